//! The walk from a leaf to all that is in range of its points, nearest parts first.

use super::gauge::Gauge;
use super::tree::{LANES, Lanes, Node};
use crate::Error;
use allnn_runtime::Team;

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

/// One thread's means to walk.
pub(super) struct Walker<'a> {
    gauge: &'a Gauge<'a>,
    team: &'a Team,
    pending: Vec<(u32, Lanes)>,
    /// Boxes looked at, plus leaves that a point was measured against.
    work: u64,
    next_poll: u64,
}

/// Calls `step` for each leaf and its entry of `results`, on all threads. Returns the work.
pub(super) fn each_leaf<T: Send>(
    stage: &'static str,
    gauge: &Gauge<'_>,
    team: &Team,
    results: &mut [T],
    step: impl Fn(&mut Walker<'_>, usize, &mut T) -> Result<(), Error> + Sync,
) -> Result<u64, Error> {
    let tree = gauge.tree;
    let share = (SHARE * 3 / tree.dims).clamp(4, SHARE);
    let tasks = tree.leaves.chunks(share).zip(results.chunks_mut(share));
    let start = || Walker { gauge, team, pending: Vec::new(), work: 0, next_poll: 0 };
    let walkers = team.run(stage, tasks, start, |walker, (leaves, results)| {
        let mut leaves = leaves.iter().zip(results);
        leaves.try_for_each(|(&leaf, result)| step(walker, leaf as usize, result))
    })?;
    Ok(walkers.iter().map(|walker| walker.work).sum())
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
        let nodes = &self.gauge.tree.nodes;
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
                if self.work >= self.next_poll {
                    self.next_poll = self.work + BETWEEN_POLLS / self.gauge.tree.dims as u64;
                    self.team.poll()?;
                }
            }
            node = parent;
        }
        Ok(())
    }

    #[inline(always)]
    fn visit(&mut self, leaf: &Node, at: usize, lanes: Lanes, visitor: &mut impl Visitor) {
        let gauge = self.gauge;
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
