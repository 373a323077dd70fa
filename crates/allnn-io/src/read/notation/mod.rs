//! Coordinates that are text or bytes: angles, lists of numbers, and geometries.
//!
//! A column's first cells show how it is written (`evidence`), and a `Decoder` then reads all of
//! them. Text files, Parquet, structured arrays and data frames share both.

mod angle;
pub(super) mod decoder;
pub(super) mod evidence;
mod list;
mod plain;
pub(super) mod wkb;
mod wkt;
