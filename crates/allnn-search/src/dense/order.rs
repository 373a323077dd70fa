//! An order of the points in which each block, panel and quad is compact: that of median cuts across
//! the leading axes.

use super::grid::LEADING;
use crate::Error;
use crate::machine::Team;

/// A cut's axis is the one of most variance in about this many of its points.
const SAMPLE: usize = 32;

/// A point's leading coordinates.
pub(super) type Key = [i16; LEADING];

/// A point's coordinate on the axis being cut, above its place in the keys.
type Entry = u64;

/// The places of `keys` in order. Cuts fall at multiples of the first of `units` that is below a part's length.
pub(super) fn by_median_cuts(
    keys: &[Key],
    units: &[usize],
    team: &Team,
) -> Result<Vec<u32>, Error> {
    let mut entries: Vec<Entry> = (0..keys.len() as u64).collect();
    let team = team.sized(keys.len(), 100);
    let mut parts = vec![&mut entries[..]];
    while parts.len() < 4 * team.threads() && parts.iter().all(|part| part.len() > units[0]) {
        team.each("preparing", parts.iter_mut(), |part| _ = cut(keys, part, units))?;
        let halves = parts.into_iter().flat_map(|part| {
            <[_; 2]>::from(part.split_at_mut(middle(part.len(), units).unwrap_or_default()))
        });
        parts = halves.collect();
    }
    team.each("preparing", parts.into_iter(), |part| {
        let mut pending = vec![part];
        while let Some(part) = pending.pop() {
            if let Some(middle) = cut(keys, part, units) {
                pending.extend(<[_; 2]>::from(part.split_at_mut(middle)));
            }
        }
    })?;
    Ok(entries.into_iter().map(|entry| entry as u32).collect())
}

fn middle(len: usize, units: &[usize]) -> Option<usize> {
    units.iter().find(|&&unit| unit < len).map(|&unit| len.div_ceil(2 * unit) * unit)
}

/// Moves the lower points of a part to its front, and returns their number; unless it is too short to cut.
fn cut(keys: &[Key], part: &mut [Entry], units: &[usize]) -> Option<usize> {
    let middle = middle(part.len(), units)?;
    let key = |entry: Entry| &keys[entry as u32 as usize];
    let origin = key(part[0]);
    let mut sums = [0.0f32; LEADING];
    let mut squares = [0.0f32; LEADING];
    let sample = part.iter().step_by(part.len().div_ceil(SAMPLE));
    let count = sample.len() as f32;
    for point in sample.map(|&entry| key(entry)) {
        for axis in 0..LEADING {
            let x = f32::from(point[axis]) - f32::from(origin[axis]);
            sums[axis] += x;
            squares[axis] += x * x;
        }
    }
    let variances: [f32; LEADING] =
        std::array::from_fn(|axis| squares[axis] * count - sums[axis] * sums[axis]);
    let axis = (0..LEADING).max_by_key(|&axis| variances[axis].to_bits() as i32)?;
    for entry in part.iter_mut() {
        let unsigned = key(*entry)[axis].abs_diff(i16::MIN);
        *entry = u64::from(unsigned) << 32 | u64::from(*entry as u32);
    }
    part.select_nth_unstable(middle);
    Some(middle)
}
