//! Why a search failed.

/// A search that was refused or did not finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad points, or a bad radius.
    #[error(transparent)]
    Geometry(#[from] allnn_geometry::Error),
    /// A bad request, a result too large, or a run that was stopped.
    #[error(transparent)]
    Graph(#[from] allnn_graph::Error),
    /// A list that should have one entry for each point has not.
    #[error("there are {found} {what} for {points} points")]
    #[non_exhaustive]
    Length {
        /// What the list holds.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The length that it should have.
        points: usize,
    },
    /// The caller's tree breaks the contract of [`Tree`](allnn_trees::Tree).
    #[error("the tree does not hold each row of the points exactly once")]
    BadTree,
    /// `ALLNN_SIMD` has a value that names no instruction set.
    #[error("unknown instruction set '{0}': ALLNN_SIMD takes scalar, sse2, avx2, avx512 or neon")]
    UnknownSimd(String),
    /// Mutual reachability was asked for with `min_samples` of 0.
    #[error("min_samples is 0, but it counts the point itself and so must be at least 1")]
    ZeroMinSamples,
}

impl Error {
    /// Fails unless a list of `what` has one entry for each of `points` points.
    #[doc(hidden)]
    pub fn check_length(what: &'static str, found: usize, points: usize) -> Result<(), Self> {
        if found == points { Ok(()) } else { Err(Self::Length { what, found, points }) }
    }
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        Self::Graph(halt.into())
    }
}
