//! Thinning: in the order of the rows, a point is kept unless one that is kept already is too near.

use crate::Error;
use allnn_geometry::{BoundingBox, Norm, Points, Radius};
use allnn_search::{Index, Settings};

/// The points between two reports of progress.
const STRETCH: usize = 1 << 14;
/// The side of a cell, in spacings. A point then looks into at most two cells along each axis.
const SIDE: f64 = 2.5;
/// With more cells along an axis than this, rounding would put far points into one.
const MOST_CELLS: f64 = (1u64 << 48) as f64;

/// Whether each point is kept. No two that are kept are nearer than `spacing`, and every other point
/// is nearer than that to an earlier one that is.
///
/// ```
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_search::{Index, Settings};
/// let index = Index::new(Points::from_flat(&[0, 1, 2, 3, 9], 1)?, Norm::EUCLIDEAN);
/// let kept = allnn_analysis::thin(&index, 2.0, &Settings::default())?;
/// assert_eq!(kept, [true, false, true, false, true]);
/// # Ok::<(), allnn_analysis::Error>(())
/// ```
pub fn thin(index: &Index, spacing: f64, settings: &Settings) -> Result<Vec<bool>, Error> {
    Error::require(spacing >= 0.0, "the spacing", spacing, "a number of at least 0")?;
    let points = index.points();
    let mut kept = vec![true; points.len()];
    if spacing == 0.0 || points.is_empty() {
        return Ok(kept);
    }
    let limit = spacing.next_down();
    let mut grid = Grid::new(points, index.norm(), limit)?;
    let stretches = (0..points.len()).step_by(STRETCH);
    // Each step depends on those before it, so one thread takes them all.
    let state = std::sync::Mutex::new((&mut kept, &mut grid));
    crate::team(settings).sized(0, 0).run(
        "thinning",
        stretches,
        || (),
        |(), start| {
            let (kept, grid) = &mut *state.lock().expect("no other thread has it");
            for row in start..points.len().min(start + STRETCH) {
                match grid {
                    Some(grid) => kept[row] = grid.admit(row),
                    None if kept[row] => {
                        // The kept points are far apart, so few of them reach any one point.
                        let near = index.near(&points.widen(row), limit, settings)?;
                        near.iter()
                            .filter(|other| other.0 > row)
                            .for_each(|other| kept[other.0] = false);
                    }
                    None => {}
                }
            }
            Ok::<_, Error>(())
        },
    )?;
    Ok(kept)
}

/// The kept points of an open space of up to three dimensions, in chains by the hash of their cell.
/// Cells that share a chain only cost time.
struct Grid<'a> {
    points: &'a Points,
    norm: &'a Norm,
    radius: Radius,
    /// No two points within the radius are farther apart than this along an axis.
    reach: f64,
    origin: Vec<f64>,
    cells_per_unit: f64,
    /// The latest entry of each chain. Entries count from 1.
    heads: Vec<u32>,
    /// Each kept point, and the entry before it in its chain.
    entries: Vec<([f64; 3], u32)>,
}

impl<'a> Grid<'a> {
    fn new(points: &'a Points, norm: &'a Norm, limit: f64) -> Result<Option<Self>, Error> {
        if points.dims() > 3 || norm.periods().is_some() {
            return Ok(None);
        }
        let Some(around) = BoundingBox::around(points.iter()) else { return Ok(None) };
        let bounds = around.bounds();
        let radius = norm.radius(limit)?;
        let reach = norm.length(radius.outer()) * (1.0 + 1e-9);
        let cells_per_unit = (SIDE * reach).recip();
        let mut cells = bounds.lo.iter().zip(bounds.hi).map(|(lo, hi)| (hi - lo) * cells_per_unit);
        let is_resolved = |value: &f64| value.abs() * cells_per_unit < MOST_CELLS;
        if !reach.is_normal()
            || !cells.all(|cells| cells < MOST_CELLS)
            || !bounds.lo.iter().chain(bounds.hi).all(is_resolved)
        {
            return Ok(None);
        }
        let origin = bounds.lo.to_vec();
        let heads = vec![0; 1 << 12];
        Ok(Some(Self {
            points,
            norm,
            radius,
            reach,
            origin,
            cells_per_unit,
            heads,
            entries: Vec::new(),
        }))
    }

    /// It never falls as the coordinate rises, so a range of cells holds a range of coordinates.
    #[inline(always)]
    fn cell(&self, point: [f64; 3], shift: f64) -> [u32; 3] {
        let mut cell = [0; 3];
        for (axis, origin) in self.origin.iter().enumerate() {
            cell[axis] = ((point[axis] + shift - origin) * self.cells_per_unit) as i64 as u32;
        }
        cell
    }

    /// A block of 4 × 2 × 2 cells shares a line of the cache.
    #[inline(always)]
    fn chain(&self, [x, y, z]: [u32; 3]) -> usize {
        let block = u64::from(x >> 2).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ u64::from(y >> 1).wrapping_mul(0xc2b2_ae3d_27d4_eb4f)
            ^ u64::from(z >> 1).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (block >> (64 - self.heads.len().trailing_zeros())) as usize
            ^ (x & 3 | (y & 1) << 2 | (z & 1) << 3) as usize
    }

    #[inline(always)]
    fn is_crowded(&self, cell: [u32; 3], point: [f64; 3]) -> bool {
        let dims = self.origin.len();
        let mut next = self.heads[self.chain(cell)];
        while let Some((other, before)) = next.checked_sub(1).map(|at| &self.entries[at as usize]) {
            let is_near = (0..3)
                .fold(true, |near, axis| near & ((other[axis] - point[axis]).abs() <= self.reach));
            if is_near && self.radius.contains(self.norm.rank(&other[..dims], &point[..dims])) {
                return true;
            }
            next = *before;
        }
        false
    }

    /// Keeps the point if there is room for it.
    #[inline]
    fn admit(&mut self, row: usize) -> bool {
        let given = self.points.point(row);
        let point = [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0));
        let own = self.cell(point, 0.0);
        if self.is_crowded(own, point) {
            return false;
        }
        let low = self.cell(point, -self.reach);
        let high = self.cell(point, self.reach);
        let span = |axis: usize| {
            (0..high[axis].wrapping_sub(low[axis]) + 1)
                .map(move |step| low[axis].wrapping_add(step))
        };
        for z in span(2) {
            for y in span(1) {
                if span(0).any(|x| [x, y, z] != own && self.is_crowded([x, y, z], point)) {
                    return false;
                }
            }
        }
        self.entries.push((point, 0));
        self.link(self.entries.len() - 1, own);
        if 2 * self.entries.len() > self.heads.len() {
            self.heads = vec![0; 4 * self.heads.len()];
            (0..self.entries.len())
                .for_each(|at| self.link(at, self.cell(self.entries[at].0, 0.0)));
        }
        true
    }

    #[inline(always)]
    fn link(&mut self, entry: usize, cell: [u32; 3]) {
        let chain = self.chain(cell);
        self.entries[entry].1 = std::mem::replace(&mut self.heads[chain], entry as u32 + 1);
    }
}
