//! The first rows of a table, from which its layout is judged.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fields::{Broken, Cell, comment_mark, next_line, split, split_line};
use super::number::{is_missing, parse_any};
use crate::read::notation::evidence::{self, Writing};
use crate::{ReadOptions, Result};

/// The layout is judged from this many rows, or from fewer if they pass [`SAMPLE_BYTES`].
const SAMPLE_ROWS: usize = 400;
const SAMPLE_BYTES: usize = 1 << 17;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content {
    Missing,
    Number,
    /// Coordinates in another notation, in a column that mostly has such.
    Written(Writing),
    Word,
}

impl Content {
    fn of(cell: &Cell<'_>) -> Self {
        if is_missing(cell.bytes) {
            return Self::Missing;
        }
        if parse_any(cell.bytes).is_some() {
            return Self::Number;
        }
        match evidence::of_cell(cell.bytes) {
            None | Some(Writing::Figures | Writing::Hemispheres(_)) => Self::Word,
            Some(writing) => Self::Written(writing),
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Written(_))
    }

    pub fn is_word(self) -> bool {
        self == Self::Word
    }
}

pub(super) struct Row<'a> {
    pub span: Range<usize>,
    pub cells: Vec<Cell<'a>>,
    pub contents: Vec<Content>,
}

impl Row<'_> {
    pub fn has_value(&self) -> bool {
        self.contents.iter().any(|content| content.is_value())
    }

    pub fn has_word(&self) -> bool {
        self.contents.contains(&Content::Word)
    }
}

/// The commonest number of fields, and the larger of two that are as common.
pub(super) fn usual_width(rows: &[Row<'_>]) -> usize {
    let mut counts = BTreeMap::new();
    rows.iter().for_each(|row| *counts.entry(row.cells.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(0, |(width, _)| width)
}

/// A way to split a text.
#[derive(Clone, Copy)]
pub(super) struct Sampler<'a, 'o> {
    pub text: &'a [u8],
    pub start: usize,
    pub separator: u8,
    pub options: &'o ReadOptions,
}

impl<'a> Sampler<'a, '_> {
    /// The first rows that are neither empty nor comments. A line that has the shape of the others
    /// is a row, whatever it starts with.
    pub fn rows(self) -> Result<Vec<Row<'a>>> {
        let plain = self.rows_with(&|_| self.options.comments == Some(false))?;
        if self.options.comments.is_some() {
            return Ok(plain);
        }
        let width = usual_width(&plain);
        let Some(model) = plain.iter().rfind(|row| row.cells.len() == width && row.has_value())
        else {
            // Every row may start with a name such as #12 or #ff0000.
            let is_named = |row: &Row<'_>| matches!(row.cells[0].bytes, [b'#', next, ..] if next.is_ascii_alphanumeric());
            let is_below =
                |row: &Row<'_>| plain.first().is_some_and(|top| top.span.start < row.span.start);
            return self.rows_with(&|row| {
                is_named(row) || is_below(row) && row.cells.len() == width && row.has_value()
            });
        };
        let end =
            plain.last().filter(|_| is_enough(&plain)).map_or(self.text.len(), |row| row.span.end);
        if model.contents[0].is_value() || !self.has_marks(end) {
            return Ok(plain);
        }
        let is_alike = |row: &Row<'_>| {
            let mut pairs = row.contents.iter().zip(&model.contents);
            row.cells.len() == width
                && pairs.all(|(ours, theirs)| ours.is_value() || !theirs.is_value())
        };
        // Above a header there are no rows.
        let first = if is_alike(&plain[0]) { 0 } else { plain[0].span.end };
        self.rows_with(&|row| row.span.start >= first && is_alike(row))
    }

    /// Whether every text that starts with this one has the same rows.
    pub fn is_filled(self) -> bool {
        self.rows_with(&|_| false).is_ok_and(|rows| is_enough(&rows))
    }

    fn has_marks(self, end: usize) -> bool {
        let starts = std::iter::successors(Some(self.start), |&at| Some(next_line(self.text, at)));
        starts.take_while(|&at| at < end).any(|at| comment_mark(&self.text[at..]).is_some())
    }

    /// `is_row` judges the lines that start with a comment mark.
    fn rows_with(self, is_row: &dyn Fn(&Row<'_>) -> bool) -> Result<Vec<Row<'a>>> {
        let Self { text, separator, .. } = self;
        let mut rows = Vec::new();
        let mut cells = Vec::new();
        let mut at = self.start;
        while at < text.len() && !is_enough(&rows) {
            let is_marked = comment_mark(&text[at..]).is_some();
            let may_span = !is_marked && self.options.multiline != Some(false);
            let end = match may_span.then(|| split(text, at, separator, &mut cells)) {
                // With the right separator the parse of the body judges it, and with a wrong one it is no fault.
                None | Some(Err(Broken::OpenQuote)) => split_line(text, at, separator, &mut cells),
                Some(end) => end,
            };
            let end = match end {
                Err(_) if is_marked => {
                    at = next_line(text, at);
                    continue;
                }
                end => end.map_err(|broken| broken.error(text, at))?,
            };
            if cells.iter().any(|cell| !cell.bytes.is_empty()) {
                let contents = cells.iter().map(Content::of).collect();
                let row = Row { span: at..end, cells: cells.clone(), contents };
                rows.extend((!is_marked || is_row(&row)).then_some(row));
            }
            at = end;
        }
        demote_strays(&mut rows);
        Ok(rows)
    }
}

fn is_enough(rows: &[Row<'_>]) -> bool {
    rows.len() >= SAMPLE_ROWS
        || rows.len() >= 8 && rows.iter().map(|row| row.span.len()).sum::<usize>() >= SAMPLE_BYTES
}

/// A cell such as `45°` above a column of plain numbers is its name.
fn demote_strays(rows: &mut [Row<'_>]) {
    let is_written = |content: &Content| matches!(content, Content::Written(_));
    let width = rows.iter().filter_map(|row| row.contents.iter().rposition(is_written)).max();
    for at in 0..width.map_or(0, |last| last + 1) {
        let contents = || rows.iter().filter_map(|row| row.contents.get(at));
        let written = contents().filter(|content| is_written(content)).count();
        let numbers = contents().filter(|content| **content == Content::Number).count();
        let words = contents().filter(|content| content.is_word()).count();
        if written <= numbers || written < words {
            let strays = rows.iter_mut().filter_map(|row| row.contents.get_mut(at));
            strays.filter(|content| is_written(content)).for_each(|stray| *stray = Content::Word);
        }
    }
}
