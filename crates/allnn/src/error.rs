//! One error type for all the layers.

/// Why a call failed. Each message names the cause, and the row if there is one.
///
/// ```
/// use allnn::{Knn, Monitor, Points};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// assert!(allnn::knn(&points, 0).unwrap_err().to_string().starts_with("k is 0"));
///
/// let stop = Monitor::new(|_| std::ops::ControlFlow::Break(()));
/// let many = Points::from_vec((0..5000).map(f64::from).collect(), 1)?;
/// assert!(Knn::new(1).threads(1).monitor(stop).run(&many).unwrap_err().is_stopped());
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad points, or a bad metric or radius.
    #[error(transparent)]
    Geometry(#[from] allnn_geometry::Error),
    /// A bad request, a result too large for memory, or a run that was stopped.
    #[error(transparent)]
    Graph(#[from] allnn_graph::Error),
    /// What is wrong with the sites, in a search between two sets.
    #[error("in the sites, {0}")]
    Sites(allnn_geometry::Error),
    /// The chosen algorithm cannot serve the request. The message names some that can.
    #[error("{0}")]
    Unsupported(String),
    /// A paper's algorithm would outgrow the memory.
    #[error("{0}")]
    Exhausted(String),
    /// Any other bad argument.
    #[error("{0}")]
    Argument(String),
}

impl Error {
    /// Whether the call failed for want of memory.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Graph(allnn_graph::Error::TooLarge { .. }) | Self::Exhausted(_))
    }

    /// Whether a [`Monitor`](crate::Monitor) stopped the run.
    pub fn is_stopped(&self) -> bool {
        matches!(self, Self::Graph(allnn_graph::Error::Stopped))
    }
}

impl From<allnn_search::Error> for Error {
    fn from(error: allnn_search::Error) -> Self {
        match error {
            allnn_search::Error::Geometry(error) => Self::Geometry(error),
            allnn_search::Error::Graph(error) => Self::Graph(error),
            other => Self::Argument(other.to_string()),
        }
    }
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        Self::Graph(halt.into())
    }
}
