//! The walk of a leaf of queries through a tree, with exact bounds.

use super::ends::Ends;
use crate::Error;
use crate::exact::{Formula, Kernel, Task};
use crate::layout::{Child, LEAF, Sides, Span};
use crate::machine::{LANES, Team, each_bit, first_bits};
use allnn_geometry::Bounds;

/// A stop is looked for after this many steps.
const POLL_EVERY: usize = 1 << 16;
/// The steps that a node counts for.
const NODE_STEPS: usize = 10;

/// A leaf of queries and a child of a node.
#[derive(Clone, Copy)]
pub(super) struct Meeting<'a, R> {
    pub ends: Ends<'a>,
    pub own: Span,
    pub other: Span,
    pub child: Child,
    /// The least and the greatest rank that one of their pairs can have.
    pub gap: R,
    pub span: R,
}

/// The points that a lane of a leaf stands for.
#[inline(always)]
pub(super) fn part_of(leaf: Span, lane: usize) -> Span {
    if leaf.is_pile() { leaf } else { Span { start: leaf.start + lane as u32, len: 1 } }
}

impl<R: Copy> Meeting<'_, R> {
    /// The ranks from one lane of the queries to the other leaf, and the lanes of that which make pairs with it.
    #[inline(always)]
    pub(super) fn line<K: Kernel<Rank = R>>(
        &self,
        kernel: &mut K,
        lane: usize,
        limit: R,
    ) -> (K::Ranks, u32) {
        let is_itself = self.ends.same && self.own == self.other;
        let live = self.other.lanes() & if is_itself { !first_bits(lane + 1) } else { !0 };
        let sites = self.ends.right.points_from(self.other.start as usize);
        let query = self.ends.left.points_from(self.own.start as usize + lane);
        (kernel.ranks(sites, live, query, limit), live)
    }
}

/// What is done with the pairs that a walk meets.
pub(super) trait Reckoner<R: Copy>: Send {
    /// Whether copies among the queries must be told apart, and so come sixteen at a time.
    fn splits_piles(&self) -> bool {
        false
    }

    /// The walk of these queries begins, and ends.
    fn begin(&mut self, _own: Span) -> Result<(), Error> {
        Ok(())
    }

    fn end(&mut self, _own: Span) {}

    /// No higher rank is of use.
    fn top(&self) -> R;

    /// The queries that may want a box from which they have these gaps.
    #[inline(always)]
    fn wanting<K: Kernel<Rank = R>>(&self, kernel: &K, gaps: &K::Ranks) -> u32 {
        kernel.at_most(gaps, self.top())
    }

    /// Deals with all the pairs of a meeting at once if it can, and says whether it did.
    fn settles(&mut self, meeting: &Meeting<R>) -> Result<bool, Error>;

    /// Deals with the pairs of two leaves. Only some `lanes` of the queries have any up to the top.
    fn leaves<K: Kernel<Rank = R>>(
        &mut self,
        kernel: &mut K,
        meeting: &Meeting<R>,
        lanes: u32,
    ) -> Result<(), Error>;
}

/// One thread's scratch space.
pub(super) struct Walk {
    stack: Vec<u32>,
    lo: Vec<f64>,
    hi: Vec<f64>,
    steps: usize,
}

impl Walk {
    pub(super) fn new(dims: usize) -> Self {
        Self { stack: Vec::new(), lo: vec![0.0; dims], hi: vec![0.0; dims], steps: 0 }
    }

    /// Takes some leaves of the queries, or parts of them, through the tree.
    pub(super) fn run<F: Formula>(
        &mut self,
        formula: &F,
        ends: Ends,
        leaves: &[Span],
        reckoner: &mut impl Reckoner<F::Rank>,
        team: &Team,
    ) -> Result<(), Error> {
        let outcome =
            formula.run(ends.left.dims, Errand { walk: self, ends, leaves, reckoner, team });
        team.count(std::mem::take(&mut self.steps));
        outcome
    }
}

impl Ends<'_> {
    /// The leaves of the queries in tasks, and the threads that suit them.
    pub(super) fn tasks(&self, team: &Team) -> (std::slice::Chunks<'_, Span>, Team) {
        let tasks = self.left.leaves.chunks(if self.left.dims <= 3 { 16 } else { 2 });
        (tasks, team.sized(self.left.len, 20 * self.left.dims))
    }

    /// Walks every leaf of the queries, with one reckoner for each thread. Within one set, a leaf
    /// meets itself and the later positions.
    pub(super) fn reckon<F: Formula, T: Reckoner<F::Rank>>(
        self,
        formula: &F,
        reckoner: impl Fn() -> T + Sync,
        team: &Team,
    ) -> Result<Vec<T>, Error> {
        let (tasks, team) = self.tasks(team);
        let start = || (Walk::new(self.left.dims), reckoner());
        let states = team.run("counting", tasks, start, |(walk, reckoner), leaves| {
            walk.run(formula, self, leaves, reckoner, &team)
        })?;
        Ok(states.into_iter().map(|state| state.1).collect())
    }
}

struct Errand<'a, T> {
    walk: &'a mut Walk,
    ends: Ends<'a>,
    leaves: &'a [Span],
    reckoner: &'a mut T,
    team: &'a Team,
}

impl<R: Copy + Ord + Default, T: Reckoner<R>> Task<R> for Errand<'_, T> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<K: Kernel<Rank = R>>(mut self, kernel: &mut K) -> Result<(), Error> {
        for leaf in self.leaves {
            for axis in 0..self.ends.left.dims {
                let values = self.ends.left.column(axis, leaf.start as usize);
                (self.walk.lo[axis], self.walk.hi[axis]) = kernel.extremes(values, leaf.lanes());
            }
            let size = if self.reckoner.splits_piles() { LANES as u32 } else { leaf.len };
            for first in (0..leaf.len).step_by(size as usize) {
                let own = Span { start: leaf.start + first, len: size.min(leaf.len - first) };
                self.reckoner.begin(own)?;
                self.walk.stack.clear();
                self.walk.stack.push(self.ends.right.root());
                while let Some(node) = self.walk.stack.pop() {
                    self.enter(kernel, own, node)?;
                }
                self.reckoner.end(own);
            }
        }
        Ok(())
    }
}

impl<T> Errand<'_, T> {
    #[inline(always)]
    fn enter<K: Kernel>(&mut self, kernel: &mut K, own: Span, number: u32) -> Result<(), Error>
    where
        T: Reckoner<K::Rank>,
    {
        let Self { walk, ends, reckoner, .. } = self;
        let ends = *ends;
        let node = &ends.right.nodes[number as usize];
        let mut live = node.live;
        if ends.same {
            let ends_later = |span: Span| span.start + span.len > own.start;
            live &= (0..LANES).fold(0, |all, at| all | u32::from(ends_later(node.span[at])) << at);
        }
        let boxes = ends.right.boxes_from(number, 0);
        let own_box = Sides::of(Bounds { lo: &walk.lo, hi: &walk.hi });
        let gaps = kernel.gaps(boxes, live, own_box, reckoner.top());
        let near = live & kernel.at_most(&gaps, reckoner.top());
        let spans = kernel.spans(boxes, near, own_box);
        let gaps = kernel.unload(&gaps);
        let spans = kernel.unload(&spans);
        let queries = ends.left.points_from(own.start as usize);
        let mut steps = NODE_STEPS;
        for lane in each_bit(near) {
            let other = node.span[lane];
            let child = Child { node: number, lane: lane as u32 };
            let meeting = Meeting { ends, own, other, child, gap: gaps[lane], span: spans[lane] };
            let is_leaf = node.child[lane] == LEAF;
            let holds_own = ends.same && other.start <= own.start && !is_leaf;
            if !holds_own && reckoner.settles(&meeting)? {
                continue;
            }
            let other_box = ends.right.boxes_from(number, lane);
            let gaps = kernel.gaps(queries, own.lanes(), other_box, reckoner.top());
            let lanes = reckoner.wanting(kernel, &gaps) & own.lanes();
            steps += 2;
            if lanes != 0 && is_leaf {
                reckoner.leaves(kernel, &meeting, lanes)?;
                steps += 2 * lanes.count_ones() as usize;
            } else if lanes != 0 {
                walk.stack.push(node.child[lane]);
            }
        }
        walk.steps += steps;
        if walk.steps % POLL_EVERY < steps {
            self.team.poll()?;
        }
        Ok(())
    }
}
