//! The two trees that are made by halving tight boxes.

use crate::axis_lists::AxisLists;
use crate::cloud::{Cloud, Cut};
use crate::method::Method;
use crate::{BoxTree, NodeId, Tree};
use allnn_geometry::{Bounds, Points};
use allnn_graph::{Error, Monitor};
use allnn_runtime::{Halt, Meter};
use std::ops::Range;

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

struct Builder<'a> {
    points: &'a Points,
    leaf_size: usize,
    rule: Cuts,
    tree: BoxTree,
    cloud: Cloud,
    tasks: Vec<(NodeId, Method)>,
    cuts: Vec<Cut>,
    pieces: Vec<Range<usize>>,
    meter: Meter,
}

pub(crate) fn build(
    points: &Points,
    leaf_size: usize,
    rule: Cuts,
    monitor: &Monitor,
) -> Result<BoxTree, Error> {
    let mut builder = Builder {
        points,
        leaf_size,
        rule,
        tree: BoxTree::new(points.dims()),
        cloud: Cloud::new(points),
        tasks: Vec::new(),
        cuts: Vec::new(),
        pieces: Vec::new(),
        meter: Meter::new(monitor),
    };
    builder.meter.stage("building", points.len())?;
    if !points.is_empty() {
        let root = builder.add(0..points.len());
        builder.tasks.push((root, Method::FIRST));
    }
    let mut lists = None;
    while let Some((node, method)) = builder.tasks.pop() {
        let size = builder.tree.positions(node).len();
        builder.meter.pass(size)?;
        match method {
            _ if builder.is_leaf(node) => builder.meter.advance(size)?,
            Method::Partition { lopsided } => builder.partition(node, lopsided),
            Method::Link { places } => {
                builder.peel(node, places, lists.get_or_insert_with(|| AxisLists::new(points)))?;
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
        let range = self.tree.positions(node);
        let first = self.tree.node_count();
        self.rule.choose(self.tree.bounds(node), &mut self.cuts);
        self.cloud.divide(range.clone(), &self.cuts, &mut self.pieces);
        self.add_pieces(|len| Method::after_partition(lopsided, range.len(), len));
        self.tree.adopt(node, first);
    }

    /// Splits a node, then the child that keeps its lists, and so on, until few points are left.
    fn peel(
        &mut self,
        mut node: NodeId,
        places: Option<u32>,
        lists: &mut AxisLists<'_>,
    ) -> Result<(), Halt> {
        let Range { mut start, end } = self.tree.positions(node);
        let mut chain =
            lists.link(&self.cloud.rows[start..end], places.map(|places| places as usize));
        while !Method::are_few(chain.size()) && !self.is_leaf(node) {
            let first = self.tree.node_count();
            self.rule.choose(self.tree.bounds(node), &mut self.cuts);
            for (made, cut) in self.cuts.iter().enumerate() {
                let side = start;
                lists.take_small_side(&mut chain, cut.axis, cut.at, |row| {
                    self.cloud.put(start, row, self.points.point(row as usize));
                    start += 1;
                });
                self.cloud.divide(side..start, &self.cuts[made + 1..], &mut self.pieces);
                self.meter.pass(1 + start - side)?;
            }
            self.add_pieces(|len| Method::after_chain(chain.places(), len));
            let rest = self.tree.push(start..end);
            lists.shrink(&chain, self.tree.corners_mut(rest));
            self.tree.adopt(node, first);
            node = rest;
        }
        for (position, row) in (start..).zip(lists.rows(&chain)) {
            self.cloud.put(position, row, self.points.point(row as usize));
        }
        self.cloud.moved += lists.take_work();
        self.tasks.push((node, Method::FIRST));
        Ok(())
    }
}
