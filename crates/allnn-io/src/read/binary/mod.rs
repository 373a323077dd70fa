//! Formats that declare the type of each field and lay their records out at a fixed stride.

mod block;
mod field;
pub(super) mod fits;
pub(crate) mod las;
mod las_fields;
#[cfg(feature = "laz")]
mod laz;
mod literal;
pub(super) mod mesh;
mod narrow;
pub(super) mod npy;
#[cfg(feature = "npz")]
pub(super) mod npz;
pub(super) mod pcd;
pub(super) mod ply;
mod records;
pub(super) mod vecs;
mod words;
