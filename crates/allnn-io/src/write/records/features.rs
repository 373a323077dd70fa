//! Rows as GeoJSON features. A value that came from JSON keeps its text.

use super::spelling::push_json;
use crate::Result;
use crate::sheet::{Cell, Column, Names, Origin, Raw, Sheet};
use crate::write::Nodes;
use crate::write::geojson::{self, position, push_position, push_string};
use crate::write::text::Text;

/// A column, after its key and a colon.
type Keyed<'a> = (Vec<u8>, &'a Column<'a>);

pub(super) fn write(text: &mut Text<'_>, sheet: &Sheet<'_>, nodes: Nodes<'_>) -> Result<()> {
    let geometry = sheet.columns.iter().find(|column| column.is_geometry);
    match &sheet.origin {
        Origin::GeoJson(members) if geometry.is_some() => {
            let mut start = br#"{"type":"FeatureCollection","#.to_vec();
            for (name, json) in members {
                start.extend([&key(name), json.as_bytes(), b","].concat());
            }
            text.put(&[&start[..], br#""features":["#].concat())?;
        }
        _ => geojson::start(text, nodes)?,
    }
    let mut names = Names::default();
    let mut members: Vec<Keyed<'_>> = Vec::new();
    let mut properties: Vec<Keyed<'_>> = Vec::new();
    for column in sheet.columns.iter().filter(|column| !column.is_geometry) {
        match &column.member {
            Some(name) => members.push((key(name), column)),
            None => properties.push((key(&names.unique(&column.title())), column)),
        }
    }
    text.rows(sheet.len, |range, buffer| {
        for at in range {
            buffer.extend((at > 0).then_some(b','));
            buffer.extend_from_slice(b"\n{\"type\":\"Feature\",");
            push_members(buffer, &members, at);
            buffer.extend_from_slice(br#""properties":{"#);
            push_members(buffer, &properties, at);
            buffer.pop_if(|last| *last == b',');
            buffer.extend_from_slice(br#"},"geometry":"#);
            match geometry.map(|column| (column.raw(at), column.get(at))) {
                Some((Raw::Json(json), _)) => buffer.extend_from_slice(json.as_bytes()),
                Some((_, Cell::Point(point))) => {
                    push_point(buffer, point, if point[2].is_nan() { 2 } else { 3 });
                }
                Some(_) => buffer.extend_from_slice(b"null"),
                None => push_point(buffer, position(&nodes, sheet.point(at)), nodes.dims),
            }
            buffer.push(b'}');
        }
    })?;
    geojson::end(text)
}

fn key(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    push_string(&mut key, name);
    key.push(b':');
    key
}

/// Each is followed by a comma.
fn push_members(buffer: &mut Vec<u8>, columns: &[Keyed<'_>], at: usize) {
    for (key, column) in columns {
        match column.raw(at) {
            Raw::Json("") => continue,
            Raw::Json(json) => buffer.extend(key.iter().chain(json.as_bytes())),
            _ => {
                buffer.extend_from_slice(key);
                push_json(buffer, &column.get(at));
            }
        }
        buffer.push(b',');
    }
}

fn push_point(buffer: &mut Vec<u8>, point: [f64; 3], dims: usize) {
    buffer.extend_from_slice(br#"{"type":"Point","coordinates":"#);
    push_position(buffer, point, dims);
    buffer.push(b'}');
}
