//! From the fields of a block of bytes to a table.

use super::field::Field;
use crate::error::quoted;
use crate::limits::{check_rows, filled};
use crate::read::columns::column::{Column, SAMPLE};
use crate::read::columns::select::{Selection, select};
use crate::read::notation::evidence;
use crate::read::rows::Rows;
use crate::{Error, IdType, Note, ReadOptions, Result, Table};

/// Checks a header's claim against what the file holds, before anything is allocated for it.
pub(super) fn claimed(rows: u64, record: usize, available: usize) -> Result<usize> {
    if u128::from(rows) * record as u128 > available as u128 {
        return Err(Error::malformed(format!(
            "the header promises {rows} rows of {record} bytes, but only {available} bytes follow; \
             the file is cut short or damaged"
        )));
    }
    check_rows(rows)
}

/// A warning if whole records follow those that the header counts. Zeros are padding.
pub(super) fn surplus(rows: usize, record: usize, data: &[u8]) -> Option<Note> {
    let rest = data.get(rows * record..)?;
    let is_data = rest.len() >= record.max(3) && rest.iter().any(|&byte| byte != 0);
    is_data.then(|| {
        Note::warning(format!(
            "the header counts {rows} rows, and the {} bytes after them are not read; the count may be wrong",
            rest.len()
        ))
    })
}

/// Fetches the selected fields. `data` gives the block that holds a field, by its position.
pub(super) fn fetch<'a>(
    fields: &[Field],
    data: impl Fn(usize) -> &'a [u8],
    rows: usize,
    selection: &Selection,
    may_be_narrow: bool,
) -> Result<Rows> {
    let chosen: Vec<(usize, &Field, &[u8])> =
        selection.numbers.iter().map(|&(axis, at)| (axis, &fields[at], data(at))).collect();
    if let Some((_, field, _)) = chosen.iter().find(|(_, field, _)| !field.scalar.is_numeric()) {
        return Err(Error::mismatch(format!(
            "column {} does not hold real numbers",
            quoted(&field.column.name)
        )));
    }
    let dims = selection.coords.len();
    let narrow = match may_be_narrow && selection.is_plain() {
        true => {
            super::narrow::read(&chosen.iter().map(|one| (one.1, one.2)).collect::<Vec<_>>(), rows)?
        }
        false => None,
    };
    let mut coords = filled(if narrow.is_some() { 0 } else { rows * dims }, 0.0)?;
    for (row, point) in coords.chunks_exact_mut(dims).enumerate() {
        for &(axis, field, data) in &chosen {
            point[axis] = field.number(data, row)?;
        }
    }
    let texts = |column: Option<usize>| match column {
        Some(at) => (0..rows).map(|row| fields[at].text(data(at), row)).collect(),
        None => Ok(Vec::new()),
    };
    let mut found = Rows {
        coords,
        narrow,
        ids: texts(selection.id)?,
        id_type: selection.id.map_or(IdType::Text, |at| fields[at].id_type()),
        labels: texts(selection.label)?,
        ..Rows::default()
    };
    let mut values = Vec::new();
    for decoder in &selection.decoders {
        for (row, cell) in texts(Some(decoder.column))?.iter().enumerate() {
            found.decode(decoder, dims, row, cell.as_bytes(), &mut values);
        }
    }
    Ok(found)
}

/// Reads the points from one block, whose length has been checked against `rows`.
pub(super) fn read(
    fields: &[Field],
    data: &[u8],
    rows: usize,
    options: &ReadOptions,
) -> Result<Table> {
    let describe = |field: &Field| {
        let sampled = if field.column.vector.is_none() { rows.min(SAMPLE) } else { 0 };
        let numbers = (0..sampled).filter_map(|row| field.number(data, row).ok());
        let sample = numbers.filter(|value| !value.is_nan()).collect();
        let strings =
            (0..if field.is_text() { sampled } else { 0 }).flat_map(|row| field.text(data, row));
        let writing = evidence::of_strings(&strings.collect::<Vec<_>>());
        Column { sample, writing, ..field.column.clone() }
    };
    let selection = select(&fields.iter().map(describe).collect::<Vec<_>>(), options)?;
    let may_be_narrow = options.is_narrow(selection.coords.len());
    fetch(fields, |_| data, rows, &selection, may_be_narrow)?.finish(selection, options)
}
