//! The choice of instruction set at run time.

use crate::Simd;
use fearless_simd::{Fallback, Level};

/// Proof that the processor has an instruction set.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Isa {
    Scalar(Fallback),
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Isa {
    /// The widest set that the processor has and that is no wider than `cap`.
    #[allow(unused_variables, reason = "other architectures have only the plain kernels")]
    pub(crate) fn best(cap: Option<Simd>) -> Self {
        let level = Level::new();
        let bits = match cap {
            Some(Simd::Scalar) => 0,
            Some(Simd::Sse2 | Simd::Neon) => 128,
            Some(Simd::Avx2) => 256,
            Some(Simd::Avx512) | None => 512,
        };
        #[cfg(target_arch = "x86_64")]
        let sets = [
            (512, level.as_avx512().map(Self::Avx512)),
            (256, level.as_avx2().map(Self::Avx2)),
            (128, level.as_sse2().map(Self::Sse2)),
        ];
        #[cfg(target_arch = "aarch64")]
        let sets = [(128, level.as_neon().map(Self::Neon))];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let sets: [(i32, Option<Self>); 0] = [];
        let mut allowed = sets.into_iter().filter(|&(width, _)| width <= bits);
        allowed.find_map(|(_, isa)| isa).unwrap_or(Self::Scalar(Fallback::new()))
    }

    pub(crate) fn simd(self) -> Simd {
        match self {
            Self::Scalar(_) => Simd::Scalar,
            #[cfg(target_arch = "x86_64")]
            Self::Sse2(_) => Simd::Sse2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Simd::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Simd::Avx512,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => Simd::Neon,
        }
    }
}

/// Compiles `$body` once for each instruction set, with `$s` as its token, and runs the one that
/// `$isa` names. Only code that is inlined into the body gets the wider instructions, so kernels
/// are `#[inline(always)]` and keep vector operations out of closures.
macro_rules! vectorised {
    ($isa:expr, $s:ident => $body:expr) => {
        match $isa {
            $crate::machine::Isa::Scalar($s) => $crate::machine::vectorised!(@with $s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Sse2($s) => $crate::machine::vectorised!(@with $s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx2($s) => $crate::machine::vectorised!(@with $s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::machine::Isa::Avx512($s) => $crate::machine::vectorised!(@with $s, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::machine::Isa::Neon($s) => $crate::machine::vectorised!(@with $s, $body),
        }
    };
    (@with $s:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($s, #[inline(always)] || $body)
    };
}
pub(crate) use vectorised;
