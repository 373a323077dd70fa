//! The best points that one query has met so far.

use allnn_graph::{KnnRule, Ties};

/// Up to this many are kept in order as they come. More are kept unsorted, and halved now and then.
const FEW: usize = 48;

/// Keeps the first k of (rank, id), or those and all that tie with the k-th.
pub(crate) struct Keeper<R> {
    k: usize,
    all_ties: bool,
    kept: Vec<(R, u32)>,
    /// Nothing after this is wanted.
    pub bar: (R, u32),
    /// Unsorted, the length at which the surplus is next dropped.
    crowd: usize,
}

impl<R: Copy + Ord + Default> Keeper<R> {
    pub fn new(rule: &KnnRule) -> Self {
        let all_ties = rule.ties == Ties::All;
        Self { k: rule.k, all_ties, kept: Vec::new(), bar: Default::default(), crowd: 0 }
    }

    /// Starts on a query that wants no rank above `limit`.
    pub fn start(&mut self, limit: R) {
        self.kept.clear();
        self.bar = (limit, u32::MAX);
        self.crowd = self.k;
    }

    #[inline(always)]
    fn is_sorted(&self) -> bool {
        self.k <= FEW && !self.all_ties
    }

    #[inline(always)]
    pub fn offer(&mut self, entry: (R, u32)) {
        if entry > self.bar {
            return;
        }
        if !self.is_sorted() {
            self.kept.push(entry);
            if self.kept.len() >= self.crowd {
                self.trim();
            }
            return;
        }
        if self.kept.len() < self.k {
            self.kept.push(entry);
        }
        let kept = &mut self.kept[..];
        let mut place = kept.len() - 1;
        while place > 0 && kept[place - 1] > entry {
            kept[place] = kept[place - 1];
            place -= 1;
        }
        kept[place] = entry;
        if kept.len() == self.k {
            self.bar = kept[self.k - 1];
        }
    }

    fn trim(&mut self) {
        let (rank, id) = *self.kept.select_nth_unstable(self.k - 1).1;
        let bar = (rank, if self.all_ties { u32::MAX } else { id });
        self.kept.retain(|&entry| entry <= bar);
        self.bar = bar;
        self.crowd = 2 * self.kept.len();
    }

    /// What is kept, nearest first, or in the order of the ids.
    pub fn finish(&mut self, by_id: bool) -> &[(R, u32)] {
        if self.kept.len() > self.k {
            self.trim();
        }
        if by_id {
            self.kept.sort_unstable_by_key(|entry| entry.1);
        } else if !self.is_sorted() {
            self.kept.sort_unstable();
        }
        &self.kept
    }
}
