//! The best sites so far for one query.

/// Up to this k, the list is kept in order by insertion. Longer lists are cut back when they double.
const IN_ORDER: usize = 48;

#[derive(Debug, Default)]
pub(crate) struct Shortlist<R> {
    entries: Vec<(R, u32)>,
    k: usize,
    all_ties: bool,
    /// A site is of use only if its (rank, row) is below this.
    bar: (R, u32),
    cut_at: usize,
}

impl<R: Copy + Ord> Shortlist<R> {
    /// Starts a list of the `k` best among ranks up to `limit`.
    pub(crate) fn reset(&mut self, k: usize, all_ties: bool, limit: R) {
        self.entries.clear();
        self.entries.reserve(k.min(IN_ORDER));
        (self.k, self.all_ties, self.bar, self.cut_at) = (k, all_ties, (limit, u32::MAX), k);
    }

    /// No rank above this can enter.
    #[inline]
    pub(crate) fn limit(&self) -> R {
        self.bar.0
    }

    #[inline]
    pub(crate) fn admits(&self, rank: R, row: u32) -> bool {
        (rank, row) < self.bar
    }

    #[inline]
    pub(crate) fn offer(&mut self, rank: R, row: u32) {
        if !self.admits(rank, row) {
            return;
        }
        if self.k > IN_ORDER || self.all_ties {
            self.entries.push((rank, row));
            if self.entries.len() >= self.cut_at {
                self.cut();
            }
            return;
        }
        if self.entries.len() < self.k {
            self.entries.push((rank, row));
        }
        let mut at = self.entries.len() - 1;
        while at > 0 && (rank, row) < self.entries[at - 1] {
            self.entries[at] = self.entries[at - 1];
            at -= 1;
        }
        self.entries[at] = (rank, row);
        if let Some(&last) = self.entries.get(self.k - 1) {
            self.bar = last;
        }
    }

    fn cut(&mut self) {
        self.bar = *self.entries.select_nth_unstable(self.k - 1).1;
        if self.all_ties {
            self.bar.1 = u32::MAX;
            self.entries.retain(|entry| entry.0 <= self.bar.0);
        } else {
            self.entries.truncate(self.k);
        }
        self.cut_at = 2 * self.entries.len();
    }

    /// The final list, ordered by (rank, row).
    pub(crate) fn finish(&mut self) -> &[(R, u32)] {
        if self.k > IN_ORDER || self.all_ties {
            if self.entries.len() > self.k {
                self.cut();
            }
            self.entries.sort_unstable();
        }
        &self.entries
    }

    /// The final list of a search with no limit on k, ordered by row.
    pub(crate) fn finish_by_row(&mut self) -> &[(R, u32)] {
        self.entries.sort_unstable_by_key(|entry| entry.1);
        &self.entries
    }
}
