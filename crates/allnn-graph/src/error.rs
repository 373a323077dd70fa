//! Why a result could not be made.

/// A request that was refused, or a run that did not finish.
///
/// ```
/// use allnn_graph::{Error, KnnRule};
///
/// assert_eq!(KnnRule::new(0).check(), Err(Error::ZeroK));
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Error {
    #[error("k is 0, but at least one neighbour must be asked for")]
    ZeroK,
    #[error("the distance is {0}, but it must be a number of at least 0")]
    Distance(f64),
    #[error("K is {asked}, but it must be from 1 to the number of pairs, which is {pairs}")]
    PairOutOfRange { asked: u64, pairs: u64 },
    #[error("{asked} clusters were asked for, but from {least} to {most} can be made")]
    #[non_exhaustive]
    ClusterCount { asked: usize, least: usize, most: usize },
    #[error("an edge names point {point}, but there are only {points} points")]
    #[non_exhaustive]
    NoSuchPoint { point: u32, points: usize },
    #[error("the result needs {:.1} GB, which is more memory than there is: {advice}", *bytes as f64 / 1e9)]
    #[non_exhaustive]
    TooLarge { bytes: u128, advice: &'static str },
    #[error("the run was stopped")]
    Stopped,
    /// Arrays that do not form a result.
    #[error("{0}")]
    Malformed(String),
    #[error("within is {0}, but it must be a finite number of at least 0")]
    Within(f64),
}

impl Error {
    /// [`TooLarge`](Self::TooLarge), for a structure of about `bytes` that outgrows its indices.
    #[doc(hidden)]
    pub fn too_large(bytes: u128, advice: &'static str) -> Self {
        Self::TooLarge { bytes, advice }
    }
}

impl From<allnn_runtime::Halt> for Error {
    fn from(halt: allnn_runtime::Halt) -> Self {
        match halt {
            allnn_runtime::Halt::Stopped => Self::Stopped,
            allnn_runtime::Halt::TooLarge { bytes, advice } => Self::TooLarge { bytes, advice },
        }
    }
}
