//! The last rule: with nothing else to go by, the coordinates are the numbers that measure something.

use super::column::{Column, names_of};
use crate::error::printable;
use crate::read::notation::evidence::Writing;
use crate::{Error, Note, Result};

/// The refusal to choose among likely readings.
pub(super) fn ask(readings: impl Iterator<Item = String>) -> Error {
    let readings: Vec<String> = readings.take(6).map(|reading| format!("({reading})")).collect();
    Error::ambiguous(format!(
        "the coordinates could be {}; choose with --columns",
        readings.join(" or ")
    ))
}

pub(super) fn measurements(
    columns: &[Column],
    free: &[usize],
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>> {
    let chosen: Vec<usize> =
        free.iter().copied().filter(|&at| columns[at].is_measurement()).collect();
    let taken: Vec<&Column> = chosen.iter().map(|&at| &columns[at]).collect();
    check_text(free.iter().map(|&at| &columns[at]), &taken, notes)?;
    if is_coloured(&taken) {
        let positions = format!("{}, with colours after them", names_of(columns, &chosen[..3]));
        return Err(ask([positions, "all".into()].into_iter()));
    }
    check_ids(&taken, notes)?;
    Ok(chosen)
}

fn are_fractional(columns: &[&Column]) -> bool {
    columns.iter().all(|column| column.has_fractions())
}

/// Text with measurements in it may be the coordinates. Then whole numbers beside it are not.
fn check_text<'c>(
    mut free: impl Iterator<Item = &'c Column>,
    taken: &[&Column],
    notes: &mut Vec<Note>,
) -> Result<()> {
    let has_figures = |column: &&Column| {
        let is_written = matches!(column.writing, Some(Writing::Figures | Writing::Angles(_)));
        !column.numeric && (is_written || column.has_fractions())
    };
    let Some(column) = free.find(has_figures) else { return Ok(()) };
    let name = printable(&column.name);
    if !taken.iter().any(|column| column.has_fractions() || column.axis().is_some()) {
        return Err(Error::ambiguous(format!(
            "column {name} may hold the coordinates, but its cells are not plain numbers, angles, \
             lists of one length or points; rewrite it, or choose with --columns"
        )));
    }
    notes.push(Note::warning(format!(
        "column {name} has some numbers among text, so it is not used as a coordinate; --columns chooses"
    )));
    Ok(())
}

/// Whether six nameless columns look like x, y, z, red, green and blue.
fn is_coloured(taken: &[&Column]) -> bool {
    let is_colour = |column: &&Column| {
        column.is_whole() && column.sample.iter().all(|value| (0.0..256.0).contains(value))
    };
    taken.len() == 6
        && taken[0].name.starts_with('#')
        && are_fractional(&taken[..3])
        && taken[3..].iter().all(is_colour)
}

/// Whole numbers beside fractions may be ids or classes, whatever they are called.
fn check_ids(taken: &[&Column], notes: &mut Vec<Note>) -> Result<()> {
    let ([first, after @ ..], [before @ .., last]) = (taken, taken) else { return Ok(()) };
    if after.is_empty() {
        return Ok(());
    }
    let is_alone = |others: &[&Column]| others.len() > 1 && are_fractional(others);
    if first.counts_up() && is_alone(after) {
        return Err(Error::ambiguous(format!(
            "column {0} counts the rows, so it may be an id; say `--id '{0}'` to take it as one, \
             or `--columns all` to keep it as a coordinate",
            printable(&first.name)
        )));
    }
    let is_id = first.is_whole_and_distinct()
        && (is_alone(after) || first.sample.len() >= 8 && are_fractional(after));
    let is_class = last.is_whole() && last.distinct_values() > 1 && is_alone(before);
    let suspect = (taken.iter().find(|column| column.counts_up()))
        .or(is_id.then_some(first))
        .or(is_class.then_some(last));
    notes.extend(suspect.map(|column| {
        Note::warning(format!(
            "column {} looks like an id or a class but is used as a coordinate; --id or --columns leaves it out",
            printable(&column.name)
        ))
    }));
    Ok(())
}
