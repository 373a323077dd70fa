//! What cells of text add to the columns: the values packed into them, and the axes that they show.

use super::column::Column;
use super::names;
use crate::read::axis::Axis;
use crate::read::crs::Crs;
use crate::read::notation::evidence::{Form, Writing};

/// The columns with their evident axes, and after them a column for each value in a packed cell.
/// `geographic` says that longitudes and latitudes are sought.
pub(super) fn unfold(given: &[Column], geographic: bool) -> Vec<Column> {
    let mut columns = given.to_vec();
    for (at, column) in given.iter().enumerate() {
        let by_name = || names::axis_of_angles(&column.name);
        columns[at].evident = match column.writing {
            Some(Writing::Angles(axis)) => axis.or_else(by_name),
            _ if geographic && column.numeric => by_name(),
            _ => None,
        };
        let parts = parts_of(column).into_iter().enumerate();
        columns.extend(parts.map(|(element, part)| Column { part: Some((at, element)), ..part }));
    }
    // In `52.37,N,4.9,E` the letters say what the numbers before them are.
    let lettered = [Axis::Longitude, Axis::Latitude].map(|axis| {
        let is_letters = |column: &Column| column.writing == Some(Writing::Hemispheres(axis));
        let at = given.windows(2).position(|pair| pair[0].numeric && is_letters(&pair[1]));
        at.filter(|&at| columns[at].axis().is_none()).map(|at| (at, axis))
    });
    if let [Some(longitude), Some(latitude)] = lettered {
        for (at, axis) in [longitude, latitude] {
            columns[at].evident = Some(axis);
        }
    }
    columns
}

fn parts_of(column: &Column) -> Vec<Column> {
    let mut parts = Vec::new();
    match column.writing {
        Some(Writing::Geometries { dims, srid }) => {
            let in_degrees = srid.and_then(Crs::of_code).is_some_and(|crs| crs.in_degrees);
            let axes = Axis::of_geometry(in_degrees);
            for (letter, axis) in ["x", "y", "z"].into_iter().zip(axes).take(dims) {
                parts.push(Column {
                    name: format!("{}.{letter}", column.name),
                    evident: Some(axis),
                    ..Column::element(&column.name, 0)
                });
            }
        }
        Some(Writing::Lists { len, form, latitude }) => {
            parts.extend((0..len).map(|at| Column::element(&column.name, at)));
            let latitude = match form {
                Form::Compass => Some(0),
                Form::Angles => names::latitude_of_pair(&column.name).or(latitude),
                Form::Bare | Form::Bracketed => names::latitude_of_pair(&column.name),
            };
            if let (Some(latitude), 2) = (latitude, len) {
                parts[latitude].evident = Some(Axis::Latitude);
                parts[1 - latitude].evident = Some(Axis::Longitude);
            }
        }
        _ => {}
    }
    parts
}
