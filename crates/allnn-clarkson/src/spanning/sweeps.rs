//! The nearest L1 neighbour of each planar point in four octants, by four sweeps, in O(n log n)
//! time on any input. Taken by falling x, a point needs only a prefix minimum over x − y.

use super::link::{Link, link, sort_by_comparing};
use super::octant::{VIEWS, height, slant};
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Halt, Meter};
use std::iter::successors;

const NONE: u32 = u32::MAX;

pub(super) fn add_links(
    points: &Points,
    links: &mut Vec<Link>,
    meter: &mut Meter,
) -> Result<(), Halt> {
    meter.stage("sweeping", 4 * points.len())?;
    for view in VIEWS {
        let seen = Vec::from_iter(points.iter().map(view));
        let (_, slots) = ranked(&seen, slant, meter)?;
        let (_, heights) = ranked(&seen, height, meter)?;
        let (sweep, _) = ranked(&seen, |[x, y]| (-x, -y), meter)?;
        // A Fenwick tree over x − y, of the least (x + y, point) so far.
        let mut least = vec![(NONE, NONE); points.len()];
        for point in sweep {
            let slot = slots[point as usize] as usize;
            let mut nearest = (NONE, NONE);
            for at in successors(Some(slot), |at| (at & (at + 1)).checked_sub(1)) {
                nearest = nearest.min(least[at]);
                meter.count(1)?;
            }
            if nearest.1 != NONE {
                links.push(link(points, &Norm::MANHATTAN, point, nearest.1));
            }
            let covering = successors(Some(slot), |at| Some(at | (at + 1)));
            for at in covering.take_while(|&at| at < points.len()) {
                least[at] = least[at].min((heights[point as usize], point));
                meter.count(1)?;
            }
            meter.advance(1)?;
        }
    }
    Ok(())
}

/// The points by rising key, and for each point the number of different keys below its own.
fn ranked<K: PartialOrd>(
    points: &[[f64; 2]],
    key: impl Fn([f64; 2]) -> K,
    meter: &mut Meter,
) -> Result<(Vec<u32>, Vec<u32>), Halt> {
    let mut keyed = Vec::from_iter(points.iter().copied().map(key).zip(0..));
    sort_by_comparing(&mut keyed, meter)?;
    let mut ranks = vec![0; points.len()];
    for (equal, rank) in keyed.chunk_by(|a, b| a.0 == b.0).zip(0..) {
        equal.iter().for_each(|&(_, at)| ranks[at as usize] = rank);
    }
    Ok((keyed.into_iter().map(|(_, at)| at).collect(), ranks))
}
