//! Rows of neighbours from a tree: the k nearest, or all within a radius.

mod groups;
mod nearest;
mod store;
mod worker;

pub(crate) use groups::Groups;
pub(crate) use nearest::Nearest;
pub(crate) use store::{Spill, Store, Writer};

use crate::Error;
use crate::exact::Formula;
use crate::layout::Layout;
use crate::machine::lanes::window;
use crate::machine::{LANES, Team, first_bits};
use crate::sieve::{self, Packet, Plan, Sieve, Sketch};
use allnn_geometry::{Norm, Radius, Rank};
use allnn_graph::{KnnRule, Ties};
use std::ops::Range;
use std::sync::OnceLock;
use worker::Worker;

/// The sites that a query may not have as neighbours.
#[derive(Clone, Copy)]
pub(crate) enum Exclude<'a> {
    Nothing,
    /// The queries are the sites, and each leaves itself out.
    Itself,
    /// The queries are the sites, and each takes only higher rows.
    UpToItself,
    Group(&'a Groups),
}

/// What belongs in a row.
#[derive(Clone)]
pub(crate) struct Want<'a> {
    pub k: usize,
    pub all_ties: bool,
    pub skip_zero: bool,
    pub radius: Radius,
    /// A radius for each row of the queries, in place of the one for all.
    pub radii: Option<&'a [f64]>,
    /// Orders a row by its sites' rows, not by rank.
    pub by_row: bool,
}

impl Want<'_> {
    pub(crate) fn of_rule(rule: &KnnRule, norm: &Norm) -> Result<Self, Error> {
        rule.check()?;
        let (all_ties, radius) = (rule.ties == Ties::All, norm.radius(rule.max_distance)?);
        Ok(Self { all_ties, radius, skip_zero: rule.skip_coincident, ..Self::nearest(rule.k) })
    }

    pub(crate) fn nearest(k: usize) -> Self {
        Self {
            k,
            all_ties: false,
            skip_zero: false,
            radius: Radius::UNLIMITED,
            radii: None,
            by_row: false,
        }
    }

    pub(crate) fn within(radius: Radius) -> Self {
        Self { radius, by_row: true, ..Self::nearest(usize::MAX) }
    }

    /// Whether a site of this rank belongs in a row that has room for it, going by the radius for all.
    #[inline]
    pub(crate) fn accepts(&self, rank: Rank) -> bool {
        self.radius.contains(rank) && !(self.skip_zero && rank == Rank::ZERO)
    }

    pub(crate) fn is_unlimited(&self) -> bool {
        self.radius.inner() == Rank::INFINITY && self.radii.is_none()
    }
}

/// One search of a tree by the points of another, or of the same.
pub(crate) struct Job<'a> {
    pub queries: &'a Layout,
    pub sites: &'a Layout,
    pub want: &'a Want<'a>,
    pub exclude: Exclude<'a>,
    /// The rows of the queries that take part, if not all. The first is row 0 of the result.
    pub sources: Option<Range<u32>>,
    by_position: bool,
    sketch: OnceLock<Option<Sketch>>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        queries: &'a Layout,
        sites: &'a Layout,
        want: &'a Want<'a>,
        exclude: Exclude<'a>,
    ) -> Self {
        Self {
            queries,
            sites,
            want,
            exclude,
            sources: None,
            by_position: false,
            sketch: OnceLock::new(),
        }
    }

    /// Numbers the rows of the result by the queries' positions.
    pub(crate) fn by_position(self) -> Self {
        Self { by_position: true, ..self }
    }

    /// The rows of the result for the sixteen queries from a position on.
    #[inline(always)]
    fn targets(&self, start: usize) -> [u32; LANES] {
        if self.by_position {
            return std::array::from_fn(|lane| (start + lane) as u32);
        }
        let first = self.sources.as_ref().map_or(0, |sources| sources.start);
        window(&self.queries.rows, start).map(|row| row.wrapping_sub(first))
    }

    /// Writes each query's row to `store`.
    pub(crate) fn run<F: Formula>(
        &self,
        formula: &F,
        store: &mut Store,
        team: &Team,
    ) -> Result<(), Error> {
        let (dims, k) =
            (self.sites.dims, if self.want.by_row { 8 } else { self.want.k.min(self.sites.len) });
        let effort = (k + 4) * dims * dims;
        let team = team.sized(self.queries.len, effort);
        // Short tasks end together, but each starts with a region of its own.
        let each = self.queries.leaves.len() / team.threads();
        let leaves_a_task = (each / 64).max(64).min(each / 4).min(65536 / effort).max(1);
        let (writer, plan) = (store.writer(), self.plan(formula.norm(), &team));
        let start = || Worker::new(self, formula.clone(), plan.map(Sieve::new), &writer, &team);
        let tasks = self.queries.leaves.chunks(leaves_a_task);
        let workers = team.run("searching", tasks, start, |worker, leaves| {
            leaves.iter().try_for_each(|&leaf| worker.leaf(leaf))
        })?;
        let spills = workers.into_iter().map(Worker::into_spill).collect();
        store.keep(spills);
        Ok(())
    }

    /// The plan of the sieve, if it serves.
    fn plan<'b>(&'b self, norm: &'b Norm, team: &Team) -> Option<Plan<'b>> {
        let Want { k, all_ties, skip_zero, by_row, .. } = *self.want;
        let k = match k {
            _ if by_row || (k >= self.sites.len && !self.want.is_unlimited()) => None,
            _ if k.min(self.sites.len) <= sieve::LARGEST_K => Some(k.min(self.sites.len).max(1)),
            _ => return None,
        };
        let (queries, sites, exclude) = (self.queries, self.sites, self.exclude);
        let plan = Plan {
            queries,
            sites,
            norm,
            isa: team.isa,
            k,
            by_row,
            all_ties,
            skip_zero,
            exclude,
            sketch: None,
        };
        Some(Plan { sketch: self.sketch.get_or_init(|| Sketch::new(&plan)).as_ref(), ..plan })
    }

    /// Whether a query, judging by a few, must rank more than `share` of the sites.
    pub(crate) fn ranks_more_than(&self, share: f64, norm: &'a Norm, team: &Team) -> bool {
        let Some(mut sieve) = self.plan(norm, team).map(Sieve::new) else { return false };
        let leaves = &self.queries.leaves;
        let trials = (leaves.len() / 100).clamp(1, 32).min(leaves.len());
        sieve.patience = (share * (trials * self.sites.len) as f64) as usize;
        let lengths = [norm.length(self.want.radius.outer()); LANES];
        let mut lanes = 0;
        for trial in 0..trials {
            let leaf = leaves[(2 * trial + 1) * leaves.len() / (2 * trials)];
            sieve.run(
                leaf,
                Packet { start: leaf.start as usize, live: first_bits(leaf.len as usize) },
                Some(&lengths),
            );
            lanes += LANES.min(leaf.len as usize);
        }
        // A packet costs the same however few of its lanes are in use.
        (sieve.ranked * LANES) as f64 > share * (lanes * self.sites.len) as f64
    }
}
