//! The values of a Parquet column that wait for the next row group.

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArray,
    FixedLenByteArrayType, Int32Type, Int64Type,
};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type;

use super::nodes::Nodes;
use crate::IdType;

#[derive(Clone)]
enum Stored {
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Int128(Vec<FixedLenByteArray>),
    Doubles(Vec<f64>),
    Flags(Vec<bool>),
    Texts(Vec<ByteArray>),
}

#[derive(Clone)]
pub(super) struct Pending {
    kind: IdType,
    stored: Stored,
    /// For a column in which some values are missing: 1 for each that is there.
    levels: Option<Vec<i16>>,
}

impl Pending {
    pub fn integers(values: Vec<i64>) -> Self {
        Self { kind: IdType::INT64, stored: Stored::Int64(values), levels: None }
    }

    pub fn doubles(values: Vec<f64>) -> Self {
        Self { kind: IdType::Float, stored: Stored::Doubles(values), levels: None }
    }

    pub fn flags(values: Vec<bool>) -> Self {
        Self { kind: IdType::INT64, stored: Stored::Flags(values), levels: None }
    }

    /// An empty column for the ids of these nodes, or else for their row numbers.
    pub fn for_nodes(nodes: Nodes<'_>) -> Self {
        let Some(ids) = nodes.ids else { return Self::integers(Vec::new()) };
        let kind = match nodes.checked_id_type() {
            IdType::Decimal { precision: 39.., .. } => IdType::Text,
            kind => kind,
        };
        let stored = match kind {
            IdType::Text => Stored::Texts(Vec::new()),
            IdType::Float => Stored::Doubles(Vec::new()),
            IdType::Integer { bits: ..64, .. } | IdType::Date => Stored::Int32(Vec::new()),
            IdType::Integer { .. } | IdType::Timestamp { .. } => Stored::Int64(Vec::new()),
            IdType::Decimal { .. } => Stored::Int128(Vec::new()),
        };
        let has_gaps = kind != IdType::Text && ids.iter().any(String::is_empty);
        Self { kind, stored, levels: has_gaps.then(Vec::new) }
    }

    #[inline]
    pub fn push_double(&mut self, value: f64) {
        let Stored::Doubles(all) = &mut self.stored else {
            unreachable!("it was made for doubles")
        };
        all.push(value);
    }

    /// Adds a point of the nodes that the column was made for.
    #[inline]
    pub fn push_node(&mut self, nodes: &Nodes<'_>, point: u32) {
        match (&mut self.stored, nodes.ids) {
            (_, Some(ids)) => self.push_id(&ids[point as usize]),
            (Stored::Int64(all), None) => all.push(nodes.number(point).into()),
            _ => unreachable!("the column was made for these nodes"),
        }
    }

    fn push_id(&mut self, id: &str) {
        if let Some(levels) = &mut self.levels {
            levels.push((!id.is_empty()).into());
        }
        // An unsigned integer is stored as its bits.
        let integer = self.kind.stored(id);
        match &mut self.stored {
            Stored::Int32(all) => all.extend(integer.map(|value| value as i32)),
            Stored::Int64(all) => all.extend(integer.map(|value| value as i64)),
            Stored::Int128(all) => {
                all.extend(integer.map(|value| value.to_be_bytes().to_vec().into()))
            }
            Stored::Doubles(all) => all.extend(id.parse::<f64>()),
            Stored::Flags(_) => unreachable!("no id is a flag"),
            Stored::Texts(all) => all.push(id.into()),
        }
    }

    pub fn field(&self, name: &str) -> Result<Type> {
        let field = |physical| Type::primitive_type_builder(name, physical);
        let field = match self.stored {
            Stored::Int32(_) => field(Physical::INT32),
            Stored::Int64(_) => field(Physical::INT64),
            Stored::Int128(_) => field(Physical::FIXED_LEN_BYTE_ARRAY).with_length(16),
            Stored::Doubles(_) => field(Physical::DOUBLE),
            Stored::Flags(_) => field(Physical::BOOLEAN),
            Stored::Texts(_) => field(Physical::BYTE_ARRAY),
        };
        let field = match self.kind {
            IdType::INT64 | IdType::Float => field,
            IdType::Text => field.with_logical_type(Some(LogicalType::String)),
            IdType::Date => field.with_logical_type(Some(LogicalType::Date)),
            IdType::Integer { bits, signed } => {
                field.with_logical_type(Some(LogicalType::integer(bits as i8, signed)))
            }
            IdType::Decimal { precision, scale } => field
                .with_logical_type(Some(LogicalType::decimal(scale.into(), precision.into())))
                .with_precision(precision.into())
                .with_scale(scale.into()),
            IdType::Timestamp { places, utc } => {
                let unit = match places {
                    3 => TimeUnit::MILLIS,
                    6 => TimeUnit::MICROS,
                    _ => TimeUnit::NANOS,
                };
                field.with_logical_type(Some(LogicalType::timestamp(utc, unit)))
            }
        };
        let repetition =
            if self.levels.is_some() { Repetition::OPTIONAL } else { Repetition::REQUIRED };
        field.with_repetition(repetition).build()
    }

    /// Writes the values, and forgets them.
    pub fn drain_into(&mut self, column: &mut SerializedColumnWriter<'_>) -> Result<()> {
        fn drain<T: DataType>(
            column: &mut SerializedColumnWriter<'_>,
            values: &mut Vec<T::T>,
            levels: Option<&[i16]>,
        ) -> Result<()> {
            column.typed::<T>().write_batch(values.drain(..).as_slice(), levels, None).map(drop)
        }
        let levels = self.levels.as_mut().map(std::mem::take);
        let levels = levels.as_deref();
        match &mut self.stored {
            Stored::Int32(all) => drain::<Int32Type>(column, all, levels),
            Stored::Int64(all) => drain::<Int64Type>(column, all, levels),
            Stored::Int128(all) => drain::<FixedLenByteArrayType>(column, all, levels),
            Stored::Doubles(all) => drain::<DoubleType>(column, all, levels),
            Stored::Flags(all) => drain::<BoolType>(column, all, levels),
            Stored::Texts(all) => drain::<ByteArrayType>(column, all, levels),
        }
    }
}
