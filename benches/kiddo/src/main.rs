//! Times kiddo at its best: a parallel build, an output on huge pages, and optionally the queries
//! sorted along a Z-order curve so that they find the tree in the cache.

use allnn_stopwatch::{Arguments, report};
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;
use std::num::NonZero;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

fn main() {
    let arguments = Arguments::read();
    let threads = arguments.get("threads").unwrap_or(1);
    rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().expect("the pool starts");
    let (values, dims) = arguments.points("file").expect("file=PATH");
    match dims {
        2 => time::<2>(values.as_chunks().0, &arguments),
        3 => time::<3>(values.as_chunks().0, &arguments),
        4 => time::<4>(values.as_chunks().0, &arguments),
        5 => time::<5>(values.as_chunks().0, &arguments),
        7 => time::<7>(values.as_chunks().0, &arguments),
        8 => time::<8>(values.as_chunks().0, &arguments),
        16 => time::<16>(values.as_chunks().0, &arguments),
        _ => panic!("kiddo needs the dimension when it is compiled, and {dims} is not among those"),
    }
}

fn time<const D: usize>(sites: &[[f64; D]], arguments: &Arguments) {
    let (k, outside) = (arguments.get("k").unwrap_or(1), arguments.points("queries"));
    let queries = outside.as_ref().map_or(sites, |(values, _)| values.as_chunks().0);
    let build =
        || ImmutableKdTree::<f64, D>::new_from_slice_parallel(sites).expect("the tree builds");
    let wanted = NonZero::new(k + usize::from(outside.is_none())).expect("k is at least 1");
    if arguments.get::<String>("job").is_some_and(|job| job == "single") {
        let tree = build();
        let one = |query| match k {
            1 => tree.query(query).nearest_one::<SquaredEuclidean<f64>>().execute().distance.sqrt(),
            _ => tree
                .query(query)
                .nearest_n::<SquaredEuclidean<f64>>(wanted)
                .execute()
                .iter()
                .map(|hit| hit.distance.sqrt())
                .sum(),
        };
        return report(|| (), |()| queries.iter().map(one).sum(), |&total| total);
    }
    let sorted = arguments.get("sorted").unwrap_or(false);
    let search = |()| {
        let tree = build();
        let order = if sorted { z_order(queries) } else { (0..queries.len() as u32).collect() };
        let (indices, distances) =
            (output::<AtomicU32>(queries.len() * k), output::<AtomicU64>(queries.len() * k));
        order.par_chunks(256).for_each(|rows| {
            let batch: Vec<[f64; D]> = rows.iter().map(|&row| queries[row as usize]).collect();
            for (query, &row) in batch.iter().zip(rows) {
                let put = |at: usize, site: u32, square: f64| {
                    indices[row as usize * k + at].store(site, Relaxed);
                    distances[row as usize * k + at].store(square.sqrt().to_bits(), Relaxed);
                };
                if wanted.get() == 1 {
                    let hit = tree.query(query).nearest_one::<SquaredEuclidean<f64>>().execute();
                    put(0, hit.item, hit.distance);
                    continue;
                }
                let hits = tree.query(query).nearest_n::<SquaredEuclidean<f64>>(wanted).execute();
                let others = hits.iter().filter(|hit| outside.is_some() || hit.item != row);
                others.take(k).enumerate().for_each(|(at, hit)| put(at, hit.item, hit.distance));
            }
        });
        (indices, distances)
    };
    report(
        || (),
        search,
        |(_, distances)| distances.iter().map(|bits| f64::from_bits(bits.load(Relaxed))).sum(),
    );
}

/// Zeroed atomics, which any thread may write.
fn output<T: Default>(len: usize) -> Vec<T> {
    let mut buffer = Vec::<T>::with_capacity(len);
    #[cfg(target_os = "linux")]
    // SAFETY: the range is mapped, as it overlaps the buffer's own pages only, and the advice changes no content.
    unsafe {
        libc::madvise(
            buffer.as_mut_ptr().map_addr(|at| at & !4095).cast(),
            len * size_of::<T>(),
            libc::MADV_HUGEPAGE,
        );
    }
    buffer.resize_with(len, T::default);
    buffer
}

/// Interleaves the bits of each coordinate's quantile, so that skewed data sorts well too.
fn z_order<const D: usize>(points: &[[f64; D]]) -> Vec<u32> {
    let bits = (24 / D).min(10);
    let quantiles = |axis: usize| {
        let mut sample: Vec<f64> =
            (1..1 << bits).map(|at| points[(at * points.len()) >> bits][axis]).collect();
        sample.sort_by(f64::total_cmp);
        sample
    };
    let edges: [Vec<f64>; D] = std::array::from_fn(quantiles);
    let spread: Vec<u64> = (0..1u64 << bits)
        .map(|cell| (0..bits).fold(0, |code, bit| code | (cell >> bit & 1) << (bit * D)))
        .collect();
    let code = |point: &[f64; D]| {
        (0..D).fold(0, |code, axis| {
            code | spread[edges[axis].partition_point(|edge| *edge < point[axis])] << axis
        })
    };
    let mut keys: Vec<u64> =
        points.par_iter().enumerate().map(|(row, point)| code(point) << 32 | row as u64).collect();
    keys.par_sort_unstable();
    keys.iter().map(|&key| key as u32).collect()
}
