//! Where threads put rows, which they finish in no particular order.
//!
//! Each row has a place of fixed width in the final arrays. What does not fit goes to the spill of
//! the thread that found it. At the end the rows are closed up and the spills moved in, in place.

use crate::Error;
use crate::machine::{Errands, Shared, Team, prefetch, with_room, zeroed};
use allnn_graph::internal::memory;
use allnn_graph::{Edges, Neighbours};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

const ADVICE: &str = "ask for fewer neighbours or a smaller radius, or count or stream the pairs";

/// The entries that one thread could not put in their places.
pub(crate) struct Spill {
    number: u32,
    indices: Vec<u32>,
    distances: Vec<f64>,
    /// How many of them the shared total includes.
    counted: usize,
}

pub(crate) struct Store {
    rows: usize,
    width: usize,
    indices: Vec<u32>,
    /// Empty if the caller has no use for them.
    distances: Vec<f64>,
    /// For each row, unless all are sure to be full.
    lengths: Vec<u32>,
    /// For each row, unless none can be too long: its spill's number, above its place in that spill.
    homes: Vec<u64>,
    spills: Vec<Spill>,
    most_spilt: usize,
    /// The room that each spill starts with.
    spill_room: usize,
}

const PLACE_BITS: u32 = 48;

impl Store {
    /// For rows of exactly `width` entries.
    pub(crate) fn even(rows: usize, width: usize) -> Result<Self, Error> {
        let mut store = Self::indices_only(rows, width)?;
        store.distances = zeroed(rows * width);
        Ok(store)
    }

    /// As [`even`](Self::even), without the distances.
    pub(crate) fn indices_only(rows: usize, width: usize) -> Result<Self, Error> {
        memory::check(12 * rows as u128 * width as u128, ADVICE)?;
        let (distances, lengths, homes, spills) = Default::default();
        Ok(Self {
            rows,
            width,
            indices: zeroed(rows * width),
            distances,
            lengths,
            homes,
            spills,
            most_spilt: usize::MAX,
            spill_room: 0,
        })
    }

    /// For rows of up to `width` entries, or of any length if `longer`.
    pub(crate) fn uneven(rows: usize, width: usize, longer: bool) -> Result<Self, Error> {
        Ok(Self {
            lengths: zeroed(rows),
            homes: zeroed(if longer { rows } else { 0 }),
            ..Self::even(rows, width)?
        })
    }

    /// Makes the search fail with [`is_overflow`](Self::is_overflow) once about this many entries are spilt.
    pub(crate) fn spilling_at_most(self, most_spilt: usize) -> Self {
        Self { most_spilt, ..self }
    }

    /// Starts each spill with room for this many entries, which spares the copies of growing.
    pub(crate) fn with_spill_room(self, spill_room: usize) -> Self {
        Self { spill_room, ..self }
    }

    pub(crate) fn is_overflow(error: &Error) -> bool {
        matches!(error, Error::Graph(allnn_graph::Error::TooLarge { .. }))
    }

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

    /// Takes back all the spills that the writer gave out.
    pub(crate) fn keep(&mut self, mut spills: Vec<Spill>) {
        spills.sort_by_key(|spill| spill.number);
        self.spills = spills;
    }

    pub(crate) fn into_indices(self) -> Vec<u32> {
        self.indices
    }

    /// The rows of a store of width 0 as edges, whose sources count from `first_source`.
    pub(crate) fn into_edges(mut self, first_source: usize, team: &Team) -> Result<Edges, Error> {
        /// Rows are copied in blocks of this size. What a block writes past its row, the next row overwrites.
        const BLOCK: usize = 16;
        const ROWS_A_TASK: usize = 1 << 14;
        for spill in &mut self.spills {
            spill.indices.extend([0; BLOCK]);
            spill.distances.extend([0.0; BLOCK]);
        }
        let sizes: Vec<usize> = self
            .lengths
            .chunks(ROWS_A_TASK)
            .map(|lengths| lengths.iter().map(|&length| length as usize).sum())
            .collect();
        let total = sizes.iter().sum();
        memory::check(16 * total as u128, ADVICE)?;
        let (mut sources, mut targets, mut distances) =
            (zeroed::<u32>(total), zeroed::<u32>(total), zeroed::<f64>(total));
        let mut rest = (&mut sources[..], &mut targets[..], &mut distances[..]);
        let parts = sizes.iter().map(|&size| {
            (
                rest.0.split_off_mut(..size),
                rest.1.split_off_mut(..size),
                rest.2.split_off_mut(..size),
            )
        });
        team.sized(total, 2).each("ordering", parts.enumerate(), |(task, parts)| {
            let (Some(sources), Some(targets), Some(distances)) = parts else { return };
            let mut end = 0;
            for row in task * ROWS_A_TASK..self.rows.min((task + 1) * ROWS_A_TASK) {
                let (ahead, at) = home(&self.spills, self.homes[(row + 8).min(self.rows - 1)]);
                [0, 12]
                    .into_iter()
                    .for_each(|line| prefetch(ahead.indices.as_ptr().wrapping_add(at + line)));
                [0, 8, 15]
                    .into_iter()
                    .for_each(|line| prefetch(ahead.distances.as_ptr().wrapping_add(at + line)));
                let ((spill, at), length) =
                    (home(&self.spills, self.homes[row]), self.lengths[row] as usize);
                let mut copy = |from: usize, len: usize| {
                    sources[end + from..][..len].fill((first_source + row) as u32);
                    targets[end + from..][..len]
                        .copy_from_slice(&spill.indices[at + from..][..len]);
                    distances[end + from..][..len]
                        .copy_from_slice(&spill.distances[at + from..][..len]);
                };
                if end + length + BLOCK <= sizes[task] {
                    (0..length.max(1)).step_by(BLOCK).for_each(|from| copy(from, BLOCK));
                } else {
                    copy(0, length);
                }
                end += length;
            }
        })?;
        Ok(Edges::from_columns(sources, targets, distances)?)
    }

    pub(crate) fn finish(mut self, sites: usize) -> Result<Neighbours, Error> {
        let width = self.width;
        if self.lengths.iter().all(|&length| length as usize == width) {
            return Ok(Neighbours::from_even(sites, self.rows, self.indices, self.distances)?);
        }
        let (mut offsets, mut end) = (zeroed::<usize>(self.rows + 1), 0);
        for (row, &length) in self.lengths.iter().enumerate() {
            let placed = width.min(length as usize);
            if placed > 0 && end < row * width {
                self.indices.copy_within(row * width..row * width + placed, end);
                self.distances.copy_within(row * width..row * width + placed, end);
            }
            end += placed;
            offsets[row + 1] = offsets[row] + length as usize;
        }
        let total = offsets[self.rows];
        memory::check(12 * total.saturating_sub(self.indices.len()) as u128, ADVICE)?;
        fit(&mut self.indices, total);
        fit(&mut self.distances, total);
        for row in (0..self.homes.len()).rev() {
            let (length, start) = (self.lengths[row] as usize, offsets[row]);
            let placed = width.min(length);
            end -= placed;
            if placed > 0 && end < start {
                self.indices.copy_within(end..end + placed, start);
                self.distances.copy_within(end..end + placed, start);
            }
            let ((spill, at), rest) = (home(&self.spills, self.homes[row]), length - placed);
            self.indices[start + placed..][..rest].copy_from_slice(&spill.indices[at..at + rest]);
            self.distances[start + placed..][..rest]
                .copy_from_slice(&spill.distances[at..at + rest]);
        }
        Ok(Neighbours::from_csr(sites, offsets, self.indices, self.distances)?)
    }
}

fn home(spills: &[Spill], home: u64) -> (&Spill, usize) {
    (&spills[(home >> PLACE_BITS) as usize], (home & ((1 << PLACE_BITS) - 1)) as usize)
}

fn fit<T: Clone + Default>(values: &mut Vec<T>, len: usize) {
    if values.is_empty() {
        *values = zeroed(len);
    }
    values.reserve_exact(len.saturating_sub(values.len()));
    values.resize(len, T::default());
    values.shrink_to_fit();
}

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

impl Writer<'_> {
    /// A spill for one thread.
    pub(crate) fn spill(&self) -> Spill {
        let (indices, distances) = (with_room(self.spill_room), with_room(self.spill_room));
        Spill { number: self.spills.fetch_add(1, Relaxed), indices, distances, counted: 0 }
    }

    pub(crate) fn wants_distances(&self) -> bool {
        !self.distances.is_empty() || !self.homes.is_empty()
    }

    /// Adds the place of a row that will soon be written.
    #[inline(always)]
    pub(crate) fn add_errands(&self, row: usize, errands: &mut Errands) {
        if self.width > 0 {
            self.indices.add_errands(row * self.width, self.width.min(64), errands);
            self.distances.add_errands(row * self.width, self.width.min(64), errands);
        }
        if !self.lengths.is_empty() {
            self.lengths.add_errands(row, 1, errands);
            self.homes.add_errands(row, 1, errands);
        }
    }

    /// # Safety
    /// No other thread may write the same row.
    #[inline(always)]
    pub(crate) unsafe fn put(
        &self,
        row: usize,
        indices: &[u32],
        distances: &[f64],
        spill: &mut Spill,
    ) -> Result<(), Error> {
        let placed = indices.len().min(self.width);
        // SAFETY: each slice belongs to this row alone, and the caller has the row to itself.
        unsafe {
            copy(&indices[..placed], self.indices.slice(row * self.width, placed));
            if !self.distances.is_empty() {
                copy(&distances[..placed], self.distances.slice(row * self.width, placed));
            }
            if !self.lengths.is_empty() {
                self.lengths.slice(row, 1)[0] = indices.len() as u32;
            }
            if placed < indices.len() {
                self.homes.slice(row, 1)[0] =
                    u64::from(spill.number) << PLACE_BITS | spill.indices.len() as u64;
                self.spill_over(&indices[placed..], &distances[placed..], spill)?;
            }
        }
        Ok(())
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

/// Copies a short row without a call: two blocks of fixed size, which may overlap, cover it.
#[inline(always)]
fn copy<T: Copy>(from: &[T], to: &mut [T]) {
    #[inline(always)]
    fn ends<T: Copy, const N: usize>(from: &[T], to: &mut [T]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..last + N].copy_from_slice(&from[last..]);
    }
    match from.len() {
        0 => {}
        1..=2 => ends::<T, 1>(from, to),
        4..=8 => ends::<T, 4>(from, to),
        9..=16 => ends::<T, 8>(from, to),
        _ => to.copy_from_slice(from),
    }
}
