//! Seeded inputs, the brute-force oracle and the drawing that the workspace's tests, benchmarks and
//! examples share.
#![forbid(unsafe_code)]

pub mod brute;
mod family;
mod growth;
pub mod picture;
pub mod search;
pub mod shapes;

pub use family::{Family, normal};
pub use fastrand::Rng;
pub use growth::Growth;

use allnn_geometry::Points;
use allnn_graph::{KnnRule, Neighbours, Ties};

/// The exponents that each property test covers.
pub const EXPONENTS: [f64; 5] = [2.0, 1.0, f64::INFINITY, 3.0, 1.5];

/// A rule with small k and a random choice of the other options. Its greatest distance, if it has
/// one, is `distance` of two of the points, so that some pair lies exactly on the boundary.
pub fn random_rule(
    rng: &mut Rng,
    points: &Points,
    distance: impl Fn(&[f64], &[f64]) -> f64,
) -> KnnRule {
    let mut rule =
        KnnRule::new([1, 1, 2, 3, 5, 10][rng.usize(..6)]).skip_coincident(rng.u8(..4) == 0);
    rule.ties = if rng.u8(..3) == 0 { Ties::All } else { Ties::First };
    if rng.u8(..4) == 0 && !points.is_empty() {
        rule.max_distance = distance(
            points.point(rng.usize(..points.len())),
            points.point(rng.usize(..points.len())),
        );
    }
    rule
}

/// Panics with the first row that differs, which is easier to read than two whole graphs.
#[track_caller]
pub fn assert_same_rows(found: &Neighbours, expected: &Neighbours, context: &str) {
    assert_eq!(
        (found.len(), found.sites()),
        (expected.len(), expected.sites()),
        "shape; {context}"
    );
    for (at, (found, expected)) in found.rows().zip(expected.rows()).enumerate() {
        assert_eq!(found, expected, "row {at}; {context}");
    }
}

/// Runs `job` on a thread with a 256 KiB stack.
pub fn on_small_stack<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, job);
        thread.expect("a thread starts").join().expect("the job does not panic")
    })
}

/// The manual's Rust examples run as tests here, because no published crate can reach the files.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/close-pairs.md")]
#[doc = include_str!("../../../docs/spanning-trees.md")]
struct Manual;
