//! A tree in the form that the kernels read: points in columns, sixteen to a leaf, under nodes that
//! hold the boxes of sixteen children side by side.
//!
//! A *row* is the caller's number for a point, and a *position* is its place in the columns. Each
//! node covers a range of positions. A leaf of more than sixteen points is a *pile*: its points are
//! all equal and its rows rise, so only its first few can be anyone's nearest neighbours.

mod adopt;
mod boxes;
mod build;
mod cut;
mod deal;
mod pack;
mod split;

pub(crate) use boxes::ends_of;

use crate::machine::lanes::{window, words};
use crate::machine::{LANES, Line, prefetch};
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
    boxes: Vec<[Line<f64>; 2]>,
    /// The leaves, in the order of their positions.
    pub leaves: Vec<Span>,
    lo: Vec<f64>,
    hi: Vec<f64>,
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

    #[inline(always)]
    pub(crate) fn copy_point(&self, position: usize, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(axis, x)| *x = self.coordinate(axis, position));
    }

    /// Writes the tight box of a leaf.
    pub(crate) fn copy_bounds(&self, leaf: Span, lo: &mut [f64], hi: &mut [f64]) {
        for axis in 0..self.dims {
            let values = &self.column(axis, leaf.start as usize)[..LANES.min(leaf.len as usize)];
            (lo[axis], hi[axis]) =
                values.iter().fold((values[0], values[0]), |(lo, hi), &x| (lo.min(x), hi.max(x)));
        }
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
        let (node, lane) = (&self.nodes[node as usize], lane as usize % LANES);
        let (start, child) = (node.span[lane].start as usize, node.child[lane]);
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

    /// For each child of each node, the label that all its points share, if they do. `labels` go by position.
    pub(crate) fn shared_labels(&self, labels: &[u32]) -> Vec<SharedLabels> {
        let mut shared: Vec<SharedLabels> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let mut own = SharedLabels::default();
            for lane in crate::machine::each_bit(node.live) {
                let label = labels[node.span[lane].start as usize];
                let uniform = match node.child[lane] {
                    LEAF => labels[node.span[lane].range()]
                        .iter()
                        .fold(true, |same, &other| same & (other == label)),
                    child => {
                        shared[child as usize].lanes_with(label) == self.nodes[child as usize].live
                    }
                };
                own.label[lane] = label;
                own.uniform |= u32::from(uniform) << lane;
            }
            shared.push(own);
        }
        shared
    }
}

/// The labels of the children of one node.
#[derive(Debug, Clone, Default)]
pub(crate) struct SharedLabels {
    /// The lanes whose points all have one label.
    pub uniform: u32,
    pub label: [u32; LANES],
}

impl SharedLabels {
    /// The lanes whose points all have this label.
    #[inline(always)]
    pub(crate) fn lanes_with(&self, label: u32) -> u32 {
        self.uniform
            & (0..LANES).fold(0, |lanes, lane| lanes | u32::from(self.label[lane] == label) << lane)
    }
}

/// Room for `len` values and a padding, such that columns do not collide in the cache.
fn stride_for(len: usize) -> usize {
    ((len + LANES).div_ceil(8) | 1) * 8
}
