//! Counts pairs by rank, taking whole boxes where it can, and shows a watcher the pairs of one band.

use crate::Error;
use crate::exact::{Band, Block, Formula};
use crate::layout::{LEAF, Layout, Span};
use crate::machine::{LANES, Team, each_bit};
use allnn_geometry::{Bounds, Radius};

/// The two ends of the pairs.
#[derive(Clone, Copy)]
pub(super) struct Ends<'a> {
    pub left: &'a Layout,
    pub right: &'a Layout,
    /// The two are one set, whose pairs are unordered and have two different points.
    pub same: bool,
}

impl Ends<'_> {
    pub(super) fn total(self) -> u64 {
        self.weight(
            Span { start: 0, len: self.left.len as u32 },
            Span { start: 0, len: self.right.len as u32 },
        )
    }

    /// The number of pairs between two spans, or within one.
    #[inline]
    pub(super) fn weight(self, a: Span, b: Span) -> u64 {
        let (m, n) = (u64::from(a.len), u64::from(b.len));
        if self.same && a == b { m * n.saturating_sub(1) / 2 } else { m * n }
    }

    /// The rows of two positions, in the order in which a pair names them.
    #[inline]
    pub(super) fn rows(self, a: usize, b: usize) -> (u32, u32) {
        let (i, j) = (self.left.rows[a], self.right.rows[b]);
        if self.same { (i.min(j), i.max(j)) } else { (i, j) }
    }
}

/// Hears of each pair in a band.
pub(super) trait Watcher<R>: Send {
    /// All the pairs between the two spans, or within one, have this rank.
    fn see(&mut self, rank: R, a: Span, b: Span) -> Result<(), Error>;
}

impl<R> Watcher<R> for () {
    fn see(&mut self, _: R, _: Span, _: Span) -> Result<(), Error> {
        Ok(())
    }
}

struct Tally<'a, F: Formula, W> {
    team: &'a Team,
    ends: Ends<'a>,
    formula: F,
    /// Bin b holds the ranks above edge b − 1 and up to edge b.
    edges: &'a [F::Rank],
    /// Whether the watcher sees the last bin.
    watching: bool,
    watcher: W,
    counts: Vec<u64>,
    stack: Vec<u32>,
    block: Block<F::Rank>,
    lo: Vec<f64>,
    hi: Vec<f64>,
}

impl Ends<'_> {
    /// For each of `edges`, which rise strictly, the number of pairs up to it.
    pub(super) fn count<F: Formula>(
        self,
        formula: &F,
        edges: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<u64>, Error> {
        Ok(self.tally(formula, edges, false, || (), team)?.0)
    }

    /// Shows the pairs in `band` to one watcher for each thread. Returns the numbers of pairs below the band and up to its end.
    pub(super) fn watch<F: Formula, W: Watcher<F::Rank>>(
        self,
        formula: &F,
        band: Band<F::Rank>,
        watcher: impl Fn() -> W + Sync,
        team: &Team,
    ) -> Result<([u64; 2], Vec<W>), Error> {
        let edges: Vec<F::Rank> = band.0.into_iter().chain([band.1]).collect();
        let (counts, watchers) = self.tally(formula, &edges, true, watcher, team)?;
        Ok(([band.0.map_or(0, |_| counts[0]), counts[edges.len() - 1]], watchers))
    }

    fn tally<F: Formula, W: Watcher<F::Rank>>(
        self,
        formula: &F,
        edges: &[F::Rank],
        watching: bool,
        watcher: impl Fn() -> W + Sync,
        team: &Team,
    ) -> Result<(Vec<u64>, Vec<W>), Error> {
        let start = || Tally {
            team,
            ends: self,
            formula: formula.clone(),
            edges,
            watching,
            watcher: watcher(),
            counts: vec![0; edges.len() + 1],
            stack: Vec::new(),
            block: Block::default(),
            lo: vec![0.0; self.left.dims],
            hi: vec![0.0; self.left.dims],
        };
        let tasks = self.left.leaves.chunks(if self.left.dims <= 3 { 8 } else { 1 });
        let team = team.sized(self.left.len, 20 * self.left.dims);
        let tallies = team.run("counting", tasks, start, |tally, leaves| {
            leaves.iter().try_for_each(|&leaf| tally.leaf(leaf))
        })?;
        let mut sum = 0;
        let mut running = |bin: usize| {
            sum += tallies.iter().map(|tally| tally.counts[bin]).sum::<u64>();
            sum
        };
        let counts = (0..edges.len()).map(&mut running).collect();
        Ok((counts, tallies.into_iter().map(|tally| tally.watcher).collect()))
    }
}

impl<F: Formula, W: Watcher<F::Rank>> Tally<'_, F, W> {
    #[inline]
    fn bin(&self, rank: F::Rank) -> usize {
        self.edges.partition_point(|&edge| edge < rank)
    }

    #[inline]
    fn is_watched(&self, bin: usize) -> bool {
        self.watching && bin + 1 == self.edges.len()
    }

    /// Tallies the pairs of one left leaf. Within one set, those are its pairs with later positions.
    fn leaf(&mut self, leaf: Span) -> Result<(), Error> {
        let (right, same) = (self.ends.right, self.ends.same);
        let Some(&top) = self.edges.last() else { return Ok(()) };
        self.ends.left.copy_bounds(leaf, &mut self.lo, &mut self.hi);
        let (mut gaps, mut spans) = ([F::ZERO; LANES], [F::ZERO; LANES]);
        self.stack.clear();
        self.stack.push(right.root());
        for visits in 1.. {
            let Some(number) = self.stack.pop() else { break };
            if visits % 64 == 0 {
                self.team.poll()?;
            }
            let (node, bounds) =
                (&right.nodes[number as usize], Bounds { lo: &self.lo, hi: &self.hi });
            let earlier = |lane: usize| {
                u32::from(same && node.span[lane].start + node.span[lane].len <= leaf.start) << lane
            };
            let live = node.live & !(0..LANES).fold(0, |lanes, lane| lanes | earlier(lane));
            let near = self.formula.gaps(right.boxes(number), live, bounds, top, &mut gaps);
            self.formula.spans(right.boxes(number), near, bounds, &mut spans);
            for lane in each_bit(near) {
                let (other, child) = (node.span[lane], node.child[lane]);
                let (first, last) = (self.bin(gaps[lane]), self.bin(spans[lane]));
                let holds_leaf = same && other.start <= leaf.start && child != LEAF;
                if !holds_leaf
                    && first == last
                    && (!self.is_watched(first) || gaps[lane] == spans[lane])
                {
                    self.record(first, gaps[lane], leaf, other)?;
                } else if child == LEAF {
                    self.leaves(leaf, other, first, last)?;
                } else {
                    self.stack.push(child);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn record(&mut self, bin: usize, rank: F::Rank, a: Span, b: Span) -> Result<(), Error> {
        self.counts[bin] += self.ends.weight(a, b);
        if self.is_watched(bin) { self.watcher.see(rank, a, b) } else { Ok(()) }
    }

    /// Tallies two leaves whose pairs fall in bins `first` to `last`. A pile counts as one heavy point.
    fn leaves(&mut self, a: Span, b: Span, first: usize, last: usize) -> Result<(), Error> {
        let triangle = self.ends.same && a == b;
        let distinct = |span: Span| if span.is_pile() { Span { len: 1, ..span } } else { span };
        let part = |span: Span, lane: usize| {
            if span.is_pile() { span } else { Span { start: span.start + lane as u32, len: 1 } }
        };
        // The first and last bins are counted in bulk, unless they are watched.
        let floor = (!self.is_watched(first)).then(|| self.edges[first]);
        let ceiling = self.edges[if self.is_watched(last) { last } else { last - 1 }];
        let (left, right) = ((self.ends.left, distinct(a)), (self.ends.right, distinct(b)));
        let (below, any) =
            self.formula.block(left, right, triangle, (floor, ceiling), &mut self.block);
        let each = u64::from(part(a, 0).len) * u64::from(part(b, 0).len);
        let mut rest = self.ends.weight(a, b) - u64::from(below) * each;
        self.counts[first] += u64::from(below) * each;
        let busy = if any {
            (0..LANES)
                .fold(0, |lanes, lane| lanes | u32::from(self.block.inside[lane] != 0) << lane)
        } else {
            0
        };
        for lane in each_bit(busy) {
            for other in each_bit(self.block.inside[lane]) {
                let rank = self.block.ranks[lane][other];
                self.record(self.bin(rank), rank, part(a, lane), part(b, other))?;
                rest -= each;
            }
        }
        self.counts[last] += rest;
        Ok(())
    }
}

/// The number of sites within `radius` of one point.
pub(crate) fn count_near<F: Formula>(
    formula: &mut F,
    sites: &Layout,
    point: &[f64],
    radius: &Radius,
    stack: &mut Vec<u32>,
) -> u64 {
    let (inner, outer, bounds) =
        (F::narrow(radius.inner()), F::narrow(radius.outer()), Bounds::point(point));
    let (mut count, mut spans, mut ranks) = (0, [F::ZERO; LANES], [F::ZERO; LANES]);
    stack.push(sites.root());
    while let Some(number) = stack.pop() {
        let node = &sites.nodes[number as usize];
        let near = formula.gaps(sites.boxes(number), node.live, bounds, outer, &mut ranks);
        formula.spans(sites.boxes(number), near, bounds, &mut spans);
        for lane in each_bit(near) {
            let span = node.span[lane];
            if spans[lane] <= inner {
                count += u64::from(span.len);
            } else if node.child[lane] != LEAF {
                stack.push(node.child[lane]);
            } else {
                let near = formula.leaf(sites, span, point, outer, &mut ranks);
                let inside = |&lane: &usize| radius.contains(F::widen(ranks[lane]));
                let found = if inner == outer {
                    near.count_ones()
                } else {
                    each_bit(near).filter(inside).count() as u32
                };
                count += u64::from(if span.is_pile() && found > 0 { span.len } else { found });
            }
        }
    }
    count
}
