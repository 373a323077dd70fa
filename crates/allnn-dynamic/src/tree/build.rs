//! Building a part of the tree anew, by cuts near the median of the longest side.

use super::{Column, NO_AXIS, Node, Tree};
use allnn_runtime::memory::with_room;

/// The most points in a new leaf, which leaves it room to grow.
const FILL: usize = 24;
/// The longest side of a larger part is judged from about this many points.
const SAMPLE: usize = 32;

/// Points outside the tree, row by row.
#[derive(Default)]
pub(crate) struct Entries {
    pub ids: Vec<u32>,
    pub coordinates: Vec<f64>,
}

/// One of the entries, as a cut sees it.
#[derive(Clone, Copy)]
struct Key {
    /// Its coordinate on the axis of the cut, as an integer of the same order, and then its id.
    order: (i64, u32),
    row: u32,
}

impl Tree {
    pub fn new(dims: usize, entries: &Entries) -> Self {
        let buckets = entries.ids.len() / FILL * 5 / 4 + 1;
        let mut tree = Self {
            dims,
            nodes: with_room(2 * buckets),
            corners: with_room(4 * dims * buckets),
            ids: with_room(buckets),
            columns: with_room(dims * buckets),
            spare_pairs: Vec::new(),
            spare_buckets: Vec::new(),
            peak: entries.ids.len(),
            work: 0,
        };
        tree.new_pair();
        tree.fill(0, entries);
        tree
    }

    /// Builds the whole tree anew with `more` points, in only as much memory as they all need.
    pub(super) fn renew(&mut self, mut more: Entries) {
        self.drain(0, &mut more);
        let work = self.work;
        *self = Self::new(self.dims, &more);
        self.work += work;
    }

    /// Moves the points under a node into `entries`, and frees what lay under it.
    pub(super) fn drain(&mut self, at: usize, entries: &mut Entries) {
        let node = self.nodes[at];
        if node.is_leaf() {
            let (ids, columns) = self.bucket(&node);
            entries.ids.extend_from_slice(&ids.0[..node.len as usize]);
            for slot in 0..node.len as usize {
                entries.coordinates.extend(columns.iter().map(|column| column.0[slot]));
            }
            self.spare_buckets.push(node.below);
        } else {
            self.drain(node.below as usize, entries);
            self.drain(node.below as usize + 1, entries);
            self.spare_pairs.push(node.below);
        }
    }

    /// Makes a node, under which nothing lies, the top of a balanced tree of `entries`.
    pub(super) fn fill(&mut self, at: usize, entries: &Entries) {
        let key = |(&id, row)| Key { order: (0, id), row };
        let mut keys: Vec<Key> = entries.ids.iter().zip(0..).map(key).collect();
        self.grow(at, &mut keys, &entries.coordinates);
    }

    /// Each call halves the number of leaves, so calls nest fewer than 32 deep.
    fn grow(&mut self, at: usize, keys: &mut [Key], coordinates: &[f64]) {
        let dims = self.dims;
        let point = |key: &Key| &coordinates[key.row as usize * dims..][..dims];
        let len = keys.len() as u32;
        let parent = self.nodes[at].parent;
        self.work += u64::from(len);
        if keys.len() <= FILL {
            let bucket = self.new_bucket();
            let columns = &mut self.columns[bucket * dims..][..dims];
            for (slot, key) in keys.iter().enumerate() {
                self.ids[bucket].0[slot] = key.order.1;
                columns.iter_mut().zip(point(key)).for_each(|(column, &x)| column.0[slot] = x);
            }
            let least_id = keys.iter().map(|key| key.order.1).min().unwrap_or(0);
            let below = bucket as u32;
            self.nodes[at] =
                Node { axis: NO_AXIS, below, parent, len, least_id, ..Node::default() };
        } else {
            let longest = |step| longest_axis(dims, keys.iter().step_by(step).map(point));
            let axis = longest((keys.len() / SAMPLE) | 1).or_else(|| longest(1)).unwrap_or(0);
            keys.iter_mut().for_each(|key| key.order.0 = ordered(point(key)[axis]));
            let leaves = keys.len().div_ceil(FILL);
            let middle = (u64::from(len) * (leaves / 2) as u64 / leaves as u64) as usize;
            let median = *keys.select_nth_unstable_by_key(middle, |key| key.order).1;
            let below = self.new_pair();
            self.nodes[below..below + 2].iter_mut().for_each(|child| child.parent = at as u32);
            self.grow(below, &mut keys[..middle], coordinates);
            self.grow(below + 1, &mut keys[middle..], coordinates);
            self.nodes[at] = Node {
                pivot: point(&median)[axis],
                tie: median.order.1,
                axis: axis as u32,
                below: below as u32,
                parent,
                len,
                least_id: self.nodes[below].least_id.min(self.nodes[below + 1].least_id),
            };
        }
        self.tighten(at);
    }

    /// Measures a node's box from its points or its children, and says whether it changed.
    pub(super) fn tighten(&mut self, at: usize) -> bool {
        let (node, dims) = (self.nodes[at], self.dims);
        let mut changed = false;
        for axis in 0..dims {
            let sides = if node.is_leaf() {
                extremes(self.bucket(&node).1[axis].0[..node.len as usize].iter().copied())
            } else {
                let [low, high] = [0, 1].map(|side| self.bounds(node.below as usize + side));
                [low.lo[axis].min(high.lo[axis]), low.hi[axis].max(high.hi[axis])]
            };
            for (corner, side) in sides.into_iter().enumerate() {
                let stored = &mut self.corners[(2 * at + corner) * dims + axis];
                changed |= std::mem::replace(stored, side) != side;
            }
        }
        changed
    }

    fn new_pair(&mut self) -> usize {
        self.spare_pairs.pop().map_or_else(
            || {
                self.nodes.extend([Node::default(); 2]);
                self.corners.resize(2 * self.dims * self.nodes.len(), 0.0);
                self.nodes.len() - 2
            },
            |pair| pair as usize,
        )
    }

    fn new_bucket(&mut self) -> usize {
        self.spare_buckets.pop().map_or_else(
            || {
                self.ids.push(Column::default());
                self.columns.resize(self.dims * self.ids.len(), Column::default());
                self.ids.len() - 1
            },
            |bucket| bucket as usize,
        )
    }
}

/// An integer that orders as the number does, and is the same for both zeros.
#[inline]
fn ordered(x: f64) -> i64 {
    let size = x.abs().to_bits() as i64;
    if x < 0.0 { -size } else { size }
}

#[inline]
fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[lo, hi]: [f64; 2], x| [if x < lo { x } else { lo }, if x > hi { x } else { hi }];
    values.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// The axis on which the points spread most, unless they are all the same.
fn longest_axis<'a>(dims: usize, points: impl Iterator<Item = &'a [f64]> + Clone) -> Option<usize> {
    let mut best = (None, 0.0);
    for axis in 0..dims {
        let [lo, hi] = extremes(points.clone().map(|point| point[axis]));
        if hi - lo > best.1 {
            best = (Some(axis), hi - lo);
        }
    }
    best.0
}
