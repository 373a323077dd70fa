//! The three norms that have kernels, and how they stand in for the others.

use allnn_geometry::Norm;
use allnn_geometry::powers::Exponent;

/// The kernel norms, as values for const parameters, which are called `P`.
pub(crate) const L1: u8 = 1;
pub(crate) const L2: u8 = 2;
pub(crate) const LINF: u8 = 0;
/// Any other q, which an [`Exponent`] then gives.
pub(crate) const OTHER: u8 = 3;

/// The power of a norm that has a kernel.
#[inline]
pub(crate) fn kernel_power(norm: &Norm) -> Option<u8> {
    match norm.q() {
        1.0 => Some(L1),
        2.0 => Some(L2),
        f64::INFINITY => Some(LINF),
        _ => None,
    }
}

/// The power of a norm that plain `f64` serves: a kernel norm, or [`OTHER`].
#[inline]
pub(crate) fn plain_power(norm: &Norm) -> Option<u8> {
    kernel_power(norm).or_else(|| Exponent::of(norm.q()).map(|_| OTHER))
}

/// Whether a [`plain_power`] is a kernel norm.
#[inline(always)]
pub(crate) fn is_kernel(power: u8) -> bool {
    power != OTHER
}

/// Whether every plain power of a step between such coordinates is 0 or far inside the range of `f64`.
/// With sizes from 2⁻⁶⁴ to 2⁶⁴, a step is 0 or from 2⁻¹¹⁶ to 2⁶⁵, and q is at most 8.
pub(crate) fn are_tame(values: &[f64]) -> bool {
    const LARGEST: f64 = (1u128 << 64) as f64;
    let is_tame = |x: f64| (x == 0.0) | ((x >= LARGEST.recip()) & (x <= LARGEST));
    values.iter().fold(true, |all, value| all & is_tame(value.abs()))
}

/// Whether plain `f64` gives the ranks between such coordinates, if it serves the norm at all.
#[inline]
pub(crate) fn are_plain(values: &[f64], norm: &Norm) -> bool {
    match kernel_power(norm) {
        Some(_) => allnn_geometry::Points::are_moderate(values),
        None => are_tame(values),
    }
}

/// Evaluates `$body` with the constant `$P` set to the kernel norm `$power`.
macro_rules! by_power {
    ($power:expr, |$P:ident| $body:expr) => {
        match $power {
            $crate::power::L2 => {
                const $P: u8 = $crate::power::L2;
                $body
            }
            $crate::power::L1 => {
                const $P: u8 = $crate::power::L1;
                $body
            }
            _ => {
                const $P: u8 = $crate::power::LINF;
                $body
            }
        }
    };
}
pub(crate) use by_power;

/// The unit roundoff of `f32`: one rounding moves a normal number by at most this share.
pub(crate) const UNIT: f64 = f32::EPSILON as f64 / 2.0;

/// The share by which `count` roundings in `f32` can move a product, or a sum of terms of one sign:
/// γ = count·u / (1 − count·u), as in Higham's *Accuracy and Stability of Numerical Algorithms*.
pub(crate) fn roundings(count: usize) -> f64 {
    count as f64 * UNIT / (1.0 - count as f64 * UNIT)
}

/// The kernel norm L_p that is nearest to a norm L_q. Filters measure in it.
///
/// By Hölder's inequality, ‖x‖_p / ‖x‖_q lies between 1 and d^(1/p − 1/q).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Proxy {
    pub power: u8,
    /// The greatest ratio over the least.
    pub distortion: f64,
    /// The greatest ratio.
    pub stretch: f64,
    /// The length in L_p of a step of 1 on every axis.
    pub diagonal: f64,
}

impl Proxy {
    pub(crate) fn of(norm: &Norm, dims: usize) -> Self {
        let inverse = 1.0 / norm.q();
        let (power, own_inverse) = match inverse {
            0.75.. => (L1, 1.0),
            0.25.. => (L2, 0.5),
            _ => (LINF, 0.0),
        };
        let ratio = (dims as f64).powf(own_inverse - inverse);
        Self {
            power,
            distortion: ratio.max(ratio.recip()),
            stretch: ratio.max(1.0),
            diagonal: (dims as f64).powf(own_inverse),
        }
    }

    /// The rank in this norm of a length.
    #[inline(always)]
    pub(crate) fn rank_of(self, length: f64) -> f64 {
        if self.power == L2 { length * length } else { length }
    }
}
