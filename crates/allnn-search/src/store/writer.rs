//! Writing rows to a store from several threads.

use super::rows::{ADVICE, Spill, Store};
use crate::Error;
use crate::exact::{Drafts, Table};
use crate::machine::{LANES, Shared, Word, each_bit, with_room};
use allnn_runtime::memory;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

/// The threads' view of a [`Store`].
pub(crate) struct Writer<'a> {
    width: usize,
    indices: Shared<'a, u32>,
    distances: Shared<'a, f64>,
    lengths: Shared<'a, u32>,
    homes: Shared<'a, u64>,
    spills: AtomicU32,
    spilt: AtomicUsize,
    most_spilt: usize,
    spill_room: usize,
}

impl Store {
    pub(crate) fn writer(&mut self) -> Writer<'_> {
        Writer {
            width: self.width,
            indices: Shared::new(&mut self.indices),
            distances: Shared::new(&mut self.distances),
            lengths: Shared::new(&mut self.lengths),
            homes: Shared::new(&mut self.homes),
            spills: AtomicU32::new(0),
            spilt: AtomicUsize::new(0),
            most_spilt: self.most_spilt,
            spill_room: self.spill_room,
        }
    }
}

impl Writer<'_> {
    /// A spill for one thread.
    pub(crate) fn spill(&self) -> Spill {
        Spill {
            number: self.spills.fetch_add(1, Relaxed),
            indices: with_room(self.spill_room),
            distances: with_room(self.spill_room),
            counted: 0,
        }
    }

    pub(crate) fn wants_distances(&self) -> bool {
        !self.distances.is_empty() || !self.homes.is_empty()
    }

    /// Starts to load the places of rows that will soon be written.
    #[inline(always)]
    pub(crate) fn prefetch(&self, rows: &[u32; LANES]) {
        self.indices.prefetch_rows(rows, self.width, self.width.min(64));
        self.distances.prefetch_rows(rows, self.width, self.width.min(64));
        if !self.lengths.is_empty() {
            self.lengths.prefetch_rows(rows, 1, 1);
            self.homes.prefetch_rows(rows, 1, 1);
        }
    }

    /// Writes a row. Each row is written once.
    #[inline(always)]
    pub(crate) fn put(
        &self,
        row: usize,
        indices: &[u32],
        distances: &[f64],
        spill: &mut Spill,
    ) -> Result<(), Error> {
        let placed = indices.len().min(self.width);
        self.indices.write(row * self.width, &indices[..placed]);
        if !self.distances.is_empty() {
            self.distances.write(row * self.width, &distances[..placed]);
        }
        if !self.lengths.is_empty() {
            self.lengths.set(row, indices.len() as u32);
        }
        if placed < indices.len() {
            self.homes.set(row, spill.next_home());
            self.spill_over(&indices[placed..], &distances[placed..], spill)?;
        }
        Ok(())
    }

    /// Whether rows have no places of their own.
    pub(crate) fn spills_all(&self) -> bool {
        self.width == 0 && !self.homes.is_empty()
    }

    /// If it [`spills_all`](Self::spills_all), writes all the lists of some drafts with one copy.
    #[inline(always)]
    pub(crate) fn spill_drafts<R>(
        &self,
        drafts: &Drafts<R>,
        distances: &[f64],
        rows: &[u32; LANES],
        spill: &mut Spill,
    ) -> Result<(), Error> {
        for lane in each_bit(drafts.lanes) {
            let range = &drafts.ranges[lane];
            self.lengths.set(rows[lane] as usize, range.len() as u32);
            self.homes.set(rows[lane] as usize, spill.next_home() + range.start as u64);
        }
        self.spill_over(&drafts.rows[..drafts.end], &distances[..drafts.end], spill)
    }

    /// The most entries that a row can have without a spill.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// Writes the first entries of some lanes of a table as rows, which are no longer than the width.
    #[inline(always)]
    pub(crate) fn put_table(
        &self,
        table: &Table,
        lanes: u32,
        rows: &[u32; LANES],
        lengths: &[usize; LANES],
    ) {
        let Self { width, indices, distances, .. } = *self;
        let sites = &table.rows[..table.depth.min(width)];
        let values = &table.values[..sites.len()];
        for lane in each_bit(lanes) {
            let first = rows[lane] as usize * width;
            let len = lengths[lane].min(sites.len());
            let places = indices.cells(first, len).iter().zip(sites);
            if distances.is_empty() {
                places.for_each(|(index, sites)| sites.0[lane].store(index));
                continue;
            }
            let others = distances.cells(first, len).iter().zip(values);
            for ((index, sites), (distance, values)) in places.zip(others) {
                sites.0[lane].store(index);
                values.0[lane].store(distance);
            }
        }
        if !self.lengths.is_empty() {
            for lane in each_bit(lanes) {
                self.lengths.set(rows[lane] as usize, lengths[lane] as u32);
            }
        }
    }

    fn spill_over(
        &self,
        indices: &[u32],
        distances: &[f64],
        spill: &mut Spill,
    ) -> Result<(), Error> {
        memory::reserve(&mut spill.indices, indices.len(), ADVICE)?;
        memory::reserve(&mut spill.distances, indices.len(), ADVICE)?;
        spill.indices.extend_from_slice(indices);
        spill.distances.extend_from_slice(distances);
        let new = spill.indices.len() - spill.counted;
        if new >= 4096 {
            spill.counted += new;
            let total = self.spilt.fetch_add(new, Relaxed) + new;
            if total > self.most_spilt {
                return Err(allnn_graph::Error::too_large(12 * total as u128, ADVICE).into());
            }
            // Threads grow their spills side by side, and the final arrays need as much again.
            if total >> 24 != (total - new) >> 24 {
                memory::check(12 * total as u128, ADVICE)?;
            }
        }
        Ok(())
    }
}
