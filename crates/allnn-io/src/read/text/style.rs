//! Whether the coordinates have decimal points or commas, judged from those that show it.

use super::fields::{Cell, line_number};
use super::layout::Layout;
use super::number::{Style, readings};
use crate::error::quoted;
use crate::read::columns::select::Selection;
use crate::{Decimal, Error, Note, ReadOptions, Result};

/// A cell, and the offset of its row.
type Witness<'a> = Option<(usize, Cell<'a>)>;

/// The first cell of each kind.
#[derive(Default)]
struct Witnesses<'a> {
    /// `1.5`
    point: Witness<'a>,
    /// `1,5`
    comma: Witness<'a>,
    /// `1,234`
    either_comma: Witness<'a>,
    /// `1.234`
    either_point: Witness<'a>,
    /// `1.230`, whose last zero a program prints only if it gives every number three places.
    padded: Witness<'a>,
    /// `123`, which such a program does not print.
    bare: Witness<'a>,
    /// Whether some number has both marks.
    grouped: bool,
}

impl<'a> Witnesses<'a> {
    fn among(layout: &Layout<'a>, columns: impl Iterator<Item = usize> + Clone) -> Self {
        let mut found = Self::default();
        for row in &layout.sample {
            for cell in columns.clone().filter_map(|at| row.cells.get(at)) {
                let has = |mark| cell.bytes.contains(&mark);
                let witness = match readings(cell.bytes) {
                    [Some(_), None] if has(b'.') || has(b',') => &mut found.point,
                    [None, Some(_)] => &mut found.comma,
                    [Some(_), Some(_)] if has(b',') => &mut found.either_comma,
                    [Some(_), Some(_)] if !has(b'.') => &mut found.bare,
                    [Some(_), Some(_)] if cell.bytes.ends_with(b"0") => &mut found.padded,
                    [Some(_), Some(_)] => &mut found.either_point,
                    _ => continue,
                };
                witness.get_or_insert((row.span.start, *cell));
                found.grouped |= has(b'.') && has(b',');
            }
        }
        found
    }
}

pub(super) fn find(
    layout: &Layout<'_>,
    selection: &mut Selection,
    options: &ReadOptions,
) -> Result<Style> {
    if let Some(decimal) = options.decimal {
        return Ok(Style::lenient(decimal));
    }
    let show = |(at, cell): (usize, Cell<'_>)| {
        format!("line {} has {}", line_number(layout.text, at), quoted(&cell.text()))
    };
    let found = Witnesses::among(layout, selection.numbers.iter().map(|&(_, column)| column));
    let doubtful = found.either_comma.or(found.padded).or(found.either_point);
    let (style, doubt) = match (found.point, found.comma, doubtful) {
        (Some(point), Some(comma), _) => {
            let message = format!("{} but {}: the decimal marks differ", show(point), show(comma));
            return Err(Error::ambiguous(message));
        }
        (None, Some(_), _) => (Style { decimal: Decimal::Comma, grouped: found.grouped }, None),
        (None, None, Some(doubtful)) => {
            let (decimal, is_sure) = by_other_signs(layout, selection, &found).ok_or_else(|| {
                Error::ambiguous(format!(
                    "{}, where the comma may mark decimals or thousands; say `--decimal comma` or `--decimal point`",
                    show(doubtful)
                ))
            })?;
            let grouped = decimal == Decimal::Comma && found.either_comma.is_none();
            (Style { decimal, grouped }, (!is_sure).then_some(doubtful))
        }
        _ => (Style { decimal: Decimal::Point, grouped: found.grouped }, None),
    };
    let (mark, other) =
        if style.decimal == Decimal::Comma { ("comma", "point") } else { ("point", "comma") };
    if let Some(doubt) = doubt {
        selection.notes.push(Note::warning(format!(
            "{}, which may have decimals or thousands, and is read with a decimal {mark}; say `--decimal {mark}` or `--decimal {other}`",
            show(doubt)
        )));
    } else if style.decimal == Decimal::Comma {
        selection.notes.push(Note::info("numbers are read with a decimal comma"));
    }
    Ok(style)
}

/// The decimal mark where every mark in the coordinates has three digits after it, and whether it is
/// beyond doubt. The other columns may show it, and semicolons go with decimal commas.
fn by_other_signs(
    layout: &Layout<'_>,
    selection: &Selection,
    found: &Witnesses<'_>,
) -> Option<(Decimal, bool)> {
    let is_european = layout.separator == b';';
    let has_commas = found.either_comma.is_some();
    let looks_grouped = selection.numbers.iter().any(|&(_, column)| {
        let own = Witnesses::among(layout, column..=column);
        own.padded.and(own.bare).is_some()
    });
    if !has_commas && !is_european && !looks_grouped {
        return Some((Decimal::Point, true));
    }
    let numeric = (0..layout.columns.len()).filter(|&at| layout.columns[at].numeric);
    let all = Witnesses::among(layout, numeric);
    match (all.point.is_some(), all.comma.is_some()) {
        (false, true) => Some((Decimal::Comma, has_commas)),
        _ if has_commas => is_european.then_some((Decimal::Comma, false)),
        (true, false) => Some((Decimal::Point, true)),
        _ if is_european && looks_grouped => Some((Decimal::Comma, false)),
        _ => Some((Decimal::Point, false)),
    }
}
