//! One point's neighbours, for callers who do not know how many they need.

use crate::{Error, Index, KnnRule, Monitor};
use std::iter::FusedIterator;

const FIRST_BATCH: usize = 8;

/// The sites as (row, distance), nearest first, from [`Index::nearest_first`].
///
/// It fetches four times as many whenever it runs out, so the first k take a constant multiple of
/// the time of [`Index::nearest`].
#[derive(Debug, Clone)]
pub struct NearestFirst {
    index: Index,
    point: Vec<f64>,
    fetched: Vec<(usize, f64)>,
    given: usize,
}

impl Index {
    /// All sites, in the order of [`nearest`](Self::nearest), found as they are asked for.
    ///
    /// ```
    /// use allnn::{Index, Points};
    ///
    /// let index = Index::new(&Points::from_flat(&[0, 1, 3, 7], 1)?)?;
    /// let near = index.nearest_first(&[2.5])?.take_while(|&(_, distance)| distance < 2.0);
    /// assert_eq!(near.collect::<Vec<_>>(), [(2, 0.5), (1, 1.5)]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn nearest_first(&self, point: &[f64]) -> Result<NearestFirst, Error> {
        let fetched = self.nearest(point, FIRST_BATCH)?;
        let index = self.clone().with_monitor(Monitor::default());
        Ok(NearestFirst { index, point: point.to_vec(), fetched, given: 0 })
    }

    /// The `k` nearest of the sites whose rows `accept` admits. It is asked once about each site,
    /// nearest first, so the time follows the number of nearer sites that it turns down.
    ///
    /// ```
    /// use allnn::{Index, Points};
    ///
    /// let index = Index::new(&Points::from_flat(&[0, 1, 3, 7], 1)?)?;
    /// let open = [true, false, false, true];
    /// assert_eq!(index.nearest_where(&[2.5], 1, |row| open[row])?, [(0, 2.5)]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn nearest_where(
        &self,
        point: &[f64],
        k: usize,
        mut accept: impl FnMut(usize) -> bool,
    ) -> Result<Vec<(usize, f64)>, Error> {
        KnnRule::new(k).check()?;
        Ok(self.nearest_first(point)?.filter(|&(row, _)| accept(row)).take(k).collect())
    }
}

impl Iterator for NearestFirst {
    type Item = (usize, f64);

    fn next(&mut self) -> Option<(usize, f64)> {
        if self.given == self.fetched.len() && self.len() > 0 {
            let more = self.index.nearest(&self.point, self.given.saturating_mul(4));
            self.fetched = more.expect("the point was accepted, and nothing stops the search");
        }
        let next = *self.fetched.get(self.given)?;
        self.given += 1;
        Some(next)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.index.points().len() - self.given;
        (left, Some(left))
    }
}

impl ExactSizeIterator for NearestFirst {}

impl FusedIterator for NearestFirst {}
