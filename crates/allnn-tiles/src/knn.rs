//! The k nearest neighbours: ask the tiles in reach, answer, and merge.
//!
//! A tile searches itself twice, in `ask` and in `merge`. Its rows are several times the size of its
//! points, and to find them again costs less than to keep those of all tiles until the replies come.

use crate::atlas::Atlas;
use crate::parcel::{Cloud, damaged, points, rank_of_words, rank_to_words, records, words};
use crate::{Error, Job, Post, Sent, Tile};
use allnn_geometry::{Points, Rank};
use allnn_graph::{KnnRule, Neighbours};
use allnn_runtime::memory;
use std::collections::{HashMap, HashSet};
use std::hash::{Hash, Hasher};

/// A question is the asking tile, the row there, the bound's two words, and then the coordinates.
const QUESTION_HEAD: usize = 4;
/// A reply is the asking row, the rank's two words, and the site's id, which is how replies sort.
const REPLY_WORDS: usize = 4;
/// The questions that are searched at a time, which bounds the memory of a tile that many ask.
const BATCH: usize = 1 << 18;

/// The finished rows of one tile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rows {
    /// The ids of the tile's points, rising.
    pub sources: Vec<u64>,
    /// For each of them k ids, nearest first and then by id.
    pub targets: Vec<u64>,
    /// The distances that go with `targets`.
    pub distances: Vec<f64>,
}

/// A point's coordinates as a key. All copies of a point in a tile share one question.
#[derive(PartialEq)]
struct Place<'a>(&'a [f64]);

impl Eq for Place<'_> {}

impl Hash for Place<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding 0 turns −0 into the 0 that it equals.
        self.0.iter().for_each(|x| state.write_u64((x + 0.0).to_bits()));
    }
}

impl Job {
    /// Sends each point of a tile to the other tiles that its k-th distance reaches.
    pub fn ask(&self, tile: Tile<'_>, atlas: &[u64], k: usize) -> Result<Sent, Error> {
        let (own, sites) = self.open(tile)?;
        let mut atlas = Atlas::unpack(self, atlas, tile.number)?;
        let (mut rows, mut bounds, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let local = self.search_tile(&own, sites.as_ref(), k)?;
        let local_sites = &sites.as_ref().unwrap_or(&own).points;
        for (row, point) in own.points.iter().enumerate() {
            let bound = self.last_rank(point, local_sites, local.row(row).indices(), k);
            if atlas.reached(point, bound).next().is_some() && seen.insert(Place(point)) {
                rows.push(row as u32);
                bounds.push(bound);
            }
        }
        drop(local);

        // A tile with few sites bounds its points loosely or not at all, and the landmarks do
        // better. In one set the point itself may be among them, so one more is needed.
        let (askers, landmarks) = (own.points.select(&rows), atlas.landmarks.clone());
        let enough = k.saturating_add(usize::from(sites.is_none()));
        let near = self.search(&askers, &landmarks, enough)?;
        let mut sent = Sent::default();
        for (at, point) in askers.iter().enumerate() {
            let other = self.last_rank(point, &landmarks, near.row(at).indices(), enough);
            let (bound, mut crosses) = (bounds[at].min(other), false);
            for other in atlas.reached(point, bound) {
                let parcel = sent.post.entry(other).or_default();
                memory::reserve(parcel, QUESTION_HEAD + self.dims, "use smaller tiles")?;
                parcel.extend([tile.number as u64, u64::from(rows[at])]);
                parcel.extend(rank_to_words(bound).into_iter().chain(words(point)));
                crosses = true;
            }
            sent.crossing += usize::from(crosses);
        }
        Ok(sent)
    }

    /// Replies to each question with those of the tile's k nearest sites that are within its bound.
    pub fn answer(&self, tile: Tile<'_>, questions: &[u64], k: usize) -> Result<Post, Error> {
        let sites = Cloud::unpack(tile.sites.unwrap_or(tile.points), self.dims)?;
        let (index, rule, width) =
            (self.index(&sites.points), KnnRule::new(k), QUESTION_HEAD + self.dims);
        let mut post = Post::new();
        for batch in questions.chunks(BATCH * width) {
            let batch = records(batch, width)?;
            let askers = points(batch.clone().map(|row| &row[QUESTION_HEAD..]), self.dims)?;
            let found = index.knn_of(&askers, &rule, None, &self.settings)?.neighbours;
            for ((question, point), row) in batch.zip(askers.iter()).zip(found.rows()) {
                let bound = rank_of_words(question[2], question[3]);
                for (site, _) in row {
                    let rank = self.norm().rank(point, sites.points.point(site));
                    if rank > bound {
                        break;
                    }
                    let ([high, low], tile) = (rank_to_words(rank), question[0] as usize);
                    post.entry(tile).or_default().extend([question[1], high, low, sites.ids[site]]);
                }
            }
        }
        Ok(post)
    }

    /// The rows of a tile: the best k of its own sites and of the replies, by (rank value, id).
    /// A short row is padded with the id `missing` and distance infinity.
    pub fn merge(
        &self,
        tile: Tile<'_>,
        replies: &[u64],
        k: usize,
        missing: u64,
    ) -> Result<Rows, Error> {
        let (own, sites) = self.open(tile)?;
        let mut replies: Vec<&[u64]> = records(replies, REPLY_WORDS)?.collect();
        replies.sort_unstable();
        if replies.last().is_some_and(|reply| reply[0] >= own.ids.len() as u64) {
            return Err(damaged());
        }
        let replies: HashMap<_, _> = replies
            .chunk_by(|a, b| a[0] == b[0])
            .map(|same| (Place(own.points.point(same[0][0] as usize)), &same[..k.min(same.len())]))
            .collect();

        let local = self.search_tile(&own, sites.as_ref(), k)?;
        let sites = sites.as_ref().unwrap_or(&own);
        let entries = own.ids.len() as u128 * k as u128;
        memory::check(
            entries.saturating_mul(16),
            "ask for fewer neighbours, or use smaller tiles",
        )?;
        let mut targets = Vec::with_capacity(entries as usize);
        let mut distances = Vec::with_capacity(entries as usize);
        let mut best = Vec::new();
        for (point, row) in own.points.iter().zip(local.rows()) {
            let end = targets.len() + k;
            if let Some(&replies) = replies.get(&Place(point)) {
                let ranked = |(site, _)| {
                    (self.norm().rank(point, sites.points.point(site)), sites.ids[site])
                };
                best.clear();
                best.extend(row.map(ranked));
                best.extend(replies.iter().map(|r| (rank_of_words(r[1], r[2]), r[3])));
                best.sort_unstable();
                best.truncate(k);
                targets.extend(best.iter().map(|&(_, id)| id));
                distances.extend(best.iter().map(|&(rank, _)| self.norm().distance(rank)));
            } else {
                targets.extend(row.indices().iter().map(|&site| sites.ids[site as usize]));
                distances.extend(row.distances());
            }
            targets.resize(end, missing);
            distances.resize(end, f64::INFINITY);
        }
        Ok(Rows { sources: own.ids.clone(), targets, distances })
    }

    fn search_tile(
        &self,
        own: &Cloud,
        sites: Option<&Cloud>,
        k: usize,
    ) -> Result<Neighbours, Error> {
        match sites {
            Some(sites) => self.search(&own.points, &sites.points, k),
            None => Ok(self.index(&own.points).knn(&k.into(), None, &self.settings)?.neighbours),
        }
    }

    fn search(&self, queries: &Points, sites: &Points, k: usize) -> Result<Neighbours, Error> {
        Ok(self.index(sites).knn_of(queries, &k.into(), None, &self.settings)?.neighbours)
    }

    /// The rank of the k-th entry of a row, or infinity if the row is short.
    fn last_rank(&self, point: &[f64], sites: &Points, row: &[u32], k: usize) -> Rank {
        let rank = |&site: &u32| self.norm().rank(point, sites.point(site as usize));
        row.get(k - 1).map_or(Rank::INFINITY, rank)
    }
}
