//! Parsing the rows of a table, in pieces on several threads.
//!
//! A piece starts after a line end. That is a guess, since the line end may be inside quotes; when
//! the piece before turns out to stop elsewhere, the piece is parsed again from there.

use std::ops::Range;

use super::doubts::Doubts;
use super::fields::{line_number, next_line};
use super::layout::Layout;
use super::number::Style;
use super::row::{Parser, Piece};
use super::{footer, style};
use crate::error::counted;
use crate::limits::reserve;
use crate::pipeline::in_order;
use crate::read::columns::select::{Selection, select};
use crate::read::rows::Rows;
use crate::read::summary::{self, Summary};
use crate::{Error, IdType, Note, ReadOptions, Result};

pub(super) const PIECE_BYTES: usize = 1 << 18;

/// What to read of a table, and how its numbers are written.
pub(super) fn plan(layout: &mut Layout<'_>, options: &ReadOptions) -> Result<(Selection, Style)> {
    let mut selection = select(&layout.columns, options)?;
    selection.notes.append(&mut layout.notes);
    let style = style::find(layout, &mut selection, options)?;
    Ok((selection, style))
}

/// The pieces so far.
#[derive(Default)]
pub(super) struct Gathered {
    rows: Rows,
    dims: usize,
    /// Rows of bare separators, and how many of them came before the last row.
    empty_rows: (usize, usize),
    invalid: usize,
    first_sum: f64,
    stated_rows: usize,
    doubts: Doubts,
}

impl Gathered {
    pub fn new(selection: &Selection) -> Self {
        Self { dims: selection.coords.len(), ..Self::default() }
    }

    fn len(&self) -> usize {
        self.rows.coords.len() / self.dims
    }

    /// Takes the rows of the next piece. The first comes with the number of pieces to make room for.
    pub fn append(&mut self, piece: &mut Piece, pieces: Option<usize>) -> Result<()> {
        if let Some(pieces) = pieces {
            // Only a guess: if the memory is not there, the rows may still fit.
            let _ = reserve(&mut self.rows.coords, piece.rows.coords.len() * pieces / 16 * 17);
            self.rows.faults_are_known = true;
        }
        if piece.last_row.is_some() {
            self.empty_rows.1 = self.empty_rows.0 + piece.empty_rows.1;
        }
        self.empty_rows.0 += piece.empty_rows.0;
        self.invalid += piece.invalid;
        self.first_sum += piece.first_sum;
        self.stated_rows = self.stated_rows.saturating_add(piece.stated_rows);
        self.doubts.append(&piece.doubts, self.len());
        self.rows.append(&mut piece.rows)
    }

    /// The last rows, if they sum up the others and nothing says what they are.
    pub fn summary(&self, layout: &Layout<'_>, options: &ReadOptions) -> Option<Summary> {
        let is_open = options.footer.is_none() && layout.stated_rows.is_none();
        is_open
            .then(|| summary::find(&self.rows.coords, self.dims, self.first_sum, self.invalid))?
    }

    fn truncate(&mut self, len: usize) {
        self.rows.coords.truncate(len * self.dims);
        self.rows.ids.truncate(len);
        self.rows.labels.truncate(len);
    }

    /// Checks any count that the text states, and passes on what there is to say of the lines.
    pub fn finish(mut self, layout: &Layout<'_>, notes: &mut Vec<Note>) -> Result<Rows> {
        if let Some((first, offset)) = layout.stated_rows {
            let stated = first.saturating_add(self.stated_rows);
            let found = self.len();
            if stated != found {
                let line = line_number(layout.text, offset);
                return Err(Error::malformed(format!(
                    "line {line} is shorter than the rows below it, and if it counts them it is wrong: {stated} against {found}"
                )));
            }
        }
        if self.stated_rows > 0 {
            notes.push(Note::info("the file has several scans, which are read as one set"));
        }
        if self.empty_rows.1 > 0 {
            let empty = counted(self.empty_rows.1, "empty row");
            notes.push(Note::info(format!("passed over {empty} among the data")));
        }
        notes.extend(self.doubts.warnings());
        self.rows.id_type = IdType::of_texts(&self.rows.ids);
        Ok(self.rows)
    }
}

/// The rows, and where each lies if the options ask for that.
pub(super) fn parse(
    layout: &Layout<'_>,
    style: Style,
    selection: &mut Selection,
    options: &ReadOptions,
) -> Result<(Rows, Vec<Range<usize>>)> {
    let text = &layout.text[..layout.body.end];
    let parser = Parser::new(layout, selection, style, options);

    let mut bounds = vec![layout.body.start];
    while let Some(&last) = bounds.last().filter(|&&last| last < text.len()) {
        bounds.push(next_line(text, text.len().min(last + PIECE_BYTES)));
    }
    let mut all = Gathered::new(selection);
    let mut reached = layout.body.start;
    let mut last_row = None;
    let mut spans = Vec::new();
    let produce = |at: usize, piece: &mut Piece| {
        parser.piece(text, bounds[at], bounds[at + 1], piece);
        Ok(())
    };
    in_order(options.threads, bounds.len() - 1, produce, |at, piece| {
        if piece.start != reached {
            parser.piece(text, reached, bounds[at + 1], piece);
        }
        if let Some((offset, row, fault)) =
            piece.fault.take().filter(|_| piece.stopped || all.rows.first_fault.is_none())
        {
            let row = all.len() + row;
            let described = fault.describe(layout, selection, offset, row)?;
            if piece.stopped {
                return Err(Error::invalid_row(&described));
            }
            all.rows.first_fault = Some((row, described));
        }
        reserve(&mut spans, piece.spans.len())?;
        spans.append(&mut piece.spans);
        reached = piece.end;
        last_row = piece.last_row.or(last_row);
        all.append(piece, (at == 0).then_some(bounds.len() - 1))
    })?;

    if let Some((summary, offset)) = all.summary(layout, options).zip(last_row)
        && let Some(is_footer) = footer::judge(&summary, layout, selection, &text[offset..])
    {
        selection.notes.push(footer::warning(&summary, is_footer, line_number(text, offset)));
        if is_footer {
            all.truncate(summary.above);
        }
    }
    spans.truncate(all.len());
    Ok((all.finish(layout, &mut selection.notes)?, spans))
}
