//! What every tile knows of the others: the box of each one's sites, and a few of those sites.

use crate::parcel::{Cloud, damaged, points, records, words};
use crate::{Error, Job, Parcel};
use allnn_geometry::{BoundingBox, Bounds, Norm, Rank};

/// The sites that a tile shows to the others, if k is no greater.
const LANDMARKS: usize = 64;

impl Job {
    /// A summary of the sites of one tile (in one set, its points), for a search of `k` neighbours;
    /// 0 will do for pairs. The outlines of all tiles, joined **in order**, are the *atlas*.
    pub fn outline(&self, sites: &[u64], k: usize) -> Result<Parcel, Error> {
        let cloud = self.unpack(sites)?;
        let sites = &cloud.points;
        let Some(tight) = BoundingBox::around(sites.iter()) else { return Ok(vec![0]) };
        let shown = if k == 0 { 0 } else { k.saturating_add(1).max(LANDMARKS).min(sites.len()) };
        // The number of points that follow: two corners, and then the landmarks.
        let mut outline = vec![2 + shown as u64];
        for corner in [tight.bounds().lo, tight.bounds().hi] {
            outline.extend(words(corner).chain(cloud.label(0)));
        }
        for row in (0..shown).map(|at| at * sites.len() / shown) {
            outline.extend(words(sites.point(row)).chain(cloud.label(row)));
        }
        Ok(outline)
    }
}

/// The boxes of all tiles but one, under a binary tree that halves them as the plan does.
pub(crate) struct Atlas<'a> {
    norm: &'a Norm,
    /// Node i has children 2i and 2i + 1. A node with no sites below it has no box.
    boxes: Vec<Option<BoundingBox>>,
    /// For each leaf, its tile.
    tiles: Vec<Option<usize>>,
    /// The subtrees beside the path to the home tile.
    tops: Vec<usize>,
    stack: Vec<usize>,
    pub landmarks: Cloud,
}

impl<'a> Atlas<'a> {
    /// The atlas as the tile `home` sees it.
    pub(crate) fn unpack(job: &'a Job, mut rest: &[u64], home: usize) -> Result<Self, Error> {
        let (mut outlines, mut landmarks) = (Vec::new(), Vec::new());
        let width = job.dims + usize::from(job.has_groups);
        while let Some(&count) = rest.split_off_first() {
            let length = (count as usize).saturating_mul(width);
            let mut rows = records(rest.split_off(..length).ok_or_else(damaged)?, width)?;
            let corners = rows.by_ref().take(2).map(|row| &row[..job.dims]);
            outlines.push(BoundingBox::around(points(corners, job.dims)?.iter()));
            landmarks.extend(rows);
        }
        if home >= outlines.len() {
            return Err(damaged());
        }
        let nodes = 2 * outlines.len().next_power_of_two();
        let (mut boxes, mut tiles, mut tops) = (vec![None; nodes], vec![None; nodes], Vec::new());
        let mut pending = vec![(1, 0..outlines.len())];
        while let Some((node, range)) = pending.pop() {
            let inside = outlines[range.clone()].iter().flatten().map(BoundingBox::bounds);
            boxes[node] = BoundingBox::around(inside.flat_map(|tight| [tight.lo, tight.hi]));
            if range.len() == 1 {
                tiles[node] = Some(range.start);
                continue;
            }
            let middle = range.start.midpoint(range.end);
            if range.contains(&home) {
                tops.push(2 * node + usize::from(home < middle));
            }
            pending.extend([(2 * node, range.start..middle), (2 * node + 1, middle..range.end)]);
        }
        let landmarks = Cloud::of_records(&landmarks, 0, job.dims)?;
        Ok(Self { norm: job.norm(), boxes, tiles, tops, stack: Vec::new(), landmarks })
    }

    /// The other tiles that may hold a site whose rank from `point` is at most `bound`.
    ///
    /// A box's bound holds for the computed ranks, so no margin is needed.
    pub(crate) fn reached(&mut self, point: &[f64], bound: Rank) -> impl Iterator<Item = usize> {
        self.stack.clone_from(&self.tops);
        std::iter::from_fn(move || {
            loop {
                let node = self.stack.pop()?;
                let Some(tight) = &self.boxes[node] else { continue };
                if self.norm.min_rank(Bounds::point(point), tight.bounds()) <= bound {
                    match self.tiles[node] {
                        Some(tile) => return Some(tile),
                        None => self.stack.extend([2 * node, 2 * node + 1]),
                    }
                }
            }
        })
    }
}
