//! The values of a Parquet column that wait for the next row group.

use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArray,
    FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type;

use super::nodes::Nodes;
use crate::IdType;
use crate::scalar::Scalar;
use crate::sheet::{Cell, Kind};

enum Stored {
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Int128(Vec<FixedLenByteArray>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
    Flags(Vec<bool>),
    Texts(Vec<ByteArray>),
    Bytes(Vec<ByteArray>),
}

pub(super) struct Pending {
    kind: IdType,
    stored: Stored,
    /// For a column in which some values are missing: 1 for each that is there.
    levels: Option<Vec<i16>>,
}

impl Pending {
    /// An empty column. Lists and objects become their JSON, and points well-known binary.
    pub fn of_kind(kind: Kind, has_gaps: bool) -> Self {
        let integer = |size: usize, signed| IdType::Integer { bits: 8 * size as u8, signed };
        let meaning = match kind {
            Kind::Number(Scalar::Float(_)) => IdType::Float,
            Kind::Number(Scalar::Signed(size)) => integer(size, true),
            Kind::Number(scalar) => integer(scalar.size(), false),
            Kind::Text(IdType::Decimal { precision: 39.., .. }) | Kind::List(..) | Kind::Nested => {
                IdType::Text
            }
            Kind::Text(meaning) => meaning,
            Kind::Flag | Kind::Bytes | Kind::Point => IdType::INT64,
        };
        let stored = match (kind, meaning) {
            (Kind::Flag, _) => Stored::Flags(Vec::new()),
            (Kind::Bytes | Kind::Point, _) => Stored::Bytes(Vec::new()),
            (Kind::Number(Scalar::Float(4)), _) => Stored::Singles(Vec::new()),
            (_, IdType::Text) => Stored::Texts(Vec::new()),
            (_, IdType::Float) => Stored::Doubles(Vec::new()),
            (_, IdType::Integer { bits: ..64, .. } | IdType::Date) => Stored::Int32(Vec::new()),
            (_, IdType::Integer { .. } | IdType::Timestamp { .. }) => Stored::Int64(Vec::new()),
            (_, IdType::Decimal { .. }) => Stored::Int128(Vec::new()),
        };
        Self { kind: meaning, stored, levels: has_gaps.then(Vec::new) }
    }

    /// An empty column for the ids of these nodes, or else for their row numbers.
    pub fn for_nodes(nodes: Nodes<'_>) -> Self {
        let Some(ids) = nodes.ids else { return Self::of_kind(Kind::INT64, false) };
        let kind = Kind::of_ids(nodes.checked_id_type());
        Self::of_kind(kind, kind != Kind::TEXT && ids.iter().any(String::is_empty))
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
            (_, Some(ids)) => self
                .push_cell(&Cell::of_id(&ids[point as usize], Kind::of_ids(self.kind)), |_| {
                    String::new()
                }),
            (Stored::Int64(all), None) => all.push(nodes.number(point).into()),
            _ => unreachable!("the column was made for these nodes"),
        }
    }

    /// Adds a cell of the column's kind. `spell` gives the text of a list.
    pub fn push_cell(&mut self, cell: &Cell<'_>, spell: fn(&Cell<'_>) -> String) {
        if let Some(levels) = &mut self.levels {
            levels.push((*cell != Cell::Null).into());
        }
        // An unsigned integer is stored as its bits.
        let integer = || match cell {
            Cell::Text(text) => self.kind.stored(text).unwrap_or(0),
            other => other.integer().unwrap_or(0),
        };
        match (&mut self.stored, cell) {
            (_, Cell::Null) => {}
            (Stored::Int32(all), _) => all.push(integer() as i32),
            (Stored::Int64(all), _) => all.push(integer() as i64),
            (Stored::Int128(all), _) => all.push(integer().to_be_bytes().to_vec().into()),
            (Stored::Singles(all), &Cell::Single(value)) => all.push(value),
            (Stored::Singles(all), _) => all.push(cell.number() as f32),
            (Stored::Doubles(all), _) => all.push(cell.number()),
            (Stored::Flags(all), _) => all.push(*cell == Cell::Flag(true)),
            (Stored::Texts(all), Cell::Text(text)) => all.push((**text).into()),
            (Stored::Bytes(all), Cell::Bytes(bytes)) => all.push(bytes.to_vec().into()),
            (Stored::Bytes(all), &Cell::Point(point)) => all.push(well_known(point).into()),
            (Stored::Texts(all) | Stored::Bytes(all), _) => {
                all.push(spell(cell).into_bytes().into())
            }
        }
    }

    pub fn field(&self, name: &str) -> Result<Type> {
        let field = |physical| Type::primitive_type_builder(name, physical);
        let field = match self.stored {
            Stored::Int32(_) => field(Physical::INT32),
            Stored::Int64(_) => field(Physical::INT64),
            Stored::Int128(_) => field(Physical::FIXED_LEN_BYTE_ARRAY).with_length(16),
            Stored::Singles(_) => field(Physical::FLOAT),
            Stored::Doubles(_) => field(Physical::DOUBLE),
            Stored::Flags(_) => field(Physical::BOOLEAN),
            Stored::Texts(_) | Stored::Bytes(_) => field(Physical::BYTE_ARRAY),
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
            Stored::Singles(all) => drain::<FloatType>(column, all, levels),
            Stored::Doubles(all) => drain::<DoubleType>(column, all, levels),
            Stored::Flags(all) => drain::<BoolType>(column, all, levels),
            Stored::Texts(all) | Stored::Bytes(all) => drain::<ByteArrayType>(column, all, levels),
        }
    }
}

/// A point in little-endian well-known binary.
fn well_known(point: [f64; 3]) -> Vec<u8> {
    let (code, dims) = if point[2].is_nan() { (1u32, 2) } else { (1001, 3) };
    let coords = point.into_iter().take(dims).flat_map(f64::to_le_bytes);
    [1].into_iter().chain(code.to_le_bytes()).chain(coords).collect()
}
