//! GeoJSON: a line for each edge, one feature to a line of text.

use super::Nodes;
use super::nodes::Graph;
use super::text::{Text, push_float, push_integer};
use crate::{Error, IdType, Result};

pub(super) fn start(text: &mut Text<'_>, nodes: Nodes<'_>) -> Result<()> {
    if !(2..=3).contains(&nodes.dims) {
        return Err(Error::unsupported(format!(
            "GeoJSON needs 2 or 3 coordinates, and the points have {}",
            nodes.dims
        )));
    }
    // Today's GeoJSON has only WGS 84, but GDAL and QGIS heed the member that it once had for others.
    let code = nodes.crs.and_then(|crs| crs.epsg).filter(|&code| code != 4326 && code != 4979);
    let crs = code.map_or(String::new(), |code| {
        format!(
            r#""crs":{{"type":"name","properties":{{"name":"urn:ogc:def:crs:EPSG::{code}"}}}},"#
        )
    });
    text.put(format!(r#"{{"type":"FeatureCollection",{crs}"features":["#).as_bytes())
}

pub(super) fn end(text: &mut Text<'_>) -> Result<()> {
    text.put(b"\n]}\n")
}

/// The coordinates with any longitude first, as GeoJSON has them.
pub(super) fn position(nodes: &Nodes<'_>, point: u32) -> [f64; 3] {
    let (first, second) = nodes.lon_lat.unwrap_or((0, 1));
    let coords = nodes.point(point);
    let across = if nodes.lon_lat.is_some() { on_the_map(coords[first]) } else { coords[first] };
    [across, coords[second], if nodes.dims == 3 { coords[3 - first - second] } else { 0.0 }]
}

/// A longitude between -180 and 180, without the digits that turning it by 360 would add.
fn on_the_map(longitude: f64) -> f64 {
    if longitude.abs() <= 180.0 {
        return longitude;
    }
    let turns = 360.0 * (longitude / 360.0).round();
    let short = ((longitude - turns) * 1e12).round() / 1e12;
    if short + turns == longitude { short } else { longitude - turns }
}

/// An id as a number if it was one, and otherwise as a string.
fn push_id(buffer: &mut Vec<u8>, id: &str, kind: IdType) {
    match (kind, id.parse::<i128>(), id.parse::<f64>()) {
        (IdType::Text, ..) => push_string(buffer, id),
        _ if id.is_empty() => buffer.extend_from_slice(b"null"),
        (IdType::Integer { .. }, Ok(id), _) => {
            buffer.extend_from_slice(itoa::Buffer::new().format(id).as_bytes())
        }
        (IdType::Float, _, Ok(id)) => push_number(buffer, id),
        _ => push_string(buffer, id),
    }
}

pub(super) fn edges(text: &mut Text<'_>, graph: Graph<'_>, is_first: bool) -> Result<()> {
    let dims = graph.sources.dims;
    text.rows(graph.len(), |range, buffer| {
        let mut is_first = is_first && range.start == 0;
        graph.visit(range, |edge| {
            open_feature(buffer, std::mem::take(&mut is_first));
            for (key, nodes, point) in [
                (r#""source":"#, &graph.sources, edge.source),
                (r#","target":"#, &graph.targets, edge.target),
            ] {
                buffer.extend_from_slice(key.as_bytes());
                match nodes.ids {
                    Some(ids) => push_id(buffer, &ids[point as usize], nodes.id_type),
                    None => push_integer(buffer, nodes.number(point)),
                }
            }
            buffer.extend_from_slice(br#","distance":"#);
            push_number(buffer, edge.distance);
            let (from, to) =
                (position(&graph.sources, edge.source), position(&graph.targets, edge.target));
            match graph.sources.lon_lat.and_then(|_| date_line_crossing(from, to)) {
                Some((near, far)) => {
                    open_geometry(buffer, "MultiLineString");
                    push_list(buffer, [[from, near], [far, to]], |buffer, line| {
                        push_line(buffer, line, dims)
                    });
                }
                None => {
                    open_geometry(buffer, "LineString");
                    push_line(buffer, [from, to], dims);
                }
            }
            buffer.extend_from_slice(b"}}");
        });
    })
}

/// Where the short way between two places leaves the map, and where it comes back.
fn date_line_crossing(from: [f64; 3], to: [f64; 3]) -> Option<([f64; 3], [f64; 3])> {
    if (to[0] - from[0]).abs() <= 180.0 {
        return None;
    }
    let side = 180f64.copysign(from[0]);
    let span = to[0] + 2.0 * side - from[0];
    let share = if span == 0.0 { 0.5 } else { (side - from[0]) / span };
    let [latitude, height] = [1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
    Some(([side, latitude, height], [-side, latitude, height]))
}

fn open_feature(buffer: &mut Vec<u8>, is_first: bool) {
    buffer.extend((!is_first).then_some(b','));
    buffer.extend_from_slice(b"\n{\"type\":\"Feature\",\"properties\":{");
}

fn open_geometry(buffer: &mut Vec<u8>, kind: &str) {
    for part in [r#"},"geometry":{"type":""#, kind, r#"","coordinates":"#] {
        buffer.extend_from_slice(part.as_bytes());
    }
}

pub(super) fn push_list<T>(
    buffer: &mut Vec<u8>,
    items: impl IntoIterator<Item = T>,
    push: impl Fn(&mut Vec<u8>, T),
) {
    for (at, item) in items.into_iter().enumerate() {
        buffer.push(if at == 0 { b'[' } else { b',' });
        push(buffer, item);
    }
    buffer.push(b']');
}

pub(super) fn push_position(buffer: &mut Vec<u8>, position: [f64; 3], dims: usize) {
    push_list(buffer, position.into_iter().take(dims), push_number);
}

fn push_line(buffer: &mut Vec<u8>, ends: [[f64; 3]; 2], dims: usize) {
    push_list(buffer, ends, |buffer, end| push_position(buffer, end, dims));
}

/// JSON has no NaN or infinity.
pub(super) fn push_number(buffer: &mut Vec<u8>, value: f64) {
    if value.is_finite() { push_float(buffer, value) } else { buffer.extend_from_slice(b"null") }
}

/// A JSON string that is also safe inside a web page.
pub(super) fn push_string(buffer: &mut Vec<u8>, text: &str) {
    buffer.push(b'"');
    for byte in text.bytes() {
        match byte {
            b'"' | b'\\' => buffer.extend([b'\\', byte]),
            ..0x20 | b'<' => buffer.extend(format!("\\u{byte:04x}").bytes()),
            _ => buffer.push(byte),
        }
    }
    buffer.push(b'"');
}
