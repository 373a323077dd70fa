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
pub(super) mod lines;
mod number;
mod quick;
mod row;
mod sample;
mod separator;
mod shape;
pub(super) mod sniff;
mod style;
pub(super) mod windows;

use std::borrow::Cow;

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
    match read_atoms(text, format, options)? {
        Some(table) => Ok(table),
        None => layout::find(text, format, options)
            .and_then(|layout| parse(layout, options))
            .map_err(|error| foreign::explain(text, error)),
    }
}

/// One frame of an XYZ trajectory.
pub(super) fn read_frame(bytes: &[u8], format: Format, options: &ReadOptions) -> Result<Table> {
    let (text, _) = decode::decode(bytes, options)?;
    let table = read_atoms(text.as_bytes(), format, options)?;
    table.ok_or_else(|| Error::malformed("line 3 is not an element and a position"))
}

fn read_atoms(text: &[u8], format: Format, options: &ReadOptions) -> Result<Option<Table>> {
    let Some(layout) = chemistry::layout(text, format)? else { return Ok(None) };
    let mut table = parse(layout, options)?;
    chemistry::add_lattice(&mut table, text, options);
    Ok(Some(table))
}

fn parse(mut layout: layout::Layout<'_>, options: &ReadOptions) -> Result<Table> {
    let (mut selection, style) = body::plan(&mut layout, options)?;
    let (rows, spans) = body::parse(&layout, style, &mut selection, options)?;
    let lines = options.keeps_lines.then(|| lines::Lines {
        spans,
        names: layout.columns.iter().map(|column| column.name.clone()).collect(),
        separator: layout.separator,
        decimal: style.decimal,
        grouped: style.grouped,
    });
    Ok(Table { lines, ..rows.finish(selection, options)? })
}

/// The text that [`read`] has parsed.
#[cfg_attr(not(feature = "geojson"), allow(unused_variables, reason = "only JSON is mended"))]
pub(super) fn as_read<'a>(
    bytes: &'a [u8],
    is_json: bool,
    options: &ReadOptions,
) -> Result<Cow<'a, str>> {
    let (text, _) = decode::decode(bytes, options)?;
    #[cfg(feature = "geojson")]
    if is_json && let Cow::Owned(mended) = super::geojson::with_nulls(&text) {
        return Ok(Cow::Owned(mended));
    }
    Ok(text)
}
