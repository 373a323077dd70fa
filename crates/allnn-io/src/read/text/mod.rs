//! Text as people save it: decode it, work out its layout from the start, then parse it in parallel.

mod body;
mod chemistry;
mod decimal;
mod decode;
mod fields;
mod header;
mod layout;
mod number;
mod row;
pub(super) mod windows;

use super::select::select;
use crate::limits::MAX_LINE_BYTES;
use crate::{Error, Format, ReadOptions, Result, Table};

pub(super) fn read(bytes: &[u8], format: Format, options: &ReadOptions) -> Result<Table> {
    let (text, encoding_note) = decode::decode(bytes, options)?;
    let mut table = if format == Format::GeoJson || is_json(text.as_bytes()) {
        #[cfg(not(feature = "geojson"))]
        return Err(Error::feature_off("geojson"));
        #[cfg(feature = "geojson")]
        // In some code pages a backslash is half of a character, so a wrong guess breaks JSON.
        super::geojson::read(&text, options).map_err(|error| match &encoding_note {
            Some(note) => Error::new(error.kind(), format!("{error} ({note})")),
            None => error,
        })?
    } else {
        read_table(text.as_bytes(), format, options)?
    };
    table.notes.extend(encoding_note);
    Ok(table)
}

fn read_table(text: &[u8], format: Format, options: &ReadOptions) -> Result<Table> {
    if is_wavefront(text) {
        return Err(Error::unsupported("this is a Wavefront OBJ mesh; save it as PLY"));
    }
    let mut layout = match chemistry::layout(text, format)? {
        Some(layout) => layout,
        None => layout::find(text, format, options)?,
    };
    let mut selection = select(&layout.columns, options)?;
    let style = layout.number_style(&selection, options)?;
    selection.notes.append(&mut layout.notes);
    body::parse(text, &layout, style, &mut selection, options)?.finish(selection, options)
}

/// Whether the text starts as a JSON object does, which no table does.
fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|&&byte| !byte.is_ascii_whitespace() && byte != 0x1e);
    matches!((marks.next(), marks.next()), (Some(b'{' | b'['), Some(b'"' | b'{' | b'[')))
}

/// Whether vertex lines are followed by faces or normals, which would pass for more points.
fn is_wavefront(text: &[u8]) -> bool {
    let has = |text: &[u8], start: &[u8]| memchr::memmem::find(text, start).is_some();
    starts_with_vertices(text) && (has(text, b"\nf ") || has(text, b"\nvn "))
}

fn starts_with_vertices(text: &[u8]) -> bool {
    let lines = text.split(|&byte| byte == b'\n').take(50);
    lines.filter(|line| line.starts_with(b"v ")).count() >= 3
}

/// Refuses a long stream whose start shows that it is no table.
pub(super) fn check_start(start: &[u8]) -> Result<()> {
    let wide = start[..4].contains(&0) || encoding_rs::Encoding::for_bom(start).is_some();
    let has_lines = memchr::memchr2(b'\n', b'\r', &start[..MAX_LINE_BYTES]).is_some();
    if has_lines || is_json(start) || wide && start[..64].contains(&b'{') {
        Ok(())
    } else {
        Err(too_long(1))
    }
}

fn too_long(line: usize) -> Error {
    Error::limit(format!("line {line} is longer than the limit of {MAX_LINE_BYTES} bytes"))
}
