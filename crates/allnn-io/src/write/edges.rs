//! Edges as text: CSV, TSV, Matrix Market or GeoJSON.

use super::nodes::Graph;
use super::text::{Text, push_float, push_integer, push_text};
use super::{Nodes, OutputFormat, geojson};
use crate::Result;

impl Text<'_> {
    pub fn start_edges(&mut self, graph: Graph<'_>) -> Result<()> {
        match self.format {
            OutputFormat::GeoJson => geojson::start(self, graph.sources),
            OutputFormat::MatrixMarket => {
                let (rows, columns) = (graph.sources.rows_read, graph.targets.rows_read);
                let header = format!(
                    "%%MatrixMarket matrix coordinate real general\n{rows} {columns} {}\n",
                    graph.len()
                );
                self.put(header.as_bytes())
            }
            _ => self.header(["source", "target", "distance"]),
        }
    }

    /// `is_first` says that no edge has been written yet.
    pub fn edges(&mut self, graph: Graph<'_>, is_first: bool) -> Result<()> {
        if self.format == OutputFormat::GeoJson {
            return geojson::edges(self, graph, is_first);
        }
        let separator = self.separator();
        let from_one = self.format == OutputFormat::MatrixMarket;
        let push_node = |buffer: &mut Vec<u8>, nodes: &Nodes<'_>, point: u32| {
            match nodes.ids {
                Some(ids) if !from_one => push_text(buffer, &ids[point as usize]),
                _ => push_integer(buffer, nodes.number(point) + u32::from(from_one)),
            }
            buffer.push(separator);
        };
        self.rows(graph.len(), |range, buffer| {
            graph.visit(range, |edge| {
                push_node(buffer, &graph.sources, edge.source);
                push_node(buffer, &graph.targets, edge.target);
                push_float(buffer, edge.distance);
                buffer.push(b'\n');
            });
        })
    }

    pub fn end_edges(&mut self) -> Result<()> {
        if self.format == OutputFormat::GeoJson { geojson::end(self) } else { Ok(()) }
    }
}
