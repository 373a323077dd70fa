//! From the hits of a meeting to the lists of its two blocks.

use super::backlog::{self, Backlog, MEASURED};
use super::bars::Bars;
use super::batch::Batch;
use super::gauge::Gauge;
use super::panels::Block;
use super::rules::Rules;
use super::scan::Scan;
use super::tile::{Hit, Sink};
use crate::Error;
use crate::exact::Formula;
use allnn_graph::internal::Shortlist;

/// What the queries of one block have found.
pub(super) struct Finds<R> {
    /// A list is made when its first pair is measured.
    lists: Vec<Option<Box<Shortlist<R>>>>,
    backlog: Option<Backlog>,
}

impl<R: Copy + Ord> Finds<R> {
    pub(super) fn new<F: Formula<Rank = R>>(rules: &Rules<F>, scan: &Scan, len: usize) -> Self {
        let k = rules.want.k;
        // Where most sites are neighbours, few leave a list.
        let is_short = k <= backlog::LARGEST_K.min(scan.site_points.len() / 4);
        let waits = is_short && scan.gauge.is_two_sided() && rules.counts_every_site();
        Self { lists: vec![None; len], backlog: waits.then(|| Backlog::new(k, len)) }
    }

    pub(super) fn into_lists(self) -> impl Iterator<Item = Option<Box<Shortlist<R>>>> {
        self.lists.into_iter()
    }
}

/// A pair that is to be measured. Each array is for the query and the site.
#[derive(Clone, Copy, Default)]
pub(super) struct Note {
    rows: [u32; 2],
    places: [u8; 2],
    wants: [bool; 2],
    /// Whether it has been in a backlog, where it must not count twice.
    has_waited: bool,
}

impl Note {
    /// For one end only, whose point has this place and row.
    fn from_backlog(end: usize, place: usize, own: u32, other: u32) -> Self {
        let rows = if end == 0 { [own, other] } else { [other, own] };
        Self { rows, places: [place as u8; 2], wants: [end == 0, end == 1], has_waited: true }
    }
}

pub(super) struct Offers<'a, 'b, F: Formula> {
    pub scan: &'a Scan<'a>,
    pub rules: &'b Rules<'b, F>,
    /// For the queries that have k sites.
    pub gauge: Gauge<'a>,
    pub blocks: [&'a Block; 2],
    /// The second is `None` if the sites are not queries.
    pub finds: [Option<&'b mut Finds<F::Rank>>; 2],
    /// The pairs to be measured, before they are in the batch and in it.
    pub due: &'b mut Vec<Note>,
    pub batch: &'b mut Batch<'a, Note>,
}

impl<F: Formula> Sink for Offers<'_, '_, F> {
    fn take(&mut self, hits: &[Hit], mut bars: [&mut Bars; 2]) -> Result<(), Error> {
        for hit in hits {
            let places = [hit.query, hit.site];
            let rows = [0, 1].map(|end| self.blocks[end].row(places[end].into()));
            let mut wants = [false; 2];
            for end in 0..2 {
                let place = usize::from(places[end]);
                let other = rows[1 - end];
                if !bars[end].wants(place, hit.score, other)
                    || self.scan.exclude.hides(rows[end], other)
                {
                    continue;
                }
                let Some(finds) = &self.finds[end] else { continue };
                if hit.is_whole && finds.backlog.is_some() {
                    self.add_to_backlog(end, place, (hit.score, other), bars[end]);
                    continue;
                }
                let least = (self.rules.floor(rows[end], other), other);
                wants[end] = finds.lists[place].as_ref().is_none_or(|list| least < list.bar());
            }
            if wants != [false; 2] {
                self.due.push(Note { rows, places, wants, has_waited: false });
            }
            self.fill_batches(&mut bars)?;
        }
        Ok(())
    }
}

impl<F: Formula> Offers<'_, '_, F> {
    /// Measures all that is due.
    pub(super) fn flush(&mut self, bars: &mut [&mut Bars; 2]) -> Result<(), Error> {
        loop {
            self.measure(bars)?;
            if self.due.is_empty() {
                return Ok(());
            }
            self.fill_batches(bars)?;
        }
    }

    /// Measures what is left in the queries' backlog, which completes their lists.
    pub(super) fn finish(&mut self, bars: &mut [&mut Bars; 2]) -> Result<(), Error> {
        let backlog = self.finds[0].as_mut().and_then(|finds| finds.backlog.take());
        let Some(backlog) = backlog else { return Ok(()) };
        for place in 0..self.blocks[0].len {
            let own = self.blocks[0].row(place);
            let sites = backlog.due(place, bars[0].of(place));
            self.due.extend(sites.map(|site| Note::from_backlog(0, place, own, site)));
            // They leave from the end, and a list takes the nearest first most cheaply.
            self.due.reverse();
            self.fill_batches(bars)?;
        }
        self.flush(bars)
    }

    #[inline]
    fn add_to_backlog(&mut self, end: usize, place: usize, entry: (i32, u32), bars: &mut Bars) {
        let backlog = self.finds[end].as_mut().and_then(|finds| finds.backlog.as_mut());
        let Some(backlog) = backlog else { return };
        let (kth, (score, row)) = backlog.add(place, entry.0, entry.1);
        bars.cap(place, self.gauge.ceiling_after(kth));
        if score <= bars.of(place) && row != MEASURED {
            self.due.push(Note::from_backlog(end, place, self.blocks[end].row(place), row));
        }
    }

    #[inline]
    fn fill_batches(&mut self, bars: &mut [&mut Bars; 2]) -> Result<(), Error> {
        while let Some(note) = self.due.pop() {
            if self.batch.push(note.rows, note) {
                self.measure(bars)?;
            }
        }
        Ok(())
    }

    fn measure(&mut self, bars: &mut [&mut Bars; 2]) -> Result<(), Error> {
        for (note, rank) in self.batch.measure(self.rules.formula, &self.scan.team)? {
            for end in (0..2).filter(|&end| note.wants[end]) {
                let Some(finds) = &mut self.finds[end] else { continue };
                let place = usize::from(note.places[end]);
                let list = match &mut finds.lists[place] {
                    Some(list) => list,
                    empty => empty.insert(Box::new(self.rules.list_for(note.rows[end])?)),
                };
                if !self.rules.offer(list, note.rows[end], note.rows[1 - end], rank) {
                    continue;
                }
                if list.is_full() {
                    let (limit, row) = list.bar();
                    bars[end].lower(place, self.gauge.ceilings(F::widen(limit)), row);
                }
                if !note.has_waited && finds.backlog.is_some() {
                    let score = self.scan.gauge.ceilings(F::widen(rank)).up_to;
                    self.add_to_backlog(end, place, (score, MEASURED), bars[end]);
                }
            }
        }
        Ok(())
    }
}
