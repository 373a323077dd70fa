//! Each lane's least keys, kept in order by sorting networks.
//!
//! A key is the bits of a single-precision rank with its slot number in the lowest ones. So one
//! minimum and one maximum move a candidate for all lanes at once, with no branch and no index.

use crate::machine::{LANES, Line, on_token};
use fearless_simd::prelude::*;

/// Above every key.
pub(super) const EMPTY: i32 = i32::MAX;
/// Keys are merged this many at a time.
pub(super) const BATCH: usize = 8;

/// The least number of rows that [`merge`] takes and that holds `keys` keys.
pub(super) fn depth_for(keys: usize) -> usize {
    if keys <= 2 { 2 } else { keys.next_multiple_of(4) }
}

/// Puts the lesser key of each pair of places first. It is a macro so that the keys stay in registers.
macro_rules! exchange {
    ($keys:ident: $(($a:literal, $b:literal))*) => {
        $(($keys[$a], $keys[$b]) = ($keys[$a].min($keys[$b]), $keys[$a].max($keys[$b]));)*
    };
}

/// Merges `ranks[from..]`, whose length is a multiple of [`BATCH`], into `best`, which holds the
/// least keys of `ranks[..from]`. `low` masks the bits for the slot. With `skip_zero`, ranks of 0 are left out.
#[inline(never)]
pub(super) fn merge<S: Simd>(
    s: S,
    best: &mut [Line<i32>],
    ranks: &[Line<i32>],
    from: usize,
    low: i32,
    skip_zero: bool,
) {
    on_token!(s, merge_batches(s, best, ranks, from, low, skip_zero));
}

#[inline(always)]
fn merge_batches<S: Simd>(
    s: S,
    best: &mut [Line<i32>],
    ranks: &[Line<i32>],
    from: usize,
    low: i32,
    skip_zero: bool,
) {
    let empty = S::i32s::splat(s, EMPTY);
    for (first, batch) in (from..).step_by(BATCH).zip(ranks[from..].as_chunks::<BATCH>().0) {
        // A network needs sixteen registers, so narrow processors take the lanes in parts.
        for part in (0..LANES).step_by(S::i32s::LEN) {
            let mut keys = [empty; BATCH];
            for (at, key) in keys.iter_mut().enumerate() {
                let rank = S::i32s::from_slice(s, &batch[at].0[part..part + S::i32s::LEN]);
                *key = (rank & S::i32s::splat(s, !low)) | S::i32s::splat(s, (first + at) as i32);
                if skip_zero {
                    *key = rank.simd_eq(S::i32s::splat(s, 0)).select(empty, *key);
                }
            }
            let filled = best.len().min(first + BATCH);
            merge_batch(s, &mut best[..filled], keys, part);
        }
    }
}

#[inline(always)]
fn merge_batch<S: Simd>(s: S, best: &mut [Line<i32>], mut keys: [S::i32s; BATCH], part: usize) {
    let lanes = part..part + S::i32s::LEN;
    if let [first, second] = best {
        let mut least = [
            S::i32s::from_slice(s, &first.0[lanes.clone()]),
            S::i32s::from_slice(s, &second.0[lanes.clone()]),
        ];
        for key in keys {
            least = [least[0].min(key), least[1].min(least[0].max(key))];
        }
        least[0].store_slice(&mut first.0[lanes.clone()]);
        return least[1].store_slice(&mut second.0[lanes]);
    }
    exchange!(keys: (0, 2)(1, 3)(4, 6)(5, 7) (0, 4)(1, 5)(2, 6)(3, 7));
    exchange!(keys: (0, 1)(2, 3)(4, 5)(6, 7));
    exchange!(keys: (2, 4)(3, 5) (1, 4)(3, 6) (1, 2)(3, 4)(5, 6));
    let (blocks, tail) = best.as_chunks_mut::<BATCH>();
    for block in blocks {
        // Batcher's odd-even merge: the lower eight stay, and the upper eight go on to the next block.
        let mut both = [keys[0]; 2 * BATCH];
        for at in 0..BATCH {
            both[at] = S::i32s::from_slice(s, &block[at].0[lanes.clone()]);
            both[BATCH + at] = keys[at];
        }
        exchange!(both: (0, 8)(1, 9)(2, 10)(3, 11)(4, 12)(5, 13)(6, 14)(7, 15));
        exchange!(both: (4, 8)(5, 9)(6, 10)(7, 11));
        exchange!(both: (2, 4)(3, 5)(6, 8)(7, 9)(10, 12)(11, 13));
        exchange!(both: (1, 2)(3, 4)(5, 6)(7, 8)(9, 10)(11, 12)(13, 14));
        for at in 0..BATCH {
            both[at].store_slice(&mut block[at].0[lanes.clone()]);
            keys[at] = both[BATCH + at];
        }
    }
    if let Some(tail) = tail.first_chunk_mut::<4>() {
        // The least four of two sorted fours form a bitonic sequence.
        let mut least = [keys[0]; 4];
        for at in 0..4 {
            least[at] = S::i32s::from_slice(s, &tail[at].0[lanes.clone()]).min(keys[3 - at]);
        }
        exchange!(least: (0, 2)(1, 3)(0, 1)(2, 3));
        for at in 0..4 {
            least[at].store_slice(&mut tail[at].0[lanes.clone()]);
        }
    }
}
