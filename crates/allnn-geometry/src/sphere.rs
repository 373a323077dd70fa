//! Directions as unit vectors, so that the Euclidean chord orders angles.
//!
//! The functions come from `libm` or are polynomials, so they give the same bits on each platform.

use crate::Error;
use std::f64::consts::PI;

/// Below this sine, the series of the arcsine is good to the last digit.
const SERIES_END: f64 = 1.0 / 16.0;
/// This many angles go through the series together, so that their steps overlap.
const ABREAST: usize = 16;

/// Appends the unit vector of each longitude and latitude in degrees.
pub(crate) fn push_places(places: &[f64], out: &mut Vec<f64>) -> Result<(), Error> {
    for (places, first_row) in places.chunks(ABREAST).zip((0..).step_by(ABREAST / 2)) {
        let (sines, cosines) =
            sin_cos_degrees(std::array::from_fn(|at| places[at.min(places.len() - 1)]));
        for (at, &[_, latitude]) in places.as_chunks().0.iter().enumerate() {
            if latitude.abs() > 90.0 {
                return Err(Error::Latitude { row: first_row + at, value: latitude });
            }
            let level = cosines[2 * at + 1];
            out.extend([level * cosines[2 * at], level * sines[2 * at], sines[2 * at + 1]]);
        }
    }
    Ok(())
}

/// Appends `vector` scaled to length 1.
pub(crate) fn push_direction(vector: &[f64], row: usize, out: &mut Vec<f64>) -> Result<(), Error> {
    // Dividing by the largest entry avoids overflow, and makes exact multiples of a vector coincide.
    let largest = vector.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    if largest == 0.0 {
        return Err(Error::ZeroVector { row });
    }
    let start = out.len();
    out.extend(vector.iter().map(|x| x / largest));
    let shrink = 1.0 / out[start..].iter().map(|x| x * x).sum::<f64>().sqrt();
    out[start..].iter_mut().for_each(|x| *x *= shrink);
    Ok(())
}

/// Reduces in degrees, which is exact, so that 180 equals −180 and each pole is one point.
#[inline]
fn sin_cos_degrees(degrees: [f64; ABREAST]) -> ([f64; ABREAST], [f64; ABREAST]) {
    let degrees = degrees.map(|angle| if angle.abs() <= 360.0 { angle } else { angle % 360.0 });
    let quarters = degrees.map(|angle| ((angle + 405.0) / 90.0) as i32 - 4);
    let rests: [f64; ABREAST] =
        std::array::from_fn(|at| (degrees[at] - 90.0 * f64::from(quarters[at])).to_radians());
    // Taylor series, whose first omitted terms are below 2^-58 for |x| up to π/4.
    const SINE: [f64; 8] = inverse_factorials(3);
    const COSINE: [f64; 8] = inverse_factorials(2);
    let (mut sines, mut cosines) = ([0.0; ABREAST], [0.0; ABREAST]);
    for (sine_term, cosine_term) in SINE.iter().zip(COSINE).rev() {
        for ((sine, cosine), x) in sines.iter_mut().zip(&mut cosines).zip(rests) {
            (*sine, *cosine) = (sine_term - x * x * *sine, cosine_term - x * x * *cosine);
        }
    }
    for (at, x) in rests.into_iter().enumerate() {
        let (sin, cos) = (x - x * (x * x) * sines[at], 1.0 - x * x * cosines[at]);
        let turned = [sin, cos, -sin, -cos];
        (sines[at], cosines[at]) =
            (turned[(quarters[at] & 3) as usize], turned[((quarters[at] + 1) & 3) as usize]);
    }
    (sines, cosines)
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
