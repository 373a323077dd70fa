//! Points on the grid, in the form that tiles read.
//!
//! Four points make a *quad*, sixteen a *panel*, and sixteen panels a *block*. A line of a panel has two
//! coordinates of each of its points. In L2 each stage ends with one line more, which has the lengths of
//! what is left of each point after this stage and after the one before. By Cauchy and Schwarz, the
//! product of two such lengths is no less than the rest of the dot product.

use super::boxes::{Boxes, Cell};
use super::grid::{Grid, LEADING, Scratch};
use super::order::{Key, by_median_cuts};
use crate::Error;
use crate::machine::{LANES, Line, Team, vectorised};
use crate::power::{L1, L2, roundings};
use allnn_geometry::Points;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

pub(super) const QUAD: usize = 4;
pub(super) const BLOCK: usize = LANES * LANES;

/// What a block has besides its lines. Places past its last point repeat that.
#[derive(Clone)]
pub(super) struct Block {
    pub len: usize,
    pub rows: [Line<u32>; LANES],
    /// In L2, the squared length of each point.
    pub bases: [Line<i32>; LANES],
    pub quads: [Cell; BLOCK / QUAD],
    pub panels: Boxes,
    pub whole: Cell,
    pub centre: Cell,
}

pub(crate) struct Panels {
    pub(super) blocks: Vec<Block>,
    /// The box and the centre of each block, sixteen at a time.
    pub(super) wholes: Vec<Boxes>,
    pub(super) centres: Vec<Boxes>,
    /// The lines of a panel up to the end of each stage, and whether those end with the lengths.
    pub(super) ends: Vec<usize>,
    pub(super) has_lengths: bool,
    /// The lines from one panel to the next. It is odd, so that panels do not collide in the cache.
    stride: usize,
    lines: Vec<Line<i32>>,
    /// No point was moved farther than this by rounding to integers, in the proxy norm.
    pub(super) rounding: f64,
}

impl Block {
    #[inline(always)]
    pub(super) fn row(&self, place: usize) -> u32 {
        self.rows[place / LANES % LANES].0[place % LANES]
    }
}

impl Panels {
    /// Some `rows` of `points`, which the grid was made for. There is at least one.
    pub(crate) fn new(
        grid: &Grid,
        points: &Points,
        mut rows: Vec<u32>,
        team: &Team,
    ) -> Result<Self, Error> {
        let team = team.sized(rows.len(), 4 * grid.depth());
        if grid.is_graded {
            let keys = leading_keys(grid, points, &rows, &team)?;
            let order = by_median_cuts(&keys, &[BLOCK, LANES, QUAD], &team)?;
            rows = order.into_iter().map(|place| rows[place as usize]).collect();
        }
        let has_lengths = grid.proxy.power == L2 && grid.stages.len() > 1;
        let end =
            |(stage, axes): (usize, &usize)| axes / 2 + usize::from(has_lengths) * (stage + 1);
        let ends: Vec<usize> = grid.stages.iter().enumerate().map(end).collect();
        let stride = ends[ends.len() - 1] | 1;
        let mut lines = team.filled(rows.len().div_ceil(LANES) * stride)?;
        let mut blocks = vec![Block::empty(); rows.len().div_ceil(BLOCK)];

        let tasks = rows.chunks(BLOCK).zip(lines.chunks_mut(LANES * stride)).zip(&mut blocks);
        let start = || Maker::new(grid, has_lengths);
        let makers = team.run("preparing", tasks, start, |maker, ((rows, lines), block)| {
            block.len = rows.len();
            for (panel, (rows, lines)) in
                rows.chunks(LANES).zip(lines.chunks_mut(stride)).enumerate()
            {
                grid.map(team.isa, (points, rows), &mut maker.scratch, &mut maker.mapped);
                block.rows[panel].0 = std::array::from_fn(|lane| rows[lane.min(rows.len() - 1)]);
                block.bases[panel] = vectorised!(team.isa, |s| maker.round(s, lines));
            }
            block.enclose(lines, stride, grid.stages[0].min(LEADING));
            Ok(())
        })?;
        let greatest = makers.iter().fold(0.0, |most, maker| f64::from(maker.error).max(most));
        // Each error is exact, and is then squared and added.
        let greatest = greatest / (1.0 - roundings(grid.depth() + 1));
        let rounding = if grid.proxy.power == L2 { greatest.sqrt() } else { greatest };
        let gather = |cell: fn(&Block) -> Cell| -> Vec<Boxes> {
            let cells: Vec<Cell> = blocks.iter().map(cell).collect();
            cells.chunks(LANES).map(Boxes::of).collect()
        };
        let wholes = gather(|block| block.whole);
        let centres = gather(|block| block.centre);
        Ok(Self { blocks, wholes, centres, ends, has_lengths, stride, lines, rounding })
    }

    /// The lines of a panel.
    pub(super) fn depth(&self) -> usize {
        self.ends[self.ends.len() - 1]
    }

    #[inline(always)]
    pub(super) fn panel(&self, block: usize, panel: usize) -> &[Line<i32>] {
        &self.lines[(block * LANES + panel) * self.stride..][..self.stride]
    }
}

impl Block {
    fn empty() -> Self {
        Self {
            len: 0,
            rows: Default::default(),
            bases: Default::default(),
            quads: [Cell::default(); _],
            panels: Boxes::default(),
            whole: Cell::default(),
            centre: Cell::default(),
        }
    }

    /// Measures the boxes, on the first `axes` of these lines.
    fn enclose(&mut self, lines: &[Line<i32>], stride: usize, axes: usize) {
        let mut panels = [Cell::default(); LANES];
        let quads = self.quads.chunks_mut(LANES / QUAD);
        for ((lines, quads), panel) in lines.chunks(stride).zip(quads).zip(&mut panels) {
            let mut points = [Key::default(); LANES];
            for (pair, line) in lines[..axes / 2].iter().enumerate() {
                for (point, word) in points.iter_mut().zip(line.0) {
                    point[2 * pair] = word as i16;
                    point[2 * pair + 1] = (word >> 16) as i16;
                }
            }
            for (quad, points) in quads.iter_mut().zip(points.as_chunks::<QUAD>().0) {
                *quad = Cell::around(&points.map(Cell::at));
            }
            *panel = Cell::around(quads);
        }
        let panels = &panels[..self.len.div_ceil(LANES)];
        self.panels = Boxes::of(panels);
        self.whole = Cell::around(panels);
        self.centre = Cell::centre_of(panels);
    }
}

fn leading_keys(
    grid: &Grid,
    points: &Points,
    rows: &[u32],
    team: &Team,
) -> Result<Vec<Key>, Error> {
    let mut keys = vec![Key::default(); rows.len()];
    let tasks = rows.chunks(BLOCK).zip(keys.chunks_mut(BLOCK));
    team.run("preparing", tasks, Scratch::default, |scratch, (rows, keys)| {
        let mut mapped = [Line::default(); LEADING];
        for (rows, keys) in rows.chunks(LANES).zip(keys.chunks_mut(LANES)) {
            grid.map(team.isa, (points, rows), scratch, &mut mapped[..grid.depth().min(LEADING)]);
            for (lane, key) in keys.iter_mut().enumerate() {
                *key = std::array::from_fn(|axis| mapped[axis].0[lane] as i16);
            }
        }
        Ok(())
    })?;
    Ok(keys)
}

/// One thread's means of making panels.
struct Maker<'a> {
    grid: &'a Grid,
    has_lengths: bool,
    scratch: Scratch,
    /// A panel before it is rounded.
    mapped: Vec<Line<f32>>,
    /// For each stage, the squared length of each point up to its end.
    squares: Vec<Line<i32>>,
    /// The greatest rank between a point and its rounding.
    error: f32,
}

impl<'a> Maker<'a> {
    fn new(grid: &'a Grid, has_lengths: bool) -> Self {
        Self {
            grid,
            has_lengths,
            scratch: Scratch::default(),
            mapped: vec![Line::default(); grid.depth()],
            squares: vec![Line::default(); grid.stages.len()],
            error: 0.0,
        }
    }

    /// Rounds the mapped panel into `lines`, and returns its bases.
    #[inline(always)]
    fn round<S: Simd>(&mut self, s: S, lines: &mut [Line<i32>]) -> Line<i32> {
        let power = self.grid.proxy.power;
        let mut errors = f32x16::splat(s, 0.0);
        let mut squares = i32x16::splat(s, 0);
        let mut axis = 0;
        for (stage, &end) in self.grid.stages.iter().enumerate() {
            while axis < end {
                let mut whole = [squares; 2];
                for half in 0..2 {
                    let x = self.mapped[axis + half].load(s);
                    let error = x - x.round_ties_even();
                    errors = match power {
                        L2 => error.mul_add(error, errors),
                        L1 => errors + error.abs(),
                        _ => errors.max(error.abs()),
                    };
                    whole[half] = x.round_ties_even().to_int();
                    squares += whole[half] * whole[half];
                }
                let line = axis / 2 + usize::from(self.has_lengths) * stage;
                lines[line].0 = ((whole[0] & 0xffff) | whole[1] << 16).into();
                axis += 2;
            }
            self.squares[stage].0 = squares.into();
        }
        self.error = self.error.max(errors.reduce_max());
        let mut before = i32x16::splat(s, 0);
        for (stage, &end) in self.grid.stages.iter().enumerate().filter(|_| self.has_lengths) {
            let rest = squares - self.squares[stage].load(s);
            // The root in single precision is off by less than 1, which the integers then mend.
            let root: i32x16<S> = rest.to_float::<f32x16<S>>().sqrt().round_ties_even().to_int();
            let root = (root * root).simd_lt(rest).select(root + 1, root);
            lines[end / 2 + stage].0 = (root | before << 16).into();
            before = root;
        }
        Line(squares.into())
    }
}
