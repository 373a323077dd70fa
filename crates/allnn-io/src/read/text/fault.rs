//! What can be wrong with a row, and the words for it.

use super::fields::{Broken, line_number};
use super::layout::Layout;
use crate::error::{counted, printable, quoted};
use crate::read::columns::select::Selection;
use crate::{Error, Result};

pub(super) enum Fault {
    Broken(Broken),
    Width(usize),
    /// An axis, and the text found for it.
    Value(usize, String),
    /// An axis, and a number with the other decimal mark.
    Mark(usize, String),
    Inexact(usize, Error),
    /// A decoder, and why it failed.
    Notation(usize, String),
}

impl Fault {
    pub fn can_be_skipped(&self) -> bool {
        matches!(self, Self::Width(_) | Self::Value(..) | Self::Notation(..))
    }

    /// Words a fault that can be skipped, and fails with one that cannot.
    pub fn describe(
        self,
        layout: &Layout<'_>,
        selection: &Selection,
        offset: usize,
        row: usize,
    ) -> Result<String> {
        let line = format!("line {} (row {row})", line_number(layout.text, offset));
        let place = |axis: usize| format!("{line}, column {}", printable(&selection.names[axis]));
        match self {
            Self::Broken(broken) => Err(broken.error(layout.text, offset)),
            Self::Inexact(axis, error) => Err(error.at(place(axis))),
            Self::Mark(axis, text) => Err(Error::ambiguous(format!(
                "{}: {} does not have the decimal mark of the rows above; `--decimal comma` or `--decimal point` says which is meant",
                place(axis),
                quoted(&text)
            ))),
            Self::Width(found) => Ok(format!(
                "{line}: it has {}, where the table has {}",
                counted(found, "field"),
                layout.columns.len()
            )),
            Self::Value(axis, text) if text.is_empty() => {
                Ok(format!("{}: the coordinate is missing", place(axis)))
            }
            Self::Value(axis, text) => {
                Ok(format!("{}: {} is not a finite number", place(axis), quoted(&text)))
            }
            Self::Notation(decoder, cause) => {
                Ok(format!("{line}, column {}: {cause}", selection.decoders[decoder].name))
            }
        }
    }
}
