//! The features of a GeoJSON file as records, each value with its exact JSON.

use std::collections::HashMap;
use std::sync::OnceLock;

use serde_json::value::RawValue;

use super::exact::EXACT_INTEGERS;
use super::geojson::{Members, each_feature};
use crate::Result;
use crate::limits::{check_columns, reserve};
use crate::sheet::{Cell, Cells, Column, Kind, Origin, Raw, Sheet};

/// The members of an object, in the order of the text. Anything else has none.
fn members(json: &str) -> Vec<(String, &str)> {
    let all: Members<'_> = serde_json::from_str(json).unwrap_or_default();
    let mut all: Vec<(String, &str)> =
        all.into_iter().map(|(key, value)| (key, value.get())).collect();
    all.sort_by_key(|(_, value)| value.as_ptr());
    all
}

fn member<'a>(members: &[(String, &'a str)], key: &str) -> Option<&'a str> {
    members.iter().find(|member| member.0 == key).map(|member| member.1)
}

/// The JSON of one key in each row, which is empty where a row lacks it.
#[derive(Default)]
struct Values<'a> {
    all: Vec<&'a str>,
    kind: OnceLock<Kind>,
}

/// Each row's position, and its geometry if that has no other.
#[derive(Default)]
struct Places<'a>(Vec<([f64; 3], Option<&'a str>)>);

pub(super) fn sheet(text: &str) -> Result<Sheet<'_>> {
    // A key goes with whether it is a member of the feature itself.
    let mut known: HashMap<(String, bool), usize> = HashMap::new();
    let mut columns: Vec<((String, bool), Values<'_>)> = Vec::new();
    let mut places = Places::default();
    let collection = each_feature(text, &mut |_| {}, |feature| {
        let own = members(feature);
        let first = places.0.len();
        let geometry = member(&own, "geometry");
        places.add(geometry.unwrap_or(feature));
        let properties = members(member(&own, "properties").unwrap_or(""));
        let is_other = |key: &str| {
            geometry.is_some() && !["type", "geometry", "properties", "crs"].contains(&key)
        };
        let others =
            own.into_iter().filter(|(key, _)| is_other(key)).map(|(key, json)| ((key, true), json));
        for (key, json) in
            others.chain(properties.into_iter().map(|(key, json)| ((key, false), json)))
        {
            let at = *known.entry(key).or_insert_with_key(|key| {
                columns.push((key.clone(), Values::default()));
                columns.len() - 1
            });
            check_columns(columns.len())?;
            let all = &mut columns[at].1.all;
            reserve(all, places.0.len() - all.len())?;
            all.resize(first, "");
            all.resize(places.0.len(), json);
        }
        Ok(())
    })?;
    let len = places.0.len();
    let column = |((key, is_member), values): ((String, bool), _)| Column {
        member: is_member.then(|| key.clone()),
        ..Column::new(key, values)
    };
    let mut columns: Vec<Column<'_>> = columns.into_iter().map(column).collect();
    columns.push(Column { is_geometry: true, ..Column::new("geometry", places) });
    let mut rest = members(collection.unwrap_or(""));
    if collection.is_none() {
        rest.extend(member(&members(text), "crs").map(|crs| ("crs".to_owned(), crs)));
    }
    rest.retain(|(key, _)| !["type", "features", "geometries", "bbox"].contains(&&**key));
    Ok(Sheet::new(columns, len, Origin::GeoJson(rest)))
}

impl<'a> Places<'a> {
    /// Adds as many rows as the reader makes of this geometry.
    fn add(&mut self, geometry: &'a str) {
        let own = members(geometry);
        let items =
            |json: &'a str| serde_json::from_str::<Vec<&RawValue>>(json).unwrap_or_default();
        let position = |json: &'a str| {
            let items = items(json);
            let number = |item: &&RawValue| item.get().trim_matches('"').trim().parse().ok();
            [0, 1, 2].map(|axis| items.get(axis).and_then(number).unwrap_or(f64::NAN))
        };
        let kind = member(&own, "type").and_then(|json| serde_json::from_str::<String>(json).ok());
        let coordinates = member(&own, "coordinates").unwrap_or("");
        match kind.unwrap_or_default().to_ascii_lowercase().as_str() {
            "point" => self.0.push((position(coordinates), Some(geometry))),
            "multipoint" if !items(coordinates).is_empty() => {
                self.0.extend(
                    items(coordinates).into_iter().map(|item| (position(item.get()), None)),
                );
            }
            _ => self.0.push(([f64::NAN; 3], Some(geometry))),
        }
    }
}

impl Cells for Places<'_> {
    fn kind(&self) -> Kind {
        Kind::Point
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let (position, _) = self.0[row];
        if position[0].is_nan() { Cell::Null } else { Cell::Point(position) }
    }

    fn raw(&self, row: usize) -> Raw<'_> {
        self.0[row].1.map_or(Raw::Unknown, Raw::Json)
    }
}

impl Values<'_> {
    fn json(&self, row: usize) -> &str {
        self.all.get(row).unwrap_or(&"")
    }

    fn infer(&self) -> Kind {
        let is_long = |json: &&&str| {
            json.parse::<i128>().is_ok_and(|value| value.abs() > EXACT_INTEGERS as i128)
        };
        let kinds = self.all.iter().filter_map(|json| match json.as_bytes().first()? {
            b'n' => None,
            b't' | b'f' => Some(Kind::Flag),
            b'"' => Some(Kind::TEXT),
            b'[' | b'{' => Some(Kind::Nested),
            _ if json.parse::<i64>().is_ok() => Some(Kind::INT64),
            _ => Some(Kind::DOUBLE),
        });
        let common = kinds.reduce(|a, b| match (a, b) {
            _ if a == b => a,
            (Kind::Number(_), Kind::Number(_)) => Kind::DOUBLE,
            _ => Kind::TEXT,
        });
        common
            .filter(|&kind| kind != Kind::DOUBLE || !self.all.iter().any(|json| is_long(&json)))
            .unwrap_or(Kind::TEXT)
    }
}

impl Cells for Values<'_> {
    fn kind(&self) -> Kind {
        *self.kind.get_or_init(|| self.infer())
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let json = self.json(row);
        match self.kind() {
            _ if json.is_empty() || json == "null" => Cell::Null,
            Kind::Flag => Cell::Flag(json == "true"),
            Kind::INT64 => json.parse().map_or(Cell::Null, Cell::Integer),
            Kind::DOUBLE => json.parse().map_or(Cell::Null, Cell::Double),
            _ => Cell::Text(serde_json::from_str::<String>(json).map_or(json.into(), Into::into)),
        }
    }

    fn raw(&self, row: usize) -> Raw<'_> {
        Raw::Json(self.json(row))
    }
}
