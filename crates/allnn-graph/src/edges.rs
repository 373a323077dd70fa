//! Lists of pairs.

use crate::Error;
use allnn_runtime::memory;

const ADVICE: &str = "count the pairs, or stream them";

/// Two points, by their row numbers, and their distance.
///
/// ```
/// use allnn_graph::Edge;
///
/// let Edge { source, target, distance, .. } = Edge::new(0, 2, 1.5);
/// assert_eq!((source, target, distance), (0, 2, 1.5));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The first point. In a pair within one set it is the lower row.
    pub source: u32,
    /// The second point.
    pub target: u32,
    /// The reported distance.
    pub distance: f64,
}

impl Edge {
    /// An edge with these fields.
    #[inline]
    pub fn new(source: u32, target: u32, distance: f64) -> Self {
        Self { source, target, distance }
    }
}

/// A list of [`Edge`]s, stored as three columns.
///
/// ```
/// use allnn_graph::{Edge, Edges};
///
/// let edges: Edges = [Edge::new(0, 2, 1.5), Edge::new(1, 2, 0.5)].into_iter().collect();
/// assert_eq!(edges.sources(), [0, 1]);
/// assert_eq!(edges.iter().map(|edge| edge.distance).sum::<f64>(), 2.0);
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Edges {
    sources: Vec<u32>,
    targets: Vec<u32>,
    distances: Vec<f64>,
}

impl Edges {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes over three columns of equal length.
    pub fn from_columns(
        sources: Vec<u32>,
        targets: Vec<u32>,
        distances: Vec<f64>,
    ) -> Result<Self, Error> {
        let lengths = [sources.len(), targets.len(), distances.len()];
        if lengths != [sources.len(); 3] {
            return Err(Error::Malformed(format!(
                "the columns of an edge list differ in length: {lengths:?}"
            )));
        }
        Ok(Self { sources, targets, distances })
    }

    /// The sources, targets and distances, without a copy.
    pub fn into_columns(self) -> (Vec<u32>, Vec<u32>, Vec<f64>) {
        (self.sources, self.targets, self.distances)
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    /// Whether there are no edges.
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// The first point of each edge.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The second point of each edge.
    pub fn targets(&self) -> &[u32] {
        &self.targets
    }

    /// The distance of each edge.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// The edge at a position, if there is one.
    pub fn get(&self, at: usize) -> Option<Edge> {
        Some(Edge::new(*self.sources.get(at)?, self.targets[at], self.distances[at]))
    }

    /// The edges in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Edge> + DoubleEndedIterator + Clone {
        let ends = self.sources.iter().zip(&self.targets);
        ends.zip(&self.distances).map(|((&source, &target), &distance)| Edge {
            source,
            target,
            distance,
        })
    }

    /// Adds an edge at the end.
    #[inline]
    pub fn push(&mut self, edge: Edge) {
        self.sources.push(edge.source);
        self.targets.push(edge.target);
        self.distances.push(edge.distance);
    }

    /// Makes room for `more` edges, or fails with [`Error::TooLarge`].
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<(), Error> {
        if self.sources.capacity() - self.len() < more {
            memory::check(16 * more.max(self.len()) as u128, ADVICE)?;
        }
        memory::reserve(&mut self.sources, more, ADVICE)?;
        memory::reserve(&mut self.targets, more, ADVICE)?;
        Ok(memory::reserve(&mut self.distances, more, ADVICE)?)
    }

    /// Adds the edges of `other` at the end, or fails with [`Error::TooLarge`].
    pub fn append(&mut self, other: Self) -> Result<(), Error> {
        if self.sources.capacity() == 0 {
            *self = other;
            return Ok(());
        }
        self.reserve(other.len())?;
        self.sources.extend(other.sources);
        self.targets.extend(other.targets);
        self.distances.extend(other.distances);
        Ok(())
    }

    /// Fails if an edge names a point that a set of `points` points does not have.
    pub(crate) fn check(&self, points: usize) -> Result<(), Error> {
        let stray =
            self.sources.iter().chain(&self.targets).find(|&&point| point as usize >= points);
        stray.map_or(Ok(()), |&point| Err(Error::NoSuchPoint { point, points }))
    }
}

impl FromIterator<Edge> for Edges {
    fn from_iter<I: IntoIterator<Item = Edge>>(edges: I) -> Self {
        let (sources, targets, distances) =
            edges.into_iter().map(|e| (e.source, e.target, e.distance)).collect();
        Self { sources, targets, distances }
    }
}
