//! Splitting text into rows and fields.
//!
//! This is RFC 4180 with what people add: any line end, spaces round quotes, and runs of spaces as
//! the separator. It works from any offset of a text in memory, which parallel parsing needs.

use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use crate::{Error, Result};

/// The separator that stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// A field, without the spaces and quotes round it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell<'a> {
    pub bytes: &'a [u8],
    pub quoted: bool,
}

impl Cell<'_> {
    pub fn text(&self) -> String {
        let text = String::from_utf8_lossy(self.bytes);
        if self.quoted { text.replace("\"\"", "\"") } else { text.into_owned() }
    }
}

/// Why a row could not be split.
#[derive(Clone, Copy, Debug)]
pub(super) enum Broken {
    OpenQuote,
    TooLong,
    TooWide,
}

impl Broken {
    pub fn error(self, text: &[u8], start: usize) -> Error {
        let line = line_number(text, start);
        match self {
            Self::OpenQuote => Error::malformed(format!(
                "line {line}: a quotation mark is never closed; `--multiline no` takes it as text"
            )),
            Self::TooLong => too_long(line),
            Self::TooWide => Error::limit(format!(
                "line {line} has more than the limit of {MAX_COLUMNS} columns"
            )),
        }
    }
}

pub(super) fn too_long(line: usize) -> Error {
    Error::limit(format!("line {line} is longer than the limit of {MAX_LINE_BYTES} bytes"))
}

pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The offset of the end of the line that holds `at`.
pub(super) fn line_end(text: &[u8], at: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text[at..]).map_or(text.len(), |len| at + len)
}

/// The offset of the line after the one that holds `at`.
pub(super) fn next_line(text: &[u8], at: usize) -> usize {
    let end = line_end(text, at);
    text.len().min(end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 })
}

/// The number, from 1, of the line that holds `at`.
pub(super) fn line_number(text: &[u8], at: usize) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[..at]);
    1 + ends.filter(|&end| !text[end..].starts_with(b"\r\n")).count()
}

/// The length of the mark with which a comment line starts. A code fence counts as one.
pub(super) fn comment_mark(line: &[u8]) -> Option<usize> {
    const SPREADSHEET_ERRORS: [&[u8]; 7] =
        [b"#N/A", b"#DIV/0!", b"#VALUE!", b"#REF!", b"#NUM!", b"#NAME?", b"#NULL!"];
    let indent = line.iter().take_while(|&&byte| byte == b' ').count();
    let line = &line[indent..];
    let mark = [&b"#"[..], b"%", b"//", b"```"].into_iter().find(|mark| line.starts_with(mark))?;
    (!SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))).then_some(indent + mark.len())
}

/// Splits the row that starts at `start` into `cells`, and returns where the next one starts.
pub(super) fn split<'a>(
    whole: &'a [u8],
    start: usize,
    separator: u8,
    cells: &mut Vec<Cell<'a>>,
) -> Result<usize, Broken> {
    split_row::<true>(whole, start, separator, cells)
}

/// The same for one line, in which a quotation mark that is not closed is text.
pub(super) fn split_line<'a>(
    whole: &'a [u8],
    start: usize,
    separator: u8,
    cells: &mut Vec<Cell<'a>>,
) -> Result<usize, Broken> {
    split_row::<false>(whole, start, separator, cells)
}

fn split_row<'a, const MULTILINE: bool>(
    whole: &'a [u8],
    start: usize,
    separator: u8,
    cells: &mut Vec<Cell<'a>>,
) -> Result<usize, Broken> {
    let text = &whole[..whole.len().min(start + MAX_LINE_BYTES + 1)];
    let text = if MULTILINE { text } else { &text[..line_end(text, start)] };
    let is_blank = |byte: u8| byte == b' ' || byte == b'\t' && separator != b'\t';
    let ends_field =
        |byte: u8| byte == separator || is_line_end(byte) || separator == SPACES && byte == b'\t';
    let skip_blanks =
        |at: usize| at + text[at..].iter().take_while(|&&byte| is_blank(byte)).count();
    let field_end =
        |at: usize| at + text[at..].iter().take_while(|&&byte| !ends_field(byte)).count();
    let at_line_end = |at: usize| text.get(at).is_none_or(|&byte| is_line_end(byte));
    cells.clear();
    let mut at = start;
    loop {
        at = skip_blanks(at);
        if separator == SPACES && at_line_end(at) {
            break;
        }
        let mut cell = None;
        let close = (text.get(at) == Some(&b'"')).then(|| closing_quote(text, at + 1));
        if MULTILINE && close == Some(None) {
            return Err(Broken::OpenQuote);
        }
        if let Some(close) = close.flatten() {
            let after = if separator == SPACES { close + 1 } else { skip_blanks(close + 1) };
            if text.get(after).is_none_or(|&byte| ends_field(byte)) {
                cell = Some(Cell { bytes: text[at + 1..close].trim_ascii(), quoted: true });
                at = after;
            }
        }
        // Quotation marks that do not enclose the whole field are part of its text.
        cells.push(cell.unwrap_or_else(|| {
            let from = at;
            at = field_end(at);
            Cell { bytes: text[from..at].trim_ascii(), quoted: false }
        }));
        if cells.len() > MAX_COLUMNS {
            return Err(Broken::TooWide);
        }
        if at_line_end(at) {
            break;
        }
        at += 1;
    }
    if at - start > MAX_LINE_BYTES { Err(Broken::TooLong) } else { Ok(next_line(whole, at)) }
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
