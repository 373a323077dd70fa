//! Long vectors in the narrow type that they are stored in.

use allnn_geometry::{Coordinate, Points};

use super::field::Field;
use crate::Result;
use crate::limits::reserve;
use crate::scalar::Scalar;

/// The points of these fields, each with its data, if all are 32-bit floats or all bytes, and finite.
pub(super) fn read(fields: &[(&Field, &[u8])], rows: usize) -> Result<Option<Points>> {
    let Some((first, _)) = fields.first() else { return Ok(None) };
    let is_alike = |(field, _): &(&Field, _)| {
        field.scalar == first.scalar && !field.big_endian && field.scale.is_none()
    };
    match first.scalar {
        _ if !fields.iter().all(is_alike) => Ok(None),
        Scalar::Float(4) => gather(fields, rows, f32::from_le_bytes),
        Scalar::Unsigned(1) => gather(fields, rows, u8::from_le_bytes),
        Scalar::Signed(1) => gather(fields, rows, i8::from_le_bytes),
        _ => Ok(None),
    }
}

fn gather<T: Coordinate, const N: usize>(
    fields: &[(&Field, &[u8])],
    rows: usize,
    number: impl Fn([u8; N]) -> T,
) -> Result<Option<Points>> {
    let mut all = Vec::new();
    reserve(&mut all, rows * fields.len())?;
    let is_next = |(a, data): &(&Field, &[u8]), (b, other): &(&Field, &[u8])| {
        std::ptr::eq(*data, *other) && b.start == a.start + N && a.stride == b.stride
    };
    let runs: Vec<_> = fields.chunk_by(is_next).collect();
    for row in 0..rows {
        for run in &runs {
            let (field, data) = run[0];
            let bytes = &data[field.start + row * field.stride..][..N * run.len()];
            all.extend(bytes.as_chunks().0.iter().map(|&bytes| number(bytes)));
        }
    }
    Ok(Points::from_owned(all, fields.len()).ok())
}
