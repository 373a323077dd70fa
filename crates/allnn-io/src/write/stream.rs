//! Edges that come in batches.

use std::fmt;

use allnn_graph::Edges;

use super::nodes::{Graph, Links};
use super::{Nodes, Output, OutputFormat};
use crate::{Error, ErrorKind, Result};

/// Writes edges a batch at a time.
///
/// CSV, TSV, GeoJSON and Parquet need memory only for a batch. The other formats must know all
/// the edges first, so they are collected. A file appears only on [`finish`](Self::finish).
///
/// ```
/// use allnn_graph::{Edge, Edges};
/// use allnn_io::{Nodes, Output, OutputFormat};
///
/// let nodes = Nodes::numbered(3);
/// let mut tsv = Vec::new();
/// let mut stream = Output::stream(&mut tsv, OutputFormat::Tsv)?.edge_stream(nodes, nodes)?;
/// for target in 1..3 {
///     stream.write(&Edges::from_iter([Edge::new(0, target, 0.5)]))?;
/// }
/// stream.finish()?;
/// assert_eq!(tsv, b"source\ttarget\tdistance\n0\t1\t0.5\n0\t2\t0.5\n");
/// # Ok::<(), allnn_io::Error>(())
/// ```
#[must_use]
pub struct EdgeStream<'a> {
    output: Output<'a>,
    sources: Nodes<'a>,
    targets: Nodes<'a>,
    state: State,
}

enum State {
    /// Text, whose header waits for the first edge, so that a search that fails at once prints nothing.
    Unstarted,
    Text,
    #[cfg(feature = "parquet")]
    Parquet(Box<super::parquet::EdgeWriter>),
    Collecting(Edges),
}

impl fmt::Debug for EdgeStream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdgeStream").field("output", &self.output).finish_non_exhaustive()
    }
}

impl<'a> Output<'a> {
    /// Starts on edges that come in batches.
    pub fn edge_stream(self, sources: Nodes<'a>, targets: Nodes<'a>) -> Result<EdgeStream<'a>> {
        EdgeStream::new(self, sources, targets)
    }
}

impl<'a> EdgeStream<'a> {
    fn new(output: Output<'a>, sources: Nodes<'a>, targets: Nodes<'a>) -> Result<Self> {
        let empty = Graph { links: Links::Listed(&Edges::new()), sources, targets };
        let named = |error: Error| error.at(&output.name);
        output.check(empty).map_err(named)?;
        let state = match output.format {
            OutputFormat::Csv | OutputFormat::Tsv | OutputFormat::GeoJson => State::Unstarted,
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => {
                State::Parquet(Box::new(super::parquet::EdgeWriter::new(empty).map_err(named)?))
            }
            _ => State::Collecting(Edges::new()),
        };
        Ok(Self { output, sources, targets, state })
    }

    /// Writes the next batch.
    pub fn write(&mut self, batch: &Edges) -> Result<()> {
        let graph =
            Graph { links: Links::Listed(batch), sources: self.sources, targets: self.targets };
        let written = graph.check().and_then(|()| match &mut self.state {
            _ if batch.is_empty() => Ok(()),
            State::Unstarted => {
                self.state = State::Text;
                let mut text = self.output.text();
                text.start_edges(graph).and_then(|()| text.edges(graph, true))
            }
            State::Text => self.output.text().edges(graph, false),
            #[cfg(feature = "parquet")]
            State::Parquet(writer) => writer.write(&mut self.output.sink, graph),
            State::Collecting(all) => all.append(batch.clone()).map_err(|_| {
                Error::new(ErrorKind::OutOfMemory, "the edges do not fit in memory, as this format needs; CSV and Parquet are streamed")
            }),
        });
        written.map_err(|error| error.at(&self.output.name))
    }

    /// Ends the output, and puts a file in its place.
    pub fn finish(self) -> Result<()> {
        match self.state {
            State::Unstarted => self.output.edges(&Edges::new(), self.sources, self.targets),
            State::Text => self.output.commit(|output| output.text().end_edges()),
            #[cfg(feature = "parquet")]
            State::Parquet(writer) => self.output.commit(|output| writer.finish(&mut output.sink)),
            State::Collecting(all) => self.output.edges(&all, self.sources, self.targets),
        }
    }
}
