//! Pairs that wait to be measured together.

use crate::Error;
use crate::exact::{ABREAST, Formula};
use crate::machine::{Team, prefetch, vectorised};
use crate::power::kernel_power;
use allnn_geometry::Points;

/// The most cache lines of a point that are fetched ahead. The processor finds the rest by itself.
const LINES_AHEAD: usize = 8;
/// A stop is looked for after this many batches.
const POLL_EVERY: usize = 128;

/// Whether a batch is measured in vectors, with no power but a square.
pub(super) fn is_quick<F: Formula>(formula: &F) -> bool {
    F::IN_VECTORS && kernel_power(formula.norm()).is_some()
}

/// Up to [`ABREAST`] pairs of a query and a site, each with a note `T`.
pub(super) struct Batch<'a, T> {
    sets: [&'a Points; 2],
    rows: [[u32; 2]; ABREAST],
    notes: [T; ABREAST],
    len: usize,
    /// Room to widen each point, if it is stored in a narrow type.
    buffer: Vec<f64>,
    batches: usize,
    /// The pairs that have been measured.
    pub measured: usize,
}

impl<'a, T: Copy + Default> Batch<'a, T> {
    pub(super) fn new(queries: &'a Points, sites: &'a Points) -> Self {
        Self {
            sets: [queries, sites],
            rows: Default::default(),
            notes: Default::default(),
            len: 0,
            buffer: vec![0.0; 2 * ABREAST * sites.dims()],
            batches: 0,
            measured: 0,
        }
    }

    /// Adds the pair of these rows, and says whether the batch is now full.
    #[inline]
    pub(super) fn push(&mut self, rows: [u32; 2], note: T) -> bool {
        let site = self.sets[1].memory_of(rows[1] as usize);
        let bytes = (site.end.addr() - site.start.addr()).min(64 * LINES_AHEAD);
        (0..bytes).step_by(64).for_each(|at| prefetch(site.start.wrapping_add(at)));
        self.rows[self.len] = rows;
        self.notes[self.len] = note;
        self.len += 1;
        self.len == ABREAST
    }

    /// Empties the batch, and gives each pair's note and rank.
    #[inline]
    pub(super) fn measure<F: Formula>(
        &mut self,
        formula: &F,
        team: &Team,
    ) -> Result<impl Iterator<Item = (T, F::Rank)> + use<T, F>, Error> {
        let len = std::mem::take(&mut self.len);
        self.measured += len;
        self.batches += 1;
        if self.batches.is_multiple_of(POLL_EVERY) || (len > 0 && !is_quick(formula)) {
            team.poll()?;
        }
        let ranks = match len {
            0 => [F::ZERO; ABREAST],
            _ => {
                let rows = &self.rows[..len];
                formula.measure_pairs(&read(team, self.sets, rows, &mut self.buffer), len)
            }
        };
        Ok(self.notes.into_iter().zip(ranks).take(len))
    }
}

/// The points of some pairs. The last is repeated to fill a batch.
fn read<'a>(
    team: &Team,
    sets: [&'a Points; 2],
    rows: &[[u32; 2]],
    buffer: &'a mut [f64],
) -> [[&'a [f64]; 2]; ABREAST] {
    #[inline(always)]
    fn each<'a>(
        sets: [&'a Points; 2],
        rows: &[[u32; 2]],
        buffer: &'a mut [f64],
    ) -> [[&'a [f64]; 2]; ABREAST] {
        let mut pairs: [[&[f64]; 2]; ABREAST] = Default::default();
        let mut rooms = buffer.chunks_exact_mut(sets[0].dims());
        for at in 0..ABREAST {
            for end in 0..2 {
                let is_new = at < rows.len() && (at == 0 || rows[at][end] != rows[at - 1][end]);
                pairs[at][end] = match rooms.next().filter(|_| is_new) {
                    Some(room) => sets[end].read(rows[at][end] as usize, room),
                    None => pairs[at - 1][end],
                };
            }
        }
        pairs
    }
    vectorised!(team.isa, |_s| each(sets, rows, buffer))
}
