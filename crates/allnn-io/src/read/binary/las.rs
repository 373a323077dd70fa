//! LAS 1.0 to 1.4, with point formats 0 to 10. Coordinates are scaled and offset as the header says.

use super::las_header::Header;
use super::records::{claimed, fetch, surplus};
use crate::read::columns::column::Column;
use crate::read::columns::select::select;
use crate::{Error, ReadOptions, Result, Table};

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let header = Header::parse(bytes)?;
    let crs = header.crs(bytes);
    let fields = header.fields(bytes, crs.as_ref().is_some_and(|crs| crs.in_degrees))?;
    let columns: Vec<Column> = fields.iter().map(|field| field.column.clone()).collect();
    let mut selection = select(&columns, options)?;
    selection.crs = crs.filter(|_| selection.coords.contains(&0));
    check_empty(&header, bytes)?;
    let rows = if header.compressed && header.count > 0 {
        #[cfg(not(feature = "laz"))]
        return Err(Error::feature_off("laz"));
        #[cfg(feature = "laz")]
        super::laz::read(bytes, &header, &fields, &selection, options)?
    } else {
        let data = bytes.get(header.points_at..).unwrap_or(&[]);
        let count = claimed(header.count, header.record_len, data.len())?;
        let unread = surplus(count, header.record_len, header.points(bytes));
        selection.notes.extend(unread.filter(|_| !header.compressed));
        fetch(&fields, |_| data, count, &selection)?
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
