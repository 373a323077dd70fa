//! The search of section 2.2.2: halve one axis after another, until a corner parts queries from sites.

use allnn_geometry::{BoundingBox, Bounds, Norm, Points, Rank};
use allnn_graph::KnnRule;
use allnn_graph::internal::Shortlist;
use allnn_runtime::{Halt, Meter};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const L1: Norm = Norm::MANHATTAN;
/// With this few queries or sites, comparing them all costs no more than a split.
const FEW: usize = 4;

/// Queries and sites that are separated on each axis before `axis`.
struct Task {
    queries: Vec<u32>,
    sites: Vec<u32>,
    axis: usize,
}

pub(crate) struct Corners<'a> {
    queries: &'a Points,
    sites: &'a Points,
    skip_coincident: bool,
    /// In an approximate search, the width at which an axis counts as separated.
    width: Option<f64>,
    /// By how many last digits rounding can make a query and the corner disagree on two sites.
    slack: u128,
    /// The most sites that a query takes from one corner. An approximate search needs only k.
    depth: usize,
    lists: &'a mut [Shortlist<Rank>],
}

impl<'a> Corners<'a> {
    /// A search that offers sites to the list of each query. Neither set is empty.
    pub fn new(
        queries: &'a Points,
        sites: &'a Points,
        rule: &KnnRule,
        alpha: f64,
        lists: &'a mut [Shortlist<Rank>],
    ) -> Self {
        let all =
            BoundingBox::around(queries.iter().chain(sites.iter())).expect("there are points");
        let all = all.bounds();
        let dims = queries.dims();
        let side = (all.hi[all.longest_axis()] - all.lo[all.longest_axis()]).min(f64::MAX);
        // Each axis that is only nearly separated can misjudge a distance by twice its width.
        let width = (alpha > 0.0).then(|| alpha / (2 * dims) as f64);
        // Multiples of this power of two have differences and sums that are never rounded.
        let grain = (side * dims as f64 * f64::EPSILON * 2.0).to_bits() & f64::INFINITY.to_bits();
        let mut coordinates = queries.as_flat().iter().chain(sites.as_flat());
        let mut unrounded =
            || side < 1e300 && coordinates.all(|x| x % f64::from_bits(grain) == 0.0);
        let slack = if alpha > 0.0 || unrounded() { 0 } else { 16 * (dims as u128 + 2) };
        let skip_coincident = rule.skip_coincident;
        let depth =
            if alpha > 0.0 { rule.k.saturating_add(skip_coincident.into()) } else { usize::MAX };
        Self { queries, sites, skip_coincident, width, slack, depth, lists }
    }

    /// `settled` hears how many more pairs of a query and a site have been dealt with.
    pub fn run(
        &mut self,
        meter: &mut Meter,
        settled: impl Fn(&mut Meter, usize) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let all = |points: &Points| (0..points.len() as u32).collect();
        let mut tasks = vec![Task { queries: all(self.queries), sites: all(self.sites), axis: 0 }];
        while let Some(mut task) = tasks.pop() {
            let pairs = task.queries.len().saturating_mul(task.sites.len());
            let parts = self.reduce(&mut task, meter)?;
            let left = parts.iter().map(|part| part.queries.len() * part.sites.len());
            settled(meter, pairs.saturating_sub(left.sum()))?;
            tasks.extend(parts);
        }
        Ok(())
    }

    /// Solves a task, or returns the smaller ones that it comes to.
    fn reduce(&mut self, task: &mut Task, meter: &mut Meter) -> Result<Vec<Task>, Halt> {
        let around = |points: &Points, some: &[u32]| {
            BoundingBox::around(some.iter().map(|&at| points.point(at as usize)))
        };
        let Some(sites) = around(self.sites, &task.sites) else { return Ok(Vec::new()) };
        meter.count(task.queries.len() + task.sites.len())?;
        // Not in the thesis: a query whose neighbours so far are nearer than all these sites drops out.
        task.queries.retain(|&at| {
            let query = Bounds::point(self.queries.point(at as usize));
            L1.min_rank(query, sites.bounds()) <= self.lists[at as usize].bound()
        });
        let Some(queries) = around(self.queries, &task.queries) else { return Ok(Vec::new()) };
        let [q, s] = [queries.bounds(), sites.bounds()];
        // So does a site that is too far from them all.
        let reach = task.queries.iter().map(|&at| self.lists[at as usize].bound()).max();
        task.sites.retain(|&at| {
            Some(L1.min_rank(q, Bounds::point(self.sites.point(at as usize)))) <= reach
        });
        let extent = |axis: usize| (q.lo[axis].min(s.lo[axis]), q.hi[axis].max(s.hi[axis]));
        let mixed = |&axis: &usize| {
            let narrow = self.width.is_some_and(|width| extent(axis).1 - extent(axis).0 <= width);
            q.lo[axis] < s.hi[axis] && s.lo[axis] < q.hi[axis] && !narrow
        };
        match (task.axis..q.lo.len()).find(mixed) {
            None => {
                let corner = (0..q.lo.len()).map(|axis| q.lo[axis].clamp(s.lo[axis], s.hi[axis]));
                self.through_corner(task, &Vec::from_iter(corner), meter)?;
            }
            Some(_) if task.queries.len().min(task.sites.len()) <= FEW => {
                for &query in &task.queries {
                    task.sites.iter().for_each(|&site| _ = self.offer(query, site));
                    meter.count(task.sites.len())?;
                }
            }
            Some(axis) => return Ok(self.split(task, axis, extent(axis))),
        }
        Ok(Vec::new())
    }

    /// Halves an axis: at the median, or at the middle in an approximate search. The pairs across
    /// the cut are now separated on it. They are listed first, and so taken last.
    fn split(&self, task: &Task, axis: usize, (lo, hi): (f64, f64)) -> Vec<Task> {
        // Ties go by number, with sites after queries, so that the median always halves.
        let query = |&at: &u32| (self.queries.point(at as usize)[axis], u64::from(at));
        let site = |&at: &u32| (self.sites.point(at as usize)[axis], u64::from(at) + (1 << 32));
        let cut = if self.width.is_some() {
            (Bounds { lo: &[lo], hi: &[hi] }.cut(0), 0)
        } else {
            let mut keys =
                Vec::from_iter(task.queries.iter().map(query).chain(task.sites.iter().map(site)));
            let middle = keys.len() / 2;
            *keys
                .select_nth_unstable_by(middle, |a, b| a.partial_cmp(b).expect("they are finite"))
                .1
        };
        let queries: (Vec<u32>, _) = task.queries.iter().partition(|at| query(at) < cut);
        let sites: (Vec<u32>, _) = task.sites.iter().partition(|at| site(at) < cut);
        vec![
            Task { queries: queries.0.clone(), sites: sites.1.clone(), axis: axis + 1 },
            Task { queries: queries.1.clone(), sites: sites.0.clone(), axis: axis + 1 },
            Task { queries: queries.1, sites: sites.1, axis },
            Task { queries: queries.0, sites: sites.0, axis },
        ]
    }

    /// Each query takes the sites in their order from the corner, until the rest cannot enter its list.
    fn through_corner(
        &mut self,
        task: &Task,
        corner: &[f64],
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let from_corner = |&at: &u32| Reverse((L1.rank(corner, self.sites.point(at as usize)), at));
        let mut unsorted = BinaryHeap::from_iter(task.sites.iter().map(from_corner));
        let mut sorted = Vec::new();
        meter.count(task.sites.len())?;
        for &query in &task.queries {
            for place in 0..task.sites.len().min(self.depth) {
                if place == sorted.len() {
                    sorted.extend(unsorted.pop().map(|Reverse((_, site))| site));
                    meter.count(2 * task.sites.len().ilog2() as usize)?;
                }
                meter.count(1)?;
                let Some(refused) = self.offer(query, sorted[place]) else { continue };
                if refused.to_bits() >= self.lists[query as usize].bound().to_bits() + self.slack {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Offers a site to a query's list, and returns its rank if it is too far to enter.
    fn offer(&mut self, query: u32, site: u32) -> Option<Rank> {
        let rank = L1.rank(self.queries.point(query as usize), self.sites.point(site as usize));
        let skipped = self.skip_coincident && rank == Rank::ZERO;
        (!skipped && !self.lists[query as usize].offer(rank, site)).then_some(rank)
    }
}
