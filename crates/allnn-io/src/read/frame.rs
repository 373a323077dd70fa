//! Tables that are in memory already, read by the rules for files.
//!
//! The caller shows the first cells of each column to [`choose`], and fetches those that it picks.

pub use super::columns::axes::{Axes, Order};
use super::columns::column::Column;
use super::columns::select::{Selection, select};
use super::notation::evidence::{self, Writing};
use super::rows::Rows;
use crate::error::{listed, quoted};
use crate::{Crs, Error, Note, ReadOptions, Result, Table};

/// How many rows of each column [`choose`] looks at.
pub const HEAD_ROWS: usize = super::columns::column::SAMPLE;

/// The first cells of a column.
pub enum Head {
    /// Numbers, with NaN for those that are missing.
    Numbers(Vec<f64>),
    /// Vectors of this length.
    Vectors(usize),
    /// Text or bytes, which are empty where they are missing.
    Texts(Vec<Vec<u8>>),
    /// Dates, truth values, and whatever else is no coordinate.
    Other,
}

/// What is known of a frame before it is read.
pub struct Outline {
    /// The name and the first cells of each column.
    pub columns: Vec<(String, Head)>,
    /// The column that the frame calls its geometry.
    pub geometry: Option<String>,
    /// The coordinate system of that column.
    pub crs: Option<Crs>,
    /// Whether all the columns are numbers, so that the frame is an array with names.
    pub is_matrix: bool,
}

/// The coordinates of a frame, and where they come from.
pub struct Choice {
    selection: Selection,
    /// For each of the selection's columns, its column in the frame and its place in a vector there.
    sources: Vec<(usize, usize)>,
    options: ReadOptions,
}

/// Finds the coordinates as in a file, but for one thing: a matrix of nothing but measurements was
/// put together to be searched, so all of it is taken, with a warning if a file would give less.
pub fn choose(outline: &Outline, options: &ReadOptions) -> Result<Choice> {
    let mut columns = Vec::new();
    let mut sources = Vec::new();
    for (at, (name, head)) in outline.columns.iter().enumerate() {
        let described = describe(name, head);
        sources.extend((0..described.len()).map(|element| (at, element)));
        columns.extend(described);
    }
    let mut options = options.clone();
    let is_guess = options.columns.is_empty();
    let geometry = outline.geometry.as_deref().filter(|_| is_guess);
    let mut selection = match geometry {
        Some(name) => select(&with_only(&columns, name), &options)?,
        None if is_guess && outline.is_matrix => of_matrix(&columns, &options)?,
        None => select(&columns, &options)?,
    };
    let is_geometry =
        |&at: &usize| outline.geometry.as_deref().is_some_and(|name| is_in(&columns[at], name));
    if selection.coords.iter().all(is_geometry) {
        selection.crs = outline.crs.clone().or(selection.crs);
        let position = |end| selection.names.iter().position(|name| name.ends_with(end));
        if selection.crs.as_ref().is_some_and(|crs| crs.in_degrees) {
            selection.lon_lat = position(".x")
                .zip(position(".y"))
                .or(Some((0, 1)))
                .filter(|_| selection.names.len() > 1);
        }
    }
    let head = |column: usize| &outline.columns[sources[column].0].1;
    if let Some(&other) = selection.coords.iter().find(|&&at| matches!(head(at), Head::Other)) {
        let name = quoted(&columns[other].name);
        return Err(Error::mismatch(format!("column {name} does not hold numbers")));
    }
    selection.decode_strings(|column| matches!(head(column), Head::Texts(_)));
    let is_projected =
        |axis: usize| columns[selection.coords[axis]].sample.iter().any(|v| v.abs() > 360.0);
    let is_false = |&(lon, lat): &(usize, usize)| is_projected(lon) || is_projected(lat);
    selection.lon_lat = selection.lon_lat.filter(|pair| options.geographic || !is_false(pair));
    options.skip_invalid = false;
    Ok(Choice { selection, sources, options })
}

fn describe(name: &str, head: &Head) -> Vec<Column> {
    let mut column = Column::new(name, matches!(head, Head::Numbers(_)));
    // The members of a struct answer to its name.
    column.aliases.extend(name.split_once('.').map(|(root, _)| root.to_owned()));
    match head {
        Head::Vectors(len) => return (0..*len).map(|at| Column::element(name, at)).collect(),
        Head::Numbers(values) => {
            column.sample.extend(values.iter().filter(|value| !value.is_nan()))
        }
        Head::Texts(cells) => column.writing = evidence::of_strings(cells),
        Head::Other => {}
    }
    vec![column]
}

/// Whether a column is the one of this name, or a member or an element of it.
fn is_in(column: &Column, name: &str) -> bool {
    let rest = column.name.strip_prefix(name);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The columns, with nothing to recommend any but the geometry.
fn with_only(columns: &[Column], geometry: &str) -> Vec<Column> {
    let described = |column: &Column| match is_in(column, geometry) {
        true if column.numeric || column.writing.is_some() => column.clone(),
        true => {
            Column { writing: Some(Writing::Geometries { dims: 2, srid: None }), ..column.clone() }
        }
        false => Column { vector: Some(String::new()), ..Column::new(&column.name, false) },
    };
    columns.iter().map(described).collect()
}

fn of_matrix(columns: &[Column], options: &ReadOptions) -> Result<Selection> {
    let guessed = select(columns, options);
    let is_whole = |selection: &Selection| selection.coords.len() == columns.len();
    if options.geographic && columns.len() > 2 || columns.is_empty() {
        return guessed;
    }
    if let Some(id) = columns.iter().find(|column| !column.is_measurement())
        && let Ok(mut selection) = select(columns, options)
    {
        let names = listed(selection.names.iter().map(String::as_str));
        selection.notes.push(Note::warning(format!(
            "column {} is an id or a class, so the coordinates are {names}; `--columns all` takes every column",
            quoted(&id.name)
        )));
        return Ok(selection);
    }
    let mut all = select(columns, &options.clone().columns(["#1-"]))?;
    match guessed {
        Ok(selection) if is_whole(&selection) => all.notes = selection.notes,
        Ok(selection) => all.notes.push(Note::warning(format!(
            "all {} columns are taken as coordinates, though only {} are named as such; --columns chooses",
            columns.len(),
            listed(selection.names.iter().map(String::as_str))
        ))),
        Err(doubt) => all.notes.push(Note::warning(format!("all columns are taken, though {doubt}"))),
    }
    Ok(all)
}

impl Choice {
    /// What the coordinates stand for.
    pub fn axes(&self) -> Axes {
        Axes {
            names: self.selection.names.clone(),
            lon_lat: self.selection.lon_lat,
            crs: self.selection.crs.clone(),
            is_reordered: !self.selection.is_in_order(),
        }
    }

    /// What a person should be told.
    pub fn notes(&self) -> &[Note] {
        &self.selection.notes
    }

    /// For each coordinate that is a number: its position in the point, its column in the frame,
    /// and its place in a vector there.
    pub fn numbers(&self) -> Vec<(usize, usize, usize)> {
        let source = |&(axis, column): &(usize, usize)| {
            let (column, element) = self.sources[column];
            (axis, column, element)
        };
        self.selection.numbers.iter().map(source).collect()
    }

    /// The columns of the frame whose text is needed.
    pub fn texts(&self) -> Vec<usize> {
        self.selection.decoders.iter().map(|decoder| self.sources[decoder.column].0).collect()
    }

    /// Whether the [numbers](Self::numbers) are the points, so that there is nothing to [read](Self::read).
    pub fn is_plain(&self) -> bool {
        self.selection.is_plain()
    }

    /// Completes `coords`, which has the numbers in their places, from the cells of the [texts](Self::texts).
    pub fn read(&self, coords: Vec<f64>, texts: &[Vec<&[u8]>]) -> Result<Table> {
        let dims = self.selection.names.len();
        let is_whole = texts.len() == self.selection.decoders.len()
            && texts.iter().all(|cells| cells.len() * dims == coords.len());
        if !is_whole {
            return Err(Error::mismatch("the columns differ in length"));
        }
        let mut rows = Rows { coords, ..Rows::default() };
        let mut values = Vec::new();
        for (decoder, cells) in self.selection.decoders.iter().zip(texts) {
            for (row, cell) in cells.iter().enumerate() {
                rows.decode(decoder, dims, row, cell, &mut values);
            }
        }
        let selection = Selection { notes: Vec::new(), ..self.selection.clone() };
        rows.finish(selection, &self.options)
    }
}
