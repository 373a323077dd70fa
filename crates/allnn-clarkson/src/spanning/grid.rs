//! The short edges of the minimum tree, from one grid, searched in widening rings of cells.
//!
//! Each round offers every pair within its rings that joins two components, so Kruskal's algorithm
//! may settle them. On uniform points a giant component soon forms, and only the points outside it
//! need to search. Their number falls exponentially with the volume of the rings, so all the rounds
//! take O(n) expected time. They stop early if they would pass a linear budget.

use super::forest::Forest;
use super::link::link;
use allnn_geometry::{BoundingBox, Bounds, Norm, Points};
use allnn_runtime::{Halt, Meter};
use std::ops::{Range, RangeInclusive};

/// On a line no giant forms until the end. Beyond six dimensions, the cells round a point cost
/// more than well-separated pairs.
const DIMS: RangeInclusive<usize> = 2..=MOST_DIMS;
const MOST_DIMS: usize = 6;
/// A ball whose radius is a cell's side holds this many points. A giant forms from 4.5 in the
/// plane, and from fewer in more dimensions.
const FIRST_DEGREE: f64 = 7.0;
/// All rounds together may cost this many times what the first does on uniform points.
const BUDGET: f64 = 6.0;
/// Rounding moves a point by far less than this share of a cell.
const MARGIN: f64 = 1e-5;

pub(super) fn grow(
    points: &Points,
    norm: &Norm,
    forest: &mut Forest,
    meter: &mut Meter,
) -> Result<(), Halt> {
    let Some(tight) = BoundingBox::around(points.iter()) else { return Ok(()) };
    if !DIMS.contains(&points.dims()) {
        return Ok(());
    }
    let crowding = FIRST_DEGREE / unit_ball(points.dims(), norm.q());
    let cells = (points.len() as f64 / crowding) as usize;
    let Some(side) = cell_side(tight.bounds(), cells) else { return Ok(()) };
    let grid = Grid::new(points, tight.bounds(), side, meter)?;
    let first_round = f64::from(3u32.pow(points.dims() as u32)) * crowding * points.len() as f64;
    let mut budget = (BUDGET * first_round) as usize;
    // The searchers are all the points but those in the component `giant`.
    let mut searchers = grid.members.clone();
    let mut giant = None;
    let mut rings = 1;
    while !forest.is_spanning() {
        let around = |from: u32| grid.around(points.point(from as usize), rings);
        for run in searchers.iter().flat_map(|&from| around(from)) {
            meter.count(1)?;
            let Some(left) = budget.checked_sub(1 + run.len()) else { return Ok(()) };
            budget = left;
        }
        let reach = norm.rank_of_length(side * (rings as f64 - MARGIN));
        meter.stage("searching", searchers.len())?;
        for &from in &searchers {
            let ours = forest.component(from);
            for &to in around(from).flat_map(|run| &grid.members[run]) {
                meter.count(1)?;
                let theirs = forest.component(to);
                if theirs != ours && (Some(theirs) == giant || from < to) {
                    let link = link(points, norm, from, to);
                    if link.0 <= reach {
                        forest.offer(link, meter)?;
                    }
                }
            }
            meter.advance(1)?;
        }
        forest.settle(meter)?;

        let before = giant.map(|member| forest.component(member));
        let largest = searchers.iter().copied().chain(before).max_by_key(|&at| forest.size(at));
        giant = largest.map(|member| forest.component(member));
        if giant != before {
            // The old giant searches again. It is no larger than the new, whose points just searched.
            searchers.clone_from(&grid.members);
        }
        meter.count(searchers.len())?;
        searchers.retain(|&at| Some(forest.component(at)) != giant);
        rings += rings.div_ceil(2);
    }
    Ok(())
}

fn cells_along(tight: Bounds<'_>, side: f64) -> impl Iterator<Item = usize> {
    tight.lo.iter().zip(tight.hi).map(move |(lo, hi)| ((hi - lo) / side) as usize + 1)
}

/// The volume of the L_q ball of radius 1.
fn unit_ball(dims: usize, q: f64) -> f64 {
    let dims = dims as f64;
    libm::pow(2.0 * libm::tgamma(1.0 + 1.0 / q), dims) / libm::tgamma(1.0 + dims / q)
}

/// A side that makes about this many cells, unless no grid can serve.
fn cell_side(tight: Bounds<'_>, cells: usize) -> Option<f64> {
    let mut side = tight.hi[tight.longest_axis()] - tight.lo[tight.longest_axis()];
    if !(1e-280..1e280).contains(&side) {
        return None;
    }
    while cells_along(tight, 0.95 * side).fold(1, usize::saturating_mul) <= cells {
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
    fn new(points: &Points, tight: Bounds<'a>, side: f64, meter: &mut Meter) -> Result<Self, Halt> {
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

    /// The members of the cells within `rings` of a point's own, as one run for each line of cells.
    fn around(&self, point: &[f64], rings: usize) -> impl Iterator<Item = Range<usize>> {
        let mut spans = [(0, 1); MOST_DIMS];
        for (axis, &cells) in self.shape.iter().enumerate() {
            let place = self.place(point, axis);
            let first = place.saturating_sub(rings);
            spans[axis] = (first, (place + rings + 1).min(cells) - first);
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
