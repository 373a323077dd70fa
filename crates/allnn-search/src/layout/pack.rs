//! From a binary tree, given as its leaves and joins in post-order, to nodes of sixteen children.

use super::{LEAF, Layout, Node, Span};
use crate::machine::lanes::extremes;
use crate::machine::{LANES, Line, first_bits, with_room};
use fearless_simd::Simd;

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
    /// For each leaf and each axis, the low and high side.
    sides: Vec<[f64; 2]>,
}

impl Outline {
    /// Adds the leaf at `range` of the columns. A pile's rows are put in order.
    #[inline(always)]
    pub(super) fn leaf<S: Simd>(
        &mut self,
        s: S,
        columns: &[&mut [f64]],
        rows: &mut [u32],
        range: std::ops::Range<usize>,
    ) {
        let rows = &mut rows[range.clone()];
        if rows.len() > LANES {
            rows.sort_unstable();
        }
        let least = rows.iter().take(LANES).fold(u32::MAX, |least, &row| least.min(row));
        self.steps.push(Step::Leaf { len: rows.len() as u32, least });
        for column in columns {
            let (lo, hi) = match column[range.start..].first_chunk() {
                Some(values) => extremes(s, values, first_bits(rows.len())),
                None => column[range.clone()]
                    .iter()
                    .fold((f64::MAX, f64::MIN), |(lo, hi), &x| (lo.min(x), hi.max(x))),
            };
            self.sides.push([lo, hi]);
        }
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
    /// For each orphan and each axis, the low and high side.
    sides: Vec<[f64; 2]>,
    /// How many orphans each open subtree has.
    subtrees: Vec<usize>,
}

impl Layout {
    /// The layout of these columns under the tree that `outlines` give, one after another.
    pub(super) fn pack(
        dims: usize,
        len: usize,
        columns: Vec<f64>,
        rows: Vec<u32>,
        outlines: Vec<Outline>,
    ) -> Self {
        let leaves = outlines.iter().map(|outline| outline.sides.len() / dims).sum::<usize>();
        let layout = Self {
            dims,
            len,
            stride: rows.len(),
            columns,
            rows,
            nodes: with_room(leaves / 7 + 1),
            boxes: with_room((leaves / 7 + 1) * dims),
            leaves: Vec::with_capacity(leaves),
            lo: Vec::new(),
            hi: Vec::new(),
        };
        let mut packer =
            Packer { layout, orphans: Vec::new(), sides: Vec::new(), subtrees: Vec::new() };
        let mut start = 0;
        for outline in outlines {
            let mut sides = outline.sides.chunks_exact(dims);
            for step in outline.steps {
                match step {
                    Step::Leaf { len, least } => {
                        let span = Span { start, len };
                        start += len;
                        packer.layout.leaves.push(span);
                        packer.orphans.push(Orphan { span, child: LEAF, least });
                        packer.sides.extend_from_slice(sides.next().expect("each leaf has a box"));
                        packer.subtrees.push(1);
                    }
                    Step::Join => packer.join(),
                }
            }
        }
        packer.adopt(0, packer.orphans.len());
        let Packer { mut layout, sides, .. } = packer;
        (layout.lo, layout.hi) = sides.iter().map(|&[lo, hi]| (lo, hi)).unzip();
        layout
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
        let (dims, children) = (self.layout.dims, &self.orphans[first..first + count]);
        let mut node = Node { live: first_bits(count), ..Node::default() };
        for (lane, orphan) in children.iter().enumerate() {
            (node.span[lane], node.child[lane], node.least[lane]) =
                (orphan.span, orphan.child, orphan.least);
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
        if count == 0 {
            self.layout.boxes.resize(dims, Default::default());
            return self.sides.resize(dims, [0.0; 2]);
        }
        for axis in 0..dims {
            let mut whole = self.sides[first * dims + axis];
            let mut lines = whole.map(Line::splat);
            for lane in 1..count {
                let [lo, hi] = self.sides[(first + lane) * dims + axis];
                (lines[0].0[lane], lines[1].0[lane]) = (lo, hi);
                whole = [
                    if lo < whole[0] { lo } else { whole[0] },
                    if hi > whole[1] { hi } else { whole[1] },
                ];
            }
            self.layout.boxes.push(lines);
            self.sides[first * dims + axis] = whole;
        }
        self.orphans[first] = parent;
        self.orphans.drain(first + 1..first + count);
        self.sides.drain((first + 1) * dims..(first + count) * dims);
    }
}
