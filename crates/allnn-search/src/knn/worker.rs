//! One thread's work: from a leaf of queries, through the sieve and the formula, to finished rows.

use super::abreast::{Abreast, GAIN};
use super::job::Job;
use super::nearest::Nearest;
use super::pace::Pace;
use super::polish;
use super::row::Rules;
use crate::Error;
use crate::exact::{Drafts, Formula, Table};
use crate::layout::Span;
use crate::machine::lanes::{flat_mut, window};
use crate::machine::{LANES, Team, each_bit, first_bits, vectorised};
use crate::question::Exclude;
use crate::sieve::{Packet, Sieve};
use crate::store::{Spill, Writer};
use allnn_geometry::Radius;
use allnn_graph::internal::Shortlist;
use fearless_simd::Simd;
use std::collections::HashMap;
use std::ops::Range;

/// Long rows are written a few at a time, so that the buffers stay about this long.
const ENOUGH: usize = 4096;
/// The exact walk looks for a stop after about this many steps.
const POLL_EVERY: usize = 1 << 14;

pub(super) struct Worker<'a, F: Formula> {
    job: &'a Job<'a>,
    team: &'a Team,
    formula: &'a F,
    /// The radius of each lane, and a length that covers it.
    radii: [Radius; LANES],
    lengths: [f64; LANES],

    pace: Pace,
    sieve: Option<Sieve<'a>>,
    sieve_steps: usize,
    nearest: Nearest<'a, F>,
    /// The position of the last query that the walk found a full row for, and the rank of its k-th.
    last_walked: Option<(usize, F::Rank)>,
    /// For the lanes that go abreast, if any have.
    lists: Vec<Shortlist<F::Rank>>,

    table: Table,
    drafts: Drafts<F::Rank>,
    distances: Vec<f64>,
    spare: Vec<(F::Rank, u32)>,
    writer: &'a Writer<'a>,
    spill: Spill,
}

impl<'a, F: Formula> Worker<'a, F> {
    /// A row is expected to have about `k` entries.
    pub(super) fn new(
        job: &'a Job<'a>,
        formula: &'a F,
        sieve: Option<Sieve<'a>>,
        k: usize,
        writer: &'a Writer<'a>,
        team: &'a Team,
    ) -> Self {
        Self {
            job,
            team,
            formula,
            radii: std::array::from_fn(|_| job.want.radius.clone()),
            lengths: [formula.norm().length(job.want.radius.outer()); LANES],
            pace: Pace::new(k),
            sieve,
            sieve_steps: 0,
            nearest: Nearest::new(formula, job.sites, job.want, job.exclude),
            last_walked: None,
            lists: Vec::new(),
            table: Table::default(),
            drafts: Drafts::default(),
            distances: Vec::new(),
            spare: Vec::new(),
            writer,
            spill: writer.spill(),
        }
    }

    pub(super) fn finish(self) -> Spill {
        self.team.count(self.sieve_steps + self.nearest.walker.steps);
        self.spill
    }

    pub(super) fn leaf(&mut self, leaf: Span) -> Result<(), Error> {
        let want = self.job.want;
        let mut alone = leaf.range();
        if leaf.is_pile() && want.radii.is_none() && self.job.sources.is_none() {
            // Copies of a point share one row, unless a copy would be in its own.
            let first_alike = match self.job.exclude {
                Exclude::Nothing | Exclude::Group(_) => 0,
                Exclude::Itself if want.skip_zero => 0,
                Exclude::Itself if !want.all_ties() => want.k.min(alone.len()),
                _ => alone.len(),
            };
            alone.end = alone.start + first_alike;
            self.copies(leaf, alone.end..leaf.range().end)?;
        }
        for start in alone.clone().step_by(LANES) {
            let mut live = first_bits(alone.end - start);
            if let Some(sources) = &self.job.sources {
                let rows = window(&self.job.queries.rows, start);
                let takes_part = |lane: usize| u32::from(sources.contains(&rows[lane])) << lane;
                live &= (0..LANES).fold(0, |lanes, lane| lanes | takes_part(lane));
            }
            if live != 0 {
                self.packet(Packet { leaf, start, live }, &[])?;
            }
        }
        Ok(())
    }

    /// Searches once for each label among these positions of a pile.
    fn copies(&mut self, leaf: Span, positions: Range<usize>) -> Result<(), Error> {
        let mut alike: HashMap<u32, Vec<usize>> = HashMap::new();
        match self.job.exclude {
            Exclude::Group(groups) => {
                positions.for_each(|at| alike.entry(groups.of_query[at]).or_default().push(at))
            }
            _ => _ = alike.insert(0, positions.collect()),
        }
        for (&start, followers) in alike.values().filter_map(|positions| positions.split_first()) {
            self.packet(Packet { leaf, start, live: 1 }, followers)?;
        }
        Ok(())
    }

    /// Writes the rows of a packet. The `followers` are positions that get the row of lane 0.
    fn packet(&mut self, packet: Packet, followers: &[usize]) -> Result<(), Error> {
        let Packet { leaf, start, live } = packet;
        if !self.job.by_position {
            // The next packet's rows arrive during this one.
            self.writer.prefetch(&self.job.targets(leaf.range().end.min(start + LANES)));
        }
        if self.job.want.radii.is_some() {
            let norm = self.formula.norm();
            for lane in each_bit(live) {
                let row = self.job.queries.rows[start + lane];
                self.radii[lane] = self.job.want.radius_of(row, norm)?;
                self.lengths[lane] = norm.length(self.radii[lane].outer());
            }
        }
        let sifted = self.sift(packet);
        if sifted != 0 {
            self.write_sifted(start, sifted, followers)?;
        }
        if sifted != live {
            self.write_walked(start, live & !sifted, followers)?;
        }
        Ok(())
    }

    /// Runs the sieve, if the pace allows, and returns the lanes that it finished.
    #[inline(always)]
    fn sift(&mut self, packet: Packet) -> u32 {
        let live = self.pace.lanes_for_sieve(packet.live);
        let Some(sieve) = self.sieve.as_mut().filter(|_| live != 0) else { return 0 };
        let lengths = (!self.job.want.is_unlimited()).then_some(&self.lengths);
        let outcome = sieve.run(Packet { live, ..packet }, lengths, self.pace.budget(live));
        self.sieve_steps += sieve.steps();
        if outcome.is_err() {
            self.pace.failed();
            return 0;
        }
        self.pace.sieved(live, sieve.steps());
        live
    }

    #[inline(always)]
    fn write_sifted(
        &mut self,
        start: usize,
        mut lanes: u32,
        followers: &[usize],
    ) -> Result<(), Error> {
        let job = self.job;
        // A radius only cuts the end off a table's rows, so distances must never fall as ranks rise.
        let has_clear_end = job.want.is_unlimited() || self.formula.norm().is_monotone();
        if F::IN_VECTORS && has_clear_end && followers.is_empty() && self.writer.width() > 0 {
            lanes &= !vectorised!(self.team.isa, |s| self.write_table(s, start));
        }
        while let Some(sieve) = self.sieve.as_ref().filter(|_| lanes != 0) {
            let drafts = &mut self.drafts;
            drafts.clear();
            sieve.list(lanes, ENOUGH, drafts);
            lanes &= !drafts.lanes;
            let unsorted = self.formula.measure((job.queries, start), job.sites, drafts);
            polish::drop_strangers::<F>(drafts, job.want, &self.radii);
            for lane in each_bit(if job.want.by_row { 0 } else { unsorted }) {
                let range = drafts.ranges[lane].clone();
                let ranks = &mut drafts.ranks[range.clone()];
                self.formula.sort(ranks, &mut drafts.rows[range], &mut self.spare);
            }
            polish::cut_to_k(drafts, job.want);
            self.write_drafts(start, followers)?;
        }
        Ok(())
    }

    /// Writes the rows that the sieve has nearly in order, side by side, and returns their lanes.
    #[inline(always)]
    fn write_table<S: Simd>(&mut self, s: S, start: usize) -> u32 {
        let job = self.job;
        let table = &mut self.table;
        let Some(sieve) = &self.sieve else { return 0 };
        let mut lanes = sieve.tabulate(s, table);
        if lanes == 0 {
            return 0;
        }
        self.formula.tabulate(s, (job.queries, start), job.sites, table);
        let depth = table.depth.min(self.writer.width());
        if !table.sort(s, depth) {
            return 0;
        }
        let lengths = polish::lengths_in(table, job.want, &self.radii, depth, &mut lanes);
        if self.writer.wants_distances() {
            let values = flat_mut(&mut table.values[..depth]);
            // Empty places would send an arc down its slow path.
            for rank in values.iter_mut() {
                *rank = if *rank < f64::INFINITY { *rank } else { 0.0 };
            }
            self.formula.norm().ranks_to_distances(values);
        }
        self.writer.put_table(table, lanes, &job.targets(start), &lengths);
        lanes
    }

    #[inline(never)]
    fn write_walked(&mut self, start: usize, lanes: u32, followers: &[usize]) -> Result<(), Error> {
        let Job { queries, sites, want, exclude, .. } = *self.job;
        let classes = match exclude {
            Exclude::Group(groups) => window(&groups.of_query, start),
            _ => window(&queries.rows, start),
        };
        let before = self.nearest.walker.steps;
        self.drafts.clear();
        let mut may_scan = F::IN_VECTORS && want.k <= ENOUGH;
        let mut left = lanes;
        while let Some(lane) = each_bit(left).next() {
            left &= !(1 << lane);
            let polls = self.nearest.walker.steps / POLL_EVERY;
            let leaves = self.nearest.walker.leaves;
            let query = queries.points_from(start + lane);
            let guess = self.guess_for(start + lane);
            let row = self.nearest.search_under(guess, query, &self.radii[lane], classes[lane]);
            self.last_walked = row.get(want.k - 1).map(|kth| (start + lane, kth.0));
            self.drafts.push(lane, row);
            let found = row.len();
            // Leaves that were needed for their sites would be needed in a scan too.
            let needless = (self.nearest.walker.leaves - leaves).saturating_sub(found);
            if may_scan && needless * left.count_ones() as usize * GAIN > LANES * sites.leaves.len()
            {
                may_scan = false;
                left &= !self.scan_abreast(start, left, classes);
            }
            if self.nearest.walker.steps / POLL_EVERY > polls {
                self.team.poll()?;
            }
            if self.drafts.end > ENOUGH {
                self.write_drafts(start, followers)?;
                self.drafts.clear();
            }
        }
        self.pace.walked(lanes, self.nearest.walker.steps - before);
        self.write_drafts(start, followers)
    }

    /// Adds the rows of some lanes to the drafts, and returns those whose guess did not fall short.
    #[cold]
    fn scan_abreast(&mut self, start: usize, mut lanes: u32, classes: &[u32; LANES]) -> u32 {
        let Job { queries, sites, want, exclude, .. } = *self.job;
        self.lists.resize(LANES, Shortlist::new(want.k, want.ties, F::ZERO));
        let mut guessed = 0;
        for lane in each_bit(lanes) {
            let outer = F::narrow(self.radii[lane].outer());
            let guess = self.guess_for(start + lane);
            self.lists[lane].reset(want.k, guess.min(outer));
            guessed |= u32::from(guess < outer) << lane;
        }
        let rules = Rules { sites, want, exclude };
        let Self { radii, lists, .. } = self;
        let scan = Abreast::<F> { rules, queries, start, lanes, radii, classes, lists };
        self.formula.run(sites.dims, scan);
        self.nearest.walker.steps += sites.len;
        for lane in each_bit(lanes) {
            match guessed >> lane & 1 == 0 || lists[lane].is_full() {
                true => self.drafts.push(lane, lists[lane].finish()),
                false => lanes &= !(1 << lane),
            }
        }
        lanes
    }

    /// By the triangle inequality, the last query's neighbours are within this rank of the next. A walk
    /// that starts so is spared the many sites that would each be the best for a moment.
    fn guess_for(&self, position: usize) -> F::Rank {
        /// Above the rounding of most lengths. A guess that falls short only costs a second walk.
        const ROOM: f64 = 1.0 + 16.0 * f64::EPSILON;
        let Some((last, kth)) = self.last_walked else { return F::INFINITY };
        let norm = self.formula.norm();
        let step = self.formula.between((self.job.queries, last), (self.job.queries, position));
        let length = norm.length(F::widen(kth)) + norm.length(F::widen(step));
        F::narrow(norm.rank_of_length(length * ROOM))
    }

    #[inline(always)]
    fn write_drafts(&mut self, start: usize, followers: &[usize]) -> Result<(), Error> {
        let Self { drafts, distances, writer, spill, .. } = self;
        distances.resize(drafts.ranks.len(), 0.0);
        if writer.wants_distances() {
            self.formula.distances(&drafts.ranks[..drafts.end], &mut distances[..drafts.end]);
        }
        let targets = self.job.targets(start);
        if writer.spills_all() && followers.is_empty() && drafts.is_gapless() {
            return writer.spill_drafts(drafts, distances, &targets, spill);
        }
        let mut put = |target: u32, lane: usize| {
            let range = drafts.ranges[lane].clone();
            writer.put(target as usize, &drafts.rows[range.clone()], &distances[range], spill)
        };
        for lane in each_bit(drafts.lanes) {
            put(targets[lane], lane)?;
        }
        for &position in followers.iter().filter(|_| drafts.lanes != 0) {
            put(self.job.targets(position)[0], 0)?;
        }
        Ok(())
    }
}
