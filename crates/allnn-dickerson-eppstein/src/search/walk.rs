//! The step that all searches share: from a vertex to its unvisited neighbours.

use crate::Mesh;
use crate::limits::PAIRS_ADVICE;
use allnn_geometry::Rank;
use allnn_graph::Error;
use allnn_runtime::{Meter, memory};
use rustc_hash::FxHashSet;

/// A vertex that a search has just met.
#[derive(Debug, Clone, Copy)]
pub(super) struct Met {
    pub vertex: u32,
    pub key: Rank,
    /// Its rank from the source, if it is a location of the input.
    pub rank: Option<Rank>,
}

/// Which vertices each search has met.
pub(super) trait Visited {
    /// Marks a vertex, and says whether it is new to the search from `source`.
    fn mark(&mut self, source: u32, vertex: u32) -> Result<bool, Error>;
}

/// For one search after another. Each has its own stamp, so marks are never cleared.
pub(super) struct Stamps {
    stamps: Vec<u32>,
    current: u32,
}

impl Stamps {
    pub fn new(mesh: &Mesh) -> Self {
        Self { stamps: vec![0; mesh.links.len()], current: 0 }
    }

    pub fn start(&mut self, source: u32) {
        self.current += 1;
        self.stamps[source as usize] = self.current;
    }
}

impl Visited for Stamps {
    #[inline]
    fn mark(&mut self, _: u32, vertex: u32) -> Result<bool, Error> {
        Ok(std::mem::replace(&mut self.stamps[vertex as usize], self.current) != self.current)
    }
}

/// For searches from all locations at once.
#[derive(Debug)]
pub(super) struct Dictionary {
    sets: Vec<FxHashSet<u32>>,
    entries: usize,
}

impl Dictionary {
    pub fn new(mesh: &Mesh) -> Self {
        Self { sets: vec![FxHashSet::default(); mesh.sources.len()], entries: 0 }
    }
}

impl Visited for Dictionary {
    #[inline]
    fn mark(&mut self, source: u32, vertex: u32) -> Result<bool, Error> {
        let new = vertex != source && self.sets[source as usize].insert(vertex);
        self.entries += usize::from(new);
        if new && self.entries.is_power_of_two() {
            // Room for as many again, here and in the queue.
            memory::check(64 * self.entries as u128, PAIRS_ADVICE)?;
        }
        Ok(new)
    }
}

impl Mesh {
    /// Gives `meet` each new neighbour of `vertex` whose key from `source` is at most `bound`.
    #[inline]
    pub(super) fn expand(
        &self,
        (source, vertex): (u32, u32),
        bound: Rank,
        visited: &mut impl Visited,
        meter: &mut Meter,
        mut meet: impl FnMut(Met) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut work = 0;
        for &vertex in self.links.of(vertex) {
            if !visited.mark(source, vertex)? {
                continue;
            }
            let key = self.key(source, vertex);
            work += 1;
            if key <= bound {
                let rank = self.rank(source, vertex);
                work += usize::from(rank.is_some());
                meet(Met { vertex, key, rank })?;
            }
        }
        meter.pass(1)?;
        Ok(meter.count(work)?)
    }
}
