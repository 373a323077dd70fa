//! Rows for many queries, from the tree.

use crate::Error;
use crate::measure::{L1, L2, LINF, Measure, Plain};
use crate::search::Searcher;
use crate::tree::{ABREAST, Tree};
use allnn_geometry::{Norm, Points};
use allnn_graph::{KnnRule, Neighbours};
use allnn_runtime::{Team, memory};
use allnn_search::{Settings, Simd};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The queries in one task.
const SHARE: usize = 16 * ABREAST;
/// About this many leaves, times the dimension, are searched between two looks for a stop.
const BETWEEN_POLLS: u64 = 1 << 18;
const ADVICE: &str = "ask for fewer neighbours, or for fewer queries at a time";

/// Queries in the norm's coordinates, and what is wanted for each.
pub(crate) struct Batch<'a> {
    pub tree: &'a Tree,
    pub norm: &'a Norm,
    /// Whether all the points of the tree are moderate.
    pub moderate: bool,
    pub queries: &'a Points,
    pub rule: KnnRule,
    /// A radius for each query or one for all, in place of the rule's greatest distance.
    pub radii: &'a [f64],
    pub by_id: bool,
}

#[derive(Default, Clone)]
struct Rows {
    /// Where each row ends.
    ends: Vec<usize>,
    ids: Vec<u32>,
    distances: Vec<f64>,
}

impl Batch<'_> {
    /// `ids` is the number of ids that have been given out.
    pub fn run(&self, ids: usize, settings: &Settings) -> Result<Neighbours, Error> {
        let periods = self.norm.periods();
        let fits = |&period: &f64| period == f64::INFINITY || Points::are_moderate(&[period]);
        let plain =
            self.moderate && self.queries.is_moderate() && periods.unwrap_or(&[]).iter().all(fits);
        let in_open = |dims: usize| plain && periods.is_none() && self.tree.dims == dims;
        let mut rows = match self.norm.q() {
            1.0 if plain => self.rows(Plain::<L1> { periods }, settings),
            2.0 if in_open(2) => self.rows(Plain::<L2, 2> { periods }, settings),
            2.0 if in_open(3) => self.rows(Plain::<L2, 3> { periods }, settings),
            2.0 if plain => self.rows(Plain::<L2> { periods }, settings),
            f64::INFINITY if plain => self.rows(Plain::<LINF> { periods }, settings),
            _ => self.rows(self.norm, settings),
        }?;
        rows.ends.insert(0, 0);
        Ok(Neighbours::from_csr(ids, rows.ends, rows.ids, rows.distances)?)
    }

    fn rows<M: Measure>(&self, measure: M, settings: &Settings) -> Result<Rows, Error> {
        let len = self.queries.len();
        let start = || Searcher::new(self.tree, measure, &self.rule);
        let simd = settings.simd_in_use()?;
        if len == 1 {
            return self.share(simd, &mut start(), 0, &|| Ok(()));
        }
        let team = Team::new(settings.threads_in_use(), &settings.monitor);
        let team = team.sized(len, 100 * self.tree.dims);
        let mut shares = vec![Rows::default(); len.div_ceil(SHARE)];
        let entries = AtomicUsize::new(0);
        team.run("searching", shares.iter_mut().enumerate(), start, |searcher, (task, rows)| {
            *rows = self.share(simd, searcher, task * SHARE, &|| Ok(team.poll()?))?;
            // Each share is too small to be checked, so all are whenever they have doubled.
            let before = entries.fetch_add(rows.ids.len(), Relaxed);
            let after = before + rows.ids.len();
            if after.leading_zeros() < before.leading_zeros() {
                memory::check(12 * after as u128, ADVICE)?;
            }
            Ok::<(), Error>(())
        })?;

        let mut all = Rows::default();
        all.reserve(entries.into_inner())?;
        for rows in shares {
            all.ends.extend(rows.ends.iter().map(|end| all.ids.len() + end));
            all.ids.extend(rows.ids);
            all.distances.extend(rows.distances);
        }
        Ok(all)
    }

    /// The rows of one task's queries, from `first` on.
    #[allow(unused_variables, reason = "other architectures have one instruction set")]
    fn share<M: Measure>(
        &self,
        simd: Simd,
        searcher: &mut Searcher<'_, M>,
        first: usize,
        poll: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Rows, Error> {
        #[cfg(target_arch = "x86_64")]
        if let (Simd::Avx2 | Simd::Avx512, Some(avx2)) =
            (simd, fearless_simd::Level::new().as_avx2())
        {
            return fearless_simd::Simd::vectorize(
                avx2,
                #[inline(always)]
                || self.search(avx2, searcher, first, poll),
            );
        }
        // The compiler makes what vectors it can of these plain loops.
        self.search(fearless_simd::Fallback::new(), searcher, first, poll)
    }

    #[inline(always)]
    fn search<S: fearless_simd::Simd, M: Measure>(
        &self,
        s: S,
        searcher: &mut Searcher<'_, M>,
        first: usize,
        poll: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Rows, Error> {
        let dims = self.tree.dims;
        let end = self.queries.len().min(first + SHARE);
        let mut rows = Rows { ends: Vec::with_capacity(end - first + 1), ..Rows::default() };
        rows.reserve((end - first) * self.rule.k.min(16))?;
        let mut radius = self.norm.radius(self.radii[0])?;
        let mut homes = [0; ABREAST];
        for at in first..end {
            if at % ABREAST == 0 {
                let ahead = &self.queries.as_flat()[at * dims..end.min(at + ABREAST) * dims];
                homes = self.tree.leaves_of(ahead, |_| 0);
            }
            if self.radii.len() > 1 {
                radius = self.norm.radius(self.radii[at])?;
            }
            let row = searcher.search(
                s,
                (self.queries.point(at), homes[at % ABREAST]),
                &radius,
                self.by_id,
            );
            rows.reserve(row.len())?;
            rows.ids.extend(row.iter().map(|entry| entry.1));
            rows.distances.extend(row.iter().map(|entry| M::reading(entry.0, self.norm)));
            rows.ends.push(rows.ids.len());
            if searcher.work * dims as u64 > BETWEEN_POLLS {
                searcher.work = 0;
                poll()?;
            }
        }
        M::to_distances(&mut rows.distances, self.norm);
        Ok(rows)
    }
}

impl Rows {
    #[inline]
    fn reserve(&mut self, more: usize) -> Result<(), Error> {
        memory::reserve(&mut self.ids, more, ADVICE)?;
        Ok(memory::reserve(&mut self.distances, more, ADVICE)?)
    }
}
