//! One value of a record, whatever format it came from.

use std::borrow::Cow;

use crate::scalar::Scalar;
use crate::{Decimal, IdType};

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code, reason = "only Parquet has every kind"))]
pub(crate) enum Cell<'a> {
    Null,
    Flag(bool),
    Integer(i128),
    Single(f32),
    Double(f64),
    /// A multiple of some step, and that step. Text shows no digits finer than it.
    Scaled(f64, f64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    List(Vec<Cell<'a>>),
    /// Its coordinates, of which the third is NaN in the plane.
    Point([f64; 3]),
}

impl<'a> Cell<'a> {
    /// An id as the reader spelt it, of a kind that it fits.
    pub fn of_id(id: &'a str, kind: Kind) -> Self {
        match kind {
            Kind::Text(_) if kind == Kind::TEXT || !id.is_empty() => Cell::Text(id.into()),
            Kind::DOUBLE => id.parse().map_or(Cell::Null, Cell::Double),
            _ => id.parse().map_or(Cell::Null, Cell::Integer),
        }
    }

    /// The nearest double, or NaN.
    #[inline]
    pub fn number(&self) -> f64 {
        match *self {
            Self::Flag(flag) => f64::from(u8::from(flag)),
            Self::Integer(value) => value as f64,
            Self::Single(value) => value.into(),
            Self::Double(value) | Self::Scaled(value, _) => value,
            _ => f64::NAN,
        }
    }

    /// The value, if it is a whole number.
    #[inline]
    pub fn integer(&self) -> Option<i128> {
        match *self {
            Self::Integer(value) => Some(value),
            Self::Flag(flag) => Some(flag.into()),
            _ => {
                Some(self.number()).filter(|value| value.fract() == 0.0).map(|value| value as i128)
            }
        }
    }

    /// Whether a number of this type holds the value exactly. A float holds a missing one as NaN.
    pub fn fits(&self, scalar: Scalar) -> bool {
        let within = |test: &dyn Fn(i128) -> bool| self.integer().is_some_and(test);
        match (scalar, self) {
            (Scalar::Signed(size), _) => within(&|value| matches!(value >> (8 * size - 1), -1 | 0)),
            (Scalar::Unsigned(size), _) => within(&|value| value >> (8 * size) == 0),
            (Scalar::Bits(mask), _) => within(&|value| value >> mask.count_ones() == 0),
            (Scalar::Float(8), Self::Integer(value)) => *value as f64 as i128 == *value,
            (Scalar::Float(8), _) => true,
            _ => self.number().is_nan() || f64::from(self.number() as f32) == self.number(),
        }
    }

    /// Writes the value in little-endian order to the start of `place`, as a type that it fits.
    #[inline]
    pub fn store(&self, scalar: Scalar, place: &mut [u8]) {
        let integer = || self.integer().unwrap_or(0);
        match (scalar, self) {
            // PCL packs colours into floats, whose bits must not pass through a double.
            (Scalar::Float(4), Self::Single(value)) => {
                place[..4].copy_from_slice(&value.to_le_bytes())
            }
            (Scalar::Float(4), _) => {
                place[..4].copy_from_slice(&(self.number() as f32).to_le_bytes())
            }
            (Scalar::Float(_), _) => place[..8].copy_from_slice(&self.number().to_le_bytes()),
            (Scalar::Bits(mask), _) => {
                place[0] = place[0] & !mask | (integer() as u8) << mask.trailing_zeros() & mask;
            }
            _ => place[..scalar.size()].copy_from_slice(&integer().to_le_bytes()[..scalar.size()]),
        }
    }
}

/// The type of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code, reason = "only Parquet has every kind"))]
pub(crate) enum Kind {
    Flag,
    /// An integer of 1, 2, 4 or 8 bytes, or a float of 4 or 8.
    Number(Scalar),
    /// Text; or dates, instants or decimals, whose cells are their spellings.
    Text(IdType),
    Bytes,
    /// Lists of numbers, with the types of their lengths and of their items.
    List(Scalar, Scalar),
    /// Any other lists, and objects.
    Nested,
    Point,
}

impl Kind {
    pub const INT64: Self = Self::Number(Scalar::Signed(8));
    pub const DOUBLE: Self = Self::Number(Scalar::Float(8));
    pub const TEXT: Self = Self::Text(IdType::Text);

    pub fn of_ids(kind: IdType) -> Self {
        match kind {
            IdType::Integer { bits, signed: true } => {
                Self::Number(Scalar::Signed(usize::from(bits / 8)))
            }
            IdType::Integer { bits, .. } => Self::Number(Scalar::Unsigned(usize::from(bits / 8))),
            IdType::Float => Self::DOUBLE,
            other => Self::Text(other),
        }
    }
}

/// A cell as its file has it, which a writer of the same format copies.
#[derive(Clone, Copy)]
pub(crate) enum Raw<'a> {
    Unknown,
    /// A number of the column's type, in little-endian order.
    Stored(&'a [u8]),
    /// A field of delimited text, without any quotation marks round it.
    Field {
        bytes: &'a [u8],
        quoted: bool,
        decimal: Decimal,
    },
    /// An id as the reader spelt it.
    Spelt(&'a str),
    /// A JSON value, which is empty where the object has no such member.
    #[cfg_attr(not(feature = "geojson"), allow(dead_code, reason = "only GeoJSON has it"))]
    Json(&'a str),
}

/// The cells of one column of a file, by row.
pub(crate) trait Cells: Send + Sync {
    /// It may take a pass over the cells, the first time.
    fn kind(&self) -> Kind;

    fn get(&self, row: usize) -> Cell<'_>;

    fn raw(&self, _row: usize) -> Raw<'_> {
        Raw::Unknown
    }

    /// The whole column of a Parquet file that these cells are a leaf of.
    #[cfg(feature = "parquet")]
    fn root(&self) -> Option<&super::Root> {
        None
    }
}

/// Cells that a function gives.
pub(crate) struct Computed<F>(pub Kind, pub F);

impl<F: Fn(usize) -> Cell<'static> + Send + Sync> Cells for Computed<F> {
    fn kind(&self) -> Kind {
        self.0
    }

    #[inline]
    fn get(&self, row: usize) -> Cell<'_> {
        self.1(row)
    }
}
