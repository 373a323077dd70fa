//! The k nearest, from a search in open space and a second one for the queries near a face.
//!
//! A site that is among a query's k nearest is also among the k nearest of the image of the query
//! that it is nearest to. So the rows of the images hold the true row.

use super::Index;
use super::torus::vectors;
use crate::vector::Vector;
use allnn_geometry::{Norm, Points, Rank};
use allnn_graph::{KnnRule, Neighbours, NeighboursBuilder, Row, Ties};
use allnn_search::{Error, Method, Settings};
use std::collections::HashMap;

/// The entries that one search from images may return.
const BATCH: usize = 1 << 22;

pub(super) struct Search<'a> {
    pub index: &'a Index,
    /// Wrapped already. Without them, the sites are the queries.
    pub queries: Option<&'a Points>,
    pub rule: KnnRule,
    pub groups: Option<(&'a [u32], &'a [u32])>,
    pub settings: &'a Settings,
}

/// An image of the query in a row.
type Image = (u32, Vector);

impl Search<'_> {
    pub fn run(mut self) -> Result<(Neighbours, Method), Error> {
        self.rule.check()?;
        self.rule.within = 0.0;
        let Self { index, ref rule, groups, settings, .. } = self;
        let open = match self.queries {
            Some(queries) => index.open.knn_of(queries, rule, groups, settings)?,
            None => index.open.knn(rule, groups.map(|labels| labels.0), settings)?,
        };
        // Copies of a query would fill the rows of its images, unless they count as its group.
        let places = (rule.skip_coincident && groups.is_none()).then(|| self.places());
        let groups = groups.or(places.as_ref().map(|[queries, sites]| (&queries[..], &sites[..])));
        let sites = index.sites().len();
        let most_images = BATCH / rule.k.min(sites).max(1);
        let mut rows = NeighboursBuilder::new(sites);
        let mut images = Vec::new();
        let mut done = 0;
        for (row, &query) in self.queries().iter().enumerate() {
            let first = images.len();
            let reach = self.reach(open.neighbours.row(row));
            images.extend(index.torus.images(query, reach).map(|image| (row as u32, image)));
            if images.len() == first + 1 {
                images.pop();
            }
            if images.len() < most_images && row + 1 < self.queries().len() {
                continue;
            }
            let found = self.candidates(std::mem::take(&mut images), groups)?;
            let mut mended = found.chunk_by(|a, b| a.0 == b.0).peekable();
            for at in done..=row {
                if let Some(found) = mended.next_if(|found| found[0].0 as usize == at) {
                    rows.push_row(self.best(found))?;
                } else {
                    let row = open.neighbours.row(at);
                    rows.push_row(row.map(|(site, distance)| (site as u32, distance)))?;
                }
            }
            done = row + 1;
        }
        Ok((rows.finish(), open.method))
    }

    fn queries(&self) -> &[Vector] {
        vectors(self.queries.unwrap_or(self.index.sites()))
    }

    /// For the queries and for the sites, labels that are equal where the wrapped points are.
    fn places(&self) -> [Vec<u32>; 2] {
        let mut known = HashMap::new();
        let mut label = |point: &Vector| {
            let next = known.len() as u32;
            *known.entry(point.map(|x| (x + 0.0).to_bits())).or_insert(next)
        };
        [self.queries(), vectors(self.index.sites())]
            .map(|set| set.iter().map(&mut label).collect())
    }

    /// A distance within which the true row lies, from the row in open space.
    fn reach(&self, open: Row<'_>) -> f64 {
        // A far entry may be a copy of the query across the cell, which is to be skipped.
        let counts = |&last: &f64| !self.rule.skip_coincident || last <= self.index.torus.unique;
        let last = open.distances().get(self.rule.k - 1).copied();
        last.filter(counts).unwrap_or(self.rule.max_distance)
    }

    /// Sorted (row, rank, site), which hold the true rows of the queries that have these images.
    /// Each of those rows ends with a rank of infinity, so that none is empty.
    fn candidates(
        &self,
        mut images: Vec<Image>,
        groups: Option<(&[u32], &[u32])>,
    ) -> Result<Vec<(u32, Rank, u32)>, Error> {
        let Self { index, settings, .. } = *self;
        let (queries, sites) = (self.queries(), vectors(index.sites()));
        let mut found = Vec::from_iter(images.iter().map(|image| (image.0, Rank::INFINITY, 0)));
        let mut rule = self.rule;
        rule.k = rule.k.saturating_add(usize::from(self.queries.is_none()));
        while !images.is_empty() {
            let points = Points::from_vec(images.iter().flat_map(|image| image.1).collect(), 3)?;
            let labels = groups.map(|(of_query, _)| {
                images.iter().map(|image| of_query[image.0 as usize]).collect::<Vec<_>>()
            });
            let groups = labels.as_deref().zip(groups.map(|labels| labels.1));
            let rows = index.open.knn_of(&points, &rule, groups, settings)?.neighbours;
            let advice = "ask for fewer neighbours";
            allnn_runtime::memory::reserve(&mut found, rows.indices().len(), advice)?;
            // An image whose row is filled up by copies of its query asks again, for more.
            let mut rows = rows.rows();
            images.retain(|&(row, _)| {
                let entries = rows.next().expect("each image has a row").indices();
                let before = found.len();
                for &site in entries.iter().filter(|&&site| self.queries.is_some() || site != row) {
                    let rank = index.torus.rank(queries[row as usize], sites[site as usize]);
                    if rank != Rank::ZERO || !rule.skip_coincident {
                        found.push((row, rank, site));
                    }
                }
                entries.len() >= rule.k && found.len() - before < self.rule.k
            });
            rule.k = rule.k.saturating_mul(4);
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    fn best(&self, found: &[(u32, Rank, u32)]) -> impl Iterator<Item = (u32, f64)> {
        let found = &found[..found.len() - 1];
        let len = match found.get(self.rule.k - 1) {
            Some(last) if self.rule.ties == Ties::All => found.partition_point(|e| e.1 <= last.1),
            _ => self.rule.k,
        };
        found.iter().take(len).map(|&(_, rank, site)| (site, Norm::EUCLIDEAN.distance(rank)))
    }
}
