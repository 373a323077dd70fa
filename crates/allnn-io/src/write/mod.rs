//! Writing results.

mod durable;
mod edges;
mod format;
mod geojson;
pub(crate) mod images;
mod listing;
mod nodes;
#[cfg(feature = "npz")]
mod npz;
mod output;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod pending;
#[cfg(feature = "pictures")]
mod picture;
mod records;
mod sink;
mod stream;
mod text;
mod values;

pub use format::OutputFormat;
pub use listing::Listing;
pub use nodes::{Nodes, Values};
pub use output::Output;
pub use stream::EdgeStream;
