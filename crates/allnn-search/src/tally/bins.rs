//! Counts pairs by rank, and shows a watcher the pairs of one band.

use super::ends::Ends;
use super::walk::{Meeting, Reckoner, part_of};
use super::watchers::Watcher;
use crate::Error;
use crate::exact::{Band, Formula, Kernel};
use crate::machine::{LANES, Team, each_bit};

/// Two leaves are compared with up to this many edges in vectors. Past that, a search for each pair costs less.
pub(super) const MOST_EDGES: usize = 24;

/// Bin b holds the ranks above edge b − 1 and up to edge b.
#[inline(always)]
pub(super) fn bin_of<R: Ord>(edges: &[R], rank: R) -> usize {
    edges.partition_point(|edge| *edge < rank)
}

struct Counter<'a, R> {
    edges: &'a [R],
    /// The last bin, which is above all the edges, is not kept up.
    counts: Vec<u64>,
}

impl<R: Copy + Ord + Default + Send + Sync> Reckoner<R> for Counter<'_, R> {
    #[inline(always)]
    fn top(&self) -> R {
        self.edges[self.edges.len() - 1]
    }

    #[inline(always)]
    fn settles(&mut self, meeting: &Meeting<R>) -> Result<bool, Error> {
        let bin = bin_of(self.edges, meeting.gap);
        let settled = meeting.span <= self.edges[bin];
        if settled {
            self.counts[bin] += meeting.ends.weight(meeting.own, meeting.other);
        }
        Ok(settled)
    }

    #[inline(always)]
    fn leaves<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<R>,
        lanes: u32,
    ) -> Result<(), Error> {
        let first = bin_of(self.edges, meeting.gap);
        let last = bin_of(self.edges, meeting.span);
        let each =
            u64::from(part_of(meeting.own, 0).len) * u64::from(part_of(meeting.other, 0).len);
        let mut block = [kernel.load(&[R::default(); LANES]); LANES];
        let mut lines = 0;
        let mut pairs = 0;
        for lane in each_bit(lanes) {
            let (ranks, live) = meeting.line(kernel, lane, self.top());
            if last - first > MOST_EDGES {
                let ranks = kernel.unload(&ranks);
                each_bit(live).for_each(|at| self.counts[bin_of(self.edges, ranks[at])] += each);
                continue;
            }
            block[lines % LANES] = if live == 0xffff { ranks } else { kernel.only(&ranks, live) };
            lines += 1;
            pairs += live.count_ones();
        }
        let mut before = 0;
        for bin in first..if lines > 0 { last } else { first } {
            let up_to = kernel.count(&block[..lines], self.edges[bin]);
            self.counts[bin] += u64::from(up_to - before) * each;
            before = up_to;
        }
        self.counts[last] += u64::from(pairs - before) * each;
        Ok(())
    }
}

struct Watch<'a, R> {
    band: Band<R>,
    watcher: &'a mut dyn Watcher<R>,
    /// The pairs below the band, and in it.
    counts: &'a mut [u64; 2],
}

impl<R: Copy + Ord + Send> Reckoner<R> for Watch<'_, R> {
    #[inline(always)]
    fn top(&self) -> R {
        self.band.1
    }

    #[inline(always)]
    fn settles(&mut self, meeting: &Meeting<R>) -> Result<bool, Error> {
        let weight = meeting.ends.weight(meeting.own, meeting.other);
        if Some(meeting.span) <= self.band.0 {
            self.counts[0] += weight;
        } else if meeting.gap == meeting.span {
            self.counts[1] += weight;
            self.watcher.see(meeting.gap, meeting.own, meeting.other)?;
        } else {
            return Ok(false);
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
        let each =
            u64::from(part_of(meeting.own, 0).len) * u64::from(part_of(meeting.other, 0).len);
        for lane in each_bit(lanes) {
            let (ranks, live) = meeting.line(kernel, lane, self.band.1);
            let below = match self.band.0 {
                Some(floor) => kernel.at_most(&ranks, floor) & live,
                None => 0,
            };
            self.counts[0] += u64::from(below.count_ones()) * each;
            let inside = kernel.at_most(&ranks, self.band.1) & live & !below;
            if inside == 0 {
                continue;
            }
            self.counts[1] += u64::from(inside.count_ones()) * each;
            let ranks = kernel.unload(&ranks);
            for at in each_bit(inside) {
                self.watcher.see(
                    ranks[at],
                    part_of(meeting.own, lane),
                    part_of(meeting.other, at),
                )?;
            }
        }
        Ok(())
    }
}

impl Ends<'_> {
    /// For each of `edges`, which rise strictly, the number of pairs up to it.
    pub(crate) fn count<F: Formula>(
        self,
        formula: &F,
        edges: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<u64>, Error> {
        if edges.is_empty() {
            return Ok(Vec::new());
        }
        let counters =
            self.reckon(formula, || Counter { edges, counts: vec![0; edges.len() + 1] }, team)?;
        let mut sum = 0;
        let running = |bin: usize| {
            sum += counters.iter().map(|counter| counter.counts[bin]).sum::<u64>();
            sum
        };
        Ok((0..edges.len()).map(running).collect())
    }

    /// Shows the pairs in `band` to one watcher for each thread. Returns the numbers of pairs below the band and up to its end.
    pub(crate) fn watch<F: Formula, W: Watcher<F::Rank>>(
        self,
        formula: &F,
        band: Band<F::Rank>,
        watcher: impl Fn() -> W + Sync,
        team: &Team,
    ) -> Result<([u64; 2], Vec<W>), Error> {
        let (tasks, team) = self.tasks(team);
        let start = || (super::walk::Walk::new(self.left.dims), watcher(), [0; 2]);
        let states = team.run("counting", tasks, start, |(walk, watcher, counts), leaves| {
            walk.run(formula, self, leaves, &mut Watch { band, watcher, counts }, &team)
        })?;
        let [below, inside] = [0, 1].map(|at| states.iter().map(|state| state.2[at]).sum::<u64>());
        Ok(([below, below + inside], states.into_iter().map(|state| state.1).collect()))
    }
}
