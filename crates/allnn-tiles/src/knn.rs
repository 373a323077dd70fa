//! The k nearest neighbours: ask the tiles in reach, answer, and merge.
//!
//! A tile searches itself twice, in `ask` and in `merge`. Its rows are several times the size of its
//! points, and to find them again costs less than to keep those of all tiles until the replies come.

use crate::atlas::Atlas;
use crate::parcel::{Cloud, damaged, rank_of_words, rank_to_words, records, words};
use crate::{Error, Job, PairList, Post, Sent, Tile};
use allnn_geometry::{Points, Rank};
use allnn_graph::{KnnRule, Neighbours, Ties};
use allnn_runtime::memory;
use allnn_search::Index;
use std::collections::{HashMap, HashSet};
use std::hash::{Hash, Hasher};

/// A question is the asking tile, the row there, the bound's two words, the coordinates, and any label.
const QUESTION_HEAD: usize = 4;
/// A reply is the asking row, the rank's two words, and the site's id, which is how replies sort.
const REPLY_WORDS: usize = 4;
/// The questions that are searched at a time, which bounds the memory of a tile that many ask.
const BATCH: usize = 1 << 18;
const ADVICE: &str = "ask for fewer neighbours, or use smaller tiles";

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

/// A point's coordinates and label as a key. All such copies in a tile share one question.
#[derive(PartialEq)]
struct Place<'a>(&'a [f64], Option<u64>);

impl<'a> Place<'a> {
    fn of(cloud: &'a Cloud, row: usize) -> Self {
        Self(cloud.points.point(row), cloud.label(row))
    }
}

impl Eq for Place<'_> {}

impl Hash for Place<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding 0 turns −0 into the 0 that it equals.
        self.0.iter().for_each(|x| state.write_u64((x + 0.0).to_bits()));
        self.1.iter().for_each(|&label| state.write_u64(label));
    }
}

impl Job {
    /// Sends each point of a tile to the other tiles that its k-th distance reaches.
    pub fn ask(&self, tile: Tile<'_>, atlas: &[u64], k: usize) -> Result<Sent, Error> {
        let (own, sites) = self.open(tile)?;
        let mut atlas = Atlas::unpack(self, atlas, tile.number)?;
        let (mut rows, mut bounds, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let farthest = self.norm().radius(self.rule.max_distance)?.outer();
        let local = self.search_tile(&own, sites.as_ref(), self.rule_for(k).ties(Ties::First))?;
        let local_sites = &sites.as_ref().unwrap_or(&own).points;
        for (row, point) in own.points.iter().enumerate() {
            let bound =
                self.last_rank(point, local_sites, local.row(row).indices(), k).min(farthest);
            if atlas.reached(point, bound).next().is_some() && seen.insert(Place::of(&own, row)) {
                rows.push(row as u32);
                bounds.push(bound);
            }
        }
        drop(local);

        // A tile with few sites bounds its points loosely or not at all, and the landmarks do
        // better. In one set the point itself may be among them, so one more is needed.
        let askers = own.select(&rows);
        let enough = k.saturating_add(usize::from(sites.is_none()));
        let landmarks = atlas.landmarks.points.clone();
        let rule = self.rule_for(enough).ties(Ties::First);
        let near = self.search(&askers, &atlas.landmarks, &self.index(&landmarks), rule)?;
        let mut sent = Sent::default();
        for (at, point) in askers.points.iter().enumerate() {
            let other = self.last_rank(point, &landmarks, near.row(at).indices(), enough);
            let (bound, mut crosses) = (bounds[at].min(other), false);
            for other in atlas.reached(point, bound) {
                let parcel = sent.post.entry(other).or_default();
                memory::reserve(parcel, QUESTION_HEAD + self.dims + 1, "use smaller tiles")?;
                parcel.extend([tile.number as u64, u64::from(rows[at])]);
                parcel.extend(rank_to_words(bound).into_iter().chain(words(point)));
                parcel.extend(askers.label(at));
                crosses = true;
            }
            sent.crossing += usize::from(crosses);
        }
        Ok(sent)
    }

    /// Replies to each question with those of the tile's k nearest sites that are within its bound.
    pub fn answer(&self, tile: Tile<'_>, questions: &[u64], k: usize) -> Result<Post, Error> {
        let sites = self.unpack(tile.sites.unwrap_or(tile.points))?;
        let index = self.index(&sites.points);
        let width = QUESTION_HEAD + self.dims + usize::from(self.has_groups);
        let mut post = Post::new();
        for batch in questions.chunks(BATCH * width) {
            let batch: Vec<&[u64]> = records(batch, width)?.collect();
            let askers = Cloud::of_records(&batch, QUESTION_HEAD, self.dims)?;
            let found = self.search(&askers, &sites, &index, self.rule_for(k))?;
            for ((question, point), row) in batch.iter().zip(askers.points.iter()).zip(found.rows())
            {
                let bound = rank_of_words(question[2], question[3]);
                for (site, _) in row {
                    let rank = self.norm().rank(point, sites.points.point(site));
                    if rank > bound {
                        break;
                    }
                    let parcel = post.entry(question[0] as usize).or_default();
                    memory::reserve(parcel, REPLY_WORDS, "use smaller tiles")?;
                    let [high, low] = rank_to_words(rank);
                    parcel.extend([question[1], high, low, sites.ids[site]]);
                }
            }
        }
        Ok(post)
    }

    /// The rows of a tile: the best k of its own sites and of the replies, by (rank value, id).
    /// A short row is padded with the id `missing` and distance infinity, and further ties are cut.
    pub fn merge(
        &self,
        tile: Tile<'_>,
        replies: &[u64],
        k: usize,
        missing: u64,
    ) -> Result<Rows, Error> {
        let (own, sites) = self.open(tile)?;
        let entries = own.ids.len() as u128 * k as u128;
        memory::check(entries.saturating_mul(16), ADVICE)?;
        let mut targets = Vec::with_capacity(entries as usize);
        let mut distances = Vec::with_capacity(entries as usize);
        self.each_row(&own, sites.as_ref(), replies, k, |_, row| {
            let end = targets.len() + k;
            targets.extend(row.iter().map(|entry| entry.0).take(k));
            distances.extend(row.iter().map(|entry| entry.1).take(k));
            targets.resize(end, missing);
            distances.resize(end, f64::INFINITY);
            Ok(())
        })?;
        Ok(Rows { sources: own.ids, targets, distances })
    }

    /// The rows of [`merge`](Self::merge) as edges, with no padding, and with all ties if the rule keeps them.
    pub fn merge_edges(
        &self,
        tile: Tile<'_>,
        replies: &[u64],
        k: usize,
    ) -> Result<PairList, Error> {
        let (own, sites) = self.open(tile)?;
        let mut edges = Vec::new();
        self.each_row(&own, sites.as_ref(), replies, k, |id, row| {
            memory::reserve(&mut edges, row.len(), ADVICE)?;
            edges.extend(row.iter().map(|&(target, distance)| (id, target, distance)));
            Ok(())
        })?;
        let (sources, targets, distances) = edges.into_iter().collect();
        Ok(PairList { sources, targets, distances })
    }

    /// Shows `take` each point's id, and its finished row of (id, distance).
    fn each_row(
        &self,
        own: &Cloud,
        sites: Option<&Cloud>,
        replies: &[u64],
        k: usize,
        mut take: impl FnMut(u64, &[(u64, f64)]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut replies: Vec<&[u64]> = records(replies, REPLY_WORDS)?.collect();
        replies.sort_unstable();
        if replies.last().is_some_and(|reply| reply[0] >= own.ids.len() as u64) {
            return Err(damaged());
        }
        let most = if self.rule.ties == Ties::All { usize::MAX } else { k };
        let replies: HashMap<_, _> = replies
            .chunk_by(|a, b| a[0] == b[0])
            .map(|same| (Place::of(own, same[0][0] as usize), &same[..most.min(same.len())]))
            .collect();

        let local = self.search_tile(own, sites, self.rule_for(k))?;
        let sites = sites.unwrap_or(own);
        let mut best = Vec::new();
        let mut finished = Vec::new();
        for (at, (point, row)) in own.points.iter().zip(local.rows()).enumerate() {
            finished.clear();
            if let Some(&replies) = replies.get(&Place::of(own, at)) {
                let ranked = |(site, _)| {
                    (self.norm().rank(point, sites.points.point(site)), sites.ids[site])
                };
                best.clear();
                best.extend(row.map(ranked));
                best.extend(replies.iter().map(|r| (rank_of_words(r[1], r[2]), r[3])));
                best.sort_unstable();
                let last = best.get(k - 1).map_or(Rank::INFINITY, |entry| entry.0);
                let kept = best.iter().take_while(|entry| entry.0 <= last).take(most);
                finished.extend(kept.map(|&(rank, id)| (id, self.norm().distance(rank))));
            } else {
                finished.extend(row.map(|(site, distance)| (sites.ids[site], distance)));
            }
            take(own.ids[at], &finished)?;
        }
        Ok(())
    }

    fn rule_for(&self, k: usize) -> KnnRule {
        let mut rule = self.rule;
        rule.k = k;
        rule
    }

    fn search_tile(
        &self,
        own: &Cloud,
        sites: Option<&Cloud>,
        rule: KnnRule,
    ) -> Result<Neighbours, Error> {
        if let Some(sites) = sites {
            return self.search(own, sites, &self.index(&sites.points), rule);
        }
        let [labels] = numbered([&own.labels]);
        let groups = self.has_groups.then_some(&labels[..]);
        Ok(self.index(&own.points).knn(&rule, groups, &self.settings)?.neighbours)
    }

    /// `index` is that of `sites`.
    fn search(
        &self,
        queries: &Cloud,
        sites: &Cloud,
        index: &Index,
        rule: KnnRule,
    ) -> Result<Neighbours, Error> {
        let [of_query, of_site] = numbered([&queries.labels, &sites.labels]);
        let groups = self.has_groups.then_some((&of_query[..], &of_site[..]));
        Ok(index.knn_of(&queries.points, &rule, groups, &self.settings)?.neighbours)
    }

    /// The rank of the k-th entry of a row, or infinity if the row is short.
    fn last_rank(&self, point: &[f64], sites: &Points, row: &[u32], k: usize) -> Rank {
        let rank = |&site: &u32| self.norm().rank(point, sites.point(site as usize));
        row.get(k - 1).map_or(Rank::INFINITY, rank)
    }
}

/// Labels in 32 bits, with equal labels equal across the lists.
fn numbered<const N: usize>(lists: [&[u64]; N]) -> [Vec<u32>; N] {
    let mut numbers = HashMap::new();
    let mut number = |&label: &u64| {
        let next = numbers.len() as u32;
        *numbers.entry(label).or_insert(next)
    };
    lists.map(|labels| labels.iter().map(&mut number).collect())
}
