//! The layout of a LAS file, which its reader and its writer share.

mod header;
mod records;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use header::{Header, bytes_at};
pub(crate) use records::{
    DESCRIPTOR, EXTRA_TYPES, LENGTHS, Record, described_len, major_fields, minor_fields,
    standard_fields,
};

/// A whole file, and its points without any compression.
pub(crate) struct Scan<'a> {
    pub bytes: &'a [u8],
    pub header: Header,
    pub data: Arc<Cow<'a, [u8]>>,
}

impl<'a> Scan<'a> {
    pub fn records(&self) -> impl Iterator<Item = Record<'a>> + use<'a> {
        self.header.records(self.bytes)
    }

    pub fn padding(&self) -> &'a [u8] {
        self.header.first_records(self.bytes).1
    }
}
