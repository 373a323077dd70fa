//! The pairs within a radius: points visit the tiles in reach, and each tile lists what it sees.

use crate::atlas::Atlas;
use crate::parcel::Cloud;
use crate::{Error, Job, Sent, Tile};
use allnn_runtime::memory;

/// The pairs that one tile found, ordered by source. No other tile finds any of them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PairList {
    /// The id of each pair's first point. Within one set it is the lower id.
    pub sources: Vec<u64>,
    /// The id of its second point.
    pub targets: Vec<u64>,
    /// Their distance.
    pub distances: Vec<f64>,
}

impl Job {
    /// Sends each point of a tile to the other tiles within `radius` of it. Within one set it goes
    /// only to later tiles, so that each pair is met once.
    pub fn visit(&self, tile: Tile<'_>, atlas: &[u64], radius: f64) -> Result<Sent, Error> {
        let bound = self.norm().radius(radius)?.outer();
        let own = self.unpack(tile.points)?;
        let mut atlas = Atlas::unpack(self, atlas, tile.number)?;
        let mut sent = Sent::default();
        for (row, point) in own.points.iter().enumerate() {
            let mut crosses = false;
            for other in atlas.reached(point, bound) {
                if tile.sites.is_some() || other > tile.number {
                    let parcel = sent.post.entry(other).or_default();
                    memory::reserve(
                        parcel,
                        1 + self.dims,
                        "use a smaller radius or smaller tiles",
                    )?;
                    Cloud::pack(parcel, own.ids[row], point, own.label(row));
                    crosses = true;
                }
            }
            sent.crossing += usize::from(crosses);
        }
        Ok(sent)
    }

    /// The pairs of a tile's sites with its own points and with its visitors, ordered by (source, target).
    ///
    /// ```
    /// use allnn_tiles::{Job, Metric, Points, Tile};
    ///
    /// let (points, radius) = (Points::from_flat(&[0, 4, 5, 9], 1)?, 1.5);
    /// let job = Job::new(&Metric::Euclidean, None, 1)?;
    /// let dealt = job.deal(&points, 0, &job.plan(&job.sample(&points, 0, 1.0)?, 2)?)?;
    /// let atlas = [job.outline(&dealt[&0], 0)?, job.outline(&dealt[&1], 0)?].concat();
    ///
    /// let sent = job.visit(Tile::new(0, &dealt[&0]), &atlas, radius)?;
    /// let found = job.pairs(Tile::new(1, &dealt[&1]), &sent.post[&1], radius)?;
    /// assert_eq!((found.sources, found.targets), (vec![1], vec![2]));
    /// # Ok::<(), allnn_tiles::Error>(())
    /// ```
    pub fn pairs(&self, tile: Tile<'_>, visitors: &[u64], radius: f64) -> Result<PairList, Error> {
        let ((own, sites), visitors) = (self.open(tile)?, self.unpack(visitors)?);
        let (one_set, sites) = (sites.is_none(), sites.as_ref().unwrap_or(&own));
        let index = self.index(&sites.points);
        let with_sites =
            |cloud: &Cloud| self.index(&cloud.points).pairs_with(&index, &self.settings);
        let inside = if one_set { index.pairs(&self.settings) } else { with_sites(&own)? };

        let mut found = Vec::new();
        for (cloud, pairs) in [(&own, inside), (&visitors, with_sites(&visitors)?)] {
            for batch in pairs.stream(radius)? {
                let batch = batch?;
                memory::reserve(&mut found, batch.len(), "use a smaller radius or smaller tiles")?;
                found.extend(batch.iter().map(|edge| {
                    let (i, j) = (cloud.ids[edge.source as usize], sites.ids[edge.target as usize]);
                    if one_set && j < i { (j, i, edge.distance) } else { (i, j, edge.distance) }
                }));
            }
        }
        found.sort_by_key(|&(i, j, _)| (i, j)); // The stable sort is the one that finds the sorted runs.
        let (sources, targets, distances) = found.into_iter().collect();
        Ok(PairList { sources, targets, distances })
    }
}
