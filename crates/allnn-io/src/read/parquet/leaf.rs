//! The values of one leaf column, row by row.

use parquet::basic::LogicalType;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;

use super::file::File;
use super::footer::damaged;
use super::kind::{Kind, Value};
use super::pages;
use crate::error::quoted;
use crate::limits::check_expansion;
use crate::{Crs, Error, Result};

pub(super) struct Leaf {
    index: usize,
    /// The dotted path, without the levels that only spell a list.
    pub name: String,
    /// The top-level column that it is part of.
    pub root: String,
    pub kind: Kind,
    pub is_list: bool,
    max_definition: i16,
}

impl Leaf {
    pub fn new(file: &File, index: usize) -> Self {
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
        let root = parts.first().cloned().unwrap_or_default();
        let kind = Kind::of(&column, &name, file.geo["columns"][&root]["encoding"].as_str());
        Self { index, name, root, kind, is_list, max_definition: column.max_def_level() }
    }

    /// The coordinate system of the geometry that it is part of. Both GeoParquet and Parquet's own
    /// types have longitude and latitude as their default.
    pub fn crs(&self, file: &File) -> Option<Crs> {
        let described = &file.geo["columns"][&self.root];
        if described.is_object() {
            return described.get("crs").map_or(Some(Crs::wgs84()), Crs::of_json);
        }
        let parse = |stated: Option<&str>| match stated.filter(|text| !text.is_empty()) {
            Some(text) => Crs::parse(
                text.strip_prefix("projjson:").map_or(Some(text), |key| file.entry(key))?,
            ),
            None => Some(Crs::wgs84()),
        };
        match file.footer.file_metadata().schema_descr().column(self.index).logical_type_ref()? {
            LogicalType::Geometry(kind) => parse(kind.crs.as_deref()),
            LogicalType::Geography(kind) => Some(Crs {
                in_degrees: true,
                ..parse(kind.crs.as_deref()).unwrap_or_else(Crs::wgs84)
            }),
            _ => None,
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
            check_expansion(group.column(self.index).uncompressed_size() as u64, file.byte_limit)?;
            let each = &mut each;
            let unsigned = self.kind.is_unsigned();
            let more = match pages::column_reader(&file.bytes, group, self.index)
                .map_err(damaged)?
            {
                ColumnReader::FloatColumnReader(r) => {
                    self.rows(r, each, |&v, out| out.push(Value::Float(v.into())))
                }
                ColumnReader::DoubleColumnReader(r) => {
                    self.rows(r, each, |&v, out| out.push(Value::Float(v)))
                }
                ColumnReader::Int32ColumnReader(r) => self.rows(r, each, |&v, out| {
                    out.push(self.kind.integer(if unsigned { (v as u32).into() } else { v.into() }))
                }),
                ColumnReader::Int64ColumnReader(r) => self.rows(r, each, |&v, out| {
                    out.push(self.kind.integer(if unsigned { (v as u64).into() } else { v.into() }))
                }),
                ColumnReader::BoolColumnReader(r) => {
                    self.rows(r, each, |v, out| out.push(Value::Text(v.to_string())))
                }
                ColumnReader::Int96ColumnReader(r) => {
                    self.rows(r, each, |v, out| out.push(self.kind.integer(v.to_nanos().into())))
                }
                ColumnReader::ByteArrayColumnReader(r) => {
                    self.rows(r, each, |v, out| self.kind.bytes(v.data(), out))
                }
                ColumnReader::FixedLenByteArrayColumnReader(r) => {
                    self.rows(r, each, |v, out| self.kind.bytes(v.data(), out))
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
}
