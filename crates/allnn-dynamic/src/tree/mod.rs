//! A k-d tree with tight boxes, which is kept in balance by rebuilding its lopsided parts.
//!
//! A cut orders points by a coordinate and then by id, so each point has one way down, and copies of
//! a point spread over many leaves. Neither child holds more than four fifths of its parent. A part
//! is rebuilt only after changes in proportion to its size, so a change takes O(log² n) amortised time.

mod build;
mod change;

pub(crate) use build::Entries;

use allnn_geometry::Bounds;
use allnn_runtime::memory::prefetch;

/// The most points in a leaf.
pub(crate) const CAPACITY: usize = 32;
/// This many ways down are followed side by side, so that their waits for memory overlap.
pub(crate) const ABREAST: usize = 16;
/// The `axis` of a leaf.
const NO_AXIS: u32 = u32::MAX;

/// One value for each point of a leaf, in whole cache lines.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Column<T>(pub [T; CAPACITY]);

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Node {
    /// The high child holds the points from (`pivot`, `tie`) up, by coordinate on `axis` and id.
    pub pivot: f64,
    tie: u32,
    pub axis: u32,
    /// The low child, which the high one follows; or the bucket of a leaf.
    pub below: u32,
    /// The root is its own.
    pub parent: u32,
    pub len: u32,
    /// No point here has a lower id.
    pub least_id: u32,
}

impl Node {
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.axis == NO_AXIS
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Tree {
    pub dims: usize,
    /// The root is the first. The second is unused, so that siblings share a cache line.
    pub nodes: Vec<Node>,
    /// The low corner and the high corner of each node.
    corners: Vec<f64>,
    /// The points of each bucket: their ids, and a column for each axis.
    ids: Vec<Column<u32>>,
    columns: Vec<Column<f64>>,
    spare_pairs: Vec<u32>,
    spare_buckets: Vec<u32>,
    /// The most points that there have been since the whole was built.
    peak: usize,
    /// The points that were put into new nodes or led past a node, as a measure of work.
    pub work: u64,
}

/// Ties are rare, and a branch round them is cheaper than computing this at every step.
#[cold]
fn side_of_tie(id: u32, node: &Node) -> u32 {
    u32::from(id >= node.tie)
}

impl Tree {
    pub fn len(&self) -> usize {
        self.nodes[0].len as usize
    }

    #[inline(always)]
    pub fn bounds(&self, node: usize) -> Bounds<'_> {
        self.bounds_in(node, self.dims)
    }

    /// [`bounds`](Self::bounds), for a caller that may know the dimension when it is compiled.
    #[inline(always)]
    pub fn bounds_in(&self, node: usize, dims: usize) -> Bounds<'_> {
        let (lo, hi) = self.corners[2 * dims * node..][..2 * dims].split_at(dims);
        Bounds { lo, hi }
    }

    /// The same for two siblings.
    #[inline(always)]
    pub fn pair_in(&self, low: usize, dims: usize) -> [Bounds<'_>; 2] {
        let corners = &self.corners[2 * dims * low..2 * dims * (low + 2)];
        let corner = |at: usize| &corners[at * dims..][..dims];
        [Bounds { lo: corner(0), hi: corner(1) }, Bounds { lo: corner(2), hi: corner(3) }]
    }

    /// Whether all the points of a node are copies of this one.
    pub fn holds_only(&self, node: usize, point: &[f64]) -> bool {
        self.bounds(node).lo == point && self.bounds(node).hi == point
    }

    /// The ids in a leaf, and its columns. The first `len` entries of each count.
    #[inline(always)]
    pub fn bucket(&self, leaf: &Node) -> (&Column<u32>, &[Column<f64>]) {
        let bucket = leaf.below as usize;
        (&self.ids[bucket], &self.columns[bucket * self.dims..][..self.dims])
    }

    /// The leaves in which up to [`ABREAST`] points belong. It starts to load them.
    pub fn leaves_of(&self, points: &[f64], id_of: impl Fn(usize) -> u32) -> [u32; ABREAST] {
        let mut reached = [0; ABREAST];
        let nodes = &self.nodes[..];
        let mut moving = true;
        while std::mem::take(&mut moving) {
            for (lane, (at, point)) in
                reached.iter_mut().zip(points.chunks_exact(self.dims)).enumerate()
            {
                let node = &nodes[*at as usize];
                let Some(&x) = point.get(node.axis as usize) else { continue };
                *at = node.below + u32::from(x > node.pivot);
                if x == node.pivot {
                    *at += side_of_tie(id_of(lane), node);
                }
                moving = true;
            }
        }
        for &leaf in &reached[..points.len() / self.dims] {
            self.prefetch_bucket(leaf, self.dims);
            // The boxes of its siblings, and of its parent's.
            for node in [leaf, self.nodes[leaf as usize].parent] {
                let corners =
                    &self.corners[2 * self.dims * (node as usize & !1)..][..4 * self.dims];
                prefetch(&corners[0]);
                prefetch(&corners[4 * self.dims - 1]);
            }
        }
        reached
    }

    /// Starts to load the points of a leaf.
    #[inline(always)]
    pub fn prefetch_bucket(&self, leaf: u32, dims: usize) {
        let bucket = self.nodes[leaf as usize].below as usize;
        for at in [0, CAPACITY / 2] {
            prefetch(&self.ids[bucket].0[at]);
        }
        for column in self.columns[bucket * dims..][..dims].iter().take(4) {
            (0..4).for_each(|line| prefetch(&column.0[line * CAPACITY / 4]));
        }
    }

    /// The bytes that the tree holds.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        32 * self.nodes.capacity()
            + 8 * self.corners.capacity()
            + CAPACITY * (4 * self.ids.capacity() + 8 * self.columns.capacity())
    }
}
