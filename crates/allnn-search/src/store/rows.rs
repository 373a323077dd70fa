//! The arrays that rows are put in, and how they become a result.

use crate::Error;
use crate::machine::lanes::{window, window_mut};
use crate::machine::{LANES, Team, prefetch, zeroed};
use allnn_graph::{Edges, Neighbours};
use allnn_runtime::memory;

pub(super) const ADVICE: &str =
    "ask for fewer neighbours or a smaller radius, or count or stream the pairs";

/// The entries that one thread could not put in their places.
pub(crate) struct Spill {
    pub(super) number: u32,
    pub(super) indices: Vec<u32>,
    pub(super) distances: Vec<f64>,
    /// How many of them the shared total includes.
    pub(super) counted: usize,
}

pub(crate) struct Store {
    pub(super) rows: usize,
    pub(super) width: usize,
    pub(super) indices: Vec<u32>,
    /// Empty if the caller has no use for them.
    pub(super) distances: Vec<f64>,
    /// For each row, unless all are sure to be full.
    pub(super) lengths: Vec<u32>,
    /// For each row, unless none can be too long: its spill's number, above its place in that spill.
    pub(super) homes: Vec<u64>,
    pub(super) spills: Vec<Spill>,
    pub(super) most_spilt: usize,
    /// The room that each spill starts with.
    pub(super) spill_room: usize,
}

const PLACE_BITS: u32 = 48;

impl Spill {
    /// The home of the next entry that is put here.
    #[inline(always)]
    pub(super) fn next_home(&self) -> u64 {
        u64::from(self.number) << PLACE_BITS | self.indices.len() as u64
    }
}

impl Store {
    /// For rows of exactly `width` entries.
    pub(crate) fn even(rows: usize, width: usize, team: &Team) -> Result<Self, Error> {
        let mut store = Self::indices_only(rows, width, team)?;
        store.distances = team.zeroed(rows * width)?;
        Ok(store)
    }

    /// As [`even`](Self::even), without the distances.
    pub(crate) fn indices_only(rows: usize, width: usize, team: &Team) -> Result<Self, Error> {
        memory::check(12 * rows as u128 * width as u128, ADVICE)?;
        Ok(Self {
            rows,
            width,
            indices: team.zeroed(rows * width)?,
            distances: Vec::new(),
            lengths: Vec::new(),
            homes: Vec::new(),
            spills: Vec::new(),
            most_spilt: usize::MAX,
            spill_room: 0,
        })
    }

    /// For rows of up to `width` entries, or of any length if `longer`.
    pub(crate) fn uneven(
        rows: usize,
        width: usize,
        longer: bool,
        team: &Team,
    ) -> Result<Self, Error> {
        Ok(Self {
            lengths: zeroed(rows),
            homes: zeroed(if longer { rows } else { 0 }),
            ..Self::even(rows, width, team)?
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
        /// Short rows are copied as blocks of this size. What a block writes past its row, the next row overwrites.
        const BLOCK: usize = LANES;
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
        let mut targets = zeroed::<u32>(total);
        let mut distances = zeroed::<f64>(total);
        let mut rest = (&mut targets[..], &mut distances[..]);
        let parts =
            sizes.iter().map(|&size| (rest.0.split_off_mut(..size), rest.1.split_off_mut(..size)));
        team.sized(total, 2).each("ordering", parts.enumerate(), |(task, parts)| {
            let (Some(targets), Some(distances)) = parts else { return };
            let mut end = 0;
            for row in task * ROWS_A_TASK..self.rows.min((task + 1) * ROWS_A_TASK) {
                let (ahead, at) = home(&self.spills, self.homes[(row + 8).min(self.rows - 1)]);
                [0, 12]
                    .into_iter()
                    .for_each(|line| prefetch(ahead.indices.as_ptr().wrapping_add(at + line)));
                [0, 8, 15]
                    .into_iter()
                    .for_each(|line| prefetch(ahead.distances.as_ptr().wrapping_add(at + line)));
                let (spill, at) = home(&self.spills, self.homes[row]);
                let length = self.lengths[row] as usize;
                if length <= BLOCK && end + BLOCK <= targets.len() {
                    *window_mut(targets, end) = *window(&spill.indices, at);
                    *window_mut(distances, end) = *window(&spill.distances, at);
                } else {
                    targets[end..][..length].copy_from_slice(&spill.indices[at..][..length]);
                    distances[end..][..length].copy_from_slice(&spill.distances[at..][..length]);
                }
                end += length;
            }
        })?;
        // Fresh memory costs more than filling it, so the sources take the place of a spill.
        let mut sources = self.spills.swap_remove(0).indices;
        sources.resize(total + BLOCK, 0);
        let mut end = 0;
        for (&length, source) in self.lengths.iter().zip(first_source as u32..) {
            for from in (end..end + length.max(1) as usize).step_by(BLOCK) {
                sources[from..][..BLOCK].fill(source);
            }
            end += length as usize;
        }
        fit(&mut sources, total);
        Ok(Edges::from_columns(sources, targets, distances)?)
    }

    pub(crate) fn finish(mut self, sites: usize) -> Result<Neighbours, Error> {
        let width = self.width;
        if self.lengths.iter().all(|&length| length as usize == width) {
            return Ok(Neighbours::from_even(sites, self.rows, self.indices, self.distances)?);
        }
        let mut offsets = zeroed::<usize>(self.rows + 1);
        let mut end = 0;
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
            let length = self.lengths[row] as usize;
            let start = offsets[row];
            let placed = width.min(length);
            end -= placed;
            if placed > 0 && end < start {
                self.indices.copy_within(end..end + placed, start);
                self.distances.copy_within(end..end + placed, start);
            }
            let (spill, at) = home(&self.spills, self.homes[row]);
            let rest = length - placed;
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
