//! What selection does with the pairs of a band.

use super::ends::{Ends, Ranked};
use crate::Error;
use crate::exact::{Band, Formula};
use crate::layout::Span;
use allnn_geometry::Radius;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Hears of each pair in a band.
pub(crate) trait Watcher<R>: Send {
    /// All the pairs between the two spans, or within one, have this rank.
    fn see(&mut self, rank: R, a: Span, b: Span) -> Result<(), Error>;
}

/// Lists pairs while the room that all threads share lasts, and then fails.
pub(crate) struct Collector<'a, R> {
    ends: Ends<'a>,
    room: &'a AtomicU64,
    /// Room that this thread has taken and not yet used.
    taken: u64,
    pub pairs: Vec<Ranked<R>>,
}

/// Room is taken in lots of this size, so callers allow one lot for each thread.
pub(crate) const LOT: u64 = 1024;

impl<'a, R> Collector<'a, R> {
    pub(crate) fn new(ends: Ends<'a>, room: &'a AtomicU64) -> Self {
        Self { ends, room, taken: 0, pairs: Vec::new() }
    }

    pub(crate) fn merge(collectors: impl IntoIterator<Item = Self>) -> Vec<Ranked<R>> {
        let joined =
            collectors.into_iter().map(|collector| collector.pairs).reduce(|mut all, mut pairs| {
                all.append(&mut pairs);
                all
            });
        joined.unwrap_or_default()
    }
}

impl<R: Copy + Send> Watcher<R> for Collector<'_, R> {
    #[inline]
    fn see(&mut self, rank: R, a: Span, b: Span) -> Result<(), Error> {
        let weight = self.ends.weight(a, b);
        if weight > self.taken {
            let lot = (weight - self.taken).max(LOT);
            let full =
                |_| allnn_graph::Error::too_large(16 * u128::from(weight), "ask for fewer pairs");
            self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(lot)).map_err(full)?;
            self.taken += lot;
        }
        self.taken -= weight;
        for left in a.range() {
            let first = if self.ends.same && a == b { left + 1 } else { b.start as usize };
            for right in first..b.range().end {
                let (i, j) = self.ends.rows(left, right);
                self.pairs.push((rank, i, j));
            }
        }
        Ok(())
    }
}

/// The pairs in one part of a band.
#[derive(Clone, Copy)]
pub(crate) struct Bin<R> {
    pub count: u64,
    pub least: R,
    pub greatest: R,
}

pub(crate) const BINS: usize = 2048;

/// Sorts pairs into bins, and lists them too while there is room.
pub(crate) struct Histogram<'a, F: Formula> {
    ends: Ends<'a>,
    origin: u128,
    shift: u32,
    pub bins: Vec<Bin<F::Rank>>,
    pub collector: Option<Collector<'a, F::Rank>>,
}

impl<'a, F: Formula> Histogram<'a, F> {
    pub(crate) fn new(band: Band<F::Rank>, collector: Collector<'a, F::Rank>) -> Self {
        let origin = band.0.map_or(0, F::to_bits);
        let shift = (u128::BITS - (F::to_bits(band.1) - origin).leading_zeros())
            .saturating_sub(BINS.ilog2());
        let bins = vec![Bin { count: 0, least: F::INFINITY, greatest: F::ZERO }; BINS];
        Self { ends: collector.ends, origin, shift, bins, collector: Some(collector) }
    }
}

impl<F: Formula> Watcher<F::Rank> for Histogram<'_, F> {
    #[inline]
    fn see(&mut self, rank: F::Rank, a: Span, b: Span) -> Result<(), Error> {
        let bin = &mut self.bins[((F::to_bits(rank) - self.origin) >> self.shift) as usize];
        let weight = self.ends.weight(a, b);
        if weight > 0 {
            *bin = Bin {
                count: bin.count + weight,
                least: bin.least.min(rank),
                greatest: bin.greatest.max(rank),
            };
        }
        self.collector.take_if(|collector| collector.see(rank, a, b).is_err());
        Ok(())
    }
}

/// Counts the pairs that a radius contains, for the thin band where ranks alone cannot say.
pub(crate) struct Contained<'a, F> {
    pub ends: Ends<'a>,
    pub radius: &'a Radius,
    pub count: u64,
    pub formula: std::marker::PhantomData<F>,
}

impl<F: Formula> Watcher<F::Rank> for Contained<'_, F> {
    fn see(&mut self, rank: F::Rank, a: Span, b: Span) -> Result<(), Error> {
        self.count += if self.radius.contains(F::widen(rank)) { self.ends.weight(a, b) } else { 0 };
        Ok(())
    }
}
