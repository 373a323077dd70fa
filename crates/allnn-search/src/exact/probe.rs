//! One query's walk through a layout, nearest box first, with exact bounds.

use super::Formula;
use crate::layout::{Child, LEAF, Layout, Span};
use crate::machine::{LANES, each_bit, prefetch};
use allnn_geometry::Bounds;

/// This many children of a node are worth fetching before their turn.
const FEW: u32 = 6;

/// What a walk looks for.
pub(crate) trait Visitor<R> {
    /// No rank above this is of use. It may fall during the walk.
    fn limit(&self) -> R;

    /// The children of a node that are of no use wherever they are.
    fn excluded(&self, _node: u32) -> u32 {
        0
    }

    /// Whether to enter a child of a node, which is `gap` away and within the limit.
    fn enters(&mut self, gap: R, node: u32, lane: usize) -> bool;

    /// A site that was within the limit when its leaf was entered.
    fn site(&mut self, rank: R, position: usize);

    /// Sites that are all equal, in rising order of their rows.
    fn pile(&mut self, rank: R, pile: Span);
}

/// A node with children still to visit.
#[derive(Default, Clone)]
struct Frame<R> {
    gaps: [R; LANES],
    node: u32,
    open: u32,
}

/// The stack of a walk, which callers keep between queries.
#[derive(Default)]
pub(crate) struct Probe<R> {
    frames: Vec<Frame<R>>,
}

impl<R: Copy + Ord + Default> Probe<R> {
    /// Shows `visitor` the sites that it wants, and returns how many nodes and leaves that took.
    #[inline]
    pub(crate) fn walk<F: Formula<Rank = R>>(
        &mut self,
        formula: &mut F,
        sites: &Layout,
        query: &[f64],
        visitor: &mut impl Visitor<R>,
    ) -> usize {
        let (mut depth, mut visits, mut entering) = (0, 0, Some(sites.root()));
        let (mut ranks, mut first_leaf) = ([R::default(); LANES], true);
        loop {
            if let Some(node) = entering.take() {
                sites.prefetch_links(node);
                if depth == self.frames.len() {
                    self.frames.resize(2 * depth + 6, Frame::default());
                }
                let (frame, live) = (
                    &mut self.frames[depth],
                    sites.nodes[node as usize].live & !visitor.excluded(node),
                );
                frame.open = formula.gaps(
                    sites.boxes(node),
                    live,
                    Bounds::point(query),
                    visitor.limit(),
                    &mut frame.gaps,
                );
                frame.node = node;
                // Once the limit is tight, whatever passes it will probably be visited.
                if frame.open.count_ones() <= FEW {
                    each_bit(frame.open).for_each(|lane| {
                        sites.prefetch_child(Child { node, lane: lane as u32 }, query.len())
                    });
                }
                depth += 1;
            }
            let Some(frame) = self.frames[..depth].last_mut() else { return visits + 1 };
            let Some(lane) = formula.nearest(&frame.gaps, &mut frame.open, visitor.limit()) else {
                depth -= 1;
                continue;
            };
            frame.open &= !(1 << lane);
            if !visitor.enters(frame.gaps[lane], frame.node, lane) {
                continue;
            }
            visits += 1;
            let node = &sites.nodes[frame.node as usize];
            if node.child[lane] != LEAF {
                entering = Some(node.child[lane]);
                continue;
            }
            let leaf = node.span[lane];
            prefetch(&sites.rows[leaf.start as usize]);
            prefetch(&sites.rows[leaf.start as usize + LANES - 1]);
            let near = formula.leaf(sites, leaf, query, visitor.limit(), &mut ranks);
            if leaf.is_pile() && near != 0 {
                visitor.pile(ranks[0], leaf);
            } else {
                each_bit(near)
                    .for_each(|lane| visitor.site(ranks[lane], leaf.start as usize + lane));
            }
            // The first leaf sets the limit, and so shows which of its siblings are next.
            if std::mem::take(&mut first_leaf) {
                let next = each_bit(frame.open).filter(|&lane| frame.gaps[lane] <= visitor.limit());
                next.for_each(|lane| {
                    sites.prefetch_child(Child { node: frame.node, lane: lane as u32 }, query.len())
                });
            }
        }
    }
}
