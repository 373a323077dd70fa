//! The keeper of the k best, for every search that meets its candidates one at a time.

use crate::Ties;

/// Up to this length a list is kept in order by insertion, which mispredicts one branch where a
/// heap mispredicts one for each level.
const IN_ORDER: usize = 48;

/// From this length on, a heap is far from the cache.
const LONG: usize = 4096;

/// The least few of the (key, number) pairs that it is offered, with their ties if those are wanted.
#[derive(Debug, Clone)]
pub struct Shortlist<K> {
    need: usize,
    ties: Ties,
    in_steps: bool,
    bar: (K, u32),
    /// In order if `need` is small. Otherwise in any order until it is full, and then a heap unless it goes in steps.
    least: Vec<(K, u32)>,
    /// Those that did not fit, and whose key is the bar's.
    tied: Vec<(K, u32)>,
}

impl<K: Ord + Copy> Shortlist<K> {
    /// An empty list that keeps `need` entries, none with a key above `limit`.
    #[inline]
    pub fn new(need: usize, ties: Ties, limit: K) -> Self {
        let least = Vec::with_capacity(if need <= IN_ORDER { need } else { 0 });
        Self { need, ties, in_steps: false, bar: (limit, u32::MAX), least, tied: Vec::new() }
    }

    /// As [`new`](Self::new) with no ties. But a long list takes half as many again as it needs, and
    /// then drops them at once by selection, so its bar falls in steps.
    pub fn in_steps(need: usize, limit: K) -> Self {
        Self { in_steps: need >= LONG, ..Self::new(need, Ties::First, limit) }
    }

    /// Starts afresh, keeping the storage.
    #[inline]
    pub fn reset(&mut self, need: usize, limit: K) {
        self.need = need;
        self.bar = (limit, u32::MAX);
        self.least.clear();
        self.tied.clear();
    }

    /// No key above this can enter the list.
    #[inline]
    pub fn bound(&self) -> K {
        self.bar.0
    }

    /// Only an entry below this can enter the list.
    #[inline]
    pub fn bar(&self) -> (K, u32) {
        self.bar
    }

    /// Whether it holds as many entries as it needs.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.least.len() >= self.need
    }

    /// Offers an entry, which must not have been offered before, and says whether it entered.
    #[inline]
    pub fn offer(&mut self, key: K, number: u32) -> bool {
        let enters = (key, number) < self.bar && self.need > 0;
        if enters {
            self.enter((key, number));
        }
        enters
    }

    #[inline]
    fn enter(&mut self, entry: (K, u32)) {
        if self.in_steps {
            self.least.push(entry);
            let is_first_fill = self.least.len() == self.need;
            if is_first_fill || self.least.len().saturating_sub(self.need) >= self.need / 2 {
                self.trim();
            }
            return;
        }
        let was_full = self.is_full();
        if self.ties == Ties::All && was_full {
            if entry.0 == self.bar.0 {
                return self.tied.push(entry);
            }
            self.tied.push(self.worst());
        }
        if !was_full {
            self.least.push(entry);
        }
        if self.need <= IN_ORDER {
            self.insert(entry);
        } else if was_full {
            self.sink(0, entry);
        } else if self.is_full() {
            (0..self.need / 2).rev().for_each(|at| self.sink(at, self.least[at]));
        }
        if !self.is_full() {
            return;
        }
        let worst = self.worst();
        if self.ties == Ties::First {
            self.bar = worst;
        } else if worst.0 < self.bar.0 {
            self.bar.0 = worst.0;
            self.tied.clear();
        }
    }

    /// Keeps only the least `need` of a long list that is full.
    fn trim(&mut self) {
        self.bar = *self.least.select_nth_unstable(self.need - 1).1;
        self.least.truncate(self.need);
    }

    /// The greatest entry of a full list.
    #[inline]
    fn worst(&self) -> (K, u32) {
        self.least[if self.need <= IN_ORDER { self.need - 1 } else { 0 }]
    }

    /// Puts `entry` in order, in place of the last one.
    #[inline]
    fn insert(&mut self, entry: (K, u32)) {
        let least = &mut self.least[..];
        let mut at = least.len() - 1;
        while at > 0 && entry < least[at - 1] {
            least[at] = least[at - 1];
            at -= 1;
        }
        least[at] = entry;
    }

    /// Puts `entry` in the heap, in place of the one at `at`.
    fn sink(&mut self, mut at: usize, entry: (K, u32)) {
        let heap = &mut self.least[..];
        while let Some(left) = heap.get(2 * at + 1) {
            let child = 2 * at + 1 + usize::from(heap.get(2 * at + 2).is_some_and(|r| r > left));
            if heap[child] <= entry {
                break;
            }
            heap[at] = heap[child];
            at = child;
        }
        heap[at] = entry;
    }

    /// The entries that are kept, in any order. A list that goes [`in_steps`](Self::in_steps) may still have some to drop.
    pub fn entries(&self) -> impl Iterator<Item = (K, u32)> + Clone {
        self.least.iter().chain(&self.tied).copied()
    }

    /// Ends the list, until the next [`reset`](Self::reset), and gives its entries in any order.
    #[inline]
    pub fn finish_unordered(&mut self) -> &mut [(K, u32)] {
        if self.in_steps && self.least.len() > self.need {
            self.trim();
        }
        self.least.append(&mut self.tied);
        &mut self.least
    }

    /// [`finish_unordered`](Self::finish_unordered), in order.
    #[inline]
    pub fn finish(&mut self) -> &[(K, u32)] {
        let sorted = self.need <= IN_ORDER && self.tied.is_empty();
        let entries = self.finish_unordered();
        if !sorted {
            entries.sort_unstable();
        }
        entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_what_a_sort_would() {
        for need in [0, 1, 2, 7, IN_ORDER, IN_ORDER + 1, 200, LONG, 50_000] {
            for (ties, keys) in [(Ties::First, 40), (Ties::All, 40), (Ties::All, 900)] {
                let offered = (0..20_000).map(|at| (at * 7919 % 1009 % keys, at * 389 % 20_000));
                let limit = keys - 3;
                let mut list = match ties {
                    Ties::First => Shortlist::in_steps(need, limit),
                    _ => Shortlist::new(need, ties, limit),
                };
                offered.clone().for_each(|(key, number)| _ = list.offer(key, number));

                let mut expected: Vec<_> = offered.filter(|entry| entry.0 <= limit).collect();
                expected.sort_unstable();
                let last = expected.iter().take(need).next_back().map(|entry| entry.0);
                let with_ties = expected.partition_point(|entry| Some(entry.0) <= last);
                expected.truncate(if ties == Ties::All { with_ties } else { need });
                assert_eq!(list.finish(), expected, "{need} {ties:?} {keys}");
            }
        }
    }
}
