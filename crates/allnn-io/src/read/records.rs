//! The whole records of a file, which are kept as its bytes until they are written.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use super::stream::{drain, inflated, whole};
use super::text::lines::Lines;
use super::{Format, ReadOptions, Table, binary, decode, format, text};
use crate::sheet::Sheet;
use crate::{Error, Result};

/// Everything that a file holds beside its points, to be written again by way of a
/// [`Listing`](crate::Listing). It takes about as much memory as the file.
pub struct Records {
    bytes: Vec<u8>,
    /// Of a text, where it lies in `bytes`, which are UTF-8 by now.
    text: Range<usize>,
    /// Of a LAZ file that is not large, its points.
    unpacked: Option<Vec<u8>>,
    format: Format,
    lines: Option<Lines>,
    options: ReadOptions,
    #[cfg_attr(not(feature = "npz"), allow(dead_code, reason = "only an archive must be told"))]
    rows: usize,
}

impl fmt::Debug for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Records")
            .field("format", &self.format)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

impl Records {
    /// As [`read_path`](crate::read_path), with the records too.
    pub fn from_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<(Table, Self)> {
        let path = path.as_ref();
        let named = options.format.or_else(|| Format::of_path(path));
        let read = || Self::new(whole(File::open(path)?, named, options)?, named, options);
        read().map_err(|error| error.at(path.display()))
    }

    /// As [`read_from`](crate::read_from), with the records too.
    pub fn from_stream(stream: impl Read, options: &ReadOptions) -> Result<(Table, Self)> {
        Self::from_bytes(drain(stream, options.format, options)?, options)
    }

    /// As [`read_bytes`](crate::read_bytes), with the records too.
    pub fn from_bytes(bytes: Vec<u8>, options: &ReadOptions) -> Result<(Table, Self)> {
        Self::new(bytes, options.format, options)
    }

    fn new(bytes: Vec<u8>, named: Option<Format>, options: &ReadOptions) -> Result<(Table, Self)> {
        let mut options = options.clone();
        options.keeps_lines = true;
        let mut bytes = inflated(Cow::Owned(bytes), named, &options)?.into_owned();
        let format = Format::detect(&bytes, named)?;
        if matches!(format, Format::Ply | Format::Pcd)
            && format::unmarked(&bytes).len() != bytes.len()
        {
            bytes = format::unmarked(&bytes).into_owned();
        }
        let mut unpacked = None;
        let mut table = if format == Format::Las {
            unpacked = binary::las::unpacked_if_small(&bytes, &options)?;
            binary::las::read(&bytes, unpacked.as_deref(), &options)?
        } else {
            decode(Cow::Borrowed(&bytes), named, &options)?
        };
        let lines = table.lines.take();
        let mut text = 0..0;
        if matches!(format, Format::Text | Format::Xyz | Format::GeoJson) {
            match text::as_read(&bytes, lines.is_none(), &options)? {
                Cow::Borrowed(part) => {
                    let start = part.as_ptr().addr() - bytes.as_ptr().addr();
                    text = start..start + part.len();
                }
                Cow::Owned(decoded) => (text, bytes) = (0..decoded.len(), decoded.into_bytes()),
            }
        }
        let rows = table.rows_read;
        Ok((table, Self { bytes, text, unpacked, format, lines, options, rows }))
    }

    pub(crate) fn sheet(&self) -> Result<Sheet<'_>> {
        let (bytes, options) = (&self.bytes[..], &self.options);
        let text = || str::from_utf8(&bytes[self.text.clone()]).expect("it has been decoded");
        if let Some(lines) = &self.lines {
            return lines.sheet(text(), options);
        }
        match self.format {
            #[cfg(feature = "geojson")]
            Format::Text | Format::Xyz | Format::GeoJson => super::features::sheet(text()),
            Format::Npy => Ok(binary::npy::block(bytes)?.0.sheet()),
            Format::Fvecs | Format::Ivecs | Format::Bvecs => {
                Ok(binary::vecs::block(bytes, self.format)?.sheet())
            }
            Format::Fits => Ok(binary::fits::block(bytes)?.0.sheet()),
            Format::Pcd => binary::pcd::sheet(bytes, options),
            Format::Ply => binary::mesh::sheet(bytes),
            Format::Las => binary::las::sheet(bytes, self.unpacked.as_deref(), options),
            #[cfg(feature = "npz")]
            Format::Npz => {
                crate::error::guard("zip", || binary::npz::sheet(bytes, self.rows, options))
            }
            #[cfg(feature = "parquet")]
            Format::Parquet => crate::error::guard("Parquet", || {
                super::parquet::stored::sheet(bytes.to_vec(), options)
            }),
            #[allow(
                unreachable_patterns,
                reason = "a format whose feature is off has not been read"
            )]
            _ => Err(Error::unsupported("this build cannot read the records of this format")),
        }
    }
}
