//! Working out the separator, the columns and the style of numbers from the start of a table.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fields::{Broken, Cell, SPACES, comment_mark, line_end, line_number, next_line, split};
use super::header;
use super::number::{Style, is_missing, parse_any, readings};
use crate::error::quoted;
use crate::read::names::Axis;
use crate::read::select::{Column, SAMPLE, Selection};
use crate::{Decimal, Error, Format, Note, ReadOptions, Result};

/// The layout is judged from this many rows, or from fewer if they pass [`SAMPLE_BYTES`].
const SAMPLE_ROWS: usize = 400;
const SAMPLE_BYTES: usize = 1 << 17;

const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

/// One row of the sample.
pub(super) struct Row<'a> {
    pub span: Range<usize>,
    pub cells: Vec<Cell<'a>>,
}

pub(super) struct Layout<'a> {
    pub text: &'a [u8],
    pub separator: u8,
    pub columns: Vec<Column>,
    /// The fewest fields in a row. Any further columns are nameless and empty.
    pub min_width: usize,
    /// Where the rows of data lie.
    pub body: Range<usize>,
    /// A number of rows that the text states, and where it does so.
    pub stated_rows: Option<(usize, usize)>,
    /// The first rows of data.
    pub sample: Vec<Row<'a>>,
    pub notes: Vec<Note>,
}

pub(super) fn find<'a>(
    text: &'a [u8],
    format: Format,
    options: &ReadOptions,
) -> Result<Layout<'a>> {
    let (start, separator) = match &text[..line_end(text, 0)] {
        // Excel's hint.
        [b's', b'e', b'p', b'=', separator] => (next_line(text, 0), *separator),
        _ => (0, choose_separator(text, options)?),
    };
    let mut rows = sample(text, start, separator)?;
    if rows.is_empty() {
        return Err(Error::malformed("there is no data: it holds only blank lines and comments"));
    }
    let mut top = header::find(text, start, separator, &rows, options.header)?;
    rows.retain(|row| row.span.start >= top.body);

    let width =
        top.names.as_ref().map_or_else(|| rows.first().map_or(0, |row| row.cells.len()), Vec::len);
    let mut columns = Vec::new();
    let mut min_width = 0;
    for at in 0..width {
        let name =
            top.names.as_ref().map(|names| names[at].as_str()).filter(|name| !name.is_empty());
        let cells =
            rows.iter().filter_map(|row| row.cells.get(at)).filter(|cell| !is_missing(cell.bytes));
        let values: Vec<Option<f64>> = cells.map(|cell| parse_any(cell.bytes)).collect();
        let numbers = values.iter().flatten().count();
        let numeric =
            rows.is_empty() && name.is_some() || numbers > 0 && 2 * numbers >= values.len();
        let mut column = Column::new(name.map_or(format!("#{}", at + 1), str::to_owned), numeric);
        column.sample = values.iter().flatten().copied().take(SAMPLE).collect();
        if at == 0 && name.is_none() && top.names.is_some() {
            // The row names that pandas and R write.
            column.name = "index".to_owned();
        }
        if name.is_some() || !values.is_empty() {
            min_width = at + 1;
        }
        columns.push(column);
    }
    columns.truncate(min_width.max(1));
    if format == Format::Xyz && top.names.is_none() {
        declare_first_three(&mut columns, &mut top.notes);
    }
    let body = top.body..text.len();
    Ok(Layout {
        text,
        separator,
        columns,
        min_width,
        body,
        stated_rows: top.stated_rows,
        sample: rows,
        notes: top.notes,
    })
}

fn declare_first_three(columns: &mut [Column], notes: &mut Vec<Note>) {
    let mut numeric: Vec<&mut Column> =
        columns.iter_mut().filter(|column| column.numeric).collect();
    let counts =
        |c: &Column| c.sample.len() > 2 && c.sample.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    // A first column that counts the rows is left to the general rules, which ask about it.
    if numeric.len() > 3 && !counts(numeric[0]) {
        notes.push(Note::info(
            "the columns after x, y and z are not used (--columns chooses others)",
        ));
        for (column, axis) in numeric.iter_mut().zip([Axis::X, Axis::Y, Axis::Z]) {
            column.declared = Some(axis);
        }
    }
}

/// The first rows that are neither empty nor comments.
fn sample(text: &[u8], start: usize, separator: u8) -> Result<Vec<Row<'_>>> {
    let rows = sample_where(text, start, separator, is_unmarked)?;
    if rows.iter().any(|row| row.cells.iter().any(|cell| parse_any(cell.bytes).is_some())) {
        return Ok(rows);
    }
    sample_where(text, start, separator, may_be_named)
}

fn is_unmarked(line: &[u8]) -> bool {
    comment_mark(line).is_none()
}

/// Every row may start with a name such as #12 or #ff0000.
fn may_be_named(line: &[u8]) -> bool {
    comment_mark(line)
        .is_none_or(|len| line[0] == b'#' && line.get(len).is_some_and(u8::is_ascii_alphanumeric))
}

fn is_enough(rows: usize, bytes: usize) -> bool {
    rows >= SAMPLE_ROWS || bytes >= SAMPLE_BYTES && rows >= 8
}

/// Whether every text that starts with these whole lines has the same layout.
pub(super) fn is_settled_by(head: &[u8]) -> bool {
    let fills = |separator, wanted| {
        sample_where(head, 0, separator, wanted)
            .is_ok_and(|rows| is_enough(rows.len(), rows.iter().map(|row| row.span.len()).sum()))
    };
    !head.starts_with(b"sep=")
        && SEPARATORS.into_iter().all(|mark| fills(mark, is_unmarked) && fills(mark, may_be_named))
}

fn sample_where(
    text: &[u8],
    mut at: usize,
    separator: u8,
    wanted: fn(&[u8]) -> bool,
) -> Result<Vec<Row<'_>>> {
    let mut rows = Vec::new();
    let mut cells = Vec::new();
    let mut bytes = 0;
    while at < text.len() && !is_enough(rows.len(), bytes) {
        if !wanted(&text[at..]) {
            at = next_line(text, at);
            continue;
        }
        let end = match split(text, at, separator, &mut cells) {
            Ok(end) => end,
            // With the right separator the parse of the body reports it, and with a wrong one it is no fault.
            Err(Broken::OpenQuote) if rows.len() > 1 => break,
            Err(broken) => return Err(broken.error(text, at)),
        };
        if cells.iter().any(|cell| !cell.bytes.is_empty()) {
            rows.push(Row { span: at..end, cells: cells.clone() });
            bytes += end - at;
        }
        at = end;
    }
    Ok(rows)
}

/// The commonest number of fields, and the larger of two that are as common.
pub(super) fn usual_width(rows: &[Row<'_>]) -> usize {
    let mut counts = BTreeMap::new();
    rows.iter().for_each(|row| *counts.entry(row.cells.len()).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(0, |(width, _)| width)
}

/// The separator that puts the most text into numbers, in rows of one width.
fn choose_separator(text: &[u8], options: &ReadOptions) -> Result<u8> {
    let mut best: Option<(u8, (usize, usize), usize)> = None;
    for separator in SEPARATORS {
        let rows = match sample(text, 0, separator) {
            Ok(rows) => rows,
            Err(error) if error.kind() == crate::ErrorKind::Limit => return Err(error),
            Err(_) => continue,
        };
        let width = usual_width(&rows);
        let is_split = |row: &&Row<'_>| {
            row.cells.len() == width
                && row.cells.iter().filter(|cell| !cell.bytes.is_empty()).count() > 1
        };
        let regular = || rows.iter().filter(is_split).flat_map(|row| &row.cells);
        let digits: usize = regular()
            .filter(|cell| parse_any(cell.bytes).is_some())
            .map(|cell| cell.bytes.len())
            .sum();
        let is_decimal = separator == b','
            && options.decimal == Some(Decimal::Comma)
            && !regular().any(|c| c.quoted);
        let score =
            (digits, if digits == 0 && separator != SPACES { regular().count() } else { 0 });
        let words_beside_numbers = |row: &Row<'_>| {
            let numbers = row.cells.iter().filter(|cell| parse_any(cell.bytes).is_some()).count();
            if numbers > 0 { row.cells.len() - numbers } else { 0 }
        };
        let words: usize = rows.iter().filter(is_split).map(words_beside_numbers).sum();
        // Spaces also find numbers inside dates and addresses, so they must leave fewer words as well.
        let is_better = best.is_none_or(|(_, most, fewest)| {
            score > most && (separator != SPACES || most.0 == 0 || words < fewest || words == 0)
        });
        if regular().next().is_some() && !is_decimal && is_better {
            best = Some((separator, score, words));
        }
    }
    // One column, perhaps with a separator after each value.
    let first_line = &text[..line_end(text, 0)];
    let lone = first_line
        .iter()
        .copied()
        .find(|&byte| byte == b',' && options.decimal != Some(Decimal::Comma));
    Ok(best.map_or(lone.unwrap_or(b';'), |(separator, ..)| separator))
}

impl Layout<'_> {
    /// Whether the coordinates have decimal points or commas, judged from those that show it.
    pub fn number_style(&mut self, selection: &Selection, options: &ReadOptions) -> Result<Style> {
        if let Some(decimal) = options.decimal {
            return Ok(Style::lenient(decimal));
        }
        let (mut point, mut comma, mut either, mut grouped) = (None, None, None, false);
        for row in &self.sample {
            for cell in selection.coords.iter().filter_map(|&at| row.cells.get(at)) {
                let has = |mark| cell.bytes.contains(&mark);
                let witness = match readings(cell.bytes) {
                    [Some(_), None] if has(b'.') || has(b',') => &mut point,
                    [None, Some(_)] => &mut comma,
                    [Some(_), Some(_)] if has(b',') => &mut either,
                    _ => continue,
                };
                witness.get_or_insert((row.span.start, *cell));
                grouped |= has(b'.') && has(b',');
            }
        }
        let show = |(at, cell): (usize, Cell<'_>)| {
            format!("line {} has {}", line_number(self.text, at), quoted(&cell.text()))
        };
        let decimal = match (point, comma, either) {
            (Some(point), Some(comma), _) => {
                let (point, comma) = (show(point), show(comma));
                return Err(Error::ambiguous(format!(
                    "{point} but {comma}: the decimal marks differ"
                )));
            }
            (None, Some(_), _) => Decimal::Comma,
            (None, None, Some(_)) if self.separator == b';' => Decimal::Comma,
            (None, None, Some(either)) => {
                return Err(Error::ambiguous(format!(
                    "{}, where the comma may mark decimals or thousands; say `--decimal comma` or `--decimal point`",
                    show(either)
                )));
            }
            _ => Decimal::Point,
        };
        if decimal == Decimal::Comma {
            self.notes.push(Note::info("numbers are read with a decimal comma"));
        }
        Ok(Style { decimal, grouped })
    }
}
