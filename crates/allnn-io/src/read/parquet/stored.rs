//! All the columns of a Parquet file as records, each leaf with its values and levels as they are stored.

use std::sync::Arc;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};

use super::file::File;
use super::footer::damaged;
use super::kind::{self, Value};
use super::leaf::Leaf;
use super::pages;
use crate::error::quoted;
use crate::limits::{check_expansion, check_rows, reserve};
use crate::read::notation::wkb::{self, Geometry};
use crate::scalar::Scalar;
use crate::sheet::{Cell, Cells, Column, Kind, Origin, Root, Sheet, Stored, Typed};
use crate::{Error, IdType, ReadOptions, Result};

impl Stored {
    fn read(file: &File, leaf: usize, rows: usize) -> Result<Self> {
        use parquet::basic::Type as Physical;
        let column = file.footer.file_metadata().schema_descr().column(leaf);
        let mut values = match column.physical_type() {
            Physical::BOOLEAN => Typed::Flags(Vec::new()),
            Physical::INT32 => Typed::Int32(Vec::new()),
            Physical::INT64 => Typed::Int64(Vec::new()),
            Physical::INT96 => Typed::Int96(Vec::new()),
            Physical::FLOAT => Typed::Singles(Vec::new()),
            Physical::DOUBLE => Typed::Doubles(Vec::new()),
            Physical::BYTE_ARRAY => Typed::Bytes(Vec::new()),
            Physical::FIXED_LEN_BYTE_ARRAY => Typed::Fixed(Vec::new()),
        };
        let mut levels = Levels { limit: file.byte_limit, ..Levels::default() };
        let mut count = 0;
        for group in file.footer.row_groups() {
            use ColumnReader as R;
            check_expansion(group.column(leaf).uncompressed_size() as u64, file.byte_limit)?;
            count = match (
                pages::column_reader(&file.bytes, group, leaf).map_err(damaged)?,
                &mut values,
            ) {
                (R::BoolColumnReader(reader), Typed::Flags(all)) => levels.read(reader, all),
                (R::Int32ColumnReader(reader), Typed::Int32(all)) => levels.read(reader, all),
                (R::Int64ColumnReader(reader), Typed::Int64(all)) => levels.read(reader, all),
                (R::Int96ColumnReader(reader), Typed::Int96(all)) => levels.read(reader, all),
                (R::FloatColumnReader(reader), Typed::Singles(all)) => levels.read(reader, all),
                (R::DoubleColumnReader(reader), Typed::Doubles(all)) => levels.read(reader, all),
                (R::ByteArrayColumnReader(reader), Typed::Bytes(all)) => levels.read(reader, all),
                (R::FixedLenByteArrayColumnReader(reader), Typed::Fixed(all)) => {
                    levels.read(reader, all)
                }
                _ => Err(Error::malformed("a column changes its type")),
            }?;
        }
        let Levels { definitions, repetitions, .. } = levels;
        let max_definition = column.max_def_level();
        let mut stored =
            Self { values, definitions, repetitions, starts: Vec::new(), max_definition };
        if stored.index(count)? != Some(rows) {
            let name = quoted(&column.path().string());
            return Err(Error::malformed(format!(
                "column {name} does not have the {rows} rows that the footer states"
            )));
        }
        Ok(stored)
    }

    /// Finds the rows, and returns their number if the levels agree with `count` values.
    fn index(&mut self, count: usize) -> Result<Option<usize>> {
        let is_flat = self.repetitions.is_empty();
        if is_flat && (self.max_definition == 0 || self.definitions.len() == count) {
            return Ok(Some(count));
        }
        let mut value = 0;
        for (level, &depth) in self.definitions.iter().enumerate() {
            if self.repetitions.get(level).is_none_or(|&depth| depth == 0) {
                reserve(&mut self.starts, 1)?;
                self.starts.push((level, value));
            }
            value += usize::from(depth == self.max_definition);
        }
        self.starts.push((self.definitions.len(), value));
        Ok((value == count).then_some(self.starts.len() - 1))
    }
}

#[derive(Default)]
struct Levels {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    limit: u64,
}

impl Levels {
    /// Adds a chunk, and returns the number of values so far.
    fn read<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        values: &mut Vec<T::T>,
    ) -> Result<usize> {
        const BATCH: usize = 4096;
        loop {
            reserve(values, BATCH)?;
            reserve(&mut self.definitions, BATCH)?;
            let read = reader.read_records(
                BATCH,
                Some(&mut self.definitions),
                Some(&mut self.repetitions),
                values,
            );
            if read.map_err(damaged)?.2 == 0 {
                return Ok(values.len());
            }
            check_expansion(values.len().max(self.definitions.len()) as u64, self.limit)?;
        }
    }
}

pub(in crate::read) fn sheet(bytes: Vec<u8>, options: &ReadOptions) -> Result<Sheet<'static>> {
    let file = File::open(bytes, options.byte_limit())?;
    let rows = check_rows(file.stated_rows())?;
    let schema = file.footer.file_metadata().schema_descr();
    let arrow: Option<Arc<str>> = file.entry("ARROW:schema").map(Into::into);
    let mut columns = Vec::new();
    let all: Vec<usize> = (0..schema.num_columns()).collect();
    for leaves in
        all.chunk_by(|&a, &b| schema.get_column_root_idx(a) == schema.get_column_root_idx(b))
    {
        let field = schema.get_column_root_ptr(leaves[0]);
        let root = Arc::new(Root {
            leaves: leaves
                .iter()
                .map(|&leaf| Stored::read(&file, leaf, rows))
                .collect::<Result<_>>()?,
            geo: file.geo["columns"][field.name()].clone(),
            arrow: arrow.clone().zip(Some(schema.get_column_root_idx(leaves[0]))),
            field,
        });
        for (at, &index) in leaves.iter().enumerate() {
            let leaf = Leaf::new(&file, index);
            let is_text =
                schema.column(index).converted_type() != parquet::basic::ConvertedType::NONE;
            let cells = Part::new(Arc::clone(&root), at, &leaf, is_text, rows);
            let is_primary =
                file.geo["primary_column"].as_str().is_none_or(|name| name == leaf.root);
            let is_first = !columns.iter().any(|column: &Column<'_>| column.is_geometry);
            columns.push(Column {
                part: leaf.name[leaf.root.len()..].to_owned(),
                is_geometry: cells.kind == Kind::Point && is_primary && is_first,
                ..Column::new(&leaf.root, cells)
            });
        }
    }
    let entries = file.footer.file_metadata().key_value_metadata().into_iter().flatten();
    let entries = entries.filter_map(|entry| Some((entry.key.clone(), entry.value.clone()?)));
    Ok(Sheet::new(columns, rows, Origin::Parquet(entries.collect())))
}

/// One leaf, for the formats that have no nesting.
struct Part {
    root: Arc<Root>,
    at: usize,
    meaning: kind::Kind,
    /// The kind of one value, and of a cell.
    item: Kind,
    kind: Kind,
}

impl Part {
    fn new(root: Arc<Root>, at: usize, leaf: &Leaf, is_text: bool, rows: usize) -> Self {
        let stored = &root.leaves[at];
        let is_point =
            |value: &ByteArray| matches!(wkb::parse(value.data()), Some(Geometry::Point(_)));
        let item = match (&stored.values, leaf.kind) {
            (Typed::Flags(_), _) => Kind::Flag,
            (Typed::Singles(_), _) | (_, kind::Kind::Half) => Kind::Number(Scalar::Float(4)),
            (Typed::Doubles(_), _) => Kind::DOUBLE,
            (_, kind::Kind::Number(kind) | kind::Kind::Time(kind)) => Kind::of_ids(kind),
            (Typed::Bytes(all), kind::Kind::Wkb) if all.iter().all(is_point) => Kind::Point,
            (Typed::Int32(_) | Typed::Int64(_), _) => Kind::INT64,
            (Typed::Bytes(all), kind::Kind::Text)
                if is_text || all.iter().all(|value| value.as_utf8().is_ok()) =>
            {
                Kind::TEXT
            }
            (Typed::Bytes(_), kind::Kind::Other) if is_text => Kind::TEXT,
            (_, kind::Kind::Uuid) => Kind::TEXT,
            _ => Kind::Bytes,
        };
        let kind = if leaf.is_list && rows > 0 { Kind::Nested } else { item };
        Self { root, at, meaning: leaf.kind, item, kind }
    }

    fn value(&self, at: usize) -> Cell<'_> {
        let unsigned = self.meaning.is_unsigned();
        let bytes = match &self.root.leaves[self.at].values {
            Typed::Flags(all) => return Cell::Flag(all[at]),
            Typed::Singles(all) => return Cell::Single(all[at]),
            Typed::Doubles(all) => return Cell::Double(all[at]),
            Typed::Int32(all) => {
                return self.integer(if unsigned {
                    (all[at] as u32).into()
                } else {
                    all[at].into()
                });
            }
            Typed::Int64(all) => {
                return self.integer(if unsigned {
                    (all[at] as u64).into()
                } else {
                    all[at].into()
                });
            }
            Typed::Int96(all) => return self.integer(all[at].to_nanos().into()),
            Typed::Bytes(all) => all[at].data(),
            Typed::Fixed(all) => all[at].data(),
        };
        match (self.item, wkb::parse(if self.item == Kind::Point { bytes } else { &[] })) {
            (_, Some(Geometry::Point(point))) if point.coords[0].is_nan() => Cell::Null,
            (_, Some(Geometry::Point(point))) => Cell::Point(point.coords),
            (Kind::Bytes, _) => Cell::Bytes(bytes),
            (Kind::TEXT, _) if self.meaning != kind::Kind::Uuid => {
                Cell::Text(String::from_utf8_lossy(bytes))
            }
            _ => {
                let mut values = Vec::new();
                self.meaning.bytes(bytes, &mut values);
                match values.pop() {
                    Some(Value::Float(half)) => Cell::Single(half as f32),
                    None | Some(Value::Null) => Cell::Null,
                    Some(other) => Cell::Text(other.text().into()),
                }
            }
        }
    }

    fn integer(&self, stored: i128) -> Cell<'static> {
        match self.item {
            Kind::Text(kind) if kind != IdType::Text => Cell::Text(kind.spell(stored).into()),
            _ => Cell::Integer(stored),
        }
    }
}

impl Cells for Part {
    fn kind(&self) -> Kind {
        self.kind
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let stored = &self.root.leaves[self.at];
        let (levels, mut values) = stored.spans(row);
        match self.kind {
            Kind::Nested if values.is_empty() && stored.definitions[levels.start] == 0 => {
                Cell::Null
            }
            Kind::Nested if values.is_empty() && levels.len() == 1 => Cell::List(Vec::new()),
            Kind::Nested => {
                let item = |&depth: &i16| {
                    let at = (depth == stored.max_definition).then(|| values.next()).flatten();
                    at.map_or(Cell::Null, |at| self.value(at))
                };
                Cell::List(stored.definitions[levels].iter().map(item).collect())
            }
            _ => values.next().map_or(Cell::Null, |at| self.value(at)),
        }
    }

    fn root(&self) -> Option<&Root> {
        Some(&self.root)
    }
}
