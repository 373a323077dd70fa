//! Each search on a small input, to compare one commit with another: `cargo bench -p allnn-benches`.

use allnn::{Index, Knn, Options};
use allnn_testkit::Family;
use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let options = Options::default().threads(1);
    for (family, dims, len) in [
        (Family::Uniform, 3, 100_000),
        (Family::Lattice, 3, 100_000),
        (Family::Clustered, 2, 100_000),
        (Family::Uniform, 64, 4000),
    ] {
        let points = family.points(len, dims, 1);
        let index = Index::with_options(&points, &options).unwrap();
        let radius = index.pairs().select(5 * len as u64).unwrap().distance;
        let mut group = criterion.benchmark_group(format!("{family:?}{dims}"));
        group
            .bench_function("build", |timer| timer.iter(|| Index::with_options(&points, &options)));
        for k in [1, 10, 50] {
            group.bench_function(format!("knn{k}"), |timer| {
                timer.iter(|| Knn::new(k).threads(1).run(&points))
            });
        }
        group.bench_function("nearest", |timer| timer.iter(|| index.nearest(points.point(7), 10)));
        group.bench_function("pairs", |timer| timer.iter(|| index.pairs().within(radius)));
        group.bench_function("mst", |timer| timer.iter(|| index.mst()));
    }
    criterion.final_summary();
}
