//! Point sets in from the files that people have, and neighbour graphs out.
//!
//! [`read_path`] and [`read_bytes`] recognise the format, find the coordinates and return a
//! [`Table`]:
//!
//! ```
//! use allnn_io::{ReadOptions, read_bytes};
//!
//! let text = "name;X;Y\nwell;1,5;2\nmill;4,5;6\n";
//! let table = read_bytes(text.as_bytes(), &ReadOptions::new().id("name"))?;
//! assert_eq!(table.columns, ["X", "Y"]);
//! assert_eq!(table.coords, [1.5, 2.0, 4.5, 6.0]);
//! assert_eq!(table.ids.unwrap(), ["well", "mill"]);
//! # Ok::<(), allnn_io::Error>(())
//! ```
//!
//! An [`Output`] writes a result as a table or a picture, whole or not at all. With
//! [`Records`] and a [`Listing`], it writes the input's own rows, with all their columns.
//!
//! Text, `.npy`, PLY, PCD, LAS, FITS, `.fvecs` and gzip are always available. The cargo features
//! `geojson`, `laz`, `npz`, `parquet` and `pictures`, all on by default, add the rest.

#![forbid(unsafe_code)]

mod error;
mod ids;
mod las;
pub mod limits;
mod pipeline;
mod read;
mod scalar;
mod sheet;
mod write;

pub use error::{Error, ErrorKind, Result};
pub use ids::IdType;
#[doc(hidden)] // For the Python package, and no part of the API.
pub use read::frame;
pub use read::{Crs, Format, Note, ReadOptions, Records, Table, read_bytes, read_from, read_path};
pub use read::{Lattice, Trajectory};
pub use scalar::Decimal;
#[doc(hidden)] // For the program, and no part of the API.
pub use write::images::{ImagePairs, ImageStream};
pub use write::{EdgeStream, Listing, Nodes, Output, OutputFormat, Values};
