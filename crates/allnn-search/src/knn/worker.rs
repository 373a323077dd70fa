//! One thread's work: from a leaf of queries, through the sieve and the formula, to finished rows.

use super::{Exclude, Job, Nearest, Spill, Writer};
use crate::Error;
use crate::exact::{Formula, Lists, Table};
use crate::layout::Span;
use crate::machine::lanes::{flat_mut, window};
use crate::machine::{LANES, Team, each_bit, first_bits, vectorised};
use crate::sieve::{Packet, Sieve};
use allnn_geometry::{Radius, Rank};
use fearless_simd::Simd;
use std::collections::HashMap;

/// Long rows are written a few at a time, so that the buffers stay about this long.
const ENOUGH: usize = 4096;

pub(super) struct Worker<'a, F: Formula> {
    job: &'a Job<'a>,
    team: &'a Team,
    formula: F,
    sieve: Option<Sieve<'a>>,
    nearest: Nearest<F::Rank>,
    writer: &'a Writer<'a>,
    spill: Spill,
    /// The radius of each lane, and a length that covers it.
    radii: [Radius; LANES],
    lengths: [f64; LANES],
    point: Vec<f64>,
    table: Table,
    lists: Lists<F::Rank>,
    distances: Vec<f64>,
    spare: Vec<(F::Rank, u32)>,
}

impl<'a, F: Formula> Worker<'a, F> {
    pub(super) fn new(
        job: &'a Job<'a>,
        formula: F,
        sieve: Option<Sieve<'a>>,
        writer: &'a Writer<'a>,
        team: &'a Team,
    ) -> Self {
        let (lists, distances, spare) = Default::default();
        Self {
            job,
            team,
            sieve,
            nearest: Nearest::default(),
            writer,
            spill: writer.spill(),
            radii: std::array::from_fn(|_| job.want.radius.clone()),
            lengths: [formula.norm().length(job.want.radius.outer()); LANES],
            formula,
            point: vec![0.0; job.sites.dims],
            table: Table::default(),
            lists,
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

    /// Writes the rows of a packet. The `followers` are positions that get the row of lane 0.
    fn packet(&mut self, leaf: Span, packet: Packet, followers: &[usize]) -> Result<(), Error> {
        if !self.job.by_position {
            // The next packet's rows arrive during this one.
            self.writer.prefetch(&self.job.targets(leaf.range().end.min(packet.start + LANES)));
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
        let mut lanes = packet.live;
        if F::HAS_TABLES && sifted && followers.is_empty() && self.writer.width() > 0 {
            lanes &= !vectorised!(self.team.isa, s => self.write_together(s, packet.start));
        }
        while lanes != 0 {
            self.lists.clear();
            match &self.sieve {
                Some(sieve) if sifted => {
                    sieve.candidates(lanes, ENOUGH, &mut self.lists);
                    self.refine(packet.start);
                }
                _ => {
                    self.team.poll()?;
                    self.search(packet.start, lanes.trailing_zeros() as usize);
                }
            }
            lanes &= !self.lists.lanes;
            self.write(packet.start, followers)?;
        }
        Ok(())
    }

    /// Writes the rows that the sieve has nearly in order, and returns their lanes.
    #[inline(always)]
    fn write_together<S: Simd>(&mut self, s: S, start: usize) -> u32 {
        let (job, want, table) = (self.job, self.job.want, &mut self.table);
        let mut lanes = self.sieve.as_ref().map_or(0, |sieve| sieve.tabulate(s, table));
        if lanes == 0 || !self.formula.order(s, (job.queries, start), job.sites, table) {
            return 0;
        }
        let depth = table.depth.min(self.writer.width());
        let mut lengths = table.counts.map(|count| depth.min(count as usize));
        if want.all_ties || !want.is_unlimited() {
            for lane in each_bit(lanes) {
                let (rank, length) =
                    (|place: usize| table.values[place].0[lane], &mut lengths[lane]);
                while *length > 0 && !self.radii[lane].contains(Rank::from_f64(rank(*length - 1))) {
                    *length -= 1;
                }
                let longer = want.all_ties
                    && *length == depth
                    && depth < table.counts[lane] as usize
                    && rank(depth) == rank(depth - 1);
                lanes &= !(u32::from(longer) << lane);
            }
        }
        if self.writer.wants_distances() {
            let values = flat_mut(&mut table.values[..depth]);
            // Empty places would send an arc down its slow path.
            values
                .iter_mut()
                .for_each(|rank| *rank = if *rank < f64::INFINITY { *rank } else { 0.0 });
            self.formula.norm().ranks_to_distances(values);
        }
        // SAFETY: each leaf goes to one worker, and no two positions of a layout have the same row.
        unsafe { self.writer.put_table(table, lanes, &job.targets(start), &lengths) };
        lanes
    }

    /// Turns each list of candidates into its row.
    #[inline(always)]
    fn refine(&mut self, start: usize) {
        let (job, want, lists) = (self.job, self.job.want, &mut self.lists);
        let unsorted = self.formula.measure((job.queries, start), job.sites, lists);
        if want.skip_zero || !want.is_unlimited() {
            for lane in each_bit(lists.lanes) {
                let (radius, range) = (&self.radii[lane], &mut lists.ranges[lane]);
                let inner = F::narrow(radius.inner());
                let belongs = |rank: F::Rank| {
                    !(want.skip_zero && rank == F::ZERO)
                        && (rank <= inner || radius.contains(F::widen(rank)))
                };
                let Some(first) =
                    lists.ranks[range.clone()].iter().position(|&rank| !belongs(rank))
                else {
                    continue;
                };
                let mut kept = range.start + first;
                for next in range.start + first..range.end {
                    let rank = lists.ranks[next];
                    (lists.ranks[kept], lists.rows[kept]) = (rank, lists.rows[next]);
                    kept += usize::from(belongs(rank));
                }
                range.end = kept;
            }
        }
        for lane in each_bit(if want.by_row { 0 } else { unsorted }) {
            let range = lists.ranges[lane].clone();
            self.formula.sort(
                &mut lists.ranks[range.clone()],
                &mut lists.rows[range],
                &mut self.spare,
            );
        }
        if !want.all_ties {
            return lists
                .ranges
                .iter_mut()
                .for_each(|range| range.end = range.end.min(range.start.saturating_add(want.k)));
        }
        for lane in each_bit(lists.lanes) {
            let (ranks, range) =
                (&lists.ranks[lists.ranges[lane].clone()], &mut lists.ranges[lane]);
            if let Some(last) = ranks.get(want.k - 1) {
                range.end = range.start + ranks.partition_point(|rank| rank <= last);
            }
        }
    }

    /// Lists the row of one lane, without the sieve.
    #[inline(never)]
    fn search(&mut self, start: usize, lane: usize) {
        let (job, lists) = (self.job, &mut self.lists);
        job.queries.copy_point(start + lane, &mut self.point);
        let class = match job.exclude {
            Exclude::Group(groups) => groups.of_query[start + lane],
            _ => job.queries.rows[start + lane],
        };
        let row = self.nearest.search(
            &mut self.formula,
            job.sites,
            &self.point,
            (job.want, &self.radii[lane]),
            (job.exclude, class),
        );
        lists.make_room(row.len());
        row.iter().enumerate().for_each(|(at, &entry)| (lists.ranks[at], lists.rows[at]) = entry);
        lists.close(lane, row.len());
    }

    #[inline(always)]
    fn write(&mut self, start: usize, followers: &[usize]) -> Result<(), Error> {
        let end = self.lists.end;
        self.distances.resize(self.lists.ranks.len(), 0.0);
        if self.writer.wants_distances() {
            self.formula.distances(&self.lists.ranks[..end], &mut self.distances[..end]);
        }
        let targets = self.job.targets(start);
        for lane in each_bit(self.lists.lanes) {
            self.put(targets[lane], lane)?;
        }
        for &position in followers {
            self.put(self.job.targets(position)[0], 0)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn put(&mut self, target: u32, lane: usize) -> Result<(), Error> {
        let (target, range) = (target as usize, self.lists.ranges[lane].clone());
        // SAFETY: each leaf goes to one worker, and no two positions of a layout have the same row.
        unsafe {
            self.writer.put(
                target,
                &self.lists.rows[range.clone()],
                &self.distances[range],
                &mut self.spill,
            )
        }
    }
}
