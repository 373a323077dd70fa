//! Hashes of answers that go through every kernel, beside those that x86-64 gave. Any processor that
//! passes has the same bytes. The inputs need only integers and exact arithmetic, so they are the same everywhere.

use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{Edges, KnnRule, Neighbours};
use allnn_search::{Index, Method, Settings, Simd};
use allnn_testkit::Rng;

const STORED: &str = include_str!("fingerprints.txt");

/// FNV-1a, a word at a time.
fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    let mix = |hash: u64, word: u64| ((hash ^ word).wrapping_mul(0x100_0000_01b3)).rotate_left(29);
    words.into_iter().fold(0xcbf2_9ce4_8422_2325, mix)
}

fn of_rows(rows: &Neighbours) -> u64 {
    let distances = rows.distances().iter().map(|distance| distance.to_bits());
    hash(rows.indices().iter().map(|&row| row.into()).chain(distances))
}

fn of_edges(edges: &Edges) -> u64 {
    hash(
        edges
            .iter()
            .flat_map(|edge| [edge.source.into(), edge.target.into(), edge.distance.to_bits()]),
    )
}

fn points(shape: &str, dims: usize, rng: &mut Rng) -> Points {
    let len = if shape == "graded" { 1600 } else { 500 };
    let mut value = |at: usize| {
        let unit = f64::from(rng.u32(..)) / 4_294_967_296.0;
        match shape {
            "even" => unit,
            "lattice" => f64::from(rng.u8(..7)),
            "graded" => unit / (1 + at % dims) as f64,
            "speck" if at < len / 2 * dims => 0.5 + unit * 1e-9,
            "speck" => f64::from(rng.bool()) + unit * 1e-9,
            _ => unit * 1e-200,
        }
    };
    Points::from_vec((0..len * dims).map(&mut value).collect(), dims).unwrap()
}

fn answers(points: &Points, norm: &Norm, settings: &Settings) -> [u64; 8] {
    let index = Index::new(points.clone(), norm.clone());
    let graph = index.knn(&KnnRule::new(9), None, settings).unwrap().neighbours;
    let radius = graph.distances()[8];
    let halves = Vec::from_iter((0..points.len()).map(|row| (2 * row / points.len()) as u32));
    let pairs = index.pairs(settings);
    let one = index.nearest(points.point(7), &KnnRule::new(5), settings).unwrap();
    [
        of_rows(&graph),
        of_rows(&index.knn(&KnnRule::new(1), Some(&halves), settings).unwrap().neighbours),
        hash(one.into_iter().flat_map(|(row, distance)| [row as u64, distance.to_bits()])),
        of_edges(&pairs.within(radius).unwrap()),
        hash(pairs.count_many(&[radius, 2.0 * radius]).unwrap()),
        of_edges(&pairs.closest(200).unwrap()),
        of_edges(&index.spanning_tree(1, settings).unwrap().0),
        of_edges(&index.spanning_tree(6, settings).unwrap().0),
    ]
}

fn all(simd: Simd) -> String {
    let cases = [
        ("even", 2, Method::Tree, false),
        ("even", 3, Method::Tree, false),
        ("even", 3, Method::Tree, true),
        ("even", 7, Method::Tree, false),
        ("lattice", 3, Method::Tree, false),
        ("speck", 6, Method::Tree, false),
        ("tiny", 2, Method::Tree, false),
        ("lattice", 21, Method::Dense, false),
        ("graded", 70, Method::Dense, false),
    ];
    let mut lines = String::new();
    for (shape, dims, method, is_periodic) in cases {
        let points = points(shape, dims, &mut Rng::with_seed(dims as u64));
        let exponents = [2.0, 1.0, f64::INFINITY, 2.5, 2.7];
        for &q in &exponents[..if dims > 3 { 3 } else { 5 }] {
            let periods = is_periodic.then_some(&[1.0][..]);
            let space = Space::new(&Metric::Minkowski(q), periods, &points).unwrap();
            let mut settings = Settings::default();
            settings.method = method;
            settings.simd = Some(simd);
            let hashes = answers(&points, space.norm(), &settings).map(|hash| hash >> 32);
            lines += &format!("{shape} {dims} {is_periodic} {q}: {hashes:08x?}\n");
        }
    }
    lines
}

#[test]
fn every_instruction_set_gives_the_stored_bytes() {
    // `Scalar` runs the baseline's kernels.
    for simd in Simd::available().into_iter().rev().take(3).filter(|&simd| simd != Simd::Scalar) {
        let found = all(simd);
        assert!(found.lines().eq(STORED.lines()), "{simd:?} gave:\n{found}");
    }
}
