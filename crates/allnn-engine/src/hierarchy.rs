//! The part of a tree that a run needs, laid out so that near points are near in memory.

use crate::Error;
use allnn_geometry::{Bounds, Points};
use allnn_runtime::Meter;
use allnn_trees::{NodeId, Tree};
use std::ops::Range;

/// A box of several sites. Crowds are numbered from 0, each before those below it.
/// [`Problem`](crate::Problem) says what is in one, and has an example.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Crowd(pub(crate) u32);

impl Crowd {
    /// The number, for indexing arrays that have an entry for each crowd.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A crowd's sites are `start..end`. Those before `loose_end` are in none of its child crowds.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    loose_end: u32,
    end: u32,
    /// The first crowd that is not at or below this one.
    next: u32,
}

pub(crate) struct Hierarchy {
    /// The locations, by site number.
    pub points: Points,
    /// The location of each site.
    pub locations: Vec<u32>,
    spans: Vec<Span>,
    corners: Vec<f64>,
}

impl Hierarchy {
    /// Keeps the root, and the nodes of more than `loose` locations. `location` gives the location
    /// that a row of the tree stands for, if any. Only the tree's shape is trusted, not its boxes.
    pub fn new(
        locations: &Points,
        tree: &dyn Tree,
        location: impl Fn(u32) -> Option<u32>,
        loose: usize,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        meter.stage("arranging", 1)?;
        let counts = count(tree, &location, meter)?;
        let total = tree.root().map_or(0, |root| counts[root.index()] as usize);
        if total != locations.len() {
            let expected = locations.len();
            return Err(Error::Tree(format!("its leaves hold {total} locations, not {expected}")));
        }
        let (mut order, mut spans) = (Vec::with_capacity(total), Vec::new());
        let (mut crowds, mut small) = (Vec::from_iter(tree.root()), Vec::new());
        while let Some(node) = crowds.pop() {
            meter.pass(1)?;
            let (start, children) = (order.len() as u32, tree.children(node));
            let is_crowd = |child: &NodeId| counts[child.index()] as usize > loose;
            crowds.extend(children.iter().rev().copied().filter(is_crowd));
            small.extend(children.iter().copied().filter(|child| !is_crowd(child)));
            small.extend(children.is_empty().then_some(node));
            while let Some(node) = small.pop() {
                match tree.children(node) {
                    [] => order.extend(tree.rows(node).iter().filter_map(|&row| location(row))),
                    children => small.extend(children),
                }
            }
            let (loose_end, end) = (order.len() as u32, start + counts[node.index()]);
            if start < end {
                spans.push(Span { start, loose_end, end, next: 0 });
            }
        }
        let mut seen = vec![false; total];
        if order.iter().any(|&location| std::mem::replace(&mut seen[location as usize], true)) {
            return Err(Error::Tree("a row is in its leaves twice".into()));
        }
        let points = locations.select(&order);
        let mut hierarchy = Self { points, locations: order, spans, corners: Vec::new() };
        hierarchy.enclose(meter)?;
        Ok(hierarchy)
    }

    /// Sets each crowd's `next` and its tight box, from the bottom up.
    fn enclose(&mut self, meter: &mut Meter) -> Result<(), Error> {
        let dims = self.points.dims();
        self.corners = vec![0.0; self.spans.len() * 2 * dims];
        for at in (0..self.spans.len()).rev() {
            meter.pass(1)?;
            let (own, below) = self.corners[at * 2 * dims..].split_at_mut(2 * dims);
            let (lo, hi) = own.split_at_mut(dims);
            lo.fill(f64::INFINITY);
            hi.fill(f64::NEG_INFINITY);
            let mut include = |point: &[f64]| {
                for ((lo, hi), &x) in lo.iter_mut().zip(hi.iter_mut()).zip(point) {
                    (*lo, *hi) = (lo.min(x), hi.max(x));
                }
            };
            let (span, mut next) = (self.spans[at], at + 1);
            (span.start..span.loose_end).for_each(|site| include(self.points.point(site as usize)));
            while self.spans.get(next).is_some_and(|child| child.start < span.end) {
                below[(next - at - 1) * 2 * dims..]
                    .chunks_exact(dims)
                    .take(2)
                    .for_each(&mut include);
                next = self.spans[next].next as usize;
            }
            self.spans[at].next = next as u32;
        }
        Ok(())
    }

    pub fn crowd_count(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn sites(&self, crowd: Crowd) -> Range<usize> {
        self.spans[crowd.index()].start as usize..self.spans[crowd.index()].end as usize
    }

    #[inline]
    pub fn loose_sites(&self, crowd: Crowd) -> Range<usize> {
        self.spans[crowd.index()].start as usize..self.spans[crowd.index()].loose_end as usize
    }

    #[inline]
    pub fn children(&self, crowd: Crowd) -> impl Iterator<Item = Crowd> {
        let end = self.spans[crowd.index()].next;
        let within = move |number: u32| (number < end).then_some(Crowd(number));
        std::iter::successors(within(crowd.0 + 1), move |child| {
            within(self.spans[child.index()].next)
        })
    }

    #[inline]
    pub fn bounds(&self, crowd: Crowd) -> Bounds<'_> {
        let dims = self.points.dims();
        let (lo, hi) = self.corners[crowd.index() * 2 * dims..][..2 * dims].split_at(dims);
        Bounds { lo, hi }
    }
}

/// The number of locations at and below each node.
fn count(
    tree: &dyn Tree,
    location: impl Fn(u32) -> Option<u32>,
    meter: &mut Meter,
) -> Result<Vec<u32>, Error> {
    let (mut counts, mut seen) = (vec![0u32; tree.node_count()], vec![false; tree.node_count()]);
    let mut pending = Vec::from_iter(tree.root().map(|root| (root, false)));
    while let Some((node, children_done)) = pending.pop() {
        meter.pass(1)?;
        if children_done {
            let below = tree.children(node).iter().map(|child| counts[child.index()]);
            counts[node.index()] = below.fold(0, u32::saturating_add);
            continue;
        }
        if seen.get_mut(node.index()).is_none_or(|seen| std::mem::replace(seen, true)) {
            return Err(Error::Tree(format!(
                "node {} is out of range, or has two parents",
                node.0
            )));
        }
        match tree.children(node) {
            [] => {
                let rows = tree.rows(node).iter();
                counts[node.index()] = rows.filter_map(|&row| location(row)).count() as u32;
            }
            children => {
                pending.push((node, true));
                pending.extend(children.iter().map(|&child| (child, false)));
            }
        }
    }
    Ok(counts)
}
