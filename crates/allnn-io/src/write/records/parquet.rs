//! Rows as Parquet. A column that came from Parquet is copied with its type and its nesting.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::Repetition;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::errors::ParquetError;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type;
use serde_json::{Map, Value as Json, json};

use super::arrow_schema::{self, Source};
use super::spelling::plain;
use crate::Result;
use crate::sheet::{Cell, Column, Kind, Names, Origin, Root, Sheet, Side, Stored, Typed};
use crate::write::Nodes;
use crate::write::nodes::pieces;
use crate::write::parquet::{Encoder, GROUP_ROWS, failed};
use crate::write::pending::Pending;

/// A top-level column.
struct Part<'a> {
    name: String,
    column: &'a Column<'a>,
    /// Whether some of its cells are missing, or for a copy, some of its rows.
    has_gaps: bool,
}

pub(super) fn write(out: &mut dyn Write, sheet: &Sheet<'_>, nodes: Nodes<'_>) -> Result<()> {
    let is_same_root = |a: &Column<'_>, b: &Column<'_>| {
        a.cells.root().zip(b.cells.root()).is_some_and(|(a, b)| std::ptr::eq(a, b))
    };
    let mut names = Names::default();
    let mut parts = Vec::new();
    for column in sheet.columns.chunk_by(is_same_root).map(|leaves| &leaves[0]) {
        let is_copy = column.cells.root().is_some();
        let is_gap =
            |at| if is_copy { column.row(at).is_none() } else { column.get(at) == Cell::Null };
        let name = names.unique(&if is_copy { column.name.clone() } else { column.title() });
        parts.push(Part { name, column, has_gaps: (0..sheet.len).any(is_gap) });
    }
    let fields: Vec<Type> =
        parts.iter().map(Part::field).collect::<Result<_, _>>().map_err(failed)?;
    let entries = entries(sheet, &parts, &fields, nodes);
    let mut encoder = Encoder::new(fields, entries).map_err(failed)?;
    for range in pieces(sheet.len, GROUP_ROWS) {
        let mut leaves = parts.iter().flat_map(|part| {
            let count = part.column.cells.root().map_or(1, |root| root.leaves.len());
            (0..count).map(move |leaf| (part, leaf))
        });
        encoder.group(out, |writer| {
            let (part, leaf) = leaves.next().expect("the schema has these leaves");
            part.write(leaf, range.clone(), writer)
        })?;
    }
    encoder.finish(out)
}

impl Part<'_> {
    /// Whether a copy of a column that could not be null now must be.
    fn becomes_optional(&self, root: &Root) -> bool {
        self.has_gaps && root.field.get_basic_info().repetition() == Repetition::REQUIRED
    }

    fn field(&self) -> Result<Type, ParquetError> {
        let Some(root) = self.column.cells.root() else {
            return Pending::of_kind(self.column.kind(), self.has_gaps).field(&self.name);
        };
        let info = root.field.get_basic_info();
        let repetition =
            if self.becomes_optional(root) { Repetition::OPTIONAL } else { info.repetition() };
        match &*root.field {
            &Type::PrimitiveType { physical_type, type_length, scale, precision, .. } => {
                Type::primitive_type_builder(&self.name, physical_type)
                    .with_repetition(repetition)
                    .with_converted_type(info.converted_type())
                    .with_logical_type(info.logical_type_ref().cloned())
                    .with_length(type_length)
                    .with_precision(precision)
                    .with_scale(scale)
                    .build()
            }
            Type::GroupType { fields, .. } => Type::group_type_builder(&self.name)
                .with_repetition(repetition)
                .with_converted_type(info.converted_type())
                .with_logical_type(info.logical_type_ref().cloned())
                .with_fields(fields.iter().map(Arc::clone).collect())
                .build(),
        }
    }

    fn write(
        &self,
        leaf: usize,
        range: Range<usize>,
        writer: &mut SerializedColumnWriter<'_>,
    ) -> Result<(), ParquetError> {
        let Some(root) = self.column.cells.root() else {
            let mut pending = Pending::of_kind(self.column.kind(), self.has_gaps);
            range.for_each(|at| pending.push_cell(&self.column.get(at), plain));
            return pending.drain_into(writer);
        };
        let stored = &root.leaves[leaf];
        let copy = Copying {
            stored,
            column: self.column,
            range,
            lift: self.becomes_optional(root).into(),
        };
        match &stored.values {
            Typed::Flags(all) => copy.write::<BoolType>(all, writer),
            Typed::Int32(all) => copy.write::<Int32Type>(all, writer),
            Typed::Int64(all) => copy.write::<Int64Type>(all, writer),
            Typed::Int96(all) => copy.write::<Int96Type>(all, writer),
            Typed::Singles(all) => copy.write::<FloatType>(all, writer),
            Typed::Doubles(all) => copy.write::<DoubleType>(all, writer),
            Typed::Bytes(all) => copy.write::<ByteArrayType>(all, writer),
            Typed::Fixed(all) => copy.write::<FixedLenByteArrayType>(all, writer),
        }
    }
}

/// Some rows of a stored leaf.
struct Copying<'a> {
    stored: &'a Stored,
    column: &'a Column<'a>,
    range: Range<usize>,
    /// What is added to each level of definition.
    lift: i16,
}

impl Copying<'_> {
    fn write<T: DataType>(
        self,
        all: &[T::T],
        writer: &mut SerializedColumnWriter<'_>,
    ) -> Result<(), ParquetError> {
        let mut values = Vec::new();
        let mut definitions = Vec::new();
        let mut repetitions = Vec::new();
        for at in self.range {
            let Some(row) = self.column.row(at) else {
                definitions.push(0);
                repetitions.push(0);
                continue;
            };
            let (levels, held) = self.stored.spans(row);
            values.extend_from_slice(&all[held]);
            for level in levels {
                definitions.push(self.stored.definitions.get(level).unwrap_or(&0) + self.lift);
                repetitions.push(*self.stored.repetitions.get(level).unwrap_or(&0));
            }
        }
        writer.typed::<T>().write_batch(&values, Some(&definitions), Some(&repetitions)).map(drop)
    }
}

/// The keys and values of the footer: those of the input, with what describes its columns made anew.
fn entries(
    sheet: &Sheet<'_>,
    parts: &[Part<'_>],
    fields: &[Type],
    nodes: Nodes<'_>,
) -> Vec<(String, String)> {
    const STALE: [&str; 3] = ["geo", "ARROW:schema", "org.apache.spark.sql.parquet.row.metadata"];
    let mut entries =
        if let Origin::Parquet(entries) = &sheet.origin { entries.clone() } else { Vec::new() };
    entries.retain(|(key, _)| !(STALE.contains(&&**key) || sheet.is_chosen && key == "pandas"));
    entries.extend(geo(parts, nodes).map(|geo| ("geo".to_owned(), geo.to_string())));
    let sources = parts.iter().zip(fields).map(|(part, field)| match part.column.cells.root() {
        Some(root) => root
            .arrow
            .as_ref()
            .map_or(Source::Described(field), |(schema, at)| Source::Stored(schema, *at)),
        None => Source::Described(field),
    });
    let schema = arrow_schema::merged(&fields.iter().zip(sources).collect::<Vec<_>>(), &entries);
    entries.extend(schema.map(|schema| ("ARROW:schema".to_owned(), schema)));
    entries
}

/// GeoParquet's description of the geometries.
fn geo(parts: &[Part<'_>], nodes: Nodes<'_>) -> Option<Json> {
    let mut columns = Map::new();
    let mut primary = None;
    for part in parts {
        let described = match part.column.cells.root().map(|root| &root.geo) {
            Some(Json::Object(stated)) => {
                let mut stated = stated.clone();
                stated.retain(|key, _| key != "bbox" && key != "covering");
                Json::Object(stated)
            }
            None if part.column.kind() == Kind::Point => {
                let mut described = json!({"encoding": "WKB", "geometry_types": []});
                // With no `crs` it is in degrees of WGS 84, and with null in an unknown system.
                match nodes.crs.and_then(|crs| crs.epsg) {
                    Some(4326) => {}
                    code => described["crs"] = code.map(|code| format!("EPSG:{code}")).into(),
                }
                described
            }
            _ => continue,
        };
        if part.column.is_geometry || primary.is_none() && part.column.side != Side::New {
            primary = Some(&part.name);
        }
        columns.insert(part.name.clone(), described);
    }
    Some(json!({"version": "1.1.0", "primary_column": primary?, "columns": columns}))
}
