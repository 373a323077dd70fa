//! For algorithms that search among *locations*, with equal points merged: from the nearest
//! locations back to rows of neighbours.
//!
//! Locations must be numbered in the order of their first rows. The k nearest rows then lie at the
//! k nearest locations, so a search need not know how many rows a location has.

use crate::{Error, KnnRule, Neighbours, Ties};
use allnn_runtime::{Meter, memory};
use std::ops::Range;

const ADVICE: &str = "ask for fewer neighbours, or for only the first of tied ones";

/// The neighbours that each location of the queries has at other locations.
#[derive(Debug, Clone)]
pub struct MergedRows<K> {
    rule: KnnRule,
    sorted: bool,
    ranges: Vec<Range<usize>>,
    entries: Vec<(u32, f64)>,
    scratch: Vec<(K, u32)>,
}

impl<K: Ord + Copy> MergedRows<K> {
    /// An empty row for each of `locations` locations. Rows are put nearest first only if `sorted`.
    pub fn new(rule: &KnnRule, locations: usize, sorted: bool) -> Self {
        let ranges = vec![0..0; locations];
        Self { rule: *rule, sorted, ranges, entries: Vec::new(), scratch: Vec::new() }
    }

    /// How many neighbours must be found elsewhere for a point whose location has `rows` rows.
    pub fn need(&self, rows: usize) -> usize {
        let copies = if self.rule.skip_coincident { 0 } else { rows.saturating_sub(1) };
        self.rule.k.saturating_sub(copies)
    }

    /// Gives `location` the `need` nearest of the rows at the locations `found`, by the rule.
    pub fn set<'a>(
        &mut self,
        location: usize,
        need: usize,
        found: impl Iterator<Item = (K, u32)> + Clone,
        rows_at: impl Fn(usize) -> &'a [u32],
        distance: impl Fn(K) -> f64,
    ) -> Result<(), Error> {
        let spread = |(key, at): (K, u32), most: usize| {
            rows_at(at as usize).iter().take(most).map(move |&row| (key, row))
        };
        let rows = &mut self.scratch;
        rows.clear();
        rows.extend(found.clone().flat_map(|entry| spread(entry, need)));
        if need > 0 && rows.len() >= need {
            let last = rows.select_nth_unstable(need - 1).1.0;
            rows.truncate(need);
            if self.rule.ties == Ties::All {
                rows.clear();
                let kept = found.filter(|entry| entry.0 <= last);
                rows.extend(kept.flat_map(|entry| spread(entry, usize::MAX)));
            }
        }
        if self.sorted {
            rows.sort_unstable();
        }
        memory::reserve(&mut self.entries, rows.len(), ADVICE)?;
        let start = self.entries.len();
        let row = rows.iter().map(|&(key, row)| (row, distance(key)));
        self.entries.extend(row.filter(|entry| entry.1 <= self.rule.max_distance));
        self.ranges[location] = start..self.entries.len();
        Ok(())
    }

    /// The row of each query, given its location. `copies` lists the sites at a location of the
    /// queries when the two are the same set, and nothing otherwise.
    pub fn finish<'a>(
        self,
        sites: usize,
        locations: &[u32],
        copies: impl Fn(usize) -> &'a [u32],
        meter: &mut Meter,
    ) -> Result<Neighbours, Error> {
        let most = match self.rule.ties {
            _ if self.rule.skip_coincident => 0,
            Ties::First => self.rule.k,
            Ties::All => usize::MAX,
        };
        let length = |&at: &u32| {
            copies(at as usize).len().saturating_sub(1).min(most) + self.ranges[at as usize].len()
        };
        let total: u128 = locations.iter().map(|at| length(at) as u128).sum();
        memory::check(12 * total, ADVICE)?;
        let mut offsets = Vec::with_capacity(locations.len() + 1);
        let mut indices = Vec::with_capacity(total as usize);
        let mut distances = Vec::with_capacity(total as usize);
        offsets.push(0);
        meter.stage("collecting", locations.len())?;
        for (row, at) in locations.iter().enumerate() {
            let others = copies(*at as usize).iter().filter(|&&copy| copy as usize != row);
            indices.extend(others.take(most));
            distances.resize(indices.len(), 0.0);
            let elsewhere = &self.entries[self.ranges[*at as usize].clone()];
            indices.extend(elsewhere.iter().map(|entry| entry.0));
            distances.extend(elsewhere.iter().map(|entry| entry.1));
            offsets.push(indices.len());
            meter.pass(length(at))?;
            meter.advance(1)?;
        }
        Neighbours::from_csr(sites, offsets, indices, distances)
    }
}
