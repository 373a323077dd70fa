//! The scores of a quad of queries against a panel of sites, in registers, a stage at a time.
//!
//! A tile keeps each pair's *leeway*, which is negative once the pair is of no use to either of its
//! points. In L1 and L∞ that is the higher bar less the score so far. In L2 it is half of that, rounded
//! down, so that it grows by just the dot product: a score is ‖a‖² + ‖b‖² − 2·a·b.

use super::bars::Bars;
use super::boxes::{add_steps, pack, spread, total};
use super::panels::{Block, Panels, QUAD};
use crate::Error;
use crate::machine::lanes::{bits, words};
use crate::machine::{LANES, Line, each_bit, first_bits};
use crate::power::L2;
use fearless_simd::prelude::*;
use fearless_simd::{i16x32, i32x16, u32x16};

/// A leeway that no dot product makes up, and that no sum of steps wraps round.
const HOPELESS: i32 = -(1 << 30);

/// A pair that one of its points wanted. They are given by their places in their blocks.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub query: u8,
    pub site: u8,
    /// At most its score; and that, if it is whole.
    pub score: i32,
    pub is_whole: bool,
}

/// Takes the hits of a meeting, and may lower the bars of the queries and of the sites.
pub(super) trait Sink {
    fn take(&mut self, hits: &[Hit], bars: [&mut Bars; 2]) -> Result<(), Error>;
}

/// A block of queries, with each quad's words side by side.
#[derive(Default)]
pub(super) struct Quads {
    pub block: usize,
    words: Vec<[i32; QUAD]>,
    pub hits: Vec<Hit>,
}

impl Quads {
    pub(super) fn load(&mut self, panels: &Panels, block: usize) {
        self.block = block;
        self.words.clear();
        for quad in 0..panels.blocks[block].len.div_ceil(QUAD) {
            let lines = &panels.panel(block, quad * QUAD / LANES)[..panels.depth()];
            let first = self.words.len();
            let own = |line: &Line<i32>| line.0.as_chunks::<QUAD>().0[quad % (LANES / QUAD)];
            self.words.extend(lines.iter().map(own));
            // Each stage takes back the product of lengths that the one before it added.
            for end in panels.ends.iter().filter(|_| panels.has_lengths) {
                for word in &mut self.words[first + end - 1] {
                    *word = pack(*word as i16, -(*word >> 16) as i16);
                }
            }
        }
    }
}

/// Two blocks that meet.
pub(super) struct Meeting<'a> {
    pub queries: &'a Block,
    pub sites: &'a Block,
    pub panels: &'a Panels,
    pub site_block: usize,
    /// The label of each query and of each site, if equal ones are hidden from each other.
    pub labels: Option<[&'a [Line<u32>]; 2]>,
    /// Measuring one pair exactly costs as much as this many lines of a tile.
    pub lines_a_pair: usize,
}

impl Meeting<'_> {
    /// Gives `sink` the pairs that may be wanted, and returns the lines of tiles that it took.
    #[inline(always)]
    pub(super) fn run<S: Simd, const P: u8>(
        &self,
        s: S,
        quads: &mut Quads,
        [own, theirs]: [&mut Bars; 2],
        sink: &mut dyn Sink,
    ) -> Result<usize, Error> {
        let mut lines = 0;
        let live = first_bits(self.sites.len.div_ceil(LANES));
        for (quad, words) in quads.words.chunks(self.panels.depth()).enumerate() {
            let first = quad * QUAD;
            let gaps = self.sites.panels.gaps::<S, P>(s, &self.queries.quads[quad]);
            let mut open = live & !self.hidden_panels(s, first);
            // Within one block the quad's own panel goes first, as it is likely the nearest.
            let mut later = !first_bits(first / LANES);
            let mut lowered = true;
            loop {
                if std::mem::take(&mut lowered) {
                    let highest = of_quad(&own.up_to, first).into_iter().fold(-1, i32::max);
                    open &= bits(gaps.simd_le(theirs.highest.load(s).max(highest)));
                }
                later = if open & later == 0 { !0 } else { later };
                let Some(panel) = each_bit(open & later).next() else { break };
                open &= !(1 << panel);
                let start = self.start::<S, P>(s, first, panel, own, theirs);
                let (leeways, depth) = self.tile::<S, P>(s, words, panel, start);
                lines += depth;
                if all_negative(leeways) {
                    continue;
                }
                quads.hits.clear();
                for at in 0..QUAD.min(self.queries.len - first) {
                    let pair = (first + at, panel, depth == words.len());
                    self.emit::<S, P>(
                        s,
                        pair,
                        leeways[at],
                        start[at],
                        [own, theirs],
                        &mut quads.hits,
                    );
                }
                if !quads.hits.is_empty() {
                    sink.take(&quads.hits, [own, theirs])?;
                    lowered = true;
                }
            }
        }
        Ok(lines)
    }

    /// The panels whose sites all have the one label of a quad.
    #[inline(always)]
    fn hidden_panels<S: Simd>(&self, s: S, first: usize) -> u32 {
        let Some([own, theirs]) = self.labels else { return 0 };
        let labels = of_quad(own, first);
        if labels != [labels[0]; QUAD] {
            return 0;
        }
        let mut hidden = 0;
        for (panel, line) in theirs.iter().enumerate() {
            hidden |= u32::from(words(s, &line.0).simd_eq(labels[0] as i32).all_true()) << panel;
        }
        hidden
    }

    /// The leeways before any axis.
    #[inline(always)]
    fn start<S: Simd, const P: u8>(
        &self,
        s: S,
        first: usize,
        panel: usize,
        own: &Bars,
        theirs: &Bars,
    ) -> [i32x16<S>; QUAD] {
        let bars = of_quad(&own.up_to, first);
        let bases = of_quad(&self.queries.bases, first);
        let mut start = [theirs.up_to[panel].load(s); QUAD];
        for at in 0..QUAD {
            start[at] = start[at].max(bars[at]);
            if P == L2 {
                start[at] = (start[at] - self.sites.bases[panel].load(s) - bases[at]) >> 1;
            }
        }
        if let Some([own, theirs]) = self.labels {
            for (start, label) in start.iter_mut().zip(of_quad(own, first)) {
                let hidden = words(s, &theirs[panel].0).simd_eq(label as i32);
                *start = hidden.select(i32x16::splat(s, HOPELESS), *start);
            }
        }
        start
    }

    /// The leeways after as many stages as are worth it, and the lines that those had.
    #[inline(always)]
    fn tile<S: Simd, const P: u8>(
        &self,
        s: S,
        words: &[[i32; QUAD]],
        panel: usize,
        start: [i32x16<S>; QUAD],
    ) -> ([i32x16<S>; QUAD], usize) {
        let lines = &self.panels.panel(self.site_block, panel)[..words.len()];
        let mut sums = if P == L2 { start } else { [i32x16::splat(s, 0); QUAD] };
        let mut leeways = start;
        let mut done = 0;
        for &end in &self.panels.ends {
            for (words, line) in words[done..end].iter().zip(&lines[done..end]) {
                let sites: i16x32<S> = line.load(s).bitcast();
                for at in 0..QUAD {
                    let query = spread(s, words[at]);
                    sums[at] = match P {
                        L2 => sums[at] + query.pairwise_dot_product(sites),
                        _ => add_steps::<S, P>(s, sums[at], (query - sites).abs()),
                    };
                }
            }
            done = end;
            for at in 0..QUAD {
                leeways[at] = if P == L2 { sums[at] } else { start[at] - total::<S, P>(sums[at]) };
            }
            // As in renting skis: the few that are left are measured once that costs no more than the tile has.
            if all_negative(leeways)
                || (done >= self.lines_a_pair && survivors(leeways) * self.lines_a_pair <= done)
            {
                break;
            }
        }
        (leeways, done)
    }

    /// Adds the hits of one query in one panel. Here a tie goes to the lower row.
    #[inline(always)]
    fn emit<S: Simd, const P: u8>(
        &self,
        s: S,
        (query, panel, is_whole): (usize, usize, bool),
        leeway: i32x16<S>,
        start: i32x16<S>,
        [own, theirs]: [&Bars; 2],
        hits: &mut Vec<Hit>,
    ) {
        let open = bits(leeway.simd_ge(0)) & first_bits(self.sites.len - panel * LANES);
        if open == 0 {
            return;
        }
        let line = query / LANES % LANES;
        let lane = query % LANES;
        let scores = match P {
            L2 => {
                let bases = self.sites.bases[panel].load(s) + self.queries.bases[line].0[lane];
                bases - ((leeway - start) << 1)
            }
            _ => start - leeway,
        };
        let site_wins =
            u32x16::from_slice(s, &self.sites.rows[panel].0).simd_lt(own.row[line].0[lane]);
        let own_bar = site_wins.select(
            i32x16::splat(s, own.up_to[line].0[lane]),
            i32x16::splat(s, own.below[line].0[lane]),
        );
        let query_wins =
            u32x16::from_slice(s, &theirs.row[panel].0).simd_gt(self.queries.row(query));
        let their_bars =
            query_wins.select(theirs.up_to[panel].load(s), theirs.below[panel].load(s));
        let wanted = open & bits(scores.simd_le(own_bar.max(their_bars)));
        let scores: [i32; LANES] = scores.into();
        for lane in each_bit(wanted) {
            let site = (panel * LANES + lane) as u8;
            hits.push(Hit { query: query as u8, site, score: scores[lane], is_whole });
        }
    }
}

/// The values of the quad that starts at a place of a block.
#[inline(always)]
fn of_quad<T: Copy>(lines: &[Line<T>], first: usize) -> [T; QUAD] {
    lines[first / LANES].0.as_chunks().0[first % LANES / QUAD]
}

#[inline(always)]
fn all_negative<S: Simd>(leeways: [i32x16<S>; QUAD]) -> bool {
    let (low, high) = (leeways[0] & leeways[1] & leeways[2] & leeways[3]).split();
    (low & high).simd_lt(0).all_true()
}

#[inline(always)]
fn survivors<S: Simd>(leeways: [i32x16<S>; QUAD]) -> usize {
    let mut count = 0;
    for leeway in leeways {
        count += bits(leeway.simd_ge(0)).count_ones() as usize;
    }
    count
}
