//! Where the K-th pair is likely to be, from a sample of pairs and a few exact counts. It changes only time.
//!
//! By itself the sample leaves about n^1.5 pairs in doubt. A count takes boxes whole, and tells how many
//! places of the sample lie between its rank and the K-th. The doubt is then only the root of that.

use crate::Error;
use crate::exact::{Band, Formula};
use allnn_geometry::Rank;

/// If the sample has at most this many different ranks near the K-th, they are only counted.
const FEW_RANKS: usize = 8;
/// The standard deviations on each side of a band that should hold the K-th pair.
const SIGMAS: f64 = 2.5;
/// Each count takes the root of the doubt, so more than these gain nothing.
const MOST_COUNTS: usize = 3;

/// The number of pairs up to each of some rising ranks.
type Count<'a, R> = &'a dyn Fn(&[R]) -> Result<Vec<u64>, Error>;

pub(super) struct Sample<'a, F: Formula> {
    /// In order.
    ranks: Vec<F::Rank>,
    /// The pairs that each stands for.
    each: f64,
    k: u64,
    count: Count<'a, F::Rank>,
    /// Where the K-th pair would be among them, and the standard deviation of that.
    place: f64,
    deviation: f64,
    /// What the counts have proved to hold it.
    pub known: Band<F::Rank>,
}

impl<'a, F: Formula> Sample<'a, F> {
    /// `ranks` were drawn from `total` pairs.
    pub(super) fn new(
        mut ranks: Vec<F::Rank>,
        total: u64,
        k: u64,
        count: Count<'a, F::Rank>,
    ) -> Self {
        ranks.sort_unstable();
        let each = total as f64 / ranks.len() as f64;
        let place = k as f64 / each;
        let deviation = (place * (1.0 - k as f64 / total as f64)).sqrt() + 1.0;
        Self { ranks, each, k, count, place, deviation, known: (None, F::INFINITY) }
    }

    fn at(&self, place: f64) -> Option<F::Rank> {
        self.ranks.get(place as usize).copied().filter(|_| place >= 0.0)
    }

    fn value(&self, place: f64) -> f64 {
        self.at(place).map_or(f64::NAN, |rank| F::widen(rank).to_f64())
    }

    fn rank_of(value: f64) -> F::Rank {
        F::narrow(Rank::from_f64(value.max(0.0)))
    }

    /// Where a few ranks are each shared by very many pairs, one count finds which is the K-th's.
    /// Returns that, and the number of pairs below it.
    pub(super) fn among_ties(&self) -> Result<Option<(F::Rank, u64)>, Error> {
        let reach = 3.0 * self.deviation + FEW_RANKS as f64;
        let end = ((self.place + reach) as usize).min(self.ranks.len());
        let near = &self.ranks[(self.place - reach) as usize..end];
        let mut ranks = near.to_vec();
        ranks.dedup();
        if ranks.len() > FEW_RANKS.min(near.len() / 4) {
            return Ok(None);
        }
        let mut edges: Vec<F::Rank> =
            ranks.iter().flat_map(|&rank| [F::before(rank), Some(rank)]).flatten().collect();
        edges.dedup();
        let counts = (self.count)(&edges)?;
        let bin = counts.partition_point(|&count| count < self.k);
        let before = bin.checked_sub(1);
        let is_one_rank = |&&rank: &&F::Rank| F::before(rank) == before.map(|at| edges[at]);
        let before = before.map_or(0, |at| counts[at]);
        Ok(edges.get(bin).filter(is_one_rank).map(|&rank| (rank, before)))
    }

    /// Bands that are likely to hold the K-th pair. The last is the narrowest, and should have at most `room` pairs.
    pub(super) fn bands(&mut self, room: u64) -> Result<Vec<Band<F::Rank>>, Error> {
        let mut narrowest = None;
        for _ in 0..MOST_COUNTS {
            let fits = 2.0 * SIGMAS * self.deviation * self.each <= room as f64;
            let anchor = self.gap().or(self.at(self.place)).filter(|_| !fits);
            let Some(anchor) = anchor.filter(|&rank| self.is_open(rank)) else { break };
            let miss = self.count_up_to(anchor)?;
            narrowest = self.by_slope(anchor, miss);
            if narrowest.is_some() {
                break;
            }
        }
        let around = |times: f64| {
            let reach = times * SIGMAS * self.deviation;
            let floor = self.at(self.place - reach).and_then(F::before);
            (floor, self.at(self.place + reach).unwrap_or(F::INFINITY))
        };
        Ok([16.0, 4.0, 1.0].map(around).into_iter().chain(narrowest).collect())
    }

    /// Whether a count up to this rank would tell something new.
    fn is_open(&self, rank: F::Rank) -> bool {
        Some(rank) > self.known.0 && rank < self.known.1
    }

    /// The middle of a wide gap among the likely ranks, as lies between two far clusters. A count there meets no leaf.
    fn gap(&self) -> Option<F::Rank> {
        let first = (self.place - SIGMAS * self.deviation).floor();
        let places = (2.0 * SIGMAS * self.deviation) as u32;
        let width = self.value(first + f64::from(places)) - self.value(first);
        let sides = |at: u32| [0, 1].map(|side| self.value(first + f64::from(at + side)));
        let [lo, hi] = (0..places).map(sides).find(|[lo, hi]| hi - lo > width / 2.0)?;
        Some(Self::rank_of(lo.midpoint(hi))).filter(|&rank| self.is_open(rank))
    }

    /// Learns from a count, and returns by how many pairs it falls short of the K-th.
    fn count_up_to(&mut self, anchor: F::Rank) -> Result<f64, Error> {
        let count = (self.count)(&[anchor])?[0];
        if count < self.k {
            self.known.0 = Some(anchor);
        } else {
            self.known.1 = anchor;
        }
        let miss = self.k as f64 - count as f64;
        let places = miss / self.each;
        self.place = self.ranks.partition_point(|&rank| rank <= anchor) as f64 + places - 0.5;
        self.deviation = places.abs().sqrt() + 0.5;
        Ok(miss)
    }

    /// Where ranks are spread smoothly, the slope of a long stretch of the sample says more than its next few places.
    fn by_slope(&self, anchor: F::Rank, miss: f64) -> Option<Band<F::Rank>> {
        let window = (self.place.min(self.ranks.len() as f64 - self.place) / 8.0).floor();
        let [lo, middle, hi] = [-window, 0.0, window].map(|step| self.value(self.place + step));
        let slope = (hi - lo) / (2.0 * window * self.each);
        // The slope is known to about 1/√window, and the pairs on the way vary by their root.
        let share = 0.01 + SIGMAS / window.sqrt();
        let doubt = miss.abs() * share + 8.0 * miss.abs().sqrt() + 64.0;
        let edge = |pairs: f64| F::widen(anchor).to_f64() + pairs * slope;
        let is_straight = (lo.midpoint(hi) - middle).abs() < share * (hi - lo);
        let agrees = (edge(miss) - middle).abs() < SIGMAS * self.deviation * self.each * slope;
        let band =
            (F::before(Self::rank_of(edge(miss - doubt))), Self::rank_of(edge(miss + doubt)));
        (window >= 16.0 && slope.is_normal() && is_straight && agrees).then_some(band)
    }
}
