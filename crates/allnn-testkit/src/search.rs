//! Holds any search for all nearest neighbours against brute force.

use crate::{Family, Rng, assert_same_rows, brute, random_rule};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::{KnnRule, Neighbours, Ties};

/// Compares `search` with brute force in each L_q of `exponents`: on every family under random
/// rules, on small inputs that defeat a literal reading of the papers, and for cosines and arcs.
pub fn assert_exact(exponents: &[f64], search: impl Fn(&Points, &Norm, &KnnRule) -> Neighbours) {
    let compare = |points: &Points, norm: &Norm, rule: &KnnRule, input: &str| {
        let context = format!("{input}, {} × {}, {norm:?}, {rule:?}", points.len(), points.dims());
        assert_same_rows(&search(points, norm, rule), &brute::knn(points, norm, rule), &context);
    };
    let rng = &mut Rng::with_seed(3);
    for &q in exponents {
        let norm = Norm::new(q).expect("q is at least 1");
        let rounds = if q == 2.0 { 24 } else { 6 };
        for (family, round) in
            Family::ALL.into_iter().flat_map(|f| (0..rounds).map(move |r| (f, r)))
        {
            let (n, seed) = (rng.usize(..[8, 40, 130][round % 3]), rng.u64(..));
            let points = family.points(n, [1, 2, 2, 3, 4, 9][rng.usize(..6)], seed);
            let mut rule = random_rule(rng, &points, |a, b| norm.distance(norm.rank(a, b)));
            if rng.u8(..6) == 0 {
                rule.k = [20, 40, usize::MAX][rng.usize(..3)];
            }
            compare(&points, &norm, &rule, &format!("{family:?}, seed {seed}"));
        }
        for points in traps() {
            for (k, ties) in [(1, Ties::First), (1, Ties::All), (2, Ties::First), (2, Ties::All)] {
                compare(&points, &norm, &KnnRule::new(k).ties(ties), &format!("{points:?}"));
            }
        }
    }
    for metric in [Metric::Cosine, Metric::Haversine] {
        let places = Family::Clustered.points(100, 2, 1);
        let space = Space::new(&metric, None, &places).expect("the places suit the metric");
        let (points, norm) = (space.embed(&places).expect("they were checked"), space.norm());
        for _ in 0..8 {
            let rule = random_rule(rng, &points, |a, b| norm.distance(norm.rank(a, b)));
            compare(&points, norm, &rule, &format!("{metric:?}"));
        }
    }
}

fn traps() -> impl Iterator<Item = Points> {
    let inputs: [(usize, &[f64]); 15] = [
        (1, &[0.0, 1.0]),                // The neighbour is exactly on the threshold.
        (1, &[0.0, 7.0, 12.0, 13.0]),    // A split node could count twice.
        (1, &[0.0, 1.0, 2.0]),           // A tie, and a point on the splitting plane.
        (1, &[0.0, 1.0, 2.0, 3.0]),      // A split makes 2k singletons.
        (1, &[0.0, 0.3, 0.4, 0.5, 0.6]), // Rounded centres.
        (1, &[0.0, -0.0]),               // No plane parts them.
        (1, &[1.0, 1.0 + f64::EPSILON]), // The midpoint rounds to the low end.
        (1, &[-1.9, -0.6, 0.7, 2.7]),    // The far side of a cube rounds down.
        (1, &[0.0, 10.0, 11.0, 12.0]),   // Fewer than k neighbouring boxes.
        (1, &[f64::MIN, -5e-324, 0.0, 5e-324, 1e-323, f64::MAX]),
        (2, &[0.0, 0.0, 0.0, 2.0, 2.0, 0.0]), // The ball's centre is far from the best.
        (2, &[0.0, 1.0, 0.0, -1.0, 100.0, 0.0]), // Qlty needs a centre in the convex hull.
        (2, &[0.0, 4.0, 2.0, 3.0, 1.0, 3.0, 6.0, 3.0, 3.0, 0.0, 3.0, 6.0]), // A child's ball is larger.
        (2, &[4.0, 1.0, 2.0, 2.0, 1.0, 0.0]), // A cell must be its own neighbour.
        (2, &[0.0, 0.0, 4.0, 4.0, 5.0, -5.0]), // The norms disagree.
    ];
    inputs
        .into_iter()
        .map(|(dims, values)| Points::from_flat(values, dims).expect("they are finite"))
}
