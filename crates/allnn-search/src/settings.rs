//! Choices that change how long a search takes, never its answer.

use crate::Error;
use crate::machine::{Isa, Team};
use allnn_graph::Monitor;
use std::str::FromStr;
use std::sync::LazyLock;

/// An instruction set for the vector kernels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// Plain Rust.
    Scalar,
    /// The x86-64 baseline.
    Sse2,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, as on Ice Lake, Zen 4 and later.
    Avx512,
    /// The AArch64 baseline.
    Neon,
}

impl Simd {
    const ALL: [Self; 5] = [Self::Scalar, Self::Sse2, Self::Avx2, Self::Avx512, Self::Neon];

    /// Those that this processor has, slowest first.
    pub fn available() -> Vec<Self> {
        Self::ALL.into_iter().filter(|&simd| Isa::best(Some(simd)).simd() == simd).collect()
    }

    /// The name that `ALLNN_SIMD` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Sse2 => "sse2",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }
}

impl FromStr for Simd {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known =
            Self::ALL.into_iter().find(|simd| simd.name().eq_ignore_ascii_case(name.trim()));
        known.ok_or_else(|| Error::UnknownSimd(name.to_owned()))
    }
}

/// How nearest neighbours are found.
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
        Ok(Team::new(self.isa()?, self.threads_in_use(), &self.monitor))
    }
}
