//! The limits on what is read. A file past one of them is refused with [`ErrorKind::Limit`].
//!
//! [`ErrorKind::Limit`]: crate::ErrorKind::Limit

use crate::{Error, Result};

/// The most rows in a file.
pub const MAX_ROWS: usize = 4_000_000_000;

/// The most columns in a file, counting each element of a vector, and so the most dimensions.
pub const MAX_COLUMNS: usize = 65_536;

/// The most bytes in one line of text, or in the header of a binary file: 16 MiB.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// The deepest nesting in a GeoJSON feature or a NumPy type.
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

/// Makes room for `more` items, with an error where the allocator would abort.
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    vector.try_reserve(more).or_else(|_| vector.try_reserve_exact(more)).map_err(|_| {
        let bytes = vector.len().saturating_add(more).saturating_mul(size_of::<T>());
        Error::limit(format!("there is not enough memory for {bytes} bytes of data"))
    })
}

/// A vector of `len` copies of `value`, with an error where the allocator would abort.
pub(crate) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    vector.resize(len, value);
    Ok(vector)
}
