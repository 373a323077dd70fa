//! Lines among the data that could be read in another way.

use crate::Note;
use crate::error::counted;

#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// A line with a comment mark that is read as a row.
    MarkedRow,
    /// A line with a comment mark that is passed over, though it has all the coordinates.
    MarkedComment,
    /// A line with an open quotation mark that is read as a row by itself.
    OpenQuote,
    /// A field in quotation marks that takes in lines like rows.
    SwallowedRows,
}

/// For each doubt, how many lines raised it, and the number of the row at or after the first.
#[derive(Default)]
pub(super) struct Doubts([(usize, usize); 4]);

impl Doubts {
    pub fn raise(&mut self, doubt: Doubt, row: usize) {
        let (count, first) = &mut self.0[doubt as usize];
        *first = if *count == 0 { row } else { *first };
        *count += 1;
    }

    /// Adds those of a piece that starts at this row.
    pub fn append(&mut self, more: &Self, start: usize) {
        for (ours, &(count, first)) in self.0.iter_mut().zip(&more.0) {
            *ours = (ours.0 + count, if ours.0 == 0 { start + first } else { ours.1 });
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Note> {
        const WORDS: [(&str, &str); 4] = [
            (
                "with a comment mark but the shape of a row, taken as data from",
                "`--comments yes` passes over such lines",
            ),
            (
                "with a comment mark but all the coordinates, passed over from",
                "say `--comments yes` or `--comments no`",
            ),
            (
                "with a quotation mark that is not closed, taken as whole from",
                "say `--multiline yes` or `--multiline no`",
            ),
            (
                "whose quotation marks enclose what look like more rows, from",
                "`--multiline no` reads each line as a row",
            ),
        ];
        let raised = self.0.into_iter().zip(WORDS).filter(|((count, _), _)| *count > 0);
        raised.map(|((count, row), (what, advice))| {
            Note::warning(format!("found {} {what} row {row} on; {advice}", counted(count, "line")))
        })
    }
}
