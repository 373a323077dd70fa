//! From the columns of a table and the user's options to what must be fetched, and how.

use super::column::{Column, all_names, names_of};
use super::find::{find_one, resolve};
use super::{guess, names, parts};
use crate::error::printable;
use crate::limits::check_columns;
use crate::read::axis::Axis;
use crate::read::crs::Crs;
use crate::read::notation::decoder::{Decoder, Notation};
use crate::read::notation::evidence::{Form, Writing};
use crate::{Error, Note, ReadOptions, Result};

/// The columns to fetch, by position.
#[derive(Clone, Debug, Default)]
pub(in crate::read) struct Selection {
    /// The column that each coordinate is in.
    pub coords: Vec<usize>,
    /// The coordinates that are plain numbers, each with its column.
    pub numbers: Vec<(usize, usize)>,
    /// What reads the others, and then gives any of them its sign.
    pub decoders: Vec<Decoder>,
    /// The longitudes and latitudes that are to become degrees, each with the size of its unit.
    pub units: Vec<(usize, f64)>,
    pub id: Option<usize>,
    pub label: Option<usize>,
    pub names: Vec<String>,
    pub lon_lat: Option<(usize, usize)>,
    pub crs: Option<Crs>,
    pub notes: Vec<Note>,
}

impl Selection {
    /// Whether each coordinate is the number that its column holds.
    pub fn is_plain(&self) -> bool {
        self.decoders.is_empty() && self.units.is_empty()
    }

    /// Whether the coordinates are in the order of their columns.
    pub fn is_in_order(&self) -> bool {
        self.coords.is_sorted()
    }

    fn decode(&mut self, column: usize, name: &str, notation: Notation, axis: (usize, usize)) {
        match self.decoders.iter_mut().rfind(|decoder| decoder.column == column) {
            Some(decoder) => decoder.axes.push(axis),
            None => {
                let name = printable(name);
                self.decoders.push(Decoder { column, name, notation, axes: vec![axis] });
            }
        }
    }

    /// Has plain numbers read from text, for a format whose own reader takes only stored ones.
    pub fn decode_strings(&mut self, is_text: impl Fn(usize) -> bool) {
        let strings = self.numbers.extract_if(.., |&mut (_, column)| is_text(column));
        let decoder = |(axis, column): (usize, usize)| Decoder {
            column,
            name: printable(&self.names[axis]),
            notation: Notation::Number,
            axes: vec![(axis, 0)],
        };
        self.decoders.splice(..0, strings.map(decoder));
    }
}

pub(in crate::read) fn select(given: &[Column], options: &ReadOptions) -> Result<Selection> {
    check_columns(given.len())?;
    let columns = &parts::unfold(given, options.geographic);
    check_columns(columns.len())?;
    let one =
        |wanted: &Option<String>| wanted.as_ref().map(|name| find_one(columns, name)).transpose();
    let mut selection =
        Selection { id: one(&options.id)?, label: one(&options.label)?, ..Default::default() };
    let taken = [selection.id, selection.label];
    let free: Vec<usize> = (0..columns.len()).filter(|&at| !taken.contains(&Some(at))).collect();
    let chosen = if options.columns.is_empty() {
        guess::coordinates(columns, &free, options.geographic, &mut selection.notes)?
    } else {
        resolve(columns, &free, &options.columns)?
    };
    if chosen.is_empty() {
        return Err(Error::mismatch(match given {
            [] => "there are no columns, so the points have no coordinates".to_owned(),
            _ => format!("no column holds coordinates; the columns are {}", all_names(columns)),
        }));
    }
    selection.lon_lat = lon_lat(columns, &chosen, options, &mut selection.notes);
    for (axis, &at) in chosen.iter().enumerate() {
        let column = &columns[at];
        let (source, element) = column.part.unwrap_or((at, 0));
        let is_angle = selection.lon_lat.is_some_and(|(lon, lat)| axis == lon || axis == lat);
        match notation(&columns[source], is_angle) {
            Some(notation) => {
                selection.decode(source, &columns[source].name, notation, (axis, element))
            }
            None => selection.numbers.push((axis, source)),
        }
        if let Some(Writing::Geometries { srid: Some(code), .. }) = columns[source].writing {
            selection.crs = Crs::of_code(code);
        }
        if is_angle && options.geographic {
            let named = names::is_in_radians(&column.name).then_some(1f64.to_degrees());
            let unit = column.degrees_per_unit.filter(|_| column.numeric).or(named);
            selection.units.extend(unit.map(|unit| (axis, unit)));
        }
        selection.coords.push(source);
        selection.names.push(column.name.clone());
    }
    add_hemispheres(given, &mut selection);
    Ok(selection)
}

fn notation(column: &Column, is_angle: bool) -> Option<Notation> {
    match column.writing {
        Some(Writing::Geometries { .. }) => Some(Notation::Geometry),
        Some(Writing::Lists { len, .. }) if !is_angle || len == 2 => Some(Notation::List(len)),
        // Minutes and seconds need no marks in a column that is known to hold angles.
        _ if column.has_angles() || is_angle && !column.numeric => {
            let is_ascension =
                |named: names::Named| named.is_celestial && named.axis == Axis::Longitude;
            Some(Notation::Angle { in_hours: column.named_axis().is_some_and(is_ascension) })
        }
        _ => None,
    }
}

/// Which of the chosen columns are the longitude and the latitude.
fn lon_lat(
    columns: &[Column],
    chosen: &[usize],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Option<(usize, usize)> {
    let position = |wanted: Axis| chosen.iter().position(|&at| columns[at].axis() == Some(wanted));
    let known = (position(Axis::Longitude), position(Axis::Latitude));
    if let (Some(longitude), Some(latitude)) = known {
        return Some((longitude, latitude));
    }
    let are_angles = chosen.iter().all(|&at| columns[at].has_angles());
    if !options.geographic && !are_angles {
        return None;
    }
    if let Some(flat) = position(Axis::X).zip(position(Axis::Y)) {
        return Some(flat);
    }
    let &[first, _] = chosen else { return None };
    // Of two angles, it is enough to know one.
    if let Some(latitude) = known.1.or(known.0.map(|longitude| 1 - longitude)) {
        return Some((1 - latitude, latitude));
    }
    // The order of `--columns` is the user's word, unless it names a whole cell.
    let (whole, _) = columns[first].part.filter(|_| options.columns.len() < 2)?;
    match columns[whole].writing? {
        Writing::Lists { latitude: Some(latitude), .. } => Some((1 - latitude, latitude)),
        Writing::Lists { form: Form::Bare | Form::Angles, .. } => {
            notes.push(Note::warning(format!(
                "each pair in column {} is taken as latitude and then longitude; `--columns '{}'` turns them round",
                printable(&columns[whole].name),
                names_of(columns, chosen).replace(", ", ",")
            )));
            Some((1, 0))
        }
        _ => None,
    }
}

/// Takes the signs of a longitude and a latitude from columns of N and S, and of E and W.
fn add_hemispheres(columns: &[Column], selection: &mut Selection) {
    let Some((longitude, latitude)) = selection.lon_lat else { return };
    let found = [(longitude, Axis::Longitude), (latitude, Axis::Latitude)].map(|(axis, kind)| {
        let source = selection.coords[axis];
        let is_unsigned = columns[source].sample.iter().all(|&value| value >= 0.0)
            && columns[source].declared.is_none();
        let letters = (0..columns.len())
            .filter(|&at| is_unsigned && columns[at].writing == Some(Writing::Hemispheres(kind)));
        letters.min_by_key(|&at| (at.abs_diff(source), at < source)).map(|at| (at, axis, kind))
    });
    let is_pair = found.iter().all(Option::is_some);
    for (at, axis, kind) in found.into_iter().flatten() {
        let letters = printable(&columns[at].name);
        let name = printable(&selection.names[axis]);
        // A lone column of letters may as well be a region, or the side of a street.
        if !is_pair && at.abs_diff(selection.coords[axis]) > 1 {
            selection.notes.push(Note::warning(format!(
                "column {letters} holds points of the compass, but is not next to {name}, so it is not taken as its sign"
            )));
            continue;
        }
        selection.decode(at, &letters, Notation::Hemisphere(kind), (axis, 0));
        let text = format!("column {letters} gives {name} its sign");
        selection.notes.push(if is_pair { Note::info(text) } else { Note::warning(text) });
    }
}
