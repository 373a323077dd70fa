//! Parquet, a row group at a time. Row numbers are int64, distances doubles, and ids of their own type.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::nodes::{Graph, pieces, signed};
use super::pending::Pending;
use super::{Nodes, Values};
use crate::{Error, Result};

const GROUP_ROWS: usize = 1 << 19;

fn failed(error: ParquetError) -> Error {
    io::Error::other(error).into()
}

/// Encodes into memory and passes each row group on, so that the system's errors reach the caller
/// as they are.
struct Encoder(SerializedFileWriter<Vec<u8>>);

impl Encoder {
    fn new<'n>(
        columns: impl Iterator<Item = (&'n str, &'n Pending)>,
    ) -> Result<Self, ParquetError> {
        let fields = columns.map(|(name, pending)| pending.field(name).map(Arc::new));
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
            pending.drain_into(&mut column).and_then(|()| column.close()).map_err(failed)?;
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
            Pending::doubles(Vec::new()),
        ];
        let encoder = Encoder::new(["source", "target", "distance"].into_iter().zip(&columns))
            .map_err(failed)?;
        Ok(Self { encoder, columns, pending: 0 })
    }

    pub fn write(&mut self, out: &mut dyn Write, graph: Graph<'_>) -> Result<()> {
        let mut start = 0;
        while start < graph.len() {
            let end = graph.len().min(start + GROUP_ROWS - self.pending);
            let [sources, targets, distances] = &mut self.columns;
            graph.visit(start..end, |edge| {
                sources.push_node(&graph.sources, edge.source);
                targets.push_node(&graph.targets, edge.target);
                distances.push_double(edge.distance);
            });
            self.pending = (self.pending + end - start) % GROUP_ROWS;
            start = end;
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
    let no_ids = nodes.ids.map(|_| Pending::for_nodes(nodes));
    let group = |range: std::ops::Range<usize>| {
        let mut group = vec![Pending::integers(
            range.clone().map(|at| nodes.number(at as u32).into()).collect(),
        )];
        group.extend(no_ids.clone().map(|mut ids| {
            range.clone().for_each(|point| ids.push_node(&nodes, point as u32));
            ids
        }));
        group.extend(columns.iter().map(|(_, values)| match values {
            Values::Numbers(all) => Pending::doubles(all[range.clone()].to_vec()),
            Values::Labels(all) => {
                Pending::integers(all[range.clone()].iter().map(|&label| label.into()).collect())
            }
            Values::Clusters(all) => {
                Pending::integers(all[range.clone()].iter().copied().map(signed).collect())
            }
            Values::Flags(all) => Pending::flags(all[range.clone()].to_vec()),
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

/// Columns of (name, whether they are `f64` and not `i64`, bits).
pub(super) fn words(out: &mut dyn Write, columns: &[(&str, bool, &[u64])]) -> Result<()> {
    let group = |range: std::ops::Range<usize>| -> Vec<Pending> {
        let pending = |&(_, is_float, bits): &(&str, bool, &[u64])| {
            let bits = bits[range.clone()].iter().copied();
            match is_float {
                true => Pending::doubles(bits.map(f64::from_bits).collect()),
                false => Pending::integers(bits.map(u64::cast_signed).collect()),
            }
        };
        columns.iter().map(pending).collect()
    };
    let names = columns.iter().map(|column| column.0);
    let mut encoder = Encoder::new(names.zip(&group(0..0))).map_err(failed)?;
    let mut pieces = pieces(columns[0].2.len(), GROUP_ROWS);
    pieces.try_for_each(|range| encoder.group(out, &mut group(range)))?;
    encoder.finish(out)
}
