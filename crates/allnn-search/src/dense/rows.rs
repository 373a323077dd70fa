//! Each query's best sites, by a scan.
//!
//! Near blocks meet first, so that the bars are low by the time that the many far ones do.

use super::bars::Bars;
use super::batch::Batch;
use super::offers::{Finds, Note, Offers};
use super::rules::Rules;
use super::scan::{Scan, Sighting, hosts};
use super::tile::Quads;
use crate::Error;
use crate::exact::Formula;
use allnn_graph::internal::Shortlist;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// Within one set, each block first meets itself, then about this many of its nearest, and then the rest.
const NEAREST: [usize; 2] = [6, 40];

/// What the queries of one block want, and have.
struct Board<R> {
    bars: Bars,
    finds: Finds<R>,
}

/// One thread's scratch space.
struct Visitor<'a> {
    quads: Quads,
    sightings: Vec<Sighting>,
    due: Vec<Note>,
    batch: Batch<'a, Note>,
    /// The bars of sites that are not queries.
    closed: Bars,
}

impl<'a> Scan<'a> {
    /// Calls `finish` with each query's row number and list, and returns the state of each thread.
    ///
    /// With `mirrored` the queries are the sites, and each score serves both of its points. That halves
    /// the work, but needs all the lists at once.
    pub(crate) fn rows<F: Formula, W: Send>(
        &'a self,
        rules: &Rules<F>,
        mirrored: bool,
        start: impl Fn() -> W + Sync,
        finish: impl Fn(&mut W, u32, &mut Shortlist<F::Rank>) -> Result<(), Error> + Sync,
    ) -> Result<Vec<W>, Error> {
        let mut boards = if mirrored { self.scan_half(rules)? } else { Vec::new() }.into_iter();
        let tasks = (0..self.queries.blocks.len()).map(|block| (block, boards.next()));
        let start = || (start(), self.visitor());
        let states =
            self.team.run("searching", tasks, start, |(state, visitor), (block, board)| {
                let mut board = board.map_or_else(|| self.scan_block(rules, block, visitor), Ok)?;
                let queries = &self.queries.blocks[block];
                let mut offers = Offers {
                    scan: self,
                    rules,
                    gauge: self.gauge,
                    blocks: [queries; 2],
                    finds: [Some(&mut board.finds), None],
                    due: &mut visitor.due,
                    batch: &mut visitor.batch,
                };
                offers.finish(&mut [&mut board.bars, &mut visitor.closed])?;
                self.team.count(std::mem::take(&mut visitor.batch.measured) * self.steps_a_pair());
                for (place, list) in board.finds.into_lists().enumerate() {
                    let row = queries.row(place);
                    let mut list = list.map_or_else(|| rules.list_for(row), |list| Ok(*list))?;
                    finish(state, row, &mut list)?;
                }
                Ok(())
            })?;
        Ok(states.into_iter().map(|state| state.0).collect())
    }

    fn visitor(&self) -> Visitor<'a> {
        Visitor {
            quads: Quads::default(),
            sightings: Vec::new(),
            due: Vec::new(),
            batch: Batch::new(self.query_points, self.site_points),
            closed: Bars::closed(),
        }
    }

    fn board<F: Formula>(&self, rules: &Rules<F>, block: usize) -> Result<Board<F::Rank>, Error> {
        let block = &self.queries.blocks[block];
        let finds = Finds::new(rules, self, block.len);
        let mut board = Board { bars: Bars::closed(), finds };
        for place in 0..block.len {
            let limit = rules.limit_for(block.row(place))?;
            board.bars.set(place, self.gauge.ceilings(F::widen(limit)), u32::MAX);
        }
        Ok(board)
    }

    /// The visitor's block meets a block of sites, which has a board if they are queries too.
    fn visit<F: Formula>(
        &'a self,
        rules: &Rules<F>,
        visitor: &mut Visitor<'a>,
        own: &mut Board<F::Rank>,
        site_block: usize,
        theirs: Option<&mut Board<F::Rank>>,
    ) -> Result<(), Error> {
        let (their_bars, their_finds) = match theirs {
            Some(board) => (&mut board.bars, Some(&mut board.finds)),
            None => (&mut visitor.closed, None),
        };
        let mut offers = Offers {
            scan: self,
            rules,
            gauge: self.gauge.within(rules.want.leeway),
            blocks: [&self.queries.blocks[visitor.quads.block], &self.sites.blocks[site_block]],
            finds: [Some(&mut own.finds), their_finds],
            due: &mut visitor.due,
            batch: &mut visitor.batch,
        };
        self.meet(&mut visitor.quads, site_block, [&mut own.bars, their_bars], &mut offers)?;
        offers.flush(&mut [&mut own.bars, their_bars])?;
        self.team.count(std::mem::take(&mut visitor.batch.measured) * self.steps_a_pair());
        Ok(())
    }

    /// One block of queries meets all the sites.
    fn scan_block<F: Formula>(
        &'a self,
        rules: &Rules<F>,
        block: usize,
        visitor: &mut Visitor<'a>,
    ) -> Result<Board<F::Rank>, Error> {
        let mut board = self.board(rules, block)?;
        let mut sightings = std::mem::take(&mut visitor.sightings);
        visitor.quads.load(self.queries, block);
        self.sight(block, &mut sightings);
        sightings.sort_unstable_by_key(|other| other.apart);
        for other in &sightings {
            if other.gap <= board.bars.settle() {
                self.visit(rules, visitor, &mut board, other.block, None)?;
            }
        }
        visitor.sightings = sightings;
        Ok(board)
    }

    /// Each two blocks meet once.
    fn scan_half<F: Formula>(&'a self, rules: &Rules<F>) -> Result<Vec<Board<F::Rank>>, Error> {
        let count = self.queries.blocks.len();
        let mut firsts: Vec<_> = (0..count).map(|_| None).collect();
        let tasks = firsts.iter_mut().enumerate();
        self.team.run(
            "preparing",
            tasks,
            || self.visitor(),
            |visitor, (block, out)| {
                *out = Some(self.meet_itself(rules, block, visitor)?);
                Ok(())
            },
        )?;
        let hosts: Vec<Host<F::Rank>> = firsts.into_iter().flatten().collect();

        // Threads work far apart, so that they seldom want the same block.
        let threads = self.team.threads();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|block| block % count.div_ceil(threads));
        for round in 0..=NEAREST.len() {
            let stage = if round < NEAREST.len() { "seeding" } else { "scanning" };
            self.team.run(
                stage,
                order.iter(),
                || self.visitor(),
                |visitor, &block| self.host_round(rules, &hosts, block, round, visitor),
            )?;
        }
        let board = |host: Host<_>| host.board.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(hosts.into_iter().map(board).collect())
    }

    fn meet_itself<F: Formula>(
        &'a self,
        rules: &Rules<F>,
        block: usize,
        visitor: &mut Visitor<'a>,
    ) -> Result<Host<F::Rank>, Error> {
        let mut board = self.board(rules, block)?;
        visitor.quads.load(self.queries, block);
        self.visit(rules, visitor, &mut board, block, None)?;
        let sightings = &mut visitor.sightings;
        self.sight(block, sightings);
        let last = sightings.len() - 1;
        let reaches = NEAREST.map(|count| {
            sightings.select_nth_unstable_by_key(count.min(last), |other| other.apart).1.apart
        });
        Ok(Host { highest: board.bars.settle().into(), board: board.into(), reaches })
    }

    /// A block meets those that it hosts in one round.
    fn host_round<F: Formula>(
        &'a self,
        rules: &Rules<F>,
        all: &[Host<F::Rank>],
        block: usize,
        round: usize,
        visitor: &mut Visitor<'a>,
    ) -> Result<(), Error> {
        let own = &all[block];
        let mut sightings = std::mem::take(&mut visitor.sightings);
        self.sight(block, &mut sightings);
        sightings.retain(|other| {
            hosts(block, other.block) && own.round_with(&all[other.block], other.apart) == round
        });
        sightings.sort_unstable_by_key(|other| other.apart);
        visitor.quads.load(self.queries, block);
        for sighting in &sightings {
            let other = &all[sighting.block];
            if sighting.gap > own.highest.load(Relaxed).max(other.highest.load(Relaxed)) {
                continue;
            }
            // Locks are taken in the order of the blocks.
            let lock = |at: usize| all[at].board.lock().unwrap_or_else(PoisonError::into_inner);
            let mut boards = [lock(block.min(sighting.block)), lock(block.max(sighting.block))];
            boards.rotate_left(usize::from(block > sighting.block));
            let [own_board, their_board] = &mut boards;
            self.visit(rules, visitor, own_board, sighting.block, Some(their_board))?;
            own.highest.store(own_board.bars.settle(), Relaxed);
            other.highest.store(their_board.bars.settle(), Relaxed);
        }
        visitor.sightings = sightings;
        Ok(())
    }
}

/// A block of a set that is scanned against itself.
struct Host<R> {
    board: Mutex<Board<R>>,
    /// Its highest bar, which can be read without the lock.
    highest: AtomicI32,
    /// How far apart its [`NEAREST`] are.
    reaches: [i32; NEAREST.len()],
}

impl<R> Host<R> {
    /// The round in which two blocks meet. It is the same from both sides.
    fn round_with(&self, other: &Self, apart: i32) -> usize {
        self.reaches.iter().zip(&other.reaches).filter(|&(a, b)| apart > *a.max(b)).count()
    }
}
