//! Working out the columns of a table, and where its rows lie, from its start.

use std::ops::Range;

use super::fields::is_line_end;
use super::number::parse_any;
use super::sample::{Content, Row};
use super::{header, separator};
use crate::read::axis::Axis;
use crate::read::columns::column::{Column, SAMPLE};
use crate::read::notation::evidence;
use crate::{Error, Format, Note, ReadOptions, Result};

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
    let text = without_last_lines(text, options.footer.unwrap_or(0));
    let (sampler, doubt) = separator::find(text, options)?;
    let mut rows = sampler.rows()?;
    if rows.is_empty() {
        return Err(Error::malformed("there is no data: it holds only blank lines and comments"));
    }
    let mut top = header::find(sampler, &rows)?;
    top.notes.extend(doubt);
    rows.retain(|row| row.span.start >= top.body);

    let width =
        top.names.as_ref().map_or_else(|| rows.first().map_or(0, |row| row.cells.len()), Vec::len);
    let mut columns = Vec::new();
    let mut min_width = 0;
    for at in 0..width {
        let name =
            top.names.as_ref().map(|names| names[at].as_str()).filter(|name| !name.is_empty());
        let (mut column, is_filled) = describe(&rows, at);
        column.numeric |= rows.is_empty() && name.is_some();
        column.name = match name {
            Some(name) => name.to_owned(),
            // The row names that pandas and R write.
            None if at == 0 && top.names.is_some() => "index".to_owned(),
            None => format!("#{}", at + 1),
        };
        if name.is_some() || is_filled {
            min_width = at + 1;
        }
        columns.push(column);
    }
    columns.truncate(min_width.max(1));
    if format == Format::Xyz && top.names.is_none() && options.columns.is_empty() {
        top.notes.extend(declare_three(&mut columns));
    }
    Ok(Layout {
        text,
        separator: sampler.separator,
        columns,
        min_width,
        body: top.body..text.len(),
        stated_rows: top.stated_rows,
        sample: rows,
        notes: top.notes,
    })
}

/// The text without its last `count` lines that hold anything.
fn without_last_lines(mut text: &[u8], count: usize) -> &[u8] {
    let is_filler = |byte: &u8| byte.is_ascii_whitespace() || b",;|".contains(byte);
    for _ in 0..count.min(text.len()) {
        let end = text.iter().rposition(|byte| !is_filler(byte)).unwrap_or(0);
        text =
            &text[..text[..end].iter().rposition(|&byte| is_line_end(byte)).map_or(0, |at| at + 1)];
    }
    text
}

/// What the rows show of a column, and whether it has anything in it.
fn describe(rows: &[Row<'_>], at: usize) -> (Column, bool) {
    let cells = || rows.iter().filter_map(|row| Some((row.cells.get(at)?.bytes, row.contents[at])));
    let filled = || cells().filter(|(_, content)| *content != Content::Missing);
    let numbers = || filled().filter(|(_, content)| *content == Content::Number);
    let count = numbers().count();
    let texts: Vec<&[u8]> =
        filled().filter(|(_, content)| *content != Content::Number).map(|cell| cell.0).collect();
    let column = Column {
        numeric: count > 0 && count >= texts.len(),
        sample: numbers().filter_map(|(bytes, _)| parse_any(bytes)).take(SAMPLE).collect(),
        writing: evidence::of_column(&texts, count),
        ..Column::default()
    };
    (column, count + texts.len() > 0)
}

/// A cloud with no header starts with x, y and z; or, from a surveyor, with a number for each point.
fn declare_three(columns: &mut [Column]) -> Option<Note> {
    let mut numeric: Vec<&mut Column> =
        columns.iter_mut().filter(|column| column.numeric).collect();
    // A first column that counts the rows is left to the general rules, which ask about it.
    if numeric.len() <= 3 || numeric[0].counts_up() {
        return None;
    }
    let is_numbered = numeric[0].is_whole_and_distinct()
        && numeric[1..3].iter().all(|column| column.has_fractions());
    let note = match is_numbered {
        true => Note::warning(format!(
            "column {} looks like the numbers of the points, so x, y and z are taken from the next three; --columns chooses others",
            numeric.remove(0).name
        )),
        false => Note::info("the columns after x, y and z are not used (--columns chooses others)"),
    };
    for (column, axis) in numeric.iter_mut().zip(Axis::of_geometry(false)) {
        column.declared = Some(axis);
    }
    Some(note)
}
