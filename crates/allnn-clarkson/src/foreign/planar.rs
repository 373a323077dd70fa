//! The closest foreign pair in the L1 plane, within α (section 2.2.1).
//!
//! Queries and sites each go down the same quadtree, a level at a time, and each cell knows its
//! point nearest to each corner. A pair of cells that is separated on both axes is solved by two
//! of those (Lemma 2.4). Any other pair lies in one row or column. There, the same two points bring
//! the best distance within four sides of the pair's gap, so a cell stays paired with only a few
//! others. A level thus takes O(N) time, and the last has sides of about α/4.

use allnn_geometry::{BoundingBox, Bounds, Norm, Points, Rank};
use allnn_runtime::{Halt, Meter};
use std::ops::Range;

const L1: Norm = Norm::MANHATTAN;

/// A closed rectangle.
#[derive(Clone, Copy)]
struct Rectangle {
    lo: [f64; 2],
    hi: [f64; 2],
}

impl Rectangle {
    fn bounds(&self) -> Bounds<'_> {
        Bounds { lo: &self.lo, hi: &self.hi }
    }

    /// A set bit of `corner` means the high side of that axis.
    fn corner(&self, corner: usize) -> [f64; 2] {
        [0, 1].map(|axis| if corner >> axis & 1 == 1 { self.hi[axis] } else { self.lo[axis] })
    }
}

struct Cell {
    walls: Rectangle,
    tight: Rectangle,
    /// Its stretch of [`Level::order`].
    stretch: Range<usize>,
    nearest_to_corner: [u32; 4],
    /// Its children in the next level, once it is split.
    children: Option<Range<usize>>,
}

/// The cells of one size, of one of the two sets, that are still paired with any of the other.
struct Level<'a> {
    points: &'a Points,
    order: Vec<u32>,
    cells: Vec<Cell>,
    next: Vec<Cell>,
}

impl<'a> Level<'a> {
    fn new(points: &'a Points, root: Rectangle, meter: &mut Meter) -> Result<Self, Halt> {
        let order = (0..points.len() as u32).collect();
        let mut level = Self { points, order, cells: Vec::new(), next: Vec::new() };
        level.add(root, 0..points.len(), meter)?;
        level.descend();
        Ok(level)
    }

    fn add(
        &mut self,
        walls: Rectangle,
        stretch: Range<usize>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let rows = &self.order[stretch.clone()];
        let point = |&row: &u32| self.points.point(row as usize);
        let Some(tight) = BoundingBox::around(rows.iter().map(point)) else { return Ok(()) };
        let Bounds { lo, hi } = tight.bounds();
        let tight = Rectangle { lo: [lo[0], lo[1]], hi: [hi[0], hi[1]] };
        let nearest_to_corner = [0, 1, 2, 3].map(|corner| {
            let from_corner = |row: &&u32| (L1.rank(&tight.corner(corner), point(row)), **row);
            *rows.iter().min_by_key(from_corner).expect("the cell has points")
        });
        meter.count(4 * rows.len())?;
        self.next.push(Cell { walls, tight, stretch, nearest_to_corner, children: None });
        Ok(())
    }

    fn children(&mut self, at: usize, meter: &mut Meter) -> Result<Range<usize>, Halt> {
        if let Some(children) = self.cells[at].children.clone() {
            return Ok(children);
        }
        let first = self.next.len();
        let cell = &self.cells[at];
        meter.count(2 * cell.stretch.len())?;
        for (walls, stretch) in self.halves(cell.walls, cell.stretch.clone(), 0) {
            for (walls, stretch) in self.halves(walls, stretch, 1) {
                self.add(walls, stretch, meter)?;
            }
        }
        self.cells[at].children = Some(first..self.next.len());
        Ok(first..self.next.len())
    }

    fn halves(
        &mut self,
        walls: Rectangle,
        stretch: Range<usize>,
        axis: usize,
    ) -> [(Rectangle, Range<usize>); 2] {
        let cut = walls.bounds().cut(axis);
        let mut middle = stretch.start;
        for at in stretch.clone() {
            if self.points.point(self.order[at] as usize)[axis] < cut {
                self.order.swap(middle, at);
                middle += 1;
            }
        }
        let [mut low, mut high] = [walls; 2];
        low.hi[axis] = cut.next_down();
        high.lo[axis] = cut;
        [(low, stretch.start..middle), (high, middle..stretch.end)]
    }

    fn descend(&mut self) {
        self.cells = std::mem::take(&mut self.next);
    }
}

/// The (rank, query, site) of a pair at most `alpha` farther apart than the closest. Neither set is empty.
pub(super) fn closest_pair(
    queries: &Points,
    sites: &Points,
    alpha: f64,
    meter: &mut Meter,
) -> Result<(Rank, u32, u32), Halt> {
    let (root, side) = root(queries, sites);
    meter.stage("refining", (4.0 * side / alpha).log2().clamp(1.0, 2100.0).ceil() as usize)?;
    let mut ours = Level::new(queries, root, meter)?;
    let mut theirs = Level::new(sites, root, meter)?;
    let mut best = (Rank::INFINITY, 0, 0);
    let mut pairs = vec![(0, 0)];
    while !pairs.is_empty() {
        let mut aligned = Vec::new();
        for (a, b) in pairs.drain(..) {
            let [q, s] = [&ours.cells[a], &theirs.cells[b]];
            let below = [0, 1].map(|axis| q.tight.hi[axis] <= s.tight.lo[axis]);
            let facing = usize::from(below[0]) | usize::from(below[1]) << 1;
            let query = q.nearest_to_corner[facing];
            let site = s.nearest_to_corner[facing ^ 3];
            let rank = L1.rank(queries.point(query as usize), sites.point(site as usize));
            best = best.min((rank, query, site));
            if (0..2).any(|axis| !below[axis] && q.tight.lo[axis] < s.tight.hi[axis]) {
                aligned.push((L1.distance(L1.min_rank(q.tight.bounds(), s.tight.bounds())), a, b));
            }
            meter.count(2)?;
        }
        for (gap, a, b) in aligned {
            if gap + alpha < L1.distance(best.0) {
                let others = theirs.children(b, meter)?;
                for a in ours.children(a, meter)? {
                    pairs.extend(others.clone().map(|b| (a, b)));
                }
            }
        }
        ours.descend();
        theirs.descend();
        meter.advance(1)?;
    }
    Ok(best)
}

/// A square round both sets, as far as doubles reach, and its side.
fn root(queries: &Points, sites: &Points) -> (Rectangle, f64) {
    let all = BoundingBox::around(queries.iter().chain(sites.iter())).expect("there are points");
    let Bounds { lo, hi } = all.bounds();
    let side = (hi[0] - lo[0]).max(hi[1] - lo[1]);
    let hi = [0, 1].map(|axis| (lo[axis] + side).clamp(hi[axis], f64::MAX));
    (Rectangle { lo: [lo[0], lo[1]], hi }, side)
}
