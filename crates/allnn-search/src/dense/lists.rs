//! The candidates of a block of queries.
//!
//! Each query keeps a few more than k sites in order of their upper bounds, and measures them only
//! at the end. A site that might still be a neighbour but has no place there is measured at once.

use super::Scan;
use crate::Error;
use crate::exact::{Formula, Shortlist};
use crate::knn::{Spill, Writer};
use crate::machine::LANES;

/// Past this k, keeping a list in order costs more than measuring every site that passes the bar.
const LARGEST_K: usize = 1024;

/// The length of each query's list.
pub(super) fn capacity(k: usize) -> usize {
    if k <= LARGEST_K { k + k / 16 + 4 } else { 0 }
}

pub(super) struct Lists<R> {
    /// The row of the first query.
    pub first: usize,
    /// For each query, the score above which no site is of use. Padding has −∞.
    pub bars: Vec<f32>,
    capacity: usize,
    /// For each query, upper bounds and sites. Unused places have `NO_SITE`.
    entries: Vec<(f32, u32)>,
    measured: Vec<Option<Box<Shortlist<R>>>>,
}

const NO_SITE: u32 = u32::MAX;

impl<R: Copy + Ord + Default> Lists<R> {
    pub(super) fn new<F: Formula<Rank = R>>(scan: &Scan<F>, first: usize) -> Self {
        let (len, capacity) = (scan.block.min(scan.queries.len() - first), capacity(scan.want.k));
        let mut bars =
            vec![scan.scaling.score_of(scan.formula.norm().length(scan.want.radius.outer())); len];
        bars.resize(len.next_multiple_of(2 * LANES), f32::NEG_INFINITY);
        let entries = vec![(f32::INFINITY, NO_SITE); len * capacity];
        Self { first, bars, capacity, entries, measured: (0..len).map(|_| None).collect() }
    }

    #[inline]
    pub(super) fn offer<F: Formula<Rank = R>>(
        &mut self,
        scan: &Scan<F>,
        query: u32,
        site: u32,
        lower: f32,
    ) {
        let own = query as usize - self.first;
        if lower > self.bars[own] {
            return;
        }
        // A site that may coincide with the query must not count towards its k.
        if self.capacity == 0 || (scan.want.skip_zero && lower <= 0.0) {
            return self.measure(scan, own, site);
        }
        let width = |site: u32| {
            scan.query_panels.width(query as usize) + scan.site_panels.width(site as usize)
        };
        let entries = &mut self.entries[own * self.capacity..][..self.capacity];
        let (mut dropped, mut at) = ((lower + width(site), site), entries.len() - 1);
        if dropped.0 < entries[at].0 {
            let entry = std::mem::replace(&mut dropped, entries[at]);
            while at > 0 && entry.0 < entries[at - 1].0 {
                entries[at] = entries[at - 1];
                at -= 1;
            }
            entries[at] = entry;
            self.bars[own] = self.bars[own].min(entries[scan.want.k - 1].0 * scan.scaling.gain);
        }
        if dropped.1 != NO_SITE && may_pass(dropped.0, width(dropped.1), self.bars[own]) {
            self.measure(scan, own, dropped.1);
        }
    }

    #[inline(never)]
    fn measure<F: Formula<Rank = R>>(&mut self, scan: &Scan<F>, own: usize, site: u32) {
        let list = self.measured[own].get_or_insert_with(|| {
            let mut list = Box::<Shortlist<R>>::default();
            list.reset(scan.want.k, scan.want.all_ties, F::narrow(scan.want.radius.outer()));
            list
        });
        let (norm, limit) = (scan.formula.norm(), list.limit());
        let rank = norm.rank(scan.queries.point(self.first + own), scan.sites.point(site as usize));
        if scan.want.accepts(rank) {
            list.offer(F::narrow(rank), site);
        }
        if list.limit() < limit {
            self.bars[own] =
                self.bars[own].min(scan.scaling.score_of(norm.length(F::widen(list.limit()))));
        }
    }

    /// Measures what is left, and writes each query's row.
    pub(super) fn finish<F: Formula<Rank = R>>(
        self,
        scan: &Scan<F>,
        writer: &Writer,
        spill: &mut Spill,
    ) -> Result<(), Error> {
        let (mut rows, mut ranks, mut distances, mut fresh) =
            (Vec::new(), Vec::new(), Vec::new(), Shortlist::default());
        for (own, mut measured) in self.measured.into_iter().enumerate() {
            let query = self.first + own;
            let width =
                |site: u32| scan.query_panels.width(query) + scan.site_panels.width(site as usize);
            let entries = self.entries[own * self.capacity..][..self.capacity].iter();
            rows.clear();
            rows.extend(
                entries
                    .filter(|&&(upper, site)| {
                        site != NO_SITE && may_pass(upper, width(site), self.bars[own])
                    })
                    .map(|entry| entry.1),
            );
            ranks.resize(rows.len(), F::ZERO);
            scan.formula.measure_rows(scan.queries.point(query), scan.sites, &rows, &mut ranks);
            fresh.reset(scan.want.k, scan.want.all_ties, F::narrow(scan.want.radius.outer()));
            let list = measured.as_deref_mut().unwrap_or(&mut fresh);
            ranks
                .iter()
                .zip(&rows)
                .filter(|(rank, _)| scan.want.accepts(F::widen(**rank)))
                .for_each(|(&rank, &site)| list.offer(rank, site));
            let row = list.finish();
            ranks.clear();
            ranks.extend(row.iter().map(|entry| entry.0));
            rows.clear();
            rows.extend(row.iter().map(|entry| entry.1));
            distances.resize(ranks.len(), 0.0);
            scan.formula.distances(&ranks, &mut distances);
            // SAFETY: each query is in one block, which one thread finishes.
            unsafe { writer.put(query, &rows, &distances, spill) }?;
        }
        Ok(())
    }
}

/// Whether the lower bound that gave `upper` can be within `bar`, allowing for the rounding both ways.
#[inline]
fn may_pass(upper: f32, width: f32, bar: f32) -> bool {
    upper * (1.0 - 1e-6) - width * (1.0 + 1e-6) <= bar
}
