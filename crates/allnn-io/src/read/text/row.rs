//! Parsing rows. Each takes the first of three ways that fits it: bare numbers, unquoted fields,
//! or the general split.

use super::doubts::{Doubt, Doubts};
use super::fault::Fault;
use super::fields::{Broken, Cell, SPACES, comment_mark, line_end, next_line, split, split_line};
use super::layout::Layout;
use super::number::{self, Style, is_missing};
use super::quick::Quick;
use crate::read::columns::select::Selection;
use crate::read::exact::{EXACT_INTEGERS, check_exact};
use crate::read::notation::decoder::Heights;
use crate::read::rows::Rows;
use crate::{Decimal, ReadOptions};

#[derive(Default)]
pub(super) struct Piece {
    pub rows: Rows,
    pub start: usize,
    pub end: usize,
    /// Where each row lies, if the options ask for that.
    pub spans: Vec<std::ops::Range<usize>>,
    /// The offset of the last row.
    pub last_row: Option<usize>,
    /// Rows of bare separators, and how many of them came before the last row.
    pub empty_rows: (usize, usize),
    /// The rows that were skipped, and the sum of the first coordinates of the others.
    pub invalid: usize,
    pub first_sum: f64,
    /// The rows that lines among the data promise, as each scan of a PTS file does.
    pub stated_rows: usize,
    pub doubts: Doubts,
    /// The fault that stopped the parse or else the first one skipped, with its offset and row.
    pub fault: Option<(usize, usize, Fault)>,
    pub stopped: bool,
    /// Whether some line, if only a comment, could not be split. With more text it might be.
    pub ran_out: bool,
}

/// The row at hand.
#[derive(Default)]
struct Scratch<'a> {
    cells: Vec<Cell<'a>>,
    point: Vec<f64>,
    values: Vec<f64>,
}

pub(super) struct Parser<'a> {
    layout: &'a Layout<'a>,
    selection: &'a Selection,
    style: Style,
    options: &'a ReadOptions,
    /// The axis that each column gives, if rows can take the quick way.
    axes: Option<Vec<Option<usize>>>,
    /// Whether the columns are the axes in order, and the first row has nothing but them.
    is_bare: bool,
}

impl<'a> Parser<'a> {
    pub fn new(
        layout: &'a Layout<'a>,
        selection: &'a Selection,
        style: Style,
        options: &'a ReadOptions,
    ) -> Self {
        let mut axes = vec![None; layout.columns.len()];
        selection.numbers.iter().for_each(|&(axis, column)| axes[column] = Some(axis));
        let is_quick = style.decimal == Decimal::Point
            && selection.decoders.is_empty()
            && selection.id.is_none()
            && selection.label.is_none();
        let axes = is_quick.then_some(axes);
        let mut parser = Self { layout, selection, style, options, axes, is_bare: false };
        let first_row = |quick: Quick<'_>| quick.bare_row(layout.body.start, &mut Vec::new());
        parser.is_bare = selection.coords.iter().copied().eq(0..layout.columns.len())
            && parser.quick(&layout.text[..layout.body.end]).and_then(first_row).is_some();
        parser
    }

    fn quick<'t>(&'t self, text: &'t [u8]) -> Option<Quick<'t>> {
        let axes = self.axes.as_deref()?;
        Some(Quick {
            text,
            separator: self.layout.separator,
            dims: self.selection.coords.len(),
            axes,
        })
    }

    /// Parses the rows of `text` that start in `start..limit`.
    pub fn piece(&self, text: &[u8], start: usize, limit: usize, piece: &mut Piece) {
        let mut coords = std::mem::take(&mut piece.rows.coords);
        coords.clear();
        *piece = Piece { start, rows: Rows { coords, ..Rows::default() }, ..Piece::default() };
        let dims = self.selection.coords.len();
        let mut scratch = Scratch { point: vec![0.0; dims], ..Scratch::default() };
        let quick = self.quick(text);
        let bare = quick.filter(|_| self.is_bare);
        let mut first_sum = 0.0;
        let mut at = start;
        while at < limit && !piece.stopped {
            let coords = &mut piece.rows.coords;
            let filled = coords.len();
            let next = bare.and_then(|bare| bare.bare_row(at, coords)).or_else(|| {
                coords.truncate(filled);
                let next = quick?.row(at, &mut scratch.point)?;
                coords.extend_from_slice(&scratch.point);
                Some(next)
            });
            let next = next.unwrap_or_else(|| self.line(text, at, &mut scratch, piece));
            if let Some(&first) = piece.rows.coords.get(filled) {
                first_sum += if first.is_nan() { 0.0 } else { first };
                piece.last_row = Some(at);
                if self.options.keeps_lines {
                    piece.spans.push(at..next);
                }
                piece.empty_rows.1 = piece.empty_rows.0;
            }
            at = next;
        }
        piece.first_sum = first_sum;
        piece.end = at;
    }

    /// Reads a line in the general way, adds it to the piece if it is a row, and returns where the
    /// next one starts.
    #[inline(never)]
    fn line<'t>(
        &self,
        text: &'t [u8],
        at: usize,
        scratch: &mut Scratch<'t>,
        piece: &mut Piece,
    ) -> usize {
        let row = piece.rows.coords.len() / scratch.point.len();
        let is_marked = comment_mark(&text[at..]).is_some() && self.options.comments != Some(false);
        if is_marked && self.options.comments == Some(true) {
            return next_line(text, at);
        }
        let end = self.split(text, at, scratch, piece);
        if let Ok(end) = end {
            if scratch.cells.iter().all(|cell| cell.bytes.is_empty()) {
                piece.empty_rows.0 += usize::from(scratch.cells.len() > 1);
                return end;
            }
            if let Some(count) = self.count(&scratch.cells) {
                piece.stated_rows = piece.stated_rows.saturating_add(count);
                return end;
            }
        }
        let mut heights = piece.rows.heights;
        let read = end.map_err(Fault::Broken).and_then(|_| self.point(scratch, &mut heights));
        if is_marked {
            let (is_row, doubt) = self.judge_marked(&text[at..], &scratch.cells, &read);
            doubt.into_iter().for_each(|doubt| piece.doubts.raise(doubt, row));
            if !is_row {
                return next_line(text, at);
            }
        }
        piece.rows.heights = heights;
        if let Err(fault) = read {
            piece.stopped = !(self.options.skip_invalid && fault.can_be_skipped());
            if piece.stopped || piece.fault.is_none() {
                piece.fault = Some((at, row, fault));
            }
            piece.invalid += 1;
            scratch.point.fill(f64::NAN);
        }
        let cell = |column: usize| scratch.cells.get(column).map_or(String::new(), Cell::text);
        piece.rows.ids.extend(self.selection.id.map(cell));
        piece.rows.labels.extend(self.selection.label.map(cell));
        piece.rows.coords.extend_from_slice(&scratch.point);
        end.unwrap_or(text.len())
    }

    /// Splits a row. One whose quotation marks enclose more rows is cut at the end of its line, where
    /// tabs or spaces separate: such files seldom quote, and commas nearly always do.
    fn split<'t>(
        &self,
        text: &'t [u8],
        at: usize,
        scratch: &mut Scratch<'t>,
        piece: &mut Piece,
    ) -> Result<usize, Broken> {
        let separator = self.layout.separator;
        if self.options.multiline == Some(false) {
            return split_line(text, at, separator, &mut scratch.cells);
        }
        let end = split(text, at, separator, &mut scratch.cells);
        piece.ran_out |= end.is_err();
        let spans = |cell: &Cell<'_>| cell.quoted && line_end(cell.bytes, 0) < cell.bytes.len();
        if self.options.multiline.is_some() || end.is_ok() && !scratch.cells.iter().any(spans) {
            return end;
        }
        let mut alone = Scratch { point: scratch.point.clone(), ..Scratch::default() };
        let mut is_row = |at: usize| {
            split_line(text, at, separator, &mut alone.cells).is_ok()
                && self.point(&mut alone, &mut Heights::default()).is_ok()
        };
        if !is_row(at) || end.is_ok() && !is_row(next_line(text, at)) {
            return end;
        }
        let row = piece.rows.coords.len() / scratch.point.len();
        if separator == b'\t' || separator == SPACES {
            piece.doubts.raise(Doubt::OpenQuote, row);
            return split_line(text, at, separator, &mut scratch.cells);
        }
        piece.doubts.raise(Doubt::SwallowedRows, row);
        end
    }

    /// The number on a line that counts the rows below it, in a text that starts with such a line.
    fn count(&self, cells: &[Cell<'_>]) -> Option<usize> {
        let ([cell], Some(_)) = (cells, self.layout.stated_rows) else { return None };
        cell.text().parse().ok()
    }

    /// Whether a line that starts with a comment mark is a row. It is if it has the table's shape:
    /// the right width, the coordinates, and text where the other rows start with text.
    fn judge_marked(
        &self,
        line: &[u8],
        cells: &[Cell<'_>],
        read: &Result<(), Fault>,
    ) -> (bool, Option<Doubt>) {
        let coordinates = || self.selection.coords.iter().map(|&at| cells[at].bytes);
        let is_number = |cell: &[u8]| number::parse_any(cell).is_some();
        let has_shape = match read {
            Ok(()) => true,
            Err(Fault::Value(..)) => {
                coordinates().any(is_number)
                    && coordinates().all(|cell| is_missing(cell) || is_number(cell))
            }
            Err(_) => false,
        };
        // A name such as #12 or #ff0000 leaves no doubt.
        let is_name = comment_mark(line)
            .and_then(|mark| line.get(mark))
            .is_some_and(u8::is_ascii_alphanumeric);
        match (has_shape, self.layout.columns[0].numeric) {
            (false, _) => (false, None),
            (true, true) => (false, Some(Doubt::MarkedComment)),
            (true, false) => (true, (!is_name).then_some(Doubt::MarkedRow)),
        }
    }

    fn point(&self, scratch: &mut Scratch<'_>, heights: &mut Heights) -> Result<(), Fault> {
        let Scratch { cells, point, values } = scratch;
        let surplus = cells.get(self.layout.columns.len()..).unwrap_or(&[]);
        if cells.len() < self.layout.min_width.max(1)
            || surplus.iter().any(|cell| !cell.bytes.is_empty())
        {
            return Err(Fault::Width(cells.len()));
        }
        for &(axis, column) in &self.selection.numbers {
            let cell = cells[column];
            point[axis] = match number::parse(cell.bytes, self.style) {
                Some(value) if value.abs() < EXACT_INTEGERS => value,
                Some(value) if value.is_finite() => {
                    check_exact(cell.bytes, value).map_err(|error| Fault::Inexact(axis, error))?;
                    value
                }
                None if number::parse_any(cell.bytes).is_some() => {
                    return Err(Fault::Mark(axis, cell.text()));
                }
                _ => return Err(Fault::Value(axis, cell.text())),
            };
        }
        for (at, decoder) in self.selection.decoders.iter().enumerate() {
            let read = decoder.read(cells[decoder.column].bytes, point, values, heights);
            read.map_err(|cause| Fault::Notation(at, cause))?;
        }
        Ok(())
    }
}
