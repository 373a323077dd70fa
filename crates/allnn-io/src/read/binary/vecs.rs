//! `.fvecs`, `.ivecs` and `.bvecs`: each vector follows its length as a 32-bit integer.

use super::block::Block;
use super::field::Field;
use crate::limits::{check_columns, check_rows};
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::{Error, Format, Result};

pub(in crate::read) fn block(bytes: &[u8], format: Format) -> Result<Block<'_>> {
    let scalar = match format {
        Format::Ivecs => Scalar::Signed(4),
        Format::Bvecs => Scalar::Unsigned(1),
        _ => Scalar::Float(4),
    };
    let length = |record: &[u8]| record.first_chunk().map(|&start| i32::from_le_bytes(start));
    let first = length(bytes).filter(|&dims| dims > 0);
    let dims =
        first.ok_or_else(|| Error::malformed("it does not start with the length of a vector"))?;
    let stride = 4 + check_columns(dims as usize)? * scalar.size();
    for (row, record) in bytes.chunks(stride).enumerate() {
        if let Some(other) = length(record).filter(|&other| other != dims) {
            return Err(Error::malformed(format!(
                "row {row} has {other} values, but row 0 has {dims}"
            )));
        }
        if record.len() < stride {
            return Err(Error::malformed(format!("the file is cut short in row {row}")));
        }
    }
    let field = |at| Field {
        stride,
        ..Field::new(Column::element("", at), scalar, 4 + at * scalar.size())
    };
    let fields: Vec<Field> = (0..dims as usize).map(field).collect();
    Ok(Block { fields, data: bytes.into(), rows: check_rows((bytes.len() / stride) as u64)? })
}
