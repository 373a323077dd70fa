//! Choices that change how long a search takes, never its answer.

use crate::Error;
use crate::machine::{Isa, Simd, Team};
use allnn_graph::Monitor;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, LazyLock};

/// How a search meets the sites.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Tries the tree on a few queries, and takes the dense scan if it prunes too little.
    #[default]
    Auto,
    /// Always the tree.
    Tree,
    /// Always the dense scan of all pairs.
    Dense,
}

/// Choices that change how long a search takes, never its answer.
///
/// ```
/// use allnn_search::{Method, Settings, Simd};
///
/// let mut settings = Settings::default();
/// (settings.threads, settings.simd, settings.method) = (2, Some(Simd::Scalar), Method::Tree);
/// assert_eq!((settings.threads_in_use(), settings.simd_in_use()?), (2, Simd::Scalar));
/// # Ok::<(), allnn_search::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The most threads to use; 0 means one for each core. Small jobs use fewer.
    pub threads: usize,
    /// The widest instruction set to use. If it is `None`, `ALLNN_SIMD` decides, or else the processor.
    pub simd: Option<Simd>,
    /// Tree or dense scan.
    pub method: Method,
    /// Hears of progress, and may stop the run.
    pub monitor: Monitor,
    /// For tests of complexity: searches add their steps to it. A step is about one vector
    /// operation on sixteen points for each axis.
    #[doc(hidden)]
    pub work: Option<Arc<AtomicU64>>,
}

impl Settings {
    /// The instruction set that a search will use.
    pub fn simd_in_use(&self) -> Result<Simd, Error> {
        Ok(self.isa()?.simd())
    }

    /// The most threads that a search will use.
    pub fn threads_in_use(&self) -> usize {
        const MOST: usize = 1024;
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        if self.threads == 0 { *CORES } else { self.threads.min(MOST) }
    }

    pub(crate) fn isa(&self) -> Result<Isa, Error> {
        static FROM_ENVIRONMENT: LazyLock<Result<Isa, Error>> = LazyLock::new(|| {
            let name = std::env::var_os("ALLNN_SIMD").filter(|name| !name.is_empty());
            Ok(Isa::best(name.map(|name| name.to_string_lossy().parse()).transpose()?))
        });
        self.simd.map_or_else(|| FROM_ENVIRONMENT.clone(), |cap| Ok(Isa::best(Some(cap))))
    }

    pub(crate) fn team(&self) -> Result<Team, Error> {
        Ok(Team::new(self.isa()?, self.threads_in_use(), &self.monitor).counting(self.work.clone()))
    }
}
