//! Telling the formats apart.

use std::borrow::Cow;
use std::path::Path;
use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8};

use super::foreign;
use crate::error::quoted;
use crate::{Error, Result};

/// A format that points are read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table whose fields are separated by commas, semicolons, tabs, bars or spaces.
    Text,
    /// As `Text`, but with no header the first three columns are the coordinates.
    Xyz,
    /// One NumPy array.
    Npy,
    /// A zip archive of NumPy arrays.
    Npz,
    /// The vertices of a PLY mesh or cloud.
    Ply,
    /// LAS, LAZ or COPC.
    Las,
    /// A cloud of the Point Cloud Library.
    Pcd,
    /// Parquet or GeoParquet.
    Parquet,
    /// GeoJSON, as one document or as a feature a line.
    GeoJson,
    /// Vectors of 32-bit floats, each after its length.
    Fvecs,
    /// Vectors of 32-bit integers, each after its length.
    Ivecs,
    /// Vectors of bytes, each after its length.
    Bvecs,
    /// The first binary table of a FITS file.
    Fits,
}

impl FromStr for Format {
    type Err = Error;

    /// Takes a usual file extension, such as `csv` or `laz`.
    fn from_str(name: &str) -> Result<Self> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "csv" | "tsv" | "tab" | "txt" | "text" | "dat" => Self::Text,
            "xyz" | "extxyz" | "xyzn" | "xyzrgb" | "pts" => Self::Xyz,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "ply" => Self::Ply,
            "las" | "laz" | "copc" => Self::Las,
            "pcd" => Self::Pcd,
            "parquet" | "geoparquet" | "pq" => Self::Parquet,
            "geojson" | "json" | "geojsonl" | "geojsons" | "ndjson" | "jsonl" => Self::GeoJson,
            "fvecs" => Self::Fvecs,
            "ivecs" => Self::Ivecs,
            "fits" | "fit" | "fts" => Self::Fits,
            "bvecs" => Self::Bvecs,
            _ => {
                return Err(Error::unsupported(format!("{} is not one of {KNOWN}", quoted(name))));
            }
        })
    }
}

pub(super) const GZIP: &[u8] = b"\x1f\x8b\x08";

pub(super) const KNOWN: &str = "csv, tsv, txt, xyz, npy, npz, ply, las, laz, pcd, parquet, geojson, fits, fvecs, ivecs and bvecs";

impl Format {
    /// The format that a file's extension names, looking through `.gz`.
    pub(super) fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1.parse().ok()
    }

    /// The format of a file that starts with `bytes`. A signature counts for more than the name.
    pub(super) fn detect(bytes: &[u8], named: Option<Self>) -> Result<Self> {
        if let Some(format @ (Self::Fvecs | Self::Ivecs | Self::Bvecs)) = named {
            return Ok(format);
        }
        const SIGNATURES: [(&[u8], Format); 11] = [
            (b"SIMPLE  =", Format::Fits),
            (b"\x93NUMPY", Format::Npy),
            (b"PK\x03\x04", Format::Npz),
            (b"PK\x05\x06", Format::Npz),
            (b"ply\n", Format::Ply),
            (b"ply\r", Format::Ply),
            (b"LASF", Format::Las),
            (b"PAR1\x15", Format::Parquet),
            (b"# .PCD", Format::Pcd),
            (b"VERSION .", Format::Pcd),
            (b"VERSION 0.", Format::Pcd),
        ];
        let unmarked = unmarked(&bytes[..bytes.len().min(64)]);
        let matches = |(start, format): &&(&[u8], Format)| match format {
            Self::Ply | Self::Pcd => unmarked.starts_with(start),
            _ => bytes.starts_with(start),
        };
        if let Some((_, format)) = SIGNATURES.iter().find(matches) {
            return Ok(*format);
        }
        foreign::check(bytes)?;
        Ok(named.unwrap_or(if looks_like_fvecs(bytes) { Self::Fvecs } else { Self::Text }))
    }
}

/// A PLY or PCD file as it was before a text editor gave it a byte-order mark.
pub(super) fn unmarked(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes) {
        None => Cow::Borrowed(bytes),
        Some((encoding, len)) if encoding == UTF_8 => Cow::Borrowed(&bytes[len..]),
        Some((encoding, _)) => Cow::Owned(encoding.decode(bytes).0.into_owned().into_bytes()),
    }
}

/// Whether the first two records start with the same small length.
fn looks_like_fvecs(bytes: &[u8]) -> bool {
    let Some(&[low, high, 0, 0]) = bytes.first_chunk() else { return false };
    let record = 4 + 4 * usize::from(u16::from_le_bytes([low, high]));
    record > 4 && (bytes.len() == record || bytes.get(record..record + 4) == Some(&bytes[..4]))
}
