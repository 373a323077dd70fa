//! Short, nearly perpendicular vectors that span the same lattice as a cell's.
//!
//! With them a search meets a few images of each point, however skewed the cell is.

use crate::vector::{Vector, combine, dot, length, minus, scaled};
use std::array::from_fn;

/// A sum of the cell's vectors that is shorter than this share of its terms is taken for zero.
const FLAT: f64 = 1e-12;
/// Each exchange shrinks a volume by this factor at least, so the reduction ends.
const LOVASZ: f64 = 0.99;

/// A reduced basis. Its arrays have `rank` entries, and then zeros.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Lattice {
    pub rank: usize,
    pub vectors: [Vector; 3],
    /// Each vector, as whole multiples of the cell's own.
    pub multiples: [Vector; 3],
    /// For each vector, the sum of the lengths of those multiples. Its rounding error is a share of that.
    pub bulk: Vector,
    /// A point's product with each of these is its *fraction*: its coordinate in the basis.
    pub duals: [Vector; 3],
}

impl Lattice {
    /// The reduction of Lenstra, Lenstra and Lovász, or `None` if the cell is flat.
    pub fn reduced(cell: &[Vector; 3], periodic: [bool; 3]) -> Option<Self> {
        let mut multiples = [[0.0; 3]; 3];
        let mut rank = 0;
        for axis in (0..3).filter(|&axis| periodic[axis]) {
            multiples[rank][axis] = 1.0;
            rank += 1;
        }
        let lengths = from_fn(|axis| if periodic[axis] { length(cell[axis]) } else { 0.0 });
        let bulk = |multiple: Vector| dot(multiple.map(f64::abs), lengths);
        let mut at = 1;
        while at < rank {
            let upright = perpendicular(&multiples.map(|multiple| combine(multiple, cell)), at);
            let share = |multiple, other: usize| {
                dot(combine(multiple, cell), upright[other]) / dot(upright[other], upright[other])
            };
            for other in (0..at).rev() {
                let times = share(multiples[at], other).round();
                multiples[at] = minus(multiples[at], scaled(multiples[other], times));
            }
            let vector = combine(multiples[at], cell);
            let is_sound = length(vector) > FLAT * bulk(multiples[at])
                && multiples[at].iter().all(|times| times.abs() < FLAT.recip());
            if !is_sound {
                return None;
            }
            let rest = without(vector, &upright[..at - 1]);
            if dot(rest, rest) < LOVASZ * dot(upright[at - 1], upright[at - 1]) {
                multiples.swap(at - 1, at);
                at = (at - 1).max(1);
            } else {
                at += 1;
            }
        }
        let vectors = multiples.map(|multiple| combine(multiple, cell));
        let duals = from_fn(|at| if at < rank { dual(vectors, at, rank) } else { [0.0; 3] });
        Some(Self { rank, vectors, multiples, bulk: multiples.map(bulk), duals })
    }

    #[inline]
    pub fn fractions(&self, point: Vector) -> Vector {
        self.duals.map(|dual| dot(dual, point))
    }

    /// How much each fraction can change over a unit of length.
    pub fn slopes(&self) -> Vector {
        self.duals.map(length)
    }

    /// The greatest fraction of a point whose coordinates have these sizes, if no terms cancel.
    #[inline]
    pub fn most_cells(&self, sizes: Vector) -> f64 {
        let cells = self.duals.map(|dual| dot(dual.map(f64::abs), sizes.map(f64::abs)));
        cells.into_iter().fold(0.0, f64::max)
    }

    /// Whether moves along the lattice change the coordinate on this axis.
    pub fn moves(&self, axis: usize) -> bool {
        self.vectors.iter().any(|vector| vector[axis] != 0.0)
    }

    /// A bound on each fraction of a vector v that no move along the lattice shortens. Such a v has
    /// |v · b| ≤ |b|² / 2 for each vector b, and the inverse Gram matrix turns those products into fractions.
    pub fn shortest_fractions(&self) -> Vector {
        let halves = self.vectors.map(|vector| dot(vector, vector) / 2.0);
        self.duals.map(|own| dot(self.duals.map(|other| dot(own, other).abs()), halves))
    }
}

/// What is left of `vector` across some vectors that are perpendicular to each other.
pub(crate) fn without(vector: Vector, upright: &[Vector]) -> Vector {
    let less =
        |rest, &other: &Vector| minus(rest, scaled(other, dot(rest, other) / dot(other, other)));
    upright.iter().fold(vector, less)
}

/// Gram and Schmidt's process, on the first `count` vectors.
pub(crate) fn perpendicular(vectors: &[Vector; 3], count: usize) -> [Vector; 3] {
    let mut upright = *vectors;
    for at in 1..count {
        upright[at] = without(upright[at], &upright[..at]);
    }
    upright
}

fn dual(mut vectors: [Vector; 3], at: usize, rank: usize) -> Vector {
    vectors.swap(at, rank - 1);
    let height = perpendicular(&vectors, rank)[rank - 1];
    scaled(height, dot(height, height).recip())
}
