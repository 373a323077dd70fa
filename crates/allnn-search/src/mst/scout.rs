//! What the forest knows of each point and component, and what it asks of a search.
//!
//! Points go by *places*, which are the scout's own numbers for them.

use crate::Error;
use crate::exact::Formula;
use crate::machine::Team;
use crate::tally::Ranked;

/// In [`Outlet::target`]: the weight is only a lower bound.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// What is known of one point's lightest edge out of its component. Components only grow, so a
/// weight that was once right stays a lower bound.
#[derive(Clone, Copy)]
pub(super) struct Outlet<R> {
    pub weight: R,
    /// The place at the other end, or [`UNKNOWN`].
    pub target: u32,
    /// How many of the point's first seeds are of no more use.
    pub spent: u32,
}

impl<R: Ord + Copy> Outlet<R> {
    /// Whether a search might find an edge that weighs at most `bar`.
    #[inline(always)]
    pub(super) fn is_needy(&self, bar: R) -> bool {
        (self.target == UNKNOWN) & (self.weight <= bar)
    }
}

/// A component's lightest edge so far.
#[derive(Clone, Copy)]
pub(super) struct Choice<R> {
    pub edge: Ranked<R>,
    /// The component at its other end.
    pub other: u32,
}

/// The forest, as a scout sees it in one round.
#[derive(Clone, Copy)]
pub(super) struct View<'a, R> {
    /// For each place: its component, padded as a column is, and its outlet.
    pub labels: &'a [u32],
    pub outlets: &'a [Outlet<R>],
    /// For each component.
    pub sizes: &'a [u32],
    pub choices: &'a [Choice<R>],
    /// The component that is not to be searched for, if any. The others will find it.
    pub excused: u32,
    /// The steps that a component may take for each of its points.
    pub budget: usize,
}

/// What a scout found.
#[derive(Default)]
pub(super) struct Findings<R> {
    /// Places, with the new weight and target of their outlets.
    pub outlets: Vec<(u32, R, u32)>,
    /// The components that still have needy points, perhaps more than once each.
    pub unfinished: Vec<u32>,
}

pub(super) trait Scout<F: Formula>: Sync {
    /// The row at each place.
    fn rows(&self) -> &[u32];

    fn rank(&self, a: usize, b: usize) -> F::Rank;

    /// For each place, those of its `k` nearest, nearest first.
    fn seeds(&self, k: usize, team: &Team) -> Result<Vec<u32>, Error>;

    /// Searches from the needy points. `cores` has the rank below which no edge of each place weighs,
    /// and is the same in every call; it is empty for the plain tree.
    fn search(
        &mut self,
        view: View<F::Rank>,
        cores: &[F::Rank],
        team: &Team,
    ) -> Result<Vec<Findings<F::Rank>>, Error>;
}
