//! What stands above the data: titles, comments, the names of the columns, and their units.

use super::fields::{Cell, SPACES, comment_mark, line_number, next_line, split};
use super::layout::{Row, usual_width};
use super::number::{is_missing, parse_any};
use crate::error::counted;
use crate::read::names;
use crate::{Error, Note, Result};

#[derive(Default)]
pub(super) struct Top {
    pub names: Option<Vec<String>>,
    /// The offset of the first row of data.
    pub body: usize,
    pub stated_rows: Option<(usize, usize)>,
    pub notes: Vec<Note>,
}

fn is_number(cell: &Cell<'_>) -> bool {
    parse_any(cell.bytes).is_some()
}

fn is_word(cell: &Cell<'_>) -> bool {
    !is_missing(cell.bytes) && !is_number(cell)
}

fn is_digits(cell: &Cell<'_>) -> bool {
    !cell.bytes.is_empty() && cell.bytes.iter().all(u8::is_ascii_digit)
}

fn names_axes(row: &Row<'_>) -> bool {
    row.cells.iter().filter(|cell| names::axis(&cell.text()).is_some()).count() >= 2
}

fn is_units(row: &Row<'_>) -> bool {
    const UNITS: &str = "m km cm mm um µm nm å ft in mi px deg degree degrees ° rad s ms h kg g % utc unit units \
        degrees_east degrees_north metre metres meter meters feet";
    row.cells.iter().all(|cell| {
        let text = cell.text().to_lowercase();
        is_missing(cell.bytes)
            || text.starts_with(['(', '['])
            || UNITS.split(' ').any(|unit| unit == text)
    })
}

/// The rows of the sample, and which columns hold numbers.
struct Shape<'r, 'a> {
    rows: &'r [Row<'a>],
    width: usize,
    numeric: Vec<bool>,
}

impl<'r, 'a> Shape<'r, 'a> {
    fn of(rows: &'r [Row<'a>]) -> Self {
        let first = rows.iter().position(|row| row.cells.iter().any(is_number)).unwrap_or(0);
        let width = usual_width(&rows[first..]);
        let data: Vec<&Row<'_>> = rows
            .iter()
            .filter(|row| row.cells.len() == width && row.cells.iter().any(is_number))
            .collect();
        let is_numeric = |at: usize| {
            let count = |test: fn(&Cell<'_>) -> bool| {
                data.iter().filter(|row| test(&row.cells[at])).count()
            };
            count(is_number) >= count(is_word).max(1)
        };
        Self { rows, width, numeric: (0..width).map(is_numeric).collect() }
    }

    /// The cells of a row that lie in numeric columns.
    fn measured(&self, row: &'r Row<'a>) -> impl Iterator<Item = &'r Cell<'a>> {
        row.cells.iter().zip(&self.numeric).filter(|(_, numeric)| **numeric).map(|(cell, _)| cell)
    }

    fn is_wordy(&self, row: &'r Row<'a>) -> bool {
        self.measured(row).any(is_word) || names_axes(row)
    }

    fn is_data(&self, row: &'r Row<'a>) -> bool {
        self.measured(row).any(is_number) && !self.measured(row).any(is_word)
    }

    /// Whether a row is data with a fault in it, as opposed to a header with numbers for names.
    fn is_faulty_data(&self, row: &'r Row<'a>) -> bool {
        row.cells.len() == self.width
            && self.measured(row).any(|cell| is_number(cell) && !is_digits(cell))
    }

    /// The position of the row that names the columns.
    fn header(&self) -> Option<usize> {
        let rows = self.rows;
        let full = rows.iter().position(|row| row.cells.len() == self.width && self.is_data(row));
        let above = &rows[..full.unwrap_or(rows.len())];
        if let Some(at) =
            above.iter().rposition(|row| names_axes(row) && !row.cells.iter().any(is_number))
        {
            return Some(at);
        }
        if full.is_none() && !self.numeric.contains(&true) {
            return above.iter().position(|row| row.cells.len() == self.width);
        }
        let named = |at: &usize| self.is_wordy(&rows[*at]) && !self.is_faulty_data(&rows[*at]);
        let mut candidates = (0..above.len()).rev().filter(named);
        let last = candidates.next()?;
        // Below a full row of words, a row of units or one with numbers in it is not the header.
        let is_lesser = is_units(&rows[last]) || rows[last].cells.iter().any(is_number);
        let is_full = |at: &usize| {
            rows[*at].cells.len() == self.width && self.measured(&rows[*at]).all(is_word)
        };
        Some(candidates.find(is_full).filter(|_| is_lesser).unwrap_or(last))
    }

    /// Whether the first row is `0,1,2,...`, as pandas names columns, above rows of fractions.
    /// Returns how many columns it numbers.
    fn numbered_columns(&self) -> Option<usize> {
        let [first, rest @ ..] = self.rows else { return None };
        let lead = first.cells.iter().take_while(|cell| !is_number(cell)).count();
        let numbers = &first.cells[lead..];
        let counts =
            numbers.iter().enumerate().all(|(at, cell)| cell.bytes == at.to_string().as_bytes());
        let fractions = rest.iter().all(|row| !row.cells.iter().skip(lead).any(is_digits));
        let has_index = lead == 1 && first.cells[0].bytes.is_empty();
        (counts && numbers.len() > 1 && !rest.is_empty() && (fractions || has_index))
            .then_some(if has_index { usize::MAX } else { numbers.len() })
    }
}

/// Finds the header among the first `rows` of the text, which are not empty.
pub(super) fn find(
    text: &[u8],
    start: usize,
    separator: u8,
    rows: &[Row<'_>],
    has_header: Option<bool>,
) -> Result<Top> {
    let shape = Shape::of(rows);
    let line = |row: &Row<'_>| line_number(text, row.span.start);
    let mut top = Top { body: rows[0].span.start, ..Top::default() };
    let header = match (has_header, shape.header(), shape.numbered_columns()) {
        (Some(false), ..) => return Ok(top),
        (_, Some(at), _) => Some(at),
        (Some(true), ..) => Some(0),
        (None, None, Some(4..)) => Some(0),
        (None, None, Some(_)) => {
            let note = format!(
                "line {} is read as a point; if it numbers the columns, say `--header yes`",
                line(&rows[0])
            );
            top.notes.push(Note::warning(note));
            None
        }
        (None, None, None) => None,
    };
    let mut titles = header.unwrap_or(0);
    if let Some(at) = header {
        let row = &rows[at];
        let mut names: Vec<String> = row.cells.iter().map(Cell::text).collect();
        let below = rows.get(at + 1);
        let filled = |row: &Row<'_>| {
            row.cells.iter().rposition(|cell| !cell.bytes.is_empty()).map_or(0, |last| last + 1)
        };
        let needed = below.map_or(0, filled);
        // R writes no name above its row names.
        if names.len() + 1 == needed
            && below.is_some_and(|row| row.cells[0].quoted || is_word(&row.cells[0]))
        {
            names.insert(0, String::new());
        }
        let misfit = names.len() < needed
            || separator == SPACES && below.is_some() && names.len() != shape.width;
        top.body = row.span.end;
        if misfit && !names_axes(row) && (separator == SPACES || names.len() == 1) {
            titles += 1;
        } else if misfit {
            return Err(Error::malformed(format!(
                "line {} names {}, but line {} has {}",
                line(row),
                counted(names.len(), "column"),
                below.map_or(0, line),
                counted(needed, "field")
            )));
        } else {
            if has_header.is_none()
                && row.cells.iter().any(is_number)
                && shape.numbered_columns().is_none()
            {
                if row.cells.iter().filter(|cell| is_word(cell)).count() == 1 {
                    return Err(Error::ambiguous(format!(
                        "line {} has one word among numbers, so it is either a header or an invalid row; say `--header yes` or `--header no`",
                        line(row)
                    )));
                }
                let note = format!(
                    "line {} is read as a header; if it is a point, say `--header no`",
                    line(row)
                );
                top.notes.push(Note::warning(note));
            }
            if let Some(units) = below.filter(|row| is_units(row) && row.cells.iter().any(is_word))
            {
                top.notes.push(Note::info(format!("line {} is read as units", line(units))));
                top.body = units.span.end;
            }
            top.names = Some(names);
        }
    }
    if titles > 0 {
        let place = if titles == 1 {
            format!("line {}", line(&rows[0]))
        } else {
            format!("lines {} to {}", line(&rows[0]), line(&rows[titles - 1]))
        };
        top.notes.push(Note::info(format!("passed over a title on {place}")));
    }
    if top.names.is_none() {
        // Point clouds and word vectors may start with their number of rows.
        if let [count, next, ..] = &rows[titles..]
            && count.cells.len() <= 2
            && count.cells.len() < next.cells.len()
            && count.cells.iter().all(is_digits)
            && separator == SPACES
        {
            top.stated_rows =
                count.cells[0].text().parse().ok().map(|rows| (rows, count.span.start));
            top.body = count.span.end;
        } else if titles == 0 {
            top.names = commented_names(&text[..top.body], start, separator, rows[0].cells.len());
        }
    }
    Ok(top)
}

/// The names in the last comment above the data, as NumPy and CloudCompare write them.
fn commented_names(
    above: &[u8],
    mut at: usize,
    separator: u8,
    width: usize,
) -> Option<Vec<String>> {
    let mut last = None;
    while at < above.len() {
        last = comment_mark(&above[at..]).map(|mark| at + mark).or(last);
        at = next_line(above, at);
    }
    let mut cells = Vec::new();
    [separator, SPACES, b','].into_iter().find_map(|separator| {
        split(above, last?, separator, &mut cells).ok()?;
        let names: Vec<String> = cells.iter().map(Cell::text).collect();
        let is_prose = separator == SPACES
            && !names.iter().any(|n| names::axis(n).is_some() || names::is_identifier(n));
        (cells.len() == width && cells.iter().all(is_word) && !is_prose).then_some(names)
    })
}
