//! The columns of a Parquet file as they are stored, so that a Parquet writer can copy them.

use std::ops::Range;
use std::sync::Arc;

use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::schema::types::TypePtr;
use serde_json::Value as Json;

/// A top-level column.
pub(crate) struct Root {
    pub field: TypePtr,
    pub leaves: Vec<Stored>,
    /// What GeoParquet says of it, or null.
    pub geo: Json,
    /// The file's Arrow schema in base 64, and this column's place in it.
    pub arrow: Option<(Arc<str>, usize)>,
}

pub(crate) enum Typed {
    Flags(Vec<bool>),
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Int96(Vec<Int96>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
    Bytes(Vec<ByteArray>),
    Fixed(Vec<FixedLenByteArray>),
}

pub(crate) struct Stored {
    pub values: Typed,
    /// The levels, which are empty if the column has no use for them.
    pub definitions: Vec<i16>,
    pub repetitions: Vec<i16>,
    /// Where each row starts among the levels and among the values, and where the last ends.
    /// It is empty if each row is one value.
    pub starts: Vec<(usize, usize)>,
    pub max_definition: i16,
}

impl Stored {
    /// The levels and the values of a row.
    #[inline]
    pub fn spans(&self, row: usize) -> (Range<usize>, Range<usize>) {
        match self.starts.get(row..row + 2) {
            Some(&[from, to]) => (from.0..to.0, from.1..to.1),
            _ => (row..row + 1, row..row + 1),
        }
    }
}
