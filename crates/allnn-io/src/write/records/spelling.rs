//! Cells as text and as JSON.

use crate::scalar::Scalar;
use crate::sheet::Cell;
use crate::write::geojson::{push_list, push_number, push_string};
use crate::write::text::{push_float, push_integer};

/// A cell with no quotation marks round it. What is missing is empty.
#[inline]
pub(super) fn push_plain(buffer: &mut Vec<u8>, cell: &Cell<'_>) {
    match *cell {
        Cell::Null => {}
        Cell::Flag(flag) => buffer.push(b'0' + u8::from(flag)),
        Cell::Integer(value) => match i64::try_from(value) {
            Ok(short) => push_integer(buffer, short),
            Err(_) => push_integer(buffer, value),
        },
        Cell::Single(_) | Cell::Double(_) if cell.number().is_nan() => {}
        Cell::Single(value) => buffer.extend(zmij::Buffer::new().format(value).as_bytes()),
        Cell::Double(value) => push_float(buffer, value),
        Cell::Scaled(value, step) => push_float(buffer, shortened(value, step)),
        Cell::Text(ref text) => buffer.extend_from_slice(text.as_bytes()),
        Cell::Bytes(bytes) => buffer.extend(bytes.iter().flat_map(|&byte| {
            [byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)])
        })),
        Cell::List(_) => push_json(buffer, cell),
        Cell::Point(point) => {
            let is_flat = point[2].is_nan();
            buffer.extend(if is_flat { "POINT" } else { "POINT Z" }.bytes());
            for (at, &value) in point.iter().enumerate().take(if is_flat { 2 } else { 3 }) {
                buffer.extend(if at == 0 { " (" } else { " " }.bytes());
                push_float(buffer, value);
            }
            buffer.push(b')');
        }
    }
}

pub(super) fn plain(cell: &Cell<'_>) -> String {
    let mut buffer = Vec::new();
    push_plain(&mut buffer, cell);
    String::from_utf8(buffer).expect("each part is text")
}

/// The items of a list are never lists, so this goes one level deep.
pub(super) fn push_json(buffer: &mut Vec<u8>, cell: &Cell<'_>) {
    match cell {
        Cell::Flag(flag) => buffer.extend(if *flag { "true" } else { "false" }.bytes()),
        Cell::Text(text) => push_string(buffer, text),
        Cell::Bytes(_) | Cell::Point(_) => push_string(buffer, &plain(cell)),
        Cell::List(items) if items.is_empty() => buffer.extend(b"[]"),
        Cell::List(items) => push_list(buffer, items, push_json),
        _ if cell.number().is_finite() => push_plain(buffer, cell),
        _ => push_number(buffer, f64::NAN),
    }
}

/// A multiple of a decimal step, without the digits that rounding has added.
fn shortened(value: f64, step: f64) -> f64 {
    let is_whole =
        |unit: &f64| step * unit >= 0.5 && ((step * unit).round() - step * unit).abs() < 1e-9;
    let unit = (0..=12).map(|places| 10u64.pow(places) as f64).find(is_whole);
    unit.filter(|unit| (value * unit).abs() < 1e15)
        .map_or(value, |unit| (value * unit).round() / unit)
}

/// The letter that PCD has for a type of number. NumPy's is the same in lower case.
pub(super) fn letter(scalar: Scalar) -> char {
    match scalar {
        Scalar::Signed(_) => 'I',
        Scalar::Float(_) => 'F',
        _ => 'U',
    }
}
