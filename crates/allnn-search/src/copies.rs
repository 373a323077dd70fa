//! Copies of points, for the searches that would otherwise meet every pair of them.

use allnn_geometry::{Distinct, Points};

/// One point in this many is sampled. A pile of 500 then shows in all but 1 of 300,000 samples, and
/// a smaller one has too few pairs to matter.
const THINNING: usize = 32;
const LEAST_SAMPLE: usize = 128;

/// For each row, the least row with the same coordinates; or `None` if a sample shows no copies.
pub(crate) fn first_copies(points: &Points) -> Option<Vec<u32>> {
    let len = points.len();
    let mut rng = fastrand::Rng::with_seed(0);
    let draws = (len / THINNING).max(LEAST_SAMPLE).min(4 * len);
    let mut rows: Vec<u32> = (0..draws).map(|_| rng.u32(..len as u32)).collect();
    rows.sort_unstable();
    rows.dedup();
    let firsts = Distinct::first_copies(&points.select(&rows));
    let any = firsts.into_iter().zip(0..).any(|(first, row)| first != row);
    any.then(|| Distinct::first_copies(points))
}
