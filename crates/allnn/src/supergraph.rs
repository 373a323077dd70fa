//! The sparse graphs that contain a minimum spanning tree, and their names.

use crate::Error;
use std::fmt;
use std::str::FromStr;

/// A graph of O(n) edges that contains a minimum spanning tree, from Clarkson's thesis.
/// [`Mst::supergraph`](crate::Mst::supergraph) finds one.
///
/// ```
/// assert_eq!("planar-l1".parse(), Ok(allnn::Supergraph::PlanarL1));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Supergraph {
    /// Yao's geographic-neighbour graph: each point's nearest in each of a family of narrow cones.
    Yao,
    /// Each point's nearest in four octants of the L1 plane: at most 4n edges.
    PlanarL1,
}

impl Supergraph {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Yao, Self::PlanarL1];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Yao => "yao",
            Self::PlanarL1 => "planar-l1",
        }
    }
}

impl fmt::Display for Supergraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Supergraph {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_lowercase().replace('_', "-");
        let known = Self::ALL.iter().copied().find(|kind| kind.name() == plain);
        known
            .ok_or_else(|| Error::Argument(format!("unknown graph '{name}': use yao or planar-l1")))
    }
}
