//! The rows that a reader has fetched, and the check of each on its way into a table.

use allnn_geometry::Points;

use super::columns::select::Selection;
use super::notation::decoder::{Decoder, Heights};
use crate::error::{counted, listed, printable};
use crate::limits::{check_rows, reserve};
use crate::{Error, ErrorKind, IdType, Note, ReadOptions, Result, Table};

/// The selected columns of some rows. A missing or unreadable coordinate is NaN.
#[derive(Default)]
pub(super) struct Rows {
    pub coords: Vec<f64>,
    /// In place of `coords`, points that are all valid.
    pub narrow: Option<Points>,
    pub ids: Vec<String>,
    pub id_type: IdType,
    pub labels: Vec<String>,
    pub heights: Heights,
    /// The first invalid row of which a reader can say more than its number, with its place and cause.
    pub first_fault: Option<(usize, String)>,
    /// Whether the reader checked each coordinate, so that with no `first_fault` all are finite.
    pub faults_are_known: bool,
}

impl Rows {
    /// Moves the rows of `more` to the end of these. Faults stay behind.
    pub fn append(&mut self, more: &mut Rows) -> Result<()> {
        reserve(&mut self.coords, more.coords.len())?;
        self.coords.append(&mut more.coords);
        self.ids.append(&mut more.ids);
        self.id_type = more.id_type;
        self.labels.append(&mut more.labels);
        let heights = std::mem::take(&mut more.heights);
        self.heights.flat += heights.flat;
        self.heights.raised += heights.raised;
        Ok(())
    }

    /// Keeps the words for an invalid row, unless there are some for an earlier one.
    pub fn note_fault(&mut self, row: usize, words: impl FnOnce() -> String) {
        if self.first_fault.as_ref().is_none_or(|first| row < first.0) {
            self.first_fault = Some((row, words()));
        }
    }

    /// Reads a cell of text into a row that is there already. `values` is scratch space.
    pub fn decode(
        &mut self,
        decoder: &Decoder,
        dims: usize,
        row: usize,
        cell: &[u8],
        values: &mut Vec<f64>,
    ) {
        let point = &mut self.coords[row * dims..][..dims];
        if let Err(cause) = decoder.read(cell, point, values, &mut self.heights) {
            point.fill(f64::NAN);
            self.note_fault(row, || format!("row {row}, column {}: {cause}", decoder.name));
        }
    }

    /// Checks every row, and drops or refuses the invalid ones.
    pub fn finish(mut self, mut selection: Selection, options: &ReadOptions) -> Result<Table> {
        self.settle_heights(&mut selection, options);
        let dims = selection.names.len();
        let narrow = self.narrow.as_ref().map_or(0, Points::len);
        let rows_read = check_rows((narrow + self.coords.len() / dims) as u64)?;
        let mut row_numbers = None;
        if let Some(fault) = self.first_invalid(&selection.names) {
            if !options.skip_invalid {
                return Err(Error::invalid_row(&fault));
            }
            let kept = self.drop_invalid(dims);
            if kept.is_empty() {
                let message =
                    format!("every row is invalid, so no point is left; the first is {fault}");
                return Err(Error::new(ErrorKind::InvalidRow, message));
            }
            let dropped = counted(rows_read - kept.len(), "invalid row");
            let note = format!("skipped {dropped} of {rows_read}; the first is {fault}");
            selection.notes.push(Note::info(note));
            row_numbers = Some(kept);
        }
        for &(axis, degrees) in &selection.units {
            self.coords.iter_mut().skip(axis).step_by(dims).for_each(|v| *v *= degrees);
            let name = printable(&selection.names[axis]);
            selection.notes.push(Note::info(format!("column {name} is turned into degrees")));
        }
        // Files whose format promises degrees often hold projected coordinates all the same.
        let within =
            |axis: usize| self.coords.iter().skip(axis).step_by(dims).all(|v| v.abs() <= 360.0);
        let is_false = selection
            .lon_lat
            .is_some_and(|(lon, lat)| !(options.geographic || within(lon) && within(lat)));

        let points = counted(narrow + self.coords.len() / dims, "point");
        let used = listed(selection.names.iter().map(String::as_str));
        selection.notes.insert(0, Note::info(format!("{points} in {dims}-D from columns {used}")));
        Ok(Table {
            lattice: None,
            is_reordered: !selection.is_in_order(),
            is_plain: selection.is_plain(),
            narrow: self.narrow,
            lines: None,
            coords: self.coords,
            dims,
            columns: selection.names,
            lon_lat: selection.lon_lat.filter(|_| !is_false),
            crs: selection.crs.filter(|crs| !(is_false && crs.in_degrees)),
            rows_read,
            row_numbers,
            ids: selection.id.map(|_| self.ids),
            id_type: self.id_type,
            labels: selection.label.map(|_| self.labels),
            notes: selection.notes,
        })
    }

    /// Where only some geometries have a height, none is used, unless the user asked for it.
    fn settle_heights(&mut self, selection: &mut Selection, options: &ReadOptions) {
        let Heights { flat, raised } = self.heights;
        self.faults_are_known &= flat + raised == 0;
        if flat == 0 || raised == 0 || options.geographic || !options.columns.is_empty() {
            return;
        }
        selection.notes.push(Note::warning(format!(
            "only {raised} of the points have a third coordinate, so it is not used; --columns chooses"
        )));
        if selection.names.len() == 3 {
            selection.names.pop();
            let rows = self.coords.len() / 3;
            (0..rows).for_each(|row| self.coords.copy_within(3 * row..3 * row + 2, 2 * row));
            self.coords.truncate(2 * rows);
        }
    }

    /// The place and cause of the first invalid row.
    fn first_invalid(&mut self, names: &[String]) -> Option<String> {
        if self.faults_are_known && self.first_fault.is_none() {
            return None;
        }
        let at = self.coords.iter().position(|value| !value.is_finite())?;
        let row = at / names.len();
        let known = self.first_fault.take().filter(|first| first.0 == row);
        Some(known.map_or_else(
            || {
                let what = if self.coords[at].is_nan() { "missing or NaN" } else { "infinite" };
                let column = printable(&names[at % names.len()]);
                format!("row {row}, column {column}: the coordinate is {what}")
            },
            |first| first.1,
        ))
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
