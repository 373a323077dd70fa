//! The text headers and text bodies of PLY and PCD files.

use super::records::{Field, Scalar};
use crate::error::quoted;
use crate::limits::{MAX_LINE_BYTES, reserve};
use crate::{Error, Result};

/// The lines of a file that hold anything, counted from 1.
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

/// Appends a number written as text, rounded to the type that the header declares.
pub(super) fn push_value(word: Option<&[u8]>, scalar: Scalar, records: &mut Vec<u8>) -> Result<()> {
    let word =
        word.ok_or_else(|| Error::malformed("it has fewer values than the header declares"))?;
    let refuse =
        |_| Error::malformed(format!("{} is not a number", quoted(&String::from_utf8_lossy(word))));
    reserve(records, 8)?;
    match scalar {
        Scalar::Float(4) => {
            records.extend(fast_float2::parse::<f32, _>(word).map_err(refuse)?.to_le_bytes())
        }
        _ => records.extend(fast_float2::parse::<f64, _>(word).map_err(refuse)?.to_le_bytes()),
    }
    Ok(())
}

/// Refuses a line that goes on after its last declared value.
pub(super) fn expect_end(word: Option<&[u8]>) -> Result<()> {
    word.map_or(Ok(()), |_| Err(Error::malformed("it has more values than the header declares")))
}
