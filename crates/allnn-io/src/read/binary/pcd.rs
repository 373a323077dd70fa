//! The Point Cloud Library's PCD: text, binary, or columns compressed with LZF.

use std::borrow::Cow;
use std::collections::HashMap;

use super::block::Block;
use super::field::Field;
use super::mesh;
use super::ply::{Element, Property};
use super::records::{self, claimed};
use super::words::{Lines, expect_end, lay_out, push_value, rounding, words};
use crate::error::quoted;
use crate::limits::{check_columns, check_expansion, check_rows, reserve};
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::sheet::{Origin, Sheet};
use crate::{Error, ReadOptions, Result, Table};

type Header = HashMap<String, Vec<String>>;

/// A file whose header has been read.
struct Cloud<'a> {
    header: Header,
    rows: usize,
    encoding: String,
    fields: Vec<Field>,
    /// The size of a record.
    record: usize,
    body: Lines<'a>,
}

impl<'a> Cloud<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        const KEYS: [&str; 10] = [
            "FIELDS",
            "COLUMNS",
            "SIZE",
            "TYPE",
            "COUNT",
            "WIDTH",
            "HEIGHT",
            "VIEWPOINT",
            "POINTS",
            "DATA",
        ];
        let mut body = Lines::new(bytes);
        let mut header = Header::new();
        while !header.contains_key("DATA") {
            let mut words = body.header_words("DATA")?;
            let key = words.remove(0).to_ascii_uppercase();
            if KEYS.contains(&&*key) {
                header.insert(key, words);
            }
        }
        let rows = point_count(&header)?;
        let encoding =
            header["DATA"].first().map_or(String::new(), |name| name.to_ascii_lowercase());
        let (fields, record) = fields(&header, (encoding == "binary_compressed").then_some(rows))?;
        Ok(Self { header, rows, encoding, fields, record, body })
    }

    fn binary(&self, options: &ReadOptions) -> Result<Cow<'a, [u8]>> {
        let data: Cow<'a, [u8]> = match self.encoding.as_str() {
            "binary" => self.body.rest.into(),
            "binary_compressed" if self.rows == 0 => Vec::new().into(),
            "binary_compressed" => decompress(self.body.rest, options)?.into(),
            other => {
                return Err(Error::malformed(format!(
                    "{} is not a kind of PCD data",
                    quoted(other)
                )));
            }
        };
        claimed(self.rows as u64, self.record, data.len())?;
        Ok(data)
    }

    /// The values of a body of text, as floats.
    fn floats(&mut self) -> Result<Vec<u8>> {
        let mut lines = self.body.clone();
        let mut data = Vec::new();
        let rows = self.rows as u64;
        for row in 0..rows {
            let mut words = words(lines.row(row, rows)?);
            let pushed = self
                .fields
                .iter()
                .try_for_each(|field| push_value(words.next(), field.scalar, &mut data));
            pushed.and_then(|()| expect_end(words.next())).map_err(|error| lines.place(error))?;
        }
        if lines.next().is_some_and(|line| line[0] != 0 && line[0] != b'#') {
            return Err(
                lines.place(Error::malformed(format!("the header declares only {rows} points")))
            );
        }
        lay_out(&mut self.fields);
        Ok(data)
    }

    /// The values of a body of text, in the types that the header declares where those hold them.
    fn typed(&mut self) -> Result<Vec<u8>> {
        let property =
            |field: &Field| Property { name: String::new(), scalar: field.scalar, length: None };
        let properties = self.fields.iter().map(property).collect();
        let mut element = Element { name: String::new(), count: self.rows as u64, properties };
        let data = mesh::packed(&mut self.body, &mut element)?;
        let stride = element.properties.iter().map(|property| property.scalar.size()).sum();
        let mut start = 0;
        for (field, Property { scalar, .. }) in self.fields.iter_mut().zip(element.properties) {
            *field = Field { scalar, start, stride, ..field.clone() };
            start += scalar.size();
        }
        Ok(data)
    }

    /// The fields that are not padding.
    fn block(&self, data: Cow<'a, [u8]>) -> Block<'a> {
        let is_named =
            |field: &&Field| field.column.vector.as_ref().unwrap_or(&field.column.name) != "_";
        Block {
            fields: self.fields.iter().filter(is_named).cloned().collect(),
            data,
            rows: self.rows,
        }
    }
}

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let mut cloud = Cloud::open(bytes)?;
    let is_text = cloud.encoding == "ascii";
    let data = if is_text { cloud.floats()?.into() } else { cloud.binary(options)? };
    let block = cloud.block(data);
    let mut table = block.read(&options.clone().narrow(options.narrow && !is_text))?;
    let warning = match is_text {
        true => rounding(cloud.body, &cloud.fields, &table),
        false => records::surplus(cloud.rows, cloud.record, &block.data),
    };
    table.notes.extend(warning);
    Ok(table)
}

pub(in crate::read) fn sheet<'a>(bytes: &'a [u8], options: &ReadOptions) -> Result<Sheet<'a>> {
    let mut cloud = Cloud::open(bytes)?;
    let data =
        if cloud.encoding == "ascii" { cloud.typed()?.into() } else { cloud.binary(options)? };
    let origin = Origin::Pcd {
        viewpoint: cloud.header.get("VIEWPOINT").map(|words| words.join(" ")),
        height: number(&cloud.header, "HEIGHT", 0)?.unwrap_or(1) as usize,
    };
    Ok(Sheet { origin, ..cloud.block(data).sheet() })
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
