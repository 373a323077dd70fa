//! A Euclidean link between two well-separated nodes within 1 + ρ of the shortest, in time
//! O(N ρ^(−(d−1)/2)) for N points, and a heap's logarithm. In 3-D that is linear in 1/ρ.
//!
//! Two boxes of diagonal w at a gap g see each other within an angle of about w/g. Along the line
//! between them, the least gap of their projections is a lower bound, and the two points that have
//! it are farther apart by only a factor 1 + O(w²/g²). So the splitting ends at w = g√ρ, where
//! the boxes' own bounds would go on to w = gρ.
//!
//! Pairs are taken by their lower bounds, so only those within O(w) of the shortest are split. For
//! one box those lie in a shell, which holds O((g/w)^(d−1)) boxes, and each costs a pass over the points.

use super::link::{ADVICE, Link, link};
use super::nodes::Nodes;
use allnn_geometry::{Bounds, Rank};
use allnn_runtime::{Halt, Meter, memory};
use allnn_trees::{NodeId, Tree};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// The gaps at which projections neither overflow nor lose digits to underflow.
pub(super) const GAPS: Range<f64> = 1e-280..1e280;

/// `best` is the first link between `a` and `b` that is known so far, if any is.
pub(super) fn closest(
    nodes: &Nodes<'_>,
    a: NodeId,
    b: NodeId,
    mut best: Link,
    rho: f64,
    meter: &mut Meter,
) -> Result<Link, Halt> {
    let norm = nodes.norm;
    let is_of_use = |lower: f64, best: Link| lower * (1.0 + rho) < norm.length(best.0);
    let mut queue = BinaryHeap::from([Reverse((Rank::ZERO, a, b))]);
    while let Some(Reverse((lower, a, b))) = queue.pop()
        && is_of_use(lower.to_f64(), best)
    {
        meter.count(2 * height(queue.len()))?;
        for (a, b) in nodes.halves(a, b) {
            let gap = norm.length(nodes.floor(a, b).0);
            meter.count(1)?;
            if !is_of_use(gap, best) {
                continue;
            }
            let (lower, link) = project(nodes, a, b, meter)?;
            best = best.min(link);
            if is_of_use(lower, best) {
                if queue.len() == queue.capacity() {
                    memory::check(64 * queue.len() as u128, ADVICE)?;
                }
                queue.push(Reverse((Rank::from_f64(lower.max(gap)), a, b)));
                meter.count(height(queue.len()))?;
            }
        }
    }
    Ok(best)
}

/// A push makes at most this many comparisons in a heap of `len` entries, and a pop twice as many.
fn height(len: usize) -> usize {
    (len + 1).ilog2() as usize
}

/// The least gap between the two nodes along the line through their centres, and a link that has it.
fn project(
    nodes: &Nodes<'_>,
    a: NodeId,
    b: NodeId,
    meter: &mut Meter,
) -> Result<(f64, Link), Halt> {
    let Nodes { points, tree, norm, .. } = nodes;
    let [from, to] = [a, b].map(|node| centre(tree.bounds(node)));
    let length = norm.length(norm.rank(&from, &to));
    let direction = Vec::from_iter(from.iter().zip(&to).map(|(from, to)| (to - from) / length));
    let along = |&row: &u32| {
        let steps = points.point(row as usize).iter().zip(&from).map(|(x, from)| x - from);
        (steps.zip(&direction).map(|(step, unit)| step * unit).sum::<f64>(), row)
    };
    let order = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0);
    let front = tree.rows(a).iter().map(along).max_by(order).expect("no node is empty");
    let back = tree.rows(b).iter().map(along).min_by(order).expect("no node is empty");
    meter.count(tree.rows(a).len() + tree.rows(b).len() + 1)?;
    Ok((back.0 - front.0, link(points, norm, front.1, back.1)))
}

fn centre(bounds: Bounds<'_>) -> Vec<f64> {
    bounds.lo.iter().zip(bounds.hi).map(|(lo, hi)| lo.midpoint(*hi)).collect()
}
