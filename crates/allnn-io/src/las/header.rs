//! The header of LAS 1.0 to 1.4, and where it puts the records and the points.

use std::borrow::Cow;

use super::records::Record;
use crate::{Error, Result};

/// What is needed of the public header block.
pub(crate) struct Header {
    pub size: usize,
    /// The number of variable-length records.
    records: u32,
    pub points_at: usize,
    pub format: u8,
    pub compressed: bool,
    pub record_len: usize,
    pub count: u64,
    pub scales: [(f64, f64); 3],
    /// Where the extended records start, and their number.
    extended: (u64, u32),
    /// Where the waveforms start, or 0.
    waveforms: u64,
}

/// The `N` bytes at `at`.
pub(crate) fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> Result<[u8; N]> {
    let found = bytes.get(at..).and_then(|rest| rest.first_chunk());
    found.copied().ok_or_else(|| Error::malformed("the LAS file is cut short or damaged"))
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(b"LASF") {
            return Err(Error::malformed(
                "a LAS or LAZ file starts with `LASF`, and this does not",
            ));
        }
        let [_, minor] = bytes_at(bytes, 24)?;
        let size = usize::from(u16::from_le_bytes(bytes_at(bytes, 94)?));
        let [format] = bytes_at(bytes, 104)?;
        let legacy = u64::from(u32::from_le_bytes(bytes_at(bytes, 107)?));
        let since = |version: u8, at: usize| match minor >= version && size >= at + 8 {
            true => bytes_at(bytes, at).map(u64::from_le_bytes),
            false => Ok(0),
        };
        let long = since(4, 247)?;
        let float = |at| bytes_at(bytes, at).map(f64::from_le_bytes);
        let scale = |axis: usize| match (float(131 + 8 * axis)?, float(155 + 8 * axis)?) {
            (factor, offset) if factor.is_finite() && offset.is_finite() => Ok((factor, offset)),
            _ => Err(Error::malformed("the LAS header's scales and offsets are not finite")),
        };
        let header = Self {
            size,
            points_at: u32::from_le_bytes(bytes_at(bytes, 96)?) as usize,
            records: u32::from_le_bytes(bytes_at(bytes, 100)?),
            format: format & 0x3f,
            compressed: format & 0xc0 != 0,
            record_len: usize::from(u16::from_le_bytes(bytes_at(bytes, 105)?)),
            count: if long > 0 { long } else { legacy },
            scales: [scale(0)?, scale(1)?, scale(2)?],
            extended: (since(4, 235)?, since(4, 243)? as u32),
            waveforms: since(3, 227)?,
        };
        if header.size < 227 || header.points_at < header.size {
            return Err(Error::malformed("the LAS header puts the points inside itself"));
        }
        Ok(header)
    }

    /// The variable-length records before the points, and what lies between those and the points.
    pub fn first_records<'a>(&self, bytes: &'a [u8]) -> (Vec<Record<'a>>, &'a [u8]) {
        let mut rest = bytes.get(self.size..self.points_at).unwrap_or(&[]);
        ((0..self.records).map_while(|_| Record::take(&mut rest, false)).collect(), rest)
    }

    /// Those, and the extended ones that follow the points. LAS 1.3 has only that of the waveforms.
    pub fn records<'a>(&self, bytes: &'a [u8]) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let (start, count) = if self.extended.1 > 0 { self.extended } else { (self.waveforms, 1) };
        let start = usize::try_from(start).ok().filter(|&start| start >= self.points_at);
        let mut rest = start.and_then(|start| bytes.get(start..)).unwrap_or(&[]);
        let later = (0..count).map_while(move |_| Record::take(&mut rest, true));
        self.first_records(bytes).0.into_iter().chain(later)
    }

    /// The contents of a record.
    pub fn record<'a>(&self, bytes: &'a [u8], user: &[u8], id: u16) -> Option<Cow<'a, [u8]>> {
        self.records(bytes).find(|record| record.is(user, id)).map(|record| record.body)
    }

    /// The bytes from the first point up to whatever follows the points.
    pub fn points<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        let extended = if self.extended.1 > 0 { self.extended.0 } else { 0 };
        let later =
            [extended, self.waveforms].into_iter().filter(|&at| at >= self.points_at as u64);
        let end = later.fold(bytes.len() as u64, u64::min);
        bytes.get(self.points_at..end as usize).unwrap_or(&[])
    }
}
