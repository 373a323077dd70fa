//! The Point Cloud Library's PCD: text, binary, or columns compressed with LZF.

use std::collections::HashMap;

use super::records::{self, Field, Scalar, claimed};
use super::words::{Lines, expect_end, lay_out, push_value, rounding, words};
use crate::error::quoted;
use crate::limits::{check_columns, check_expansion, check_rows, reserve};
use crate::read::columns::column::Column;
use crate::{Error, ReadOptions, Result, Table};

type Header = HashMap<String, Vec<String>>;

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let mut lines = Lines::new(bytes);
    let mut header = Header::new();
    while !header.contains_key("DATA") {
        let mut words = lines.header_words("DATA")?;
        let key = words.remove(0).to_ascii_uppercase();
        if ["FIELDS", "COLUMNS", "SIZE", "TYPE", "COUNT", "WIDTH", "HEIGHT", "POINTS", "DATA"]
            .contains(&&*key)
        {
            header.insert(key, words);
        }
    }
    let rows = point_count(&header)?;
    let encoding = header["DATA"].first().map_or(String::new(), |name| name.to_ascii_lowercase());
    let compressed = encoding == "binary_compressed";
    let (mut fields, record) = fields(&header, compressed.then_some(rows))?;
    let body = lines.clone();
    let mut unpacked = Vec::new();
    let data = match encoding.as_str() {
        "ascii" => {
            for row in 0..rows as u64 {
                let mut words = words(lines.row(row, rows as u64)?);
                let pushed = fields
                    .iter()
                    .try_for_each(|field| push_value(words.next(), field.scalar, &mut unpacked));
                pushed
                    .and_then(|()| expect_end(words.next()))
                    .map_err(|error| lines.place(error))?;
            }
            if lines.next().is_some_and(|line| line[0] != 0 && line[0] != b'#') {
                return Err(lines
                    .place(Error::malformed(format!("the header declares only {rows} points"))));
            }
            lay_out(&mut fields);
            &unpacked
        }
        "binary" => lines.rest,
        "binary_compressed" if rows == 0 => &[][..],
        "binary_compressed" => {
            unpacked = decompress(lines.rest, options)?;
            &unpacked
        }
        other => {
            return Err(Error::malformed(format!("{} is not a kind of PCD data", quoted(other))));
        }
    };
    if encoding != "ascii" {
        claimed(rows as u64, record, data.len())?;
    }
    let is_padding =
        |field: &Field| field.column.vector.as_ref().unwrap_or(&field.column.name) == "_";
    let named: Vec<Field> = fields.iter().filter(|field| !is_padding(field)).cloned().collect();
    let mut table = records::read(&named, data, rows, options)?;
    let warning = match encoding.as_str() {
        "ascii" => rounding(body, &fields, &table),
        _ => records::surplus(rows, record, data),
    };
    table.notes.extend(warning);
    Ok(table)
}

fn number(header: &Header, key: &str, at: usize) -> Result<Option<u32>> {
    let Some(words) = header.get(key) else { return Ok(None) };
    let number = words.get(at).and_then(|word| word.parse().ok());
    number
        .map(Some)
        .ok_or_else(|| Error::malformed(format!("the header's {key} line lacks a valid number")))
}

fn point_count(header: &Header) -> Result<usize> {
    let height = u64::from(number(header, "HEIGHT", 0)?.unwrap_or(1));
    let grid = number(header, "WIDTH", 0)?.map(|width| u64::from(width) * height);
    let points = number(header, "POINTS", 0)?.map(u64::from).or(grid);
    check_rows(points.ok_or_else(|| Error::malformed("the header has neither POINTS nor WIDTH"))?)
}

/// The fields and the size of a record. Compressed data holds all the `planar` rows of one field,
/// then all those of the next, and no padding.
fn fields(header: &Header, planar: Option<usize>) -> Result<(Vec<Field>, usize)> {
    let names = header.get("FIELDS").or(header.get("COLUMNS")).filter(|names| !names.is_empty());
    let names = names.ok_or_else(|| Error::malformed("the header has no FIELDS"))?;
    let mut fields = Vec::new();
    let mut record = 0usize;
    for (at, name) in names.iter().enumerate().filter(|(_, name)| planar.is_none() || *name != "_")
    {
        let size = number(header, "SIZE", at)?.unwrap_or(4) as usize;
        let count = number(header, "COUNT", at)?.unwrap_or(1) as usize;
        let kind = header.get("TYPE").map_or(Some("F"), |kinds| kinds.get(at).map(String::as_str));
        let scalar = match (kind, size) {
            (Some("F" | "f"), 2 | 4 | 8) => Scalar::Float(size),
            (Some("I" | "i"), 1 | 2 | 4 | 8) => Scalar::Signed(size),
            (Some("U" | "u"), 1 | 2 | 4 | 8) => Scalar::Unsigned(size),
            _ => {
                return Err(Error::malformed(format!(
                    "field {} has no valid TYPE and SIZE",
                    quoted(name)
                )));
            }
        };
        check_columns(fields.len() + count)?;
        for element in 0..count {
            let column =
                if count == 1 { Column::new(name, true) } else { Column::element(name, element) };
            let start = record * planar.unwrap_or(1) + element * size;
            fields.push(Field { stride: count * size, ..Field::new(column, scalar, start) });
        }
        record += count * size;
    }
    if planar.is_none() {
        fields.iter_mut().for_each(|field| field.stride = record);
    }
    Ok((fields, record))
}

/// Unpacks LZF data that follows its packed and unpacked sizes. The output grows only as the data
/// bears the sizes out.
fn decompress(mut input: &[u8], options: &ReadOptions) -> Result<Vec<u8>> {
    let damaged = || Error::malformed("the compressed data is cut short or damaged");
    let mut size = || Some(u32::from_le_bytes(input.split_off(..4)?.try_into().ok()?) as usize);
    let (packed, unpacked) = size().zip(size()).ok_or_else(damaged)?;
    check_expansion(unpacked as u64, options.byte_limit())?;
    let mut input = input.get(..packed).ok_or_else(damaged)?;
    let mut output = Vec::new();
    while let Some(&control) = input.split_off_first() {
        reserve(&mut output, 264)?;
        let mut byte =
            || input.split_off_first().map(|&byte| usize::from(byte)).ok_or_else(damaged);
        match usize::from(control >> 5) {
            0 => output.extend_from_slice(
                input.split_off(..usize::from(control) + 1).ok_or_else(damaged)?,
            ),
            short => {
                let len = 2 + if short == 7 { short + byte()? } else { short };
                let back = (usize::from(control & 31) << 8) + byte()? + 1;
                let from = output.len().checked_sub(back).ok_or_else(damaged)?;
                // A run may overlap what it writes.
                (from..from + len).for_each(|at| output.push(output[at]));
            }
        }
        if output.len() > unpacked {
            return Err(damaged());
        }
    }
    if output.len() == unpacked { Ok(output) } else { Err(damaged()) }
}
