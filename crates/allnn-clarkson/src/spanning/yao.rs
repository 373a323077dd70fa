//! The nearest neighbour of each point in each cone, by one walk of a tree for all the cones.

use super::cones::Cones;
use super::link::{ADVICE, Link, NO_LINK, link};
use allnn_engine::Error;
use allnn_geometry::{Bounds, Norm, Points, Rank};
use allnn_runtime::{Meter, memory};
use allnn_trees::{BoxTree, Tree};

pub(super) fn links(
    points: &Points,
    tree: &BoxTree,
    norm: &Norm,
    cones: &Cones,
    meter: &mut Meter,
) -> Result<Vec<Link>, Error> {
    let Some(root) = tree.root() else { return Ok(Vec::new()) };
    let mut links = Vec::new();
    let mut stack = Vec::new();
    let mut nearest = vec![NO_LINK; cones.count()];
    meter.stage("searching", points.len())?;
    for &from in tree.rows(root) {
        let apex = points.point(from as usize);
        stack.push((Rank::ZERO, root));
        while let Some((gap, node)) = stack.pop() {
            // A tie could not shorten any edge, and points far from a tight cluster tie with all of it.
            if !cones.any_meeting(apex, tree.bounds(node), |cone| gap < nearest[cone].0) {
                continue;
            }
            let children = tree.children(node);
            let below = stack.len();
            let gap_to = |child| norm.min_rank(Bounds::point(apex), tree.bounds(child));
            stack.extend(children.iter().map(|&child| (gap_to(child), child)));
            stack[below..].sort_unstable_by_key(|&entry| std::cmp::Reverse(entry));
            let rows = if children.is_empty() { tree.rows(node) } else { &[] };
            for &to in rows.iter().filter(|&&to| to != from) {
                let best = &mut nearest[cones.holding(apex, points.point(to as usize))];
                *best = link(points, norm, from, to).min(*best);
            }
            meter.count(children.len() + rows.len())?;
        }
        memory::reserve(&mut links, nearest.len(), ADVICE)?;
        links.extend(nearest.iter().filter(|&&link| link != NO_LINK));
        nearest.fill(NO_LINK);
        meter.advance(1)?;
    }
    Ok(links)
}
