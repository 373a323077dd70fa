//! The footer. The `parquet` crate recurses into its schema, so the depth is checked first.

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use super::thrift::{I32, LIST, Thrift};
use crate::limits::MAX_NESTING;
use crate::{Error, Result};

pub(super) fn damaged(error: ParquetError) -> Error {
    Error::malformed(format!("the Parquet data cannot be read ({error})"))
}

pub(super) fn read(bytes: &Bytes) -> Result<ParquetMetaData> {
    // If there is no footer, the crate says so.
    if let Some(footer) = find(bytes) {
        let depth = depth(Thrift(footer));
        // A list takes two levels.
        if depth.ok_or_else(|| Error::malformed("the Parquet schema is damaged"))?
            > 2 * MAX_NESTING + 1
        {
            return Err(Error::limit(format!(
                "the Parquet schema nests deeper than the limit of {MAX_NESTING}"
            )));
        }
    }
    ParquetMetaDataReader::new().parse_and_finish(bytes).map_err(damaged)
}

fn find(bytes: &[u8]) -> Option<&[u8]> {
    let (before, len) = bytes.strip_suffix(b"PAR1")?.split_last_chunk()?;
    before.get(before.len().checked_sub(u32::from_le_bytes(*len) as usize)?..)
}

/// The most groups that enclose a column. The schema lists its tree in preorder.
fn depth(mut footer: Thrift<'_>) -> Option<usize> {
    const SCHEMA: u64 = 2;
    const CHILDREN: u64 = 5;
    let mut id = 0;
    loop {
        match (footer.field(&mut id)?, id) {
            (LIST, SCHEMA) => break,
            (kind, _) => footer.skip(kind)?,
        }
    }
    // For each open group, how many of its children are not yet whole.
    let (mut open, mut deepest) = (Vec::new(), 0);
    for _ in 0..footer.list()? {
        let (mut id, mut children) = (0, 0);
        loop {
            match (footer.field(&mut id)?, id) {
                (0, _) => break,
                (I32, CHILDREN) => children = footer.size()?,
                (kind, _) => footer.skip(kind)?,
            }
        }
        deepest = deepest.max(open.len());
        open.push(children);
        while open.pop_if(|left| *left == 0).is_some() {
            open.last_mut().into_iter().for_each(|left| *left -= 1);
        }
    }
    open.is_empty().then_some(deepest)
}
