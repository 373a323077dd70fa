//! Numbers as people write them.

use std::borrow::Cow;

use crate::Decimal;

/// How the numbers of a file are written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    pub decimal: Decimal,
    /// Whether the other mark is known to group thousands.
    pub grouped: bool,
}

impl Style {
    pub const fn lenient(decimal: Decimal) -> Self {
        Self { decimal, grouped: true }
    }
}

/// Reads a number in a known style. NaN and infinity count as numbers.
pub(super) fn parse(cell: &[u8], style: Style) -> Option<f64> {
    let (point, group) = if style.decimal == Decimal::Comma { (b',', b'.') } else { (b'.', b',') };
    if point == b'.'
        && let Ok(value) = fast_float2::parse(cell)
    {
        return Some(value);
    }
    let cell = plain(cell);
    let (sign, digits) = cell.split_at(usize::from(matches!(cell.first(), Some(b'-' | b'+'))));
    let is_group = |byte: &u8| [group, b' ', b'\''].contains(byte);
    let (whole, rest) =
        digits.split_at(digits.iter().take_while(|b| b.is_ascii_digit() || is_group(b)).count());
    if let Some(&mark) = whole.iter().find(|byte| is_group(byte)) {
        let mut groups = whole.split(|&byte| byte == mark);
        let leads =
            groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && first[0] != b'0');
        let is_sure = mark != group || style.grouped || rest.first() == Some(&point);
        if !leads || !is_sure || !groups.all(|g| g.len() == 3 && g.iter().all(u8::is_ascii_digit)) {
            return None;
        }
    }
    // A comma with no digit after it is a separator.
    if rest.contains(&group) || rest == b"," {
        return None;
    }
    let mut buffer = [0u8; 128];
    let mut len = 0;
    for &byte in sign.iter().chain(whole.iter().filter(|byte| byte.is_ascii_digit())).chain(rest) {
        *buffer.get_mut(len)? = match byte {
            _ if byte == point => b'.',
            // Fortran writes 1.5D+03.
            b'D' | b'd' if rest.first() == Some(&point) => b'e',
            _ => byte,
        };
        len += 1;
    }
    fast_float2::parse(&buffer[..len]).ok()
}

/// Replaces typographic minus signs, no-break spaces and full-width forms with ASCII.
fn plain(cell: &[u8]) -> Cow<'_, [u8]> {
    if cell.is_ascii() {
        return Cow::Borrowed(cell);
    }
    let ascii = |c: char| match c {
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() || c == '\u{feff}' => ' ',
        _ => c,
    };
    let text: String = String::from_utf8_lossy(cell).chars().map(ascii).collect();
    Cow::Owned(text.trim().as_bytes().to_vec())
}

/// The cell's value with a decimal point, and with a decimal comma.
pub(super) fn readings(cell: &[u8]) -> [Option<f64>; 2] {
    [Decimal::Point, Decimal::Comma].map(|decimal| parse(cell, Style::lenient(decimal)))
}

/// Reads a number in whichever style fits.
pub(super) fn parse_any(cell: &[u8]) -> Option<f64> {
    parse(cell, Style::lenient(Decimal::Point))
        .or_else(|| parse(cell, Style::lenient(Decimal::Comma)))
}

/// Whether a cell is empty, or holds a usual word for a missing value.
pub(super) fn is_missing(cell: &[u8]) -> bool {
    const WORDS: [&str; 10] = ["", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "?", "\\n"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}
