//! Why a run was refused, or did not finish.

/// A request that was refused, or a run that did not finish.
///
/// ```
/// # use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_trees::TreeKind;
/// let points = Points::from_flat(&[0, 1, 10], 1)?;
/// let stranger = TreeKind::Rst.build(&Points::from_flat(&[5], 1)?, 1);
/// let refusal = Problem::over(&points, &stranger, &Norm::EUCLIDEAN, &1.into(), &Options::default());
/// assert!(matches!(refusal, Err(allnn_engine::Error::Tree(_))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A bad rule, a result that is too large, or a run that its monitor stopped.
    #[error(transparent)]
    Graph(#[from] allnn_graph::Error),
    /// A parameter that does not fit the points.
    #[error(transparent)]
    Geometry(#[from] allnn_geometry::Error),
    /// A request that this algorithm cannot serve. The message names ones that can.
    #[error("{0}")]
    Unsupported(String),
    /// A tree that breaks the promises of [`Tree`](allnn_trees::Tree), or is of other points.
    #[error("the tree does not fit the points: {0}")]
    Tree(String),
    /// The sets of the live boxes need more memory than there is, or than was allowed.
    #[error(
        "the neighbour sets have reached {:.1} MB and there is no room for more: they grow with k, \
         and towards n² in many dimensions; use the algorithm auto",
        *bytes as f64 / 1e6
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// What the sets held when the run gave up.
        bytes: u64,
    },
    /// What [`Engine::check`](crate::Engine::check) found to be wrong.
    #[error("an invariant is broken: {0}")]
    Invariant(String),
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        Self::Graph(halt.into())
    }
}
