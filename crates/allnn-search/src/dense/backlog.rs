//! Each query's least scores, whose pairs have not been measured yet.
//!
//! Most pairs that enter a list are pushed out again by nearer ones. Where a whole score also bounds the
//! rank from above, it can lower a bar by itself, and the formula sees little more than the final k.

/// In place of a row: the pair has been measured, or there is none.
pub(super) const MEASURED: u32 = u32::MAX;
/// Past this k, keeping scores in order costs more than measuring them.
pub(super) const LARGEST_K: usize = 128;

/// A score, which is not negative, above a row.
type Entry = u64;

fn unpack(entry: Entry) -> (i32, u32) {
    ((entry >> 32) as i32, entry as u32)
}

pub(super) struct Backlog {
    k: usize,
    /// The entries of each place: k, and some for the scores that are too close to call.
    depth: usize,
    entries: Vec<Entry>,
}

impl Backlog {
    pub(super) fn new(k: usize, places: usize) -> Self {
        let depth = k + k / 8 + 2;
        Self { k, depth, entries: vec![i64::MAX as Entry; depth * places] }
    }

    /// Adds a site whose whole score is at most `score`. Returns the k-th least score, and the entry that lost its place.
    #[inline]
    pub(super) fn add(&mut self, place: usize, score: i32, row: u32) -> (i32, (i32, u32)) {
        let entries = &mut self.entries[place * self.depth..][..self.depth];
        let new = (score as Entry) << 32 | Entry::from(row);
        let mut above = new;
        for entry in entries.iter_mut() {
            let old = std::mem::replace(entry, above.min(*entry));
            above = old.max(new);
        }
        (unpack(entries[self.k - 1]).0, unpack(above))
    }

    /// The rows that are yet to be measured: those of the first k, and any others up to `ceiling`.
    pub(super) fn due(&self, place: usize, ceiling: i32) -> impl Iterator<Item = u32> {
        let entries = self.entries[place * self.depth..][..self.depth].iter().copied().map(unpack);
        let wanted =
            entries.enumerate().take_while(move |(at, entry)| *at < self.k || entry.0 <= ceiling);
        wanted.map(|(_, (_, row))| row).filter(|&row| row != MEASURED)
    }
}
