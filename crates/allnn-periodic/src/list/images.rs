//! The images that lie within the cutoff of the cell.

use super::size::ADVICE;
use crate::Cell;
use crate::cell::refuse;
use crate::vector::{Vector, combine, dot, extent, minus, padded, plus, triples};
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Halt, Team, memory};
use allnn_search::Error;
use std::array::from_fn;

/// A place and a pair's vector each take under ten roundings, of 2⁻⁵³ of their largest terms.
const ROUNDING: f64 = 1.0 / (1u64 << 46) as f64;
/// The difference of two shifts up to this size fits 32 bits.
const LONGEST_SHIFT: f64 = ((1 << 30) - 1) as f64;
/// With its share of the bins.
const BYTES_AN_IMAGE: f64 = 110.0;

/// All that a pair's vector needs of one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub row: u32,
    shift: [i32; 3],
    /// That of the point, as the caller gave it.
    position: Vector,
}

/// Images, numbered in the order of (row, shift). A point's *home* is its image inside the cell.
pub(super) struct Images {
    positions: Vec<Vector>,
    steps: [Vector; 3],
    /// As (row, shift).
    images: Vec<(u32, [i32; 3])>,
    homes: Vec<u32>,
    /// Two places that are at most the first of these apart are within the cutoff, and two that are
    /// more than the second apart are not.
    pub limits: [f64; 2],
}

impl Images {
    pub fn new(points: &Points, cell: &Cell, cutoff: f64, team: &Team) -> Result<Self, Error> {
        let lattice = cell.lattice();
        let positions: Vec<Vector> = points.iter().map(padded).collect();
        let slopes = lattice.slopes();
        let cells =
            |length: f64| slopes.map(|slope| if slope > 0.0 { length * slope } else { 0.0 });
        let count = cells(cutoff).iter().map(|cells| 1.0 + 2.0 * cells).product::<f64>();
        check_count(count * points.len() as f64)?;

        let beyond = cells(cutoff).map(|cells| cells + 3.0);
        let sizes = lattice.multiples.map(|multiple| multiple.map(f64::abs));
        let steps_to = |fractions: Vector| plus(fractions.map(f64::abs), beyond);
        let is_near = |&point: &Vector| {
            let shift = combine(steps_to(lattice.fractions(point)), &sizes);
            shift.iter().all(|&times| times <= LONGEST_SHIFT)
                && lattice.most_cells(point) <= LONGEST_SHIFT
        };
        if let Some(row) = positions.iter().position(|point| !is_near(point)) {
            let why = "is too far from the cell, or the cell too skewed, for shifts of 32 bits";
            refuse(format!("row {row} {why}"))?;
        }
        let farthest = extent(positions.iter().map(|&point| lattice.fractions(point)));
        let widest = extent(positions.iter().copied());
        let widest: f64 = (0..3).filter(|&axis| lattice.moves(axis)).map(|axis| widest[axis]).sum();
        let margin = ROUNDING * (widest + dot(steps_to(farthest), lattice.bulk));
        let limits = [cutoff * (1.0 - ROUNDING) - margin, cutoff * (1.0 + ROUNDING) + margin];

        let reach = cells(limits[1] + margin);
        let mut images = Vec::new();
        let mut homes = Vec::with_capacity(positions.len());
        for (&point, row) in positions.iter().zip(0u32..) {
            if row % 4096 == 0 {
                team.poll()?;
            }
            let fractions = lattice.fractions(point);
            let home = fractions.map(|fraction| -fraction.floor());
            let ends = from_fn(|at| match at < lattice.rank {
                true => {
                    let inside = fractions[at] + home[at];
                    [-((reach[at] + inside) as i32), (1.0 + reach[at] - inside) as i32]
                }
                false => [0, 0],
            });
            let shift = |steps| combine(plus(home, steps), &lattice.multiples).map(|x| x as i32);
            let first = images.len();
            let count: f64 =
                ends.iter().map(|[a, b]| f64::from(*b) - f64::from(*a) + 1.0).product();
            if first as f64 + count > images.capacity() as f64 {
                check_count(first as f64 + count)?;
            }
            memory::reserve(&mut images, count as usize, ADVICE)?;
            triples(ends).for_each(|steps| images.push((row, shift(steps.map(f64::from)))));
            images[first..].sort_unstable_by_key(|image| image.1);
            let own = shift([0.0; 3]);
            homes.push((first + images[first..].partition_point(|image| image.1 < own)) as u32);
        }
        check_count(images.len() as f64)?;
        Ok(Self { positions, steps: cell.steps(), images, homes, limits })
    }

    pub fn len(&self) -> usize {
        self.images.len()
    }

    pub fn sources(&self) -> usize {
        self.homes.len()
    }

    #[inline]
    pub fn home(&self, source: usize) -> u32 {
        self.homes[source]
    }

    #[inline]
    pub fn get(&self, number: u32) -> Image {
        let (row, shift) = self.images[number as usize];
        Image { row, shift, position: self.positions[row as usize] }
    }

    /// Where an image lies, but for rounding.
    #[inline]
    pub fn place(&self, image: &Image) -> Vector {
        plus(image.position, combine(image.shift.map(f64::from), &self.steps))
    }

    /// The shift and the vector of the pair of a source's home and an image.
    #[inline(always)]
    pub fn pair(&self, home: &Image, image: &Image) -> ([i32; 3], Vector) {
        let shift = from_fn(|at| image.shift[at] - home.shift[at]);
        let step = minus(image.position, home.position);
        if shift[0] | shift[1] | shift[2] == 0 {
            return (shift, step);
        }
        (shift, plus(step, combine(shift.map(f64::from), &self.steps)))
    }
}

#[inline(always)]
pub(super) fn distance(vector: Vector) -> f64 {
    #[cold]
    fn extreme(vector: Vector) -> f64 {
        let norm = Norm::EUCLIDEAN;
        let is_finite = vector.iter().all(|x| x.is_finite());
        if is_finite { norm.distance(norm.rank(&vector, &[0.0; 3])) } else { f64::INFINITY }
    }
    match dot(vector, vector) {
        square @ 1e-250..1e300 => square.sqrt(),
        _ => extreme(vector),
    }
}

fn check_count(images: f64) -> Result<(), Halt> {
    let bytes = (images * BYTES_AN_IMAGE) as u128;
    if images >= f64::from(u32::MAX) {
        return Err(Halt::TooLarge { bytes, advice: ADVICE });
    }
    memory::check(bytes, ADVICE)
}
