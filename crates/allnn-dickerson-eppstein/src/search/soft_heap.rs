//! A queue with constant amortised time, which hands out a few items too early.
//!
//! It stands in for Frederickson's selection, as in Kaplan, Kozma, Zamir and Zwick, "Selection from
//! Heaps, Row-Sorted Matrices, and X + Y Using Soft Heaps"; the structure follows Brodal, "Soft
//! Sequence Heaps". Sorted runs merge like the digits of a binary counter, and at every second merge
//! each second entry is folded into the one before it, to leave with it. So runs grow only as the
//! square root of what they hold, and all merges together take linear time.
//!
//! No item leaves late, so a search stays exact. The share that leaves early is below one over the
//! graph's degree, so expanding those too adds only a constant factor.

use allnn_geometry::Rank;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const NONE: usize = usize::MAX;

/// A chain of items, under the least of their keys.
#[derive(Debug, Clone, Copy)]
struct Entry {
    key: Rank,
    first: usize,
    last: usize,
}

pub(super) struct SoftHeap<T> {
    /// Each item that was pushed, and the next in its chain.
    items: Vec<(T, usize)>,
    /// The newest items, in an exact heap of bounded size.
    newest: BinaryHeap<Reverse<(Rank, usize)>>,
    capacity: usize,
    /// Run r came from 2^r fillings of `newest`. Its least key is last.
    runs: Vec<Vec<Entry>>,
    /// For each r, the least key in the runs from r on, and its run.
    least_from: Vec<Option<(Rank, usize)>>,
}

impl<T: Copy> SoftHeap<T> {
    /// For a search in which each item that leaves brings in at most `degree` new ones.
    pub fn new(degree: usize) -> Self {
        let (items, newest, runs, least_from) = Default::default();
        Self { items, newest, capacity: 8 * degree.max(1), runs, least_from }
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.newest.clear();
        self.runs.clear();
        self.least_from.clear();
    }

    #[inline]
    pub fn push(&mut self, key: Rank, item: T) {
        self.newest.push(Reverse((key, self.items.len())));
        self.items.push((item, NONE));
        if self.newest.len() == self.capacity {
            self.carry();
        }
    }

    /// If the least key is at most `bound`, moves its item and any folded into it to `out`.
    pub fn pop_into(&mut self, bound: Rank, out: &mut Vec<T>) -> bool {
        let newest = self.newest.peek().map(|least| (least.0.0, NONE));
        let oldest = self.least_from.first().copied().flatten();
        let mut next = match newest.into_iter().chain(oldest).min() {
            Some((key, NONE)) if key <= bound => self.newest.pop().map_or(NONE, |least| least.0.1),
            Some((key, run)) if key <= bound => {
                let first = self.runs[run].pop().map_or(NONE, |entry| entry.first);
                self.refresh(run);
                first
            }
            _ => return false,
        };
        while let Some(&(item, after)) = self.items.get(next) {
            out.push(item);
            next = after;
        }
        true
    }

    fn carry(&mut self) {
        let single = |Reverse((key, at))| Entry { key, first: at, last: at };
        let mut run: Vec<Entry> = self.newest.drain().map(single).collect();
        run.sort_unstable_by_key(|entry| Reverse(entry.key));
        let mut rank = 0;
        while let Some(other) = self.runs.get_mut(rank).filter(|other| !other.is_empty()) {
            run.append(other);
            run.sort_by_key(|entry| Reverse(entry.key)); // The stable sort merges two runs in linear time.
            rank += 1;
            if rank % 2 == 0 {
                run = self.fold(&run);
            }
        }
        if rank == self.runs.len() {
            self.runs.push(Vec::new());
            self.least_from.push(None);
        }
        self.runs[rank] = run;
        self.refresh(rank);
    }

    /// Halves a run. Its greatest entry is kept, so that each folded one lies between two that stay.
    fn fold(&mut self, run: &[Entry]) -> Vec<Entry> {
        let join = |pair: &[Entry]| match *pair {
            [greater, lesser] => {
                self.items[lesser.last].1 = greater.first;
                Entry { last: greater.last, ..lesser }
            }
            _ => pair[0],
        };
        std::iter::once(run[0]).chain(run[1..].chunks(2).map(join)).collect()
    }

    fn refresh(&mut self, changed: usize) {
        for run in (0..=changed).rev() {
            let here = self.runs[run].last().map(|entry| (entry.key, run));
            let above = self.least_from.get(run + 1).copied().flatten();
            self.least_from[run] = here.into_iter().chain(above).min();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_leaves_late_and_little_leaves_early() {
        let (rng, count, degree) = (&mut fastrand::Rng::with_seed(1), 100_000, 4);
        let mut keys: Vec<u32> = (0..count).collect();
        rng.shuffle(&mut keys);
        let rank = |key: u32| Rank::from_f64(key.into());
        let (mut heap, mut out) = (SoftHeap::new(degree), Vec::new());
        keys.iter().for_each(|&key| heap.push(rank(key), key));
        assert!(heap.runs.iter().map(Vec::len).sum::<usize>() < count as usize / 10);
        for bound in (0..count).step_by(9091).chain([count - 1]) {
            while heap.pop_into(rank(bound), &mut out) {}
            let due = out.iter().filter(|&&key| key <= bound).count();
            assert_eq!(due, bound as usize + 1);
            assert!(out.len() - due < count as usize / (4 * degree));
        }
    }
}
