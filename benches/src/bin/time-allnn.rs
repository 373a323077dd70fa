//! Times one job, from coordinates in memory to the result in memory, checks and build included.

use allnn::{Edges, Index, Knn, Metric, Mst, Neighbours, Options, Pairs, Points};
use allnn_stopwatch::{Arguments, report};

fn main() {
    let arguments = Arguments::read();
    let job: String = arguments.get("job").expect("job=NAME");
    // The runs happen on a small stack, which shows that no input makes them recurse.
    let thread =
        std::thread::Builder::new().stack_size(256 << 10).spawn(move || time(&job, &arguments));
    thread.expect("a thread starts").join().expect("the job succeeds");
}

/// Coordinates and their dimension, in the type that their users would hold.
enum Input {
    Double(Vec<f64>, usize),
    Single(Vec<f32>, usize),
}

impl Input {
    fn read(arguments: &Arguments, name: &str) -> Self {
        let (values, dims) = arguments.points(name).expect("file=PATH, and perhaps queries=PATH");
        match arguments.get("single").unwrap_or(false) {
            true => Self::Single(values.iter().map(|&value| value as f32).collect(), dims),
            false => Self::Double(values, dims),
        }
    }
}

fn checked(input: Input) -> Points {
    let points = match input {
        Input::Double(values, dims) => Points::from_vec(values, dims),
        Input::Single(values, dims) => Points::from_owned(values, dims),
    };
    points.expect("the points are finite")
}

fn sum(distances: &[f64]) -> f64 {
    distances.iter().sum()
}

fn time(job: &str, arguments: &Arguments) {
    let mut options = Options::default().threads(arguments.get("threads").unwrap_or(1));
    options.metric = arguments.get::<Metric>("metric").unwrap_or_default();
    options.algorithm = arguments.get("algorithm").unwrap_or_default();
    options.periodic_box = arguments.get("box").map(|side| vec![side]);
    let (k, radius) = (arguments.get("k").unwrap_or(1), arguments.get("radius").unwrap_or(0.0));
    let input = || Input::read(arguments, "file");
    let pairs = |input| Pairs::new().options(options.clone()).of(&checked(input)).unwrap();
    let both = || (input(), Input::read(arguments, "queries"));
    let weight = |edges: &Edges| sum(edges.distances());
    match job {
        "knn" => {
            let search = Knn::new(k).options(options.clone());
            report(
                input,
                |input| search.run(&checked(input)).unwrap(),
                |graph| sum(graph.distances()),
            );
        }
        "within" => {
            let search = Knn::new(k).options(options.clone());
            let exact = search.run(&checked(input())).unwrap();
            let search = search.within(arguments.get("rho").expect("rho=NUMBER"));
            report(
                input,
                |input| search.run(&checked(input)).unwrap(),
                |near| recall(near, &exact, k),
            );
        }
        "bins" => {
            let radii: Vec<f64> = (1..=20).map(|bin| radius * f64::from(bin) / 20.0).collect();
            let total = |counts: &Vec<u64>| counts.iter().sum::<u64>() as f64;
            report(input, |input| pairs(input).count_many(&radii).unwrap(), total);
        }
        "query" => {
            let search = |(sites, queries)| {
                Knn::new(k).options(options.clone()).against(&checked(sites)).run(&checked(queries))
            };
            report(both, |input| search(input).unwrap(), |graph| sum(graph.distances()));
        }
        "single" => {
            let (sites, queries) = both();
            let (index, queries) =
                (Index::with_options(&checked(sites), &options).unwrap(), checked(queries));
            let one =
                |query| index.nearest(query, k).unwrap().iter().map(|entry| entry.1).sum::<f64>();
            report(|| (), |()| queries.iter().map(one).sum(), |&total| total);
        }
        "pairs" => {
            report(input, |input| pairs(input).within(radius).unwrap(), |edges| edges.len() as f64)
        }
        "count" => {
            report(input, |input| pairs(input).count(radius).unwrap(), |&count| count as f64)
        }
        "closest" => report(input, |input| pairs(input).closest(k as u64).unwrap(), weight),
        "select" => {
            report(input, |input| pairs(input).select(k as u64).unwrap(), |pair| pair.distance)
        }
        "mst" => {
            let samples = arguments.get("samples").unwrap_or(1);
            let search = Mst::new().options(options.clone()).min_samples(samples);
            report(input, |input| search.run(&checked(input)).unwrap(), weight);
        }
        "scan" => report(input, |input| scan(&checked(input), radius), |&count| count as f64),
        "write" => report(input, |input| write_only(&checked(input), k), |rows| sum(&rows.1)),
        #[cfg(feature = "everything")]
        "delaunay" => report(input, |input| delaunay(&checked(input)), |lengths| sum(lengths)),
        _ => panic!("unknown job {job}"),
    }
}

/// The share of the neighbours that are no farther than the exact last one of their row.
fn recall(near: &Neighbours, exact: &Neighbours, k: usize) -> f64 {
    let rows = near.distances().chunks(k).zip(exact.distances().chunks(k));
    let right: usize = rows.map(|(near, exact)| near.partition_point(|&x| x <= exact[k - 1])).sum();
    right as f64 / exact.distances().len() as f64
}

/// A plain loop over all pairs of points in the plane, which the compiler vectorises.
fn scan(points: &Points, radius: f64) -> u64 {
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.iter().map(|point| (point[0], point[1])).unzip();
    let row = |i: usize| {
        let inside = |(x, y): (&f64, &f64)| {
            u64::from((x - xs[i]).powi(2) + (y - ys[i]).powi(2) <= radius * radius)
        };
        xs[..i].iter().zip(&ys[..i]).map(inside).sum::<u64>()
    };
    (0..xs.len()).map(row).sum()
}

/// No search: fills fresh arrays of the result's size, in order.
fn write_only(points: &Points, k: usize) -> (Vec<u32>, Vec<f64>) {
    let indices = (0..points.len() as u32).flat_map(|row| std::iter::repeat_n(row, k)).collect();
    (indices, points.iter().flat_map(|point| std::iter::repeat_n(point[0], k)).collect())
}

/// Each planar point's nearest distance, as its shortest edge in a Delaunay triangulation.
#[cfg(feature = "everything")]
fn delaunay(points: &Points) -> Vec<f64> {
    use spade::{DelaunayTriangulation, Point2, Triangulation};
    let vertices = points.iter().map(|point| Point2::new(point[0], point[1])).collect();
    let mesh =
        DelaunayTriangulation::<Point2<f64>>::bulk_load(vertices).expect("the points are in range");
    let nearest = mesh
        .vertices()
        .map(|vertex| vertex.out_edges().map(|edge| edge.length_2()).fold(f64::INFINITY, f64::min));
    nearest.map(f64::sqrt).collect()
}
