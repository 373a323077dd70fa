//! Typed values at a fixed stride in a block of bytes.

use crate::error::{printable, quoted};
use crate::limits::{check_rows, filled};
use crate::read::columns::column::{Column, SAMPLE};
use crate::read::columns::select::{Selection, select};
use crate::read::exact::{half, widen};
use crate::read::notation::evidence;
use crate::read::rows::Rows;
use crate::{Error, IdType, Note, ReadOptions, Result, Table};

/// The type of a stored value, with its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    /// Of 2, 4 or 8 bytes; or of 16, which is x87's extended format with padding.
    Float(usize),
    /// The bits of one byte that a mask picks.
    Bits(u8),
    Bytes(usize),
    /// Text that is filled up with spaces.
    Padded(usize),
    Utf32(usize),
    /// `T`, `F`, or 0 for neither.
    Logical,
    /// Something that is neither a number nor text.
    Opaque(usize),
}

impl Scalar {
    pub fn size(self) -> usize {
        use Scalar::*;
        match self {
            Bits(_) | Logical => 1,
            Signed(n) | Unsigned(n) | Float(n) | Bytes(n) | Padded(n) | Utf32(n) | Opaque(n) => n,
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Signed(_) | Self::Unsigned(_) | Self::Float(_) | Self::Bits(_))
    }
}

/// A column, and where its values lie.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub column: Column,
    pub scalar: Scalar,
    pub big_endian: bool,
    /// The position of the first row's value.
    pub start: usize,
    pub stride: usize,
    /// A factor and an offset that turn the stored number into the value.
    pub scale: Option<(f64, f64)>,
    /// Of a big-endian integer: what is added to it, and what stands for a missing one.
    pub bias: i128,
    pub null: Option<i128>,
}

impl Field {
    /// A little-endian field. The stride is set once the whole record is known.
    pub fn new(mut column: Column, scalar: Scalar, start: usize) -> Self {
        column.numeric = scalar.is_numeric();
        Self {
            column,
            scalar,
            big_endian: false,
            start,
            stride: 0,
            scale: None,
            bias: 0,
            null: None,
        }
    }

    pub fn named(name: impl Into<String>, scalar: Scalar, start: usize) -> Self {
        Self::new(Column::new(name, true), scalar, start)
    }

    pub fn bytes<'a>(&self, data: &'a [u8], row: usize) -> &'a [u8] {
        &data[self.start + row * self.stride..][..self.scalar.size()]
    }

    /// The stored bits of a number.
    pub fn bits(&self, data: &[u8], row: usize) -> u128 {
        let push = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        let bytes = self.bytes(data, row).iter();
        if self.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) }
    }

    pub fn integer(&self, data: &[u8], row: usize) -> Option<i128> {
        Some(self.stored_integer(data, row)? + self.bias)
    }

    pub fn is_null(&self, data: &[u8], row: usize) -> bool {
        self.null.is_some() && self.null == self.stored_integer(data, row)
    }

    fn stored_integer(&self, data: &[u8], row: usize) -> Option<i128> {
        match self.scalar {
            Scalar::Signed(size) => {
                let unused = 128 - 8 * size;
                Some((self.bits(data, row) << unused) as i128 >> unused)
            }
            Scalar::Unsigned(_) => Some(self.bits(data, row) as i128),
            Scalar::Bits(mask) => {
                Some(i128::from((self.bytes(data, row)[0] & mask) >> mask.trailing_zeros()))
            }
            _ => None,
        }
    }

    #[inline]
    pub fn number(&self, data: &[u8], row: usize) -> Result<f64> {
        let stored = match (self.scalar, self.big_endian, self.bytes(data, row)) {
            (Scalar::Float(_), false, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]).into(),
            (Scalar::Signed(_), false, &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).into(),
            (Scalar::Float(_), false, &[a, b, c, d, e, f, g, h]) => {
                f64::from_le_bytes([a, b, c, d, e, f, g, h])
            }
            (Scalar::Float(_), true, &[a, b, c, d, e, f, g, h]) => {
                f64::from_be_bytes([a, b, c, d, e, f, g, h])
            }
            (Scalar::Unsigned(_), false, &[a]) => a.into(),
            _ => self.rare_number(data, row)?,
        };
        Ok(self.scale.map_or(stored, |(factor, offset)| stored * factor + offset))
    }

    fn rare_number(&self, data: &[u8], row: usize) -> Result<f64> {
        if let Some(integer) = self.integer(data, row).filter(|_| !self.is_null(data, row)) {
            let place = || format!("row {row}, column {}", printable(&self.column.name));
            return widen(integer).map_err(|error| error.at(place()));
        }
        Ok(match self.scalar {
            Scalar::Float(2) => half(self.bits(data, row) as u16),
            Scalar::Float(4) => f32::from_bits(self.bits(data, row) as u32).into(),
            Scalar::Float(8) => f64::from_bits(self.bits(data, row) as u64),
            Scalar::Float(_) => extended(self.bits(data, row))?,
            _ => f64::NAN,
        })
    }

    fn is_text(&self) -> bool {
        matches!(self.scalar, Scalar::Bytes(_) | Scalar::Padded(_) | Scalar::Utf32(_))
    }

    fn id_type(&self) -> IdType {
        match self.scalar {
            _ if self.scale.is_some() => IdType::Float,
            Scalar::Signed(size) => {
                IdType::Integer { bits: 8 * size as u8, signed: self.bias == 0 }
            }
            Scalar::Unsigned(size) => {
                IdType::Integer { bits: 8 * size as u8, signed: self.bias != 0 }
            }
            Scalar::Bits(_) => IdType::Integer { bits: 8, signed: false },
            Scalar::Float(_) => IdType::Float,
            _ => IdType::Text,
        }
    }

    pub fn text(&self, data: &[u8], row: usize) -> Result<String> {
        let bytes = self.bytes(data, row);
        Ok(match (self.scalar, self.integer(data, row)) {
            _ if self.is_null(data, row) => String::new(),
            (Scalar::Padded(_) | Scalar::Logical, _) => {
                let text = bytes.split(|&byte| byte == 0).next().unwrap_or(&[]);
                String::from_utf8_lossy(text.trim_ascii_end()).into_owned()
            }
            (_, Some(integer)) if self.scale.is_none() => integer.to_string(),
            (Scalar::Bytes(_), _) => {
                String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned()
            }
            (Scalar::Utf32(_), _) => {
                let decode = if self.big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let codes = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&code| decode(code))
                    .take_while(|&code| code != 0);
                codes
                    .map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER))
                    .collect()
            }
            (Scalar::Opaque(_), _) => {
                let name = quoted(&self.column.name);
                return Err(Error::mismatch(format!(
                    "column {name} holds neither numbers nor text"
                )));
            }
            _ => Some(self.number(data, row)?)
                .filter(|v| !v.is_nan())
                .map_or(String::new(), |v| v.to_string()),
        })
    }
}

/// Rounds an x87 extended number, which is NumPy's `longdouble` on x86.
fn extended(bits: u128) -> Result<f64> {
    let (significand, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    if (exponent != 0) != (significand >> 63 == 1) {
        return Err(Error::unsupported(
            "this 16-byte float is not in x86's format; save it as float64",
        ));
    }
    let power = exponent - 16383 - 63;
    let size = significand as f64 * 2f64.powi(power / 2) * 2f64.powi(power - power / 2);
    Ok(if bits >> 79 & 1 == 1 { -size } else { size })
}

/// Checks a header's claim against what the file holds, before anything is allocated for it.
pub(super) fn claimed(rows: u64, record: usize, available: usize) -> Result<usize> {
    if u128::from(rows) * record as u128 > available as u128 {
        return Err(Error::malformed(format!(
            "the header promises {rows} rows of {record} bytes, but only {available} bytes follow; \
             the file is cut short or damaged"
        )));
    }
    check_rows(rows)
}

/// A warning if whole records follow those that the header counts. Zeros are padding.
pub(super) fn surplus(rows: usize, record: usize, data: &[u8]) -> Option<Note> {
    let rest = data.get(rows * record..)?;
    let is_data = rest.len() >= record.max(3) && rest.iter().any(|&byte| byte != 0);
    is_data.then(|| {
        Note::warning(format!(
            "the header counts {rows} rows, and the {} bytes after them are not read; the count may be wrong",
            rest.len()
        ))
    })
}

/// Fetches the selected fields. `data` gives the block that holds a field, by its position.
pub(super) fn fetch<'a>(
    fields: &[Field],
    data: impl Fn(usize) -> &'a [u8],
    rows: usize,
    selection: &Selection,
    may_be_narrow: bool,
) -> Result<Rows> {
    let chosen: Vec<(usize, &Field, &[u8])> =
        selection.numbers.iter().map(|&(axis, at)| (axis, &fields[at], data(at))).collect();
    if let Some((_, field, _)) = chosen.iter().find(|(_, field, _)| !field.scalar.is_numeric()) {
        return Err(Error::mismatch(format!(
            "column {} does not hold real numbers",
            quoted(&field.column.name)
        )));
    }
    let dims = selection.coords.len();
    let narrow = match may_be_narrow && selection.is_plain() {
        true => {
            super::narrow::read(&chosen.iter().map(|one| (one.1, one.2)).collect::<Vec<_>>(), rows)?
        }
        false => None,
    };
    let mut coords = filled(if narrow.is_some() { 0 } else { rows * dims }, 0.0)?;
    for (row, point) in coords.chunks_exact_mut(dims).enumerate() {
        for &(axis, field, data) in &chosen {
            point[axis] = field.number(data, row)?;
        }
    }
    let texts = |column: Option<usize>| match column {
        Some(at) => (0..rows).map(|row| fields[at].text(data(at), row)).collect(),
        None => Ok(Vec::new()),
    };
    let mut found = Rows {
        coords,
        narrow,
        ids: texts(selection.id)?,
        id_type: selection.id.map_or(IdType::Text, |at| fields[at].id_type()),
        labels: texts(selection.label)?,
        ..Rows::default()
    };
    let mut values = Vec::new();
    for decoder in &selection.decoders {
        for (row, cell) in texts(Some(decoder.column))?.iter().enumerate() {
            found.decode(decoder, dims, row, cell.as_bytes(), &mut values);
        }
    }
    Ok(found)
}

/// Reads the points from one block, whose length has been checked against `rows`.
pub(super) fn read(
    fields: &[Field],
    data: &[u8],
    rows: usize,
    options: &ReadOptions,
) -> Result<Table> {
    let describe = |field: &Field| {
        let sampled = if field.column.vector.is_none() { rows.min(SAMPLE) } else { 0 };
        let numbers = (0..sampled).filter_map(|row| field.number(data, row).ok());
        let sample = numbers.filter(|value| !value.is_nan()).collect();
        let strings =
            (0..if field.is_text() { sampled } else { 0 }).flat_map(|row| field.text(data, row));
        let writing = evidence::of_strings(&strings.collect::<Vec<_>>());
        Column { sample, writing, ..field.column.clone() }
    };
    let selection = select(&fields.iter().map(describe).collect::<Vec<_>>(), options)?;
    let may_be_narrow = options.is_narrow(selection.coords.len());
    fetch(fields, |_| data, rows, &selection, may_be_narrow)?.finish(selection, options)
}
