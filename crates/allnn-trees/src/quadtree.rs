//! The compressed quadtree: sort the points in Morton order, then read the cells off the heights
//! at which consecutive points part.

use crate::cloud::Cloud;
use crate::morton::{self, SIGN};
use crate::{BoxTree, NodeId, Tree};
use allnn_geometry::Points;
use allnn_graph::{Error, Monitor};
use allnn_runtime::{Halt, Meter};
use std::cmp::Ordering;
use std::ops::Range;
use std::str::FromStr;

/// A larger bucket is bucketed again, within its own cell.
const SMALL_BUCKET: usize = 24;
/// After this many rounds of bucketing, what is left goes to the quicksort.
const ROUNDS: u8 = 5;
const NONE: u32 = u32::MAX;

/// How the points of a compressed quadtree are put in order. Both ways give the same cells. Its
/// name, for [`FromStr`], is `randomised` (with seed 0) or `bucketed`.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_trees::{CellSort, Tree};
///
/// let points = Points::from_flat(&[1, 2, 3, 9], 1)?;
/// let shuffled = CellSort::Randomised { seed: 7 }.build(&points, 1);
/// assert_eq!(shuffled.node_count(), CellSort::Bucketed.build(&points, 1).node_count());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum CellSort {
    /// Randomised quicksort: O(dn log n) expected time on any input.
    Randomised {
        /// Chooses the pivots.
        seed: u64,
    },
    /// Buckets by the first log n Morton bits, then the quicksort within each: linear expected time
    /// on random points of bounded density, and O(dn log n) expected time on any input.
    #[default]
    Bucketed,
}

/// A name that is not that of a [`CellSort`].
///
/// ```
/// let error = "bubble".parse::<allnn_trees::CellSort>().unwrap_err();
/// assert!(error.to_string().starts_with("unknown cell sort 'bubble'"));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown cell sort '{0}': use randomised or bucketed")]
pub struct UnknownCellSort(String);

impl FromStr for CellSort {
    type Err = UnknownCellSort;

    fn from_str(name: &str) -> Result<Self, UnknownCellSort> {
        match name.to_ascii_lowercase().as_str() {
            "randomised" | "randomized" => Ok(Self::Randomised { seed: 0 }),
            "bucketed" => Ok(Self::Bucketed),
            _ => Err(UnknownCellSort(name.to_owned())),
        }
    }
}

impl CellSort {
    /// Builds the quadtree, as [`TreeKind::build`](crate::TreeKind::build) does.
    pub fn build(self, points: &Points, leaf_size: usize) -> BoxTree {
        self.build_monitored(points, leaf_size, &Monitor::default()).expect("nothing stops the run")
    }

    /// [`build`](Self::build), reporting the stage "building" to a monitor, which may stop it.
    pub fn build_monitored(
        self,
        points: &Points,
        leaf_size: usize,
        monitor: &Monitor,
    ) -> Result<BoxTree, Error> {
        self.build_seeded(points, leaf_size, 0, monitor)
    }

    /// [`build_monitored`](Self::build_monitored), with a further seed for the pivots.
    #[doc(hidden)]
    pub fn build_seeded(
        self,
        points: &Points,
        leaf_size: usize,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<BoxTree, Error> {
        let (seed, rounds) = match self {
            Self::Randomised { seed: own } => (own ^ seed, 0),
            Self::Bucketed => (seed, ROUNDS),
        };
        let mut cloud = Cloud::new(points);
        let mut rng = fastrand::Rng::with_seed(seed);
        let meter = &mut Meter::new(monitor);
        meter.stage("building", points.len())?;
        let mut tasks = vec![(0..points.len(), rounds)];
        // Tasks are taken from the right, so the points from here on are in order.
        let mut sorted = points.len();
        while let Some((range, rounds)) = tasks.pop() {
            meter.advance(std::mem::replace(&mut sorted, range.end) - range.end)?;
            meter.pass(range.len())?;
            if rounds > 0 && range.len() > SMALL_BUCKET {
                bucket(points, &mut cloud, range, meter, |part| tasks.push((part, rounds - 1)))?;
            } else if range.len() > 1 {
                let pivot = rng.usize(range.clone());
                let parts = partition(&mut cloud, range, pivot);
                tasks.extend(parts.into_iter().filter(|part| part.len() > 1).map(|part| (part, 0)));
            }
        }
        meter.advance(sorted)?;
        Ok(cells(points, cloud, leaf_size, meter)?)
    }
}

/// One step of quicksort. Returns the ranges before and after the points equal to the pivot.
fn partition(cloud: &mut Cloud, range: Range<usize>, pivot: usize) -> [Range<usize>; 2] {
    cloud.swap(range.start, pivot);
    cloud.moved += range.len() as u64 - 1;
    let (mut equal, mut at, mut greater) = (range.start, range.start + 1, range.end);
    while at < greater {
        match morton::compare(cloud.point(at), cloud.point(equal)) {
            Ordering::Less => {
                cloud.swap(equal, at);
                (equal, at) = (equal + 1, at + 1);
            }
            Ordering::Equal => at += 1,
            Ordering::Greater => {
                greater -= 1;
                cloud.swap(at, greater);
            }
        }
    }
    [range.start..equal, greater..range.end]
}

/// Orders a range by the first Morton bits in which its points can differ, and passes on each
/// bucket of several points.
fn bucket(
    points: &Points,
    cloud: &mut Cloud,
    range: Range<usize>,
    meter: &mut Meter,
    mut unsorted: impl FnMut(Range<usize>),
) -> Result<(), Halt> {
    let (mut lo, mut hi) = (vec![0.0; points.dims()], vec![0.0; points.dims()]);
    cloud.shrink(range.clone(), (&mut lo, &mut hi));
    let heights: Vec<u16> =
        lo.iter().zip(&hi).map(|(&a, &b)| morton::parting(&[a], &[b]).0).collect();
    let top = heights.iter().copied().max().unwrap_or(0);
    if top == 0 {
        return Ok(());
    }
    // Below the signs come a thousand bits that are nearly always 0, so the signs get a round alone.
    let bottom = if top == SIGN { SIGN } else { 1 };
    let heights = &heights;
    let varying = |height| (0..heights.len()).filter(move |&axis| heights[axis] >= height);
    let digits: Vec<(usize, u16)> = (bottom..=top)
        .rev()
        .flat_map(|height| varying(height).map(move |axis| (axis, height)))
        .take(range.len().ilog2() as usize)
        .collect();
    let key = |point: &[f64]| {
        digits.iter().fold(0, |key, &(axis, height)| key << 1 | morton::digit(point[axis], height))
    };
    let mut keyed = Vec::with_capacity(range.len());
    for at in range.clone() {
        meter.pass(1)?;
        keyed.push((key(cloud.point(at)), cloud.rows[at]));
    }
    let mut next = vec![0u32; 1 << digits.len()];
    keyed.iter().for_each(|&(key, _)| next[key as usize] += 1);
    let mut start = range.start;
    for slot in &mut next {
        let len = std::mem::replace(slot, start as u32) as usize;
        if len > 1 {
            unsorted(start..start + len);
        }
        start += len;
    }
    for (key, row) in keyed {
        meter.pass(1)?;
        cloud.put(next[key as usize] as usize, row, points.point(row as usize));
        next[key as usize] += 1;
    }
    cloud.moved += range.len() as u64;
    Ok(())
}

/// The tree of a sorted cloud. Gap i lies between points i and i + 1, and a cell's children are
/// parted by its highest gaps.
fn cells(
    points: &Points,
    cloud: Cloud,
    leaf_size: usize,
    meter: &mut Meter,
) -> Result<BoxTree, Halt> {
    let mut tree = BoxTree::new(points.dims());
    if points.is_empty() {
        return Ok(tree);
    }
    let heights: Vec<u16> = (1..points.len())
        .map(|at| morton::parting(cloud.point(at - 1), cloud.point(at)).0)
        .collect();
    let (top, below) = cartesian_tree(&heights);
    let mut tasks = vec![(tree.push(0..points.len()), top)];
    while let Some((node, mut gap)) = tasks.pop() {
        let (range, first) = (tree.positions(node), tree.node_count());
        meter.pass(1)?;
        if range.len() <= leaf_size || gap == NONE || heights[gap as usize] == 0 {
            cloud.shrink(range, tree.corners_mut(node));
            continue;
        }
        let (height, mut start) = (heights[gap as usize], range.start);
        while gap != NONE && heights[gap as usize] == height {
            let [left, right] = below[gap as usize];
            tasks.push((tree.push(start..gap as usize + 1), left));
            (start, gap) = (gap as usize + 1, right);
        }
        tasks.push((tree.push(start..range.end), gap));
        tree.adopt(node, first);
    }
    for node in (0..tree.node_count() as u32).rev().map(NodeId) {
        if !tree.children(node).is_empty() {
            tree.enclose_children(node);
        }
    }
    Ok(tree.finish(cloud.rows, cloud.moved + heights.len() as u64))
}

/// The first highest gap, and for each gap the first highest of those it dominates on either side.
fn cartesian_tree(heights: &[u16]) -> (u32, Vec<[u32; 2]>) {
    let mut below = vec![[NONE; 2]; heights.len()];
    let mut spine: Vec<u32> = Vec::new();
    for (gap, &height) in heights.iter().enumerate() {
        while let Some(lower) = spine.pop_if(|last| heights[*last as usize] < height) {
            below[gap][0] = lower;
        }
        if let Some(&last) = spine.last() {
            below[last as usize][1] = gap as u32;
        }
        spine.push(gap as u32);
    }
    (spine.first().copied().unwrap_or(NONE), below)
}
