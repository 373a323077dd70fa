//! Reading the cells of a column of text into coordinates.

use super::evidence::geometry;
use super::plain::number;
use super::wkb::Geometry;
use super::{angle, list};
use crate::error::quoted;
use crate::read::axis::Axis;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Notation {
    Number,
    /// Degrees. With `in_hours`, minutes and seconds with no unit follow hours.
    Angle {
        in_hours: bool,
    },
    /// A list of this length.
    List(usize),
    Geometry,
    /// The sign of a coordinate that has been read already.
    Hemisphere(Axis),
}

/// A column of text, and the coordinates that come from it.
#[derive(Clone, Debug)]
pub(in crate::read) struct Decoder {
    pub column: usize,
    pub name: String,
    pub notation: Notation,
    /// Each coordinate's position in the point, and among the values of the cell.
    pub axes: Vec<(usize, usize)>,
}

/// How many geometries had two coordinates, and how many had three.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::read) struct Heights {
    pub flat: usize,
    pub raised: usize,
}

impl Heights {
    pub fn count(&mut self, coords: &[f64]) {
        match coords {
            [x, ..] if x.is_nan() => {}
            [_, _, z] if !z.is_nan() => self.raised += 1,
            _ => self.flat += 1,
        }
    }
}

impl Decoder {
    /// Sets this column's coordinates in `point`, or says why it cannot. `values` is scratch space.
    pub fn read(
        &self,
        cell: &[u8],
        point: &mut [f64],
        values: &mut Vec<f64>,
        heights: &mut Heights,
    ) -> Result<(), String> {
        let text = || str::from_utf8(cell).unwrap_or("").trim();
        let is_not = |what: &str| match cell.trim_ascii() {
            [] => "the coordinate is missing".to_owned(),
            _ => format!("{} is not {what}", quoted(&String::from_utf8_lossy(cell))),
        };
        values.clear();
        match self.notation {
            Notation::Number => values.extend(number(text())),
            Notation::Angle { in_hours } => {
                let angle = || Some(angle::parse(text())?.degrees(in_hours));
                values.push(number(text()).or_else(angle).ok_or_else(|| is_not("an angle"))?);
            }
            Notation::List(len) => {
                list::parse(text(), values).ok_or_else(|| is_not("a list of numbers"))?;
                if values.len() != len {
                    let found = values.len();
                    return Err(format!("the list has {found} values, where others have {len}"));
                }
            }
            Notation::Geometry => match geometry(cell).ok_or_else(|| is_not("a point"))? {
                Geometry::Other(shape) => return Err(format!("it is {shape}, not a point")),
                Geometry::Point(found) if found.coords[..2].iter().all(|v| v.is_finite()) => {
                    heights.count(&found.coords);
                    // A height that is missing is judged once all the rows are known.
                    self.axes.iter().for_each(|&(axis, at)| point[axis] = found.coords[at]);
                    return Ok(());
                }
                Geometry::Point(_) => return Err("the point is empty".to_owned()),
            },
            Notation::Hemisphere(wanted) => {
                let letters = if wanted == Axis::Latitude { "N or S" } else { "E or W" };
                let found = angle::hemisphere(text()).filter(|&(axis, _)| axis == wanted);
                let (_, sign) = found.ok_or_else(|| is_not(letters))?;
                for &(axis, _) in self.axes.iter().filter(|_| sign < 0.0) {
                    point[axis] = -point[axis].abs();
                }
                return Ok(());
            }
        }
        for &(axis, at) in &self.axes {
            let value = values.get(at).filter(|value| value.is_finite());
            point[axis] = *value.ok_or_else(|| is_not("a finite number"))?;
        }
        Ok(())
    }
}
