//! Pairs: listed, counted and ranked.

use super::Index;
use super::torus::vectors;
use super::within::Radii;
use allnn_geometry::{Norm, Points, Rank};
use allnn_graph::{Edge, Edges};
use allnn_runtime::memory;
use allnn_search::{Error, Settings};
use std::ops::Range;

/// The pairs i < j of one set, or all pairs between two, each at its nearest image.
#[derive(Debug, Clone)]
pub struct Pairs {
    index: Index,
    /// The wrapped first set, if there are two.
    left: Option<Points>,
    settings: Settings,
}

impl Pairs {
    pub(super) fn new(index: &Index, left: Option<Points>, settings: &Settings) -> Self {
        Self { index: index.clone(), left, settings: settings.clone() }
    }

    /// The number of pairs at any distance.
    pub fn total(&self) -> u64 {
        self.unordered(self.sources().len() as u64 * self.index.sites().len() as u64)
    }

    /// The pairs within `radius`, ordered by (i, j). A list too large for memory is an error.
    pub fn within(&self, radius: f64) -> Result<Edges, Error> {
        // The pairs that do not cross a face are quick to count.
        let least = self.open()?.count(radius)?;
        memory::check(16 * u128::from(least), "count the pairs, or stream them")?;
        let mut edges = Edges::new();
        self.stream(radius)?.try_for_each(|batch| Ok::<_, Error>(edges.append(batch?)?))?;
        Ok(edges)
    }

    /// The same pairs as [`within`](Self::within), in batches that take O(n) memory.
    pub fn stream(&self, radius: f64) -> Result<PairStream, Error> {
        let radii = [radius];
        let batches = self.index.batches(self.sources(), Radii::new(&radii, 1)?, &self.settings)?;
        Ok(PairStream { pairs: self.clone(), radius, batches: batches.into_iter() })
    }

    /// The number of pairs within `radius`. Past half the cell's width they are listed to be counted.
    pub fn count(&self, radius: f64) -> Result<u64, Error> {
        let radii = [radius];
        let radii = Radii::new(&radii, 1)?;
        let counts = self.index.counts_within(self.sources(), radii, &self.settings)?;
        Ok(self.unordered(counts.into_iter().sum()))
    }

    /// The `k` closest pairs, ordered by (rank value, i, j). `k` must be from 1 to [`total`](Self::total).
    pub fn closest(&self, k: u64) -> Result<Edges, Error> {
        // No pair is farther apart in the cell than in open space.
        let radius = self.open()?.select(k)?.distance;
        let advice = "ask for fewer pairs";
        memory::check(64 * u128::from(k), advice)?;
        let k = k as usize;
        let (sources, sites) = (vectors(self.sources()), vectors(self.index.sites()));
        let mut best = Vec::new();
        for batch in self.stream(radius)? {
            let batch = batch?;
            memory::reserve(&mut best, batch.len(), advice)?;
            best.extend(batch.iter().map(|Edge { source, target, .. }| {
                let rank = self.index.torus.rank(sources[source as usize], sites[target as usize]);
                (rank, source, target)
            }));
            if best.len() >= 2 * k {
                let last = *best.select_nth_unstable(k - 1).1;
                best.truncate(k);
                if last.0 == Rank::ZERO {
                    break; // Later pairs have higher rows, and none is closer.
                }
            }
        }
        best.sort_unstable();
        let edge = |(rank, i, j)| Edge::new(i, j, Norm::EUCLIDEAN.distance(rank));
        Ok(best.into_iter().take(k).map(edge).collect())
    }

    fn sources(&self) -> &Points {
        self.left.as_ref().unwrap_or(self.index.sites())
    }

    /// Within one set, a count by source has each pair twice, and each point with itself.
    fn unordered(&self, count: u64) -> u64 {
        if self.left.is_some() { count } else { (count - self.sources().len() as u64) / 2 }
    }

    /// The same pairs of wrapped points, in open space.
    fn open(&self) -> Result<allnn_search::Pairs, Error> {
        let Some(left) = self.left.clone() else {
            return Ok(self.index.open.pairs(&self.settings));
        };
        allnn_search::Index::new(left, Norm::EUCLIDEAN).pairs_with(&self.index.open, &self.settings)
    }

    fn of_sources(&self, sources: Range<usize>, radius: f64) -> Result<Edges, Error> {
        let first = sources.start as u32;
        let radii = [radius];
        let radii = Radii::new(&radii, 1)?;
        let rows = self.index.rows_within(self.sources(), sources, radii, &self.settings)?;
        let edges = rows.edges().map(|e| Edge::new(first + e.source, e.target, e.distance));
        Ok(edges.filter(|edge| self.left.is_some() || edge.source < edge.target).collect())
    }
}

/// The batches of [`Pairs::stream`]. None is empty, and it ends after an error.
#[derive(Debug)]
pub struct PairStream {
    pairs: Pairs,
    radius: f64,
    batches: std::vec::IntoIter<Range<usize>>,
}

impl Iterator for PairStream {
    type Item = Result<Edges, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = (self.batches.by_ref())
            .map(|sources| self.pairs.of_sources(sources, self.radius))
            .find(|batch| !batch.as_ref().is_ok_and(Edges::is_empty))?;
        if batch.is_err() {
            self.batches = Default::default();
        }
        Some(batch)
    }
}
