//! Sorting the parallel lists of ranks and rows that make one row of a result.
//!
//! Short lists are sorted by counting: an entry's place is the number of entries before it, which
//! vectors find with no branch to mispredict.

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

/// Sorts by (rank, row). Lists come nearly in order, so insertion goes first, for as long as it stays cheap.
pub(super) fn by_insertion<R: Copy + Ord>(
    ranks: &mut [R],
    rows: &mut [u32],
    spare: &mut Vec<(R, u32)>,
) {
    let rows = &mut rows[..ranks.len()];
    let mut moves = 0;
    for next in 1..ranks.len() {
        let entry = (ranks[next], rows[next]);
        let mut at = next;
        while at > 0 && entry < (ranks[at - 1], rows[at - 1]) {
            ranks[at] = ranks[at - 1];
            rows[at] = rows[at - 1];
            at -= 1;
        }
        (ranks[at], rows[at]) = entry;
        moves += next - at;
        if moves > 4 * next + 16 {
            spare.clear();
            spare.extend(ranks.iter().copied().zip(rows.iter().copied()));
            spare.sort_unstable();
            return spare.iter().enumerate().for_each(|(at, &entry)| (ranks[at], rows[at]) = entry);
        }
    }
}

/// Sorts by (rank, row), where ranks are the bits of doubles; or returns false and leaves it to [`by_insertion`].
#[inline(always)]
pub(super) fn by_rank<S: Simd>(s: S, ranks: &mut [u64], rows: &mut [u32]) -> bool {
    let rows = &mut rows[..ranks.len()];
    // Between points on an integer grid, which have the most ties, a rank's low half is free to hold the row.
    let packs = ranks.iter().fold(0, |low, &rank| low | rank as u32) == 0;
    match (ranks.len().div_ceil(8), packs) {
        (0..=2, true) => count::<S, 2, true>(s, ranks, rows),
        (3, true) => count::<S, 3, true>(s, ranks, rows),
        (4..=6, true) => count::<S, 6, true>(s, ranks, rows),
        (0..=2, false) => count::<S, 2, false>(s, ranks, rows),
        (3..=4, false) => count::<S, 4, false>(s, ranks, rows),
        (_, true) => {
            ranks.iter_mut().zip(&*rows).for_each(|(rank, &row)| *rank |= u64::from(row));
            ranks.sort_unstable();
            ranks
                .iter_mut()
                .zip(rows)
                .for_each(|(rank, row)| (*rank, *row) = (*rank >> 32 << 32, *rank as u32));
        }
        (_, false) => return false,
    }
    true
}

/// The list fits `N` vectors.
#[inline(always)]
fn count<S: Simd, const N: usize, const PACKED: bool>(s: S, ranks: &mut [u64], rows: &mut [u32]) {
    let len = ranks.len().min(rows.len()).min(8 * N);
    let mut keys = [[0i64; 8]; N];
    let mut ties = [[0i64; 8]; N];
    for ((key, tie), (&rank, &row)) in keys
        .as_flattened_mut()
        .iter_mut()
        .zip(ties.as_flattened_mut())
        .zip(ranks.iter().zip(&*rows))
    {
        (*key, *tie) =
            if PACKED { (rank as i64 | i64::from(row), 0) } else { (rank as i64, i64::from(row)) };
    }
    let mut places = [i64x8::splat(s, 0); N];
    for (&key, &tie) in keys.as_flattened()[..len].iter().zip(ties.as_flattened()) {
        for part in 0..N {
            // Adding 1 to a rank whose row is higher turns the comparison of (rank, row) into one of integers.
            let own = i64x8::from_slice(s, &keys[part]);
            let bar = if PACKED {
                own
            } else {
                i64x8::from_slice(s, &ties[part]).simd_gt(tie).select(own + 1, own)
            };
            places[part] = bar.simd_gt(key).select(places[part] + 1, places[part]);
        }
    }
    let places: [[i64; 8]; N] = places.map(Into::into);
    for at in 0..len {
        let place = places.as_flattened()[at] as usize;
        let key = keys.as_flattened()[at] as u64;
        (ranks[place], rows[place]) = if PACKED {
            (key >> 32 << 32, key as u32)
        } else {
            (key, ties.as_flattened()[at] as u32)
        };
    }
}
