//! From a limit on the rank to a limit on the score.
//!
//! Let a pair have a rank of at most the limit, whose root is L.
//!
//! 1. The formula and the root err by under (d + 2)·2⁻⁵² + 10⁻¹², so with one [`UNIT`] more, which also
//!    covers the few steps in `f64` here, its true length is at most L·(1 + u).
//! 2. In the proxy norm that is at most [`Proxy::stretch`] times as long.
//! 3. The lens lengthens no step, the scale multiplies it, and a rotation adds its [`Grid::stretch`].
//! 4. Each of the two points is within [`Grid::drift`] of its true image before it is rounded, and
//!    rounding moved it by at most [`Panels::rounding`], which was measured. By the triangle
//!    inequality, the length between the grid points is longer by at most those four.
//!
//! The score is that length's rank, computed exactly, or less. On a lossless grid there is nothing to
//! allow for: the score's terms are whole numbers no larger than the formula's own, in which rounding
//! is monotone. So there a score can also prove a tie, and let the lower row win unmeasured.
//!
//! Where the map also shortens no step by more than [`Grid::shrink`], steps 1, 3 and 4 hold the other
//! way too: a pair whose whole score has the root S has an L of at most (S + slack) over the least
//! gain. That gives a limit on the scores of all nearer pairs, with nothing measured.

use super::grid::Grid;
use super::panels::Panels;
use crate::power::{L2, Proxy, UNIT};
use allnn_geometry::{Norm, Rank};

/// The highest scores that a pair can have if its rank is at most some limit, and if it is below it.
#[derive(Clone, Copy)]
pub(super) struct Ceilings {
    pub up_to: i32,
    pub below: i32,
}

#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    norm: &'a Norm,
    proxy: Proxy,
    /// A length L becomes at most L × `gain` + `slack`.
    gain: f64,
    slack: f64,
    /// And at least L / `inverse_gain` − `slack`. It is infinite if there is no such bound.
    inverse_gain: f64,
    lossless_scale: Option<f64>,
}

impl<'a> Gauge<'a> {
    pub(super) fn new(norm: &'a Norm, grid: &Grid, queries: &Panels, sites: &Panels) -> Self {
        Self {
            norm,
            proxy: grid.proxy,
            gain: (1.0 + UNIT) * grid.proxy.stretch * grid.scale * grid.stretch(),
            slack: (1.0 + UNIT) * (2.0 * grid.drift() + queries.rounding + sites.rounding),
            inverse_gain: (1.0 + UNIT) * grid.proxy.distortion
                / (grid.proxy.stretch * grid.scale * grid.shrink()),
            lossless_scale: grid.is_lossless.then_some(grid.scale),
        }
    }

    /// A gauge that may lose a pair which is nearer than the limit, but not 1 + `rho` times nearer.
    ///
    /// A list's limit only falls. So whatever it loses is at least its last k-th over 1 + `rho`, and
    /// no entry can be more than 1 + `rho` times the exact one in its place.
    pub(super) fn within(self, rho: f64) -> Self {
        let factor = self.norm.length_factor(rho) * (1.0 - UNIT);
        if factor <= 1.0 {
            return self;
        }
        Self { gain: self.gain / factor, lossless_scale: None, ..self }
    }

    /// Whether [`ceiling_after`](Self::ceiling_after) is tight enough to be of use.
    pub(super) fn is_two_sided(&self) -> bool {
        self.gain * self.inverse_gain < 1.01
    }

    /// The highest score of a pair whose rank is no more than that of one with this whole score.
    #[inline]
    pub(super) fn ceiling_after(&self, score: i32) -> i32 {
        let root = if self.proxy.power == L2 { f64::from(score).sqrt() } else { score.into() };
        self.proxy.rank_of((root + self.slack) * (self.gain * self.inverse_gain) + self.slack)
            as i32
    }

    /// Scores are whole numbers, so the casts, which round down and saturate, lose nothing.
    #[inline]
    pub(super) fn ceilings(&self, limit: Rank) -> Ceilings {
        if let Some(scale) = self.lossless_scale {
            let score = limit.to_f64() * scale * if self.proxy.power == L2 { scale } else { 1.0 };
            let up_to = score as i32;
            return Ceilings { up_to, below: up_to - i32::from(f64::from(up_to) == score) };
        }
        let length = self.norm.length(limit).next_up();
        let up_to = self.proxy.rank_of(length * self.gain + self.slack) as i32;
        Ceilings { up_to, below: if limit == Rank::ZERO { -1 } else { up_to } }
    }
}

#[cfg(test)]
mod tests {
    use super::super::bars::Bars;
    use super::super::scan::Scan;
    use super::super::tile::{Hit, Quads, Sink};
    use super::*;
    use crate::Error;
    use crate::machine::{Isa, Simd, Team};
    use crate::question::Exclude;
    use allnn_geometry::Points;
    use allnn_graph::Monitor;
    use allnn_testkit::{Family, Rng, normal};

    struct Collect(Vec<Hit>);

    impl Sink for Collect {
        fn take(&mut self, hits: &[Hit], _: [&mut Bars; 2]) -> Result<(), Error> {
            self.0.extend(hits);
            Ok(())
        }
    }

    /// Enough points for the axes to be turned, on a few directions of falling variance.
    fn graded(dims: usize, change: impl Fn(usize, f64) -> f64) -> Points {
        let mut rng = Rng::with_seed(dims as u64);
        let mixing: Vec<f64> = (0..6 * dims).map(|_| normal(&mut rng)).collect();
        let mut values = Vec::new();
        for row in 0..1600 {
            let causes: [f64; 6] = std::array::from_fn(|at| normal(&mut rng) / (at + 1) as f64);
            for weights in mixing.chunks(6) {
                let x: f64 = weights.iter().zip(causes).map(|(a, b)| a * b).sum();
                values.push(change(row, x + 0.01 * normal(&mut rng)));
            }
        }
        Points::from_vec(values, dims).unwrap()
    }

    fn inputs() -> Vec<Points> {
        let mut sets = vec![
            graded(20, |_, x| x),
            graded(301, |_, x| x),
            graded(40, |_, x| x + 1e9),
            graded(40, |_, x| x * 1e-310),
            graded(40, |_, x| x * 1e306),
            graded(40, |_, x| (20.0 * x).round()),
            graded(40, |row, x| if row % 50 == 0 { -9.999e7 } else { x }),
            graded(40, |row, x| x + 1e7 * (row % 3) as f64),
            graded(40, |row, x| if row % 50 == 0 { 1e9 } else { f64::from(x > 1.5) }),
        ];
        sets.extend(Family::ALL.map(|family| family.points(300, 33, 1)));
        sets
    }

    /// Each query's limit is its rank from one site of its block. Returns how many sites within that
    /// the boxes and the tiles lose, and how many they let through.
    fn lost_and_passed(points: &Points, q: f64, simd: Simd, weaken: fn(&mut Gauge)) -> [usize; 2] {
        let team = Team::new(Isa::best(Some(simd)), 1, &Monitor::default());
        let norm = Norm::new(q).unwrap();
        let grid = Grid::new(&[points], &norm, &team).unwrap();
        let panels = Panels::new(&grid, points, (0..points.len() as u32).collect(), &team).unwrap();
        let scan =
            Scan::new(&norm, &grid, (points, &panels), (points, &panels), Exclude::Nothing, &team);
        let mut gauge = scan.gauge;
        weaken(&mut gauge);
        let block = &panels.blocks[0];
        let point = |place: usize| points.point(block.row(place) as usize);
        let partner = |place: usize| (place + 1 + place % 7) % block.len;
        let limit = |place: usize| norm.rank(point(place), point(partner(place)));
        let mut bars = Bars::closed();
        (0..block.len).for_each(|place| bars.set(place, gauge.ceilings(limit(place)), u32::MAX));
        let mut quads = Quads::default();
        quads.load(&panels, 0);
        let mut hits = Collect(Vec::new());
        scan.meet(&mut quads, 0, [&mut bars, &mut Bars::closed()], &mut hits).unwrap();
        let found: std::collections::HashSet<_> =
            hits.0.iter().map(|hit| (usize::from(hit.query), usize::from(hit.site))).collect();
        let nearby = |place: usize| (0..8).map(move |step| (place, (place + step) % block.len));
        let wanted = |&(a, b): &(usize, usize)| norm.rank(point(a), point(b)) <= limit(a);
        let pairs = (0..block.len).flat_map(nearby).filter(wanted);
        [pairs.filter(|pair| !found.contains(pair)).count(), found.len()]
    }

    #[test]
    fn a_pair_on_its_limit_passes_every_box_and_stage() {
        let mut simds = Simd::available().into_iter().cycle();
        for (at, points) in inputs().iter().enumerate() {
            for q in [2.0, 1.0, f64::INFINITY, 3.0] {
                let [lost, _] = lost_and_passed(points, q, simds.next().unwrap(), |_| {});
                assert_eq!(lost, 0, "input {at}, q {q}");
            }
            simds.next();
        }
    }

    /// Among the pairs of the first block, how many have a score above the ceiling after a pair that is no nearer.
    fn misjudged(points: &Points, q: f64, weaken: fn(&mut Gauge)) -> Option<usize> {
        let team = Team::new(Isa::best(None), 1, &Monitor::default());
        let norm = Norm::new(q).unwrap();
        let grid = Grid::new(&[points], &norm, &team).unwrap();
        let panels = Panels::new(&grid, points, (0..100).collect(), &team).unwrap();
        let all = (points, &panels);
        let scan = Scan::new(&norm, &grid, all, all, Exclude::Nothing, &team);
        let mut gauge = Some(scan.gauge).filter(Gauge::is_two_sided)?;
        weaken(&mut gauge);
        let block = &panels.blocks[0];
        let mut bars = Bars::closed();
        (0..block.len).for_each(|place| bars.set(place, gauge.ceilings(Rank::INFINITY), u32::MAX));
        let mut quads = Quads::default();
        quads.load(&panels, 0);
        let mut hits = Collect(Vec::new());
        scan.meet(&mut quads, 0, [&mut bars, &mut Bars::closed()], &mut hits).unwrap();
        assert!(hits.0.len() == 100 * 100 && hits.0.iter().all(|hit| hit.is_whole));
        let point = |place: u8| points.point(block.row(place.into()) as usize);
        hits.0.sort_by_cached_key(|hit| (norm.rank(point(hit.query), point(hit.site)), -hit.score));
        let mut highest = 0;
        let is_misjudged = |hit: &&Hit| {
            highest = hit.score.max(highest);
            highest > gauge.ceiling_after(hit.score)
        };
        Some(hits.0.iter().filter(is_misjudged).count())
    }

    #[test]
    fn a_whole_score_bounds_those_of_nearer_pairs() {
        let inputs = inputs();
        for q in [2.0, 1.0, f64::INFINITY] {
            let found =
                Vec::from_iter(inputs.iter().filter_map(|points| misjudged(points, q, |_| {})));
            assert!(found.len() > 4 && found.iter().all(|&count| count == 0), "q {q}: {found:?}");
            let bare = misjudged(&inputs[0], q, |gauge| gauge.slack = 0.0);
            assert!(bare > Some(0), "q {q}: nothing failed without the margin");
        }
    }

    #[test]
    fn the_margin_is_needed_and_is_tight() {
        let points = graded(20, |_, x| x);
        for q in [2.0, 1.0, f64::INFINITY] {
            let [_, passed] = lost_and_passed(&points, q, Simd::Scalar, |_| {});
            let [lost, bare] = lost_and_passed(&points, q, Simd::Scalar, |gauge| gauge.slack = 0.0);
            assert!(lost > 0, "q {q}: nothing failed without the margin");
            assert!(passed < bare * 11 / 10, "q {q}: {passed} pairs for {bare}");
        }
    }
}
