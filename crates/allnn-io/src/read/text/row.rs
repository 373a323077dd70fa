//! Parsing rows. Each takes the first of three ways that fits it: bare numbers, unquoted fields,
//! or the general split.

use std::sync::Arc;

use super::decimal;
use super::fields::{
    Broken, Cell, SPACES, comment_mark, is_line_end, line_number, next_line, split,
};
use super::layout::Layout;
use super::number::{self, EXACT_INTEGERS, Style};
use crate::error::{counted, printable, quoted};
use crate::limits::MAX_LINE_BYTES;
use crate::read::select::Selection;
use crate::read::table::Rows;
use crate::{Decimal, Error, ReadOptions, Result};

/// What is wrong with a row.
pub(super) enum Fault {
    Broken(Broken),
    Width(usize),
    /// An axis, and the text found for it.
    Value(usize, String),
    /// An axis, and a number with the other decimal mark.
    Mark(usize, String),
    Inexact(usize, Error),
}

#[derive(Default)]
pub(super) struct Piece {
    pub rows: Rows,
    pub start: usize,
    pub end: usize,
    /// The offset of the last row.
    pub last_row: Option<usize>,
    /// Rows of bare separators, and how many of them came before the last row.
    pub empty_rows: (usize, usize),
    /// The fault that stopped the parse or else the first one skipped, with its offset and row.
    pub fault: Option<(usize, usize, Fault)>,
    pub stopped: bool,
    /// Whether some line, if only a comment, could not be split. With more text it might be.
    pub ran_out: bool,
}

#[derive(Clone)]
pub(super) struct Parser<'a> {
    text: &'a [u8],
    layout: &'a Layout<'a>,
    selection: &'a Selection,
    style: Style,
    skip_invalid: bool,
    /// The axis that each column gives, if rows can take the quick way.
    axes: Option<Arc<[Option<usize>]>>,
    /// Whether the columns are the axes in order, and the first row has nothing but them.
    is_bare: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        text: &'a [u8],
        layout: &'a Layout<'a>,
        selection: &'a Selection,
        style: Style,
        options: &ReadOptions,
    ) -> Self {
        let mut axes = vec![None; layout.columns.len()];
        selection.coords.iter().enumerate().for_each(|(axis, &column)| axes[column] = Some(axis));
        let is_quick =
            style.decimal == Decimal::Point && selection.id.is_none() && selection.label.is_none();
        let axes = is_quick.then(|| axes.into());
        let skip_invalid = options.skip_invalid;
        let mut parser =
            Self { text, layout, selection, style, skip_invalid, axes, is_bare: false };
        parser.is_bare = is_quick
            && selection.coords.iter().copied().eq(0..layout.columns.len())
            && parser.bare_row(layout.body.start, &mut Vec::new()).is_some();
        parser
    }

    /// The same parser, for another part of the table.
    pub fn over(&self, text: &'a [u8]) -> Self {
        Self { text, ..self.clone() }
    }

    /// Parses the rows that start in `start..limit`.
    pub fn piece(&self, start: usize, limit: usize, piece: &mut Piece) {
        let mut coords = std::mem::take(&mut piece.rows.coords);
        coords.clear();
        *piece = Piece { start, rows: Rows { coords, ..Rows::default() }, ..Piece::default() };
        let dims = self.selection.coords.len();
        let mut point = vec![0.0; dims];
        let mut cells = Vec::new();
        let mut at = start;
        while at < limit {
            let row = at;
            if self.is_bare {
                let filled = piece.rows.coords.len();
                if let Some(next) = self.bare_row(at, &mut piece.rows.coords) {
                    (piece.last_row, piece.empty_rows.1) = (Some(row), piece.empty_rows.0);
                    at = next;
                    continue;
                }
                piece.rows.coords.truncate(filled);
            }
            if let Some(next) =
                self.axes.as_ref().and_then(|axes| self.quick_row(at, axes, &mut point))
            {
                at = next;
            } else {
                let split = split(self.text, at, self.layout.separator, &mut cells);
                piece.ran_out |= split.is_err();
                if split.is_ok() && cells.iter().all(|cell| cell.bytes.is_empty()) {
                    piece.empty_rows.0 += usize::from(cells.len() > 1);
                    at = split.unwrap_or(limit);
                    continue;
                }
                let read =
                    split.map_err(Fault::Broken).and_then(|_| self.point(&cells, &mut point));
                if self.is_comment(at, read.is_ok()) {
                    at = next_line(self.text, at);
                    continue;
                }
                if let Err(fault) = read {
                    piece.stopped =
                        !(self.skip_invalid && matches!(fault, Fault::Width(_) | Fault::Value(..)));
                    if piece.stopped || piece.fault.is_none() {
                        piece.fault = Some((at, piece.rows.coords.len() / dims, fault));
                    }
                    if piece.stopped {
                        return;
                    }
                    point.fill(f64::NAN);
                }
                let text = |column: usize| cells.get(column).map_or(String::new(), Cell::text);
                piece.rows.ids.extend(self.selection.id.map(text));
                piece.rows.labels.extend(self.selection.label.map(text));
                at = split.unwrap_or(limit);
            }
            piece.rows.coords.extend_from_slice(&point);
            (piece.last_row, piece.empty_rows.1) = (Some(row), piece.empty_rows.0);
        }
        piece.end = at;
    }

    /// A line that starts with a comment mark is a comment, unless it is a good row whose name is
    /// something like `#12`.
    fn is_comment(&self, at: usize, is_good_row: bool) -> bool {
        let line = &self.text[at..];
        let is_name = |mark: usize| {
            !self.layout.columns[0].numeric && line.get(mark).is_some_and(u8::is_ascii_alphanumeric)
        };
        comment_mark(line).is_some_and(|mark| !(is_good_row && is_name(mark)))
    }

    /// Parses a row with a number in each field and nothing round them onto the end of `coords`,
    /// and returns where the next row starts. For any other row, it may leave some values there.
    #[inline]
    fn bare_row(&self, start: usize, coords: &mut Vec<f64>) -> Option<usize> {
        let separator = self.layout.separator;
        let mut left = self.selection.coords.len();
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
    fn quick_row(&self, start: usize, axes: &[Option<usize>], point: &mut [f64]) -> Option<usize> {
        let separator = self.layout.separator;
        let is_blank = |byte: &u8| *byte == b' ' || *byte == b'\t' && separator == SPACES;
        let ends_field = |byte: &u8| {
            *byte == separator || is_line_end(*byte) || *byte == b'\t' && separator == SPACES
        };
        let mut rest = &self.text[start..];
        for (column, axis) in axes.iter().enumerate() {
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

    fn point(&self, cells: &[Cell<'_>], point: &mut [f64]) -> Result<(), Fault> {
        let surplus = cells.get(self.layout.columns.len()..).unwrap_or(&[]);
        if cells.len() < self.layout.min_width || surplus.iter().any(|cell| !cell.bytes.is_empty())
        {
            return Err(Fault::Width(cells.len()));
        }
        for (axis, &column) in self.selection.coords.iter().enumerate() {
            let cell = cells[column];
            point[axis] = match number::parse(cell.bytes, self.style) {
                Some(value) if value.abs() < EXACT_INTEGERS => value,
                Some(value) if value.is_finite() => {
                    number::check_exact(cell.bytes, value)
                        .map_err(|error| Fault::Inexact(axis, error))?;
                    value
                }
                None if number::parse_any(cell.bytes).is_some() => {
                    return Err(Fault::Mark(axis, cell.text()));
                }
                _ => return Err(Fault::Value(axis, cell.text())),
            };
        }
        Ok(())
    }

    /// Words a fault that can be skipped, and fails with one that cannot.
    pub fn describe(&self, offset: usize, row: usize, fault: Fault) -> Result<String> {
        let line = format!("line {} (row {row})", line_number(self.text, offset));
        let place =
            |axis: usize| format!("{line}, column {}", printable(&self.selection.names[axis]));
        match fault {
            Fault::Broken(broken) => Err(broken.error(self.text, offset)),
            Fault::Inexact(axis, error) => Err(error.at(place(axis))),
            Fault::Mark(axis, text) => Err(Error::ambiguous(format!(
                "{}: {} does not have the decimal mark of the rows above; `--decimal comma` or `--decimal point` says which is meant",
                place(axis),
                quoted(&text)
            ))),
            Fault::Width(found) => Ok(format!(
                "{line}: it has {}, where the table has {}",
                counted(found, "field"),
                self.layout.columns.len()
            )),
            Fault::Value(axis, text) if text.is_empty() => {
                Ok(format!("{}: the coordinate is missing", place(axis)))
            }
            Fault::Value(axis, text) => {
                Ok(format!("{}: {} is not a finite number", place(axis), quoted(&text)))
            }
        }
    }

    pub fn is_called_total(&self, offset: usize) -> bool {
        let mut cells = Vec::new();
        split(self.text, offset, self.layout.separator, &mut cells).is_ok()
            && ["total", "totals", "grand total", "sum"]
                .contains(&cells[0].text().to_lowercase().trim_end_matches(':'))
    }

    /// Whether the last row, at `offset`, is called a total and is one.
    pub fn is_total(&self, offset: usize, coords: &[f64]) -> bool {
        let dims = self.selection.coords.len();
        let (rows, last) = coords.split_at(coords.len() - dims);
        let adds_up = |(axis, total): (usize, &f64)| {
            let values = || rows.iter().skip(axis).step_by(dims).filter(|value| value.is_finite());
            (values().sum::<f64>() - total).abs()
                <= 1e-3 * values().map(|value| value.abs()).sum::<f64>()
        };
        self.is_called_total(offset) && rows.len() > dims && last.iter().enumerate().all(adds_up)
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
