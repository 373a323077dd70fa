//! Fields at a fixed stride as the columns of records.

use std::borrow::Cow;
use std::sync::Arc;

use super::field::Field;
use super::records;
use crate::error::quoted;
use crate::scalar::Scalar;
use crate::sheet::{Cell, Cells, Column, Kind, Origin, Raw, Sheet};
use crate::{ReadOptions, Result, Table};

/// The fields of a file, and data whose length has been checked against `rows`.
pub(in crate::read) struct Block<'a> {
    pub(super) fields: Vec<Field>,
    pub(super) data: Cow<'a, [u8]>,
    pub(super) rows: usize,
}

impl<'a> Block<'a> {
    pub fn read(&self, options: &ReadOptions) -> Result<Table> {
        records::read(&self.fields, &self.data, self.rows, options)
    }

    pub fn sheet(self) -> Sheet<'a> {
        columns(self.fields, &Arc::new(self.data), self.rows)
    }
}

pub(super) fn columns<'a>(fields: Vec<Field>, data: &Arc<Cow<'a, [u8]>>, rows: usize) -> Sheet<'a> {
    let mut sheet = Sheet::new(Vec::new(), rows, Origin::Plain);
    for field in fields {
        let title = field.column.name.clone();
        if let Scalar::Opaque(_) = field.scalar {
            let warning = format!("column {} is of a type that is not carried", quoted(&title));
            sheet.warnings.push(warning);
            continue;
        }
        let vector = field.column.vector.as_deref().filter(|name| !name.is_empty());
        let (name, part) = title.split_at(vector.map_or(title.len(), str::len));
        let cells = Packed::new(field, Arc::clone(data));
        sheet.columns.push(Column { part: part.to_owned(), ..Column::new(name, cells) });
    }
    sheet
}

struct Packed<'a> {
    field: Field,
    data: Arc<Cow<'a, [u8]>>,
    kind: Kind,
    /// Whether the stored bytes are a little-endian number of that kind.
    is_plain: bool,
}

impl<'a> Packed<'a> {
    fn new(field: Field, data: Arc<Cow<'a, [u8]>>) -> Self {
        let kind = match field.scalar {
            _ if field.scale.is_some() => Kind::DOUBLE,
            Scalar::Signed(size) if field.bias > 0 => Kind::Number(Scalar::Unsigned(size)),
            Scalar::Unsigned(size) if field.bias < 0 => Kind::Number(Scalar::Signed(size)),
            Scalar::Signed(_) | Scalar::Unsigned(_) => Kind::Number(field.scalar),
            Scalar::Bits(_) => Kind::Number(Scalar::Unsigned(1)),
            Scalar::Float(size) => Kind::Number(Scalar::Float(size.clamp(4, 8))),
            Scalar::Logical => Kind::Flag,
            _ => Kind::TEXT,
        };
        let is_plain =
            kind == Kind::Number(field.scalar) && !field.big_endian && field.scale.is_none();
        Self { field, data, kind, is_plain }
    }
}

impl Cells for Packed<'_> {
    fn kind(&self) -> Kind {
        self.kind
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let (field, data) = (&self.field, &self.data[..]);
        let number = || field.number(data, row).unwrap_or(f64::NAN);
        match (self.kind, field.scalar, field.scale) {
            (Kind::TEXT, ..) => {
                field.text(data, row).map_or(Cell::Null, |text| Cell::Text(text.into()))
            }
            (Kind::Flag, ..) => match field.bytes(data, row)[0] {
                0 => Cell::Null,
                letter => Cell::Flag(letter == b'T'),
            },
            _ if field.is_null(data, row) => Cell::Null,
            (_, Scalar::Float(_), Some(_)) => Cell::Double(number()),
            (.., Some((step, offset)))
                if ((offset / step) - (offset / step).round()).abs() < 1e-3 =>
            {
                Cell::Scaled(number(), step)
            }
            (_, Scalar::Float(4), _) => Cell::Single(f32::from_bits(field.bits(data, row) as u32)),
            (Kind::DOUBLE, ..) => Cell::Double(number()),
            (Kind::Number(Scalar::Float(_)), ..) => Cell::Single(number() as f32),
            _ => Cell::Integer(field.integer(data, row).unwrap_or(0)),
        }
    }

    #[inline]
    fn raw(&self, row: usize) -> Raw<'_> {
        if self.is_plain { Raw::Stored(self.field.bytes(&self.data, row)) } else { Raw::Unknown }
    }
}
