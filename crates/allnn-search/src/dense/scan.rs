//! Queries and sites on one grid, and the meetings of their blocks.

use super::bars::Bars;
use super::boxes::{Boxes, Cell};
use super::gauge::Gauge;
use super::grid::Grid;
use super::panels::Panels;
use super::tile::{Meeting, Quads, Sink};
use crate::Error;
use crate::machine::{LANES, Line, Team, vectorised};
use crate::power::by_power;
use crate::question::{Exclude, Labels};
use allnn_geometry::{Norm, Points};
use fearless_simd::Simd;

/// Measuring a pair exactly takes as long as `LINES_A_PAIR` lines of a tile, mostly to fetch its
/// points, and one more for every `AXES_A_LINE` axes. They change only time.
const LINES_A_PAIR: usize = 40;
const AXES_A_LINE: usize = 6;

pub(crate) struct Scan<'a> {
    pub(super) team: Team,
    pub(super) gauge: Gauge<'a>,
    power: u8,
    pub(super) query_points: &'a Points,
    pub(super) site_points: &'a Points,
    pub(super) queries: &'a Panels,
    pub(super) sites: &'a Panels,
    pub(super) exclude: Exclude<Labels<'a>>,
    /// The labels of the queries and of the sites, a panel to a line.
    labels: Option<[Vec<Line<u32>>; 2]>,
}

/// A block of sites as a block of queries sees it.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    /// The score between their centres, and the least between their points.
    pub apart: i32,
    pub gap: i32,
    pub block: usize,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(
        norm: &'a Norm,
        grid: &Grid,
        (query_points, queries): (&'a Points, &'a Panels),
        (site_points, sites): (&'a Points, &'a Panels),
        exclude: Exclude<Labels<'a>>,
        team: &Team,
    ) -> Self {
        let placed = |panels: &Panels, labels: &[u32]| {
            let rows = panels.blocks.iter().flat_map(|block| &block.rows);
            rows.map(|rows| Line(rows.0.map(|row| labels[row as usize]))).collect()
        };
        let labels = match exclude {
            Exclude::Group(labels) => {
                Some([placed(queries, labels.of_query), placed(sites, labels.of_site)])
            }
            _ => None,
        };
        let nanoseconds = (sites.blocks.len() * (sites.depth() + 8)).saturating_mul(1024);
        Self {
            team: team.sized(queries.blocks.len(), nanoseconds),
            gauge: Gauge::new(norm, grid, queries, sites),
            power: grid.proxy.power,
            query_points,
            site_points,
            queries,
            sites,
            exclude,
            labels,
        }
    }

    /// The steps that measuring one pair counts for. A line of a tile counts for two.
    pub(super) fn steps_a_pair(&self) -> usize {
        2 * self.lines_a_pair()
    }

    fn lines_a_pair(&self) -> usize {
        LINES_A_PAIR + self.site_points.dims() / AXES_A_LINE
    }

    /// Gives `sink` those pairs of a block of queries and one of sites that the `bars` of either may want.
    pub(super) fn meet(
        &self,
        quads: &mut Quads,
        site_block: usize,
        bars: [&mut Bars; 2],
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let labels = self.labels.as_ref().map(|[own, theirs]| {
            [&own[quads.block * LANES..][..LANES], &theirs[site_block * LANES..][..LANES]]
        });
        let meeting = Meeting {
            queries: &self.queries.blocks[quads.block],
            sites: &self.sites.blocks[site_block],
            panels: self.sites,
            site_block,
            labels,
            lines_a_pair: self.lines_a_pair(),
        };
        let lines = by_power!(self.power, |P| {
            vectorised!(self.team.isa, |s| meeting.run::<_, P>(s, quads, bars, sink))
        })?;
        self.team.count(2 * lines);
        Ok(self.team.poll()?)
    }

    /// Lists all the blocks of sites, in their own order, as a block of queries sees them.
    pub(super) fn sight(&self, block: usize, out: &mut Vec<Sighting>) {
        let own = &self.queries.blocks[block];
        out.clear();
        for (wholes, centres) in self.sites.wholes.iter().zip(&self.sites.centres) {
            let gaps = self.gaps(wholes, &own.whole);
            let apart = self.gaps(centres, &own.centre);
            for (gap, apart) in gaps.into_iter().zip(apart) {
                out.push(Sighting { apart, gap, block: out.len() });
            }
        }
        out.truncate(self.sites.blocks.len());
    }

    fn gaps(&self, boxes: &Boxes, cell: &Cell) -> [i32; LANES] {
        #[inline(always)]
        fn listed<S: Simd, const P: u8>(s: S, boxes: &Boxes, cell: &Cell) -> [i32; LANES] {
            boxes.gaps::<S, P>(s, cell).into()
        }
        by_power!(self.power, |P| vectorised!(self.team.isa, |s| listed::<_, P>(s, boxes, cell)))
    }
}

/// Whether block `a` sees to its meeting with another block `b` of the same set. Each sees to half of its own.
pub(super) fn hosts(a: usize, b: usize) -> bool {
    a != b && (a < b) == (a + b).is_multiple_of(2)
}
