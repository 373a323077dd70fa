//! Directions as unit vectors, so that the Euclidean chord orders angles.
//!
//! The functions come from `libm` or are polynomials, so they give the same bits on each platform.

use crate::Error;
use std::f64::consts::PI;

/// Below this sine, the series of the arcsine is good to the last digit.
const SERIES_END: f64 = 1.0 / 16.0;
/// This many angles take each step together, in loops that the compiler vectorises.
const BLOCK: usize = 64;

/// Appends the unit vector of each longitude and latitude in degrees.
pub(crate) fn push_places(places: &[f64], out: &mut Vec<f64>) -> Result<(), Error> {
    if let Some(row) = places.as_chunks::<2>().0.iter().position(|place| place[1].abs() > 90.0) {
        return Err(Error::Latitude { row, value: places[2 * row + 1] });
    }
    let (mut rests, mut quarters) = ([0.0; BLOCK], [0; BLOCK]);
    let (mut sines, mut cosines) = ([0.0; BLOCK], [0.0; BLOCK]);
    for angles in places.chunks(BLOCK) {
        for ((rest, quarters), &angle) in rests.iter_mut().zip(&mut quarters).zip(angles) {
            (*rest, *quarters) = reduce(angle);
        }
        for at in 0..angles.len() {
            (sines[at], cosines[at]) = small_sin_cos(rests[at]);
        }
        let turned = |at: usize| {
            let values = [sines[at], cosines[at], -sines[at], -cosines[at]];
            (values[quarters[at] % 4], values[(quarters[at] + 1) % 4])
        };
        for at in (0..angles.len()).step_by(2) {
            let ((east, meridian), (up, level)) = (turned(at), turned(at + 1));
            out.extend_from_slice(&[level * meridian, level * east, up]);
        }
    }
    Ok(())
}

/// What gives a vector the length 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scaling {
    largest: f64,
    shrink: f64,
}

impl Scaling {
    pub(crate) fn of(vector: &[f64], row: usize) -> Result<Self, Error> {
        // Dividing by the largest entry avoids overflow, and makes exact multiples of a vector coincide.
        let largest = vector.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        if largest == 0.0 {
            return Err(Error::ZeroVector { row });
        }
        let squares: f64 = vector.iter().map(|x| (x / largest) * (x / largest)).sum();
        Ok(Self { largest, shrink: 1.0 / squares.sqrt() })
    }

    #[inline(always)]
    pub(crate) fn apply(self, vector: &mut [f64]) {
        for x in vector {
            *x = *x / self.largest * self.shrink;
        }
    }
}

/// Appends `vector` scaled to length 1.
pub(crate) fn push_direction(vector: &[f64], row: usize, out: &mut Vec<f64>) -> Result<(), Error> {
    let start = out.len();
    out.extend_from_slice(vector);
    Scaling::of(vector, row)?.apply(&mut out[start..]);
    Ok(())
}

/// An angle as up to π/4 and some quarter turns. It reduces in degrees, which is exact, so that
/// 180 equals −180 and each pole is one point.
#[inline(always)]
fn reduce(degrees: f64) -> (f64, usize) {
    /// Adding this rounds to a whole number, which is then in the lowest bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    #[cold]
    #[inline(never)]
    fn within_a_turn(degrees: f64) -> f64 {
        degrees % 360.0
    }
    let degrees = if degrees.abs() <= 360.0 { degrees } else { within_a_turn(degrees) };
    let quarters = degrees / 90.0 + ROUNDER;
    ((degrees - 90.0 * (quarters - ROUNDER)).to_radians(), quarters.to_bits() as usize % 4)
}

/// Taylor series, whose first omitted terms are below 2^-58 for |x| up to π/4.
#[inline(always)]
fn small_sin_cos(x: f64) -> (f64, f64) {
    const SINE: [f64; 8] = inverse_factorials(3);
    const COSINE: [f64; 8] = inverse_factorials(2);
    let (square, fourth) = (x * x, (x * x) * (x * x));
    let series = |terms: [f64; 8]| {
        let two = |at: usize| terms[at] - square * terms[at + 1];
        two(0) + fourth * (two(2) + fourth * (two(4) + fourth * two(6)))
    };
    (x - x * square * series(SINE), 1.0 - square * series(COSINE))
}

/// 1/n! for n = `first`, `first` + 2, and so on.
const fn inverse_factorials(first: usize) -> [f64; 8] {
    let (mut terms, mut factorial, mut n) = ([0.0; 8], 1.0, 1);
    while n <= first + 14 {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(2) {
            terms[(n - first) / 2] = 1.0 / factorial;
        }
        n += 1;
    }
    terms
}

/// The terms are positive, so the rounded sum never falls as `sine` rises.
#[inline(always)]
fn small_arcsine(sine: f64) -> f64 {
    const TERMS: [f64; 6] =
        [231.0 / 13312.0, 63.0 / 2816.0, 35.0 / 1152.0, 5.0 / 112.0, 3.0 / 40.0, 1.0 / 6.0];
    let square = sine * sine;
    sine + sine * TERMS.iter().fold(0.0, |sum, term| (sum + term) * square)
}

/// The angle between two unit vectors that are `chord` apart.
#[inline]
pub(crate) fn angle_of_chord(chord: f64) -> f64 {
    let sine = chord / 2.0;
    if sine <= SERIES_END {
        2.0 * small_arcsine(sine)
    } else if sine >= 1.0 - 2.0 * f64::EPSILON {
        PI // Within the rounding of the unit vectors, these are antipodes.
    } else {
        2.0 * libm::asin(sine).max(small_arcsine(SERIES_END))
    }
}

/// [`angle_of_chord`] for many, vectorised when all the angles are small.
#[inline(always)]
pub(crate) fn squared_chords_to_arcs(values: &mut [f64], radius: f64) {
    if values.iter().fold(true, |small, &square| small & (square <= 4.0 * SERIES_END * SERIES_END))
    {
        values
            .iter_mut()
            .for_each(|value| *value = radius * (2.0 * small_arcsine(value.sqrt() / 2.0)));
    } else {
        values.iter_mut().for_each(|value| *value = radius * angle_of_chord(value.sqrt()));
    }
}
