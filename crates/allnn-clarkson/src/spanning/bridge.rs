//! The shortest link between two well-separated nodes, or one within 1 + ρ of it.
//!
//! A descent of both nodes nearly always ends in a few steps, but it is quadratic where many pairs
//! are about as short as the best. So it gets a number of steps in proportion to the N points, and
//! then hands over to a search with a bound: through corners in L1, and by projections in L2.

use super::link::{Link, NO_LINK};
use super::nodes::Nodes;
use super::projections;
use crate::foreign::corners::Corners;
use allnn_geometry::Norm;
use allnn_graph::internal::Shortlist;
use allnn_graph::{KnnRule, Ties};
use allnn_runtime::{Halt, Meter};
use allnn_trees::{NodeId, Tree};
use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Break, Continue};

/// The steps that a descent may take for each point of the two nodes.
const STEPS_A_POINT: usize = 4;
/// Covers the rounding of a distance, and of its quotient by 1 + ρ.
const ROUNDING: f64 = 1e-14;

pub(super) struct Bridges<'a> {
    nodes: &'a Nodes<'a>,
    rho: f64,
    stack: Vec<(Link, NodeId, NodeId)>,
}

impl<'a> Bridges<'a> {
    pub fn new(nodes: &'a Nodes<'a>, rho: f64) -> Self {
        Self { nodes, rho, stack: Vec::new() }
    }

    /// `floor` is [`Nodes::floor`] of the two.
    pub fn between(
        &mut self,
        floor: Link,
        a: NodeId,
        b: NodeId,
        meter: &mut Meter,
    ) -> Result<Link, Halt> {
        let Nodes { norm, tree, .. } = self.nodes;
        let gap = norm.length(floor.0);
        let manhattan = **norm == Norm::MANHATTAN;
        let projectable =
            **norm == Norm::EUCLIDEAN && self.rho > 0.0 && projections::GAPS.contains(&gap);
        let size = tree.rows(a).len() + tree.rows(b).len();
        let steps = if manhattan || projectable { STEPS_A_POINT * size } else { usize::MAX };
        // Half of the leeway is kept back for rounding.
        let rho = self.rho / 2.0;
        match self.descend(floor, a, b, steps, meter)? {
            Break(best) => Ok(best),
            Continue(best) if manhattan => {
                self.through_corners(a, b, best, rho * gap.min(f64::MAX), meter)
            }
            Continue(best) => projections::closest(self.nodes, a, b, best, rho, meter),
        }
    }

    /// Takes nearer halves first. Out of steps, it leaves the best link so far to another search.
    fn descend(
        &mut self,
        floor: Link,
        a: NodeId,
        b: NodeId,
        mut steps: usize,
        meter: &mut Meter,
    ) -> Result<ControlFlow<Link, Link>, Halt> {
        let Self { nodes, rho, stack } = self;
        let mut best = NO_LINK;
        let mut near_enough = None;
        stack.clear();
        stack.push((floor, a, b));
        while let Some((floor, a, b)) = stack.pop() {
            if floor >= best || near_enough.is_some_and(|gap| nodes.norm.distance(floor.0) >= gap) {
                continue;
            }
            let Some(left) = steps.checked_sub(1) else { return Ok(Continue(best)) };
            steps = left;
            let below = stack.len();
            stack.extend(nodes.halves(a, b).map(|(a, b)| (nodes.floor(a, b), a, b)));
            stack[below..].sort_unstable_by_key(|half| Reverse(half.0));
            meter.count(stack.len() - below)?;
            if stack.len() == below {
                best = floor;
                // The factor is on reported distances, and only where those have all their digits.
                let gap = (*rho > 0.0).then(|| nodes.norm.distance(best.0) / (1.0 + *rho));
                near_enough = gap.filter(|gap| gap.is_normal()).map(|gap| gap * (1.0 + ROUNDING));
            }
        }
        Ok(Break(best))
    }

    /// The nodes are already separated on one axis, and no side is longer than twice their gap. So
    /// the foreign search to within `alpha`, a share ρ of that gap, takes O(N log^(d−1)(1/ρ)) time.
    fn through_corners(
        &self,
        a: NodeId,
        b: NodeId,
        best: Link,
        alpha: f64,
        meter: &mut Meter,
    ) -> Result<Link, Halt> {
        let Nodes { points, tree, .. } = self.nodes;
        let ours = tree.rows(a);
        let mut theirs = tree.rows(b).to_vec();
        if alpha == 0.0 {
            // Among tied sites the search keeps the first, which must be the least.
            super::link::sort_by_comparing(&mut theirs, meter)?;
        }
        let [queries, sites] = [ours, &theirs].map(|rows| points.select(rows));
        let mut lists = vec![Shortlist::new(1, Ties::First, best.0); ours.len()];
        Corners::new(&queries, &sites, &KnnRule::new(1), alpha, &mut lists)
            .run(meter, |_, _| Ok(()))?;
        let found = lists.iter().zip(ours).filter_map(|(list, &from)| {
            let (rank, site) = list.entries().next()?;
            let to = theirs[site as usize];
            Some((rank, from.min(to), from.max(to)))
        });
        Ok(found.fold(best, Link::min))
    }
}
