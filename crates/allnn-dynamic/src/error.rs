//! Why a change or a search failed.

/// A change that was refused, and so changed nothing; or a search that failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad points, a bad request, too little memory, or a run that was stopped.
    #[error(transparent)]
    Search(#[from] allnn_search::Error),
    /// No living point has this id.
    #[error("no point has the id {0}: it was never given out, or is removed already")]
    UnknownId(u32),
    /// The ids of a stored index are not in order.
    #[error("the ids must rise, and be below the next id")]
    DisorderedIds,
    /// The ids are used up.
    #[error("an index gives out at most {} ids: start a new one", allnn_geometry::MAX_POINTS)]
    OutOfIds,
}

impl From<allnn_geometry::Error> for Error {
    fn from(error: allnn_geometry::Error) -> Self {
        Self::Search(error.into())
    }
}

impl From<allnn_graph::Error> for Error {
    fn from(error: allnn_graph::Error) -> Self {
        Self::Search(error.into())
    }
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        allnn_graph::Error::from(halt).into()
    }
}
