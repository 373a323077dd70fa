//! One thread's work: from a leaf of queries, through the sieve and the formula, to finished rows.

use super::{Exclude, Job, Nearest, Spill, Writer};
use crate::Error;
use crate::exact::Formula;
use crate::layout::Span;
use crate::machine::lanes::window;
use crate::machine::{LANES, each_bit, first_bits};
use crate::sieve::{Packet, Sieve};
use allnn_geometry::Radius;
use std::collections::HashMap;

pub(super) struct Worker<'a, F: Formula> {
    job: &'a Job<'a>,
    formula: F,
    sieve: Option<Sieve<'a>>,
    nearest: Nearest<F::Rank>,
    writer: &'a Writer<'a>,
    spill: Spill,
    /// The radius of each lane, and a length that covers it.
    radii: [Radius; LANES],
    lengths: [f64; LANES],
    point: Vec<f64>,
    positions: Vec<u32>,
    /// The rows of the packet's lanes, one after another.
    ranks: Vec<F::Rank>,
    rows: Vec<u32>,
    distances: Vec<f64>,
    spare: Vec<(F::Rank, u32)>,
}

impl<'a, F: Formula> Worker<'a, F> {
    pub(super) fn new(
        job: &'a Job<'a>,
        formula: F,
        sieve: Option<Sieve<'a>>,
        writer: &'a Writer<'a>,
    ) -> Self {
        let (positions, ranks, rows, distances, spare) = Default::default();
        Self {
            job,
            sieve,
            nearest: Nearest::default(),
            writer,
            spill: writer.spill(),
            radii: std::array::from_fn(|_| job.want.radius.clone()),
            lengths: [formula.norm().length(job.want.radius.outer()); LANES],
            formula,
            point: vec![0.0; job.sites.dims],
            positions,
            ranks,
            rows,
            distances,
            spare,
        }
    }

    pub(super) fn into_spill(self) -> Spill {
        self.spill
    }

    pub(super) fn leaf(&mut self, leaf: Span) -> Result<(), Error> {
        let (want, mut alone) = (self.job.want, leaf.range());
        if leaf.is_pile() && want.radii.is_none() && self.job.sources.is_none() {
            // Copies of a point share one row, unless a copy would be in its own.
            let first_alike = match self.job.exclude {
                Exclude::Nothing | Exclude::Group(_) => 0,
                Exclude::Itself if want.skip_zero => 0,
                Exclude::Itself if !want.all_ties => want.k.min(alone.len()),
                _ => alone.len(),
            };
            alone.end = alone.start + first_alike;
            self.copies(leaf, alone.end..leaf.range().end)?;
        }
        for start in alone.clone().step_by(LANES) {
            let mut live = first_bits(alone.end - start);
            if let Some(sources) = &self.job.sources {
                let rows = window(&self.job.queries.rows, start);
                live &= (0..LANES).fold(0, |lanes, lane| {
                    lanes | u32::from(sources.contains(&rows[lane])) << lane
                });
            }
            if live != 0 {
                self.packet(leaf, Packet { start, live }, &[])?;
            }
        }
        Ok(())
    }

    /// Searches once for each label among these positions of a pile.
    fn copies(&mut self, pile: Span, positions: std::ops::Range<usize>) -> Result<(), Error> {
        let mut alike: HashMap<u32, Vec<usize>> = HashMap::new();
        match self.job.exclude {
            Exclude::Group(groups) => {
                positions.for_each(|at| alike.entry(groups.of_query[at]).or_default().push(at))
            }
            _ => _ = alike.insert(0, positions.collect()),
        }
        let mut searches = alike.values().filter_map(|positions| positions.split_first());
        searches.try_for_each(|(&start, followers)| {
            self.packet(pile, Packet { start, live: 1 }, followers)
        })
    }

    /// The row of the result for the query at a position.
    #[inline(always)]
    fn target(&self, position: usize) -> usize {
        if self.job.by_position {
            return position;
        }
        (self.job.queries.rows[position]
            - self.job.sources.as_ref().map_or(0, |sources| sources.start)) as usize
    }

    /// Writes the rows of a packet. The `followers` are positions that get the row of its last lane.
    fn packet(&mut self, leaf: Span, packet: Packet, followers: &[usize]) -> Result<(), Error> {
        for lane in each_bit(packet.live) {
            self.writer.prefetch(self.target(packet.start + lane));
        }
        if let Some(radii) = self.job.want.radii {
            for lane in each_bit(packet.live) {
                self.radii[lane] = self
                    .formula
                    .norm()
                    .radius(radii[self.job.queries.rows[packet.start + lane] as usize])?;
                self.lengths[lane] = self.formula.norm().length(self.radii[lane].outer());
            }
        }
        let lengths = (!self.job.want.is_unlimited()).then_some(&self.lengths);
        let sifted = self.sieve.as_mut().is_some_and(|sieve| sieve.run(leaf, packet, lengths));
        let (mut ends, mut end, mut done) = ([0; LANES], 0, 0);
        for lane in each_bit(packet.live) {
            end = if sifted {
                self.refine(packet.start, lane, end)
            } else {
                self.search(packet.start, lane, end)
            };
            ends[lane] = end;
            done |= 1 << lane;
            // Long rows are written one by one, so that the buffers stay small.
            if end > 1 << 14 || packet.live >> lane == 1 {
                self.write(packet.start, done, &ends, followers)?;
                (end, done) = (0, 0);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn make_room(&mut self, len: usize) {
        if self.ranks.len() < len {
            self.ranks.resize(2 * len, F::ZERO);
            self.rows.resize(2 * len, 0);
            self.distances.resize(2 * len, 0.0);
            self.positions.resize(2 * len, 0);
        }
    }

    /// Appends the row of a lane from its candidates, and returns the new end of the buffers.
    #[inline(always)]
    fn refine(&mut self, start: usize, lane: usize, at: usize) -> usize {
        self.make_room(at + self.sieve.as_ref().map_or(0, Sieve::most_candidates));
        let (job, want) = (self.job, self.job.want);
        let count =
            self.sieve.as_ref().map_or(0, |sieve| sieve.candidates(lane, &mut self.positions));
        let (positions, ranks, rows) = (
            &self.positions[..count],
            &mut self.ranks[at..at + count],
            &mut self.rows[at..at + count],
        );
        rows.iter_mut()
            .zip(positions)
            .for_each(|(row, &position)| *row = job.sites.rows[position as usize]);
        self.formula.measure((job.queries, start + lane), job.sites, positions, ranks);

        let mut count = count;
        if want.skip_zero || !want.is_unlimited() {
            let (radius, mut kept) = (&self.radii[lane], 0);
            let inner = F::narrow(radius.inner());
            for next in 0..count {
                let rank = ranks[next];
                (ranks[kept], rows[kept]) = (rank, rows[next]);
                kept += usize::from(
                    !(want.skip_zero && rank == F::ZERO)
                        && (rank <= inner || radius.contains(F::widen(rank))),
                );
            }
            count = kept;
        }
        let (ranks, rows) = (&mut ranks[..count], &mut rows[..count]);
        if want.by_row {
            self.formula.sort_by_row(ranks, rows, &mut self.spare);
            return at + count;
        }
        if !ranks.windows(2).fold(true, |rising, pair| rising & (pair[0] < pair[1])) {
            self.formula.sort(ranks, rows, &mut self.spare);
        }
        at + match ranks.get(want.k - 1) {
            Some(last) if want.all_ties => ranks.partition_point(|rank| rank <= last),
            _ => count.min(want.k),
        }
    }

    /// As [`refine`](Self::refine), without the sieve.
    #[inline(never)]
    fn search(&mut self, start: usize, lane: usize, at: usize) -> usize {
        let job = self.job;
        job.queries.copy_point(start + lane, &mut self.point);
        let class = match job.exclude {
            Exclude::Group(groups) => groups.of_query[start + lane],
            _ => job.queries.rows[start + lane],
        };
        let mut nearest = std::mem::take(&mut self.nearest);
        let row = nearest.search(
            &mut self.formula,
            job.sites,
            &self.point,
            (job.want, &self.radii[lane]),
            (job.exclude, class),
        );
        let end = at + row.len();
        self.make_room(end);
        row.iter().zip(at..).for_each(|(&entry, at)| (self.ranks[at], self.rows[at]) = entry);
        self.nearest = nearest;
        end
    }

    fn write(
        &mut self,
        start: usize,
        lanes: u32,
        ends: &[usize; LANES],
        followers: &[usize],
    ) -> Result<(), Error> {
        let total = ends[lanes.ilog2() as usize];
        if self.writer.wants_distances() {
            self.formula.distances(&self.ranks[..total], &mut self.distances[..total]);
        }
        let mut row = 0..0;
        for lane in each_bit(lanes) {
            row = row.end..ends[lane];
            self.put(start + lane, row.clone())?;
        }
        for (at, &position) in followers.iter().enumerate() {
            self.writer.prefetch(self.target(followers[(at + 8).min(followers.len() - 1)]));
            self.put(position, row.clone())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn put(&mut self, position: usize, row: std::ops::Range<usize>) -> Result<(), Error> {
        let target = self.target(position);
        // SAFETY: each leaf goes to one worker, and no two positions of a layout have the same row.
        unsafe {
            self.writer.put(target, &self.rows[row.clone()], &self.distances[row], &mut self.spill)
        }
    }
}
