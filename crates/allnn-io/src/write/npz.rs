//! NumPy's `.npz`, uncompressed. Row numbers are int64 and distances float64.

use std::io::{self, Write};
use std::ops::Range;

use allnn_graph::{Edge, Neighbours};
use zip::ZipWriter;
use zip::result::ZipError;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::Nodes;
use super::nodes::{Graph, pieces};
use crate::{Error, IdType, Result};

/// The most entries of pure padding that are written for a k above the number of points.
const MAX_PADDING: u128 = 1 << 28;

/// Passes writes on until one fails, and then swallows the rest, so that the archive's attempt to
/// finish itself when dropped does not fail and print a second time.
struct UntilError<'a>(Option<&'a mut dyn Write>);

impl Write for UntilError<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.as_mut().map_or(Ok(()), |out| out.write_all(bytes));
        written.map(|()| bytes.len()).inspect_err(|_| self.0 = None)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Archive<'a>(ZipWriter<StreamWriter<UntilError<'a>>>);

fn failed(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => error.into(),
        other => io::Error::other(other).into(),
    }
}

impl<'a> Archive<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self(ZipWriter::new_stream(UntilError(Some(out))))
    }

    /// Writes an array whose rows `fill` appends to a buffer, a range at a time. The type is its
    /// code and its size in bytes.
    pub fn array(
        &mut self,
        name: &str,
        (code, size): (&str, usize),
        (rows, width): (usize, Option<usize>),
        mut fill: impl FnMut(Range<usize>, &mut Vec<u8>),
    ) -> Result<()> {
        let row_bytes = size * width.unwrap_or(1);
        let is_large = rows as u128 * row_bytes as u128 >= 1 << 31;
        let options = SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored)
            .large_file(is_large);
        self.0.start_file(format!("{name}.npy"), options).map_err(failed)?;
        let width = width.map_or(String::new(), |width| format!(" {width}"));
        let header =
            format!("{{'descr': '{code}', 'fortran_order': False, 'shape': ({rows},{width}), }}");
        // Padded so that the data starts at byte 128.
        self.0.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
        self.0.write_all(format!("{header:117}\n").as_bytes())?;
        let mut buffer = Vec::new();
        for range in pieces(rows, ((1 << 18) / row_bytes.max(1)).max(1)) {
            buffer.clear();
            fill(range, &mut buffer);
            self.0.write_all(&buffer)?;
        }
        Ok(())
    }

    pub fn texts<T: AsRef<str>>(
        &mut self,
        name: &str,
        len: usize,
        text: impl Fn(usize) -> T,
    ) -> Result<()> {
        let longest =
            (0..len).map(|at| text(at).as_ref().chars().count()).max().unwrap_or(0).max(1);
        self.array(name, (&format!("<U{longest}"), 4 * longest), (len, None), |range, buffer| {
            for at in range {
                let text = text(at);
                let padded = text.as_ref().chars().chain(std::iter::repeat('\0')).take(longest);
                buffer.extend(padded.flat_map(|c| u32::from(c).to_le_bytes()));
            }
        })
    }

    /// Writes `len` ids in their own type, unless NumPy lacks it or could not show one as missing.
    /// `point` gives the point of each entry, and an entry with none is 0 or empty.
    fn ids(
        &mut self,
        name: &str,
        nodes: Nodes<'_>,
        len: usize,
        point: impl Fn(usize) -> Option<usize>,
    ) -> Result<()> {
        let Some(ids) = nodes.ids else { return Ok(()) };
        let id = |at: usize| point(at).map_or("", |point| &ids[point]);
        let kind =
            if ids.iter().any(String::is_empty) { IdType::Text } else { nodes.checked_id_type() };
        let (code, size) = match kind {
            IdType::Integer { bits, signed } => {
                (format!("<{}{}", if signed { 'i' } else { 'u' }, bits / 8), usize::from(bits / 8))
            }
            IdType::Float => (FLOAT.0.to_owned(), 8),
            _ => match time_code(kind) {
                Some(code) => (code, 8),
                None => return self.texts(name, len, id),
            },
        };
        self.array(name, (&code, size), (len, None), |range, buffer| {
            for id in range.map(&id) {
                let stored = match kind {
                    IdType::Float => id.parse().map_or(0, f64::to_bits).into(),
                    _ => kind.stored(id).unwrap_or(0),
                };
                buffer.extend_from_slice(&stored.to_le_bytes()[..size]);
            }
        })
    }

    /// Adds the names of each set's points, in arrays that its row numbers index.
    fn finish_with_ids(mut self, sources: Nodes<'_>, targets: Nodes<'_>) -> Result<()> {
        for (name, nodes) in [("source_ids", sources), ("target_ids", targets)] {
            self.ids(name, nodes, nodes.rows_read, |row| point_of(&nodes, row))?;
        }
        self.finish()
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish().map(drop).map_err(failed)
    }
}

const INTEGER: (&str, usize) = ("<i8", 8);
const FLOAT: (&str, usize) = ("<f8", 8);

/// NumPy's type for days or instants.
pub(super) fn time_code(kind: IdType) -> Option<String> {
    match kind {
        IdType::Date => Some("<M8[D]".to_owned()),
        IdType::Timestamp { places, .. } => {
            Some(format!("<M8[{}]", ["s", "ms", "us", "ns"][usize::from(places / 3)]))
        }
        _ => None,
    }
}

fn integer(value: u32) -> [u8; 8] {
    u64::from(value).to_le_bytes()
}

/// The point that a row of the input file became, unless it was dropped.
fn point_of(nodes: &Nodes<'_>, row: usize) -> Option<usize> {
    nodes.row_numbers.map_or(Some(row), |numbers| numbers.binary_search(&(row as u32)).ok())
}

pub(super) fn edges(out: &mut dyn Write, graph: Graph<'_>) -> Result<()> {
    let mut archive = Archive::new(out);
    let mut column = |name, kind, value: &dyn Fn(Edge) -> [u8; 8]| {
        archive.array(name, kind, (graph.len(), None), |range, buffer| {
            graph.visit(range, |edge| buffer.extend(value(edge)))
        })
    };
    column("source", INTEGER, &|edge| integer(graph.sources.number(edge.source)))?;
    column("target", INTEGER, &|edge| integer(graph.targets.number(edge.target)))?;
    column("distance", FLOAT, &|edge| edge.distance.to_le_bytes())?;
    archive.finish_with_ids(graph.sources, graph.targets)
}

pub(super) fn neighbours(
    out: &mut dyn Write,
    rows: &Neighbours,
    width: usize,
    sources: Nodes<'_>,
    targets: Nodes<'_>,
) -> Result<()> {
    if width.saturating_sub(targets.len) as u128 * sources.rows_read.max(1) as u128 > MAX_PADDING {
        return Err(Error::limit(format!(
            "arrays of {width} columns for {} points would be nearly all padding; ask for fewer neighbours",
            targets.len
        )));
    }
    let entries = |row: usize| {
        let all = point_of(&sources, row)
            .filter(|&point| point < rows.len())
            .map_or(0..0, |point| rows.range(point));
        all.start..all.end.min(all.start + width)
    };
    let shape = (sources.rows_read, Some(width));
    let mut archive = Archive::new(out);
    archive.array("indices", INTEGER, shape, |range, buffer| {
        for found in range.map(|row| &rows.indices()[entries(row)]) {
            buffer.extend(found.iter().flat_map(|&point| integer(targets.number(point))));
            buffer.extend((found.len()..width).flat_map(|_| integer(targets.rows_read as u32)));
        }
    })?;
    archive.array("distances", FLOAT, shape, |range, buffer| {
        for found in range.map(|row| &rows.distances()[entries(row)]) {
            buffer.extend(found.iter().flat_map(|distance| distance.to_le_bytes()));
            buffer.extend((found.len()..width).flat_map(|_| f64::INFINITY.to_le_bytes()));
        }
    })?;
    archive.finish_with_ids(sources, targets)
}

/// Columns of (name, whether they are `f64` and not `i64`, bits).
pub(super) fn words(out: &mut dyn Write, columns: &[(&str, bool, &[u64])]) -> Result<()> {
    let mut archive = Archive::new(out);
    for &(name, is_float, bits) in columns {
        let kind = (if is_float { "<f8" } else { "<i8" }, 8);
        archive.array(name, kind, (bits.len(), None), |range, buffer| {
            buffer.extend(bits[range].iter().flat_map(|word| word.to_le_bytes()));
        })?;
    }
    archive.finish()
}
