//! A row of neighbours for each point.

use crate::{Edge, Edges, Error};
use allnn_runtime::memory;
use std::ops::Range;

const ADVICE: &str = "ask for fewer neighbours, or for fewer points at a time";

#[derive(Debug, Clone)]
enum Shape {
    /// Each row has `width` entries, so no offsets are stored.
    Even {
        rows: usize,
        width: usize,
    },
    Ragged {
        offsets: Vec<usize>,
    },
}

/// For each point, some sites and their distances: nearest first, then by the site's row number.
///
/// ```
/// use allnn_graph::Neighbours;
///
/// let graph = Neighbours::from_csr(3, vec![0, 2, 3, 3], vec![1, 2, 0], vec![1.0, 4.0, 1.0])?;
/// assert_eq!(graph.row(0).collect::<Vec<_>>(), [(1, 1.0), (2, 4.0)]);
/// assert_eq!(graph.row(2).len(), 0);
///
/// let (indices, distances) = graph.into_padded(1)?;
/// assert_eq!(indices, [1, 0, 3]);
/// assert_eq!(distances, [1.0, 1.0, f64::INFINITY]);
/// # Ok::<(), allnn_graph::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Neighbours {
    sites: usize,
    shape: Shape,
    indices: Vec<u32>,
    distances: Vec<f64>,
}

impl Neighbours {
    /// Takes over `rows` rows of equal length, which name some of `sites` sites.
    pub fn from_even(
        sites: usize,
        rows: usize,
        indices: Vec<u32>,
        distances: Vec<f64>,
    ) -> Result<Self, Error> {
        let width = indices.len().checked_div(rows).unwrap_or(0);
        Self { sites, shape: Shape::Even { rows, width }, indices, distances }
            .ending_at(rows * width)
    }

    /// Takes over compressed sparse rows: row i is `offsets[i]..offsets[i + 1]` of the two arrays.
    pub fn from_csr(
        sites: usize,
        offsets: Vec<usize>,
        indices: Vec<u32>,
        distances: Vec<f64>,
    ) -> Result<Self, Error> {
        if offsets.first() != Some(&0) || !offsets.is_sorted() {
            return Err(Error::Malformed(
                "the offsets of rows must start at 0 and never fall".into(),
            ));
        }
        let end = offsets[offsets.len() - 1];
        Self { sites, shape: Shape::Ragged { offsets }, indices, distances }.ending_at(end)
    }

    fn ending_at(self, end: usize) -> Result<Self, Error> {
        let (indices, distances) = (self.indices.len(), self.distances.len());
        if indices == end && distances == end {
            return Ok(self);
        }
        Err(Error::Malformed(format!(
            "the rows hold {end} entries, not {indices} indices and {distances} distances"
        )))
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        match &self.shape {
            Shape::Even { rows, .. } => *rows,
            Shape::Ragged { offsets } => offsets.len() - 1,
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of points that the rows could name. It is the index that pads a short row.
    pub fn sites(&self) -> usize {
        self.sites
    }

    /// The length of every row, if they all have the same.
    pub fn width(&self) -> Option<usize> {
        match &self.shape {
            Shape::Even { width, .. } => Some(*width),
            Shape::Ragged { offsets } => {
                let width = offsets.get(1).copied().unwrap_or(0);
                offsets.windows(2).all(|ends| ends[1] - ends[0] == width).then_some(width)
            }
        }
    }

    /// Where a row lies in [`indices`](Self::indices) and [`distances`](Self::distances).
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        assert!(row < self.len(), "row {row} was asked for, of {}", self.len());
        self.shape.range(row)
    }

    /// The neighbours of one point, as (index, distance).
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> Row<'_> {
        let range = self.range(row);
        Row { indices: &self.indices[range.clone()], distances: &self.distances[range] }
    }

    /// The rows in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|row| self.row(row))
    }

    /// The sites of all rows, one row after another.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The distances that go with [`indices`](Self::indices).
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// Each entry as an edge from its row, in order.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + Clone {
        self.rows().enumerate().flat_map(|(source, row)| {
            row.map(move |(target, distance)| Edge::new(source as u32, target as u32, distance))
        })
    }

    /// Each entry as an edge from its row. Only the sources are allocated.
    pub fn into_edges(self) -> Result<Edges, Error> {
        let mut sources = Vec::new();
        memory::reserve(&mut sources, self.indices.len(), ADVICE)?;
        (0..self.len()).for_each(|row| sources.resize(self.shape.range(row).end, row as u32));
        Edges::from_columns(sources, self.indices, self.distances)
    }

    /// The offsets, indices and distances of compressed sparse rows.
    pub fn into_csr(self) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
        let offsets = match self.shape {
            Shape::Even { rows, width } => (0..=rows).map(|row| row * width).collect(),
            Shape::Ragged { offsets } => offsets,
        };
        (offsets, self.indices, self.distances)
    }

    /// Indices and distances in rows of exactly `width` entries. Longer rows are cut, and shorter
    /// ones are padded with index [`sites`](Self::sites) and distance infinity. Rows that already
    /// have that width are not copied.
    pub fn into_padded(self, width: usize) -> Result<(Vec<u32>, Vec<f64>), Error> {
        if self.width() == Some(width) {
            return Ok((self.indices, self.distances));
        }
        memory::check((self.len() as u128 * width as u128).saturating_mul(12), ADVICE)?;
        let total = self.len() * width;
        let (mut indices, mut distances) = (Vec::with_capacity(total), Vec::with_capacity(total));
        for (at, row) in self.rows().enumerate() {
            indices.extend(row.indices.iter().take(width));
            distances.extend(row.distances.iter().take(width));
            indices.resize((at + 1) * width, self.sites as u32);
            distances.resize((at + 1) * width, f64::INFINITY);
        }
        Ok((indices, distances))
    }

    /// The pairs i < j of which each is in the other's row, ordered by (i, j). It is meant for
    /// the neighbours of a set among itself.
    ///
    /// ```
    /// let graph = allnn_graph::Neighbours::from_even(3, 3, vec![1, 0, 1], vec![1.0, 1.0, 2.0])?;
    /// assert_eq!(graph.mutual().targets(), [1]); // Point 2 chose point 1, which did not choose it.
    /// assert_eq!(graph.symmetrised().targets(), [1, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mutual(&self) -> Edges {
        self.undirected(2)
    }

    /// The pairs i < j of which at least one is in the other's row, ordered by (i, j). It is meant
    /// for the neighbours of a set among itself.
    pub fn symmetrised(&self) -> Edges {
        self.undirected(1)
    }

    fn undirected(&self, directions: usize) -> Edges {
        let upward =
            |e: Edge| Edge::new(e.source.min(e.target), e.source.max(e.target), e.distance);
        let mut edges: Vec<Edge> =
            self.edges().filter(|edge| edge.source != edge.target).map(upward).collect();
        let ends = |edge: &Edge| u64::from(edge.source) << 32 | u64::from(edge.target);
        edges.sort_unstable_by_key(ends);
        edges
            .chunk_by(|a, b| ends(a) == ends(b))
            .filter(|same| same.len() >= directions)
            .map(|same| same[0])
            .collect()
    }
}

impl Shape {
    #[inline]
    fn range(&self, row: usize) -> Range<usize> {
        match self {
            Self::Even { width, .. } => row * width..(row + 1) * width,
            Self::Ragged { offsets } => offsets[row]..offsets[row + 1],
        }
    }
}

impl PartialEq for Neighbours {
    fn eq(&self, other: &Self) -> bool {
        (self.sites, self.len()) == (other.sites, other.len()) && self.rows().eq(other.rows())
    }
}

/// The neighbours of one point: an iterator over (index, distance), nearest first.
///
/// ```
/// let graph = allnn_graph::Neighbours::from_even(3, 3, vec![1, 0, 1], vec![1.0, 1.0, 2.0])?;
/// let mut row = graph.row(2);
/// assert_eq!((row.indices(), row.distances()), (&[1][..], &[2.0][..]));
/// assert_eq!(row.next(), Some((1, 2.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Row<'a> {
    indices: &'a [u32],
    distances: &'a [f64],
}

impl<'a> Row<'a> {
    /// The row numbers of the neighbours.
    pub fn indices(&self) -> &'a [u32] {
        self.indices
    }

    /// Their distances.
    pub fn distances(&self) -> &'a [f64] {
        self.distances
    }
}

impl Iterator for Row<'_> {
    type Item = (usize, f64);

    #[inline]
    fn next(&mut self) -> Option<(usize, f64)> {
        Some((*self.indices.split_off_first()? as usize, *self.distances.split_off_first()?))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.indices.len(), Some(self.indices.len()))
    }
}

impl ExactSizeIterator for Row<'_> {}

/// Builds [`Neighbours`] one row after another.
///
/// ```
/// let mut builder = allnn_graph::NeighboursBuilder::new(3);
/// builder.push_row([(1, 1.0), (2, 4.0)])?;
/// builder.push_row([])?;
/// assert_eq!(builder.finish().into_csr().0, [0, 2, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct NeighboursBuilder {
    sites: usize,
    offsets: Vec<usize>,
    indices: Vec<u32>,
    distances: Vec<f64>,
}

impl NeighboursBuilder {
    /// Starts with no rows. They will name some of `sites` sites.
    pub fn new(sites: usize) -> Self {
        Self { sites, offsets: vec![0], indices: Vec::new(), distances: Vec::new() }
    }

    /// Adds the next row, as (index, distance), or fails with [`Error::TooLarge`].
    pub fn push_row(&mut self, row: impl IntoIterator<Item = (u32, f64)>) -> Result<(), Error> {
        for (index, distance) in row {
            memory::reserve(&mut self.indices, 1, ADVICE)?;
            memory::reserve(&mut self.distances, 1, ADVICE)?;
            self.indices.push(index);
            self.distances.push(distance);
        }
        self.offsets.push(self.indices.len());
        Ok(())
    }

    /// The rows that were added.
    pub fn finish(self) -> Neighbours {
        let Self { sites, offsets, indices, distances } = self;
        Neighbours { sites, shape: Shape::Ragged { offsets }, indices, distances }
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    #[test]
    fn offsets_go_past_32_bits() {
        let shape = super::Shape::Even { rows: (1 << 27) + 1, width: 32 };
        assert_eq!(shape.range(1 << 27), 4_294_967_296..4_294_967_328);
    }
}
