//! Equal points, merged.

use crate::Points;
use std::hash::{BuildHasher, RandomState};

/// The different locations in a point set, each with the rows that lie there. −0.0 equals 0.0.
///
/// Locations are numbered in the order of their first rows, so comparing two locations' numbers
/// compares their least rows. Finding them takes linear expected time.
///
/// ```
/// use allnn_geometry::{Distinct, Points};
///
/// let distinct = Distinct::new(&Points::from_rows(&[[7], [3], [7]])?);
/// assert_eq!(distinct.points().as_flat(), [7.0, 3.0]);
/// assert_eq!(distinct.rows(0), [0, 2]);
/// assert_eq!(distinct.locations(), [0, 1, 0]);
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Distinct {
    points: Points,
    locations: Vec<u32>,
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Distinct {
    /// Merges the equal points of a set.
    pub fn new(points: &Points) -> Self {
        let mut locations = first_copies(points);
        let mut firsts = Vec::new();
        for row in 0..points.len() {
            let first = locations[row] as usize;
            if first == row {
                locations[row] = firsts.len() as u32;
                firsts.push(row as u32);
            } else {
                locations[row] = locations[first];
            }
        }
        let mut starts = vec![0u32; firsts.len() + 2];
        locations.iter().for_each(|&location| starts[location as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut rows = vec![0; points.len()];
        for (row, &location) in locations.iter().enumerate() {
            let next = &mut starts[location as usize + 1];
            rows[*next as usize] = row as u32;
            *next += 1;
        }
        starts.pop();
        let points =
            if firsts.len() == points.len() { points.clone() } else { points.select(&firsts) };
        Self { points, locations, starts, rows }
    }

    /// For each row, the least row with the same coordinates. It copies no point.
    #[doc(hidden)]
    pub fn first_copies(points: &Points) -> Vec<u32> {
        first_copies(points)
    }

    /// One point for each location.
    pub fn points(&self) -> &Points {
        &self.points
    }

    /// The location of each row of the original set.
    pub fn locations(&self) -> &[u32] {
        &self.locations
    }

    /// The rows of the original set at one location, in rising order.
    ///
    /// # Panics
    /// If there is no such location.
    #[inline]
    pub fn rows(&self, location: usize) -> &[u32] {
        &self.rows[self.starts[location] as usize..self.starts[location + 1] as usize]
    }
}

/// For each row, the least row with the same coordinates.
///
/// The rows are first dealt into buckets by hash, so that each bucket's table stays in the cache:
/// one table for all would miss it on every row.
fn first_copies(points: &Points) -> Vec<u32> {
    let seed = RandomState::new().hash_one(0u8);
    let hash = |point: &[f64]| {
        point.iter().fold(seed, |hash, x| {
            let product = u128::from(hash ^ (x + 0.0).to_bits()) * 0x9e37_79b9_7f4a_7c15;
            (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
        })
    };
    let count = points.len() / 8192 + 1;
    let mut buckets: Vec<Vec<(u32, u32)>> =
        (0..count).map(|_| Vec::with_capacity(points.len() / count * 9 / 8)).collect();
    let mut buffer = vec![0.0; points.dims()];
    for row in 0..points.len() {
        let hash = hash(points.read(row, &mut buffer));
        buckets[(((hash >> 32) * count as u64) >> 32) as usize]
            .push(((hash ^ (hash >> 45)) as u32, row as u32));
    }
    let mut firsts: Vec<u32> = (0..points.len() as u32).collect();
    let mut table: Vec<(u32, u32)> = Vec::new();
    for bucket in &buckets {
        table.clear();
        table.resize((4 * bucket.len()).next_power_of_two(), (0, u32::MAX));
        for &(hash, row) in bucket {
            let mut slot = hash as usize;
            loop {
                slot &= table.len() - 1;
                let (other_hash, other) = table[slot];
                if other == u32::MAX {
                    table[slot] = (hash, row);
                    break;
                }
                if other_hash == hash && points.widen(other as usize) == points.widen(row as usize)
                {
                    firsts[row as usize] = other;
                    break;
                }
                slot += 1;
            }
        }
    }
    firsts
}
