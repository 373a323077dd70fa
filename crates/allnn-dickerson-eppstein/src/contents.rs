//! Which points are in each cell of the quadtree, kept up in O(n log n) time however deep it is.
//!
//! A split that moved all of its cell's points would cost n for each level. So after a few lopsided
//! splits a cell's points are linked in Vaidya's sorted lists, where a split costs only its small sides.

use crate::limits::MAX_DIMS;
use allnn_geometry::{BoundingBox, Points};
use allnn_runtime::{Halt, Meter};
use allnn_trees::internal::{AxisLists, Chain, Method};
use std::ops::Range;

#[derive(Clone, Copy)]
enum Holding {
    /// The points are in their stretch of the order.
    Placed(Method),
    /// The points are in the chain of this number, and their stretch is kept for them.
    Chained(u32),
}

/// The points of one cell.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    start: u32,
    end: u32,
    holding: Holding,
}

impl Share {
    const EMPTY: Self = Self::placed(0..0, Method::FIRST);

    const fn placed(stretch: Range<usize>, method: Method) -> Self {
        let holding = Holding::Placed(method);
        Self { start: stretch.start as u32, end: stretch.end as u32, holding }
    }

    pub fn size(self) -> usize {
        self.stretch().len()
    }

    fn stretch(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The share of each child of a cell. A set bit in its number means the upper half of that axis.
pub(crate) type Children = [Share; 1 << MAX_DIMS];

pub(crate) struct Contents<'a> {
    points: &'a Points,
    /// The points, arranged so that each cell's are together.
    order: Vec<u32>,
    lists: Option<AxisLists<'a>>,
    chains: Vec<Chain>,
    /// Points on their way to a child, each with the child's number.
    moving: Vec<(u8, u32)>,
}

impl<'a> Contents<'a> {
    pub fn new(points: &'a Points) -> Self {
        let order = (0..points.len() as u32).collect();
        Self { points, order, lists: None, chains: Vec::new(), moving: Vec::new() }
    }

    pub fn all(&self) -> Share {
        Share::placed(0..self.order.len(), Method::FIRST)
    }

    /// Each point once, when no cell has many left.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The point of a cell that holds just one.
    pub fn only_point(&self, share: Share) -> Option<u32> {
        (share.size() == 1).then(|| self.order[share.start as usize])
    }

    /// The box round a share that is not empty. It takes no longer than [`divide`](Self::divide).
    pub fn tight_box(&self, share: Share) -> BoundingBox {
        let tight = if let (Holding::Chained(at), Some(lists)) = (share.holding, &self.lists) {
            let [mut lo, mut hi] = [[0.0; MAX_DIMS]; 2];
            lists.shrink(&self.chains[at as usize], (&mut lo, &mut hi));
            BoundingBox::around([&lo, &hi].map(|corner| &corner[..self.points.dims()]))
        } else {
            let inside = &self.order[share.stretch()];
            BoundingBox::around(inside.iter().map(|&at| self.points.point(at as usize)))
        };
        tight.expect("only cells with points are measured")
    }

    /// Shares out a cell's points by a cut on each axis. A point on a cut goes above it.
    pub fn divide(
        &mut self,
        share: Share,
        cuts: &[f64],
        meter: &mut Meter,
    ) -> Result<Children, Halt> {
        let points = self.points;
        let bound_for = |row: u32| {
            let sides = points.point(row as usize).iter().zip(cuts).rev();
            (sides.fold(0, |bits, (x, cut)| bits << 1 | u8::from(x >= cut)), row)
        };
        let rows = &self.order[share.stretch()];
        let number = match share.holding {
            Holding::Placed(Method::Partition { lopsided }) => {
                self.moving.extend(rows.iter().copied().map(bound_for));
                let method = |part| Method::after_partition(lopsided, share.size(), part);
                return self.place(share.start as usize, cuts.len(), method, meter);
            }
            Holding::Placed(Method::Link { places }) => {
                let lists = self.lists.get_or_insert_with(|| AxisLists::new(points));
                self.chains.push(lists.link(rows, places.map(|places| places as usize)));
                self.chains.len() - 1
            }
            Holding::Chained(number) => number as usize,
        };

        let lists = self.lists.as_mut().expect("a chain has been linked");
        let chain = &mut self.chains[number];
        let mut heir = 0;
        for (axis, &cut) in cuts.iter().enumerate() {
            let take = |row| self.moving.push(bound_for(row));
            heir |= usize::from(lists.take_small_side(chain, axis, cut, take)) << axis;
        }
        meter.count(lists.take_work() as usize)?;
        let start = share.end - chain.size() as u32;
        let mut rest = Share { start, end: share.end, holding: Holding::Chained(number as u32) };
        if Method::are_few(chain.size()) {
            self.order[rest.stretch()]
                .iter_mut()
                .zip(lists.rows(chain))
                .for_each(|(to, row)| *to = row);
            rest.holding = Holding::Placed(Method::FIRST);
        }
        let places = chain.places();
        let method = |part| Method::after_chain(places, part);
        let mut children = self.place(share.start as usize, cuts.len(), method, meter)?;
        children[heir] = rest;
        Ok(children)
    }

    /// Puts the moving points in order from `start` on, child by child.
    fn place(
        &mut self,
        mut start: usize,
        dims: usize,
        method: impl Fn(usize) -> Method,
        meter: &mut Meter,
    ) -> Result<Children, Halt> {
        let mut sizes = [0; 1 << MAX_DIMS];
        self.moving.iter().for_each(|&(child, _)| sizes[child as usize] += 1);
        let mut children = [Share::EMPTY; 1 << MAX_DIMS];
        for (child, &size) in children.iter_mut().zip(&sizes[..1 << dims]) {
            *child = Share::placed(start..start, method(size));
            start += size;
        }
        meter.count(self.moving.len())?;
        for (child, row) in self.moving.drain(..) {
            let child = &mut children[child as usize];
            self.order[child.end as usize] = row;
            child.end += 1;
        }
        Ok(children)
    }
}
