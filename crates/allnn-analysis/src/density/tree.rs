//! A binary tree of tight boxes, over points in columns.

use super::build::{Cut, arrange, extremes};
use crate::Error;
use allnn_geometry::{Bounds, Points};
use allnn_runtime::{Team, memory};
use std::ops::Range;

/// The most points in a leaf. They are measured side by side, each in its *lane*.
pub(super) const LANES: usize = 16;

/// Some of the points of a leaf, with a bit for each lane.
pub(super) type Lanes = u16;

/// The lanes of a set, lowest first.
#[inline(always)]
pub(super) fn each(mut lanes: Lanes) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (lanes != 0).then(|| lanes.trailing_zeros() as usize % LANES);
        lanes &= lanes.wrapping_sub(1);
        lane
    })
}

/// Nodes are stored parents first, so a node's low child is the next node.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The positions of its points.
    pub start: u32,
    pub end: u32,
    pub parent: u32,
    /// Its high child, or 0 for a leaf.
    pub high: u32,
    /// The children meet at about `pivot` on `axis`, which tells the nearer one.
    pub axis: u32,
    pub pivot: f32,
    /// The longest side of its box.
    pub width: f64,
}

impl Node {
    pub fn is_leaf(&self) -> bool {
        self.high == 0
    }

    pub fn positions(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The lanes that a leaf fills.
    pub fn lanes(&self) -> Lanes {
        Lanes::MAX >> (LANES - self.positions().len())
    }
}

pub(super) struct BoxTree {
    pub dims: usize,
    /// The coordinates by axis and then by position, with each axis `stride` after the last.
    pub columns: Vec<f64>,
    pub stride: usize,
    /// The row at each position.
    pub rows: Vec<u32>,
    pub nodes: Vec<Node>,
    /// The leaves, in the order of their positions.
    pub leaves: Vec<u32>,
    /// The low corner and the high corner of each node.
    corners: Vec<f64>,
}

impl BoxTree {
    /// There is at least one point.
    pub fn new(points: &Points, team: &Team) -> Result<Self, Error> {
        let (len, dims) = (points.len(), points.dims());
        memory::check(len as u128 * (11 * dims as u128 + 32), "cluster fewer points at a time")?;
        // The last leaf has all its lanes to read, and an odd number of cache lines keeps columns
        // from evicting each other.
        let stride = 8 * ((len + LANES).div_ceil(8) | 1);
        let mut columns = memory::zeroed(stride * dims);
        for (block, start) in points.as_flat().chunks(256 * dims).zip((0..).step_by(256)) {
            for (axis, column) in columns.chunks_exact_mut(stride).enumerate() {
                let places = column[start..].iter_mut().zip(block.chunks_exact(dims));
                places.for_each(|(place, point)| *place = point[axis]);
            }
        }
        let mut rows: Vec<u32> = (0..len as u32).collect();
        let parts = columns.chunks_exact_mut(stride).map(|column| &mut column[..len]);
        let nodes = nodes_of(len, arrange(parts.collect(), &mut rows, LANES, team)?);
        let leaves = (0..nodes.len() as u32).filter(|&at| nodes[at as usize].is_leaf()).collect();
        let corners = memory::zeroed(2 * dims * nodes.len());
        let mut tree = Self { dims, columns, stride, rows, nodes, leaves, corners };
        tree.measure();
        Ok(tree)
    }

    fn measure(&mut self) {
        let dims = self.dims;
        for (at, node) in self.nodes.iter_mut().enumerate().rev() {
            let (own, later) = self.corners[2 * dims * at..].split_at_mut(2 * dims);
            for axis in 0..dims {
                (own[axis], own[dims + axis]) = if node.is_leaf() {
                    extremes(&self.columns[axis * self.stride..][node.positions()])
                } else {
                    let high = &later[2 * dims * (node.high as usize - at - 1)..];
                    (later[axis].min(high[axis]), later[dims + axis].max(high[dims + axis]))
                };
                node.width = node.width.max(own[dims + axis] - own[axis]);
            }
        }
    }

    #[inline(always)]
    pub fn bounds(&self, node: usize) -> Bounds<'_> {
        let (lo, hi) = self.corners[2 * self.dims * node..][..2 * self.dims].split_at(self.dims);
        Bounds { lo, hi }
    }

    /// The least of `of_leaf` over the leaves under each node.
    pub fn least(&self, of_leaf: impl Fn(usize) -> u32) -> Vec<u32> {
        let mut least = vec![0; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().rev() {
            least[at] = match node.is_leaf() {
                true => of_leaf(at),
                false => least[at + 1].min(least[node.high as usize]),
            };
        }
        least
    }
}

/// The nodes that these cuts make of `len` positions. Parents come first among the cuts too.
fn nodes_of(len: usize, cuts: Vec<Cut>) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::with_capacity(2 * cuts.len() + 1);
    let mut cuts = cuts.into_iter();
    let mut pending = vec![Node { end: len as u32, ..Node::default() }];
    while let Some(mut node) = pending.pop() {
        let parent = nodes.len() as u32;
        if let Some(above) = nodes.get_mut(node.parent as usize).filter(|n| n.start != node.start) {
            above.high = parent;
        }
        if node.positions().len() > LANES {
            let cut = cuts.next().expect("each range that is too long for a leaf was cut");
            (node.axis, node.pivot) = (cut.axis, cut.pivot);
            pending.push(Node { start: cut.middle, parent, ..node });
            pending.push(Node { end: cut.middle, parent, ..node });
        }
        nodes.push(node);
    }
    nodes
}
