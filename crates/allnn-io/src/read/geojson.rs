//! GeoJSON points: a collection, a single feature or geometry, or a sequence of them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;
use serde_json::{Deserializer, Map, Value};

use super::axis::Axis;
use super::columns::column::Column;
use super::columns::select::select;
use super::exact::widen;
use super::rows::Rows;
use crate::error::{printable, quoted};
use crate::limits::{MAX_NESTING, check_columns};
use crate::{Crs, Error, IdType, Note, ReadOptions, Result, Table};

/// The points found so far.
#[derive(Default)]
struct Found {
    positions: Vec<[f64; 3]>,
    /// How many positions have two coordinates, and how many have a third.
    flat: usize,
    raised: usize,
    /// The feature that each point is from.
    owners: Vec<usize>,
    features: usize,
    /// Each feature's properties, if an option may ask for them.
    properties: Option<Vec<Map<String, Value>>>,
    first_fault: Option<(usize, String)>,
}

fn not_json(error: serde_json::Error) -> Error {
    Error::malformed(format!("this is not valid JSON: {error}"))
}

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Table> {
    read_strict(text, options).or_else(|error| match with_nulls(text) {
        Cow::Owned(text) => read_strict(&text, options),
        Cow::Borrowed(_) => Err(error),
    })
}

/// The text with `null` for the `NaN` and `Infinity` that Python writes, which JSON does not have.
pub(super) fn with_nulls(text: &str) -> Cow<'_, str> {
    let mut mended = String::new();
    let mut copied = 0;
    for (at, byte) in outside_strings(text) {
        let word = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| {
            at >= copied && word.as_bytes()[0] == byte && text[at..].starts_with(word)
        });
        if let Some(word) = word {
            mended.extend([&text[copied..at], "null"]);
            copied = at + word.len();
        }
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(mended + &text[copied..]) }
}

/// The bytes of JSON that are not in its strings, with their offsets.
fn outside_strings(json: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut in_string = false;
    let mut escaped = false;
    json.bytes().enumerate().filter(move |&(_, byte)| {
        in_string ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        !in_string
    })
}

fn read_strict(text: &str, options: &ReadOptions) -> Result<Table> {
    let wants_properties =
        !options.columns.is_empty() || options.id.is_some() || options.label.is_some();
    let mut found = Found { properties: wants_properties.then(Vec::new), ..Found::default() };
    let mut crs = None;
    let mut note_crs = |members: &Members<'_>| {
        let stated = members.get("crs").and_then(|crs| serde_json::from_str(crs.get()).ok());
        crs = crs.take().or(stated.as_ref().and_then(Crs::of_json));
    };
    each_feature(text, &mut note_crs, |feature| {
        let place = format!("feature {}", found.features);
        found
            .add(serde_json::from_str(feature).map_err(|error| not_json(error).at(&place))?, &place)
    })?;
    found.into_table(crs, options)
}

pub(super) type Members<'a> = BTreeMap<String, &'a RawValue>;

/// Shows the members of each document to `open`, and the JSON of each of its features to `visit`.
/// Returns the first document that is a collection.
pub(super) fn each_feature<'a>(
    text: &'a str,
    open: &mut dyn FnMut(&Members<'a>),
    mut visit: impl FnMut(&'a str) -> Result<()>,
) -> Result<Option<&'a str>> {
    let mut collection = None;
    // RFC 8142 puts a record separator before each text of a sequence.
    for document in
        text.split('\x1e').flat_map(|part| Deserializer::from_str(part).into_iter::<&RawValue>())
    {
        let document = document.map_err(not_json)?;
        check_nesting(document.get())?;
        let members: Members<'a> = serde_json::from_str(document.get()).unwrap_or_default();
        let list = members.get("features").or(members.get("geometries")).copied();
        collection = collection.or(list.map(|_| document.get()));
        let list = list.or(document.get().starts_with('[').then_some(document));
        let features = match list {
            Some(list) => serde_json::from_str(list.get())
                .map_err(|_| Error::malformed("`features` is not a list"))?,
            None => vec![document],
        };
        open(&members);
        features.into_iter().try_for_each(|feature| visit(feature.get()))?;
    }
    Ok(collection)
}

/// Bounds the depth before `serde_json` recurses into it.
fn check_nesting(json: &str) -> Result<()> {
    let mut depth = 0;
    for (_, byte) in outside_strings(json) {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(Error::limit(format!(
                "the JSON nests deeper than the limit of {MAX_NESTING}"
            )));
        }
    }
    Ok(())
}

/// A JSON number, or one written as a string; otherwise NaN.
fn number(value: &Value) -> Result<f64> {
    match value {
        Value::Number(number) => {
            number.as_i128().map_or(Ok(number.as_f64().unwrap_or(f64::NAN)), widen)
        }
        Value::String(text) => Ok(text.trim().parse().unwrap_or(f64::NAN)),
        _ => Ok(f64::NAN),
    }
}

impl Found {
    fn add(&mut self, mut feature: Value, place: &str) -> Result<()> {
        let geometry = feature.get("geometry").unwrap_or(&feature);
        let kind = match (geometry["type"].as_str(), geometry) {
            (Some(kind), _) => kind,
            (None, Value::Null) => "null geometry",
            (None, _) => {
                return Err(Error::unsupported(format!(
                    "{place} has no GeoJSON geometry with a `type`; other JSON is not read, so convert it to CSV"
                )));
            }
        };
        let coordinates = &geometry["coordinates"];
        let positions = match (kind.to_ascii_lowercase().as_str(), coordinates) {
            ("point", _) => std::slice::from_ref(coordinates),
            ("multipoint", Value::Array(positions)) if !positions.is_empty() => positions,
            _ => {
                self.first_fault.get_or_insert_with(|| {
                    (
                        self.positions.len(),
                        format!("{place}: it is a {}, not a Point", printable(kind)),
                    )
                });
                &[Value::Null]
            }
        };
        for position in positions {
            let axis = |at: usize| number(&position[at]).map_err(|error| error.at(place));
            let point = [axis(0)?, axis(1)?, axis(2)?];
            if point[0].is_finite() && point[1].is_finite() {
                *if point[2].is_finite() { &mut self.raised } else { &mut self.flat } += 1;
            } else {
                self.first_fault.get_or_insert_with(|| {
                    (
                        self.positions.len(),
                        format!("{place}: its coordinates are not two or three numbers"),
                    )
                });
            }
            self.positions.push(point);
            self.owners.push(self.features);
        }
        if let Some(all) = &mut self.properties {
            let mut properties = match feature.get_mut("properties").map(Value::take) {
                Some(Value::Object(properties)) => properties,
                _ => Map::new(),
            };
            if let Some(id) = feature.get_mut("id") {
                properties.entry("id").or_insert(id.take());
            }
            all.push(properties);
        }
        self.features += 1;
        Ok(())
    }

    fn into_table(self, crs: Option<Crs>, options: &ReadOptions) -> Result<Table> {
        let in_degrees = |point: &[f64; 3]| {
            point[0].is_nan() || point[0].abs() <= 360.0 && point[1].abs() <= 90.0
        };
        let degrees =
            crs.as_ref().is_none_or(|crs| crs.in_degrees) && self.positions.iter().all(in_degrees);
        let axes = [
            ("x", "longitude", Axis::X, Axis::Longitude),
            ("y", "latitude", Axis::Y, Axis::Latitude),
            ("z", "z", Axis::Z, Axis::Z),
        ];
        let properties = self.properties.unwrap_or_default();
        let mut keys: BTreeMap<&str, bool> = BTreeMap::new();
        for (key, value) in properties.iter().flatten() {
            *keys.entry(key).or_default() |= value.is_number();
            check_columns(keys.len())?;
        }
        let mut columns = Vec::new();
        for (flat, round, flat_axis, round_axis) in
            axes.into_iter().take(if self.raised > 0 { 3 } else { 2 })
        {
            let (name, alias, axis) =
                if degrees { (round, flat, round_axis) } else { (flat, round, flat_axis) };
            let aliases = ["geometry", "coordinates", "geometry.coordinates", alias]
                .map(str::to_owned)
                .to_vec();
            // A property of the same name keeps it.
            let name =
                if keys.contains_key(name) { format!("geometry.{name}") } else { name.to_owned() };
            let declared = Some(axis).filter(|&axis| axis != Axis::Z || self.flat == 0);
            columns.push(Column { aliases, declared, ..Column::new(name, true) });
        }
        let dims = columns.len();
        for (&key, &numeric) in &keys {
            columns.push(Column {
                aliases: vec![format!("properties.{key}")],
                ..Column::new(key, numeric)
            });
        }
        let mut selection = select(&columns, options)?;
        if self.raised > 0 && self.flat > 0 && options.columns.is_empty() {
            let note = format!(
                "only {} of the points have a third coordinate, so it is not used; --columns chooses",
                self.raised
            );
            selection.notes.push(Note::warning(note));
        }
        if self.positions.len() > self.features {
            selection.notes.push(Note::info("each position of a MultiPoint is a row of its own"));
        }

        let property = |row: usize, column: usize| {
            properties[self.owners[row]].get(&columns[column].name).unwrap_or(&Value::Null)
        };
        let text = |row: usize, column: usize| match column < dims {
            true => self.positions[row][column].to_string(),
            false => match property(row, column) {
                Value::String(text) => text.clone(),
                Value::Null => String::new(),
                other => other.to_string(),
            },
        };
        let uses_geometry =
            selection.coords.iter().all(|&column| column < 2 || column == 2 && self.flat == 0);
        let crs = crs.filter(|crs| crs.in_degrees == degrees).or(degrees.then(Crs::wgs84));
        selection.crs = crs.filter(|_| uses_geometry);
        let all_ids = |test: fn(&Value) -> bool| {
            let column = selection.id.filter(|&column| column >= dims);
            column.is_some_and(|column| {
                let mut ids = (0..self.positions.len()).map(|row| property(row, column));
                ids.all(|id| id.is_null() || test(id))
            })
        };
        let id_type = match (all_ids(Value::is_i64), all_ids(Value::is_f64)) {
            (true, _) => IdType::INT64,
            (_, true) => IdType::Float,
            _ => IdType::Text,
        };
        let first_fault = self.first_fault.filter(|_| uses_geometry);
        let mut rows = Rows { first_fault, id_type, ..Rows::default() };
        for (row, position) in self.positions.iter().enumerate() {
            for &column in &selection.coords {
                rows.coords.push(match column < dims {
                    true => position[column],
                    false => number(property(row, column)).map_err(|error| {
                        error.at(format!("row {row}, column {}", quoted(&columns[column].name)))
                    })?,
                });
            }
            rows.ids.extend(selection.id.map(|column| text(row, column)));
            rows.labels.extend(selection.label.map(|column| text(row, column)));
        }
        rows.finish(selection, options)
    }
}
