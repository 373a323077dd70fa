//! Parquet: number columns, lists of numbers, structs, and GeoParquet points.

mod footer;
mod leaf;
mod pages;
mod thrift;
mod wkb;

use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetMetaData;
use serde_json::Value as Json;

use self::leaf::{Kind, Leaf, Value};
use super::names::Axis;
use super::select::{Column, SAMPLE, select};
use super::table::{Rows, widen};
use crate::error::{printable, quoted};
use crate::limits::{check_columns, check_expansion, check_rows, reserve};
use crate::{Error, ReadOptions, Result, Table};

struct File {
    bytes: bytes::Bytes,
    footer: ParquetMetaData,
}

fn damaged(error: ParquetError) -> Error {
    Error::malformed(format!("the Parquet data cannot be read ({error})"))
}

/// The columns that a user sees. Each is an element of the values that a leaf has in a row.
#[derive(Default)]
struct Schema {
    columns: Vec<Column>,
    /// For each column, its leaf and its position among that leaf's values.
    sources: Vec<(usize, usize)>,
    /// For each leaf, how many values it has in a row.
    widths: Vec<usize>,
}

pub(super) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Table> {
    let limit = options.byte_limit().max(bytes.len() as u64);
    let bytes = bytes::Bytes::from(bytes);
    let file = File { footer: footer::read(&bytes)?, bytes };
    let metadata = file.footer.file_metadata();
    let geo = metadata.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "geo");
    let geo: Json =
        geo.and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok()).unwrap_or_default();
    check_columns(metadata.schema_descr().num_columns())?;
    let leaves: Vec<Leaf> = (0..metadata.schema_descr().num_columns())
        .map(|at| Leaf::new(&file, at, &geo, limit))
        .collect();
    let Schema { columns, sources, widths } = Schema::of(&file, &leaves, &geo)?;
    let selection = select(&columns, options)?;

    let dims = selection.coords.len();
    let stated = file
        .footer
        .row_groups()
        .iter()
        .fold(0u64, |all, group| all.saturating_add(group.num_rows() as u64));
    let count = check_rows(stated)?;
    check_expansion(stated * 8 * dims as u64, limit)?;
    let mut wanted: Vec<Vec<(usize, usize)>> = vec![Vec::new(); leaves.len()];
    for (axis, &column) in selection.coords.iter().enumerate() {
        if leaves[sources[column].0].kind == Kind::Other {
            return Err(Error::mismatch(format!(
                "column {} does not hold numbers",
                quoted(&columns[column].name)
            )));
        }
        wanted[sources[column].0].push((axis, sources[column].1));
    }
    let mut rows = Rows::default();
    let mut first_fault: Option<(usize, String)> = None;
    for (at, axes) in wanted.iter().enumerate().filter(|(_, axes)| !axes.is_empty()) {
        let leaf = &leaves[at];
        let place = |row: usize| format!("row {row}, column {}", printable(&leaf.name));
        leaf.visit(&file, count, |row, values| {
            // The table grows with the rows that are really there, not with the header's count.
            if rows.coords.len() == row * dims {
                reserve(&mut rows.coords, dims)?;
                rows.coords.resize((row + 1) * dims, f64::NAN);
            }
            let fault = match values {
                [Value::Shape(name)] => format!("it is {name}, not a point"),
                [_, ..]
                    if leaf.is_list && values.len() != widths[at] && values != [Value::Null] =>
                {
                    format!(
                        "the list has {} values, where the first has {}",
                        values.len(),
                        widths[at]
                    )
                }
                _ => {
                    for &(axis, element) in axes {
                        rows.coords[row * dims + axis] = match values.get(element) {
                            Some(&Value::Float(value)) => value,
                            Some(&Value::Integer(value)) => {
                                widen(value).map_err(|error| error.at(place(row)))?
                            }
                            Some(Value::Text(text)) => text.trim().parse().unwrap_or(f64::NAN),
                            _ => f64::NAN,
                        };
                    }
                    return Ok(true);
                }
            };
            if first_fault.as_ref().is_none_or(|first| row < first.0) {
                first_fault = Some((row, format!("{}: {fault}", place(row))));
            }
            Ok(true)
        })?;
    }
    let first_invalid = rows.coords.iter().position(|value| !value.is_finite()).map(|at| at / dims);
    rows.first_fault =
        first_fault.filter(|first| Some(first.0) == first_invalid).map(|first| first.1);
    for (column, texts) in [(selection.id, &mut rows.ids), (selection.label, &mut rows.labels)] {
        let Some((leaf, element)) = column.map(|column| sources[column]) else { continue };
        leaves[leaf].visit(&file, count, |_, values| {
            texts.push(values.get(element).map_or(String::new(), Value::text));
            Ok(true)
        })?;
    }
    rows.finish(selection, options)
}

impl Schema {
    fn of(file: &File, leaves: &[Leaf], geo: &Json) -> Result<Self> {
        let mut schema = Self::default();
        let first_geometry =
            leaves.iter().find(|leaf| leaf.kind == Kind::Wkb).map(|leaf| leaf.root.as_str());
        let primary = geo["primary_column"].as_str().or(first_geometry);
        for (at, leaf) in leaves.iter().enumerate() {
            let (width, sample) = peek(file, leaf)?;
            schema.widths.push(width);
            check_columns(schema.columns.len() + width)?;
            let described = &geo["columns"][&leaf.root];
            // GeoParquet's default system is longitude and latitude.
            let degrees = described.is_object()
                && described.get("crs").is_none_or(|crs| crs["type"] == "GeographicCRS");
            let axes = if degrees {
                [Axis::Longitude, Axis::Latitude, Axis::Z]
            } else {
                [Axis::X, Axis::Y, Axis::Z]
            };
            for element in 0..width {
                let (mut column, axis) = match leaf.kind {
                    Kind::Wkb => (
                        Column::new(format!("{}.{}", leaf.name, ["x", "y", "z"][element]), true),
                        Some(element),
                    ),
                    _ if leaf.is_list => (Column::element(&leaf.name, element), Some(element)),
                    _ => (
                        Column::new(&leaf.name, true),
                        [".x", ".y", ".z"].iter().position(|end| leaf.name.ends_with(end)),
                    ),
                };
                column.numeric = leaf.kind.is_numeric();
                column.sample.clone_from(&sample);
                column.declared = axis
                    .and_then(|axis| axes.get(axis).copied())
                    .filter(|_| primary == Some(&leaf.root));
                if column.name != leaf.root && column.numeric {
                    column.aliases.push(leaf.root.clone());
                }
                schema.columns.push(column);
                schema.sources.push((at, element));
            }
        }
        Ok(schema)
    }
}

/// How many values a leaf has in its first row that has any; and for plain numbers, the first few.
fn peek(file: &File, leaf: &Leaf) -> Result<(usize, Vec<f64>)> {
    let mut sample = Vec::new();
    let mut width = if leaf.kind == Kind::Wkb { 2 } else { 1 };
    if leaf.kind == Kind::Wkb || leaf.is_list && leaf.kind.is_numeric() {
        leaf.visit(file, usize::MAX, |_, values| {
            let is_empty =
                values.iter().all(|value| matches!(value, Value::Null | Value::Shape(_)));
            width = if is_empty { width } else { values.len() };
            Ok(is_empty)
        })?;
    } else if leaf.kind.is_numeric() {
        leaf.visit(file, usize::MAX, |row, values| {
            sample.extend(values.iter().filter_map(|value| match *value {
                Value::Float(value) => Some(value),
                Value::Integer(value) => Some(value as f64),
                _ => None,
            }));
            Ok(row + 1 < SAMPLE)
        })?;
    }
    Ok((width, sample))
}
