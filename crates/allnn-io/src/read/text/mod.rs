//! Text as people save it: decode it, work out its layout from the start, then parse it in parallel.

mod body;
mod chemistry;
mod decimal;
mod decode;
mod doubts;
mod fault;
mod fields;
mod footer;
mod header;
mod layout;
mod number;
mod quick;
mod row;
mod sample;
mod separator;
mod shape;
pub(super) mod sniff;
mod style;
pub(super) mod windows;

use super::foreign;
use crate::{Error, Format, ReadOptions, Result, Table};

pub(super) fn read(bytes: &[u8], format: Format, options: &ReadOptions) -> Result<Table> {
    let (text, encoding_note) = decode::decode(bytes, options)?;
    let mut table = if format == Format::GeoJson || sniff::is_json(text.as_bytes()) {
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
    foreign::check_text(text)?;
    let mut layout = match chemistry::layout(text, format, options)? {
        Some(layout) => layout,
        None => layout::find(text, format, options)?,
    };
    let (mut selection, style) = body::plan(&mut layout, options)?;
    body::parse(&layout, style, &mut selection, options)?.finish(selection, options)
}
