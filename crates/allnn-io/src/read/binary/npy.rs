//! NumPy's `.npy`: one array of any numeric or structured type, in either order and byte order.

use super::block::Block;
use super::field::Field;
use super::literal::Literal;
use super::records::{self, claimed};
use crate::error::quoted;
use crate::limits::{MAX_LINE_BYTES, check_columns};
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::{Error, Note, ReadOptions, Result, Table};

/// What the header says.
pub(super) struct Array {
    pub fields: Vec<Field>,
    pub rows: u64,
    pub row_bytes: usize,
    /// Where the data starts.
    pub offset: usize,
    pub note: Option<Note>,
}

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let (block, mut notes) = block(bytes)?;
    let mut table = block.read(options)?;
    table.notes.append(&mut notes);
    Ok(table)
}

/// The array, and any warnings.
pub(in crate::read) fn block(bytes: &[u8]) -> Result<(Block<'_>, Vec<Note>)> {
    let array = Array::parse(bytes, "")?;
    let data = &bytes[array.offset..];
    let rows = claimed(array.rows, array.row_bytes, data.len())?;
    let notes = array.note.into_iter().chain(records::surplus(rows, array.row_bytes, data));
    Ok((Block { fields: array.fields, data: data.into(), rows }, notes.collect()))
}

/// The range of the header's text, from the first twelve bytes.
pub(super) fn header_range(bytes: &[u8]) -> Result<std::ops::Range<usize>> {
    let (start, len) = match bytes.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[2 | 3, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => {
            return Err(Error::malformed(
                "it does not start as a .npy file of version 1, 2 or 3 does",
            ));
        }
    };
    if len > MAX_LINE_BYTES {
        return Err(Error::limit(format!("the .npy header is longer than {MAX_LINE_BYTES} bytes")));
    }
    Ok(start..start + len)
}

fn damaged() -> Error {
    Error::malformed("the .npy header does not describe an array")
}

fn product(shape: &[u64]) -> Result<usize> {
    let product =
        shape.iter().try_fold(1usize, |all, &size| all.checked_mul(size.try_into().ok()?));
    check_columns(product.ok_or_else(damaged)?)
}

impl Array {
    /// Reads the header at the start of `bytes`. The columns are named after `key`, if there is one.
    pub fn parse(bytes: &[u8], key: &str) -> Result<Self> {
        let range = header_range(bytes)?;
        let text = bytes
            .get(range.clone())
            .ok_or_else(|| Error::malformed("the .npy header is cut short"))?;
        let encoding = if bytes[6] == 3 { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
        let header = Literal::parse(&encoding.decode_without_bom_handling(text).0)?;
        let shape = header.get("shape").and_then(Literal::shape).ok_or_else(damaged)?;
        let fortran = header.get("fortran_order") == Some(&Literal::Word("True".into()));
        let Some((&rows, inner)) = shape.split_first() else {
            return Err(Error::mismatch("the array is a single value, not a list of points"));
        };
        let width = product(inner)?;
        let mut fields = Vec::new();
        let mut note = None;
        let row_bytes = match header.get("descr").ok_or_else(damaged)? {
            Literal::Text(code) => {
                let (scalar, big_endian) = scalar(code)?;
                let size = scalar.size();
                for at in 0..width {
                    let column = match inner {
                        [] if !key.is_empty() => Column::new(key, true),
                        _ => Column::element(key, at),
                    };
                    let (start, stride) = match fortran {
                        true => (
                            fortran_position(at, inner)
                                .saturating_mul(rows as usize)
                                .saturating_mul(size),
                            size,
                        ),
                        false => (at * size, width * size),
                    };
                    fields.push(Field { big_endian, stride, ..Field::new(column, scalar, start) });
                }
                if inner.len() > 1 {
                    note = Some(Note::warning(format!(
                        "the array has shape {shape:?}, and is read as {rows} points of {width} values"
                    )));
                }
                width * size
            }
            _ if width != 1 => {
                return Err(Error::unsupported("a structured array must have one axis"));
            }
            members => {
                let size = structure(members, key, 0, &mut fields)?;
                fields.iter_mut().for_each(|field| field.stride = size);
                size
            }
        };
        Ok(Self { fields, rows, row_bytes, offset: range.end, note })
    }
}

/// Where element `at`, counted with the last axis fastest, lies when the first axis is fastest.
fn fortran_position(mut at: usize, shape: &[u64]) -> usize {
    shape.iter().rev().fold(0, |position, &size| {
        let index = at % size as usize;
        at /= size as usize;
        position * size as usize + index
    })
}

/// Adds the fields of a structured type that starts at `start`, and returns where it ends.
/// The depth of the calls is bounded by the header's limit on nesting.
fn structure(
    members: &Literal,
    prefix: &str,
    mut start: usize,
    fields: &mut Vec<Field>,
) -> Result<usize> {
    let Literal::Items(members) = members else { return Err(damaged()) };
    for member in members {
        let Literal::Items(parts) = member else { return Err(damaged()) };
        let [name, kind, shape @ ..] = &parts[..] else { return Err(damaged()) };
        // A field with a title is named by a pair, whose last item is the name.
        let name = if let Literal::Items(pair) = name { pair.last() } else { Some(name) };
        let Some(Literal::Text(name)) = name else { return Err(damaged()) };
        let path = if prefix.is_empty() { name.clone() } else { format!("{prefix}.{name}") };
        let count =
            shape.first().map(|shape| product(&shape.shape().ok_or_else(damaged)?)).transpose()?;
        let Literal::Text(code) = kind else {
            if count.is_some() {
                return Err(Error::unsupported(format!(
                    "field {} is an array of structures",
                    quoted(&path)
                )));
            }
            start = structure(kind, &path, start, fields)?;
            continue;
        };
        let (scalar, big_endian) = scalar(code)?;
        let elements = count.unwrap_or(1);
        // Padding has no name.
        for at in (0..elements).filter(|_| !name.is_empty()) {
            let mut column =
                if count.is_some() { Column::element(&path, at) } else { Column::new(&path, true) };
            if !prefix.is_empty() {
                column.aliases = vec![name.clone()];
            }
            fields.push(Field {
                big_endian,
                ..Field::new(column, scalar, start + at * scalar.size())
            });
        }
        start += elements * scalar.size();
        check_columns(fields.len())?;
    }
    Ok(start)
}

/// Reads a type code such as `<f8`, and says whether it is big-endian.
fn scalar(code: &str) -> Result<(Scalar, bool)> {
    let mut chars = code.trim_start_matches(['<', '>', '|', '=']).chars();
    let kind = chars.next();
    let size = chars.as_str().split('[').next().and_then(|size| size.parse::<u16>().ok());
    let scalar = match (kind, size.map(usize::from)) {
        (Some('f'), Some(size @ (2 | 4 | 8 | 16))) => Scalar::Float(size),
        (Some('i'), Some(size @ (1 | 2 | 4 | 8))) => Scalar::Signed(size),
        (Some('u' | 'b'), Some(size @ (1 | 2 | 4 | 8))) => Scalar::Unsigned(size),
        (Some('S' | 'a'), Some(size)) => Scalar::Bytes(size),
        (Some('U'), Some(size)) => Scalar::Utf32(4 * size),
        (Some('V' | 'c' | 'm' | 'M'), Some(size)) => Scalar::Opaque(size),
        (Some('O'), _) => {
            return Err(Error::unsupported(
                "the array holds pickled Python objects, which are never loaded; save it with a numeric type",
            ));
        }
        _ => {
            return Err(Error::unsupported(format!("the NumPy type {} is not read", quoted(code))));
        }
    };
    Ok((scalar, code.starts_with('>')))
}
