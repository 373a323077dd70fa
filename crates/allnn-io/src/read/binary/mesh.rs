//! All the elements of a PLY file as records: the vertices, and the faces or whatever else it has.

use std::borrow::Cow;
use std::sync::Arc;

use super::block;
use super::field::Field;
use super::ply::{Element, Encoding, Property, header, walk};
use super::records::claimed;
use super::words::{Lines, expect_end, parse_number, words};
use crate::error::quoted;
use crate::limits::{check_rows, reserve};
use crate::scalar::Scalar;
use crate::sheet::{Cell, Cells, Column, Kind, Mesh, Origin, Sheet};
use crate::{Error, Result};

pub(in crate::read) fn sheet(bytes: &[u8]) -> Result<Sheet<'_>> {
    let mut lines = Lines::new(bytes);
    let (encoding, mut elements) = header(&mut lines)?;
    let mut head = Lines::new(&bytes[..bytes.len() - lines.rest.len()]);
    let is_comment = |line: &&[u8]| line.starts_with(b"comment") || line.starts_with(b"obj_info");
    let comments = std::iter::from_fn(|| head.next()).filter(is_comment).collect();

    let mut others = Vec::new();
    for element in &mut elements {
        let data = match encoding {
            Encoding::Text => Cow::Owned(packed(&mut lines, element)?),
            _ => Cow::Borrowed(take(&mut lines.rest, element, encoding)?),
        };
        others.push((element.name.clone(), columns(element, data, encoding == Encoding::Big)?));
    }
    let before = others.iter().position(|(name, _)| name.eq_ignore_ascii_case("vertex"));
    let before = before.ok_or_else(|| Error::mismatch("the PLY file has no `vertex` element"))?;
    let (_, vertices) = others.remove(before);
    let origin = Origin::Ply(Mesh { comments, vertices: vertices.len, others, before });
    Ok(Sheet { origin, ..vertices })
}

fn stride(element: &Element) -> Option<usize> {
    element
        .properties
        .iter()
        .map(|property| property.length.is_none().then_some(property.scalar.size()))
        .sum()
}

/// The bytes of a binary element.
fn take<'a>(rest: &mut &'a [u8], element: &Element, encoding: Encoding) -> Result<&'a [u8]> {
    let all = *rest;
    match stride(element) {
        Some(stride) => *rest = &all[claimed(element.count, stride, all.len())? * stride..],
        None => walk(rest, element, encoding, |_| {})?,
    }
    Ok(&all[..all.len() - rest.len()])
}

/// An element of text in binary form. A property whose type cannot hold its values becomes a double.
pub(super) fn packed(lines: &mut Lines<'_>, element: &mut Element) -> Result<Vec<u8>> {
    let start = lines.clone();
    let mut data = Vec::new();
    let mut misfits = Vec::new();
    for row in 0..if element.properties.is_empty() { 0 } else { element.count } {
        let mut words = words(lines.row(row, element.count)?);
        let mut push = |scalar: Scalar| {
            let cell = parse_number(words.next(), scalar).map_err(|error| lines.place(error))?;
            reserve(&mut data, 8)?;
            let end = data.len();
            data.resize(end + scalar.size(), 0);
            cell.store(scalar, &mut data[end..]);
            Ok::<_, Error>(cell)
        };
        for (at, property) in element.properties.iter_mut().enumerate() {
            if property.scalar == Scalar::Float(2) {
                property.scalar = Scalar::Float(4);
            }
            let count = match property.length {
                None => Some(1),
                Some(length) => Some(push(length)?)
                    .filter(|cell| cell.fits(length))
                    .and_then(|cell| cell.integer()),
            };
            let refusal = || {
                Error::malformed(format!("a list {} has no valid length", quoted(&property.name)))
            };
            for _ in 0..count.filter(|&count| count >= 0).ok_or_else(refusal)? {
                if !push(property.scalar)?.fits(property.scalar) && !misfits.contains(&at) {
                    misfits.push(at);
                }
            }
        }
        expect_end(words.next()).map_err(|error| lines.place(error))?;
    }
    if misfits.is_empty() {
        return Ok(data);
    }
    // Doubles hold whatever is parsed for them, so this goes no deeper.
    misfits.into_iter().for_each(|at| element.properties[at].scalar = Scalar::Float(8));
    *lines = start;
    packed(lines, element)
}

fn columns<'a>(element: &Element, data: Cow<'a, [u8]>, big_endian: bool) -> Result<Sheet<'a>> {
    let rows = check_rows(element.count)?;
    let data = Arc::new(data);
    let field = |name: &str, scalar, start, stride| Field {
        big_endian,
        stride,
        ..Field::named(name, scalar, start)
    };
    if let Some(stride) = stride(element) {
        let mut end = 0;
        let fields = element.properties.iter().map(|property| {
            end += property.scalar.size();
            field(&property.name, property.scalar, end - property.scalar.size(), stride)
        });
        return Ok(block::columns(fields.collect(), &data, rows));
    }
    // With a stride of 1, the "row" of a field is the position of its value.
    let loose = |property: &Property| Loose {
        item: field("", property.scalar, 0, 1),
        length: property.length.map(|scalar| field("", scalar, 0, 1)),
        starts: Vec::new(),
        data: Arc::clone(&data),
    };
    let mut all: Vec<Loose<'a>> = element.properties.iter().map(loose).collect();
    let mut at = 0usize;
    for _ in 0..rows {
        for column in &mut all {
            reserve(&mut column.starts, 1)?;
            column.starts.push(at);
            let end = column.items(at).map(|items| items.end).filter(|&end| end <= data.len());
            at = end.ok_or_else(|| {
                Error::malformed(format!("element {} is damaged", quoted(&element.name)))
            })?;
        }
    }
    let columns = element
        .properties
        .iter()
        .zip(all)
        .map(|(property, cells)| Column::new(&property.name, cells));
    Ok(Sheet::new(columns.collect(), rows, Origin::Plain))
}

/// A property of an element whose rows differ in length.
struct Loose<'a> {
    item: Field,
    length: Option<Field>,
    starts: Vec<usize>,
    data: Arc<Cow<'a, [u8]>>,
}

impl Loose<'_> {
    /// The bytes of the items of a value that starts at `at`.
    fn items(&self, at: usize) -> Option<std::ops::Range<usize>> {
        let Some(length) = &self.length else { return Some(at..at + self.item.scalar.size()) };
        let start = Some(at + length.scalar.size()).filter(|&start| start <= self.data.len())?;
        let count = usize::try_from(length.integer(&self.data, at)?).ok()?;
        Some(start..start.checked_add(count.checked_mul(self.item.scalar.size())?)?)
    }

    fn item(&self, at: usize) -> Cell<'static> {
        let number = || self.item.number(&self.data, at).unwrap_or(f64::NAN);
        match self.item.scalar {
            Scalar::Float(8) => Cell::Double(number()),
            Scalar::Float(_) => Cell::Single(number() as f32),
            _ => self.item.integer(&self.data, at).map_or(Cell::Null, Cell::Integer),
        }
    }
}

impl Cells for Loose<'_> {
    fn kind(&self) -> Kind {
        let item =
            if self.item.scalar == Scalar::Float(2) { Scalar::Float(4) } else { self.item.scalar };
        self.length.as_ref().map_or(Kind::Number(item), |length| Kind::List(length.scalar, item))
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let start = self.starts[row];
        if self.length.is_none() {
            return self.item(start);
        }
        let items = self.items(start).unwrap_or_default().step_by(self.item.scalar.size());
        Cell::List(items.map(|at| self.item(at)).collect())
    }
}
