//! The limits on what is read. A file past one of them is refused with [`ErrorKind::Limit`].
//! A later release may raise them.

use allnn_runtime::memory;

use crate::{Error, ErrorKind, Result};

/// The most rows in a file.
pub const MAX_ROWS: usize = allnn_geometry::MAX_POINTS;

/// The most columns in a file, counting each element of a vector, and so the most dimensions.
pub const MAX_COLUMNS: usize = 65_536;

/// The most bytes in one line of text, or in the header of a binary file: 16 MiB.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// The deepest nesting in a GeoJSON feature, a NumPy type or a Parquet column.
pub const MAX_NESTING: usize = 32;

/// The default for [`ReadOptions::max_bytes`](crate::ReadOptions::max_bytes): 16 GiB.
pub const MAX_DECOMPRESSED_BYTES: u64 = 16 << 30;

pub(crate) fn check_rows(rows: u64) -> Result<usize> {
    if rows > MAX_ROWS as u64 {
        return Err(Error::limit(format!("{rows} rows are more than the limit of {MAX_ROWS}")));
    }
    Ok(rows as usize)
}

pub(crate) fn check_columns(columns: usize) -> Result<usize> {
    if columns > MAX_COLUMNS {
        return Err(Error::limit(format!(
            "{columns} columns are more than the limit of {MAX_COLUMNS}; each point should be a row"
        )));
    }
    Ok(columns)
}

pub(crate) fn check_expansion(bytes: u64, limit: u64) -> Result<()> {
    if bytes > limit {
        return Err(Error::limit(format!(
            "the data expands to more than the limit of {limit} bytes, which --max-bytes raises"
        )));
    }
    Ok(())
}

/// Makes room for `more` items, with an error where the memory is not there.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() >= more { Ok(()) } else { grow(vector, more) }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    // Where there is no room to double, there may be for a smaller step.
    let step = more.max(vector.len() / 16);
    let grown = memory::reserve(vector, more, "").is_ok()
        || memory::check(step as u128 * size_of::<T>() as u128, "").is_ok()
            && vector.try_reserve_exact(step).is_ok();
    if !grown {
        let bytes = vector.len().saturating_add(more).saturating_mul(size_of::<T>());
        return Err(Error::new(
            ErrorKind::OutOfMemory,
            format!("there is not enough memory for {bytes} bytes of data"),
        ));
    }
    memory::prefer_huge_pages(vector);
    Ok(())
}

/// A vector of `len` copies of `value`, with an error where the allocator would abort.
pub(crate) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    vector.resize(len, value);
    Ok(vector)
}
