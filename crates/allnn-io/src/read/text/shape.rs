//! Which columns of the first rows hold values, and so which rows are data and which is the header.

use super::fields::Cell;
use super::number::{is_missing, parse_any};
use super::sample::{Content, Row, usual_width};
use crate::read::columns::names;

pub(super) fn is_digits(cell: &Cell<'_>) -> bool {
    !cell.bytes.is_empty() && cell.bytes.iter().all(u8::is_ascii_digit)
}

pub(super) fn names_axes(row: &Row<'_>) -> bool {
    row.cells.iter().filter(|cell| names::axis(&cell.text()).is_some()).count() >= 2
}

pub(super) fn is_units(row: &Row<'_>) -> bool {
    const UNITS: &str = "m km cm mm um µm nm å ft in mi px deg degree degrees ° rad s ms h kg g % utc unit units \
        degrees_east degrees_north metre metres meter meters feet";
    row.cells.iter().zip(&row.contents).all(|(cell, content)| {
        let text = cell.text().to_lowercase();
        is_missing(cell.bytes)
            || text.starts_with(['(', '[']) && !content.is_value()
            || UNITS.split(' ').any(|unit| unit == text)
    })
}

/// A first row of consecutive whole numbers that stands apart from the rows below.
pub(super) struct Numbering {
    pub columns: usize,
    pub from_zero: bool,
    /// Whether an empty cell comes first, as above pandas' index.
    pub has_index: bool,
    pub is_above_fractions: bool,
}

pub(super) struct Shape<'r, 'a> {
    rows: &'r [Row<'a>],
    pub width: usize,
    numeric: Vec<bool>,
}

impl<'r, 'a> Shape<'r, 'a> {
    pub fn of(rows: &'r [Row<'a>]) -> Self {
        let first = rows.iter().position(Row::has_value).unwrap_or(0);
        let width = usual_width(&rows[first..]);
        let data: Vec<&Row<'_>> =
            rows.iter().filter(|row| row.cells.len() == width && row.has_value()).collect();
        let is_numeric = |at: usize| {
            let count = |test: fn(Content) -> bool| {
                data.iter().filter(|row| test(row.contents[at])).count()
            };
            count(Content::is_value) >= count(Content::is_word).max(1)
        };
        Self { rows, width, numeric: (0..width).map(is_numeric).collect() }
    }

    /// The cells of a row that lie in numeric columns.
    fn measured(&self, row: &'r Row<'a>) -> impl Iterator<Item = (&'r Cell<'a>, Content)> {
        let cells = row.cells.iter().zip(row.contents.iter().copied());
        cells.zip(&self.numeric).filter(|(_, numeric)| **numeric).map(|(cell, _)| cell)
    }

    fn has(&self, row: &'r Row<'a>, test: fn(Content) -> bool) -> bool {
        self.measured(row).any(|(_, content)| test(content))
    }

    fn is_full_of(&self, row: &'r Row<'a>, test: fn(Content) -> bool) -> bool {
        row.cells.len() == self.width && self.measured(row).all(|(_, content)| test(content))
    }

    fn is_data(&self, row: &'r Row<'a>) -> bool {
        row.cells.len() == self.width
            && self.has(row, Content::is_value)
            && !self.has(row, Content::is_word)
    }

    /// Whether a row is data with a fault in it, as opposed to a header with numbers for names.
    fn is_faulty_data(&self, row: &'r Row<'a>) -> bool {
        row.cells.len() == self.width
            && self.measured(row).any(|(cell, content)| content.is_value() && !is_digits(cell))
    }

    /// The position of the row that names the columns.
    pub fn header(&self) -> Option<usize> {
        let rows = self.rows;
        let full = rows.iter().position(|row| self.is_data(row));
        let above = &rows[..full.unwrap_or(rows.len())];
        if let Some(at) = above.iter().rposition(|row| names_axes(row) && !row.has_value()) {
            return Some(at);
        }
        if full.is_none() && !self.numeric.contains(&true) {
            return above.iter().position(|row| row.cells.len() == self.width);
        }
        if let Some(at) = self.header_below_numbers(above.len()) {
            return Some(at);
        }
        let is_wordy = |row| self.has(row, Content::is_word) || names_axes(row);
        let named = |at: &usize| is_wordy(&rows[*at]) && !self.is_faulty_data(&rows[*at]);
        let mut candidates = (0..above.len()).rev().filter(named);
        let last = candidates.next()?;
        // Below a full row of words, a row of units or one with numbers in it is not the header.
        let is_lesser = is_units(&rows[last]) || rows[last].has_value();
        let is_full = |at: &usize| self.is_full_of(&rows[*at], Content::is_word);
        Some(candidates.find(is_full).filter(|_| is_lesser).unwrap_or(last))
    }

    /// A header under a title with numbers in it, such as `Year,2024`. It comes before any row that
    /// has all its values, and names axes or follows an empty line.
    fn header_below_numbers(&self, first: usize) -> Option<usize> {
        let rows = self.rows;
        let complete = rows.iter().position(|row| self.is_full_of(row, Content::is_value))?;
        (first.max(1)..complete).find(|&at| {
            let is_set_apart = rows[at - 1].span.end < rows[at].span.start;
            self.is_full_of(&rows[at], Content::is_word)
                && !rows[at].has_value()
                && (is_set_apart || names_axes(&rows[at]))
        })
    }

    /// What the first row is like, if it may number the columns.
    pub fn numbering(&self) -> Option<Numbering> {
        let [first, rest @ ..] = self.rows else { return None };
        let lead = first.contents.iter().take_while(|content| !content.is_value()).count();
        let value = |cell: &Cell<'_>| parse_any(cell.bytes).filter(|_| is_digits(cell));
        let numbers: Vec<f64> = first.cells[lead..].iter().map(value).collect::<Option<_>>()?;
        let is_consecutive = numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        if !is_consecutive || numbers.len() < 2 || rest.is_empty() {
            return None;
        }
        let from_zero = numbers[0] == 0.0;
        let has_index = from_zero && lead == 1 && first.cells[0].bytes.is_empty();
        let below = || rest.iter().flat_map(|row| row.cells.iter().skip(lead));
        let is_above_fractions = !below().any(is_digits);
        // Among whole numbers, 0,1,2 is a likely point if the next row goes on from it, and so is 0,1.
        let last = numbers[numbers.len() - 1];
        let goes_on = below().next().and_then(value) == Some(last + 1.0);
        let is_apart = below().all(|cell| value(cell).is_none_or(|value| value > last));
        let is_odd = from_zero && !goes_on && (numbers.len() > 2 || is_apart);
        (has_index || is_above_fractions || is_odd).then_some(Numbering {
            columns: numbers.len(),
            from_zero,
            has_index,
            is_above_fractions,
        })
    }
}
