//! A k-d tree with tight boxes, which is kept in balance by rebuilding its lopsided parts.
//!
//! A cut orders points by a coordinate and then by id, so each point has one way down, and copies of
//! a point spread over many leaves. Neither child holds more than four fifths of its parent. A part
//! is rebuilt only after changes in proportion to its size, so a change takes O(log² n) amortised time.

mod build;
mod change;

pub(crate) use build::Entries;

use allnn_geometry::Bounds;

/// The most points in a leaf.
pub(crate) const CAPACITY: usize = 32;
/// This many ways down are followed side by side, so that their waits for memory overlap.
pub(crate) const ABREAST: usize = 16;
/// The `axis` of a leaf.
const NO_AXIS: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Node {
    /// The high child holds the points from (`pivot`, `tie`) up, by coordinate on `axis` and id.
    pub pivot: f64,
    tie: u32,
    pub axis: u32,
    /// The low child, which the high one follows; or the bucket of a leaf.
    pub below: u32,
    pub len: u32,
    /// No point here has a lower id.
    pub least_id: u32,
}

impl Node {
    #[inline(always)]
    pub fn is_leaf(&self) -> bool {
        self.axis == NO_AXIS
    }

    /// The child in which a point of this id belongs.
    #[inline(always)]
    pub fn child_for(&self, point: &[f64], id: u32) -> usize {
        let x = point[self.axis as usize];
        self.below as usize + usize::from((x > self.pivot) | ((x == self.pivot) & (id >= self.tie)))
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
    ids: Vec<[u32; CAPACITY]>,
    columns: Vec<[f64; CAPACITY]>,
    spare_pairs: Vec<u32>,
    spare_buckets: Vec<u32>,
    /// The most points that there have been since the whole was built.
    peak: usize,
    /// The points that were put into new nodes or led past a node, as a measure of work.
    pub work: u64,
}

impl Tree {
    pub fn len(&self) -> usize {
        self.nodes[0].len as usize
    }

    #[inline(always)]
    pub fn bounds(&self, node: usize) -> Bounds<'_> {
        let (lo, hi) = self.corners[2 * self.dims * node..][..2 * self.dims].split_at(self.dims);
        Bounds { lo, hi }
    }

    /// The ids in a leaf, and its columns, of which as many entries count.
    #[inline(always)]
    pub fn bucket(&self, leaf: &Node) -> (&[u32], &[[f64; CAPACITY]]) {
        let bucket = leaf.below as usize;
        (&self.ids[bucket][..leaf.len as usize], &self.columns[bucket * self.dims..][..self.dims])
    }

    /// Brings into the cache the ways down for up to [`ABREAST`] points, and their leaves.
    pub fn warm(&self, points: &[f64], id_of: impl Fn(usize) -> u32) {
        /// The doubles in a cache line.
        const LINE: usize = 8;
        let count = points.len() / self.dims;
        if count < 2 {
            return;
        }
        let mut reached = [0; ABREAST];
        let reached = &mut reached[..count];
        let mut moving = true;
        while std::mem::take(&mut moving) {
            for (lane, point) in points.chunks_exact(self.dims).enumerate() {
                let node = &self.nodes[reached[lane]];
                if !node.is_leaf() {
                    reached[lane] = node.child_for(point, id_of(lane));
                    moving = true;
                }
            }
        }
        let mut read = 0;
        for &leaf in reached.iter() {
            let bucket = self.nodes[leaf].below as usize;
            read ^= self.bounds(leaf).lo[0].to_bits() ^ self.bounds(leaf ^ 1).lo[0].to_bits();
            read ^= u64::from(self.ids[bucket][0] ^ self.ids[bucket][2 * LINE]);
            for column in self.columns[bucket * self.dims..][..self.dims].iter().take(4) {
                read ^= column[0].to_bits() ^ column[LINE].to_bits() ^ column[2 * LINE].to_bits();
            }
        }
        std::hint::black_box(read);
    }

    /// The bytes that the tree holds.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        32 * self.nodes.capacity()
            + 8 * self.corners.capacity()
            + CAPACITY * (4 * self.ids.capacity() + 8 * self.columns.capacity())
    }
}
