//! The sites within a radius of each query.

use super::Index;
use super::torus::vectors;
use allnn_geometry::Points;
use allnn_graph::{Neighbours, NeighboursBuilder};
use allnn_search::{Error, Settings};
use std::ops::Range;

/// About the most entries in a batch of rows.
const BATCH: u64 = 1 << 22;

/// A checked radius for each query, or one for all.
#[derive(Clone, Copy)]
pub(super) struct Radii<'a>(&'a [f64]);

impl<'a> Radii<'a> {
    pub fn new(radii: &'a [f64], queries: usize) -> Result<Self, Error> {
        if radii.len() != 1 {
            Error::check_length("radii", radii.len(), queries)?;
        }
        match radii.iter().find(|radius| radius.is_nan() || **radius < 0.0) {
            Some(&bad) => Err(allnn_geometry::Error::Radius(bad).into()),
            None => Ok(Self(radii)),
        }
    }

    fn of(self, row: usize) -> f64 {
        self.0[row.min(self.0.len() - 1)]
    }
}

/// The images of some queries, query by query.
struct Images {
    points: Points,
    radii: Vec<f64>,
    /// Which of the points belong to each query.
    ranges: Vec<Range<usize>>,
}

impl Index {
    fn images(&self, queries: &Points, rows: Range<usize>, radii: Radii) -> Result<Images, Error> {
        let mut points = Vec::new();
        let mut ranges = Vec::new();
        let mut own = Vec::new();
        for row in rows {
            let first = points.len();
            points.extend(self.torus.images(vectors(queries)[row], radii.of(row)));
            ranges.push(first..points.len());
            own.resize(if radii.0.len() == 1 { 1 } else { points.len() }, radii.of(row));
        }
        Ok(Images { points: Points::from_vec(points.into_flattened(), 3)?, radii: own, ranges })
    }

    /// The rows of some of the wrapped `queries`.
    pub(super) fn rows_within(
        &self,
        queries: &Points,
        rows: Range<usize>,
        radii: Radii,
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        let images = self.images(queries, rows, radii)?;
        let found = self.open.within(&images.points, &images.radii, settings)?;
        let mut rows = NeighboursBuilder::new(self.sites().len());
        let mut merged = Vec::new();
        for range in images.ranges {
            merged.clear();
            merged.extend(range.flat_map(|image| found.row(image)));
            merged.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            merged.dedup_by_key(|entry| entry.0);
            rows.push_row(merged.iter().map(|&(site, distance)| (site as u32, distance)))?;
        }
        Ok(rows.finish())
    }

    /// For each query, the number of images of sites that it meets. A site may count several times.
    fn meetings(
        &self,
        queries: &Points,
        radii: Radii,
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        const QUERIES: usize = 1 << 18;
        let mut sums = Vec::with_capacity(queries.len());
        for first in (0..queries.len()).step_by(QUERIES) {
            let images = self.images(queries, first..queries.len().min(first + QUERIES), radii)?;
            let counts = self.open.count_within(&images.points, &images.radii, settings)?;
            sums.extend(images.ranges.into_iter().map(|range| counts[range].iter().sum::<u64>()));
        }
        Ok(sums)
    }

    /// Ranges of the queries whose rows take little memory.
    pub(super) fn batches(
        &self,
        queries: &Points,
        radii: Radii,
        settings: &Settings,
    ) -> Result<Vec<Range<usize>>, Error> {
        let mut batches = Vec::new();
        let mut first = 0;
        let mut entries = 0;
        for (row, count) in self.meetings(queries, radii, settings)?.into_iter().enumerate() {
            entries += count + 4;
            if entries >= BATCH || row + 1 == queries.len() {
                batches.push(first..row + 1);
                first = row + 1;
                entries = 0;
            }
        }
        Ok(batches)
    }

    pub(super) fn counts_within(
        &self,
        queries: &Points,
        radii: Radii,
        settings: &Settings,
    ) -> Result<Vec<u64>, Error> {
        if radii.0.iter().all(|&radius| radius <= self.torus.unique) {
            return self.meetings(queries, radii, settings);
        }
        let mut counts = Vec::with_capacity(queries.len());
        for batch in self.batches(queries, radii, settings)? {
            let rows = self.rows_within(queries, batch, radii, settings)?;
            counts.extend(rows.rows().map(|row| row.len() as u64));
        }
        Ok(counts)
    }
}
