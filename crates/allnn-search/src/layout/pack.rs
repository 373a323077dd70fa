//! From a binary tree, given as its leaves and joins in post-order, to nodes of sixteen children.

use super::tree::{LEAF, Layout, Node, Span};
use crate::machine::{LANES, first_bits, with_room};

#[derive(Debug, Clone, Copy)]
enum Step {
    Leaf {
        len: u32,
        least: u32,
    },
    /// Makes the last two subtrees one.
    Join,
}

/// A binary tree, or a run of its steps, over consecutive positions.
#[derive(Debug, Default)]
pub(super) struct Outline {
    steps: Vec<Step>,
}

impl Outline {
    /// Adds the leaf of these rows. A pile's are put in order.
    #[inline(always)]
    pub(super) fn leaf(&mut self, rows: &mut [u32]) {
        if rows.len() > LANES {
            rows.sort_unstable();
        }
        let least = rows.iter().take(LANES).fold(u32::MAX, |least, &row| least.min(row));
        self.steps.push(Step::Leaf { len: rows.len() as u32, least });
    }

    pub(super) fn join(&mut self) {
        self.steps.push(Step::Join);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }
}

/// A leaf or a finished node that has no parent yet.
#[derive(Clone, Copy)]
struct Orphan {
    span: Span,
    child: u32,
    least: u32,
}

struct Packer {
    layout: Layout,
    orphans: Vec<Orphan>,
    /// How many orphans each open subtree has.
    subtrees: Vec<usize>,
}

impl Layout {
    /// The layout of these columns under the tree that `outlines` give, one after another.
    /// Its boxes are yet to be [measured](Self::measure).
    pub(super) fn pack(
        dims: usize,
        len: usize,
        columns: Vec<f64>,
        rows: Vec<u32>,
        outlines: Vec<Outline>,
    ) -> Self {
        let leaves = outlines.iter().map(|outline| outline.steps.len().div_ceil(2)).sum::<usize>();
        let layout = Self {
            dims,
            len,
            stride: rows.len(),
            columns,
            rows,
            nodes: with_room(leaves / 7 + 1),
            boxes: Vec::new(),
            leaves: Vec::with_capacity(leaves),
            lo: Vec::new(),
            hi: Vec::new(),
        };
        let mut packer = Packer { layout, orphans: Vec::new(), subtrees: Vec::new() };
        let mut start = 0;
        for outline in outlines {
            for step in outline.steps {
                match step {
                    Step::Leaf { len, least } => {
                        let span = Span { start, len };
                        start += len;
                        packer.layout.leaves.push(span);
                        packer.orphans.push(Orphan { span, child: LEAF, least });
                        packer.subtrees.push(1);
                    }
                    Step::Join => packer.join(),
                }
            }
        }
        packer.adopt(0, packer.orphans.len());
        packer.layout
    }
}

impl Packer {
    /// Two subtrees pool their orphans while those fit one node. When they do not, each gets a node
    /// of its own, so nodes are about half full or more. A side with far more points stays open
    /// if it can, which keeps a long chain of lopsided cuts shallow.
    fn join(&mut self) {
        let right = self.subtrees.pop().expect("a join follows two subtrees");
        let left = self.subtrees.pop().expect("a join follows two subtrees");
        if left + right <= LANES {
            return self.subtrees.push(left + right);
        }
        let first = self.orphans.len() - left - right;
        let points = |orphans: &[Orphan]| {
            orphans.iter().map(|orphan| orphan.span.len as usize).sum::<usize>()
        };
        let sizes =
            [points(&self.orphans[first..first + left]), points(&self.orphans[first + left..])];
        let mut counts = [left, right];
        for side in [1, 0] {
            let stays_open = counts[side] < LANES && sizes[side] > 3 * sizes[1 - side];
            if counts[side] > 1 && !stays_open {
                self.adopt(first + side * left, counts[side]);
                counts[side] = 1;
            }
        }
        self.subtrees.push(counts[0] + counts[1]);
    }

    /// Replaces `count` orphans from `first` on by a new node over them.
    fn adopt(&mut self, first: usize, count: usize) {
        let children = &self.orphans[first..first + count];
        let mut node = Node { live: first_bits(count), ..Node::default() };
        for (lane, orphan) in children.iter().enumerate() {
            node.span[lane] = orphan.span;
            node.child[lane] = orphan.child;
            node.least[lane] = orphan.least;
            node.small |= u32::from(orphan.child == LEAF && !orphan.span.is_pile()) << lane;
        }
        let parent = Orphan {
            span: Span {
                start: node.span[0].start,
                len: children.iter().map(|orphan| orphan.span.len).sum(),
            },
            child: self.layout.nodes.len() as u32,
            least: children.iter().map(|orphan| orphan.least).min().unwrap_or(0),
        };
        self.layout.nodes.push(node);
        self.orphans.splice(first..first + count, [parent]);
    }
}
