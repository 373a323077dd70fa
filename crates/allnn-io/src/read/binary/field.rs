//! One column of typed values at a fixed stride in a block of bytes.

use crate::error::{printable, quoted};
use crate::read::columns::column::Column;
use crate::read::exact::{half, widen};
use crate::scalar::Scalar;
use crate::{Error, IdType, Result};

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

    pub fn is_text(&self) -> bool {
        matches!(self.scalar, Scalar::Bytes(_) | Scalar::Padded(_) | Scalar::Utf32(_))
    }

    pub fn id_type(&self) -> IdType {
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
