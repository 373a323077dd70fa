//! The text headers and text bodies of PLY and PCD files.

use super::field::Field;
use crate::error::quoted;
use crate::limits::{MAX_LINE_BYTES, reserve};
use crate::read::exact::last_place;
use crate::scalar::Scalar;
use crate::sheet::Cell;
use crate::{Error, Note, Result, Table};

/// The lines of a file that hold anything, counted from 1.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    pub rest: &'a [u8],
    pub number: usize,
    /// A line feed, unless the first line ends in a bare carriage return.
    end: u8,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let first = memchr::memchr2(b'\r', b'\n', bytes).map(|at| &bytes[at..]);
        let bare_return = matches!(first, Some([b'\r', next, ..]) if !b"\r\n".contains(next));
        Self { rest: bytes, number: 0, end: if bare_return { b'\r' } else { b'\n' } }
    }

    pub fn next(&mut self) -> Option<&'a [u8]> {
        while !self.rest.is_empty() {
            let len = memchr::memchr(self.end, self.rest).map_or(self.rest.len(), |at| at + 1);
            let line = self.rest.split_off(..len)?.trim_ascii();
            self.number += 1;
            if !line.is_empty() {
                return Some(line);
            }
        }
        None
    }

    /// The words of the next line of a header, which must not end before `last`.
    pub fn header_words(&mut self, last: &str) -> Result<Vec<String>> {
        let line = self
            .next()
            .ok_or_else(|| Error::malformed(format!("the header has no `{last}` line")))?;
        if line.len() > MAX_LINE_BYTES {
            return Err(
                self.place(Error::limit(format!("it is longer than {MAX_LINE_BYTES} bytes")))
            );
        }
        Ok(words(line).map(|word| String::from_utf8_lossy(word).into_owned()).collect())
    }

    /// The line that holds row `row` of `rows`.
    pub fn row(&mut self, row: u64, rows: u64) -> Result<&'a [u8]> {
        self.next().ok_or_else(|| {
            Error::malformed(format!(
                "the header promises {rows} rows, but the file ends after {row}"
            ))
        })
    }

    pub fn place(&self, error: Error) -> Error {
        error.at(format!("line {}", self.number))
    }
}

pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Lays `fields` out for records that [`push_value`] builds. Integers become f64, because some
/// writers put fractions under an integer type.
pub(super) fn lay_out(fields: &mut [Field]) {
    let mut start = 0;
    for field in fields.iter_mut() {
        field.scalar =
            if field.scalar == Scalar::Float(4) { field.scalar } else { Scalar::Float(8) };
        field.start = start;
        start += field.scalar.size();
    }
    fields.iter_mut().for_each(|field| field.stride = start);
}

/// A number written as text, rounded to 32 bits if the header declares those.
#[inline]
pub(super) fn parse_number(word: Option<&[u8]>, scalar: Scalar) -> Result<Cell<'static>> {
    let word =
        word.ok_or_else(|| Error::malformed("it has fewer values than the header declares"))?;
    let long = || str::from_utf8(word).ok()?.parse().ok().map(Cell::Integer);
    let double = || fast_float2::parse(word).ok().map(Cell::Double);
    let number = match scalar {
        Scalar::Float(4) => fast_float2::parse(word).ok().map(Cell::Single),
        Scalar::Signed(8) | Scalar::Unsigned(8) => long().or_else(double),
        _ => double(),
    };
    number.or_else(|| is_windows_nan(word).then_some(Cell::Single(f32::NAN))).ok_or_else(|| {
        Error::malformed(format!("{} is not a number", quoted(&String::from_utf8_lossy(word))))
    })
}

/// Appends such a number as a float.
pub(super) fn push_value(word: Option<&[u8]>, scalar: Scalar, records: &mut Vec<u8>) -> Result<()> {
    let value = parse_number(word, scalar)?.number();
    reserve(records, 8)?;
    match scalar {
        Scalar::Float(4) => records.extend((value as f32).to_le_bytes()),
        _ => records.extend(value.to_le_bytes()),
    }
    Ok(())
}

/// How Microsoft's C library prints what is not a finite number: `-nan(ind)`, `1.#QNAN`, `1.#INF`.
fn is_windows_nan(word: &[u8]) -> bool {
    let word = word.strip_prefix(b"-").unwrap_or(word);
    word.starts_with(b"nan(") || word.starts_with(b"1.#")
}

/// Warns if rounding to the 32 bits that the header declares moves the first points by more than
/// their last digit, and by enough to matter at their spread. `fields` are the values of each line.
pub(super) fn rounding(mut lines: Lines<'_>, fields: &[Field], table: &Table) -> Option<Note> {
    const ROWS: usize = 1000;
    const NOTICEABLE: f64 = 1e-5;
    let spread = |axis: usize| {
        let values = || table.coords.iter().copied().skip(axis).step_by(table.dims).take(ROWS);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let least = NOTICEABLE * (0..table.dims).map(spread).fold(0.0, f64::max);
    let is_narrow = |field: &Field| {
        field.scalar == Scalar::Float(4) && table.columns.contains(&field.column.name)
    };
    let narrow: Vec<bool> = fields.iter().map(is_narrow).collect();
    for _ in 0..table.rows_read.min(ROWS) {
        let values = words(lines.next()?).zip(&narrow).filter(|(_, narrow)| **narrow);
        for written in values.filter_map(|(word, _)| fast_float2::parse::<f64, _>(word).ok()) {
            let stored = f64::from(written as f32);
            let error = (stored - written).abs();
            if error > least && error > last_place(written) / 2.0 {
                return Some(Note::warning(format!(
                    "line {}: {written} becomes {stored} in the 32 bits that the header declares; declare 64 there to keep every digit",
                    lines.number
                )));
            }
        }
    }
    None
}

/// Refuses a line that goes on after its last declared value.
pub(super) fn expect_end(word: Option<&[u8]>) -> Result<()> {
    word.map_or(Ok(()), |_| Err(Error::malformed("it has more values than the header declares")))
}
