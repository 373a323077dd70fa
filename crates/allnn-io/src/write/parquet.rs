//! Parquet, a row group at a time. Row numbers are int64, distances doubles, and ids strings.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::nodes::{Graph, pieces, signed};
use super::{Nodes, Values};
use crate::{Error, Result};

const GROUP_ROWS: usize = 1 << 19;

fn failed(error: ParquetError) -> Error {
    io::Error::other(error).into()
}

/// The values of a column that wait for the next row group.
enum Pending {
    Integers(Vec<i64>),
    Doubles(Vec<f64>),
    Flags(Vec<bool>),
    Texts(Vec<ByteArray>),
}

impl Pending {
    fn for_nodes(nodes: Nodes<'_>) -> Self {
        if nodes.ids.is_some() { Self::Texts(Vec::new()) } else { Self::Integers(Vec::new()) }
    }

    fn push_node(&mut self, nodes: &Nodes<'_>, point: u32) {
        match (self, nodes.ids) {
            (Self::Texts(texts), Some(ids)) => texts.push(ids[point as usize].as_str().into()),
            (Self::Integers(numbers), _) => numbers.push(nodes.number(point).into()),
            _ => unreachable!("the column was made for these nodes"),
        }
    }
}

/// Encodes into memory and passes each row group on, so that the system's errors reach the caller
/// as they are.
struct Encoder(SerializedFileWriter<Vec<u8>>);

impl Encoder {
    fn new<'n>(
        columns: impl Iterator<Item = (&'n str, &'n Pending)>,
    ) -> Result<Self, ParquetError> {
        let fields = columns.map(|(name, pending)| {
            let (physical, logical) = match pending {
                Pending::Integers(_) => (Physical::INT64, None),
                Pending::Doubles(_) => (Physical::DOUBLE, None),
                Pending::Flags(_) => (Physical::BOOLEAN, None),
                Pending::Texts(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            };
            let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
            field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
        });
        let schema = Type::group_type_builder("schema")
            .with_fields(fields.collect::<Result<_, _>>()?)
            .build()?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false);
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
            .map(Self)
    }

    /// Writes the columns as a row group, and empties them.
    fn group(&mut self, out: &mut dyn Write, columns: &mut [Pending]) -> Result<()> {
        let mut group = self.0.next_row_group().map_err(failed)?;
        for pending in columns {
            let mut column =
                group.next_column().map_err(failed)?.expect("the schema has these columns");
            let written = match pending {
                Pending::Integers(all) => {
                    column.typed::<Int64Type>().write_batch(all.drain(..).as_slice(), None, None)
                }
                Pending::Doubles(all) => {
                    column.typed::<DoubleType>().write_batch(all.drain(..).as_slice(), None, None)
                }
                Pending::Flags(all) => {
                    column.typed::<BoolType>().write_batch(all.drain(..).as_slice(), None, None)
                }
                Pending::Texts(all) => column.typed::<ByteArrayType>().write_batch(
                    all.drain(..).as_slice(),
                    None,
                    None,
                ),
            };
            written.and_then(|_| column.close()).map_err(failed)?;
        }
        group.close().map_err(failed)?;
        Ok(out.write_all(self.0.inner_mut().drain(..).as_slice())?)
    }

    fn finish(self, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(&self.0.into_inner().map_err(failed)?)?)
    }
}

pub(super) struct EdgeWriter {
    encoder: Encoder,
    columns: [Pending; 3],
    pending: usize,
}

impl EdgeWriter {
    pub fn new(graph: Graph<'_>) -> Result<Self> {
        let columns = [
            Pending::for_nodes(graph.sources),
            Pending::for_nodes(graph.targets),
            Pending::Doubles(Vec::new()),
        ];
        let encoder = Encoder::new(["source", "target", "distance"].into_iter().zip(&columns))
            .map_err(failed)?;
        Ok(Self { encoder, columns, pending: 0 })
    }

    pub fn write(&mut self, out: &mut dyn Write, graph: Graph<'_>) -> Result<()> {
        let mut start = 0;
        while start < graph.len() {
            let end = graph.len().min(start + GROUP_ROWS - self.pending);
            let [sources, targets, Pending::Doubles(distances)] = &mut self.columns else {
                unreachable!("distances are doubles")
            };
            graph.visit(start..end, |edge| {
                sources.push_node(&graph.sources, edge.source);
                targets.push_node(&graph.targets, edge.target);
                distances.push(edge.distance);
            });
            (self.pending, start) = (distances.len() % GROUP_ROWS, end);
            if self.pending == 0 {
                self.encoder.group(out, &mut self.columns)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        if self.pending > 0 {
            self.encoder.group(out, &mut self.columns)?;
        }
        self.encoder.finish(out)
    }
}

pub(super) fn per_point(
    out: &mut dyn Write,
    nodes: Nodes<'_>,
    columns: &[(&str, Values<'_>)],
) -> Result<()> {
    let group = |range: std::ops::Range<usize>| {
        let mut group = vec![Pending::Integers(
            range.clone().map(|at| nodes.number(at as u32).into()).collect(),
        )];
        group.extend(nodes.ids.map(|ids| {
            Pending::Texts(ids[range.clone()].iter().map(|id| id.as_str().into()).collect())
        }));
        group.extend(columns.iter().map(|(_, values)| match values {
            Values::Numbers(all) => Pending::Doubles(all[range.clone()].to_vec()),
            Values::Labels(all) => {
                Pending::Integers(all[range.clone()].iter().map(|&label| label.into()).collect())
            }
            Values::Clusters(all) => {
                Pending::Integers(all[range.clone()].iter().copied().map(signed).collect())
            }
            Values::Flags(all) => Pending::Flags(all[range.clone()].to_vec()),
        }));
        group
    };
    let names = ["row"]
        .into_iter()
        .chain(nodes.ids.map(|_| "id"))
        .chain(columns.iter().map(|column| column.0));
    let mut encoder = Encoder::new(names.zip(&group(0..0))).map_err(failed)?;
    pieces(nodes.len, GROUP_ROWS).try_for_each(|range| encoder.group(out, &mut group(range)))?;
    encoder.finish(out)
}
