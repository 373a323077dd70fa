//! Whether rows that sum up the others are a footer, or points that happen to.
//!
//! A corner of a square is the sum of the other three, and its centre is their mean. So the numbers
//! must agree better than chance would have it, or the row's label must stand out.

use super::fields::{Cell, split};
use super::layout::Layout;
use super::number::parse_any;
use crate::Note;
use crate::error::counted;
use crate::read::columns::select::Selection;
use crate::read::summary::Summary;

/// Agreement that is this unlikely is no accident.
const SURE: f64 = 1e-3;
/// Agreement that is this unlikely deserves a word.
const ODD: f64 = 0.05;

/// What the last row has beside its coordinates.
#[derive(PartialEq)]
enum Label {
    None,
    /// Text of the length that all the other rows have there.
    Alike,
    Other,
    /// Text or nothing where the others have numbers, text where they have nothing, or `Total`.
    Striking,
}

fn label(layout: &Layout<'_>, selection: &Selection, last_row: &[u8], rows: usize) -> Label {
    let mut cells: Vec<Cell<'_>> = Vec::new();
    let split = split(last_row, 0, layout.separator, &mut cells);
    let is_label = |&(at, cell): &(usize, &Cell<'_>)| {
        !selection.coords.contains(&at) && parse_any(cell.bytes).is_none()
    };
    let found = cells.iter().take(layout.columns.len()).enumerate().find(is_label);
    let Some((at, cell)) = found.filter(|_| split.is_ok()) else { return Label::None };
    let above = layout.sample.iter().take(rows).filter_map(|row| row.cells.get(at));
    let lengths: Vec<usize> = above.map(|cell| cell.bytes.len()).collect();
    let is_called_total = ["total", "totals", "grand total", "sum"]
        .contains(&cell.text().to_lowercase().trim_end_matches(':'));
    if lengths.iter().all(|&len| len == cell.bytes.len()) {
        return if is_called_total { Label::Striking } else { Label::Alike };
    }
    let is_blank_apart = lengths.iter().all(|&len| (len == 0) != cell.bytes.is_empty());
    let is_word_apart = layout.columns[at].numeric && !lengths.contains(&0);
    if is_called_total || is_blank_apart || is_word_apart { Label::Striking } else { Label::Other }
}

/// Whether to drop a summary, or `None` if it is not even worth a warning.
pub(super) fn judge(
    summary: &Summary,
    layout: &Layout<'_>,
    selection: &Selection,
    last_row: &[u8],
) -> Option<bool> {
    let label = label(layout, selection, last_row, summary.above);
    let is_sure = summary.chance <= SURE;
    let is_odd = summary.chance <= ODD && summary.above > 2;
    let is_footer = match label {
        Label::Striking => true,
        Label::Other => is_sure || is_odd && summary.has_sum,
        Label::Alike => is_sure,
        // Each power of two is all but the sum of those before it.
        Label::None => {
            is_sure && summary.has_sum && selection.coords.len() > 1 && summary.above > 2
        }
    };
    (is_footer || is_sure || is_odd && label == Label::Other).then_some(is_footer)
}

/// `line` is that of the last row.
pub(super) fn warning(summary: &Summary, is_footer: bool, line: usize) -> Note {
    let rows = if summary.rows == 1 { "row".to_owned() } else { counted(summary.rows, "row") };
    let what = if summary.has_sum { "totals" } else { "means" };
    let place = format!("the {what} in the last {rows} (line {line})");
    Note::warning(match is_footer {
        true => format!("passed over {place}; `--footer 0` keeps every row as a point"),
        false => format!(
            "what look like {place} are read as data; `--footer {}` passes over them",
            summary.rows
        ),
    })
}
