//! Powers and roots for an exponent other than 1, 2 and ∞, several at a time.
//!
//! They need only the arithmetic that IEEE 754 defines, with no branch that depends on a value. So they
//! fit in vectors, and give the same bits on every processor, however many go together.

use crate::halves::{halves_in, raised, roots};
use crate::logarithm::Split;

/// The greatest exponent that is served here. Larger ones go to `libm`, one value at a time.
pub(crate) const LARGEST: f64 = 8.0;

/// A power is not promised to be monotone, so bounds for a general q move each side by this share.
pub const POWER_SLACK: f64 = 1.0 / (1u64 << 46) as f64;

/// An exponent q, made ready.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exponent {
    /// The usual exponents, such as 3 and 1.5, take only a few products.
    halves: Option<u8>,
    q: Split,
    inverse: Split,
}

/// Whether [`Exponent::root`] takes this value.
#[inline(always)]
pub(crate) fn has_root(value: f64) -> bool {
    (value == 0.0) | ((value > 1e-300) & (value < 1e300))
}

impl Exponent {
    /// `None` unless `q`, which is above 1, is at most 8.
    #[inline]
    pub fn of(q: f64) -> Option<Self> {
        let new = || Self { halves: halves_in(q), q: Split::of(q), inverse: Split::inverse_of(q) };
        (q <= LARGEST).then(new)
    }

    /// The terms of a rank, for lengths that are 0, or normal numbers with normal powers.
    #[inline(always)]
    pub fn raise<const N: usize>(&self, lengths: [f64; N]) -> [f64; N] {
        match self.halves {
            Some(halves) => raised(lengths, halves),
            None => self.q.plain_power_of(lengths),
        }
    }

    /// The inverse of [`raise`](Self::raise), to about a unit in the last place.
    #[inline(always)]
    pub(crate) fn root<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        match self.halves {
            Some(halves) => roots(values, halves),
            None => self.inverse.plain_power_of(values),
        }
    }
}
