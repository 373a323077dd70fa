//! Which character separates the fields.

use super::fields::{Cell, SPACES, line_end, next_line};
use super::sample::{Content, Row, Sampler, usual_width};
use crate::read::notation::evidence::{Form, Writing};
use crate::{Decimal, ErrorKind, Note, ReadOptions, Result};

const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

/// Whether every text that starts with these whole lines has the same layout.
pub(super) fn is_settled_by(head: &[u8], options: &ReadOptions) -> bool {
    let fills = |separator| Sampler { text: head, start: 0, separator, options }.is_filled();
    !head.starts_with(b"sep=") && SEPARATORS.into_iter().all(fills)
}

/// The way to split a text, and a warning if another is as likely.
pub(super) fn find<'a, 'o>(
    text: &'a [u8],
    options: &'o ReadOptions,
) -> Result<(Sampler<'a, 'o>, Option<Note>)> {
    let by = |separator| Sampler { text, start: 0, separator, options };
    let first_line = &text[..line_end(text, 0)];
    // Excel's hint.
    if let [b's', b'e', b'p', b'=', separator] = first_line {
        return Ok((Sampler { start: next_line(text, 0), ..by(*separator) }, None));
    }
    let mut best: Option<(Score, Vec<Row<'_>>)> = None;
    for separator in SEPARATORS {
        let rows = match by(separator).rows() {
            Ok(rows) => rows,
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
            Err(_) => continue,
        };
        let score = Score::of(&rows, separator, options);
        if let Some(score) =
            score.filter(|score| best.as_ref().is_none_or(|best| score.beats(&best.0)))
        {
            best = Some((score, rows));
        }
    }
    Ok(match best.map(|(score, rows)| (score.separator, rows)) {
        Some((b',', rows)) if options.decimal.is_none() && is_one_column(&rows) => {
            let warning = "the commas are read as decimal marks, in one column; `--decimal point` makes them separate two";
            (by(b';'), Some(Note::warning(warning)))
        }
        Some((separator, _)) => (by(separator), None),
        // One column, perhaps with a separator after each value.
        None if first_line.contains(&b',') && options.decimal != Some(Decimal::Comma) => {
            (by(b','), None)
        }
        None => (by(b';'), None),
    })
}

/// How well a separator does: it should put the most text into values, in rows of one width.
struct Score {
    /// The bytes in values; or if there are none, the number of cells.
    gain: (usize, usize),
    /// The other cells in rows that have values.
    words: usize,
    /// Whether those have commas in them. If not, any comma in the rows is a decimal mark.
    leaves_commas: bool,
    separator: u8,
}

impl Score {
    fn of(rows: &[Row<'_>], separator: u8, options: &ReadOptions) -> Option<Self> {
        let width = usual_width(rows);
        let is_packed = |content: &Content| match content {
            Content::Written(Writing::Lists { form, .. }) => *form == Form::Bracketed,
            other => matches!(other, Content::Written(Writing::Geometries { .. })),
        };
        let is_split = |row: &&Row<'_>| {
            let filled = row.cells.iter().filter(|cell| !cell.bytes.is_empty()).count();
            row.cells.len() == width && (filled > 1 || row.contents.iter().any(is_packed))
        };
        let regular = || rows.iter().filter(is_split);
        let cells = || regular().flat_map(|row| row.cells.iter().zip(&row.contents));
        let bytes = |(cell, content): (&Cell<'_>, &Content)| match content {
            // Any separator leaves bare lists, if it is wrong, so they count for less than numbers.
            Content::Written(Writing::Lists { .. }) if !is_packed(content) && !cell.quoted => {
                cell.bytes.iter().filter(|byte| byte.is_ascii_digit()).count() - 1
            }
            _ => usize::from(content.is_value()) * cell.bytes.len(),
        };
        let is_decimal = separator == b','
            && options.decimal == Some(Decimal::Comma)
            && !cells().any(|(cell, _)| cell.quoted);
        let values: usize = cells().map(bytes).sum();
        let others =
            |row: &Row<'_>| row.contents.iter().filter(|content| !content.is_value()).count();
        (cells().next().is_some() && !is_decimal).then(|| Self {
            gain: (values, if values == 0 && separator != SPACES { cells().count() } else { 0 }),
            words: regular().filter(|row| row.has_value()).map(others).sum(),
            leaves_commas: (regular().filter(|row| row.has_value()))
                .flat_map(|row| row.cells.iter().zip(&row.contents))
                .any(|(cell, content)| {
                    content.is_word() && !cell.quoted && cell.bytes.contains(&b',')
                }),
            separator,
        })
    }

    /// Spaces also find numbers inside dates and addresses, so they must leave fewer words as well.
    fn beats(&self, best: &Self) -> bool {
        let is_tidy = best.gain.0 == 0
            || self.words < best.words
            || self.words == 0
            || best.separator == b',' && !self.leaves_commas;
        self.gain > best.gain && (self.separator != SPACES || is_tidy)
    }
}

/// Whether pairs of whole numbers are really numbers with a decimal comma: one name stands above
/// them, or some second number starts with a zero as only a fraction does.
fn is_one_column(rows: &[Row<'_>]) -> bool {
    let is_digits = |bytes: &[u8]| !bytes.is_empty() && bytes.iter().all(u8::is_ascii_digit);
    let is_named = rows[0].contents == [Content::Word];
    let mut fractions = Vec::new();
    for row in &rows[usize::from(is_named)..] {
        let whole = row.cells[0].bytes.strip_prefix(b"-").unwrap_or(row.cells[0].bytes);
        let is_tight = |fraction: &Cell<'_>| {
            row.span.len() <= row.cells[0].bytes.len() + fraction.bytes.len() + 3
        };
        let is_padded = whole.len() > 1 && whole[0] == b'0';
        match &row.cells[1..] {
            _ if !is_digits(whole) || is_padded => return false,
            [] => {}
            [fraction] if is_digits(fraction.bytes) && is_tight(fraction) => {
                fractions.push(fraction.bytes)
            }
            _ => return false,
        }
    }
    // A program prints a fixed number of places, or else no zero at the end.
    let is_printed = fractions.windows(2).all(|pair| pair[0].len() == pair[1].len())
        || !fractions.iter().any(|digits| digits.len() > 1 && digits.ends_with(b"0"));
    is_printed && (is_named || fractions.iter().any(|digits| digits.len() > 1 && digits[0] == b'0'))
}
