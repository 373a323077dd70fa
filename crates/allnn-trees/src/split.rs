//! The two trees that are made by halving tight boxes.
//!
//! Partitioning costs n times the depth, and the depth can be near n. So each path may make only a
//! few lopsided splits that way. After them its subtree is built from sorted lists, where a split
//! costs only as much as its small sides.

use crate::cloud::{Cloud, Cut};
use crate::lists::Lists;
use crate::{BoxTree, NodeId, Tree};
use allnn_geometry::{Bounds, Points};
use allnn_graph::{Error, Monitor};
use std::ops::Range;

/// How many splits on one path may leave over 7/8 of the points in one child.
const LOPSIDED_SPLITS: u8 = 10;
/// Up to this many points, partitioning is cheap however it goes.
const FEW: usize = 32;
/// Work on fewer points than this is over too soon to be worth a report.
pub(crate) const WORTH_REPORTING: usize = 256;

/// Which sides of a box are halved.
#[derive(Clone, Copy)]
pub(crate) enum Cuts {
    LongestSide,
    /// Those that reach the centre of the least cube that shares the box's low corner.
    LongSides,
}

impl Cuts {
    fn choose(self, bounds: Bounds<'_>, cuts: &mut Vec<Cut>) {
        let longest = bounds.longest_axis();
        let cut = |axis| Cut { axis, at: bounds.cut(axis) };
        cuts.clear();
        match self {
            Self::LongestSide => cuts.push(cut(longest)),
            Self::LongSides => {
                let overflows = (bounds.hi[longest] - bounds.lo[longest]).is_infinite();
                let scale = if overflows { 0.25 } else { 1.0 };
                let side = |axis: usize| bounds.hi[axis] * scale - bounds.lo[axis] * scale;
                let long = (0..bounds.lo.len()).filter(|&axis| 2.0 * side(axis) >= side(longest));
                cuts.extend(long.map(cut));
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Method {
    Partition {
        lopsided: u8,
    },
    /// The node's stretch of the sorted lists is ready.
    Lists,
}

struct Builder<'a> {
    points: &'a Points,
    leaf_size: usize,
    rule: Cuts,
    tree: BoxTree,
    cloud: Cloud,
    tasks: Vec<(NodeId, Method)>,
    cuts: Vec<Cut>,
    pieces: Vec<Range<usize>>,
}

pub(crate) fn build(
    points: &Points,
    leaf_size: usize,
    rule: Cuts,
    monitor: &Monitor,
) -> Result<BoxTree, Error> {
    let (tree, cloud) = (BoxTree::new(points.dims()), Cloud::new(points));
    let (tasks, cuts, pieces) = Default::default();
    let mut builder = Builder { points, leaf_size, rule, tree, cloud, tasks, cuts, pieces };
    if !points.is_empty() {
        let root = builder.add(0..points.len());
        builder.tasks.push((root, Method::Partition { lopsided: 0 }));
    }
    let (mut lists, mut done) = (None, 0);
    while let Some((node, method)) = builder.tasks.pop() {
        let range = builder.tree.positions(node);
        if builder.is_leaf(node) {
            done += range.len() as u64;
            continue;
        }
        let report = || monitor.report("building", done, points.len() as u64);
        if range.len() >= WORTH_REPORTING {
            report()?;
        }
        match method {
            _ if range.len() <= FEW => builder.partition(node, 0),
            Method::Partition { lopsided } if lopsided < LOPSIDED_SPLITS => {
                builder.partition(node, lopsided);
            }
            _ => {
                let lists = lists.get_or_insert_with(|| Lists::new(points));
                if let Method::Partition { .. } = method {
                    for axis in 0..points.dims() {
                        lists.sort(axis, range.clone(), &mut builder.cloud);
                        report()?;
                    }
                }
                builder.peel(node, lists);
            }
        }
    }
    Ok(builder.tree.finish(builder.cloud.rows, builder.cloud.moved))
}

impl Builder<'_> {
    fn add(&mut self, range: Range<usize>) -> NodeId {
        let node = self.tree.push(range.clone());
        self.cloud.shrink(range, self.tree.corners_mut(node));
        node
    }

    fn is_leaf(&self, node: NodeId) -> bool {
        self.tree.positions(node).len() <= self.leaf_size || self.tree.bounds(node).is_point()
    }

    /// Makes a node and a task of each piece.
    fn add_pieces(&mut self, method: impl Fn(usize) -> Method) {
        for at in 0..self.pieces.len() {
            let child = self.add(self.pieces[at].clone());
            self.tasks.push((child, method(self.pieces[at].len())));
        }
        self.pieces.clear();
    }

    fn partition(&mut self, node: NodeId, lopsided: u8) {
        let (range, first) = (self.tree.positions(node), self.tree.node_count());
        let most = range.len() - range.len() / 8;
        self.rule.choose(self.tree.bounds(node), &mut self.cuts);
        self.cloud.divide(range, &self.cuts, &mut self.pieces);
        self.add_pieces(|len| Method::Partition { lopsided: lopsided + u8::from(len > most) });
        self.tree.adopt(node, first);
    }

    /// Splits a node, then its largest child, and so on, until no piece has over half its points.
    /// Only then are the sorted lists dealt out, so each point is dealt at most log n times.
    fn peel(&mut self, mut node: NodeId, lists: &mut Lists<'_>) {
        let (whole, first_task) = (self.tree.positions(node), self.tasks.len());
        let mut start = whole.start;
        lists.link(whole.clone());
        while whole.end - start > whole.len() / 2 && !self.is_leaf(node) {
            let first = self.tree.node_count();
            self.rule.choose(self.tree.bounds(node), &mut self.cuts);
            for (made, &cut) in self.cuts.iter().enumerate() {
                let side = start;
                lists.take_small_side(cut, |row| {
                    self.cloud.put(start, row, self.points.point(row as usize));
                    start += 1;
                });
                self.cloud.moved += 2 * (start - side) as u64 + 1;
                self.cloud.divide(side..start, &self.cuts[made + 1..], &mut self.pieces);
            }
            self.add_pieces(|_| Method::Lists);
            let rest = self.tree.push(start..whole.end);
            lists.shrink(self.tree.corners_mut(rest));
            self.tree.adopt(node, first);
            node = rest;
        }
        for (position, row) in (start..).zip(lists.remaining()) {
            self.cloud.put(position, row, self.points.point(row as usize));
        }
        self.tasks.push((node, Method::Lists));
        let pieces = self.tasks[first_task..].iter().map(|task| self.tree.positions(task.0));
        lists.deal(whole, pieces, &mut self.cloud);
    }
}
