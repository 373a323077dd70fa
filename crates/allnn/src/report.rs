//! The account of a run.

use crate::{Algorithm, Error, Options, Simd, TreeKind};
use allnn_search::Method;

/// How a result was found.
///
/// ```
/// use allnn::{Algorithm, Knn, Points};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// let (_, report) = Knn::new(1).run_with_report(&points)?;
/// assert_eq!((report.algorithm, report.tree), (Algorithm::Tree, None));
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The method; never [`Algorithm::Auto`], but what that chose.
    pub algorithm: Algorithm,
    /// The tree, if one of the three was searched. The tuned path's own is none of them.
    pub tree: Option<TreeKind>,
    /// The instruction set.
    pub simd: Simd,
    /// The most threads that could take part.
    pub threads: usize,
    /// For a paper's algorithm: distances and bounds evaluated, plus points moved while splitting.
    pub work: Option<u64>,
}

impl Report {
    pub(crate) fn tuned(options: &Options, method: Method) -> Result<Self, Error> {
        let (settings, dense) = (options.settings(), method == Method::Dense);
        Ok(Self {
            algorithm: if dense { Algorithm::Brute } else { Algorithm::Tree },
            tree: options.tree.filter(|_| !dense),
            simd: settings.simd_in_use()?,
            threads: settings.threads_in_use(),
            work: None,
        })
    }

    pub(crate) fn paper(algorithm: Algorithm, tree: Option<TreeKind>, work: u64) -> Self {
        Self { algorithm, tree, simd: Simd::Scalar, threads: 1, work: Some(work) }
    }
}
