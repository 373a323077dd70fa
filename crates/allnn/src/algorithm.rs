//! The methods that can be asked for, and their names.

use crate::Error;
use std::fmt;
use std::str::FromStr;

/// How an answer is found. All give the same answer; one that cannot serve a request refuses it.
///
/// ```
/// use allnn::Algorithm;
///
/// assert_eq!("ma-li".parse(), Ok(Algorithm::MaLi));
/// assert_eq!(Algorithm::ClarksonLevels.to_string(), "clarkson-levels");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// The tuned path: [`Tree`](Self::Tree), or [`Brute`](Self::Brute) where the data defeat a tree.
    #[default]
    Auto,
    /// The tuned search of a tree.
    Tree,
    /// A tuned scan of all pairs.
    Brute,
    /// Vaidya, "An O(n log n) algorithm for the all-nearest-neighbors problem".
    Vaidya,
    /// Clarkson, "Algorithms for closest-point problems": the linear pass over the cell tree, and
    /// his foreign neighbours and spanning trees.
    Clarkson,
    /// Clarkson's level-by-level algorithm, which can stop early at an absolute error.
    ClarksonLevels,
    /// Ma and Li's algorithm, with enclosing balls. Euclidean only.
    MaLi,
    /// Ebadian and Zarrabi-Zadeh's sweep along a random direction.
    Ebadian,
    /// Dickerson and Eppstein's searches of a bounded-degree Delaunay graph, in up to six dimensions.
    DickersonEppstein,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Tree,
        Self::Brute,
        Self::Vaidya,
        Self::Clarkson,
        Self::ClarksonLevels,
        Self::MaLi,
        Self::Ebadian,
        Self::DickersonEppstein,
    ];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Tree => "tree",
            Self::Brute => "brute",
            Self::Vaidya => "vaidya",
            Self::Clarkson => "clarkson",
            Self::ClarksonLevels => "clarkson-levels",
            Self::MaLi => "ma-li",
            Self::Ebadian => "ebadian",
            Self::DickersonEppstein => "dickerson-eppstein",
        }
    }

    pub(crate) fn is_tuned(self) -> bool {
        matches!(self, Self::Auto | Self::Tree | Self::Brute)
    }

    pub(crate) fn cannot(self, job: &str, others: &str) -> Error {
        Error::Unsupported(format!("the {self} algorithm cannot {job}: use {others}"))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.trim().to_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|algorithm| algorithm.name() == plain).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|algorithm| algorithm.name()).collect();
            Error::Argument(format!("unknown algorithm '{name}': use one of {}", names.join(", ")))
        })
    }
}
