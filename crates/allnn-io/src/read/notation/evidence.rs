//! What the first cells of a column of text show it to hold.

use super::angle::{self, Angle};
use super::list;
pub(in crate::read) use super::list::Form;
use super::plain::number_with_any_mark;
use super::wkb::{self, Geometry};
use super::wkt;
use crate::read::axis::Axis;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Writing {
    /// Geometries, whose points have `dims` coordinates.
    Geometries { dims: usize, srid: Option<u32> },
    /// Lists of one length. `latitude` is the element of a pair that alone stays within ±90.
    Lists { len: usize, form: Form, latitude: Option<usize> },
    /// Angles, with the axis that their letters name.
    Angles(Option<Axis>),
    /// N and S, or E and W: the signs of another column.
    Hemispheres(Axis),
    /// Measurements in no notation that is read, such as `1.5 m` or `x=1.5 y=2.5`.
    Figures,
}

pub(super) fn geometry(cell: &[u8]) -> Option<Geometry> {
    match cell.first()? {
        0 | 1 => wkb::parse(cell),
        b'0' | b'\\' => wkb::parse_hex(cell),
        _ => wkt::parse(str::from_utf8(cell).ok()?),
    }
}

/// How one cell that is not a plain number is written.
pub(in crate::read) fn of_cell(cell: &[u8]) -> Option<Writing> {
    match geometry(cell) {
        Some(Geometry::Point(point)) if !point.coords[0].is_nan() => {
            return Some(Writing::Geometries { dims: point.dims, srid: point.srid });
        }
        Some(_) => return Some(Writing::Geometries { dims: 0, srid: None }),
        None => {}
    }
    let text = str::from_utf8(cell).ok()?.trim();
    if let Some((axis, _)) = angle::hemisphere(text) {
        return Some(Writing::Hemispheres(axis));
    }
    if !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if let Some(angle) = angle::parse(text).filter(Angle::is_evident) {
        return Some(Writing::Angles(angle.axis));
    }
    let mut values = Vec::new();
    // Bare whole numbers are more often tags, a date or a telephone number.
    let form = list::parse(text, &mut values)
        .filter(|&form| form != Form::Bare || count_fractions(text) > 0);
    if let Some(form) = form.filter(|_| number_with_any_mark(text).is_none()) {
        let latitude = match values[..] {
            [first, second] if first.abs() <= 90.0 && second.abs() > 90.0 => Some(0),
            [first, second] if first.abs() > 90.0 && second.abs() <= 90.0 => Some(1),
            _ => None,
        };
        return Some(Writing::Lists { len: values.len(), form, latitude });
    }
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let least = if 3 * digits >= text.chars().count() { 1 } else { 2 };
    (count_fractions(text) >= least).then_some(Writing::Figures)
}

/// How many numbers with a fraction the text has. Dates, versions and times of day have none.
fn count_fractions(text: &str) -> usize {
    let is_fraction = |run: &&str| {
        let marks = if run.contains('.') { ['.'; 2] } else { [','; 2] };
        let parts: Vec<&str> = run.trim_matches(['.', ',', ':']).split(marks).collect();
        parts.len() == 2 && !parts[0].contains(':')
    };
    let is_part = |c: char| c.is_ascii_digit() || ".,:".contains(c);
    let runs = text.split(|c: char| !is_part(c));
    // Where there are decimal points, commas separate.
    let runs = runs.flat_map(|run| run.split(move |c| c == ',' && run.contains('.')));
    runs.filter(is_fraction).count()
}

/// How a column is written, from its first cells that are not missing. `numbers` of its cells were
/// plain numbers, and are not among `cells`.
pub(in crate::read) fn of_column(cells: &[&[u8]], numbers: usize) -> Option<Writing> {
    let found: Vec<Writing> = cells.iter().filter_map(|cell| of_cell(cell)).collect();
    let is_most = |count: usize| 2 * count >= cells.len() + numbers;
    let count = |test: &dyn Fn(&Writing) -> bool| found.iter().filter(|one| test(one)).count();
    let first = *found.first()?;
    if matches!(first, Writing::Hemispheres(_)) && count(&|one| *one == first) == cells.len() {
        return Some(first).filter(|_| numbers == 0);
    }
    if is_most(count(&|one| matches!(one, Writing::Geometries { .. }))) {
        let points = found.iter().filter_map(|one| match *one {
            Writing::Geometries { dims, srid } => Some((dims, srid)),
            _ => None,
        });
        let (dims, srid) = points.max()?;
        return Some(Writing::Geometries { dims: dims.max(2), srid });
    }
    let angles = count(&|one| matches!(one, Writing::Angles(_)));
    if angles > 0 && is_most(angles + numbers) {
        let axis = found.iter().find_map(|one| match one {
            Writing::Angles(axis) => *axis,
            _ => None,
        });
        return Some(Writing::Angles(axis));
    }
    let lists = found.iter().filter_map(|one| match *one {
        Writing::Lists { len, form, latitude } => Some((len, form, latitude)),
        _ => None,
    });
    let alike = |len: usize| lists.clone().filter(move |list| list.0 == len);
    if let Some((len, form, _)) = lists.clone().find(|list| is_most(alike(list.0).count())) {
        let mut sides = alike(len).filter_map(|list| list.2);
        let latitude = sides.next().filter(|&first| sides.all(|side| side == first));
        return Some(Writing::Lists { len, form, latitude });
    }
    is_most(count(&|one| !matches!(one, Writing::Hemispheres(_)))).then_some(Writing::Figures)
}

/// How a column of strings is written, in a format that has other columns for its numbers.
pub(in crate::read) fn of_strings(cells: &[impl AsRef<[u8]>]) -> Option<Writing> {
    let cells: Vec<&[u8]> =
        cells.iter().map(AsRef::as_ref).filter(|cell| !cell.is_empty()).collect();
    of_column(&cells, 0)
}
