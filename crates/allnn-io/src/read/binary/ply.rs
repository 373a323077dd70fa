//! PLY, as text or in either byte order. The `vertex` element holds the points.

use super::field::Field;
use super::records::{self, claimed};
use super::words::{Lines, expect_end, lay_out, push_value, rounding, words};
use crate::error::quoted;
use crate::limits::{check_columns, check_rows};
use crate::read::columns::names;
use crate::scalar::Scalar;
use crate::{Error, Note, ReadOptions, Result, Table};

pub(super) struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// For a list, the type of its length.
    pub length: Option<Scalar>,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    Little,
    Big,
}

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let mut lines = Lines::new(bytes);
    let (encoding, elements) = header(&mut lines)?;
    let at = elements.iter().position(|element| element.name.eq_ignore_ascii_case("vertex"));
    let at = at.ok_or_else(|| Error::mismatch("the PLY file has no `vertex` element"))?;
    let vertex = &elements[at];
    if vertex.properties.iter().any(|property| property.name == "packed_position") {
        return Err(Error::unsupported(
            "these are compressed Gaussian splats, whose positions are packed into bits; save them as plain PLY",
        ));
    }

    let mut fields = Vec::new();
    let mut stride = 0;
    for property in vertex.properties.iter().filter(|property| property.length.is_none()) {
        let field = Field::named(&property.name, property.scalar, stride);
        fields.push(Field { big_endian: encoding == Encoding::Big, ..field });
        stride += property.scalar.size();
    }
    fields.iter_mut().for_each(|field| field.stride = stride);

    let body = Body { before: &elements[..at], vertex, after: &elements[at + 1..], encoding };
    let mut table = match encoding {
        Encoding::Text => body.read_text(lines, fields, options)?,
        _ => body.read_binary(lines.rest, &fields, stride, options)?,
    };
    if options.columns.is_empty() && !table.columns.iter().any(|name| names::axis(name).is_some()) {
        let warning =
            "the vertices have no x and y, so their other numbers are taken; --columns chooses";
        table.notes.push(Note::warning(warning));
    }
    Ok(table)
}

/// The vertices, and the elements round them.
struct Body<'a> {
    before: &'a [Element],
    vertex: &'a Element,
    after: &'a [Element],
    encoding: Encoding,
}

impl Body<'_> {
    fn read_text(
        &self,
        mut lines: Lines<'_>,
        mut fields: Vec<Field>,
        options: &ReadOptions,
    ) -> Result<Table> {
        let Self { vertex, .. } = self;
        for element in self.before.iter().filter(|element| !element.properties.is_empty()) {
            (0..element.count).try_for_each(|row| lines.row(row, element.count).map(drop))?;
        }
        let first = lines.clone();
        let mut packed = Vec::new();
        for row in 0..vertex.count {
            let line = lines.row(row, vertex.count)?;
            pack_text(line, vertex, &mut packed).map_err(|error| lines.place(error))?;
        }
        // A line like a vertex may be a face, unless there are more lines than the header counts.
        let later = self.after.iter().fold(0u64, |all, element| all.saturating_add(element.count));
        if lines.next().is_some_and(|line| pack_text(line, vertex, &mut Vec::new()).is_ok()) {
            let mut rest = lines.clone();
            if (0..later).all(|_| rest.next().is_some()) {
                let count = vertex.count;
                return Err(lines.place(Error::malformed(format!(
                    "the header declares only {count} vertices"
                ))));
            }
        }
        lay_out(&mut fields);
        let mut table = records::read(&fields, &packed, check_rows(vertex.count)?, options)?;
        if fields.len() == vertex.properties.len() {
            table.notes.extend(rounding(first, &fields, &table));
        }
        Ok(table)
    }

    fn read_binary(
        &self,
        mut rest: &[u8],
        fields: &[Field],
        stride: usize,
        options: &ReadOptions,
    ) -> Result<Table> {
        let Self { vertex, encoding, .. } = *self;
        for element in self.before {
            walk(&mut rest, element, encoding, |_| {})?;
        }
        if fields.len() < vertex.properties.len() {
            let mut packed = Vec::new();
            walk(&mut rest, vertex, encoding, |value| packed.extend_from_slice(value))?;
            return records::read(fields, &packed, check_rows(vertex.count)?, options);
        }
        let rows = claimed(vertex.count, stride, rest.len())?;
        let mut table = records::read(fields, rest, rows, options)?;
        if self.after.iter().all(|element| element.count == 0) {
            table.notes.extend(records::surplus(rows, stride, rest));
        }
        Ok(table)
    }
}

pub(super) fn header(lines: &mut Lines<'_>) -> Result<(Encoding, Vec<Element>)> {
    if !lines.next().is_some_and(|line| line.eq_ignore_ascii_case(b"ply")) {
        return Err(Error::malformed("a PLY file starts with the line `ply`, and this does not"));
    }
    let mut encoding = None;
    let mut elements: Vec<Element> = Vec::new();
    loop {
        let words = lines.header_words("end_header")?;
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let refuse =
            || lines.place(Error::malformed(format!("{} is not PLY", quoted(&words.join(" ")))));
        let kind = |name: &str| scalar(name).ok_or_else(refuse);
        let property = match words[..] {
            ["end_header"] => {
                let encoding =
                    encoding.ok_or_else(|| Error::malformed("the header has no `format` line"))?;
                return Ok((encoding, elements));
            }
            ["format", name, ..] => {
                encoding = Some(match name {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::Little,
                    "binary_big_endian" => Encoding::Big,
                    _ => return Err(refuse()),
                });
                continue;
            }
            ["element", name, count] => {
                let count = count.parse().map_err(|_| refuse())?;
                elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
                continue;
            }
            ["property", "list", length, item, ref name @ ..] => {
                Property { name: name.join(" "), scalar: kind(item)?, length: Some(kind(length)?) }
            }
            ["property", item, ref name @ ..] => {
                Property { name: name.join(" "), scalar: kind(item)?, length: None }
            }
            ["element" | "property", ..] => return Err(refuse()),
            // Comments, which some writers leave unmarked.
            _ => continue,
        };
        let properties = &mut elements.last_mut().ok_or_else(refuse)?.properties;
        properties.push(property);
        check_columns(properties.len())?;
    }
}

fn scalar(name: &str) -> Option<Scalar> {
    Some(match name {
        "char" | "int8" => Scalar::Signed(1),
        "uchar" | "uint8" => Scalar::Unsigned(1),
        "short" | "int16" => Scalar::Signed(2),
        "ushort" | "uint16" => Scalar::Unsigned(2),
        "int" | "int32" => Scalar::Signed(4),
        "uint" | "uint32" => Scalar::Unsigned(4),
        "int64" => Scalar::Signed(8),
        "uint64" => Scalar::Unsigned(8),
        "half" | "float16" => Scalar::Float(2),
        "float" | "float32" => Scalar::Float(4),
        "double" | "float64" => Scalar::Float(8),
        _ => return None,
    })
}

fn pack_text(line: &[u8], element: &Element, packed: &mut Vec<u8>) -> Result<()> {
    let mut words = words(line);
    for property in &element.properties {
        if property.length.is_none() {
            push_value(words.next(), property.scalar, packed)?;
            continue;
        }
        let length = words.next().and_then(|word| str::from_utf8(word).ok()?.parse().ok());
        if length.is_none_or(|length| words.by_ref().take(length).count() < length) {
            return Err(Error::malformed(format!(
                "the list {} is cut short",
                quoted(&property.name)
            )));
        }
    }
    expect_end(words.next())
}

/// Steps over a binary element, showing each value that is not in a list to `visit`.
pub(super) fn walk(
    rest: &mut &[u8],
    element: &Element,
    encoding: Encoding,
    mut visit: impl FnMut(&[u8]),
) -> Result<()> {
    let short =
        || Error::malformed(format!("the file is cut short in element {}", quoted(&element.name)));
    let rows = if element.properties.is_empty() { 0 } else { element.count };
    for _ in 0..rows {
        for property in &element.properties {
            let Some(length) = property.length else {
                visit(rest.split_off(..property.scalar.size()).ok_or_else(short)?);
                continue;
            };
            let bytes = rest.split_off(..length.size()).ok_or_else(short)?.iter();
            let push = |count: usize, &byte: &u8| count << 8 | usize::from(byte);
            let count = if encoding == Encoding::Big {
                bytes.fold(0, push)
            } else {
                bytes.rev().fold(0, push)
            };
            rest.split_off(..count.saturating_mul(property.scalar.size())).ok_or_else(short)?;
        }
    }
    Ok(())
}
