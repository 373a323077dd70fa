//! Parquet, a row group at a time. Row numbers are int64, distances doubles, and ids of their own type.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::nodes::{Graph, pieces};
use super::pending::Pending;
use crate::sheet::Kind;
use crate::{Error, Result};

pub(super) const GROUP_ROWS: usize = 1 << 19;

pub(super) fn failed(error: ParquetError) -> Error {
    io::Error::other(error).into()
}

/// Encodes into memory and passes each row group on, so that the system's errors reach the caller
/// as they are.
pub(super) struct Encoder(SerializedFileWriter<Vec<u8>>);

impl Encoder {
    /// `entries` are the keys and values of the footer.
    pub fn new(fields: Vec<Type>, entries: Vec<(String, String)>) -> Result<Self, ParquetError> {
        let schema = Type::group_type_builder("schema")
            .with_fields(fields.into_iter().map(Arc::new).collect())
            .build()?;
        let entries: Vec<_> =
            entries.into_iter().map(|(key, value)| KeyValue::new(key, value)).collect();
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_key_value_metadata(Some(entries).filter(|entries| !entries.is_empty()))
            .set_dictionary_enabled(false);
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))
            .map(Self)
    }

    /// Writes a row group, whose leaves `fill` is given in turn.
    pub fn group(
        &mut self,
        out: &mut dyn Write,
        mut fill: impl FnMut(&mut SerializedColumnWriter<'_>) -> Result<(), ParquetError>,
    ) -> Result<()> {
        let mut group = self.0.next_row_group().map_err(failed)?;
        while let Some(mut column) = group.next_column().map_err(failed)? {
            fill(&mut column).and_then(|()| column.close()).map_err(failed)?;
        }
        group.close().map_err(failed)?;
        Ok(out.write_all(self.0.inner_mut().drain(..).as_slice())?)
    }

    pub fn finish(self, out: &mut dyn Write) -> Result<()> {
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
            Pending::of_kind(Kind::DOUBLE, false),
        ];
        let fields = ["source", "target", "distance"].into_iter().zip(&columns);
        let fields = fields.map(|(name, pending)| pending.field(name)).collect::<Result<_, _>>();
        let encoder = fields.and_then(|fields| Encoder::new(fields, Vec::new())).map_err(failed)?;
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
                self.flush(out)?;
            }
        }
        Ok(())
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut columns = self.columns.iter_mut();
        self.encoder
            .group(out, |writer| columns.next().expect("the schema has three").drain_into(writer))
    }

    pub fn finish(mut self, out: &mut dyn Write) -> Result<()> {
        if self.pending > 0 {
            self.flush(out)?;
        }
        self.encoder.finish(out)
    }
}

/// Columns of (name, whether they are `f64` and not `i64`, bits).
pub(super) fn words(out: &mut dyn Write, columns: &[(&str, bool, &[u64])]) -> Result<()> {
    let kind = |is_float| if is_float { Kind::DOUBLE } else { Kind::INT64 };
    let fields = columns
        .iter()
        .map(|&(name, is_float, _)| Pending::of_kind(kind(is_float), false).field(name));
    let fields = fields.collect::<Result<_, _>>().map_err(failed)?;
    let mut encoder = Encoder::new(fields, Vec::new()).map_err(failed)?;
    for range in pieces(columns[0].2.len(), GROUP_ROWS) {
        let mut columns = columns.iter();
        encoder.group(out, |writer| {
            let &(_, is_float, bits) = columns.next().expect("the schema has these columns");
            let bits = bits[range.clone()].iter().copied();
            match is_float {
                true => writer.typed::<DoubleType>().write_batch(
                    &Vec::from_iter(bits.map(f64::from_bits)),
                    None,
                    None,
                ),
                false => writer.typed::<Int64Type>().write_batch(
                    &Vec::from_iter(bits.map(u64::cast_signed)),
                    None,
                    None,
                ),
            }
            .map(drop)
        })?;
    }
    encoder.finish(out)
}
