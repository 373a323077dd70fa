//! What the papers are asked, and how they answer.

use crate::{Edge, Edges, Error, KnnRule, Options};
use allnn_graph::SeededOptions;
use std::fmt::Debug;

/// A search for neighbours.
pub(crate) struct Question<'a> {
    pub rule: &'a KnnRule,
    pub options: &'a Options,
    pub absolute_error: Option<f64>,
    pub near_ties: Option<f64>,
}

impl Question<'_> {
    /// Refuses what only Clarkson's algorithms can do.
    pub fn require_plain(&self) -> Result<(), Error> {
        if self.absolute_error.is_some() {
            let others = "clarkson-levels, or clarkson against sites";
            return Err(self.options.algorithm.cannot("stop early at an error", others));
        }
        self.require_no_near_ties()
    }

    pub fn require_no_near_ties(&self) -> Result<(), Error> {
        let refusal =
            |_| self.options.algorithm.cannot("keep near ties", "clarkson-levels, on one set");
        self.near_ties.map(refusal).map_or(Ok(()), Err)
    }
}

/// All pairs, shortest first.
pub(crate) trait InOrder:
    Iterator<Item = Result<Edge, Error>> + Debug + Send + Sync
{
}

/// The pair searches of a paper.
pub(crate) trait PaperPairs: Debug + Send + Sync {
    /// Stops early, with any error, once `take` returns false.
    fn for_each_batch(&self, radius: f64, take: &mut dyn FnMut(Edges) -> bool)
    -> Result<(), Error>;

    /// `k` is in range.
    fn closest(&self, k: u64, ordered: bool) -> Result<Edges, Error>;

    /// Finds each pair only when it is asked for.
    fn in_order(&self) -> Box<dyn InOrder>;

    /// The work of all calls so far.
    fn work(&self) -> u64;
}

pub(super) fn seeded(options: &Options) -> SeededOptions {
    SeededOptions::default().seed(options.seed).monitor(options.monitor.clone())
}
