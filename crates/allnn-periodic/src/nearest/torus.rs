//! Wrapped coordinates, in which a move along the lattice is exact.
//!
//! Points and vectors are rounded to whole multiples of one power of two on each axis. So it makes
//! no difference which end of a pair is moved, and a search from an image needs no margin.

use crate::Cell;
use crate::cell::refuse;
use crate::lattice::Lattice;
use crate::vector::{Vector, combine, extent, minus, padded, plus, triples};
use allnn_geometry::{Error, Norm, Points, Rank};
use std::array::from_fn;

/// A point up to this many cells away is wrapped to within [`SPILL`] of the cell.
const FARTHEST: f64 = (1u64 << 40) as f64;
const SPILL: f64 = 0.01;
/// While wrapped coordinates are at most this many cells, a fraction errs by less than [`SLACK`].
const WIDEST: f64 = (1u64 << 26) as f64;
const SLACK: f64 = 1e-5;

#[derive(Debug)]
pub(super) struct Torus {
    cell: Cell,
    /// The reduced vectors, rounded.
    steps: [Vector; 3],
    /// What each coordinate is a multiple of, or 0 on an axis that no move changes.
    units: Vector,
    /// The most steps along each vector that lead to a nearest image.
    most: Vector,
    slopes: Vector,
    /// The least and greatest fractions of the sites.
    span: [[f64; 2]; 3],
    /// Within this distance, a point has at most one image of another.
    pub unique: f64,
}

impl Torus {
    /// The torus of these sites, and their coordinates in it.
    pub fn new(cell: &Cell, sites: &Points) -> Result<(Self, Points), Error> {
        let lattice = cell.lattice();
        let inside = wrapped(cell, sites)?;
        let most = lattice.shortest_fractions().map(|reach| (reach + 1.0 + 2.0 * SPILL).floor());
        let most = from_fn(|at| if at < lattice.rank { most[at] } else { 0.0 });
        let moved =
            combine(most.map(|steps| steps + 1.0), &lattice.vectors.map(|v| v.map(f64::abs)));
        let sizes = plus(extent(inside.iter().copied()), moved);
        if lattice.most_cells(sizes) > 16.0 * WIDEST {
            return refuse("the cell is too thin for its length to be searched exactly".into());
        }
        let units = from_fn(|axis| if lattice.moves(axis) { last_digit(sizes[axis]) } else { 0.0 });
        let slopes = lattice.slopes();
        let mut torus = Self {
            cell: cell.clone(),
            steps: lattice.vectors.map(|vector| rounded(vector, units)),
            units,
            most,
            slopes,
            span: [[f64::INFINITY, f64::NEG_INFINITY]; 3],
            unique: 0.49 / slopes.into_iter().fold(0.0, f64::max),
        };
        let sites = torus.on_grid(inside)?;
        for &site in vectors(&sites) {
            for (ends, fraction) in torus.span.iter_mut().zip(lattice.fractions(site)) {
                *ends = [ends[0].min(fraction), ends[1].max(fraction)];
            }
        }
        Ok((torus, sites))
    }

    /// The coordinates of some queries.
    pub fn embed(&self, points: &Points) -> Result<Points, Error> {
        self.on_grid(wrapped(&self.cell, points)?)
    }

    fn on_grid(&self, mut points: Vec<Vector>) -> Result<Points, Error> {
        points.iter_mut().for_each(|point| *point = rounded(*point, self.units));
        Points::from_vec(points.into_flattened(), 3)
    }

    /// The images of `point` that may have a site within `radius`. The point itself is the first.
    #[inline]
    pub fn images(&self, point: Vector, radius: f64) -> impl Iterator<Item = Vector> {
        let fractions = self.lattice().fractions(point);
        let ends = from_fn(|at| {
            if self.most[at] == 0.0 {
                return [0, 0];
            }
            let reach = radius * self.slopes[at] * (1.0 + SLACK) + SLACK;
            let [least, greatest] = self.span[at].map(|end| end - fractions[at]);
            let first = (least - reach).ceil().max(-self.most[at]).min(1.0 + self.most[at]);
            let last = (greatest + reach).floor().min(self.most[at]).max(-1.0 - self.most[at]);
            [first as i32, last as i32]
        });
        let others = triples(ends).filter(|shift| *shift != [0; 3]);
        std::iter::once(point)
            .chain(others.map(move |shift| self.moved(point, shift.map(f64::from))))
    }

    /// The least rank between `site` and an image of `point`.
    #[inline]
    pub fn rank(&self, point: Vector, site: Vector) -> Rank {
        let norm = Norm::EUCLIDEAN;
        let guess = self.lattice().fractions(minus(site, point)).map(f64::round);
        let rank = norm.rank(&self.moved(point, guess), &site);
        let distance = norm.distance(rank);
        if distance <= self.unique {
            return rank;
        }
        self.images(point, distance).map(|image| norm.rank(&image, &site)).fold(rank, Rank::min)
    }

    #[inline]
    fn moved(&self, point: Vector, shift: Vector) -> Vector {
        plus(point, combine(shift, &self.steps))
    }

    #[inline]
    fn lattice(&self) -> &Lattice {
        self.cell.lattice()
    }
}

/// The rows of wrapped points.
#[inline]
pub(super) fn vectors(points: &Points) -> &[Vector] {
    points.as_flat().as_chunks().0
}

fn wrapped(cell: &Cell, points: &Points) -> Result<Vec<Vector>, Error> {
    cell.check(points)?;
    let lattice = cell.lattice();
    let wrap = |(row, point): (usize, &[f64])| {
        let point = padded(point);
        let cells = lattice.fractions(point).map(f64::floor);
        let inside = minus(point, combine(cells, &lattice.vectors));
        if lattice.most_cells(point) <= FARTHEST && lattice.most_cells(inside) <= WIDEST {
            return Ok(inside);
        }
        refuse(format!("row {row} is too far from the cell for its place in it to be known"))
    };
    points.iter().enumerate().map(wrap).collect()
}

/// A power of two whose multiples are exact in `f64` up to `size`.
fn last_digit(size: f64) -> f64 {
    (size.next_up() - size).max(f64::MIN_POSITIVE)
}

#[inline]
fn rounded(point: Vector, units: Vector) -> Vector {
    from_fn(|axis| match (point[axis] / units[axis]).round() {
        count if count.is_finite() => count * units[axis],
        _ => point[axis],
    })
}
