//! The top of the tree, all at once: cuts are chosen on a sample, and one pass deals the points
//! into buckets that fit the cache.

use super::cut::{Cut, peel};
use crate::Error;
use crate::machine::{Shared, Team, zeroed};
use allnn_geometry::{BoundingBox, Points};

/// More buckets than this are more streams of writes than the cache holds.
const MOST_LEVELS: u32 = 10;
/// This many points are dealt at a time.
const BLOCK: usize = 512;
const SAMPLES_A_BUCKET: usize = 8;
/// This many points go down the cuts together, so that their loads overlap.
const ABREAST: usize = 8;

/// Fills `columns` and `rows` with buckets of about `bucket_size` points, and returns their sizes.
/// They are the leaves of a complete binary tree, from left to right; some may be empty.
pub(super) fn deal(
    points: &Points,
    bucket_size: usize,
    (columns, rows): (&mut [f64], &mut [u32]),
    team: &Team,
) -> Result<Vec<usize>, Error> {
    let dims = points.dims();
    let stride = rows.len();
    let levels = points.len().div_ceil(bucket_size).next_power_of_two().ilog2().min(MOST_LEVELS);
    let buckets = 1 << levels;
    let cuts = choose_cuts(points, levels);
    // Several shares for each thread, as they do not all start at once.
    let shares = (4 * team.threads() - 3)
        .max(points.len().div_ceil(1 << 20))
        .next_multiple_of(team.threads());
    let share = points.len().div_ceil(shares).max(1);
    let shares = || points.as_flat().chunks(share * dims);

    let mut homes = zeroed::<u16>(points.len());
    let mut next = vec![0usize; shares().len() * buckets];
    team.each(
        "building",
        shares().zip(homes.chunks_mut(share)).zip(next.chunks_mut(buckets)),
        |((values, homes), counts)| {
            route(values, dims, &cuts, levels, homes);
            homes.iter().for_each(|&home| counts[home as usize] += 1);
        },
    )?;

    let mut sizes = vec![0; buckets];
    let mut start = 0;
    for (bucket, size) in sizes.iter_mut().enumerate() {
        for count in next.iter_mut().skip(bucket).step_by(buckets) {
            *size += *count;
            start += std::mem::replace(count, start);
        }
    }

    let columns = Shared::new(columns);
    let rows = Shared::new(rows);
    let tasks = shares().zip(homes.chunks(share)).zip(next.chunks_mut(buckets)).enumerate();
    team.each("building", tasks, |(number, ((values, homes), next))| {
        let blocks = values.chunks(BLOCK * dims).zip(homes.chunks(BLOCK));
        for ((values, homes), first_row) in blocks.zip((number * share..).step_by(BLOCK)) {
            // With the positions known first, the stores below need not wait for each other.
            let mut positions = [0; BLOCK];
            for (position, &home) in positions.iter_mut().zip(homes) {
                *position = next[home as usize];
                next[home as usize] += 1;
            }
            let positions = &positions[..homes.len()];
            // The counts gave this share of each bucket positions of its own.
            rows.scatter(0, positions, first_row as u32..);
            for axis in 0..dims {
                let coordinates = values.chunks_exact(dims).map(|point| point[axis]);
                columns.scatter(axis * stride, positions, coordinates);
            }
        }
    })?;
    Ok(sizes)
}

/// The cuts in heap order, from index 1. Each halves its part of the sample across its longest side.
fn choose_cuts(points: &Points, levels: u32) -> Vec<Cut> {
    let mut cuts = vec![Cut::default(); 1 << levels];
    if levels == 0 {
        return cuts;
    }
    let mut rng = fastrand::Rng::with_seed(0);
    let mut sample: Vec<&[f64]> =
        (0..SAMPLES_A_BUCKET << levels).map(|_| points.point(rng.usize(..points.len()))).collect();
    let mut parts = vec![(1, &mut sample[..])];
    while let Some((node, part)) = parts.pop() {
        let Some(tight) = BoundingBox::around(part.iter().copied()).filter(|_| node < cuts.len())
        else {
            continue;
        };
        let axis = tight.bounds().longest_axis();
        let lo = tight.bounds().lo[axis];
        let hi = tight.bounds().hi[axis];
        let peeled = peel(part.len(), points.dims(), (axis, hi / 2.0 - lo / 2.0), |point, axis| {
            part[point][axis]
        });
        cuts[node] = peeled.unwrap_or_else(|| {
            let median = part
                .select_nth_unstable_by(part.len() / 2, |a, b| a[axis].total_cmp(&b[axis]))
                .1[axis];
            Cut { at: if median > lo { median } else { median.next_up() }, axis }
        });
        let Cut { at, axis } = cuts[node];
        let mut below = 0;
        for next in 0..part.len() {
            part.swap(below, next);
            below += usize::from(part[below][axis] < at);
        }
        let (left, right) = part.split_at_mut(below);
        parts.extend([(2 * node, left), (2 * node + 1, right)]);
    }
    cuts
}

fn route(values: &[f64], dims: usize, cuts: &[Cut], levels: u32, homes: &mut [u16]) {
    assert!(cuts.len() == 1 << levels && cuts.iter().all(|cut| cut.axis < dims));
    let step = |node: usize, point: &[f64]| {
        // SAFETY: before each of its `levels` steps a node is below 2^levels, each point has `dims`
        // coordinates, and the cuts were checked above. The checks would double the time of this loop.
        unsafe {
            let cut = cuts.get_unchecked(node);
            2 * node + usize::from(*point.get_unchecked(cut.axis) >= cut.at)
        }
    };
    let (groups, rest) = homes.as_chunks_mut::<ABREAST>();
    let (grouped, rest_values) = values.split_at(groups.len() * ABREAST * dims);
    for (homes, values) in groups.iter_mut().zip(grouped.chunks_exact(ABREAST * dims)) {
        let points: [&[f64]; ABREAST] = std::array::from_fn(|at| &values[at * dims..][..dims]);
        let mut nodes = [1; ABREAST];
        for _ in 0..levels {
            for (node, point) in nodes.iter_mut().zip(points) {
                *node = step(*node, point);
            }
        }
        *homes = nodes.map(|node| (node - cuts.len()) as u16);
    }
    for (home, point) in rest.iter_mut().zip(rest_values.chunks_exact(dims)) {
        *home = ((0..levels).fold(1, |node, _| step(node, point)) - cuts.len()) as u16;
    }
}
