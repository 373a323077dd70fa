//! What stands above the data: titles, comments, the names of the columns, and their units.

use super::fields::{Cell, SPACES, comment_mark, line_number, next_line, split_line};
use super::number::{is_missing, parse_any};
use super::sample::{Content, Row, Sampler};
use super::shape::{Shape, is_digits, is_units, names_axes};
use crate::error::counted;
use crate::read::columns::names;
use crate::{Error, Note, Result};

#[derive(Default)]
pub(super) struct Top {
    pub names: Option<Vec<String>>,
    /// The offset of the first row of data.
    pub body: usize,
    pub stated_rows: Option<(usize, usize)>,
    pub notes: Vec<Note>,
}

struct Search<'r, 'a> {
    sampler: Sampler<'a, 'r>,
    rows: &'r [Row<'a>],
    shape: Shape<'r, 'a>,
    top: Top,
}

/// Finds the header among the first `rows` of the text, which are not empty.
pub(super) fn find<'r, 'a>(sampler: Sampler<'a, 'r>, rows: &'r [Row<'a>]) -> Result<Top> {
    let top = Top { body: rows[0].span.start, ..Top::default() };
    let mut search = Search { sampler, rows, shape: Shape::of(rows), top };
    let header = match (sampler.options.header, search.shape.header()) {
        (Some(false), _) => return Ok(search.top),
        (_, Some(at)) => Some(at),
        (Some(true), None) => Some(0),
        (None, None) => search.has_numbers_for_names().then_some(0),
    };
    let titles = match header {
        Some(at) => at + usize::from(!search.take_names(at)?),
        None => search.skip_titles(),
    };
    if titles > 0 {
        let place = match titles {
            1 => format!("line {}", search.line(0)),
            _ => format!("lines {} to {}", search.line(0), search.line(titles - 1)),
        };
        search.top.notes.push(Note::info(format!("passed over a title on {place}")));
    }
    if search.top.names.is_none() {
        let has_count = search.take_count(titles);
        if titles == 0 {
            search.take_commented_names(usize::from(has_count));
        }
    }
    Ok(search.top)
}

impl Search<'_, '_> {
    fn line(&self, row: usize) -> usize {
        line_number(self.sampler.text, self.rows[row].span.start)
    }

    fn doubt(&mut self, row: usize, is_header: bool) {
        let advice = match is_header {
            true => "a header; if it is a point, say `--header no`",
            false => "a point; if it numbers the columns, say `--header yes`",
        };
        self.top.notes.push(Note::warning(format!("line {} is read as {advice}", self.line(row))));
    }

    /// Whether a first row of consecutive numbers, such as pandas writes, names the columns.
    fn has_numbers_for_names(&mut self) -> bool {
        let Some(numbering) = self.shape.numbering() else { return false };
        let is_header = numbering.has_index || numbering.from_zero && numbering.columns >= 4;
        if !(numbering.has_index || is_header && numbering.is_above_fractions) {
            self.doubt(0, is_header);
        }
        is_header
    }

    /// Passes over short lines of words above a table that has no header, and returns their number.
    fn skip_titles(&mut self) -> usize {
        let is_title = |row: &&Row<'_>| !row.has_value() && row.cells.len() < self.shape.width;
        let titles = self.rows.iter().take_while(is_title).count();
        self.top.body = self.rows[titles].span.start;
        titles
    }

    /// Takes the names from a row, or returns false if it is a title after all.
    fn take_names(&mut self, at: usize) -> Result<bool> {
        let separator = self.sampler.separator;
        let row = &self.rows[at];
        let mut names: Vec<String> = row.cells.iter().map(Cell::text).collect();
        let below = self.rows.get(at + 1);
        let filled = |row: &Row<'_>| {
            row.cells.iter().rposition(|cell| !cell.bytes.is_empty()).map_or(0, |last| last + 1)
        };
        let needed = below.map_or(0, filled);
        // R writes no name above its row names.
        if names.len() + 1 == needed
            && below.is_some_and(|row| row.cells[0].quoted || row.contents[0].is_word())
        {
            names.insert(0, String::new());
        }
        let misfit = names.len() < needed
            || separator == SPACES && below.is_some() && names.len() != self.shape.width;
        self.top.body = row.span.end;
        if misfit && !names_axes(row) && (separator == SPACES || names.len() == 1) {
            return Ok(false);
        }
        if misfit {
            return Err(Error::malformed(format!(
                "line {} names {}, but line {} has {}",
                self.line(at),
                counted(names.len(), "column"),
                self.line(at + 1),
                counted(needed, "field")
            )));
        }
        if self.sampler.options.header.is_none()
            && row.has_value()
            && self.shape.numbering().is_none()
        {
            if row.contents.iter().filter(|content| content.is_word()).count() == 1 {
                return Err(Error::ambiguous(format!(
                    "line {} has one word among numbers, so it is either a header or an invalid row; say `--header yes` or `--header no`",
                    self.line(at)
                )));
            }
            self.doubt(at, true);
        }
        if let Some(units) = below.filter(|row| is_units(row) && row.has_word()) {
            self.top.notes.push(Note::info(format!("line {} is read as units", self.line(at + 1))));
            self.top.body = units.span.end;
            // With its name, a unit is heeded like one in the header.
            for (name, unit) in names.iter_mut().zip(&units.cells) {
                if names::is_in_radians(&format!("{name} {}", unit.text())) {
                    name.push_str(" [rad]");
                }
            }
        }
        self.top.names = Some(names);
        Ok(true)
    }

    /// Point clouds and word vectors may start with their number of rows.
    fn take_count(&mut self, at: usize) -> bool {
        let [count, next, ..] = &self.rows[at..] else { return false };
        let most = if self.sampler.separator == SPACES { 2 } else { 1 };
        if count.cells.len() > most.min(next.cells.len() - 1) || !count.cells.iter().all(is_digits)
        {
            return false;
        }
        let rows = count.cells[0].text().parse().ok();
        self.top.stated_rows = rows.map(|rows| (rows, count.span.start));
        self.top.body = count.span.end;
        true
    }

    /// The names in a comment above the data, as NumPy and CloudCompare write them: the last comment,
    /// or an earlier one that names axes.
    fn take_commented_names(&mut self, first_row: usize) {
        let above = &self.sampler.text[..self.rows[0].span.start];
        let starts =
            std::iter::successors(Some(self.sampler.start), |&at| Some(next_line(above, at)));
        let comments: Vec<(usize, usize)> = (starts.take_while(|&at| at < above.len()))
            .filter_map(|at| Some((at, at + comment_mark(&above[at..])?)))
            .collect();
        let row = &self.rows[first_row];
        for (back, &(start, after_mark)) in comments.iter().rev().take(8).enumerate() {
            let separator = self.sampler.separator;
            let names_from = |at, separator| names_in(above, at, separator, row.cells.len());
            let stripped =
                [separator, SPACES, b','].into_iter().find_map(|by| names_from(after_mark, by));
            // The mark may itself be the name of a column: `#,lat,lon`.
            let may_number = separator != SPACES
                || row.contents[0] != Content::Number
                || is_digits(&row.cells[0]);
            let is_stripped = stripped.is_some();
            let names = stripped.or_else(|| names_from(start, separator).filter(|_| may_number));
            let axes = |names: &Vec<String>| {
                names.iter().filter(|name| names::axis(name).is_some()).count()
            };
            self.top.names = names.filter(|names| back == 0 || axes(names) > 1);
            if self.top.names.is_some() {
                if !is_stripped && separator == SPACES {
                    self.top.notes.push(Note::warning(format!(
                        "the mark on line {} is taken as the name of the first column; `--header no` leaves the columns nameless",
                        line_number(above, start)
                    )));
                }
                return;
            }
        }
    }
}

/// The rest of a line as the names of `width` columns, unless it is prose.
fn names_in(text: &[u8], at: usize, separator: u8, width: usize) -> Option<Vec<String>> {
    let mut cells = Vec::new();
    split_line(text, at, separator, &mut cells).ok()?;
    let is_word = |cell: &Cell<'_>| !is_missing(cell.bytes) && parse_any(cell.bytes).is_none();
    let names: Vec<String> = cells.iter().map(Cell::text).collect();
    let is_telling =
        |name: &String| names::axis(name).is_some() || names::is_identifier(name) && name != "#";
    let is_prose = separator == SPACES && !names.iter().any(is_telling);
    (cells.len() == width && cells.iter().all(is_word) && !is_prose).then_some(names)
}
