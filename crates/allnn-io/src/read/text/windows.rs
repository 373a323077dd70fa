//! Reading a large table from a file through small windows, so that the text is never held whole.
//!
//! Each thread copies a window into a buffer that stays in its cache, and parses it there. The only
//! fresh memory is then the result. Whatever needs the whole text (another encoding, a fault and
//! its line number, quotes that span two windows, a row of totals) makes this give up, and the file
//! is read in the general way. So this path words no errors, and never gives another table.

use std::borrow::Cow;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Mutex;

use super::body::{Gathered, PIECE_BYTES, plan};
use super::fields::{line_end, next_line};
use super::row::{Parser, Piece};
use super::sniff::is_json;
use super::{decode, footer, layout, separator};
use crate::pipeline::in_order;
use crate::read::foreign;
use crate::read::format::GZIP;
use crate::{Error, Format, ReadOptions, Table};

/// The layout is judged from this much of the file, and a line may be about as long.
const HEAD_BYTES: usize = 1 << 19;

/// The table in a file of `len` bytes, unless it must be read in the general way.
pub(in crate::read) fn read(
    file: impl Read + Seek + Send,
    len: u64,
    named: Option<Format>,
    options: &ReadOptions,
) -> Option<Table> {
    if len < 2 * HEAD_BYTES as u64 || options.encoding.is_some() || options.footer > Some(0) {
        return None;
    }
    let file = Source { file: Mutex::new(file), len };
    let mut head = Vec::new();
    let head = file.lines(0, HEAD_BYTES, &mut head)?;
    let format = Format::detect(head, named).ok()?;
    if !matches!(format, Format::Text | Format::Xyz) || head.starts_with(GZIP) {
        return None;
    }
    let (Cow::Borrowed(text), None) = decode::decode(head, options).ok()? else { return None };
    let text = text.as_bytes();
    let may_count_atoms = String::from_utf8_lossy(&text[..line_end(text, 0)]);
    if is_json(text)
        || foreign::starts_with_vertices(text)
        || foreign::check_text(text).is_err()
        || may_count_atoms.trim().parse::<usize>().is_ok()
        || !separator::is_settled_by(text, options)
    {
        return None;
    }
    let mut layout = layout::find(text, format, options).ok()?;
    let (mut selection, style) = plan(&mut layout, options).ok()?;

    let parser = Parser::new(&layout, &selection, style, options);
    let body = (head.len() - text.len() + layout.body.start) as u64;
    let windows = usize::try_from(len.checked_sub(body)?.div_ceil(PIECE_BYTES as u64)).ok()?;
    let mut all = Gathered::new(&selection);
    let mut last_row = Vec::new();
    let produce = |at: usize, window: &mut Window| {
        let text =
            file.lines(body + at as u64 * PIECE_BYTES as u64, PIECE_BYTES, &mut window.bytes);
        let text = text.ok_or_else(give_up)?;
        // The line that the window starts in belongs to the one before.
        let text = if at == 0 { text } else { &text[next_line(text, 0)..] };
        if !(text.is_ascii() || str::from_utf8(text).is_ok()) || text.ends_with(b"\x1a") {
            return Err(give_up());
        }
        parser.piece(text, 0, text.len(), &mut window.piece);
        window.last_row = window.piece.last_row.map(|row| text[row..].to_vec());
        if window.piece.fault.is_some() || window.piece.ran_out { Err(give_up()) } else { Ok(()) }
    };
    in_order(options.threads, windows, produce, |at, window| {
        last_row = window.last_row.take().unwrap_or(std::mem::take(&mut last_row));
        all.append(&mut window.piece, (at == 0).then_some(windows))
    })
    .ok()?;
    let summary = all.summary(&layout, options);
    if summary.and_then(|summary| footer::judge(&summary, &layout, &selection, &last_row)).is_some()
    {
        return None;
    }
    all.finish(&layout, &mut selection.notes).ok()?.finish(selection, options).ok()
}

/// Stops the other threads. Nobody sees it.
fn give_up() -> Error {
    Error::unsupported("the whole text is needed")
}

#[derive(Default)]
struct Window {
    bytes: Vec<u8>,
    piece: Piece,
    /// The text from the start of its last row on.
    last_row: Option<Vec<u8>>,
}

struct Source<F> {
    file: Mutex<F>,
    len: u64,
}

impl<F: Read + Seek> Source<F> {
    /// The bytes from `start` through the line that holds the one `len` further on.
    fn lines<'b>(&self, start: u64, len: usize, buffer: &'b mut Vec<u8>) -> Option<&'b [u8]> {
        let left = usize::try_from(self.len - start).unwrap_or(usize::MAX);
        let mut filled = 0;
        for slack in [HEAD_BYTES >> 8, HEAD_BYTES >> 4, HEAD_BYTES] {
            let wanted = left.min(len + slack);
            buffer.resize(buffer.len().max(wanted), 0);
            {
                let mut file = self.file.lock().ok()?;
                file.seek(SeekFrom::Start(start + filled as u64)).ok()?;
                file.read_exact(&mut buffer[filled..wanted]).ok()?;
            }
            filled = wanted;
            let end = next_line(&buffer[..filled], len.min(filled));
            if end < filled || filled == left {
                return Some(&buffer[..end]);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    /// Whether the windows read the text, in which case they must agree with the general way.
    #[track_caller]
    fn is_read(text: impl AsRef<[u8]>, options: &ReadOptions) -> bool {
        let text = text.as_ref();
        let table = read(Cursor::new(text), text.len() as u64, None, options);
        table
            .inspect(|table| assert!(*table == crate::read_bytes(text, options).unwrap()))
            .is_some()
    }

    fn rows(row: impl Fn(f64, f64) -> String) -> String {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut text = String::new();
        while text.len() < 2 * HEAD_BYTES {
            text += &row(rng.f64(), rng.f64() - 0.5);
        }
        text
    }

    #[test]
    fn usual_tables_are_never_held_whole() {
        let options = ReadOptions::new().threads(3);
        let plain = rows(|x, y| format!("{x},{y:e}\n"));
        assert!(is_read(&plain, &options));
        assert!(is_read(plain.trim_end(), &options));
        assert!(is_read(format!("\u{feff}Survey\nx,y\n{plain},\n# é\n\n{plain}\n\n"), &options));
        assert!(is_read(rows(|x, y| format!("  {x}  {y}\r")), &options));
        assert!(is_read(rows(|x, y| format!("{x};{y}\n").replace('.', ",")), &options));
        assert!(is_read(rows(|x, y| format!("{x},").repeat(1500) + &format!("{y}\n")), &options));
        let named = rows(|x, y| format!("\"é, {x}\",{x},{y}\n"));
        assert!(is_read(format!("name,x,y\n{named}"), &options.id("name")));
    }

    #[test]
    fn a_window_may_end_at_any_byte_of_a_row() {
        let body = "1.5,2\r\n".repeat(2 * HEAD_BYTES / 7 + 1);
        for shift in 0..7 {
            assert!(is_read(
                format!("x,y\r\n3{},4\r\n{body}", "0".repeat(shift)),
                &ReadOptions::new()
            ));
        }
    }

    #[test]
    fn what_needs_the_whole_text_is_left_alone() {
        let options = ReadOptions::new().id("name").skip_invalid(true);
        let table = "name,x,y\n".to_owned() + &rows(|x, y| format!("a,{x},{y}\n"));
        let spanning = format!("#1,\"{}\",2\n", "\n".repeat(PIECE_BYTES) + "1");
        for end in [&b"b,1,\n"[..], b"\xe9,1,2\n", b"\x1a", spanning.as_bytes()] {
            assert!(!is_read([table.as_bytes(), end].concat(), &options));
        }
        let count = HEAD_BYTES / 2;
        let total = format!("{}Summe,{count},{}\n", "a,1,2\n".repeat(count), 2 * count);
        assert!(!is_read(format!("name,x,y\n{total}"), &options));
        assert!(!is_read("# remark\n".repeat(HEAD_BYTES / 9) + &table, &options));
    }
}
