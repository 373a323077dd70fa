//! Parsing the rows of a table, in pieces on several threads.
//!
//! A piece starts after a line end. That is a guess, since the line end may be inside quotes; when
//! the piece before turns out to stop elsewhere, the piece is parsed again from there.

use super::fields::{line_number, next_line};
use super::layout::Layout;
use super::number::Style;
use super::row::{Parser, Piece};
use crate::error::counted;
use crate::limits::reserve;
use crate::pipeline::in_order;
use crate::read::select::Selection;
use crate::read::table::Rows;
use crate::{Error, Note, ReadOptions, Result};

pub(super) const PIECE_BYTES: usize = 1 << 18;

/// The pieces so far.
#[derive(Default)]
pub(super) struct Gathered {
    pub rows: Rows,
    /// Rows of bare separators, and how many of them came before the last row.
    empty_rows: (usize, usize),
}

impl Gathered {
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
        self.rows.append(&mut piece.rows)
    }

    pub fn note(&self) -> Option<Note> {
        let empty = self.empty_rows.1;
        (empty > 0).then(|| {
            Note::info(format!("passed over {} among the data", counted(empty, "empty row")))
        })
    }
}

pub(super) fn parse(
    text: &[u8],
    layout: &Layout<'_>,
    style: Style,
    selection: &mut Selection,
    options: &ReadOptions,
) -> Result<Rows> {
    let text = &text[..layout.body.end];
    let parser = Parser::new(text, layout, selection, style, options);
    let dims = selection.coords.len();

    let mut bounds = vec![layout.body.start];
    while let Some(&last) = bounds.last().filter(|&&last| last < text.len()) {
        bounds.push(next_line(text, text.len().min(last + PIECE_BYTES)));
    }
    let mut all = Gathered::default();
    let (mut reached, mut last_row) = (layout.body.start, None);
    let produce = |at: usize, piece: &mut Piece| {
        parser.piece(bounds[at], bounds[at + 1], piece);
        Ok(())
    };
    in_order(options.threads, bounds.len() - 1, produce, |at, piece| {
        if piece.start != reached {
            parser.piece(reached, bounds[at + 1], piece);
        }
        if let Some((offset, row, fault)) =
            piece.fault.take().filter(|_| piece.stopped || all.rows.first_fault.is_none())
        {
            let described = parser.describe(offset, all.rows.coords.len() / dims + row, fault)?;
            if piece.stopped {
                return Err(Error::invalid_row(&described));
            }
            all.rows.first_fault = Some(described);
        }
        (reached, last_row) = (piece.end, piece.last_row.or(last_row));
        all.append(piece, (at == 0).then_some(bounds.len() - 1))
    })?;

    let mut notes = Vec::from_iter(all.note());
    let mut all = all.rows;
    if let Some(offset) = last_row.filter(|&offset| parser.is_total(offset, &all.coords)) {
        notes.push(Note::warning(format!(
            "passed over the totals on line {}",
            line_number(text, offset)
        )));
        all.coords.truncate(all.coords.len() - dims);
        all.ids.pop();
        all.labels.pop();
    }
    let found = all.coords.len() / dims;
    if let Some((stated, offset)) = layout.stated_rows.filter(|&(stated, _)| stated != found) {
        let line = line_number(text, offset);
        return Err(Error::malformed(format!(
            "line {line} is shorter than the rows below it, and if it counts them it is wrong: {stated} against {found}"
        )));
    }
    selection.notes.append(&mut notes);
    Ok(all)
}
