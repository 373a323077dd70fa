//! The balanced quadtree of section 2.2, with its step for clusters.
//!
//! A cell is split while it holds two points, and leaves that touch differ in size by at most a
//! factor of two. Points that are very close together for their cell are a *cluster*: the cell stays
//! a leaf, their *host*, and they get a tree of their own inside it. No balance is kept across that
//! jump, which is why the size is linear whatever the spread.
//!
//! The paper wants each cluster in the middle of 3^d empty boxes. Here each tree is shifted at
//! random instead, so that a cluster is clear of its cell's walls after O(1) expected splits.

use crate::contents::{Contents, Share};
use crate::limits::{MAX_DIMS, MESH_ADVICE};
use allnn_geometry::{Bounds, Points};
use allnn_graph::Error;
use allnn_runtime::{Meter, memory};
use fastrand::Rng;

const NONE: u32 = u32::MAX;
/// A cluster's own root is at least this many halvings smaller than its host.
const LEAST_JUMP: i32 = 2;
/// A cluster that is this many halvings smaller gets its own tree even against a wall.
const FORCED_JUMP: i32 = 14;

/// Which leaves must be within a factor of two in size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Balance {
    /// Those that share part of a facet: enough to bound the leaves' own adjacency.
    Facets,
    /// Those that touch at all: enough to bound the Delaunay graph of their centres.
    Corners,
}

/// The 2^d children of a split box. Child `pattern` of family `f` is cell `f << d | pattern`, where
/// a set bit means the upper half of that axis.
struct Family {
    /// The cells as large as the split box that lie below and above it on each axis.
    beside: [[u32; 2]; MAX_DIMS],
    /// The leaf that holds this family's tree, if it is a cluster's.
    host: u32,
    is_root: bool,
    /// The children have sides of 2^level, as far as rounding allows.
    level: i32,
}

#[derive(Clone, Copy)]
struct Cell {
    /// The family that splits it, or the root family of the cluster that it hosts.
    below: u32,
    share: Share,
}

pub(crate) struct Quadtree<'a> {
    contents: Contents<'a>,
    dims: usize,
    balance: Balance,
    families: Vec<Family>,
    /// For each family and axis: the low wall, the cut and the high wall.
    planes: Vec<[f64; 3]>,
    cells: Vec<Cell>,
    /// Cells with several points, not yet looked at.
    crowded: Vec<u32>,
    pub clusters: usize,
}

impl<'a> Quadtree<'a> {
    /// The points must all differ.
    pub fn new(
        points: &'a Points,
        balance: Balance,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        let mut tree = Self {
            contents: Contents::new(points),
            dims: points.dims(),
            balance,
            families: Vec::new(),
            planes: Vec::new(),
            cells: Vec::new(),
            crowded: Vec::new(),
            clusters: 0,
        };
        meter.stage("splitting", points.len())?;
        let mut hosts = if points.is_empty() { vec![] } else { vec![NONE] };
        while let Some(host) = hosts.pop() {
            tree.plant(host, rng, meter)?;
            let mut clusters = Vec::new();
            while let Some(cell) = tree.crowded.pop() {
                if !tree.is_split(cell) && tree.is_cluster(cell) {
                    clusters.push(cell);
                } else {
                    tree.split_in_balance(cell, meter)?;
                }
            }
            // Balance may have split a cell after it was set aside.
            hosts.extend(clusters.into_iter().filter(|&cell| !tree.is_split(cell)));
        }
        Ok(tree)
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The leaves of all the trees in Morton order, each host before its cluster's.
    pub fn leaves(&self) -> impl Iterator<Item = u32> {
        let children = |family: u32| (family << self.dims..(family + 1) << self.dims).rev();
        let mut stack: Vec<u32> =
            if self.cells.is_empty() { vec![] } else { children(0).collect() };
        std::iter::from_fn(move || {
            loop {
                let cell = stack.pop()?;
                let below = self.cells[cell as usize].below;
                if below != NONE {
                    stack.extend(children(below));
                }
                if !self.is_split(cell) {
                    return Some(cell);
                }
            }
        })
    }

    pub fn points_in_order(&self) -> Vec<u32> {
        self.contents.order().to_vec()
    }

    /// The point of a leaf that holds just one.
    pub fn point_in(&self, leaf: u32) -> Option<u32> {
        self.contents.only_point(self.cells[leaf as usize].share)
    }

    /// A cell's least and greatest coordinate on each axis.
    pub fn walls(&self, cell: u32) -> impl Iterator<Item = (f64, f64)> + use<'_> {
        let planes = &self.planes[(cell >> self.dims) as usize * self.dims..][..self.dims];
        planes.iter().enumerate().map(move |(axis, planes)| {
            let side = (cell >> axis & 1) as usize;
            (planes[side], planes[side + 1])
        })
    }

    /// Leaves next to this one, such that over all leaves each adjacent pair is given once. A leaf on
    /// the rim of a cluster's tree is next to the host.
    pub fn adjacent(&self, leaf: u32) -> impl Iterator<Item = u32> {
        let family = self.family(leaf);
        let around =
            move || (0..2 * self.dims).map(move |facet| self.beside(leaf, facet / 2, facet % 2));
        let host =
            (family.host != NONE && around().any(|cell| cell == NONE)).then_some(family.host);
        let ours = move |&cell: &u32| {
            cell != NONE
                && !self.is_split(cell)
                && (self.family(cell).level, cell) > (family.level, leaf)
        };
        around().filter(ours).chain(host)
    }

    fn family(&self, cell: u32) -> &Family {
        &self.families[(cell >> self.dims) as usize]
    }

    fn is_split(&self, cell: u32) -> bool {
        let below = self.cells[cell as usize].below;
        below != NONE && !self.families[below as usize].is_root
    }

    /// The cell across a facet: one of the same size, or else a leaf of twice the size.
    fn beside(&self, cell: u32, axis: usize, side: usize) -> u32 {
        let mirror = cell ^ (1 << axis);
        if (cell >> axis & 1) as usize != side {
            return mirror;
        }
        match self.family(cell).beside[axis][side] {
            outer if outer == NONE || !self.is_split(outer) => outer,
            outer => {
                self.cells[outer as usize].below << self.dims | mirror & ((1 << self.dims) - 1)
            }
        }
    }

    fn is_cluster(&self, cell: u32) -> bool {
        let tight = self.contents.tight_box(self.cells[cell as usize].share);
        let (tight, level) = (tight.bounds(), root_level(tight.bounds()));
        let (jump, margin) = (self.family(cell).level - level, libm::scalbn(0.75, level));
        let clear = |(axis, (lo, hi)): (usize, (f64, f64))| {
            lo <= tight.lo[axis] - margin && tight.hi[axis] + margin <= hi
        };
        jump >= FORCED_JUMP || (jump >= LEAST_JUMP && self.walls(cell).enumerate().all(clear))
    }

    /// Starts a tree for the points of `host`, or for all, with them in the middle half of its root.
    /// The outer quarters are the paper's ring: balance cuts their rim only three times.
    fn plant(&mut self, host: u32, rng: &mut Rng, meter: &mut Meter) -> Result<(), Error> {
        let (share, room) = if host == NONE {
            (self.contents.all(), vec![(f64::MIN, f64::MAX); self.dims])
        } else {
            self.cells[host as usize].below = self.families.len() as u32;
            self.clusters += 1;
            (self.cells[host as usize].share, self.walls(host).collect())
        };
        let tight = self.contents.tight_box(share);
        let (tight, level) = (tight.bounds(), root_level(tight.bounds()));
        let (side, grain) = (libm::scalbn(1.0, level), libm::scalbn(1.0, level - 32));
        for (axis, (least, most)) in room.into_iter().enumerate() {
            let lo = tight.lo[axis] - side * (0.25 + 0.25 * rng.f64());
            // A corner with few digits makes the cuts exact, and so the predicates quick.
            let snapped = (lo / grain).floor() * grain;
            let lo = if snapped.is_finite() { snapped } else { lo };
            let lo = lo.min(most - side).max(least).min(tight.lo[axis]);
            self.planes.push(planes(lo, (lo + side).min(most).max(tight.hi[axis])));
        }
        let root = Family { beside: [[NONE; 2]; MAX_DIMS], host, is_root: true, level: level - 1 };
        self.add_family(root, share, meter)
    }

    /// Splits a cell, after whatever larger leaves would otherwise touch its children.
    fn split_in_balance(&mut self, cell: u32, meter: &mut Meter) -> Result<(), Error> {
        let mut waiting = vec![cell];
        while let Some(&cell) = waiting.last() {
            if self.is_split(cell) {
                waiting.pop();
            } else if let Some(larger) = self.larger_leaf_touching(cell) {
                waiting.push(larger);
            } else {
                self.split(cell, meter)?;
            }
        }
        Ok(())
    }

    /// Looks round the corner of its parent that `cell` fills, one axis at a time.
    fn larger_leaf_touching(&self, cell: u32) -> Option<u32> {
        let mut around = [NONE; 1 << MAX_DIMS];
        around[0] = cell >> self.dims;
        for axes in 1usize..1 << self.dims {
            let (axis, from) = (axes.trailing_zeros() as usize, around[axes & (axes - 1)]);
            if from == NONE || (self.balance == Balance::Facets && !axes.is_power_of_two()) {
                continue;
            }
            match self.families[from as usize].beside[axis][(cell >> axis & 1) as usize] {
                NONE => {}
                next if self.is_split(next) => around[axes] = self.cells[next as usize].below,
                leaf => return Some(leaf),
            }
        }
        None
    }

    fn split(&mut self, cell: u32, meter: &mut Meter) -> Result<(), Error> {
        let mut beside = [[NONE; 2]; MAX_DIMS];
        let mut cuts = [[0.0; 3]; MAX_DIMS];
        for (axis, (lo, hi)) in self.walls(cell).enumerate() {
            beside[axis] = [0, 1].map(|side| self.beside(cell, axis, side));
            cuts[axis] = planes(lo, hi);
        }
        memory::reserve(&mut self.planes, self.dims, MESH_ADVICE)?;
        self.planes.extend(&cuts[..self.dims]);
        self.cells[cell as usize].below = self.families.len() as u32;
        let Family { host, level, .. } = *self.family(cell);
        let family = Family { beside, host, is_root: false, level: level - 1 };
        self.add_family(family, self.cells[cell as usize].share, meter)
    }

    /// Deals the points of `share` to the cells of a family whose planes were added last.
    fn add_family(&mut self, family: Family, share: Share, meter: &mut Meter) -> Result<(), Error> {
        let (first, count) = (self.cells.len(), 1 << self.dims);
        if first + count > i32::MAX as usize {
            return Err(Error::too_large(100 * first as u128, MESH_ADVICE));
        }
        memory::reserve(&mut self.families, 1, MESH_ADVICE)?;
        memory::reserve(&mut self.cells, count, MESH_ADVICE)?;
        self.families.push(family);

        let mut cuts = [0.0; MAX_DIMS];
        let planes = &self.planes[self.planes.len() - self.dims..];
        cuts.iter_mut().zip(planes).for_each(|(cut, planes)| *cut = planes[1]);
        for &part in &self.contents.divide(share, &cuts[..self.dims], meter)?[..count] {
            match part.size() {
                2.. => self.crowded.push(self.cells.len() as u32),
                1 if share.size() > 1 => meter.advance(1)?,
                _ => {}
            }
            self.cells.push(Cell { below: NONE, share: part });
        }
        Ok(meter.pass(count)?)
    }
}

/// The walls of an interval with its cut between them. At the limit of precision the cut is a wall.
fn planes(lo: f64, hi: f64) -> [f64; 3] {
    [lo, Bounds { lo: &[lo], hi: &[hi] }.cut(0), hi]
}

/// The least power of two that is over four times the longest side of `tight`.
fn root_level(tight: Bounds<'_>) -> i32 {
    let axis = tight.longest_axis();
    let width = tight.hi[axis] - tight.lo[axis];
    2 + if width.is_finite() { libm::frexp(width).1 } else { f64::MAX_EXP + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_graph::Monitor;
    use allnn_testkit::Family;

    #[test]
    fn leaves_that_touch_are_within_a_factor_of_two() {
        for (dims, balance) in [(2, Balance::Corners), (3, Balance::Corners), (4, Balance::Facets)]
        {
            let points = Family::Clustered.points(40, dims, 1);
            let meter = &mut Meter::new(&Monitor::default());
            let tree = Quadtree::new(&points, balance, &mut Rng::with_seed(0), meter).unwrap();
            assert!(tree.clusters > 0);
            let leaves: Vec<u32> = tree.leaves().collect();
            assert_eq!(leaves.iter().filter_map(|&leaf| tree.point_in(leaf)).count(), 40);
            for (&a, &b) in leaves.iter().flat_map(|a| leaves.iter().map(move |b| (a, b))) {
                let (ours, theirs) = (tree.family(a), tree.family(b));
                if ours.host != theirs.host || a >= b {
                    continue;
                }
                let overlaps =
                    || tree.walls(a).zip(tree.walls(b)).map(|(a, b)| a.1.min(b.1) - a.0.max(b.0));
                let touch = overlaps().all(|length| length >= 0.0);
                let facet = touch && overlaps().filter(|&length| length == 0.0).count() == 1;
                if facet || (touch && balance == Balance::Corners) {
                    assert!(ours.level.abs_diff(theirs.level) <= 1);
                }
                let links = |from, to| tree.adjacent(from).filter(|&cell| cell == to).count();
                assert_eq!(links(a, b) + links(b, a), usize::from(facet));
            }
        }
    }
}
