//! Why an analysis failed.

/// An analysis that was refused or did not finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The search under it failed, or was stopped.
    #[error(transparent)]
    Search(#[from] allnn_search::Error),
    /// A parameter is out of range.
    #[error("{0}")]
    Parameter(String),
}

impl Error {
    /// Fails unless `fits`, and then says what the parameter of this `name` must be.
    pub(crate) fn require(
        fits: bool,
        name: &str,
        value: impl std::fmt::Display,
        range: &str,
    ) -> Result<(), Self> {
        let refusal = || Self::Parameter(format!("{name} is {value}, but it must be {range}"));
        fits.then_some(()).ok_or_else(refusal)
    }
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
