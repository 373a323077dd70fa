//! A count for each query.

use super::ends::Ends;
use super::walk::{Meeting, Reckoner, Walk, part_of};
use crate::Error;
use crate::exact::{Formula, Kernel};
use crate::layout::{Layout, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, Shared, Team, each_bit};
use crate::question::Want;
use allnn_geometry::Radius;
use std::collections::HashMap;

/// The counts of one leaf, on their way to their rows.
struct Counts<'a> {
    queries: &'a Layout,
    lanes: [u64; LANES],
    /// What all the lanes have besides.
    shared: u64,
    by_row: Shared<'a, u64>,
}

impl<'a> Counts<'a> {
    fn new(queries: &'a Layout, by_row: Shared<'a, u64>) -> Self {
        Self { queries, lanes: [0; LANES], shared: 0, by_row }
    }

    fn write(&mut self, own: Span) {
        for lane in each_bit(own.lanes()) {
            let count = std::mem::take(&mut self.lanes[lane]) + self.shared;
            for &row in &self.queries.rows[part_of(own, lane).range()] {
                self.by_row.set(row as usize, count);
            }
        }
        self.shared = 0;
    }
}

/// Counts the sites within each query's radius.
struct Within<'a, F: Formula> {
    formula: &'a F,
    want: &'a Want<'a>,
    radii: [Radius; LANES],
    outer: [F::Rank; LANES],
    /// Every lane takes the ranks up to `floor`, and none those above `top`.
    floor: F::Rank,
    top: F::Rank,
    counts: Counts<'a>,
}

impl<'a, F: Formula> Within<'a, F> {
    fn new(formula: &'a F, want: &'a Want<'a>, counts: Counts<'a>) -> Self {
        let top = F::narrow(want.radius.outer());
        let radii = std::array::from_fn(|_| want.radius.clone());
        let floor = F::narrow(want.radius.inner());
        Self { formula, want, radii, outer: [top; LANES], floor, top, counts }
    }
}

impl<F: Formula> Reckoner<F::Rank> for Within<'_, F> {
    fn splits_piles(&self) -> bool {
        self.want.radii.is_some()
    }

    fn begin(&mut self, own: Span) -> Result<(), Error> {
        if self.want.radii.is_some() {
            self.floor = F::INFINITY;
            self.top = F::ZERO;
            for (lane, &row) in self.counts.queries.rows[own.range()].iter().enumerate() {
                self.radii[lane] = self.want.radius_of(row, self.formula.norm())?;
                self.outer[lane] = F::narrow(self.radii[lane].outer());
                self.floor = self.floor.min(F::narrow(self.radii[lane].inner()));
                self.top = self.top.max(self.outer[lane]);
            }
        }
        Ok(())
    }

    fn end(&mut self, own: Span) {
        self.counts.write(own);
    }

    #[inline(always)]
    fn top(&self) -> F::Rank {
        self.top
    }

    #[inline(always)]
    fn wanting<K: Kernel<Rank = F::Rank>>(&self, kernel: &K, gaps: &K::Ranks) -> u32 {
        kernel.at_most_each(gaps, &kernel.load(&self.outer))
    }

    #[inline(always)]
    fn settles(&mut self, meeting: &Meeting<F::Rank>) -> Result<bool, Error> {
        let settled = meeting.span <= self.floor;
        self.counts.shared += if settled { u64::from(meeting.other.len) } else { 0 };
        Ok(settled)
    }

    #[inline(always)]
    fn leaves<K: Kernel<Rank = F::Rank>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<F::Rank>,
        lanes: u32,
    ) -> Result<(), Error> {
        let each = u64::from(part_of(meeting.other, 0).len);
        for lane in each_bit(lanes) {
            let (ranks, live) = meeting.line(kernel, lane, self.outer[lane]);
            let near = kernel.at_most(&ranks, self.outer[lane]) & live;
            let radius = &self.radii[lane];
            let mut count = near.count_ones() as usize;
            if radius.inner() != radius.outer() {
                let ranks = kernel.unload(&ranks);
                count = each_bit(near).filter(|&at| radius.contains(F::widen(ranks[at]))).count();
            }
            self.counts.lanes[lane] += count as u64 * each;
        }
        Ok(())
    }
}

/// Counts, for each query, the pairs of one rank that have it as their source.
struct Tied<'a, R> {
    rank: R,
    /// Whether the queries are the sites, so that only higher rows count.
    same: bool,
    /// The rows of boxes that were tied whole, in order.
    sorted: HashMap<(u32, u32), Vec<u32>>,
    counts: Counts<'a>,
}

impl<R: Copy + Ord + Send> Reckoner<R> for Tied<'_, R> {
    fn splits_piles(&self) -> bool {
        true
    }

    fn end(&mut self, own: Span) {
        self.counts.write(own);
    }

    #[inline(always)]
    fn top(&self) -> R {
        self.rank
    }

    fn settles(&mut self, meeting: &Meeting<R>) -> Result<bool, Error> {
        let Meeting { ends, own, other, gap, span, .. } = *meeting;
        if gap < self.rank || span > self.rank {
            return Ok(span < self.rank);
        }
        if !self.same {
            self.counts.shared += u64::from(other.len);
            return Ok(true);
        }
        let rows = self.sorted.entry((other.start, other.len)).or_insert_with(|| {
            let mut rows = ends.right.rows[other.range()].to_vec();
            rows.sort_unstable();
            rows
        });
        for (count, row) in self.counts.lanes.iter_mut().zip(&ends.left.rows[own.range()]) {
            *count += (rows.len() - rows.partition_point(|other| other <= row)) as u64;
        }
        Ok(true)
    }

    #[inline(always)]
    fn leaves<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<R>,
        lanes: u32,
    ) -> Result<(), Error> {
        let Meeting { ends, own, other, .. } = *meeting;
        for lane in each_bit(lanes) {
            let (ranks, live) = meeting.line(kernel, lane, self.rank);
            let tied = live & kernel.at_most(&ranks, self.rank) & !kernel.below(&ranks, self.rank);
            let first = if self.same { ends.left.rows[own.start as usize + lane] + 1 } else { 0 };
            self.counts.lanes[lane] += if other.is_pile() {
                let rows = &ends.right.rows[other.range()];
                u64::from(tied) * (rows.len() - rows.partition_point(|&row| row < first)) as u64
            } else {
                let lower =
                    kernel.rows_below(window(&ends.right.rows, other.start as usize), first);
                u64::from((tied & !lower).count_ones())
            };
        }
        Ok(())
    }
}

impl Ends<'_> {
    /// For each query's row, the number of sites within its radius.
    pub(crate) fn count_each<F: Formula>(
        self,
        formula: &F,
        want: &Want,
        team: &Team,
    ) -> Result<Vec<u64>, Error> {
        let mut counts = team.zeroed(self.left.len)?;
        let by_row = Shared::new(&mut counts);
        let within = || Within::new(formula, want, Counts::new(self.left, by_row));
        self.both_ways().reckon(formula, within, team)?;
        Ok(counts)
    }

    /// The mean number of sites within a radius of `samples` evenly spaced queries.
    pub(crate) fn mean_count<F: Formula>(
        self,
        formula: &F,
        want: &Want,
        samples: usize,
        team: &Team,
    ) -> Result<f64, Error> {
        let position = |sample: usize| (2 * sample + 1) * self.left.len / (2 * samples);
        let points: Vec<Span> =
            (0..samples).map(|sample| Span { start: position(sample) as u32, len: 1 }).collect();
        let mut counts = vec![0; self.left.len];
        let mut within =
            Within::new(formula, want, Counts::new(self.left, Shared::new(&mut counts)));
        Walk::new(self.left.dims).run(formula, self.both_ways(), &points, &mut within, team)?;
        let count = |point: &Span| counts[self.left.rows[point.start as usize] as usize] as f64;
        Ok(points.iter().map(count).sum::<f64>() / samples as f64)
    }

    /// For each row, the number of pairs of this rank that have it as their source.
    pub(crate) fn count_ties<F: Formula>(
        self,
        formula: &F,
        rank: F::Rank,
        team: &Team,
    ) -> Result<Vec<u64>, Error> {
        let mut counts = team.zeroed(self.left.len)?;
        let by_row = Shared::new(&mut counts);
        let tied = || Tied {
            rank,
            same: self.same,
            sorted: HashMap::new(),
            counts: Counts::new(self.left, by_row),
        };
        self.both_ways().reckon(formula, tied, team)?;
        Ok(counts)
    }
}
