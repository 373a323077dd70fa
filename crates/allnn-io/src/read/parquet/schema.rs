//! The columns that a user sees. Each is an element of the values that a leaf has in a row.

use super::file::File;
use super::kind::{Kind, Value};
use super::leaf::Leaf;
use crate::Result;
use crate::limits::check_columns;
use crate::read::axis::Axis;
use crate::read::columns::column::{Column, SAMPLE};
use crate::read::notation::evidence;

#[derive(Default)]
pub(super) struct Schema {
    pub columns: Vec<Column>,
    /// For each column, its leaf and its position among that leaf's values.
    pub sources: Vec<(usize, usize)>,
    /// For each leaf, how many values it has in a row.
    pub widths: Vec<usize>,
}

impl Schema {
    pub fn of(file: &File, leaves: &[Leaf]) -> Result<Self> {
        let mut schema = Self::default();
        let first_geometry =
            leaves.iter().find(|leaf| leaf.kind == Kind::Wkb).map(|leaf| leaf.root.as_str());
        let primary = file.geo["primary_column"].as_str().or(first_geometry);
        let pandas = file.json("pandas");
        let indexes = pandas["index_columns"].as_array();
        for (at, leaf) in leaves.iter().enumerate() {
            let width = width(file, leaf)?;
            schema.widths.push(width);
            check_columns(schema.columns.len() + width)?;
            let head = head(file, leaf)?;
            let axes = (primary == Some(&leaf.root))
                .then(|| Axis::of_geometry(leaf.crs(file).is_some_and(|crs| crs.in_degrees)));
            for element in 0..width {
                let (mut column, axis) = named(leaf, element);
                column.numeric = leaf.kind.is_numeric();
                column.sample.clone_from(&head.sample);
                column.writing = head.writing;
                column.declared = axes.zip(axis).and_then(|(axes, axis)| axes.get(axis).copied());
                column.is_index =
                    indexes.is_some_and(|names| names.iter().any(|name| *name == leaf.root));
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

/// An element of a leaf, and its place among the coordinates if the leaf is part of a geometry.
fn named(leaf: &Leaf, element: usize) -> (Column, Option<usize>) {
    const ENDINGS: [&str; 3] = [".x", ".y", ".z"];
    let ending = ENDINGS.iter().position(|end| leaf.name.ends_with(end));
    match leaf.kind {
        Kind::Wkb => {
            (Column::new(format!("{}{}", leaf.name, ENDINGS[element]), true), Some(element))
        }
        Kind::Vertices(_) => (Column::new(&leaf.name, true), ending.or(Some(0))),
        _ if leaf.is_list => (Column::element(&leaf.name, element), Some(element)),
        _ => (Column::new(&leaf.name, true), ending),
    }
}

/// How many values a leaf has in its first row that has any.
fn width(file: &File, leaf: &Leaf) -> Result<usize> {
    let is_geometry = leaf.kind == Kind::Wkb;
    let mut width = if is_geometry { 2 } else { 1 };
    if is_geometry || leaf.is_list && matches!(leaf.kind, Kind::Number(_) | Kind::Half) {
        leaf.visit(file, usize::MAX, |_, values| {
            let is_void = |value: &Value| match value {
                Value::Float(value) => is_geometry && value.is_nan(),
                other => matches!(other, Value::Null | Value::Shape(_)),
            };
            let is_empty = values.iter().all(is_void);
            width = if is_empty { width } else { values.len() };
            Ok(is_empty)
        })?;
    }
    Ok(if is_geometry { width.min(3) } else { width })
}

/// What the first values of a plain column show.
fn head(file: &File, leaf: &Leaf) -> Result<Column> {
    let mut values = Vec::new();
    let mut look = || {
        leaf.visit(file, usize::MAX, |row, found| {
            values.extend(found.iter().filter(|value| **value != Value::Null).cloned());
            Ok(row + 1 < SAMPLE)
        })
    };
    let mut column = Column::default();
    match leaf.kind {
        _ if leaf.is_list => {}
        Kind::Number(_) | Kind::Half => {
            look()?;
            column.sample = values.iter().map(Value::rounded).collect();
        }
        // Text that cannot be read does no harm unless it is asked for.
        Kind::Text if look().is_ok() => {
            column.writing =
                evidence::of_strings(&values.iter().map(Value::text).collect::<Vec<_>>());
        }
        _ => {}
    }
    Ok(column)
}
