//! LAS 1.0 to 1.4, with point formats 0 to 10. Coordinates are scaled and offset as the header says.

use std::borrow::Cow;
use std::sync::Arc;

use super::block;
use super::records::{claimed, fetch, surplus};
use crate::las::{Header, Scan};
use crate::read::columns::column::Column;
use crate::read::columns::select::select;
use crate::sheet::{Origin, Sheet};
use crate::{Error, ReadOptions, Result, Table};

/// Compressed points of up to this many bytes are unpacked once, and kept through the search.
const SMALL: u64 = 256 << 20;

pub(in crate::read) fn unpacked_if_small(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<Option<Vec<u8>>> {
    let header = Header::parse(bytes)?;
    header.fields(bytes, false, false)?;
    let size = header.count.saturating_mul(header.record_len as u64);
    (header.compressed && (1..=SMALL).contains(&size))
        .then(|| unpack(bytes, &header, options))
        .transpose()
}

#[cfg(feature = "laz")]
use super::laz::unpack;

#[cfg(not(feature = "laz"))]
fn unpack(_: &[u8], _: &Header, _: &ReadOptions) -> Result<Vec<u8>> {
    Err(Error::feature_off("laz"))
}

/// The file must have been read, with the same `unpacked` points.
pub(in crate::read) fn sheet<'a>(
    bytes: &'a [u8],
    unpacked: Option<&'a [u8]>,
    options: &ReadOptions,
) -> Result<Sheet<'a>> {
    let header = Header::parse(bytes)?;
    if bytes.len() < header.size {
        return Err(Error::malformed("the LAS header is cut short"));
    }
    let data = Arc::new(match unpacked {
        None if header.compressed && header.count > 0 => {
            Cow::Owned(unpack(bytes, &header, options)?)
        }
        _ => Cow::Borrowed(unpacked.or(bytes.get(header.points_at..)).unwrap_or(&[])),
    });
    let rows = claimed(header.count, header.record_len, data.len())?;
    let sheet = block::columns(header.fields(bytes, false, true)?, &data, rows);
    Ok(Sheet { origin: Origin::Las(Scan { bytes, header, data }), ..sheet })
}

/// The points come from `unpacked`, if that has been done.
pub(in crate::read) fn read(
    bytes: &[u8],
    unpacked: Option<&[u8]>,
    options: &ReadOptions,
) -> Result<Table> {
    let header = Header::parse(bytes)?;
    let crs = header.crs(bytes);
    let fields = header.fields(bytes, crs.as_ref().is_some_and(|crs| crs.in_degrees), false)?;
    let columns: Vec<Column> = fields.iter().map(|field| field.column.clone()).collect();
    let mut selection = select(&columns, options)?;
    selection.crs = crs.filter(|_| selection.coords.contains(&0));
    check_empty(&header, bytes)?;
    let rows = if header.compressed && header.count > 0 && unpacked.is_none() {
        #[cfg(not(feature = "laz"))]
        return Err(Error::feature_off("laz"));
        #[cfg(feature = "laz")]
        super::laz::read(bytes, &header, &fields, &selection, options)?
    } else {
        let data = unpacked.or(bytes.get(header.points_at..)).unwrap_or(&[]);
        let count = claimed(header.count, header.record_len, data.len())?;
        let unread = surplus(count, header.record_len, header.points(bytes));
        selection.notes.extend(unread.filter(|_| !header.compressed));
        fetch(&fields, |_| data, count, &selection, false)?
    };
    rows.finish(selection, options)
}

/// A writer that is stopped early leaves the count at 0.
fn check_empty(header: &Header, bytes: &[u8]) -> Result<()> {
    /// More than a table of no chunks and its offset take.
    const LAZ_FRAME: usize = 32;
    let data = header.points(bytes);
    let data = if header.compressed { data.get(LAZ_FRAME..).unwrap_or(&[]) } else { data };
    match surplus(0, header.record_len, data).filter(|_| header.count == 0) {
        Some(_) => Err(Error::malformed(format!(
            "the header counts no points, but {} bytes of them follow; mend it with `lasinfo -repair_counters`",
            header.points(bytes).len()
        ))),
        None => Ok(()),
    }
}
