//! Edges between locations, and their bucket sort.

use allnn_geometry::{Norm, Points, Rank};
use allnn_runtime::{Halt, Meter, memory};
use std::cell::Cell;
use std::ops::Range;

/// A larger bucket is dealt into buckets again.
const SMALL_BUCKET: usize = 8;
/// After this many rounds of dealing, comparisons do the rest, so no input costs over O(m log m).
const ROUNDS: u8 = 4;

/// An edge between two locations as (rank, lesser, greater), which is the order of edges.
pub(super) type Link = (Rank, u32, u32);

/// After every real link.
pub(super) const NO_LINK: Link = (Rank::INFINITY, 0, 0);

pub(super) const ADVICE: &str = "ask for the spanning tree itself, with the algorithm auto";

pub(super) fn link(points: &Points, norm: &Norm, a: u32, b: u32) -> Link {
    (norm.rank(points.point(a as usize), points.point(b as usize)), a.min(b), a.max(b))
}

/// Sorts, and counts each comparison as work.
pub(super) fn sort_by_comparing<T: PartialOrd>(
    items: &mut [T],
    meter: &mut Meter,
) -> Result<(), Halt> {
    let comparisons = Cell::new(0);
    meter.sort_by(items, |a, b| {
        comparisons.set(comparisons.get() + 1);
        a.partial_cmp(b).expect("no key is NaN")
    })?;
    meter.count(comparisons.get())
}

/// Sorts in linear expected time, if the lengths have a smooth density. Each link that is dealt
/// counts as work, as does each comparison.
///
/// The buckets divide the bits of the ranks evenly, which is to divide the logarithms of the
/// lengths. That leaves O(log m) links in a bucket, over which the density is nearly level, so a
/// second round leaves O(1). Unlike a power of the length, the bits cannot be rounded out of order.
pub(super) fn sort(links: &mut [Link], meter: &mut Meter) -> Result<(), Halt> {
    let mut spare = Vec::new();
    memory::reserve(&mut spare, links.len(), ADVICE)?;
    let mut tasks = vec![(0..links.len(), ROUNDS)];
    while let Some((range, rounds)) = tasks.pop() {
        let part = &mut links[range.clone()];
        if rounds == 0 || part.len() <= SMALL_BUCKET || part.iter().all(|link| link.0 == part[0].0)
        {
            sort_by_comparing(part, meter)?;
            continue;
        }
        let buckets = deal(part, &mut spare, meter)?.filter(|bucket| bucket.len() > 1);
        tasks.extend(buckets.map(|at| (range.start + at.start..range.start + at.end, rounds - 1)));
    }
    Ok(())
}

/// Puts links in the order of at most as many buckets, and gives each bucket's place.
fn deal(
    links: &mut [Link],
    spare: &mut Vec<Link>,
    meter: &mut Meter,
) -> Result<impl Iterator<Item = Range<usize>> + use<>, Halt> {
    let bits = || links.iter().map(|link| link.0.to_bits());
    let least = bits().min().unwrap_or(0);
    let width = (bits().max().unwrap_or(0) - least) / links.len() as u128 + 1;
    let bucket = |link: &Link| ((link.0.to_bits() - least) / width) as usize;
    let mut next = vec![0; links.len() + 1];
    for link in &*links {
        next[bucket(link) + 1] += 1;
        meter.pass(1)?;
    }
    (1..next.len()).for_each(|at| next[at] += next[at - 1]);
    spare.clear();
    spare.extend_from_slice(links);
    for link in &*spare {
        let place = &mut next[bucket(link)];
        links[*place] = *link;
        *place += 1;
        meter.count(1)?;
    }
    Ok(next.into_iter().scan(0, |start, end| Some(std::mem::replace(start, end)..end)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_testkit::Family;

    fn work_to_sort(family: Family, n: usize) -> f64 {
        let points = family.points(2 * n, 2, 1);
        let pair = |at: u32| link(&points, &Norm::EUCLIDEAN, 2 * at, 2 * at + 1);
        let mut links = Vec::from_iter((0..n as u32).rev().map(pair));
        let mut expected = links.clone();
        expected.sort_unstable();
        let meter = &mut Meter::new(&());
        sort(&mut links, meter).unwrap();
        assert_eq!(links, expected, "{family:?}");
        meter.work() as f64 / n as f64
    }

    #[test]
    fn any_links_are_sorted_and_random_ones_in_linear_time() {
        for family in Family::ALL {
            assert!((1.0..16.0).contains(&work_to_sort(family, 3000)), "{family:?}");
        }
        for n in [1000, 100_000] {
            let work = work_to_sort(Family::Uniform, n);
            assert!((1.0..4.0).contains(&work), "{n}: {work}");
        }
    }
}
