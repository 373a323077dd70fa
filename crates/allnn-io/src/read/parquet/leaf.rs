//! The values of one leaf column, row by row.

use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use serde_json::Value as Json;

use super::{File, damaged, pages, wkb};
use crate::error::quoted;
use crate::limits::check_expansion;
use crate::read::binary::records::half;
use crate::{Error, Result};

/// What the stored values mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
    Half,
    /// An integer to be divided by this power of ten.
    Decimal(i32),
    Wkb,
    /// Strings, which are read as numbers only if they are chosen as coordinates.
    Text,
    /// Truth values, dates, and whatever else is not a coordinate.
    Other,
}

impl Kind {
    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Text | Self::Other)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Null,
    Integer(i128),
    Float(f64),
    Text(String),
    /// A geometry that is not a point.
    Shape(&'static str),
}

impl Value {
    pub fn text(&self) -> String {
        match self {
            Self::Integer(value) => value.to_string(),
            Self::Float(value) if !value.is_nan() => value.to_string(),
            Self::Text(text) => text.clone(),
            _ => String::new(),
        }
    }
}

pub(super) struct Leaf {
    index: usize,
    /// The dotted path, without the levels that only spell a list.
    pub name: String,
    /// The top-level column that it is part of.
    pub root: String,
    pub kind: Kind,
    pub is_list: bool,
    max_definition: i16,
    byte_limit: u64,
}

impl Leaf {
    pub fn new(file: &File, index: usize, geo: &Json, byte_limit: u64) -> Self {
        use ConvertedType as C;
        let column = file.footer.file_metadata().schema_descr().column(index);
        let parts = column.path().parts();
        let is_list = column.max_rep_level() > 0;
        let spells_list = |part: &str| {
            is_list
                && ["list", "element", "item", "array", "bag", "array_element", "xy", "xyz"]
                    .contains(&part)
        };
        let named = parts.iter().enumerate().filter(|(at, part)| *at == 0 || !spells_list(part));
        let name = named.map(|(_, part)| part.as_str()).collect::<Vec<_>>().join(".");
        let encoding = geo["columns"][&name]["encoding"].as_str();
        let kind =
            match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
                _ if column.max_rep_level() > 1 => Kind::Other,
                (
                    Physical::BYTE_ARRAY,
                    Some(LogicalType::Geometry { .. } | LogicalType::Geography { .. }),
                    _,
                ) => Kind::Wkb,
                (Physical::BYTE_ARRAY, ..)
                    if encoding.is_some_and(|name| name.eq_ignore_ascii_case("wkb")) =>
                {
                    Kind::Wkb
                }
                (Physical::BYTE_ARRAY, None, C::NONE)
                    if ["geometry", "geom", "wkb"].contains(&&*name) =>
                {
                    Kind::Wkb
                }
                (_, _, C::DECIMAL) => Kind::Decimal(column.type_scale()),
                (_, Some(LogicalType::Float16), _) => Kind::Half,
                (Physical::FLOAT | Physical::DOUBLE, ..) => Kind::Float,
                (_, _, C::UINT_8 | C::UINT_16 | C::UINT_32 | C::UINT_64) => Kind::Unsigned,
                (_, _, C::INT_8 | C::INT_16 | C::INT_32 | C::INT_64) => Kind::Signed,
                (Physical::INT32 | Physical::INT64, None, C::NONE) => Kind::Signed,
                (_, _, C::UTF8) => Kind::Text,
                _ => Kind::Other,
            };
        let root = parts.first().cloned().unwrap_or_default();
        Self {
            index,
            name,
            root,
            kind,
            is_list,
            max_definition: column.max_def_level(),
            byte_limit,
        }
    }

    /// Shows each row's values to `visit` until it returns false. A visit to all of `rows` rows
    /// fails if the column has another number of them; `usize::MAX` is for a look at the first few.
    pub fn visit(
        &self,
        file: &File,
        rows: usize,
        mut visit: impl FnMut(usize, &[Value]) -> Result<bool>,
    ) -> Result<()> {
        let miscounted = || {
            Error::malformed(format!(
                "column {} does not have the {rows} rows that the footer states",
                quoted(&self.name)
            ))
        };
        let mut row = 0;
        let mut each = |values: &[Value]| {
            row += 1;
            if row > rows { Err(miscounted()) } else { visit(row - 1, values) }
        };
        for group in file.footer.row_groups() {
            check_expansion(group.column(self.index).uncompressed_size() as u64, self.byte_limit)?;
            let each = &mut each;
            let unsigned = self.kind == Kind::Unsigned;
            let more =
                match pages::column_reader(&file.bytes, group, self.index).map_err(damaged)? {
                    ColumnReader::FloatColumnReader(r) => {
                        self.rows(r, each, |&v, out| out.push(Value::Float(v.into())))
                    }
                    ColumnReader::DoubleColumnReader(r) => {
                        self.rows(r, each, |&v, out| out.push(Value::Float(v)))
                    }
                    ColumnReader::Int32ColumnReader(r) => self.rows(r, each, |&v, out| {
                        out.push(self.integer(if unsigned { (v as u32).into() } else { v.into() }))
                    }),
                    ColumnReader::Int64ColumnReader(r) => self.rows(r, each, |&v, out| {
                        out.push(self.integer(if unsigned { (v as u64).into() } else { v.into() }))
                    }),
                    ColumnReader::BoolColumnReader(r) => {
                        self.rows(r, each, |v, out| out.push(Value::Text(v.to_string())))
                    }
                    ColumnReader::Int96ColumnReader(r) => {
                        self.rows(r, each, |v, out| out.push(Value::Integer(v.to_nanos().into())))
                    }
                    ColumnReader::ByteArrayColumnReader(r) => {
                        self.rows(r, each, |v, out| self.bytes(v.data(), out))
                    }
                    ColumnReader::FixedLenByteArrayColumnReader(r) => {
                        self.rows(r, each, |v, out| self.bytes(v.data(), out))
                    }
                }?;
            if !more {
                return Ok(());
            }
        }
        if rows == usize::MAX || row == rows { Ok(()) } else { Err(miscounted()) }
    }

    /// Returns whether `each` wants more rows.
    fn rows<T: DataType>(
        &self,
        mut reader: ColumnReaderImpl<T>,
        each: &mut dyn FnMut(&[Value]) -> Result<bool>,
        convert: impl Fn(&T::T, &mut Vec<Value>),
    ) -> Result<bool> {
        let (mut definitions, mut repetitions, mut stored, mut row) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        loop {
            definitions.clear();
            repetitions.clear();
            stored.clear();
            let (_, _, levels) = reader
                .read_records(256, Some(&mut definitions), Some(&mut repetitions), &mut stored)
                .map_err(damaged)?;
            if levels == 0 {
                return Ok(true);
            }
            let mut stored = stored.iter();
            for level in 0..levels {
                let is_present =
                    definitions.get(level).is_none_or(|&depth| depth == self.max_definition);
                match is_present.then(|| stored.next()).flatten() {
                    Some(value) => convert(value, &mut row),
                    None => row.push(Value::Null),
                }
                if repetitions.get(level + 1).is_none_or(|&depth| depth == 0) {
                    if !each(&row)? {
                        return Ok(false);
                    }
                    row.clear();
                }
            }
        }
    }

    fn integer(&self, value: i128) -> Value {
        match self.kind {
            // By way of text, so that it is rounded once.
            Kind::Decimal(scale @ 1..) => {
                Value::Float(format!("{value}e-{scale}").parse().unwrap_or(f64::NAN))
            }
            _ => Value::Integer(value),
        }
    }

    fn bytes(&self, bytes: &[u8], out: &mut Vec<Value>) {
        match (self.kind, bytes) {
            (Kind::Wkb, _) => wkb::point(bytes, out),
            (Kind::Half, &[low, high]) => {
                out.push(Value::Float(half(u16::from_le_bytes([low, high]))))
            }
            (Kind::Decimal(_), [first, rest @ ..]) if rest.len() < 16 => {
                out.push(
                    self.integer(
                        rest.iter().fold(i128::from(*first as i8), |all, &byte| {
                            all << 8 | i128::from(byte)
                        }),
                    ),
                );
            }
            _ => out.push(Value::Text(match str::from_utf8(bytes) {
                Ok(text) => text.to_owned(),
                Err(_) => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
            })),
        }
    }
}
