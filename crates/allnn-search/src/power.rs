//! The three norms that have kernels, and how they stand in for the others.

use allnn_geometry::Norm;

/// The kernel norms, as values for const parameters, which are called `P`.
pub(crate) const L1: u8 = 1;
pub(crate) const L2: u8 = 2;
pub(crate) const LINF: u8 = 0;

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
