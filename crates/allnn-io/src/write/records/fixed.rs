//! Columns as numbers of fixed size, which is all that the formats for scans hold.

use super::spelling::plain;
use crate::error::{listed, quoted};
use crate::scalar::Scalar;
use crate::sheet::{Cell, Column, Computed, Kind, Origin, Raw, Sheet, Side};
use crate::write::Nodes;
use crate::write::geojson::position;
use crate::{Error, Result};

/// A column, and the type that it is stored in.
pub(super) struct Slot<'a> {
    pub column: Column<'a>,
    pub scalar: Scalar,
    /// Whether that is the column's own type.
    is_own: bool,
}

impl<'a> Slot<'a> {
    pub fn new(column: Column<'a>, scalar: Scalar) -> Self {
        Self { is_own: column.kind() == Kind::Number(scalar), column, scalar }
    }

    /// The column in its own type, or else in the first that holds each of its `len` values exactly.
    /// It is `None` for what is not a number.
    pub fn of(column: &Column<'a>, len: usize, has_long_integers: bool) -> Result<Option<Self>> {
        use Scalar::{Float, Signed, Unsigned};
        let kinds = match column.kind() {
            Kind::Flag => vec![Unsigned(1), Float(4)],
            Kind::Number(scalar @ Float(_)) => return Ok(Some(Self::new(column.clone(), scalar))),
            Kind::Number(Signed(8)) if column.side == Side::New => {
                vec![Signed(4), Unsigned(4), Float(8)]
            }
            Kind::Number(Signed(8) | Unsigned(8)) if !has_long_integers => {
                vec![Signed(4), Unsigned(4), Float(8)]
            }
            Kind::Number(scalar) => vec![scalar, Float(8)],
            _ => return Ok(None),
        };
        if let Some(&scalar) = kinds.iter().find(|&&scalar| holds(scalar, column, len)) {
            return Ok(Some(Self::new(column.clone(), scalar)));
        }
        let at = (0..len).find(|&at| !column.get(at).fits(Float(8))).unwrap_or(0);
        Err(Error::unsupported(format!(
            "row {}, column {}: this format cannot hold {}; write Parquet or CSV, or leave the column out of --carry",
            column.row(at).unwrap_or(at),
            quoted(&column.title()),
            plain(&column.get(at))
        )))
    }

    /// Writes the value of a row to the start of `place`.
    #[inline]
    pub fn store(&self, at: usize, place: &mut [u8]) {
        match self.column.raw(at) {
            Raw::Stored(bytes) if self.is_own => place[..bytes.len()].copy_from_slice(bytes),
            _ => self.column.get(at).store(self.scalar, place),
        }
    }

    #[inline]
    pub fn push(&self, at: usize, buffer: &mut Vec<u8>) {
        let end = buffer.len();
        buffer.extend_from_slice(&[0; 8]);
        self.store(at, &mut buffer[end..]);
        buffer.truncate(end + self.scalar.size());
    }
}

/// Whether a type holds each of the `len` values of a column exactly.
pub(super) fn holds(scalar: Scalar, column: &Column<'_>, len: usize) -> bool {
    let is_own = column.kind() == Kind::Number(scalar);
    (0..len)
        .all(|at| is_own && matches!(column.raw(at), Raw::Stored(_)) || column.get(at).fits(scalar))
}

/// The slots of those columns that are numbers. The others get a warning, or if the user named them,
/// an error.
pub(super) fn slots<'a>(
    columns: &[Column<'a>],
    sheet: &mut Sheet<'_>,
    has_long_integers: bool,
) -> Result<Vec<Slot<'a>>> {
    let mut slots = Vec::new();
    let mut others = Vec::new();
    for column in columns {
        match Slot::of(column, sheet.len, has_long_integers)? {
            Some(slot) => slots.push(slot),
            None => others.push(column.title()),
        }
    }
    if !others.is_empty() {
        let names = listed(others.iter().map(String::as_str));
        let why = format!("this format holds only numbers, so it has no place for {names}");
        if sheet.is_chosen {
            return Err(Error::unsupported(why));
        }
        sheet.warnings.push(why);
    }
    Ok(slots)
}

/// The columns x, y and z, and then the rest. If the file has none of those names, they are made from
/// the points, and take the place of the columns that those came from.
pub(super) fn with_places<'a>(sheet: &Sheet<'a>, nodes: Nodes<'a>) -> Result<Vec<Column<'a>>> {
    const AXES: [&str; 3] = ["x", "y", "z"];
    let mut rest = sheet.columns.clone();
    let find = |columns: &[Column<'_>], name: &str| {
        columns.iter().position(|column| {
            column.side == Side::Own
                && column.title().eq_ignore_ascii_case(name)
                && matches!(column.kind(), Kind::Number(_))
        })
    };
    let is_named = find(&rest, "x").and(find(&rest, "y")).is_some();
    if !is_named {
        if !(2..=3).contains(&nodes.dims) {
            return Err(Error::unsupported(format!(
                "this format needs 2 or 3 coordinates, and the points have {}",
                nodes.dims
            )));
        }
        let is_source =
            |column: &Column<'_>| column.is_geometry || nodes.columns.contains(&column.title());
        rest.retain(|column| column.side != Side::Own || !is_source(column));
    }
    let points = sheet.points;
    let mut columns = Vec::new();
    for (axis, name) in AXES.into_iter().enumerate() {
        let is_given = is_named || axis >= nodes.dims;
        columns.push(match find(&rest, name).filter(|_| is_given) {
            Some(at) if matches!(sheet.origin, Origin::Ply(_) | Origin::Pcd { .. }) => {
                rest.remove(at)
            }
            Some(at) => Column { name: name.to_owned(), part: String::new(), ..rest.remove(at) },
            None if is_given && nodes.dims != 3 => {
                Column::new(name, Computed(Kind::DOUBLE, |_| Cell::Double(0.0)))
            }
            None => {
                let value = move |at: usize| {
                    Cell::Double(
                        position(&nodes, points.map_or(at as u32, |points| points[at]))[axis],
                    )
                };
                Column::new(name, Computed(Kind::DOUBLE, value))
            }
        });
    }
    columns.append(&mut rest);
    Ok(columns)
}

/// A name as one word of a header.
pub(super) fn word(name: &str) -> String {
    let word = name.replace(|c: char| c.is_whitespace() || c.is_control(), "_");
    if word.is_empty() || word == "_" { "unnamed".to_owned() } else { word }
}

/// Whether two columns are elements of one vector.
pub(super) fn is_same_vector(first: &Column<'_>, second: &Column<'_>) -> bool {
    let is_element = |column: &Column<'_>| column.part.starts_with('[');
    first.name == second.name
        && is_element(first)
        && is_element(second)
        && first.kind() == second.kind()
}
