//! The nearest L1 neighbour of each planar point in four of its eight octants, by four sweeps.
//!
//! The octant above a point holds those with a greater x and no less y − x. Within it the distance
//! is the difference in x + y, so a sweep by falling x needs only a prefix minimum. Reflections give
//! the next three octants, and the opposite four give the same edges from their other ends.

use super::{Link, link};
use allnn_engine::Error;
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Meter, memory};
use std::cmp::Ordering;

/// A reflection or turn of the plane.
type View = fn(f64, f64) -> (f64, f64);

pub(super) fn links(points: &Points, meter: &mut Meter) -> Result<Vec<Link>, Error> {
    let mut links = Vec::new();
    memory::reserve(&mut links, 4 * points.len(), "ask for the spanning tree itself")?;
    let views: [View; 4] = [|x, y| (x, y), |x, y| (y, x), |x, y| (-x, y), |x, y| (y, -x)];
    meter.stage("sweeping", 4 * points.len())?;
    for view in views {
        let seen = Vec::from_iter(points.iter().map(|point| view(point[0], point[1])));
        let (_, slots) = ranked(&seen, |x, y| exact_sum(x, -y), meter)?;
        let (_, heights) = ranked(&seen, exact_sum, meter)?;
        let (sweep, _) = ranked(&seen, |x, y| (-x, -y), meter)?;
        // A Fenwick tree over x − y, of the least (x + y, point) so far.
        let mut least = vec![(u32::MAX, u32::MAX); points.len()];
        for point in sweep {
            let slot = slots[point as usize] as usize;
            let prefix = std::iter::successors(Some(slot), |at| (at & (at + 1)).checked_sub(1));
            if let Some((_, nearest)) = prefix.map(|at| least[at]).min().filter(|e| e.1 != u32::MAX)
            {
                links.push(link(points, &Norm::MANHATTAN, point, nearest));
            }
            let covering = std::iter::successors(Some(slot), |at| Some(at | (at + 1)));
            for at in covering.take_while(|&at| at < points.len()) {
                least[at] = least[at].min((heights[point as usize], point));
            }
            meter.count(1)?;
            meter.advance(1)?;
        }
    }
    Ok(links)
}

/// The points by rising key, and for each point the number of different keys below its own.
fn ranked<K: PartialOrd + Copy>(
    points: &[(f64, f64)],
    key: impl Fn(f64, f64) -> K,
    meter: &mut Meter,
) -> Result<(Vec<u32>, Vec<u32>), Error> {
    let mut keyed = Vec::from_iter(points.iter().zip(0..).map(|(&(x, y), at)| (key(x, y), at)));
    meter.sort_by(&mut keyed, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal))?;
    meter.count(points.len())?;
    let mut ranks = vec![0; points.len()];
    for (equal, rank) in keyed.chunk_by(|a, b| a.0 == b.0).zip(0..) {
        equal.iter().for_each(|&(_, at)| ranks[at as usize] = rank);
    }
    Ok((keyed.into_iter().map(|(_, at)| at).collect(), ranks))
}

/// A key that orders as the unrounded a + b: (the sign of any overflow, the sum, its error).
fn exact_sum(a: f64, b: f64) -> (i8, f64, f64) {
    // A sum overflows only between huge numbers, which halve exactly.
    let (overflow, scale) = if (a + b).is_finite() { (0, 1.0) } else { (a.signum() as i8, 0.5) };
    let (large, small) =
        if a.abs() >= b.abs() { (a * scale, b * scale) } else { (b * scale, a * scale) };
    let sum = large + small;
    (overflow, sum, small - (sum - large))
}
