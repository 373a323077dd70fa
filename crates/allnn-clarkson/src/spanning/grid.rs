//! The short edges of the minimum tree, from a grid whose cells double in size.
//!
//! Each round offers every pair within one cell's side that joins two components, so Kruskal's
//! algorithm may settle them. On uniform points a giant component soon forms, and only the few points
//! outside it need to search. The rounds stop early if they would pass a linear budget.

use super::forest::Forest;
use super::link;
use allnn_geometry::{BoundingBox, Bounds, Norm, Points};
use allnn_graph::Error;
use allnn_runtime::Meter;
use std::ops::Range;

/// Beyond this, the 3^d cells round a point cost more than well-separated pairs.
const MOST_DIMS: usize = 6;
/// All rounds together may look at this many points for each point and each of its 3^d cells.
const BUDGET: usize = 8;
/// Rounding moves a point by far less than this share of a cell.
const MARGIN: f64 = 1e-5;

pub(super) fn grow(
    points: &Points,
    norm: &Norm,
    forest: &mut Forest,
    meter: &mut Meter,
) -> Result<(), Error> {
    let Some(tight) = BoundingBox::around(points.iter()) else { return Ok(()) };
    let Some(mut side) = first_side(tight.bounds(), points.len()) else { return Ok(()) };
    let mut budget = points.len().saturating_mul(BUDGET * 3usize.pow(points.dims() as u32));
    while !forest.is_spanning() {
        let grid = Grid::new(points, tight.bounds(), side, meter)?;
        let (components, giant) = (forest.components(), forest.largest());
        let searchers = || grid.members.iter().filter(|&&at| components[at as usize] != giant);
        for &from in searchers() {
            let seen: usize = grid.around(points.point(from as usize)).map(|run| run.len()).sum();
            budget = budget.saturating_sub(seen);
            meter.pass(1)?;
        }
        // A round also costs a pass over the points, which ends a long run of idle ones.
        budget = budget.saturating_sub(points.len());
        if budget == 0 {
            break;
        }
        let reach = norm.rank_of_length(side * (1.0 - MARGIN));
        meter.stage("searching", searchers().count())?;
        for &from in searchers() {
            for &to in grid.around(points.point(from as usize)).flat_map(|run| &grid.members[run]) {
                let theirs = components[to as usize];
                if theirs != components[from as usize] && (theirs == giant || from < to) {
                    let link = link(points, norm, from, to);
                    meter.count(1)?;
                    if link.0 <= reach {
                        forest.offer(link, meter)?;
                    }
                }
            }
            meter.advance(1)?;
        }
        forest.settle(meter)?;
        side *= 2.0;
    }
    Ok(())
}

fn cells_along(tight: Bounds<'_>, side: f64) -> impl Iterator<Item = usize> {
    tight.lo.iter().zip(tight.hi).map(move |(lo, hi)| ((hi - lo) / side) as usize + 1)
}

/// A side that leaves about two points to a cell, unless no grid can serve.
fn first_side(tight: Bounds<'_>, points: usize) -> Option<f64> {
    let mut side = tight.hi[tight.longest_axis()] - tight.lo[tight.longest_axis()];
    if tight.lo.len() > MOST_DIMS || !(1e-280..1e280).contains(&side) {
        return None;
    }
    while cells_along(tight, 0.95 * side).fold(1, usize::saturating_mul) <= points / 2 {
        side *= 0.95;
    }
    Some(side)
}

struct Grid<'a> {
    origin: &'a [f64],
    side: f64,
    shape: Vec<usize>,
    starts: Vec<u32>,
    /// The points, cell by cell. The last axis runs fastest.
    members: Vec<u32>,
}

impl<'a> Grid<'a> {
    fn new(
        points: &Points,
        tight: Bounds<'a>,
        side: f64,
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        let shape = Vec::from_iter(cells_along(tight, side));
        let starts = vec![0; shape.iter().product::<usize>() + 1];
        let mut grid =
            Self { origin: tight.lo, side, shape, starts, members: vec![0; points.len()] };
        let mut cells = Vec::with_capacity(points.len());
        for point in points.iter() {
            let cell =
                (0..point.len()).fold(0, |cell, a| cell * grid.shape[a] + grid.place(point, a));
            grid.starts[cell] += 1;
            cells.push(cell);
            meter.count(1)?;
        }
        (1..grid.starts.len()).for_each(|cell| grid.starts[cell] += grid.starts[cell - 1]);
        for (at, cell) in cells.into_iter().enumerate() {
            grid.starts[cell] -= 1;
            grid.members[grid.starts[cell] as usize] = at as u32;
        }
        Ok(grid)
    }

    fn place(&self, point: &[f64], axis: usize) -> usize {
        ((point[axis] - self.origin[axis]) / self.side) as usize
    }

    /// The members of the 3^d cells round a point, as one run for each line of cells.
    fn around(&self, point: &[f64]) -> impl Iterator<Item = Range<usize>> {
        let mut spans = [(0, 1); MOST_DIMS];
        for (axis, &cells) in self.shape.iter().enumerate() {
            let place = self.place(point, axis);
            let first = place.saturating_sub(1);
            spans[axis] = (first, (place + 2).min(cells) - first);
        }
        let last = self.shape.len() - 1;
        (0..spans[..last].iter().map(|span| span.1).product()).map(move |mut line: usize| {
            let mut cell = 0;
            for (axis, &(first, count)) in spans[..last].iter().enumerate() {
                cell = (cell + first + line % count) * self.shape[axis + 1];
                line /= count;
            }
            let first = cell + spans[last].0;
            self.starts[first] as usize..self.starts[first + spans[last].1] as usize
        })
    }
}
