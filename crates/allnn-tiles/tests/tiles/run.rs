//! The simplest scheduler. Its ids lie past 2^32, and it joins parcels in reverse.

use allnn_geometry::Points;
use allnn_tiles::{Job, Parcel, Post, Tile};

const FIRST_ID: u64 = 5 << 32;

pub struct Run {
    job: Job,
    points: Vec<Parcel>,
    sites: Option<Vec<Parcel>>,
    site_count: u64,
}

fn deliver(posts: impl DoubleEndedIterator<Item = Post>, tiles: usize) -> Vec<Parcel> {
    let mut delivered = vec![Parcel::new(); tiles];
    posts.rev().flatten().for_each(|(tile, parcel)| delivered[tile].extend(parcel));
    delivered
}

impl Run {
    pub fn new(
        job: Job,
        points: &Points,
        sites: Option<&Points>,
        tiles: usize,
        block: usize,
        share: f64,
    ) -> Self {
        let blocks = |points: &Points| -> Vec<(Points, u64)> {
            let rows: Vec<u32> = (0..points.len() as u32).collect();
            rows.chunks(block).map(|b| (points.select(b), FIRST_ID + u64::from(b[0]))).collect()
        };
        let all = [points].into_iter().chain(sites).flat_map(blocks);
        let samples: Parcel = all.flat_map(|b| job.sample(&b.0, b.1, share).unwrap()).collect();
        let plan = job.plan(&samples, tiles).unwrap();
        let deal = |points: &Points| {
            deliver(blocks(points).iter().map(|b| job.deal(&b.0, b.1, &plan).unwrap()), tiles)
        };
        let site_count = sites.unwrap_or(points).len() as u64;
        Self { points: deal(points), sites: sites.map(deal), site_count, job }
    }

    pub fn largest_share(&self) -> f64 {
        let sizes = self.points.iter().map(Vec::len);
        sizes.clone().max().unwrap() as f64 / sizes.sum::<usize>() as f64
    }

    fn tiles(&self) -> impl DoubleEndedIterator<Item = Tile<'_>> + ExactSizeIterator {
        self.points.iter().enumerate().map(|(number, points)| {
            let tile = Tile::new(number, points);
            self.sites.as_ref().map_or(tile, |sites| tile.against(&sites[number]))
        })
    }

    fn atlas(&self, k: usize) -> Parcel {
        let sites = self.sites.as_ref().unwrap_or(&self.points);
        sites.iter().flat_map(|sites| self.job.outline(sites, k).unwrap()).collect()
    }

    /// The padded rows in order, and the size of all questions.
    pub fn knn(&self, k: usize) -> (Vec<(u64, f64)>, usize) {
        let (job, atlas, tiles) = (&self.job, self.atlas(k), self.points.len());
        let asked = deliver(self.tiles().map(|t| job.ask(t, &atlas, k).unwrap().post), tiles);
        let replies = self.tiles().zip(&asked).map(|(t, asked)| job.answer(t, asked, k).unwrap());
        let mut entries = Vec::new();
        for (tile, replies) in self.tiles().zip(deliver(replies, tiles)) {
            let rows = job.merge(tile, &replies, k, FIRST_ID + self.site_count).unwrap();
            for (at, (&id, &distance)) in rows.targets.iter().zip(&rows.distances).enumerate() {
                entries.push((rows.sources[at / k], (id - FIRST_ID, distance)));
            }
        }
        entries.sort_by_key(|entry| entry.0);
        (entries.into_iter().map(|entry| entry.1).collect(), asked.iter().map(Vec::len).sum())
    }

    pub fn pairs(&self, radius: f64) -> Vec<(u64, u64, f64)> {
        let (job, atlas) = (&self.job, self.atlas(0));
        let visitors = self.tiles().map(|tile| job.visit(tile, &atlas, radius).unwrap().post);
        let mut all = Vec::new();
        for (tile, visitors) in self.tiles().zip(deliver(visitors, self.points.len())) {
            let found = job.pairs(tile, &visitors, radius).unwrap();
            let ends = found.sources.iter().zip(&found.targets);
            assert!(ends.clone().is_sorted());
            all.extend(
                ends.zip(found.distances).map(|((i, j), d)| (i - FIRST_ID, j - FIRST_ID, d)),
            );
        }
        all.sort_by_key(|&(i, j, _)| (i, j));
        all
    }
}
