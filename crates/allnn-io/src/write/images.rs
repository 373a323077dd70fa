//! Pairs of a point and a periodic image.

use super::text::{push_float, push_integer, push_text};
use super::{Nodes, Output, OutputFormat};
use crate::{Error, Result};

const NAMES: [&str; 10] =
    ["frame", "source", "target", "distance", "sa", "sb", "sc", "dx", "dy", "dz"];

/// The columns of one frame's neighbour list.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are those of allnn's `NeighbourList`")]
pub struct ImagePairs<'a> {
    pub sources: &'a [u32],
    pub targets: &'a [u32],
    pub distances: &'a [f64],
    pub shifts: &'a [[i32; 3]],
    pub vectors: &'a [[f64; 3]],
}

/// Writes neighbour lists a frame at a time. Text is streamed, and binary formats are collected.
#[must_use]
#[derive(Debug)]
pub struct ImageStream<'a> {
    output: Output<'a>,
    /// Which of the names are written.
    chosen: std::ops::Range<usize>,
    frames: usize,
    /// For each name, the bits of its values, which are `i64` or `f64`.
    collected: [Vec<u64>; 10],
}

fn is_float(column: usize) -> bool {
    matches!(column, 3 | 7..)
}

impl<'a> Output<'a> {
    /// Starts a table of `source`, `target`, `distance` and the shift `sa`, `sb`, `sc`. It may have
    /// the number of the `frame` before those, and the vector `dx`, `dy`, `dz` after them.
    pub fn image_stream(self, frames: bool, vectors: bool) -> Result<ImageStream<'a>> {
        use OutputFormat::{Csv, Npz, Parquet, Tsv};
        if !matches!(self.format, Csv | Tsv | Npz | Parquet) {
            let why = "images are written only as csv, tsv, npz or parquet";
            return Err(Error::unsupported(why).at(&self.name));
        }
        let chosen = usize::from(!frames)..if vectors { 10 } else { 7 };
        Ok(ImageStream { output: self, chosen, frames: 0, collected: Default::default() })
    }
}

impl ImageStream<'_> {
    /// Writes the next frame's pairs, which are between these nodes.
    ///
    /// # Panics
    /// If the columns differ in length, or name a point that is not there.
    pub fn write(&mut self, pairs: ImagePairs<'_>, nodes: Nodes<'_>) -> Result<()> {
        self.add(pairs, nodes).map_err(|error| error.at(&self.output.name))
    }

    fn add(&mut self, pairs: ImagePairs<'_>, nodes: Nodes<'_>) -> Result<()> {
        let frame = self.frames;
        self.frames += 1;
        let point = |column: usize, at: usize| [pairs.sources, pairs.targets][column - 1][at];
        let bits = |column: usize, at: usize| match column {
            0 => frame as u64,
            1 | 2 => nodes.number(point(column, at)).into(),
            3 => pairs.distances[at].to_bits(),
            4..7 => i64::from(pairs.shifts[at][column - 4]).cast_unsigned(),
            _ => pairs.vectors[at][column - 7].to_bits(),
        };
        let len = pairs.sources.len();
        if !self.output.format.is_text() {
            if nodes.ids.is_some() {
                return Err(Error::unsupported("images are named by an id only in csv and tsv"));
            }
            return self.chosen.clone().try_for_each(|column| {
                crate::limits::reserve(&mut self.collected[column], len)?;
                self.collected[column].extend((0..len).map(|at| bits(column, at)));
                Ok(())
            });
        }
        let mut text = self.output.text();
        if frame == 0 {
            text.header(NAMES[self.chosen.clone()].iter().copied())?;
        }
        let separator = text.separator();
        text.rows(len, |range, buffer| {
            for at in range {
                for column in self.chosen.clone() {
                    match (column, nodes.ids) {
                        (1 | 2, Some(ids)) => push_text(buffer, &ids[point(column, at) as usize]),
                        _ if is_float(column) => {
                            push_float(buffer, f64::from_bits(bits(column, at)))
                        }
                        _ => push_integer(buffer, bits(column, at).cast_signed()),
                    }
                    buffer.push(if column + 1 == self.chosen.end { b'\n' } else { separator });
                }
            }
        })
    }

    /// Ends the output, and puts a file in its place.
    pub fn finish(self) -> Result<()> {
        #[cfg(any(feature = "npz", feature = "parquet"))]
        let columns: Vec<(&str, bool, &[u64])> =
            self.chosen.map(|at| (NAMES[at], is_float(at), &self.collected[at][..])).collect();
        self.output.commit(|output| match output.format {
            #[cfg(feature = "npz")]
            OutputFormat::Npz => super::npz::words(&mut output.sink, &columns),
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => super::parquet::words(&mut output.sink, &columns),
            _ => Ok(()),
        })
    }
}
