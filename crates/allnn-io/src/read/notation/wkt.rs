//! A geometry as text: well-known text, with any `SRID=`, or a GeoJSON object.

use super::plain::number;
use super::wkb::{Geometry, Point, shape};

pub(super) fn parse(text: &str) -> Option<Geometry> {
    let text = text.trim();
    if text.starts_with('{') {
        return geojson(text);
    }
    let (srid, text) = match text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((code, rest)) => (Some(code.parse().ok()?), rest),
        None => (None, text),
    };
    let (tags, body) = match text.split_once('(') {
        Some((tags, body)) => (tags, Some(body.strip_suffix(')')?)),
        None => (text.strip_suffix("EMPTY")?, None),
    };
    let tags = tags.trim_end();
    let name = tags.trim_end_matches(['Z', 'M', 'z', 'm', ' ']);
    let is_single = body.is_some_and(|body| !body.contains(','));
    if !(name.eq_ignore_ascii_case("point") || name.eq_ignore_ascii_case("multipoint") && is_single)
    {
        return shape(name).map(Geometry::Other);
    }
    let Some(body) = body else {
        return Some(Geometry::Point(Point { coords: [f64::NAN; 3], dims: 2, srid }));
    };
    // The third number of `POINT M` is a measure, and no height.
    let most = if tags[name.len()..].trim().eq_ignore_ascii_case("m") { 2 } else { 3 };
    point(body.trim().trim_matches(['(', ')']).split_whitespace(), most, srid)
}

fn point<'t>(
    numbers: impl Iterator<Item = &'t str>,
    most: usize,
    srid: Option<u32>,
) -> Option<Geometry> {
    let mut coords = [f64::NAN; 3];
    let mut dims = 0;
    for text in numbers.take(most) {
        coords[dims] = number(text.trim())?;
        dims += 1;
    }
    (dims > 1).then_some(Geometry::Point(Point { coords, dims, srid }))
}

/// The quotation marks may be doubled by CSV, or be Python's.
fn geojson(text: &str) -> Option<Geometry> {
    let (_, after) = text.split_once("coordinates")?;
    let mut words = text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    let name = words.find(|word| *word == "type").and_then(|_| words.next())?;
    if name != "Point" {
        return shape(name).map(Geometry::Other);
    }
    let (_, list) = after.split_once(['[', '('])?;
    point(list.split([']', ')']).next()?.split(','), 3, None)
}
