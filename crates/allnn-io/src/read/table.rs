//! What the readers return, and the check of every row on the way there.

use std::fmt;

use super::ReadOptions;
use super::select::Selection;
use crate::error::{counted, listed, printable};
use crate::limits::{check_rows, reserve};
use crate::{Error, Result};

/// Something that a person should be told about how a file was read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// One sentence, with no file name and no full stop.
    pub text: String,
    /// Whether the reading may not be the one that was meant.
    pub is_warning: bool,
}

impl Note {
    pub(super) fn info(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: false }
    }

    pub(super) fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: true }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The points of a file. Every coordinate is finite, and there is at least one dimension.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The coordinates, point after point.
    pub coords: Vec<f64>,
    /// The number of coordinates of each point.
    pub dims: usize,
    /// The name of each coordinate's column. Columns with no name are `#1`, `#2` and so on.
    pub columns: Vec<String>,
    /// Which coordinates are the longitude and the latitude, if the file says so.
    pub lon_lat: Option<(usize, usize)>,
    /// The number of rows in the file, those that were dropped included.
    pub rows_read: usize,
    /// Each point's row in the file, from 0. It is `None` if no row was dropped.
    pub row_numbers: Option<Vec<u32>>,
    /// Each point's entry in the [id column](ReadOptions::id).
    pub ids: Option<Vec<String>>,
    /// Each point's entry in the [label column](ReadOptions::label), empty where it has none.
    pub labels: Option<Vec<String>>,
    /// What a person should be told: the columns used, rows dropped, and any guess that was made.
    pub notes: Vec<Note>,
}

impl Table {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.rows_read - self.skipped()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of rows that were dropped.
    pub fn skipped(&self) -> usize {
        self.row_numbers.as_ref().map_or(0, |kept| self.rows_read - kept.len())
    }

    /// The row of the file that holds `point`, from 0.
    ///
    /// # Panics
    ///
    /// May panic if there is no such point.
    pub fn row_number(&self, point: usize) -> usize {
        self.row_numbers.as_ref().map_or(point, |kept| kept[point] as usize)
    }
}

/// The selected columns of some rows. A missing or unreadable coordinate is NaN.
#[derive(Default)]
pub(super) struct Rows {
    pub coords: Vec<f64>,
    pub ids: Vec<String>,
    pub labels: Vec<String>,
    /// The place and cause of the first invalid row, from a reader that can say more than its number.
    pub first_fault: Option<String>,
    /// Whether the reader checked each coordinate, so that with no `first_fault` all are finite.
    pub faults_are_known: bool,
}

impl Rows {
    /// Moves the rows of `more` to the end of these.
    pub fn append(&mut self, more: &mut Rows) -> Result<()> {
        reserve(&mut self.coords, more.coords.len())?;
        self.coords.append(&mut more.coords);
        self.ids.append(&mut more.ids);
        self.labels.append(&mut more.labels);
        self.first_fault = self.first_fault.take().or(more.first_fault.take());
        Ok(())
    }

    /// Checks every row, and drops or refuses the invalid ones.
    pub fn finish(mut self, selection: Selection, options: &ReadOptions) -> Result<Table> {
        let Selection { names: columns, mut notes, mut lon_lat, .. } = selection;
        let dims = columns.len();
        let rows_read = check_rows((self.coords.len() / dims) as u64)?;
        let mut row_numbers = None;
        let is_clean = self.faults_are_known && self.first_fault.is_none();
        if !is_clean && let Some(at) = self.coords.iter().position(|value| !value.is_finite()) {
            let fault = self.first_fault.take().unwrap_or_else(|| {
                let what = if self.coords[at].is_nan() { "missing or NaN" } else { "infinite" };
                let column = printable(&columns[at % dims]);
                format!("row {}, column {column}: the coordinate is {what}", at / dims)
            });
            if !options.skip_invalid {
                return Err(Error::invalid_row(&fault));
            }
            let kept = self.drop_invalid(dims);
            let dropped = counted(rows_read - kept.len(), "invalid row");
            notes.push(Note::info(format!(
                "skipped {dropped} of {rows_read}; the first is {fault}"
            )));
            row_numbers = Some(kept);
        }
        // Files whose format promises degrees often hold projected coordinates all the same.
        let within =
            |axis: usize| self.coords.iter().skip(axis).step_by(dims).all(|v| v.abs() <= 360.0);
        lon_lat = lon_lat.filter(|&(lon, lat)| options.geographic || within(lon) && within(lat));

        let points = counted(self.coords.len() / dims, "point");
        let used = listed(columns.iter().map(String::as_str));
        notes.insert(0, Note::info(format!("{points} in {dims}-D from columns {used}")));
        Ok(Table {
            coords: self.coords,
            dims,
            columns,
            lon_lat,
            rows_read,
            row_numbers,
            ids: selection.id.map(|_| self.ids),
            labels: selection.label.map(|_| self.labels),
            notes,
        })
    }

    /// Returns the numbers of the rows that stay.
    fn drop_invalid(&mut self, dims: usize) -> Vec<u32> {
        let mut kept = Vec::new();
        for row in 0..self.coords.len() / dims {
            let range = row * dims..(row + 1) * dims;
            if self.coords[range.clone()].iter().all(|value| value.is_finite()) {
                self.coords.copy_within(range, kept.len() * dims);
                for texts in [&mut self.ids, &mut self.labels] {
                    if !texts.is_empty() {
                        texts.swap(kept.len(), row);
                    }
                }
                kept.push(row as u32);
            }
        }
        self.coords.truncate(kept.len() * dims);
        self.ids.truncate(kept.len());
        self.labels.truncate(kept.len());
        kept
    }
}

/// Widens an integer, if f64 holds it exactly.
pub(super) fn widen(value: i128) -> Result<f64> {
    let wide = value as f64;
    if wide as i128 == value {
        return Ok(wide);
    }
    Err(Error::new(
        crate::ErrorKind::InvalidRow,
        format!("a 64-bit float cannot hold the integer {value} exactly; subtract an offset first"),
    ))
}
