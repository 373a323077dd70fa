//! A place to write one result to, and the choice of its writer.

use std::fmt;
use std::io::Write;
use std::path::Path;

use allnn_graph::{Edges, Neighbours};

use super::format::OutputFormat;
use super::nodes::{Graph, Links, Nodes, Values};
#[cfg(feature = "npz")]
use super::npz;
#[cfg(feature = "parquet")]
use super::parquet;
#[cfg(feature = "pictures")]
use super::picture;
use super::records;
use super::sink::Sink;
use super::text::Text;
use crate::sheet::Sheet;
use crate::{Error, Listing, Note, Result};

/// A place to write one result to.
///
/// A file appears whole or not at all: it is written under a temporary name beside its own, and
/// renamed once it is on the disk. If writing fails, or the `Output` is dropped unused, an older file
/// stays as it was.
///
/// ```
/// use allnn_graph::{Edge, Edges};
/// use allnn_io::{Nodes, Output, OutputFormat};
///
/// let edges: Edges = [Edge::new(0, 1, 2.5)].into_iter().collect();
/// let nodes = Nodes::numbered(2);
/// let mut csv = Vec::new();
/// Output::stream(&mut csv, OutputFormat::Csv)?.edges(&edges, nodes, nodes)?;
/// assert_eq!(csv, b"source,target,distance\n0,1,2.5\n");
/// # Ok::<(), allnn_io::Error>(())
/// ```
#[must_use]
pub struct Output<'a> {
    pub(super) sink: Sink<'a>,
    /// What errors call it.
    pub(super) name: String,
    pub(super) format: OutputFormat,
    gzip: bool,
    threads: usize,
    #[cfg_attr(not(feature = "pictures"), allow(dead_code, reason = "only pictures read it"))]
    title: String,
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output")
            .field("name", &self.name)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}

impl<'a> Output<'a> {
    /// A file in the format that its extension names, or in CSV if it has none. A further `.gz`
    /// compresses the text formats.
    ///
    /// This fails at once if the file cannot be made or is one of `inputs`, so call it before a
    /// long computation.
    ///
    /// ```
    /// use allnn_io::{Nodes, Output, Values};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("clusters.csv");
    /// let output = Output::file(&path, &[])?;
    /// assert!(!path.exists());
    /// output.per_point(Nodes::numbered(2), &[("cluster", Values::Labels(&[7, 7]))])?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "row,cluster\n0,7\n1,7\n");
    /// # Ok::<(), allnn_io::Error>(())
    /// ```
    pub fn file(path: impl AsRef<Path>, inputs: &[&Path]) -> Result<Self> {
        Self::open(path.as_ref(), inputs, str::parse)
    }

    /// As [`file`](Self::file), for [`bytes`](Self::bytes): an extension that names no format is
    /// allowed, and counts as CSV.
    #[doc(hidden)] // For the program's reports, and no part of the API.
    pub fn plain_file(path: impl AsRef<Path>, inputs: &[&Path]) -> Result<Self> {
        Self::open(path.as_ref(), inputs, |name| name.parse().or(Ok(OutputFormat::Csv)))
    }

    fn open(
        path: &Path,
        inputs: &[&Path],
        format_of: fn(&str) -> Result<OutputFormat>,
    ) -> Result<Self> {
        let gzip = path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz"));
        let plain = if gzip { path.with_extension("") } else { path.to_owned() };
        let open = || {
            let format =
                format_of(&plain.extension().map_or("csv".into(), |name| name.to_string_lossy()))?;
            format.check_built()?;
            if gzip && !format.is_text() {
                return Err(Error::unsupported(
                    "only csv, tsv, mtx and geojson are written with .gz",
                ));
            }
            let (sink, name) = (Sink::create(path, inputs)?, path.display().to_string());
            Ok(Self { sink, name, format, gzip, threads: 0, title: String::new() })
        };
        open().map_err(|error| error.at(path.display()))
    }

    /// A stream, such as standard output. It is written in large blocks, and needs no buffer.
    pub fn stream(stream: impl Write + Send + 'a, format: OutputFormat) -> Result<Self> {
        format.check_built()?;
        let sink = Sink::Stream(Box::new(stream));
        Ok(Self {
            sink,
            name: "output".to_owned(),
            format,
            gzip: false,
            threads: 0,
            title: String::new(),
        })
    }

    /// The number of threads that format text. The default, 0, is one a core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The title of a picture.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The format that will be written.
    pub fn format(&self) -> OutputFormat {
        self.format
    }

    /// The temporary file, for a program to remove when a signal ends it before any destructor runs.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.sink.temporary_path()
    }

    /// Writes edges as `source`, `target` and `distance`. Within one set, pass its nodes twice.
    pub fn edges(self, edges: &Edges, sources: Nodes<'_>, targets: Nodes<'_>) -> Result<()> {
        self.commit(|output| output.graph(Graph { links: Links::Listed(edges), sources, targets }))
    }

    /// Writes rows of neighbours as edges. Given a `width`, `.npz` instead gets the arrays
    /// `indices` and `distances` of that many columns, with a row for each row of the input file.
    pub fn neighbours(
        self,
        rows: &Neighbours,
        width: Option<usize>,
        sources: Nodes<'_>,
        targets: Nodes<'_>,
    ) -> Result<()> {
        let graph = Graph { links: Links::Rows(rows), sources, targets };
        self.commit(|output| match width.filter(|_| output.format == OutputFormat::Npz) {
            #[cfg(feature = "npz")]
            Some(width) => {
                output.check(graph)?;
                npz::neighbours(&mut output.sink, rows, width, sources, targets)
            }
            _ => output.graph(graph),
        })
    }

    /// Writes a row for each point: its `row` number, its `id` if it has one, and then `columns`.
    /// A picture colours the points by a column of clusters if there is one, or else by the last.
    pub fn per_point(self, nodes: Nodes<'_>, columns: &[(&str, Values<'_>)]) -> Result<()> {
        self.commit(|output| {
            nodes.check(output.format.needs_coords())?;
            if let Some((name, _)) = columns.iter().find(|(_, values)| values.len() != nodes.len) {
                return Err(Error::mismatch(format!(
                    "column {name} does not have a value for each point"
                )));
            }
            match output.format {
                #[cfg(feature = "pictures")]
                OutputFormat::Png | OutputFormat::Svg => {
                    output.draw(picture::Scene::of_points(nodes, columns))
                }
                format if format.is_scan() => Err(only_records()),
                _ => output.sheet(&mut Sheet::per_point(nodes, columns)?, nodes),
            }
        })
    }

    /// Writes the input's own records, and returns a warning for anything that the format has no place
    /// for. A value that it cannot hold is an error. [`Listing`] has an example.
    pub fn records(self, listing: Listing<'_>) -> Result<Vec<Note>> {
        let mut warnings = Vec::new();
        self.commit(|output| {
            let nodes = listing.nodes();
            let format = output.format;
            let mut sheet = listing.sheet(format.is_scan() || format == OutputFormat::GeoJson)?;
            sheet.warnings.extend(records::losses(&sheet, nodes, format));
            output.sheet(&mut sheet, nodes)?;
            warnings = sheet.warnings;
            Ok(())
        })?;
        Ok(warnings.into_iter().map(Note::warning).collect())
    }

    /// Writes a value for each point, as [`per_point`](Self::per_point) does. A picture instead
    /// shows the curve of the values in rising order, and marks where it passes `level`.
    #[cfg_attr(not(feature = "pictures"), allow(unused_variables, reason = "only pictures mark"))]
    pub fn curve(
        self,
        nodes: Nodes<'_>,
        name: &str,
        values: &[f64],
        level: Option<f64>,
    ) -> Result<()> {
        match self.format {
            #[cfg(feature = "pictures")]
            OutputFormat::Png | OutputFormat::Svg => self.commit(|output| {
                let as_svg = output.format == OutputFormat::Svg;
                let bytes = picture::curve(name, values, level, &output.title, as_svg)?;
                Ok(output.sink.write_all(&bytes)?)
            }),
            _ => self.per_point(nodes, &[(name, Values::Numbers(values))]),
        }
    }

    /// Writes bytes as they are, such as a report, whatever the format.
    #[doc(hidden)] // For the program's reports, and no part of the API.
    pub fn bytes(self, bytes: &[u8]) -> Result<()> {
        self.commit(|output| output.text().put(bytes))
    }

    pub(super) fn commit(mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        write(&mut self).and_then(|()| self.sink.commit()).map_err(|error| error.at(&self.name))
    }

    pub(super) fn text(&mut self) -> Text<'_> {
        Text { out: &mut self.sink, format: self.format, gzip: self.gzip, threads: self.threads }
    }

    pub(super) fn check(&self, graph: Graph<'_>) -> Result<()> {
        if self.format.is_scan() {
            return Err(only_records());
        }
        let placed = self.format.needs_coords();
        graph.sources.check(placed)?;
        graph.targets.check(placed)?;
        if placed && graph.sources.dims != graph.targets.dims {
            return Err(Error::mismatch("the two sets of points differ in dimension"));
        }
        graph.check()
    }

    fn graph(&mut self, graph: Graph<'_>) -> Result<()> {
        self.check(graph)?;
        match self.format {
            #[cfg(feature = "npz")]
            OutputFormat::Npz => npz::edges(&mut self.sink, graph),
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => {
                let mut writer = parquet::EdgeWriter::new(graph)?;
                writer.write(&mut self.sink, graph)?;
                writer.finish(&mut self.sink)
            }
            #[cfg(feature = "pictures")]
            OutputFormat::Png | OutputFormat::Svg => self.draw(picture::Scene::of_graph(graph)),
            _ => {
                let mut text = self.text();
                text.start_edges(graph)?;
                text.edges(graph, true)?;
                text.end_edges()
            }
        }
    }

    #[cfg(feature = "pictures")]
    fn draw(&mut self, scene: picture::Scene<'_>) -> Result<()> {
        let bytes = scene.render(&self.title, self.format == OutputFormat::Svg)?;
        Ok(self.sink.write_all(&bytes)?)
    }
}

fn only_records() -> Error {
    Error::unsupported("a format for scans holds only the records of points")
}
