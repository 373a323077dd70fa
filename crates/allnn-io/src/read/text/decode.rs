//! From bytes in any encoding to UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::quoted;
use crate::read::format::KNOWN;
use crate::{Error, Note, ReadOptions, Result};

/// The text, and a note if its encoding had to be guessed.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    options: &ReadOptions,
) -> Result<(Cow<'a, str>, Option<Note>)> {
    let asked = options.encoding.as_deref().map(by_name).transpose()?;
    let mut note = None;
    let text = if let Some(rest) = bytes.strip_prefix(b"\xff\xfe\0\0") {
        utf32(rest, u32::from_le_bytes)
    } else if let Some(rest) = bytes.strip_prefix(b"\0\0\xfe\xff") {
        utf32(rest, u32::from_be_bytes)
    } else if let Some(encoding) =
        Encoding::for_bom(bytes).map(|found| found.0).or(asked).or_else(|| utf16(bytes))
    {
        let (text, encoding, has_errors) = encoding.decode(bytes);
        if has_errors {
            note =
                Some(Note::warning(format!("some of the text is not valid {}", encoding.name())));
        }
        text
    } else if let Ok(text) = str::from_utf8(bytes) {
        Cow::Borrowed(text)
    } else {
        // Numbers and separators are the same in every code page, so only names are at stake.
        let text = "the text is not UTF-8, so it is read as Windows-1252; --encoding names another";
        note = Some(if options.id.is_some() { Note::warning(text) } else { Note::info(text) });
        WINDOWS_1252.decode(bytes).0
    };
    let start = &text.as_bytes()[..text.len().min(4096)];
    // Text has few control characters, other than white space and the separators of records.
    let controls = start.iter().filter(|byte| matches!(byte, ..9 | 14..26 | 0x7f)).count();
    let has_zero = start.contains(&0);
    if 32 * controls > start.len() || has_zero && (note.is_some() || 96 * controls > start.len()) {
        return Err(Error::unsupported(format!(
            "this is binary data in no known format; convert it to one of {KNOWN}"
        )));
    }
    // A second byte-order mark comes of re-encoding a file, and Ctrl-Z ends a file from DOS.
    let text = match text {
        Cow::Borrowed(text) => Cow::Borrowed(trim_marks(text)),
        Cow::Owned(text) if trim_marks(&text).len() < text.len() => {
            Cow::Owned(trim_marks(&text).to_owned())
        }
        owned => owned,
    };
    Ok((text, note))
}

fn trim_marks(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim_end_matches('\x1a')
}

fn by_name(name: &str) -> Result<&'static Encoding> {
    let label = match name.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => name,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::mismatch(format!(
            "{} is not an encoding; try utf-8, windows-1252, shift_jis or gbk",
            quoted(name)
        ))
    })
}

/// UTF-16 with no byte-order mark: every other byte of digits and separators is zero.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let mostly_ascii = |low: usize| {
        2 * units.iter().filter(|unit| unit[1 - low] == 0 && (9..127).contains(&unit[low])).count()
            > units.len()
    };
    [(0, UTF_16LE), (1, UTF_16BE)]
        .into_iter()
        .find(|&(low, _)| mostly_ascii(low))
        .map(|found| found.1)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let decode = |&code| char::from_u32(unit(code)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Cow::Owned(bytes.as_chunks().0.iter().map(decode).collect())
}
