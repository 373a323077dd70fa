//! Every kernel, instruction set, tree and thread count against brute force, on seeded inputs.
//! `ALLNN_TRIALS` multiplies the number of trials, for a longer hunt.

mod dense;
mod fingerprints;
mod knn;
mod mst;
mod pairs;
mod trees;
mod work;

use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_search::{Index, Method, Settings, Simd};
use allnn_testkit::{Family, Rng};
use allnn_trees::TreeKind;

/// One random input, and a random way to search it.
struct Trial {
    rng: Rng,
    points: Points,
    /// A second set in the same space, of the same or another family.
    others: Points,
    norm: Norm,
    index: Index,
    settings: Settings,
    /// Says how to make this trial again.
    name: String,
}

impl Trial {
    fn new(seed: u64, most_points: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let family = Family::ALL[seed as usize % Family::ALL.len()];
        let other_family =
            if rng.bool() { family } else { Family::ALL[rng.usize(..Family::ALL.len())] };
        let dims = [1, 2, 2, 2, 3, 3, 3, 4, 7, 19][rng.usize(..10)];
        let q =
            [2.0, 2.0, 2.0, 2.0, 1.0, 1.0, f64::INFINITY, f64::INFINITY, 3.0, 1.5, 2.7, 7.3, 9.1]
                [rng.usize(..13)];
        // The oracle is slow where it needs `pow` or wide arithmetic.
        let most =
            most_points / if q == 3.0 || q == 1.5 || family == Family::Extreme { 4 } else { 1 };
        let mut size = || {
            [rng.usize(..20), rng.usize(..most / 3), rng.usize(..most), rng.usize(..most)]
                [rng.usize(..4)]
        };
        let (len, other_len) = (size(), size());
        let periods: Option<Vec<f64>> = (rng.u8(..6) == 0)
            .then(|| (0..dims).map(|_| [0.0, 1.0, 1.0, 0.7, 8.0][rng.usize(..5)]).collect());

        let (points, others) =
            (family.points(len, dims, seed), other_family.points(other_len, dims, !seed));
        let space = Space::new(&Metric::Minkowski(q), periods.as_deref(), &points).unwrap();
        let (points, others) = (space.embed(&points).unwrap(), space.embed(&others).unwrap());
        let norm = space.norm().clone();

        let mut settings = Settings::default();
        settings.threads = [1, 2, 7][rng.usize(..3)];
        settings.simd = rng.choice(Simd::available());
        settings.method = [Method::Auto, Method::Tree, Method::Tree, Method::Dense][rng.usize(..4)];
        let tree = [TreeKind::Cube, TreeKind::Rst, TreeKind::Quadtree].get(rng.usize(..6)).copied();
        let index = match tree {
            None => Index::new(points.clone(), norm.clone()),
            Some(kind) => {
                let tree = kind.build(&points, [1, 16, 50][rng.usize(..3)]);
                Index::with_tree(points.clone(), norm.clone(), &tree).unwrap()
            }
        };
        let name = format!(
            "seed {seed}: {len} {family:?}, {other_len} {other_family:?}, d {dims}, q {q}, {periods:?}, {tree:?}, {settings:?}"
        );
        Self { rng, points, others, norm, index, settings, name }
    }

    /// The distance of some pair, so that a radius lies exactly on one.
    fn some_distance(&mut self) -> f64 {
        if self.points.is_empty() {
            return 1.0;
        }
        let mut draw = || {
            let [a, b] = [(); 2].map(|()| self.points.point(self.rng.usize(..self.points.len())));
            self.norm.distance(self.norm.rank(a, b))
        };
        (0..1 + self.name.len() % 40).map(|_| draw()).fold(f64::INFINITY, f64::min)
    }
}

fn trials(count: u64, most_points: usize) -> impl Iterator<Item = Trial> {
    let times = std::env::var("ALLNN_TRIALS").map_or(1, |times| times.parse().expect("a number"));
    (0..count * times).map(move |seed| Trial::new(seed, most_points))
}
