//! Why a request was refused, or did not finish.

/// A request that was refused, or a run that did not finish.
///
/// ```
/// use allnn_ebadian::{Error, Options, knn};
/// use allnn_geometry::{Metric, Points, Space};
///
/// let points = Points::from_flat(&[1, 9], 1)?;
/// let ring = Space::new(&Metric::Euclidean, Some(&[10.0]), &points)?;
/// assert_eq!(knn(&points, ring.norm(), &1.into(), &Options::default()), Err(Error::Periodic));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The norm is periodic, and a line has no period.
    #[error("the ebadian algorithm cannot search a periodic box: use auto or brute")]
    Periodic,
    /// A bad distance or norm.
    #[error(transparent)]
    Geometry(#[from] allnn_geometry::Error),
    /// A bad rule, a result too large for memory, or a stopped run.
    #[error(transparent)]
    Graph(#[from] allnn_graph::Error),
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        Self::Graph(halt.into())
    }
}
