//! NumPy's `.npz`: a zip archive of arrays, of which only those in use are unpacked.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::block::Block;
use super::npy::{Array, header_range};
use super::records::{claimed, fetch};
use crate::error::quoted;
use crate::limits::{MAX_COLUMNS, check_columns, check_expansion};
use crate::read::columns::column::Column;
use crate::read::columns::select::select;
use crate::read::foreign;
use crate::read::stream::drain;
use crate::sheet::{Origin, Sheet};
use crate::{Error, ErrorKind, Format, Note, ReadOptions, Result, Table};

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the zip archive is damaged ({error})"))
}

struct Member {
    entry: usize,
    key: String,
    array: Array,
}

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut notes = Vec::new();
    let mut members = list(&mut archive, &mut notes)?;
    let (mut fields, mut owners) = (Vec::new(), Vec::new());
    for (at, member) in members.iter_mut().enumerate() {
        for mut field in member.array.fields.drain(..) {
            // The key of a structured array stands for its numbers.
            if field.column.numeric && field.column.name != member.key {
                field.column.aliases.push(member.key.clone());
            }
            fields.push(field);
            owners.push(at);
        }
    }
    let columns: Vec<Column> = fields.iter().map(|field| field.column.clone()).collect();
    let mut selection = select(&columns, options)?;
    if let [key] = &options.columns[..] {
        // Unless it has fields called x, y and z.
        let own = |column: &Column| column.vector.is_none() && column.aliases.last() == Some(key);
        let only: Vec<Column> = columns
            .iter()
            .map(|c| Column { numeric: own(c), vector: (!own(c)).then(String::new), ..c.clone() })
            .collect();
        if selection.coords.iter().all(|&at| own(&columns[at])) {
            selection = select(&only, &options.clone().columns([""; 0]))?;
        }
    }

    let first = &members[owners[selection.coords[0]]];
    let mut blocks = BTreeMap::new();
    let mut total = 0u64;
    let limit = options.byte_limit().max(bytes.len() as u64);
    for &field in selection.coords.iter().chain(&selection.id).chain(&selection.label) {
        let Member { key, array, .. } = &members[owners[field]];
        if blocks.contains_key(&owners[field]) {
            continue;
        }
        if array.rows != first.array.rows {
            return Err(Error::mismatch(format!(
                "array {} has {} rows but {} has {}; choose with --columns",
                quoted(&first.key),
                first.array.rows,
                quoted(key),
                array.rows
            )));
        }
        let block = members[owners[field]].unpack(&mut archive, &mut total, limit)?;
        notes.extend(array.note.clone());
        blocks.insert(owners[field], block);
    }
    selection.notes.append(&mut notes);
    let data = |field: usize| {
        blocks[&owners[field]].get(members[owners[field]].array.offset..).unwrap_or(&[])
    };
    let may_be_narrow = options.is_narrow(selection.coords.len());
    fetch(&fields, data, first.array.rows as usize, &selection, may_be_narrow)?
        .finish(selection, options)
}

/// The arrays that have `rows` rows.
pub(in crate::read) fn sheet(
    bytes: &[u8],
    rows: usize,
    options: &ReadOptions,
) -> Result<Sheet<'static>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut notes = Vec::new();
    let mut sheet = Sheet::new(Vec::new(), rows, Origin::Plain);
    let mut total = 0;
    for member in list(&mut archive, &mut notes)? {
        if member.array.rows != rows as u64 {
            sheet.warnings.push(format!(
                "array {} has other rows, so it is not carried",
                quoted(&member.key)
            ));
            continue;
        }
        let mut data = member.unpack(
            &mut archive,
            &mut total,
            options.byte_limit().max(bytes.len() as u64),
        )?;
        data.drain(..member.array.offset.min(data.len()));
        let mut part = Block { fields: member.array.fields, data: data.into(), rows }.sheet();
        sheet.columns.append(&mut part.columns);
        sheet.warnings.append(&mut part.warnings);
    }
    sheet.warnings.extend(notes.into_iter().map(|note| note.text));
    Ok(sheet)
}

impl Member {
    /// Its `.npy` file. `total` counts the bytes that have been unpacked.
    fn unpack(&self, archive: &mut Archive<'_>, total: &mut u64, limit: u64) -> Result<Vec<u8>> {
        let array = &self.array;
        let file = archive.by_index(self.entry).map_err(damaged)?;
        let size = usize::try_from(file.size()).unwrap_or(usize::MAX);
        claimed(array.rows, array.row_bytes, size.saturating_sub(array.offset))?;
        *total = total.saturating_add(file.size());
        check_expansion(*total, limit)?;
        let limited = ReadOptions::new().max_bytes(file.size());
        let block =
            drain(file, Some(Format::Npy), &limited).map_err(|error| match error.kind() {
                ErrorKind::Io(_) => damaged(error),
                _ => error,
            })?;
        claimed(array.rows, array.row_bytes, block.len().saturating_sub(array.offset))?;
        Ok(block)
    }
}

/// Reads the header of each array. Those that cannot be points are passed over with a note.
fn list(archive: &mut Archive<'_>, notes: &mut Vec<Note>) -> Result<Vec<Member>> {
    let names: Vec<String> = archive
        .file_names()
        .map(|name| Ok(name.map_err(damaged)?.into_owned()))
        .collect::<Result<_>>()?;
    foreign::check_archive(&names)?;
    let mut members = Vec::new();
    let mut columns = 0;
    let mut refusal = Error::unsupported("the zip archive holds no .npy array; unpack it first");
    for name in names.iter().take(MAX_COLUMNS) {
        let (Some(key), Some(entry)) = (name.strip_suffix(".npy"), archive.index_for_name(name))
        else {
            continue;
        };
        let mut file = archive.by_index(entry).map_err(damaged)?;
        let mut start = Vec::new();
        file.by_ref().take(12).read_to_end(&mut start).map_err(damaged)?;
        let rest = header_range(&start)?.end.saturating_sub(start.len());
        file.take(rest as u64).read_to_end(&mut start).map_err(damaged)?;
        match Array::parse(&start, key) {
            Ok(array) => {
                columns = check_columns(columns + array.fields.len())?;
                members.push(Member { entry, key: key.to_owned(), array });
            }
            Err(error) => {
                refusal = error.at(format!("array {}", quoted(key)));
                notes.push(Note::info(format!("passed over {refusal}")));
            }
        }
    }
    if members.is_empty() { Err(refusal) } else { Ok(members) }
}
