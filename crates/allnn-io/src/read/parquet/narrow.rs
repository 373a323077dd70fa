//! A column of long vectors in the narrow type that it is stored in.

use allnn_geometry::{Coordinate, Points};
use parquet::basic::Type as Physical;

use super::file::File;
use super::kind::{Kind, Value};
use super::leaf::Leaf;
use crate::limits::reserve;
use crate::{IdType, Result};

/// The points of leaf number `at`, if it holds 32-bit floats or bytes and each row is a valid point.
pub(super) fn read(
    file: &File,
    at: usize,
    leaf: &Leaf,
    rows: usize,
    dims: usize,
) -> Result<Option<Points>> {
    let list = List { file, leaf, rows, dims };
    match (file.footer.file_metadata().schema_descr().column(at).physical_type(), leaf.kind) {
        (Physical::FLOAT, Kind::Number(_)) | (_, Kind::Half) => list.read(|value| value as f32),
        (_, Kind::Number(IdType::Integer { bits: 8, signed: false })) => {
            list.read(|value| value as u8)
        }
        (_, Kind::Number(IdType::Integer { bits: 8, signed: true })) => {
            list.read(|value| value as i8)
        }
        _ => Ok(None),
    }
}

struct List<'a> {
    file: &'a File,
    leaf: &'a Leaf,
    rows: usize,
    dims: usize,
}

impl List<'_> {
    fn read<T: Coordinate + Into<f64>>(&self, narrow: impl Fn(f64) -> T) -> Result<Option<Points>> {
        let mut all = Vec::new();
        self.leaf.visit(self.file, self.rows, |_, values| {
            let is_held = |value: &Value| narrow(value.rounded()).into() == value.rounded();
            let is_point = values.len() == self.dims && values.iter().all(is_held);
            if is_point {
                reserve(&mut all, self.dims)?;
                all.extend(values.iter().map(|value| narrow(value.rounded())));
            }
            Ok(is_point)
        })?;
        let is_whole = all.len() / self.dims == self.rows;
        Ok(is_whole.then(|| Points::from_owned(all, self.dims).ok()).flatten())
    }
}
