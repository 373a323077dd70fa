//! What the start of a text shows it to be.

use super::fields::too_long;
use crate::Result;
use crate::limits::MAX_LINE_BYTES;

/// Whether the text starts as a JSON object does, which no table does.
pub(super) fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|&&byte| !byte.is_ascii_whitespace() && byte != 0x1e);
    matches!((marks.next(), marks.next()), (Some(b'{' | b'['), Some(b'"' | b'{' | b'[')))
}

/// Refuses a long stream whose start shows that it is no table.
pub(in crate::read) fn check_start(start: &[u8]) -> Result<()> {
    let wide = start[..4].contains(&0) || encoding_rs::Encoding::for_bom(start).is_some();
    let has_lines = memchr::memchr2(b'\n', b'\r', &start[..MAX_LINE_BYTES]).is_some();
    if has_lines || is_json(start) || wide && start[..64].contains(&b'{') {
        Ok(())
    } else {
        Err(too_long(1))
    }
}
