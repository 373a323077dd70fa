//! Periodic cells, against a scan of all pairs and all images.
//!
//! Coordinates are small multiples of 1/4, so that all arithmetic is exact and ties abound.

use allnn::graph::DisjointSets;
use allnn::{
    Algorithm, AllImages, Cell, Dbscan, Edge, Edges, Hdbscan, Index, Join, Knn, KnnRule, Metric,
    Mst, Options, Pairs, Points, Ties,
};
use fastrand::Rng;

struct Scene {
    /// Nearly perpendicular vectors, and a skewed cell of the same lattice.
    plain: Vec<Vec<f64>>,
    cell: Cell,
    /// Inside the plain cell or near it, and the same points moved along the lattice.
    home: Points,
    moved: Points,
}

fn along(point: &[f64], shift: &[i32], vectors: &[Vec<f64>]) -> Vec<f64> {
    let step = |axis: usize| vectors.iter().zip(shift).map(move |(v, &s)| f64::from(s) * v[axis]);
    (0..point.len()).map(|axis| point[axis] + step(axis).sum::<f64>()).collect()
}

impl Scene {
    fn new(seed: u64, len: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let dims = [3, 2, 3, 1, 3][seed as usize % 5];
        let periodic: Vec<bool> = (0..dims).map(|_| rng.u8(..4) > 0).collect();
        let mut entry =
            |a, b| f64::from(if a == b { rng.i32(12..24) } else { rng.i32(-3..4) }) / 4.0;
        let plain: Vec<Vec<f64>> =
            (0..dims).map(|a| (0..dims).map(|b| entry(a, b)).collect()).collect();
        let mut skewed = plain.clone();
        for _ in 0..seed % 7 {
            let [a, b] = [rng.usize(..dims), rng.usize(..dims)];
            if a != b && periodic[a] && periodic[b] {
                skewed[a] = along(&skewed[a], &[rng.i32(-9..10)], &skewed[b..]);
            }
        }
        let reach = [2, 17, 9][seed as usize % 3];
        let mut coordinate = |_| f64::from(rng.i32(-1..reach)) / 4.0;
        let home: Vec<Vec<f64>> =
            (0..len).map(|_| (0..dims).map(&mut coordinate).collect()).collect();
        let mut shift = |&periodic: &bool| if periodic { rng.i32(-50..50) } else { 0 };
        let moved = |point: &Vec<f64>| {
            along(point, &Vec::from_iter(periodic.iter().map(&mut shift)), &plain)
        };
        Self {
            moved: Points::collect(home.iter().map(moved)).unwrap(),
            home: Points::from_rows(&home).unwrap(),
            cell: Cell::with_open_axes(&skewed, &periodic).unwrap(),
            plain,
        }
    }

    /// The squared distances from point i to the images of point j, for shifts up to `most`.
    fn squares(&self, i: usize, j: usize, most: i32) -> Vec<f64> {
        let mut images = vec![self.home.point(j).to_vec()];
        for at in (0..self.plain.len()).filter(|&at| self.cell.periodic()[at]) {
            let row = |image: Vec<f64>| {
                (-most..=most).map(move |s| along(&image, &[s], &self.plain[at..]))
            };
            images = images.into_iter().flat_map(row).collect();
        }
        let square = |image: Vec<f64>| {
            image.iter().zip(self.home.point(i)).map(|(a, b)| (a - b) * (a - b)).sum()
        };
        images.into_iter().map(square).collect()
    }

    fn matrix(&self) -> Vec<Vec<f64>> {
        let least = |i, j| self.squares(i, j, 3).into_iter().fold(f64::INFINITY, f64::min).sqrt();
        (0..self.home.len()).map(|i| (0..self.home.len()).map(|j| least(i, j)).collect()).collect()
    }
}

fn row_of(distances: &[f64], rule: KnnRule, allowed: impl Fn(usize) -> bool) -> Vec<(usize, f64)> {
    let mut row: Vec<(usize, f64)> = distances.iter().copied().enumerate().collect();
    row.retain(|&(j, d)| {
        allowed(j) && d <= rule.max_distance && (d > 0.0 || !rule.skip_coincident)
    });
    row.sort_by(|a, b| a.1.total_cmp(&b.1));
    let last = row.get(rule.k - 1).map_or(f64::INFINITY, |entry| entry.1);
    row.truncate(if rule.ties == Ties::All {
        row.partition_point(|e| e.1 <= last)
    } else {
        rule.k
    });
    row
}

/// The pairs i < j, in that order.
fn edges_of(len: usize, weight: impl Fn(usize, usize) -> f64) -> Vec<Edge> {
    let ends = (0..len).flat_map(|i| (i + 1..len).map(move |j| (i, j)));
    ends.map(|(i, j)| Edge::new(i as u32, j as u32, weight(i, j))).collect()
}

fn shortest_first(mut edges: Vec<Edge>) -> Vec<Edge> {
    edges.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    edges
}

#[test]
fn every_search_finds_the_nearest_image() {
    for seed in 0..70 {
        let len = [2, 30, 45, 9][seed as usize % 4];
        let scene = Scene::new(seed, len);
        let (matrix, points) = (scene.matrix(), &scene.moved);
        let algorithm = if seed % 6 == 0 { Algorithm::Brute } else { Algorithm::Auto };
        let options = Options::default().cell(&scene.cell).algorithm(algorithm);
        check_rows(&matrix, &scene, &options);
        check_pairs(&matrix, &scene, &options);
        let joined = Join::new().options(options.clone()).run(points, &scene.home).unwrap();
        assert_eq!(joined.distances, vec![0.0; len]);
        for min_samples in [1, 4, 12] {
            let core = |i: usize| row_of(&matrix[i], min_samples.into(), |_| true).pop().unwrap().1;
            let cores: Vec<f64> = (0..len).map(core).collect();
            let mut tree =
                shortest_first(edges_of(len, |i, j| matrix[i][j].max(cores[i]).max(cores[j])));
            let mut sets = DisjointSets::new(len);
            tree.retain(|edge| sets.join(edge.source, edge.target));
            let found = Mst::new().options(options.clone()).min_samples(min_samples).run(points);
            assert_eq!(found.unwrap(), Edges::from_iter(tree), "seed {seed}");
        }
    }
}

fn check_rows(matrix: &[Vec<f64>], scene: &Scene, options: &Options) {
    let groups: Vec<u32> = (0..matrix.len() as u32).map(|row| row % 5 / 3).collect();
    for variant in 0..24 {
        let rule = KnnRule::new([1, 5, 100][variant % 3])
            .ties([Ties::First, Ties::All][variant / 3 % 2])
            .skip_coincident(variant / 6 % 2 == 1)
            .max_distance([f64::INFINITY, 1.5][variant / 12]);
        let search = || Knn::new(rule).options(options.clone());
        let check = |search: Knn, allowed: &dyn Fn(usize, usize) -> bool| {
            let expected =
                matrix.iter().enumerate().map(|(i, row)| row_of(row, rule, |j| allowed(i, j)));
            let found = crate::rows(&search.run(&scene.moved).unwrap());
            assert_eq!(found, Vec::from_iter(expected), "{rule:?} in {:?}", scene.cell);
        };
        check(search(), &|i, j| i != j);
        check(search().against(&scene.home), &|_, _| true);
        check(search().groups(&groups), &|i, j| groups[i] != groups[j]);
    }
}

fn check_pairs(matrix: &[Vec<f64>], scene: &Scene, options: &Options) {
    let all = edges_of(matrix.len(), |i, j| matrix[i][j]);
    let index = Index::with_options(&scene.moved, options).unwrap();
    let across =
        Pairs::new().options(options.clone()).against(&scene.moved).run(&scene.home).unwrap();
    for radius in [0.0, 0.75, all[0].distance, 2.5, f64::INFINITY] {
        let near: Edges = all.iter().copied().filter(|edge| edge.distance <= radius).collect();
        assert_eq!(index.pairs().within(radius).unwrap(), near);
        assert_eq!(index.pairs().count(radius).unwrap(), near.len() as u64);
        assert_eq!(across.count(radius).unwrap(), (2 * near.len() + matrix.len()) as u64);
        let row = matrix[1].iter().copied().enumerate().filter(|entry| entry.1 <= radius);
        assert_eq!(index.near(scene.home.point(1), radius).unwrap(), Vec::from_iter(row));
    }
    let all = shortest_first(all);
    for k in [1, all.len().div_ceil(9), all.len()] {
        assert_eq!(index.pairs().closest(k as u64).unwrap(), all[..k].iter().copied().collect());
    }
}

#[test]
fn a_rectangular_cell_gives_the_clusters_of_a_box() {
    let mut rng = Rng::with_seed(1);
    let points = Points::from_arrays((0..900).map(|_| [rng.i32(-60..60), rng.i32(0..70)])).unwrap();
    let cell = Cell::new(&[[60.0, 0.0], [180.0, 70.0]]).unwrap();
    let both = [Options::default().cell(&cell), Options::default().periodic_box(&[60.0, 70.0])];
    for (radius, least) in [(2.0, 1), (2.0, 4), (3.0, 9), (1e9, 900), (1e9, 901)] {
        let [a, b] = both.clone().map(|options| {
            let cut = Mst::new().options(options.clone()).min_samples(least).cut(&points, radius);
            (
                Dbscan::new(radius).min_samples(least).options(options).run(&points).unwrap(),
                cut.unwrap(),
            )
        });
        assert_eq!(a, b, "{radius}, {least}");
    }
    let [a, b] = both.map(|options| Hdbscan::new(8).options(options).run(&points).unwrap());
    assert!(a == b && a.clusters.count() > 1);
}

#[test]
fn a_reported_distance_is_the_same_from_both_ends_and_in_every_search() {
    let mut rng = Rng::with_seed(2);
    let cell = Cell::new(&[[3.1, 0.2, 0.3], [41.7, 2.9, 4.1], [0.7, -1.3, 5.3]]).unwrap();
    let points = Points::from_arrays((0..200).map(|_| [(); 3].map(|()| 90.0 * rng.f64()))).unwrap();
    let index = Index::with_options(&points, &Options::default().cell(&cell)).unwrap();
    let all = index.within(&points, &[f64::INFINITY]).unwrap();
    for edge in index.knn(20).unwrap().edges().chain(index.mst().unwrap().iter()) {
        assert_eq!(all.row(edge.target as usize).distances()[edge.source as usize], edge.distance);
        let again = index.near(points.point(edge.source as usize), edge.distance).unwrap();
        assert!(again.contains(&(edge.target as usize, edge.distance)));
    }
}

#[test]
fn a_list_holds_every_image_once() {
    for seed in 0..70 {
        let len = [1, 12, 5][seed as usize / 3 % 3];
        let scene = Scene::new(seed, len);
        let cutoff = [0.0, 1.25, 3.0, 6.5][seed as usize % 4];
        let search = AllImages::new(&scene.cell, cutoff);
        let list = search.run(&scene.moved).unwrap();
        let keys: Vec<_> =
            (0..list.len()).map(|p| (list.sources[p], list.targets[p], list.shifts[p])).collect();
        assert!(keys.is_sorted_by(|a, b| a < b));
        let within = |at: usize| {
            scene.squares(at / len, at % len, 6).into_iter().filter(|s| s.sqrt() <= cutoff)
        };
        assert_eq!(list.len(), (0..len * len).flat_map(within).count() - len, "seed {seed}");

        let vectors: Vec<Vec<f64>> = scene.cell.vectors().map(Vec::from).collect();
        for (at, &(i, j, shift)) in keys.iter().enumerate() {
            let image = along(scene.moved.point(j as usize), &shift, &vectors);
            let step =
                Vec::from_iter(image.iter().zip(scene.moved.point(i as usize)).map(|(a, b)| a - b));
            assert_eq!(list.vectors[at][..step.len()], step);
            assert_eq!(list.distances[at], step.iter().map(|x| x * x).sum::<f64>().sqrt());
            assert!(list.distances[at] <= cutoff && (i, shift) != (j, [0; 3]));
        }
        let half = search.full(false).run(&scene.moved).unwrap();
        let halved = (0..half.len()).map(|p| (half.sources[p], half.targets[p], half.shifts[p]));
        assert!(halved.eq(keys.into_iter().filter(|&(i, j, shift)| (j, shift) > (i, [0; 3]))));
    }
}

#[test]
fn a_list_takes_vacuum_strays_and_threads() {
    let mut rng = Rng::with_seed(3);
    let mut atoms: Vec<[f64; 3]> =
        (0..5000).map(|_| [(); 3].map(|()| 20.0 * rng.f64() - 10.0)).collect();
    atoms.extend([[0.0, 0.0, 1e300], [0.5, 0.0, 1e300], [0.0, 0.0, -1e300]]);
    let atoms = Points::from_rows(&atoms).unwrap();
    let vectors = [[1e6, 0.0, 0.0], [5e5, 1e6, 0.0], [0.0; 3]];
    let search =
        AllImages::new(&Cell::with_open_axes(&vectors, &[true, true, false]).unwrap(), 1.0);
    let [one, two] =
        [1, 2].map(|threads| search.clone().full(false).threads(threads).run(&atoms).unwrap());
    assert!(one == two);
    let edges = Edges::from_columns(one.sources, one.targets, one.distances);
    assert!(edges.unwrap() == allnn::pairs(&atoms, 1.0).unwrap());
}

#[test]
fn bad_cells_and_cutoffs_are_clear_errors() {
    let fault = |vectors: &[[f64; 3]]| Cell::new(vectors).unwrap_err().to_string();
    let [a, b] = [[0.1, 0.2, 0.3], [0.7, -0.4, 1.9]];
    assert!(fault(&[a, b, [0, 1, 2].map(|at| 0.37 * a[at] + 1.234_567 * b[at])]).contains("flat"));
    assert!(fault(&[a, b, a]).contains("flat") && fault(&[a, b, [0.0; 3]]).contains("flat"));
    assert!(
        fault(&[a, b, [f64::NAN; 3]]).contains("vector c") && fault(&[a, b]).contains("2 coord")
    );

    let cell = Cell::new(&[[4.0, 0.0, 0.0], [1.0, 4.0, 0.0], [0.0, 1.0, 4.0]]).unwrap();
    let atoms = Points::from_arrays((0..2000).map(|at| [at % 7, at % 11, at % 13])).unwrap();
    for cutoff in [300.0, 1e9, f64::INFINITY] {
        assert!(AllImages::new(&cell, cutoff).run(&atoms).unwrap_err().is_out_of_memory());
    }
    let wire = Cell::with_open_axes(&[[0.0, 0.0], [0.0, 1.0]], &[false, true]).unwrap();
    let spread = Points::from_arrays((0..30_000).map(|at| [at, 0])).unwrap();
    let stop = allnn::Monitor::new(|_| std::ops::ControlFlow::Break(()));
    let unstarted = AllImages::new(&wire, 3000.0).monitor(stop).run(&spread);
    assert!(unstarted.unwrap_err().is_out_of_memory());
    assert!(AllImages::new(&cell, f64::NAN).run(&atoms).is_err());
    let far = crate::points(&[[0.0; 3], [1e18, 0.0, 0.0]]);
    assert!(AllImages::new(&cell, 1.0).run(&far).unwrap_err().to_string().starts_with("row 1"));

    let fault = |search: Knn, points| search.cell(&cell).run(points).unwrap_err().to_string();
    let line = crate::line(&[0.0, 1.0]);
    assert!(fault(Knn::new(1), &far).starts_with("row 1"));
    assert!(fault(Knn::new(1), &line).contains("3 vectors"));
    assert!(fault(Knn::new(1).metric(Metric::Manhattan), &atoms).contains("Euclidean"));
    assert!(fault(Knn::new(1).periodic_box(&[3.0]), &atoms).contains("not both"));
    assert!(fault(Knn::new(1).algorithm(Algorithm::Vaidya), &atoms).contains("auto"));

    let none = atoms.select(&[]);
    assert!(Knn::new(1).cell(&cell).run(&none).unwrap().is_empty());
    assert_eq!(Knn::new(1).cell(&cell).against(&none).run(&atoms).unwrap().width(), Some(0));
    assert_eq!(Pairs::new().cell(&cell).run(&none).unwrap().count(1.0), Ok(0));
}
