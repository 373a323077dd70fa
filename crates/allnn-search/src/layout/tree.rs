//! The layout itself, and the ways to read it.

use crate::machine::lanes::{flat, window, words};
use crate::machine::{LANES, Line, first_bits, prefetch};
use allnn_geometry::Bounds;
use fearless_simd::i32x16;
use fearless_simd::prelude::*;

/// In [`Node::child`], marks a leaf.
pub(crate) const LEAF: u32 = u32::MAX;

/// A range of positions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }

    /// For the span of a leaf: whether that leaf is a pile.
    #[inline(always)]
    pub(crate) fn is_pile(self) -> bool {
        self.len as usize > LANES
    }

    /// The lanes of a leaf. A pile has one, which stands for all its points.
    #[inline(always)]
    pub(crate) fn lanes(self) -> u32 {
        if self.is_pile() { 1 } else { first_bits(self.len as usize) }
    }
}

/// Up to sixteen children, in the order of their positions.
#[derive(Debug, Clone, Default)]
pub(crate) struct Node {
    /// A mask of the lanes that hold a child.
    pub live: u32,
    /// Those that are leaves but not piles.
    pub small: u32,
    pub span: [Span; LANES],
    /// The child's node, or [`LEAF`].
    pub child: [u32; LANES],
    /// The least row below the child, which lets a search prune among ties.
    pub least: [u32; LANES],
}

impl Node {
    /// The starts and the lengths of the children's spans.
    #[inline(always)]
    pub(crate) fn spans<S: Simd>(&self, s: S) -> (i32x16<S>, i32x16<S>) {
        let mut values = [0; 2 * LANES];
        for (pair, span) in values.as_chunks_mut().0.iter_mut().zip(&self.span) {
            *pair = [span.start, span.len];
        }
        words(s, window(&values, 0)).deinterleave(words(s, window(&values, LANES)))
    }
}

/// One child of one node.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Child {
    pub node: u32,
    pub lane: u32,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub dims: usize,
    pub len: usize,
    /// The distance between two columns. Each is padded, so that sixteen values can be read from any position.
    pub stride: usize,
    pub columns: Vec<f64>,
    /// The row at each position, padded as a column is. No row appears twice.
    pub rows: Vec<u32>,
    /// Children come before their parents, so the root is last. There is always a root.
    pub nodes: Vec<Node>,
    /// For each node and each axis, the low sides of its children and then the high sides.
    pub(super) boxes: Vec<[Line<f64>; 2]>,
    /// The leaves, in the order of their positions.
    pub leaves: Vec<Span>,
    pub(super) lo: Vec<f64>,
    pub(super) hi: Vec<f64>,
}

impl Layout {
    #[inline(always)]
    pub(crate) fn root(&self) -> u32 {
        self.nodes.len() as u32 - 1
    }

    /// The box round all points.
    #[inline(always)]
    pub(crate) fn bounds(&self) -> Bounds<'_> {
        Bounds { lo: &self.lo, hi: &self.hi }
    }

    /// For each axis, the low and high sides of the children of a node.
    #[inline(always)]
    pub(crate) fn boxes(&self, node: u32) -> &[[Line<f64>; 2]] {
        &self.boxes[node as usize * self.dims..][..self.dims]
    }

    /// One coordinate of the sixteen points from `start` on.
    #[inline(always)]
    pub(crate) fn column(&self, axis: usize, start: usize) -> &[f64; LANES] {
        window(&self.columns, axis * self.stride + start)
    }

    #[inline(always)]
    pub(crate) fn coordinate(&self, axis: usize, position: usize) -> f64 {
        self.columns[axis * self.stride + position]
    }

    /// Makes `path` lead from the root to `leaf`. What it shares with its last use is kept.
    #[inline]
    pub(crate) fn find_path(&self, leaf: Span, path: &mut Vec<Child>) {
        if let Some(last) = path.last_mut()
            && let (node, next) =
                (&self.nodes[last.node as usize], (last.lane as usize + 1) % LANES)
            && node.span[next] == leaf
            && node.child[next] == LEAF
        {
            return last.lane = next as u32;
        }
        let leads_there = |child: &Child| {
            self.nodes[child.node as usize].span[child.lane as usize]
                .range()
                .contains(&(leaf.start as usize))
        };
        while path.pop_if(|child| !leads_there(child)).is_some() {}
        let mut node = path.last().map_or(self.root(), |child| {
            self.nodes[child.node as usize].child[child.lane as usize]
        });
        while node != LEAF {
            let children = &self.nodes[node as usize];
            let before = children
                .span
                .iter()
                .filter(|span| (span.len > 0) & (span.start <= leaf.start))
                .count();
            path.push(Child { node, lane: before as u32 - 1 });
            node = children.child[before - 1];
        }
    }

    /// Starts to load the spans and children of a node, which a walk needs right after its boxes.
    #[inline(always)]
    pub(crate) fn prefetch_links(&self, node: u32) {
        let first = self.nodes.as_ptr().wrapping_add(node as usize).cast::<u8>();
        (0..size_of::<Node>()).step_by(64).for_each(|at| prefetch(first.wrapping_add(at)));
    }

    /// Starts to load the points or the boxes of a child, which has `dims` axes.
    #[inline(always)]
    pub(crate) fn prefetch_child(&self, Child { node, lane }: Child, dims: usize) {
        let node = &self.nodes[node as usize];
        let lane = lane as usize % LANES;
        let start = node.span[lane].start as usize;
        let child = node.child[lane];
        let leaf = (self.columns.as_ptr().wrapping_add(start), self.stride);
        let inner = (self.boxes.as_ptr().wrapping_add(child as usize * dims).cast(), 2 * LANES);
        let (first, stride) = std::hint::select_unpredictable(child == LEAF, leaf, inner);
        for axis in 0..dims.min(32) {
            [0, 8, 15].into_iter().for_each(|at| prefetch(first.wrapping_add(axis * stride + at)));
        }
        prefetch(self.rows.as_ptr().wrapping_add(start + LANES / 2));
    }

    /// The position of each row.
    pub(crate) fn positions(&self) -> Vec<u32> {
        let mut positions = vec![0; self.len];
        self.rows[..self.len]
            .iter()
            .zip(0..)
            .for_each(|(&row, position)| positions[row as usize] = position);
        positions
    }

    /// The points from a position on.
    #[inline(always)]
    pub(crate) fn points_from(&self, position: usize) -> Sides<'_> {
        let values = &self.columns[position..];
        Sides { lo: values, hi: values, stride: self.stride }
    }

    /// The boxes of a node's children from a lane on.
    #[inline(always)]
    pub(crate) fn boxes_from(&self, node: u32, lane: usize) -> Sides<'_> {
        let values = &flat(self.boxes(node).as_flattened())[lane % LANES..];
        Sides { lo: values, hi: &values[LANES..], stride: 2 * LANES }
    }
}

/// A view of consecutive boxes or points: the low side of the i-th on an axis is at axis × `stride` + i of `lo`.
#[derive(Clone, Copy)]
pub(crate) struct Sides<'a> {
    pub lo: &'a [f64],
    pub hi: &'a [f64],
    pub stride: usize,
}

impl<'a> Sides<'a> {
    /// One box.
    #[inline(always)]
    pub(crate) fn of(bounds: Bounds<'a>) -> Self {
        Self { lo: bounds.lo, hi: bounds.hi, stride: 1 }
    }

    /// One point.
    #[inline(always)]
    pub(crate) fn point(point: &'a [f64]) -> Self {
        Self::of(Bounds::point(point))
    }
}

/// Room for `len` values and a padding, such that columns do not collide in the cache.
pub(super) fn stride_for(len: usize) -> usize {
    ((len + LANES).div_ceil(8) | 1) * 8
}
