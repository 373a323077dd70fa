//! The candidates of a packet's lanes, one lane after another, on their way to becoming rows.

use crate::layout::Layout;
use crate::machine::{LANES, each_bit};
use std::ops::Range;

/// One list for each of some lanes, one after another in parallel buffers.
#[derive(Default)]
pub(crate) struct Drafts<R> {
    /// The lanes that have a list, and where each lies.
    pub lanes: u32,
    pub ranges: [Range<usize>; LANES],
    /// The end of the last list.
    pub end: usize,
    pub positions: Vec<u32>,
    pub ranks: Vec<R>,
    pub rows: Vec<u32>,
}

impl<R: Copy + Ord + Default> Drafts<R> {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.lanes = 0;
        self.end = 0;
    }

    /// Makes room for `more` entries after the last list.
    #[inline]
    pub(crate) fn make_room(&mut self, more: usize) {
        if self.ranks.len() < self.end + more {
            let len = 2 * (self.end + more);
            self.positions.resize(len, 0);
            self.ranks.resize(len, R::default());
            self.rows.resize(len, 0);
        }
    }

    /// Makes the next `len` entries the list of `lane`.
    #[inline]
    pub(crate) fn close(&mut self, lane: usize, len: usize) {
        self.ranges[lane] = self.end..self.end + len;
        self.lanes |= 1 << lane;
        self.end += len;
    }

    /// Whether no list has been shortened.
    #[inline]
    pub(crate) fn is_gapless(&self) -> bool {
        each_bit(self.lanes).map(|lane| self.ranges[lane].len()).sum::<usize>() == self.end
    }

    /// Adds a finished row as the list of `lane`.
    pub(crate) fn push(&mut self, lane: usize, row: &[(R, u32)]) {
        self.make_room(row.len());
        for (at, entry) in (self.end..).zip(row) {
            (self.ranks[at], self.rows[at]) = *entry;
        }
        self.close(lane, row.len());
    }

    /// Sets each entry's row, and its rank to `rank_of(lane, position)`. Returns the lanes whose ranks do not rise strictly.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        sites: &Layout,
        mut rank_of: impl FnMut(usize, usize) -> R,
    ) -> u32 {
        let positions = &self.positions[..self.end];
        let ranks = &mut self.ranks[..self.end];
        let rows = &mut self.rows[..self.end];
        let site_rows = &sites.rows[..sites.stride];
        let mut unsorted = 0;
        for lane in each_bit(self.lanes) {
            // A first rank of 0 counts as a fall too, which only costs a sort.
            let mut last = R::default();
            let mut falls = 0;
            for at in self.ranges[lane].start..self.ranges[lane].end.min(positions.len()) {
                let position = positions[at] as usize;
                let rank = rank_of(lane, position);
                ranks[at] = rank;
                rows[at] = site_rows[position];
                falls |= u32::from(last >= rank);
                last = rank;
            }
            unsorted |= falls << lane;
        }
        unsorted
    }

    /// [`fill`](Self::fill), with the ranks of `N` positions at a time. A list's last is repeated to make up their number.
    #[inline(always)]
    pub(super) fn fill_abreast<const N: usize>(
        &mut self,
        sites: &Layout,
        mut ranks_of: impl FnMut(usize, [u32; N]) -> [R; N],
    ) -> u32 {
        let mut unsorted = 0;
        for lane in each_bit(self.lanes) {
            let range = self.ranges[lane].clone();
            let positions = &self.positions[range.clone()];
            let ranks = &mut self.ranks[range.clone()];
            for (positions, ranks) in positions.chunks(N).zip(ranks.chunks_mut(N)) {
                let padded = std::array::from_fn(|at| positions[at.min(positions.len() - 1)]);
                ranks.iter_mut().zip(ranks_of(lane, padded)).for_each(|(out, rank)| *out = rank);
            }
            for (row, &position) in self.rows[range].iter_mut().zip(positions) {
                *row = sites.rows[position as usize];
            }
            unsorted |= u32::from(!ranks.is_sorted_by(|a, b| a < b)) << lane;
        }
        unsorted
    }
}
