//! Rows of plain numbers and unquoted text, parsed in one pass with no list of cells.

use super::decimal;
use super::fields::{SPACES, comment_mark, is_line_end};
use crate::limits::MAX_LINE_BYTES;
use crate::read::exact::EXACT_INTEGERS;

#[derive(Clone, Copy)]
pub(super) struct Quick<'a> {
    pub text: &'a [u8],
    pub separator: u8,
    pub dims: usize,
    /// The axis that each column gives.
    pub axes: &'a [Option<usize>],
}

impl Quick<'_> {
    /// Parses a row with a number in each field and nothing round them onto the end of `coords`,
    /// and returns where the next row starts. For any other row, it may leave some values there.
    #[inline]
    pub fn bare_row(&self, start: usize, coords: &mut Vec<f64>) -> Option<usize> {
        let separator = self.separator;
        let mut left = self.dims;
        let mut rest = &self.text[start..];
        loop {
            let (value, len) = leading_number(rest)?;
            coords.push(value);
            left -= 1;
            match &rest[len..] {
                after if left == 0 => return self.end_row(start, after),
                [byte, after @ ..] if *byte == separator => rest = after,
                _ => return None,
            }
        }
    }

    /// Parses a row of plain numbers and unquoted text in one pass, and returns where the next row
    /// starts. Anything else is left to the general way.
    #[inline]
    pub fn row(&self, start: usize, point: &mut [f64]) -> Option<usize> {
        let separator = self.separator;
        let is_blank = |byte: &u8| *byte == b' ' || *byte == b'\t' && separator == SPACES;
        let ends_field = |byte: &u8| {
            *byte == separator || is_line_end(*byte) || *byte == b'\t' && separator == SPACES
        };
        let mut rest = &self.text[start..];
        for (column, axis) in self.axes.iter().enumerate() {
            if column > 0
                && rest.split_off_first().is_none_or(|byte| !ends_field(byte) || is_line_end(*byte))
            {
                return None;
            }
            while rest.first().is_some_and(is_blank) {
                rest = &rest[1..];
            }
            let len = if let Some(axis) = *axis {
                let (value, len) = leading_number(rest)?;
                point[axis] = value;
                len
            } else {
                let len = rest.iter().position(ends_field).unwrap_or(rest.len());
                let is_odd =
                    rest.first() == Some(&b'"') || column == 0 && comment_mark(rest).is_some();
                (!is_odd && (len > 0 || separator != SPACES)).then_some(len)?
            };
            rest = &rest[len..];
        }
        while rest.first().is_some_and(|byte| is_blank(byte) || *byte == separator) {
            rest = &rest[1..];
        }
        self.end_row(start, rest)
    }

    /// Where the next row starts, if the one from `start` ends where `rest` begins.
    #[inline]
    fn end_row(&self, start: usize, rest: &[u8]) -> Option<usize> {
        let end = self.text.len() - rest.len();
        let next = match rest {
            [] => end,
            [b'\r', b'\n', ..] => end + 2,
            [b'\n' | b'\r', ..] => end + 1,
            _ => return None,
        };
        (end - start <= MAX_LINE_BYTES).then_some(next)
    }
}

/// The number that `text` starts with and its length, if it needs no further check.
#[inline(always)]
fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    // NaN fails the comparison too.
    decimal::leading(text)
        .or_else(|| fast_float2::parse_partial(text).ok())
        .filter(|(value, _)| value.abs() < EXACT_INTEGERS)
}
