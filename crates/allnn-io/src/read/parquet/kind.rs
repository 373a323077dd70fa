//! What the stored values of a column mean.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use crate::IdType;
use crate::ids::with_point;
use crate::read::exact::half;
use crate::read::notation::wkb::{self, Geometry};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Integers, floats and decimals.
    Number(IdType),
    Half,
    Wkb,
    /// One coordinate of the vertices of a geometry that is not a point.
    Vertices(&'static str),
    /// Strings or bytes, which are coordinates only if their cells show it or they are chosen.
    Text,
    /// Dates and instants.
    Time(IdType),
    Uuid,
    /// Truth values, and whatever else is not a coordinate.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Null,
    Integer(i128),
    Float(f64),
    /// Its exact digits.
    Decimal(String),
    Text(String),
    /// A geometry that is not a point.
    Shape(&'static str),
}

impl Value {
    pub fn text(&self) -> String {
        match self {
            Self::Integer(value) => value.to_string(),
            Self::Float(value) if !value.is_nan() => value.to_string(),
            Self::Decimal(text) | Self::Text(text) => text.clone(),
            _ => String::new(),
        }
    }

    /// The nearest double, or NaN.
    pub fn rounded(&self) -> f64 {
        match self {
            Self::Integer(value) => *value as f64,
            Self::Float(value) => *value,
            Self::Decimal(text) => text.parse().unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }
}

impl Kind {
    /// `encoding` is that of the geometry that the column is part of, in GeoParquet's words.
    pub fn of(column: &ColumnDescriptor, name: &str, encoding: Option<&str>) -> Self {
        use ConvertedType as C;
        let integer = |bits, signed| Self::Number(IdType::Integer { bits, signed });
        let instant = |places, utc| Self::Time(IdType::Timestamp { places, utc });
        if let Some(shape) = encoding.and_then(wkb::shape) {
            return Self::Vertices(shape);
        }
        let is_wkb = encoding.is_some_and(|name| name.eq_ignore_ascii_case("wkb"));
        match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 1 => Self::Other,
            (
                Physical::BYTE_ARRAY,
                Some(LogicalType::Geometry { .. } | LogicalType::Geography { .. }),
                _,
            ) => Self::Wkb,
            (Physical::BYTE_ARRAY, ..) if is_wkb => Self::Wkb,
            (Physical::BYTE_ARRAY, None, C::NONE)
                if ["geometry", "geom", "wkb"].contains(&name) =>
            {
                Self::Wkb
            }
            (_, _, C::DECIMAL) => {
                match (column.type_precision().try_into(), column.type_scale().try_into()) {
                    (Ok(precision), Ok(scale)) => {
                        Self::Number(IdType::Decimal { precision, scale })
                    }
                    _ => Self::Other,
                }
            }
            (_, Some(LogicalType::Float16), _) => Self::Half,
            (_, Some(LogicalType::Uuid), _) => Self::Uuid,
            (Physical::FLOAT | Physical::DOUBLE, ..) => Self::Number(IdType::Float),
            (_, Some(LogicalType::Timestamp(kind)), _) => match kind.unit {
                TimeUnit::MILLIS => instant(3, kind.is_adjusted_to_u_t_c),
                TimeUnit::MICROS => instant(6, kind.is_adjusted_to_u_t_c),
                TimeUnit::NANOS => instant(9, kind.is_adjusted_to_u_t_c),
            },
            (_, _, C::TIMESTAMP_MILLIS) => instant(3, true),
            (_, _, C::TIMESTAMP_MICROS) => instant(6, true),
            (Physical::INT96, ..) => instant(9, false),
            (_, _, C::DATE) => Self::Time(IdType::Date),
            (_, _, C::UINT_8) => integer(8, false),
            (_, _, C::UINT_16) => integer(16, false),
            (_, _, C::UINT_32) => integer(32, false),
            (_, _, C::UINT_64) => integer(64, false),
            (_, _, C::INT_8) => integer(8, true),
            (_, _, C::INT_16) => integer(16, true),
            (_, _, C::INT_32) | (Physical::INT32, None, C::NONE) => integer(32, true),
            (_, _, C::INT_64) | (Physical::INT64, None, C::NONE) => integer(64, true),
            (_, _, C::UTF8 | C::JSON) | (Physical::BYTE_ARRAY, None, C::NONE) => Self::Text,
            _ => Self::Other,
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Number(_) | Self::Half | Self::Wkb | Self::Vertices(_))
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::Number(IdType::Integer { signed: false, .. }))
    }

    pub fn id_type(self) -> IdType {
        match self {
            Self::Number(kind) | Self::Time(kind) => kind,
            Self::Half => IdType::Float,
            _ => IdType::Text,
        }
    }

    pub fn integer(self, stored: i128) -> Value {
        match self {
            Self::Number(kind @ IdType::Decimal { scale: 1.., .. }) => {
                Value::Decimal(kind.spell(stored))
            }
            Self::Time(kind) => Value::Text(kind.spell(stored)),
            _ => Value::Integer(stored),
        }
    }

    pub fn bytes(self, bytes: &[u8], out: &mut Vec<Value>) {
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let value = match (self, bytes) {
            (Self::Wkb, _) => match wkb::parse(bytes) {
                Some(Geometry::Point(point)) => {
                    return out
                        .extend(point.coords[..point.dims].iter().copied().map(Value::Float));
                }
                Some(Geometry::Other(shape)) => Value::Shape(shape),
                None => Value::Shape("a damaged geometry"),
            },
            (Self::Half, &[low, high]) => Value::Float(half(u16::from_le_bytes([low, high]))),
            (Self::Number(IdType::Decimal { scale, .. }), _) => match narrow(bytes) {
                Some(stored) => self.integer(stored),
                None => wide(bytes).map_or(Value::Null, |digits| {
                    Value::Decimal(with_point(&digits, scale.into()))
                }),
            },
            (Self::Uuid, _) if bytes.len() == 16 => Value::Text(
                [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-"),
            ),
            _ => Value::Text(str::from_utf8(bytes).map_or_else(|_| hex(bytes), str::to_owned)),
        };
        out.push(value);
    }
}

/// A big-endian integer in two's complement, if it fits.
fn narrow(bytes: &[u8]) -> Option<i128> {
    let (&first, rest) = bytes.split_first()?;
    rest.iter().try_fold(i128::from(first as i8), |all, &byte| {
        Some(all.checked_mul(256)? | i128::from(byte))
    })
}

/// The decimal digits of such an integer of up to 256 bits.
fn wide(bytes: &[u8]) -> Option<String> {
    let negative = *bytes.first().filter(|_| bytes.len() <= 32)? >= 0x80;
    // The least digit comes first. The size of a negative number is its complement plus one.
    let mut digits = vec![0u32; 78];
    let mut push = |factor: u32, mut carry: u32| {
        for digit in &mut digits {
            carry += *digit * factor;
            *digit = carry % 10;
            carry /= 10;
        }
    };
    bytes.iter().for_each(|&byte| push(256, u32::from(if negative { !byte } else { byte })));
    push(1, u32::from(negative));
    let text: String =
        digits.iter().rev().filter_map(|&digit| char::from_digit(digit, 10)).collect();
    Some(format!("{}{}", if negative { "-" } else { "" }, text.trim_start_matches('0')))
}
