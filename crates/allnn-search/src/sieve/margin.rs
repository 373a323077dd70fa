//! How far a rank in a frame can be from the true one, and the limit that follows.
//!
//! A frame maps a coordinate x to x·s − c, with s a power of two, and rounds that to `f32`. Write u
//! for [`UNIT`], h for the half sides of the queries' box in the frame, T for the true length from a
//! query to a site in the frame and the proxy norm, and C for the root of the rank that is computed.
//!
//! 1. **Coordinates.** On an axis where the two differ by t, the query is within h of the centre and
//!    the site within h + t. Rounding both moves their difference by at most u·(2h + t). By the
//!    triangle inequality the length moves by at most u·T + 2u·‖h‖₁.
//! 2. **Arithmetic.** Each term of the sum is subtracted, squared and added: at most d + 3 roundings
//!    of the rank, and so of its root. With the one above, and one to stand for all that is done in
//!    `f64` on the way, they come to the share α = γ(d + 5).
//! 3. **Underflow** loses under 2⁻¹⁴⁹ for each of at most 2²⁰ squares, so under [`UNDERFLOW`] of a length.
//! 4. **Periods.** To reach an image, a period L is added to c, which rounds by at most ε·L, and the
//!    formula's own two subtractions round by at most ε·L/2 each, with ε = 2⁻⁵². Call their sum over
//!    the axes w.
//!
//! So |C − T| ≤ α·T + β, with β = (1 + α)·(2u·‖h‖₁ + w·s) + [`UNDERFLOW`].
//!
//! If k sites have C ≤ K, they have T ≤ (K + β)/(1 − α). A site that the formula puts no later has a T
//! at most m times that, where m is the distortion of the proxy times 1 + u, which covers the
//! formula's own error of under (d + 2)·ε + 10⁻¹². So its C is at most
//!
//! ```text
//! g·K + b,   with g = m·(1 + α)/(1 − α) and b = (g + 1)·β.
//! ```
//!
//! The same holds for a site within a true length K. Every step above is monotone, and a box's sides
//! take the same steps as its points, so boxes need no more. A rank that overflows is rightly above
//! every finite limit.

use crate::power::{L2, Proxy, UNIT, roundings};

/// Above √(2²⁰·2⁻¹⁴⁹), and large enough that its square is a normal `f32`.
const UNDERFLOW: f64 = 1.0 / (1u64 << 60) as f64;

/// (g·K + b)² ≤ g²·K²·(1 + η) + b²·(1 + 1/η) for any η > 0, which spares a square root for each
/// limit. This η is below the share of a key that its slot takes, so it lets no more sites through.
const ETA: f64 = 1.0 / 16384.0;

/// A limit is `gain` × rank + `offset` in `f32`. Each term is rounded when it is stored and at most
/// twice there, and one rounding more covers its making in `f64`.
const LIMIT_ROUNDINGS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Margin {
    squares: bool,
    alpha: f64,
    g: f64,
    /// What is added to β for each unit of ‖h‖₁, for each unit of s, and in any case.
    per_half: f64,
    per_scale: f64,
    floor: f64,
    /// What makes up for the rounding of a limit.
    lift: f64,
}

impl Margin {
    pub(super) fn new(dims: usize, proxy: Proxy, periods: Option<&[f64]>) -> Self {
        let alpha = roundings(dims + 5);
        let periods = periods.into_iter().flatten().filter(|period| period.is_finite());
        let wobble: f64 = periods.map(|period| 2.0 * f64::EPSILON * period).sum();
        Self {
            squares: proxy.power == L2,
            alpha,
            g: proxy.distortion * (1.0 + UNIT) * (1.0 + alpha) / (1.0 - alpha),
            per_half: (1.0 + alpha) * 2.0 * UNIT,
            per_scale: (1.0 + alpha) * wobble,
            floor: UNDERFLOW,
            lift: 1.0 + roundings(LIMIT_ROUNDINGS),
        }
    }

    /// Whether a rank is the square of a length.
    #[inline(always)]
    pub(super) fn squares(&self) -> bool {
        self.squares
    }

    /// β, for a frame with this ‖h‖₁ and s.
    #[inline(always)]
    pub(super) fn beta(&self, halves: f64, scale: f64) -> f64 {
        self.per_half * halves + self.per_scale * scale + self.floor
    }

    /// What a k-th rank is multiplied by, to give a limit.
    pub(super) fn gain(&self) -> f32 {
        (self.lift * if self.squares { self.g * self.g * (1.0 + ETA) } else { self.g }) as f32
    }

    /// What is then added.
    #[inline(always)]
    pub(super) fn offset(&self, beta: f64) -> f32 {
        let b = (self.g + 1.0) * beta;
        (self.lift * if self.squares { b * b * (1.0 + 1.0 / ETA) } else { b }) as f32
    }

    /// The greatest T of a site whose computed rank is this.
    pub(super) fn longest(&self, rank: f64, beta: f64) -> f64 {
        let computed = if self.squares { rank.sqrt() } else { rank };
        (computed + beta) / (1.0 - self.alpha) * self.lift
    }

    /// This margin with one of its parts taken away, for each part.
    #[cfg(test)]
    pub(super) fn weakened(self) -> [(&'static str, Self); 4] {
        [
            ("arithmetic", Self { alpha: 0.0, g: 1.0, lift: 1.0, ..self }),
            ("coordinates", Self { per_half: 0.0, ..self }),
            ("periods", Self { per_scale: 0.0, ..self }),
            ("underflow", Self { floor: 0.0, ..self }),
        ]
    }
}
