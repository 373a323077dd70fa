//! Non-negative numbers with the precision of `f64` and an exponent that never runs out.

use crate::halves::{halves_in, raised};
use crate::logarithm::Split;
use crate::powers::{Exponent, LARGEST, has_root};

const FRACTION_BITS: u32 = 52;
const FRACTION_MASK: u64 = (1 << FRACTION_BITS) - 1;
const EXPONENT_BIAS: i64 = 1023;
/// Added to the bits of a normal `f64`, it leaves room below for smaller exponents.
const OFFSET: u128 = 1 << (62 + FRACTION_BITS);

/// The rank value of a pair of points: the sum of |a − b|^q over the axes (for L∞, the maximum),
/// rounded as `f64` arithmetic would round it if its exponent had no limit.
///
/// Ranks from one [`Norm`](crate::Norm) order as the distances do, and more finely.
///
/// ```
/// use allnn_geometry::{Norm, Rank};
///
/// assert_eq!(Norm::EUCLIDEAN.rank(&[0.0, 0.0], &[3.0, 4.0]).to_f64(), 25.0);
/// let tiny = Norm::EUCLIDEAN.rank(&[0.0], &[1e-200]);
/// assert!(tiny > Rank::ZERO && tiny.to_f64() == 0.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Rank(u128);

impl Rank {
    /// The rank of a point and its copy.
    pub const ZERO: Self = Self(0);
    /// Above the rank of any pair.
    pub const INFINITY: Self = Self(2 * OFFSET);

    /// The rank with this value, whose sign is ignored. NaN counts as infinity.
    #[inline]
    pub fn from_f64(value: f64) -> Self {
        let value = value.abs();
        if value.is_normal() {
            Self(u128::from(value.to_bits()) + OFFSET)
        } else if value == 0.0 {
            Self::ZERO
        } else if value.is_finite() {
            Self::from_parts(value * power_of_two(64), -64)
        } else {
            Self::INFINITY
        }
    }

    /// The nearest `f64`, which may be 0 or infinity.
    #[inline]
    pub fn to_f64(self) -> f64 {
        self.as_normal().or((self == Self::ZERO).then_some(0.0)).unwrap_or_else(|| {
            let (fraction, exponent) = self.parts();
            libm::scalbn(fraction, exponent.clamp(-2000, 2000) as i32)
        })
    }

    /// An integer that orders as the rank does, and in which neighbouring ranks differ by 1.
    #[inline]
    #[doc(hidden)]
    pub fn to_bits(self) -> u128 {
        self.0
    }

    /// The inverse of [`to_bits`](Self::to_bits). Larger integers give [`INFINITY`](Self::INFINITY).
    #[inline]
    #[doc(hidden)]
    pub fn from_bits(bits: u128) -> Self {
        Self(bits).min(Self::INFINITY)
    }

    #[inline]
    pub(crate) fn as_normal(self) -> Option<f64> {
        let normal = u128::from(f64::MIN_POSITIVE.to_bits())..=u128::from(f64::MAX.to_bits());
        let bits = self.0.wrapping_sub(OFFSET);
        normal.contains(&bits).then(|| f64::from_bits(bits as u64))
    }

    /// `normal` × 2^`exponent`.
    #[inline]
    fn from_parts(normal: f64, exponent: i64) -> Self {
        let shift = i128::from(exponent) << FRACTION_BITS;
        Self((u128::from(normal.to_bits()) + OFFSET).wrapping_add_signed(shift))
    }

    /// A fraction in [1, 2) and its power of two. Zero has an exponent below all others.
    #[inline]
    fn parts(self) -> (f64, i64) {
        let fraction = f64::from_bits(self.0 as u64 & FRACTION_MASK | 1f64.to_bits());
        let biased = (self.0 as i128 - OFFSET as i128) >> FRACTION_BITS;
        (fraction, biased as i64 - EXPONENT_BIAS)
    }

    #[inline]
    pub(crate) fn doubled(self) -> Self {
        self.plus(self)
    }

    #[inline]
    pub(crate) fn plus(self, other: Self) -> Self {
        let (large, small) = (self.max(other), self.min(other));
        let ((a, high), (b, low)) = (large.parts(), small.parts());
        if small == Self::ZERO || high - low > 60 {
            return large;
        }
        Self::from_parts(a + b * power_of_two(low - high), high)
    }

    #[inline]
    pub(crate) fn squared(self) -> Self {
        if self == Self::ZERO {
            return self;
        }
        let (fraction, exponent) = self.parts();
        Self::from_parts(fraction * fraction, 2 * exponent)
    }

    pub(crate) fn square_root(self) -> Self {
        if self == Self::ZERO {
            return self;
        }
        let (fraction, exponent) = self.parts();
        Self::from_parts((fraction * power_of_two(exponent & 1)).sqrt(), exponent >> 1)
    }

    /// The q-th power of a length, for q up to 2^50.
    #[inline]
    pub(crate) fn power(self, q: f64) -> Self {
        match halves_in(q) {
            _ if self == Self::ZERO => self,
            Some(halves) => self.power_of_halves(halves),
            None if q <= LARGEST => self.raised_to(Split::of(q)),
            None => self.any_power(q),
        }
    }

    #[inline]
    fn power_of_halves(self, halves: u8) -> Self {
        let (fraction, exponent) = self.parts();
        let [power] = raised([fraction * power_of_two(exponent & 1)], halves);
        Self::from_parts(power, (exponent >> 1) * i64::from(halves))
    }

    /// The sum of the [`power`](Self::power)s of some lengths, if plain `f64` can give it. Scaling by
    /// a power of two changes no rounding, so the bits are the same while every term is normal.
    #[inline(always)]
    pub(crate) fn sum_of_powers(lengths: impl Iterator<Item = f64>, q: f64) -> Option<Self> {
        let halves = halves_in(q)?;
        let mut sum = 0.0;
        let mut underflow = false;
        for length in lengths {
            let [term] = raised([length], halves);
            sum += term;
            underflow |= (term <= f64::MIN_POSITIVE) & (length != 0.0);
        }
        (sum.is_finite() && !underflow).then(|| Self::from_f64(sum))
    }

    fn raised_to(self, y: Split) -> Self {
        let (fraction, exponent) = self.parts();
        let (power, exponent) = y.power_of(fraction, exponent as f64);
        Self::from_parts(power, exponent as i64)
    }

    fn any_power(self, q: f64) -> Self {
        let (fraction, exponent) = self.parts();
        if let Some(length) = self.as_normal()
            && (exponent as f64).abs() * q < 1080.0 + q
            && let plain = libm::pow(length, q)
            && plain.is_normal()
        {
            return Self::from_f64(plain);
        }
        // q × exponent, as a whole number and a small rest.
        let product = q * exponent as f64;
        let (whole, rest) = (product.floor(), libm::fma(q, exponent as f64, -product.floor()));
        // Up to q = 1000 the fraction's power fits, and is exact where it can be, so ties stay ties.
        let (head, rest) = if q <= 1000.0 {
            (libm::pow(fraction, q), rest)
        } else {
            (1.0, rest + q * libm::log2(fraction))
        };
        Self::from_parts(head * libm::exp2(rest - rest.floor()), whole as i64 + rest.floor() as i64)
    }

    /// The inverse of [`power`](Self::power), to within a few units in the last place.
    pub(crate) fn root(self, q: f64) -> Self {
        if self == Self::ZERO {
            return self;
        }
        if let Some(exponent) = Exponent::of(q)
            && let Some(value) = self.as_normal().filter(|&value| has_root(value))
        {
            return Self::from_f64(exponent.root([value])[0]);
        }
        let (fraction, exponent) = self.parts();
        let log = ((exponent as f64 + libm::log2(fraction)) / q).clamp(-1100.0, 1100.0);
        let guess = Self::from_parts(libm::exp2(log - log.floor()), log.floor() as i64);
        // One correction removes the error of the logarithm, so that exact roots come out exact.
        let (back, back_exponent) = guess.power(q).parts();
        let (root, root_exponent) = guess.parts();
        let surplus = (fraction - back) / back;
        let miss = if exponent == back_exponent && surplus.abs() < 1e-9 {
            surplus / q
        } else {
            ((exponent - back_exponent) as f64 + libm::log2(fraction / back)) / q
                * std::f64::consts::LN_2
        };
        if miss.abs() > 1e-9 {
            return guess; // The clamp applied: the root is far outside the range of f64.
        }
        Self::from_parts(root + root * miss, root_exponent)
    }
}

#[inline]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS)
}
