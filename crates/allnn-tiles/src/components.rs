//! The components of the pairs within a radius, without the pairs: each tile links what it sees,
//! and the links of the points that [`visit`](Job::visit) are then united.

use crate::atlas::Atlas;
use crate::parcel::records;
use crate::{Error, Job, Parcel, Tile};
use allnn_analysis::{Route, single_linkage};
use allnn_graph::DisjointSets;

/// What one tile knows of the components.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Links {
    /// The ids of the tile's points, rising.
    pub ids: Vec<u64>,
    /// For each, the least id that this tile found linked with it.
    pub heads: Vec<u64>,
    /// For [`Job::unite`].
    pub shared: Parcel,
}

impl Job {
    /// Links a tile's points and its visitors, in time that hardly depends on the radius.
    pub fn link(
        &self,
        tile: Tile<'_>,
        visitors: &[u64],
        atlas: &[u64],
        radius: f64,
    ) -> Result<Links, Error> {
        let bound = self.norm().radius(radius)?.outer();
        let mut atlas = Atlas::unpack(self, atlas, tile.number)?;
        let own = self.unpack(tile.points)?.ids;
        let all = self.unpack(&[tile.points, visitors].concat())?;
        let clusters =
            single_linkage(&self.index(&all.points), radius, 1, Route::Auto, &self.settings);
        let clusters = clusters.map_err(|error| match error {
            allnn_analysis::Error::Search(error) => error,
            other => allnn_graph::Error::Malformed(other.to_string()).into(),
        })?;
        let mut firsts = vec![None; clusters.count()];
        let mut heads = Vec::with_capacity(own.len());
        let mut shared = Parcel::new();
        for ((&id, &label), point) in all.ids.iter().zip(clusters.labels()).zip(all.points.iter()) {
            let head = *firsts[label as usize].get_or_insert(id);
            let is_own = own.get(heads.len()) == Some(&id);
            heads.extend(is_own.then_some(head));
            if head != id && (!is_own || atlas.reached(point, bound).any(|to| to > tile.number)) {
                shared.extend([head, id]);
            }
        }
        Ok(Links { ids: own, heads, shared })
    }

    /// From the shared links of all tiles: their ids that are not the least of their component,
    /// rising, and that least id for each.
    pub fn unite(&self, shared: &[u64]) -> Result<(Vec<u64>, Vec<u64>), Error> {
        let mut ids = shared.to_vec();
        ids.sort_unstable();
        ids.dedup();
        if ids.len() > allnn_geometry::MAX_POINTS {
            return Err(allnn_geometry::Error::TooManyPoints(ids.len()).into());
        }
        let place = |id: u64| ids.partition_point(|&other| other < id) as u32;
        let mut sets = DisjointSets::new(ids.len());
        for link in records(shared, 2)? {
            sets.join(place(link[0]), place(link[1]));
        }
        let mut least = vec![None; ids.len()];
        let root = |(at, &id): (usize, &u64)| {
            let root = *least[sets.find(at as u32) as usize].get_or_insert(id);
            (root != id).then_some((id, root))
        };
        Ok(ids.iter().enumerate().filter_map(root).unzip())
    }
}
