//! The walk from a leaf to all that is in range of its points, nearest parts first.

use super::gauge::Gauge;
use super::tree::{LANES, Lanes, Node};
use crate::Error;
use allnn_runtime::Team;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The leaves in one task.
const SHARE: usize = 128;
/// About this many coordinates are compared between two looks for a stop.
const BETWEEN_POLLS: u64 = 1 << 20;

/// What one step wants from a walk. Its lanes are those of the leaf that the walk starts from.
pub(super) trait Visitor {
    /// Whether it is enough to visit the points before the leaf, since the others will visit it.
    const LOOKS_BACK: bool = false;

    /// Those of `lanes` that could learn something from `node`.
    fn wanting(&mut self, node: usize, lanes: Lanes) -> Lanes;

    /// Hears that all the points of `node` are in range of `lanes`.
    fn covered(&mut self, node: usize, lanes: Lanes);

    /// Hears which points of the leaf `node` are in range of each of `lanes`.
    fn met(&mut self, node: usize, lanes: Lanes, near: &[Lanes; LANES]);
}

/// What all the walks of one run share.
pub(super) struct Walks<'a> {
    pub gauge: Gauge<'a>,
    team: &'a Team,
    /// Boxes looked at, plus leaves that a point was measured against.
    work: AtomicU64,
    budget: u64,
}

impl<'a> Walks<'a> {
    /// Once their work is over `budget`, the walks give up and what they found is worthless.
    pub fn new(gauge: Gauge<'a>, team: &'a Team, budget: u64) -> Self {
        Self { gauge, team, work: AtomicU64::new(0), budget }
    }

    pub fn gave_up(&self) -> bool {
        self.work.load(Relaxed) > self.budget
    }

    /// Calls `step` for each leaf and its entry of `results`, on all threads.
    pub fn each_leaf<T: Send>(
        &self,
        stage: &'static str,
        results: &mut [T],
        step: impl Fn(&mut Walker<'_>, usize, &mut T) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let tree = self.gauge.tree;
        let share = (SHARE * 3 / tree.dims).clamp(4, SHARE);
        let tasks = tree.leaves.chunks(share).zip(results.chunks_mut(share));
        let start = || Walker { walks: self, pending: Vec::new(), work: 0 };
        let run = |walker: &mut Walker<'_>, (leaves, results): (&[u32], &mut [T])| {
            if !self.gave_up() {
                let mut leaves = leaves.iter().zip(results);
                leaves.try_for_each(|(&leaf, result)| step(walker, leaf as usize, result))?;
                self.work.fetch_add(std::mem::take(&mut walker.work), Relaxed);
            }
            Ok(())
        };
        self.team.run(stage, tasks, start, run).map(drop)
    }
}

/// One thread's means to walk.
pub(super) struct Walker<'a> {
    walks: &'a Walks<'a>,
    pending: Vec<(u32, Lanes)>,
    /// The work that is not yet added to that of all.
    work: u64,
}

impl Walker<'_> {
    /// Shows `visitor` what is in range of some `lanes` of `leaf`: the leaf itself, and then the
    /// sibling of each node on the way up.
    pub fn walk<V: Visitor>(
        &mut self,
        leaf: usize,
        lanes: Lanes,
        visitor: &mut V,
    ) -> Result<(), Error> {
        if lanes == 0 {
            return Ok(());
        }
        let tree = self.walks.gauge.tree;
        let nodes = &tree.nodes;
        self.visit(&nodes[leaf], leaf, lanes, visitor);
        let mut node = leaf;
        while node != 0 {
            let parent = nodes[node].parent as usize;
            if node != parent + 1 {
                self.pending.push((parent as u32 + 1, lanes));
            } else if !V::LOOKS_BACK {
                self.pending.push((nodes[parent].high, lanes));
            }
            while let Some((node, lanes)) = self.pending.pop() {
                self.visit(&nodes[leaf], node as usize, lanes, visitor);
                if self.work * tree.dims as u64 >= BETWEEN_POLLS {
                    self.walks.work.fetch_add(std::mem::take(&mut self.work), Relaxed);
                    self.walks.team.poll()?;
                }
            }
            node = parent;
        }
        Ok(())
    }

    #[inline(always)]
    fn visit(&mut self, leaf: &Node, at: usize, lanes: Lanes, visitor: &mut impl Visitor) {
        let gauge = &self.walks.gauge;
        self.work += 1;
        let mut lanes = visitor.wanting(at, lanes);
        if lanes != 0 {
            lanes = gauge.touching(leaf, lanes, at);
        }
        if lanes == 0 {
            return;
        }
        let covering = gauge.covering(leaf, lanes, at);
        if covering != 0 {
            visitor.covered(at, covering);
            lanes &= !covering;
            if lanes == 0 {
                return;
            }
        }
        let node = &gauge.tree.nodes[at];
        if node.is_leaf() {
            self.work += u64::from(lanes.count_ones());
            visitor.met(at, lanes, &gauge.meet(leaf, lanes, node));
            return;
        }
        let own = gauge.tree.columns[node.axis as usize * gauge.tree.stride + leaf.start as usize];
        let children = [at as u32 + 1, node.high];
        let nearer = usize::from(own as f32 >= node.pivot);
        self.pending.extend([(children[1 - nearer], lanes), (children[nearer], lanes)]);
    }
}
