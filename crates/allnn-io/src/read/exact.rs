//! Stored numbers as doubles, with nothing lost.

use crate::{Error, ErrorKind, Result};

/// Below this size every integer is a double.
pub(super) const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

/// Widens an integer, if f64 holds it exactly.
pub(super) fn widen(value: i128) -> Result<f64> {
    let wide = value as f64;
    if wide as i128 == value {
        return Ok(wide);
    }
    Err(Error::new(
        ErrorKind::InvalidRow,
        format!("a 64-bit float cannot hold the integer {value} exactly; subtract an offset first"),
    ))
}

/// Refuses a 64-bit integer that `value` only approximates, unless it is how `value` is printed.
pub(super) fn check_exact(cell: &[u8], value: f64) -> Result<()> {
    let integer = str::from_utf8(cell).ok().and_then(|text| text.parse::<i128>().ok());
    match integer {
        Some(integer)
            if integer.unsigned_abs() >> 64 == 0 && value.to_string().as_bytes() != cell =>
        {
            widen(integer).map(drop)
        }
        _ => Ok(()),
    }
}

/// Widens an IEEE 754 half-precision number.
pub(super) fn half(bits: u16) -> f64 {
    let exponent = i32::from(bits >> 10 & 31);
    let fraction = f64::from(bits & 1023);
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// The place value of the last digit in the shortest spelling of a number, or 1 if it is whole.
pub(super) fn last_place(value: f64) -> f64 {
    let places = value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    10f64.powi(-(places as i32))
}
