//! Exact orientation and in-sphere tests in 2-D and 3-D, over the whole range of `f64`.
//!
//! Shewchuk's adaptive predicates decide wherever their products can neither overflow nor
//! underflow, after scaling if that helps. Big integers decide the rest, where an estimate cannot.

use num_bigint::BigInt;
use robust::{Coord, Coord3D};
use std::cmp::Ordering;

/// Nonzero coordinates from 2^LEAST to 2^MOST keep fifth powers and their error terms in range.
const LEAST: i32 = -120;
const MOST: i32 = 190;
/// An infinite coordinate stands for 2^BEYOND, so that a simplex can enclose any finite points.
const BEYOND: i32 = 1031;

/// A vertex; in the plane its last coordinate is 0.
pub(crate) type Place = [f64; 3];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Predicates {
    dims: usize,
    all_in_range: bool,
}

impl Predicates {
    /// For tests among `places` only.
    pub fn new(dims: usize, places: &[Place]) -> Self {
        Self { dims, all_in_range: shift_into_range(places) == Some(0) }
    }

    /// Of d + 1 places, their orientation. Of d + 2, whether the last is inside (`Greater`), on or
    /// outside the sphere through the others, if those are positively oriented.
    #[inline]
    pub fn sign(self, places: &[Place]) -> Ordering {
        match if self.all_in_range { Some(0) } else { shift_into_range(places) } {
            Some(0) => adaptive(self.dims, places),
            Some(shift) => {
                let mut scaled = [[0.0; 3]; 5];
                for (to, from) in scaled.iter_mut().zip(places) {
                    *to = from.map(|x| libm::scalbn(x, shift));
                }
                adaptive(self.dims, &scaled[..places.len()])
            }
            None => estimate(self.dims, places).unwrap_or_else(|| by_integers(self.dims, places)),
        }
    }
}

/// A power of two that brings all the coordinates into range, if there is one.
fn shift_into_range(places: &[Place]) -> Option<i32> {
    let sizes = places.as_flattened().iter().filter(|&&x| x != 0.0).map(|x| x.abs());
    let (least, most) = sizes.fold((f64::MAX, 0.0f64), |(lo, hi), x| (lo.min(x), hi.max(x)));
    let (low, high) = (libm::frexp(least).1, libm::frexp(most).1);
    if most.is_infinite() {
        None
    } else if LEAST < low && high <= MOST {
        Some(0)
    } else {
        (high - low < MOST - LEAST).then_some(MOST - high)
    }
}

fn adaptive(dims: usize, places: &[Place]) -> Ordering {
    let flat = |at: usize| Coord { x: places[at][0], y: places[at][1] };
    let solid = |at: usize| Coord3D { x: places[at][0], y: places[at][1], z: places[at][2] };
    let value = match (dims, places.len()) {
        (2, 3) => robust::orient2d(flat(0), flat(1), flat(2)),
        (2, _) => robust::incircle(flat(0), flat(1), flat(2), flat(3)),
        (_, 4) => robust::orient3d(solid(0), solid(1), solid(2), solid(3)),
        _ => robust::insphere(solid(0), solid(1), solid(2), solid(3), solid(4)),
    };
    (value + 0.0).total_cmp(&0.0)
}

/// The sign of the determinant in plain `f64`, if it is larger than its error could be.
fn estimate(dims: usize, places: &[Place]) -> Option<Ordering> {
    let (last, others) = places.split_last()?;
    let mut rows = [[0.0; 4]; 4];
    for (row, place) in rows.iter_mut().zip(others) {
        (0..dims).for_each(|axis| row[axis] = place[axis] - last[axis]);
    }
    let largest = rows.as_flattened().iter().fold(0.0, |most, x| x.abs().max(most));
    let scale = libm::scalbn(1.0, -libm::frexp(largest).1.max(-1000));
    for row in &mut rows {
        *row = row.map(|x| x * scale);
        row[dims] = row.iter().map(|x| x * x).sum();
    }
    // Each minor, with the sum of the sizes of its terms. Overflow leaves no finite bound.
    let mut minors = [(1.0, 1.0); 16];
    for set in 1usize..1 << others.len() {
        minors[set] = terms(set).fold((0.0, 0.0), |(sum, size), (row, column, negative)| {
            let (entry, (minor, minor_size)) = (rows[row][column], minors[set ^ (1 << row)]);
            (sum + if negative { -entry } else { entry } * minor, size + entry.abs() * minor_size)
        });
    }
    let (value, size): (f64, f64) = minors[(1 << others.len()) - 1];
    (value.abs() > 32.0 * f64::EPSILON * size + 1e-300).then(|| value.total_cmp(&0.0))
}

/// The terms of the minor on a set of rows and the first columns, expanded along the last of those
/// columns: (row, column, whether it is subtracted).
fn terms(set: usize) -> impl Iterator<Item = (usize, usize, bool)> {
    let members = (0..4).rev().filter(move |row| set >> row & 1 == 1);
    members.enumerate().map(move |(turn, row)| (row, set.count_ones() as usize - 1, turn % 2 == 1))
}

#[cold]
fn by_integers(dims: usize, places: &[Place]) -> Ordering {
    let parts = |x: f64| {
        let (fraction, exponent) =
            if x.is_finite() { libm::frexp(x) } else { (0.5f64.copysign(x), BEYOND + 1) };
        (libm::scalbn(fraction, 53) as i64, exponent)
    };
    let nonzero = places.as_flattened().iter().filter(|&&x| x != 0.0);
    let unit = nonzero.map(|&x| parts(x).1).min().unwrap_or(0);
    let whole = |x: f64| BigInt::from(parts(x).0) << (parts(x).1 - unit).max(0);
    let (others, last) = (&places[..places.len() - 1], places[places.len() - 1].map(whole));
    let row = |place: &Place| {
        let mut row: Vec<BigInt> = (0..dims).map(|axis| whole(place[axis]) - &last[axis]).collect();
        if others.len() > dims {
            row.push(row.iter().map(|x| x * x).sum());
        }
        row
    };
    determinant(&others.iter().map(row).collect::<Vec<_>>()).cmp(&BigInt::ZERO)
}

fn determinant(rows: &[Vec<BigInt>]) -> BigInt {
    let mut minors = vec![BigInt::from(1)];
    for set in 1usize..1 << rows.len() {
        let minor = terms(set).fold(BigInt::ZERO, |sum, (row, column, negative)| {
            let term = &rows[row][column] * &minors[set ^ (1 << row)];
            if negative { sum - term } else { sum + term }
        });
        minors.push(minor);
    }
    minors.pop().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_route_gives_the_same_sign() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut zeros = 0;
        for (dims, count) in [(2, 3), (2, 4), (3, 4), (3, 5)].repeat(300) {
            let mut coordinate =
                |axis| if axis < dims { f64::from(rng.i8(-1..3)) * 0.1 } else { 0.0 };
            let places: Vec<Place> = (0..count).map(|_| [0, 1, 2].map(&mut coordinate)).collect();
            let expected = adaptive(dims, &places);
            zeros += usize::from(expected.is_eq());
            for shift in [-1000, 0, 1020] {
                let scale = |place: &Place| place.map(|x| libm::scalbn(x, shift));
                let scaled: Vec<Place> = places.iter().map(scale).collect();
                assert_eq!(by_integers(dims, &scaled), expected);
                assert_eq!(estimate(dims, &scaled).unwrap_or(Ordering::Equal), expected);
                assert_eq!(Predicates::new(dims, &scaled).sign(&scaled), expected);
            }
        }
        assert!((50..1000).contains(&zeros));
    }
}
