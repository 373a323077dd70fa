//! Cuts space into tiles of equal counts, and deals the points to them.
//!
//! A range of tiles is halved by a cut on one axis. Points that lie on the cut are divided by id, so
//! copies of one point fill several tiles and no tile outgrows the rest. The plan only balances the
//! load: the later steps go by the boxes of what each tile really holds.

use crate::parcel::{Cloud, damaged, records};
use crate::{Error, Job, Parcel, Post};
use allnn_geometry::Points;
use allnn_runtime::memory;

/// A cut is an axis, a coordinate and an id. Cut c parts tile c from tile c + 1.
const CUT_WORDS: usize = 3;

impl Job {
    /// About `share` of a block of points, whose ids count up from `first_id`.
    pub fn sample(&self, block: &Points, first_id: u64, share: f64) -> Result<Parcel, Error> {
        let (limit, mut parcel) = ((share * u64::MAX as f64) as u64, Parcel::new());
        for (point, id) in self.space.embed(block)?.iter().zip(first_id..) {
            if scramble(id) <= limit {
                Cloud::pack(&mut parcel, id, point, None);
            }
        }
        Ok(parcel)
    }

    /// The cuts that make `tiles` tiles, from the samples of all blocks (of both sets, if there are two).
    pub fn plan(&self, samples: &[u64], tiles: usize) -> Result<Parcel, Error> {
        let mut samples: Vec<&[u64]> = records(samples, 1 + self.dims)?.collect();
        memory::check(tiles as u128 * 8 * CUT_WORDS as u128, "use fewer tiles")?;
        let mut plan = vec![0; CUT_WORDS * tiles.saturating_sub(1)];
        let mut pending = vec![(0..tiles, &mut samples[..])];
        while let Some((range, samples)) = pending.pop() {
            if range.len() < 2 || samples.is_empty() {
                continue;
            }
            let (axis, middle) = (widest_axis(samples), range.start.midpoint(range.end));
            let at = samples.len() * (middle - range.start) / range.len();
            samples.select_nth_unstable_by(at, |a, b| {
                coordinate(a, axis).total_cmp(&coordinate(b, axis)).then(a[0].cmp(&b[0]))
            });
            let cut = [axis as u64, samples[at][1 + axis], samples[at][0]];
            plan[CUT_WORDS * (middle - 1)..][..CUT_WORDS].copy_from_slice(&cut);
            let (low, high) = samples.split_at_mut(at);
            pending.extend([(range.start..middle, low), (middle..range.end, high)]);
        }
        Ok(plan)
    }

    /// Addresses each point of a block, whose ids count up from `first_id`, to its tile.
    pub fn deal(&self, block: &Points, first_id: u64, plan: &[u64]) -> Result<Post, Error> {
        self.deal_marked(block, first_id, plan, None, None)
    }

    /// [`deal`](Self::deal) with each point's label, which a job with groups needs and no other
    /// takes, and only for the points that are `kept`.
    pub fn deal_marked(
        &self,
        block: &Points,
        first_id: u64,
        plan: &[u64],
        labels: Option<&[u64]>,
        kept: Option<&[bool]>,
    ) -> Result<Post, Error> {
        let wanted = if self.has_groups { block.len() } else { 0 };
        Error::check_length("labels", labels.map_or(0, <[u64]>::len), wanted)?;
        Error::check_length(
            "entries in the mask",
            kept.map_or(block.len(), <[bool]>::len),
            block.len(),
        )?;
        let cuts: Vec<_> = records(plan, CUT_WORDS)?
            .map(|cut| (cut[0] as usize, f64::from_bits(cut[1]), cut[2]))
            .collect();
        if cuts.iter().any(|cut| cut.0 >= self.dims) {
            return Err(damaged());
        }
        let tile_of = |(point, id): (&[f64], u64)| {
            let (mut start, mut end) = (0usize, cuts.len() + 1);
            while end - start > 1 {
                let middle = start.midpoint(end);
                let (axis, value, first) = cuts[middle - 1];
                let low = (point[axis] < value) | ((point[axis] == value) & (id < first));
                (start, end) = std::hint::select_unpredictable(low, (start, middle), (middle, end));
            }
            start
        };
        let block = self.space.embed(block)?;
        let homes: Vec<usize> = block.iter().zip(first_id..).map(tile_of).collect();
        let mut sizes = vec![0; cuts.len() + 1];
        homes.iter().for_each(|&home| sizes[home] += 1 + self.dims + usize::from(self.has_groups));
        let mut parcels: Vec<Parcel> = sizes.into_iter().map(Parcel::with_capacity).collect();
        for (row, (point, home)) in block.iter().zip(homes).enumerate() {
            if kept.is_none_or(|kept| kept[row]) {
                let label = labels.and_then(|labels| labels.get(row)).copied();
                Cloud::pack(&mut parcels[home], first_id + row as u64, point, label);
            }
        }
        Ok(parcels.into_iter().enumerate().filter(|(_, parcel)| !parcel.is_empty()).collect())
    }
}

fn coordinate(record: &[u64], axis: usize) -> f64 {
    f64::from_bits(record[1 + axis])
}

/// The axis of the greatest spread between the deciles, which outliers do not sway, or else between the ends.
fn widest_axis(samples: &[&[u64]]) -> usize {
    let spread = |axis: usize| {
        let mut values: Vec<f64> = samples.iter().map(|row| coordinate(row, axis)).collect();
        let last = values.len() - 1;
        let mut at = |place: usize| *values.select_nth_unstable_by(place, f64::total_cmp).1;
        (at(last - last / 10) - at(last / 10), at(last) - at(0))
    };
    let spreads = (0..samples[0].len() - 1).map(|axis| (spread(axis), axis));
    spreads.reduce(|best, next| if next.0 > best.0 { next } else { best }).map_or(0, |best| best.1)
}

/// The finaliser of Steele, Lea and Flood's SplitMix. A sample by id does not depend on the blocks.
fn scramble(id: u64) -> u64 {
    let mut x = id.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
