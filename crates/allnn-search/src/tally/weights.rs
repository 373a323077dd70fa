//! Sums the products of two weights over the pairs in each bin.
//!
//! Each task has sums of its own, and they are added in order, so the bits of the result do not
//! depend on the threads.

use super::bins::{MOST_EDGES, bin_of};
use super::ends::Ends;
use super::walk::{Meeting, Reckoner, Walk};
use crate::Error;
use crate::exact::{Formula, Kernel};
use crate::layout::{LEAF, Layout, Span};
use crate::machine::lanes::window;
use crate::machine::{LANES, Team, each_bit};
use allnn_geometry::Radius;

/// There are at most this many tasks, which bounds the memory of their sums.
const MOST_TASKS: usize = 256;

/// The weights of a layout.
struct Weights {
    /// By position, padded as a column is. The first point of a pile has the weight of all.
    of_point: Vec<f64>,
    /// For each child of each node, the weight below it.
    of_node: Vec<[f64; LANES]>,
}

impl Weights {
    fn new(layout: &Layout, by_row: &[f64]) -> Self {
        let mut of_point = layout.by_position(by_row);
        let mut of_node: Vec<[f64; LANES]> = Vec::with_capacity(layout.nodes.len());
        for node in &layout.nodes {
            let mut sums = [0.0; LANES];
            for lane in each_bit(node.live) {
                sums[lane] = match node.child[lane] {
                    LEAF => of_point[node.span[lane].range()].iter().sum(),
                    child => of_node[child as usize].iter().sum(),
                };
                if node.child[lane] == LEAF && node.span[lane].is_pile() {
                    of_point[node.span[lane].start as usize] = sums[lane];
                }
            }
            of_node.push(sums);
        }
        Self { of_point, of_node }
    }
}

struct Weigher<'a, F: Formula> {
    radii: &'a [Radius],
    /// A rank up to an edge of `inner` is within its radius, and one above that of `outer` is not.
    inner: &'a [F::Rank],
    outer: &'a [F::Rank],
    /// Whether the two are the same.
    are_sharp: bool,
    left: &'a Weights,
    right: &'a Weights,
    /// The weight of the leaf that is walking.
    own: f64,
    sums: &'a mut [f64],
}

impl<F: Formula> Reckoner<F::Rank> for Weigher<'_, F> {
    fn begin(&mut self, own: Span) -> Result<(), Error> {
        let len = if own.is_pile() { 1 } else { own.len as usize };
        self.own = self.left.of_point[own.start as usize..][..len].iter().sum();
        Ok(())
    }

    #[inline(always)]
    fn top(&self) -> F::Rank {
        self.outer[self.outer.len() - 1]
    }

    #[inline(always)]
    fn settles(&mut self, meeting: &Meeting<F::Rank>) -> Result<bool, Error> {
        let bin = bin_of(self.outer, meeting.gap);
        let settled = meeting.span <= self.inner[bin];
        if settled {
            let below = &self.right.of_node[meeting.child.node as usize];
            self.sums[bin] += self.own * below[meeting.child.lane as usize];
        }
        Ok(settled)
    }

    #[inline(always)]
    fn leaves<K: Kernel<Rank = F::Rank>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<F::Rank>,
        lanes: u32,
    ) -> Result<(), Error> {
        let first = bin_of(self.outer, meeting.gap);
        let last = bin_of(self.inner, meeting.span).min(self.inner.len() - 1);
        let in_vectors = last - first <= MOST_EDGES && self.are_sharp;
        let factors = window(&self.right.of_point, meeting.other.start as usize);
        let mut block = [kernel.load(&[F::ZERO; LANES]); LANES];
        let mut weights = [0.0; LANES];
        let mut lines = 0;
        for lane in each_bit(lanes) {
            let (ranks, live) = meeting.line(kernel, lane, self.top());
            let weight = self.left.of_point[meeting.own.start as usize + lane];
            if in_vectors {
                block[lines % LANES] = kernel.only(&ranks, live);
                weights[lines % LANES] = weight;
                lines += 1;
                continue;
            }
            let near = kernel.at_most(&ranks, self.top()) & live;
            let ranks = kernel.unload(&ranks);
            for at in each_bit(near) {
                let bin =
                    self.radii.partition_point(|radius| !radius.contains(F::widen(ranks[at])));
                self.sums[bin] += weight * factors[at];
            }
        }
        for bin in (first..last + 1).take(if lines > 0 { usize::MAX } else { 0 }) {
            let band = (bin.checked_sub(1).map(|before| self.inner[before]), self.inner[bin]);
            self.sums[bin] += kernel.weigh(&block[..lines], band, &weights, factors);
        }
        Ok(())
    }
}

impl Ends<'_> {
    /// For each of `radii`, which do not fall and are at least one, the sum over the pairs of a query
    /// and a site that are within it but not within the one before. The weights go by row.
    pub(crate) fn weigh<F: Formula>(
        self,
        formula: &F,
        radii: &[Radius],
        weights: [&[f64]; 2],
        team: &Team,
    ) -> Result<Vec<f64>, Error> {
        let inner: &Vec<_> = &radii.iter().map(|radius| F::narrow(radius.inner())).collect();
        let outer: &Vec<_> = &radii.iter().map(|radius| F::narrow(radius.outer())).collect();
        let are_sharp = inner == outer;
        let left = &Weights::new(self.left, weights[0]);
        let right = &Weights::new(self.right, weights[1]);
        let tasks = self.left.leaves.chunks(self.left.leaves.len().div_ceil(MOST_TASKS).max(1));
        let mut sums = vec![0.0; tasks.len() * (radii.len() + 1)];
        let tasks = tasks.zip(sums.chunks_mut(radii.len() + 1));
        let team = self.tasks(team).1;
        team.run(
            "counting",
            tasks,
            || Walk::new(self.left.dims),
            |walk, (leaves, sums)| {
                let mut weigher =
                    Weigher::<F> { radii, inner, outer, are_sharp, left, right, own: 0.0, sums };
                walk.run(formula, self.both_ways(), leaves, &mut weigher, &team)
            },
        )?;
        let total =
            |bin: usize| sums.iter().skip(bin).step_by(radii.len() + 1).fold(0.0, |a, b| a + b);
        Ok((0..radii.len()).map(total).collect())
    }
}
