//! Why a request was refused, or did not finish.

use crate::limits::MAX_DIMS;

/// A request that was refused, or a run that did not finish.
///
/// ```
/// use allnn_dickerson_eppstein::{Error, Mesh, Options};
/// use allnn_geometry::{Norm, Points};
///
/// let refusal = Mesh::new(&Points::from_rows(&[[0; 7]])?, &Norm::EUCLIDEAN, &Options::default());
/// assert_eq!(refusal.err(), Some(Error::Dimensions(7)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The norm is periodic, and a mesh does not wrap round.
    #[error("the dickerson-eppstein algorithm cannot search a periodic box: use auto or brute")]
    Periodic,
    /// The points have this many dimensions, which is more than [`MAX_DIMS`].
    #[error(
        "the dickerson-eppstein algorithm serves up to {MAX_DIMS} dimensions, not {0}: use auto or brute"
    )]
    Dimensions(usize),
    /// A bad radius.
    #[error(transparent)]
    Geometry(#[from] allnn_geometry::Error),
    /// A bad rule or count, a mesh or result too large for memory, or a stopped run.
    #[error(transparent)]
    Graph(#[from] allnn_graph::Error),
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        Self::Graph(halt.into())
    }
}
