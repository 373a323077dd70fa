//! The rows of a text table as records, each cell with its exact text.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::fields::{self, SPACES, split, split_line};
use super::number::{self, Style, is_missing};
use crate::limits::reserve;
use crate::pipeline::in_order;
use crate::read::exact::EXACT_INTEGERS;
use crate::sheet::{Cell, Cells, Column, Kind, Origin, Raw, Sheet};
use crate::{Decimal, ReadOptions, Result};

const PIECE_ROWS: usize = 1 << 13;
/// Set in the length of a cell that has quotation marks round it.
const QUOTED: u32 = 1 << 31;

/// Where the reader found the rows, and how they are written.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::read) struct Lines {
    pub spans: Vec<Range<usize>>,
    pub names: Vec<String>,
    pub separator: u8,
    pub decimal: Decimal,
    pub grouped: bool,
}

/// The cells of all the rows.
struct Grid<'a> {
    text: &'a str,
    lines: &'a Lines,
    /// Row after row: where each cell starts in its row, and its length.
    cells: Vec<(u32, u32)>,
}

impl Lines {
    pub fn sheet<'a>(&'a self, text: &'a str, options: &ReadOptions) -> Result<Sheet<'a>> {
        let mut cells = Vec::new();
        reserve(&mut cells, self.spans.len().saturating_mul(self.names.len()))?;
        let produce = |piece: usize, found: &mut Vec<(u32, u32)>| {
            let mut scratch = Vec::new();
            for span in self.spans[piece * PIECE_ROWS..].iter().take(PIECE_ROWS) {
                self.split(&text.as_bytes()[span.clone()], &mut scratch, found);
            }
            Ok(())
        };
        in_order(options.threads, self.spans.len().div_ceil(PIECE_ROWS), produce, |_, found| {
            cells.append(found);
            Ok(())
        })?;
        let grid = Arc::new(Grid { text, lines: self, cells });
        let column = |(at, name): (usize, &String)| {
            Column::new(name, Fields { grid: Arc::clone(&grid), at, kind: OnceLock::new() })
        };
        let has_header = self.names.iter().zip(1..).any(|(name, at)| *name != format!("#{at}"));
        // One column shows no separator.
        let separator = if self.names.len() > 1 { self.separator } else { b',' };
        let origin = Origin::Text { separator, decimal: self.decimal, has_header };
        Ok(Sheet::new(
            self.names.iter().enumerate().map(column).collect(),
            self.spans.len(),
            origin,
        ))
    }

    /// The reader has settled where the row ends, so its quotation marks must agree with that.
    fn split<'t>(
        &self,
        row: &'t [u8],
        cells: &mut Vec<fields::Cell<'t>>,
        found: &mut Vec<(u32, u32)>,
    ) {
        let is_whole = split(row, 0, self.separator, cells).is_ok_and(|end| end == row.len());
        if !is_whole && split_line(row, 0, self.separator, cells).is_err() {
            cells.clear();
        }
        let width = self.names.len();
        found.extend(cells.iter().take(width).map(|cell| self.untrimmed(row, cell)));
        found.extend((cells.len()..width).map(|_| (0, 0)));
    }

    /// The place of a cell with the spaces that the reader passes over.
    #[inline]
    fn untrimmed(&self, row: &[u8], cell: &fields::Cell<'_>) -> (u32, u32) {
        let is_part = |byte: &&u8| match cell.quoted {
            true => byte.is_ascii_whitespace(),
            false => self.separator != SPACES && b" \t".contains(byte) && **byte != self.separator,
        };
        let start = cell.bytes.as_ptr().addr() - row.as_ptr().addr();
        let end = start + cell.bytes.len();
        let start = start - row[..start].iter().rev().take_while(is_part).count();
        let end = end + row[end..].iter().take_while(is_part).count();
        (start as u32, (end - start) as u32 | if cell.quoted { QUOTED } else { 0 })
    }
}

/// One column.
struct Fields<'a> {
    grid: Arc<Grid<'a>>,
    at: usize,
    kind: OnceLock<Kind>,
}

impl Fields<'_> {
    #[inline]
    fn field(&self, row: usize) -> (&str, bool) {
        let Grid { text, lines, cells } = &*self.grid;
        let (start, len) = cells[row * lines.names.len() + self.at];
        let start = lines.spans[row].start + start as usize;
        (&text[start..start + (len & !QUOTED) as usize], len & QUOTED != 0)
    }

    /// The number in a cell, unless it would lose something of the text: the zeros of `007`, the
    /// plus of a telephone number, or the last digits of a long code.
    #[inline]
    fn number(&self, text: &str) -> Option<Cell<'static>> {
        let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let is_whole = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
        if matches!(digits, [b'0', b'0'..=b'9', ..]) {
            return None;
        }
        if is_whole {
            return text.parse::<i64>().ok().map(|value| Cell::Integer(value.into()));
        }
        let style = Style { decimal: self.grid.lines.decimal, grouped: self.grid.lines.grouped };
        let is_code = !text.contains(['.', ','])
            && (text.starts_with('+') || text.contains([' ', 'E']) && !text.contains(['-', '+']));
        let value = number::parse(text.as_bytes(), style).filter(|_| !is_code)?;
        (value.is_finite() || !digits.iter().any(u8::is_ascii_digit)).then_some(Cell::Double(value))
    }

    fn infer(&self) -> Kind {
        let mut kind = None;
        let mut is_exact = true;
        for row in 0..self.grid.lines.spans.len() {
            let text = self.field(row).0.trim_ascii();
            match self.number(text) {
                Some(Cell::Integer(value)) => {
                    kind = kind.or(Some(Kind::INT64));
                    is_exact &= value.abs() <= EXACT_INTEGERS as i128;
                }
                Some(_) => kind = Some(Kind::DOUBLE),
                None if is_missing(text.as_bytes()) => {}
                None => return Kind::TEXT,
            }
        }
        kind.filter(|&kind| is_exact || kind == Kind::INT64).unwrap_or(Kind::TEXT)
    }
}

impl Cells for Fields<'_> {
    fn kind(&self) -> Kind {
        *self.kind.get_or_init(|| self.infer())
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let (text, quoted) = self.field(row);
        match (self.kind(), quoted) {
            (Kind::TEXT, false) if text.is_empty() => Cell::Null,
            (Kind::TEXT, true) if text.contains('"') => {
                Cell::Text(text.replace("\"\"", "\"").into())
            }
            (Kind::TEXT, _) => Cell::Text(text.into()),
            (kind, _) => match self.number(text.trim_ascii()) {
                Some(Cell::Integer(value)) if kind == Kind::DOUBLE => Cell::Double(value as f64),
                other => other.unwrap_or(Cell::Null),
            },
        }
    }

    #[inline]
    fn raw(&self, row: usize) -> Raw<'_> {
        let (text, quoted) = self.field(row);
        Raw::Field { bytes: text.as_bytes(), quoted, decimal: self.grid.lines.decimal }
    }
}
