//! Reading points. Each format describes its columns, `columns` chooses among them, the format
//! fetches those, and `rows` checks them.

mod axis;
mod binary;
mod columns;
mod crs;
mod exact;
#[cfg(feature = "geojson")]
mod features;
mod foreign;
mod format;
pub mod frame;
#[cfg(feature = "geojson")]
mod geojson;
mod lattice;
mod notation;
mod note;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
mod rows;
mod stream;
mod summary;
mod table;
mod text;
mod trajectory;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use crs::Crs;
pub use format::Format;
pub use lattice::Lattice;
pub use note::Note;
pub use options::ReadOptions;
pub use records::Records;
use stream::{drain, inflated, whole};
pub use table::Table;
pub use trajectory::Trajectory;

use crate::{Error, Result};

/// Reads the points of a file, which may be compressed with gzip. Errors start with its path.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("scan.xyz");
/// std::fs::write(&path, "0.5 0 1 255\n2.5 1 1 128\n")?;
/// let table = allnn_io::read_path(&path, &allnn_io::ReadOptions::new())?;
/// assert_eq!((table.len(), table.dims), (2, 3));
/// # Ok::<(), allnn_io::Error>(())
/// ```
pub fn read_path(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Table> {
    let path = path.as_ref();
    let named = options.format.or_else(|| Format::of_path(path));
    let read = || {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file()
            && let Some(table) = text::windows::read(&file, metadata.len(), named, options)
        {
            return Ok(table);
        }
        decode(Cow::Owned(whole(file, named, options)?), named, options)
    };
    read().map_err(|error| error.at(path.display()))
}

/// Reads the points of a stream, such as standard input, to its end.
pub fn read_from(stream: impl Read, options: &ReadOptions) -> Result<Table> {
    decode(Cow::Owned(drain(stream, options.format, options)?), options.format, options)
}

/// Reads the points of a file that is already in memory.
pub fn read_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    decode(Cow::Borrowed(bytes), options.format, options)
}

fn decode(bytes: Cow<'_, [u8]>, named: Option<Format>, options: &ReadOptions) -> Result<Table> {
    let bytes = inflated(bytes, named, options)?;
    if bytes.is_empty() {
        return Err(Error::malformed("there is no data: it is empty"));
    }
    match Format::detect(&bytes, named)? {
        format @ (Format::Text | Format::Xyz | Format::GeoJson) => {
            text::read(&bytes, format, options)
        }
        Format::Npy => binary::npy::read(&bytes, options),
        Format::Ply => binary::ply::read(&format::unmarked(&bytes), options),
        Format::Pcd => binary::pcd::read(&format::unmarked(&bytes), options),
        Format::Las => binary::las::read(&bytes, None, options),
        Format::Fits => binary::fits::read(&bytes, options),
        format @ (Format::Fvecs | Format::Ivecs | Format::Bvecs) => {
            binary::vecs::block(&bytes, format)?.read(options)
        }
        #[cfg(feature = "npz")]
        Format::Npz => crate::error::guard("zip", || binary::npz::read(&bytes, options)),
        #[cfg(not(feature = "npz"))]
        Format::Npz => Err(Error::feature_off("npz")),
        #[cfg(feature = "parquet")]
        Format::Parquet => {
            crate::error::guard("Parquet", || parquet::read(bytes.into_owned(), options))
        }
        #[cfg(not(feature = "parquet"))]
        Format::Parquet => Err(Error::feature_off("parquet")),
    }
}
