//! The choice of instruction set at run time.

use crate::Error;
use fearless_simd::Level;
use std::str::FromStr;

/// An instruction set for the vector kernels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// Only what plain Rust uses on this architecture. On x86-64 and AArch64 that has vectors too.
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

/// The kernels that every processor of this architecture can run. Where those have vectors, a set
/// without them would double the time of the build and serve nobody.
#[cfg(target_arch = "x86_64")]
type Baseline = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
type Baseline = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Baseline = fearless_simd::Fallback;

/// Proof that the processor has an instruction set.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Isa {
    /// With the name that it was asked for by.
    Baseline(Baseline, Simd),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl Isa {
    /// The widest set that the processor has and that is no wider than `cap`.
    #[allow(unused_variables, reason = "other architectures have only the plain kernels")]
    pub(crate) fn best(cap: Option<Simd>) -> Self {
        let level = Level::new();
        #[cfg(target_arch = "x86_64")]
        let (token, name) = match (cap, level.as_avx512(), level.as_avx2()) {
            (None | Some(Simd::Avx512), Some(token), _) => return Self::Avx512(token),
            (None | Some(Simd::Avx512 | Simd::Avx2), _, Some(token)) => return Self::Avx2(token),
            _ => (level.as_sse2().expect("x86-64 has SSE2"), Simd::Sse2),
        };
        #[cfg(target_arch = "aarch64")]
        let (token, name) = (level.as_neon().expect("AArch64 has NEON"), Simd::Neon);
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let (token, name) = (Baseline::new(), Simd::Scalar);
        Self::Baseline(token, if cap == Some(Simd::Scalar) { Simd::Scalar } else { name })
    }

    pub(crate) fn simd(self) -> Simd {
        match self {
            Self::Baseline(_, name) => name,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Simd::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Simd::Avx512,
        }
    }
}

/// Compiles `$body` once for each instruction set, with `$s` as its token, and runs the one that
/// `$isa` names. Only code that is inlined into the body gets the wider instructions, so kernels
/// are `#[inline(always)]` and keep vector operations out of closures.
macro_rules! vectorised {
    ($isa:expr, |$s:ident| $body:expr) => {
        match $isa {
            $crate::machine::Isa::Baseline(token, _) => {
                $crate::machine::on_token!(token, |$s| $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx2(token) => $crate::machine::on_token!(token, |$s| $body),
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx512(token) => $crate::machine::on_token!(token, |$s| $body),
        }
    };
}
pub(crate) use vectorised;

/// [`vectorised`] for the one instruction set of `$token`.
macro_rules! on_token {
    ($token:expr, |$s:ident| $body:expr) => {{
        let $s = $token;
        $crate::machine::on_token!($s, $body)
    }};
    ($token:expr, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use on_token;

/// Whether an instruction set is fast enough to repay kernels of its own for the plane and for space.
pub(crate) const fn is_specialised<S: fearless_simd::Simd>() -> bool {
    use fearless_simd::SimdBase;
    cfg!(target_arch = "aarch64") || <S::f32s as SimdBase<S>>::LEN > 4
}

/// [`vectorised`], with the constant `$D` set to `$dims` if that is 2 or 3 and the processor has
/// registers enough for it to matter. Otherwise `$D` is 0, for a dimension known only at run time.
macro_rules! specialised {
    ($isa:expr, $dims:expr, |$s:ident, $D:ident| $body:expr) => {
        match ($isa, $dims) {
            #[cfg(target_arch = "x86_64")]
            ($crate::machine::Isa::Avx512(token), 2) => specialised!(@ token, $s, $D = 2, $body),
            #[cfg(target_arch = "x86_64")]
            ($crate::machine::Isa::Avx512(token), 3) => specialised!(@ token, $s, $D = 3, $body),
            #[cfg(target_arch = "x86_64")]
            ($crate::machine::Isa::Avx2(token), 2) => specialised!(@ token, $s, $D = 2, $body),
            #[cfg(target_arch = "x86_64")]
            ($crate::machine::Isa::Avx2(token), 3) => specialised!(@ token, $s, $D = 3, $body),
            #[cfg(target_arch = "aarch64")]
            ($crate::machine::Isa::Baseline(token, _), 2) => specialised!(@ token, $s, $D = 2, $body),
            #[cfg(target_arch = "aarch64")]
            ($crate::machine::Isa::Baseline(token, _), 3) => specialised!(@ token, $s, $D = 3, $body),
            (isa, _) => {
                const $D: usize = 0;
                $crate::machine::vectorised!(isa, |$s| $body)
            }
        }
    };
    (@ $token:ident, $s:ident, $D:ident = $dims:literal, $body:expr) => {{
        const $D: usize = $dims;
        $crate::machine::on_token!($token, |$s| $body)
    }};
}
pub(crate) use specialised;
