//! Each method beside a plain quadratic version of it.

mod density;
mod hierarchy;
mod outliers;

use allnn_geometry::{Metric, Points, Space};
use allnn_search::{Index, Settings, Simd};
use allnn_testkit::{Family, Rng};

/// Points of any family under any kind of metric, with any settings.
struct Case {
    index: Index,
    settings: Settings,
    /// The reported distance of each pair.
    distances: Vec<Vec<f64>>,
    name: String,
}

impl Case {
    fn random(rng: &mut Rng, most: usize) -> Self {
        let family = Family::ALL[rng.usize(..Family::ALL.len())];
        let dims = [1, 2, 2, 3, 3, 5, 20][rng.usize(..7)];
        let len = if rng.u8(..8) == 0 { rng.usize(..6) } else { rng.usize(..most) };
        let points = family.points(len, dims, rng.u64(..));
        let metrics = [
            Metric::Euclidean,
            Metric::Euclidean,
            Metric::Manhattan,
            Metric::Chebyshev,
            Metric::Minkowski(3.0),
            Metric::Cosine,
            Metric::Haversine,
        ];
        let metric = &metrics[rng.usize(..metrics.len())];
        let sides: Vec<f64> = (0..dims).map(|_| [0.0, 1.0, 0.3, 7.0][rng.usize(..4)]).collect();
        let sides = (rng.u8(..3) == 0).then_some(&sides[..]);
        let embedded = Space::new(metric, sides, &points)
            .and_then(|space| Ok(Index::new(space.embed(&points)?, space.norm().clone())));
        // Not every metric goes with every family and box.
        let Ok(index) = embedded else { return Self::random(rng, most) };

        let mut settings = Settings::default();
        settings.threads = rng.usize(1..4);
        settings.simd = rng.choice(Simd::available());
        let name = format!("{len} of {family:?} in {dims}-D, {metric:?}, {sides:?}, {settings:?}");
        let (points, norm) = (index.points(), index.norm());
        let row = |a| points.iter().map(|b| norm.distance(norm.rank(a, b))).collect();
        Self { distances: points.iter().map(row).collect(), index, settings, name }
    }

    fn len(&self) -> usize {
        self.distances.len()
    }

    /// A point's distances to all the points, itself included, shortest first.
    fn sorted(&self, point: usize) -> Vec<f64> {
        let mut row = self.distances[point].clone();
        row.sort_by(f64::total_cmp);
        row
    }

    /// A radius on which some pair lies exactly, and which is more often small than large.
    fn radius(&self, rng: &mut Rng) -> f64 {
        if self.len() == 0 || rng.u8(..20) == 0 {
            return [0.0, 1.0, f64::INFINITY][rng.usize(..3)];
        }
        self.sorted(rng.usize(..self.len()))[(rng.f64().powi(4) * self.len() as f64) as usize]
    }
}

fn line(places: &[i32]) -> Index {
    Index::new(Points::from_flat(places, 1).unwrap(), allnn_geometry::Norm::EUCLIDEAN)
}

/// The sets that `linked` connects among `members`, in the order of their first members.
fn components(members: &[usize], linked: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut rest = members.to_vec();
    let mut sets = Vec::new();
    while !rest.is_empty() {
        let mut set = vec![rest.remove(0)];
        let mut at = 0;
        while let Some(&member) = set.get(at) {
            set.extend(rest.extract_if(.., |&mut other| linked(member, other)));
            at += 1;
        }
        set.sort_unstable();
        sets.push(set);
    }
    sets
}
