//! The one formula that decides every answer.

use crate::powers::{Exponent, POWER_SLACK, has_root};
use crate::{Bounds, Error, Rank, sphere};
use std::sync::Arc;

/// Past this q, the q-th power of any two different lengths differs by so much that raising q
/// further moves no distance by more than 1e-13.
const LARGEST_Q: f64 = (1u64 << 50) as f64;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Power {
    One,
    Two,
    Infinity,
    General(f64),
}

/// How a rank is reported.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// Its q-th root.
    Length,
    /// For unit vectors: one less the cosine of their angle, which is half the squared chord.
    Cosine,
    /// For unit vectors: the arc between them on a sphere of this radius.
    Arc(f64),
}

/// An L_q norm, in open or periodic space: it ranks pairs of points, bounds the ranks between two
/// boxes, and turns a rank into the distance that is reported.
///
/// Rounding is monotone, and the bounds use the same operations in the same order as
/// [`rank`](Self::rank), so they hold for the computed ranks with no margin.
///
/// ```
/// use allnn_geometry::{Bounds, Norm};
///
/// let norm = Norm::MANHATTAN;
/// assert_eq!(norm.distance(norm.rank(&[0.0, 0.0], &[3.0, 4.0])), 7.0);
///
/// let square = Bounds { lo: &[1.0, 1.0], hi: &[2.0, 2.0] };
/// let origin = Bounds::point(&[0.0, 0.0]);
/// assert_eq!(norm.distance(norm.min_rank(origin, square)), 2.0);
/// assert_eq!(norm.distance(norm.max_rank(origin, square)), 4.0);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Norm {
    power: Power,
    pub(crate) reading: Reading,
    pub(crate) periods: Option<Arc<[f64]>>,
}

impl Norm {
    /// L1.
    pub const MANHATTAN: Self = Self::open(Power::One);
    /// L2.
    pub const EUCLIDEAN: Self = Self::open(Power::Two);
    /// L∞.
    pub const CHEBYSHEV: Self = Self::open(Power::Infinity);

    const fn open(power: Power) -> Self {
        Self { power, reading: Reading::Length, periods: None }
    }

    /// L_q in open space, for any q from 1 to infinity.
    pub fn new(q: f64) -> Result<Self, Error> {
        match q {
            1.0 => Ok(Self::MANHATTAN),
            2.0 => Ok(Self::EUCLIDEAN),
            f64::INFINITY => Ok(Self::CHEBYSHEV),
            _ if q > 1.0 => Ok(Self::open(Power::General(q.min(LARGEST_Q)))),
            _ => Err(Error::Exponent(q)),
        }
    }

    /// The exponent q.
    #[inline]
    pub fn q(&self) -> f64 {
        match self.power {
            Power::One => 1.0,
            Power::Two => 2.0,
            Power::Infinity => f64::INFINITY,
            Power::General(q) => q,
        }
    }

    /// In a periodic box, the period of each axis, with infinity for an open one.
    #[inline]
    pub fn periods(&self) -> Option<&[f64]> {
        self.periods.as_deref()
    }

    /// Whether the reported distance is the [`length`](Self::length), and not a cosine or an arc.
    #[inline]
    pub fn reports_length(&self) -> bool {
        self.reading == Reading::Length
    }

    /// The rank value of two points of equal dimension.
    #[inline]
    pub fn rank(&self, a: &[f64], b: &[f64]) -> Rank {
        let b = &b[..a.len()];
        match self.periods() {
            None => self.combine(
                a.len(),
                |_| 1.0,
                |axis, scale| (a[axis] * scale - b[axis] * scale).abs(),
            ),
            Some(periods) => self.combine(
                a.len(),
                |_| 1.0,
                |axis, scale| {
                    let step = (a[axis] * scale - b[axis] * scale).abs();
                    step.min(periods[axis] * scale - step)
                },
            ),
        }
    }

    /// No point of `a` and point of `b` have a rank below this.
    #[inline]
    pub fn min_rank(&self, a: Bounds<'_>, b: Bounds<'_>) -> Rank {
        let (dims, slack) = (a.lo.len(), |axis| 1.0 - slack_on(a, b, axis));
        match self.periods() {
            None => self.combine(dims, slack, |axis, scale| gap(a, b, axis, scale)),
            Some(periods) => self.combine(dims, slack, |axis, scale| {
                gap(a, b, axis, scale).min(periods[axis] * scale - span(a, b, axis, scale))
            }),
        }
    }

    /// No point of `a` and point of `b` have a rank above this. For one box twice, it is the diagonal.
    #[inline]
    pub fn max_rank(&self, a: Bounds<'_>, b: Bounds<'_>) -> Rank {
        let (dims, slack) = (a.lo.len(), |axis| 1.0 + slack_on(a, b, axis));
        match self.periods() {
            None => self.combine(dims, slack, |axis, scale| span(a, b, axis, scale)),
            Some(periods) => self.combine(dims, slack, |axis, scale| {
                span(a, b, axis, scale).min(periods[axis] * scale - gap(a, b, axis, scale))
            }),
        }
    }

    /// The rank of two points that are `length` apart along one open axis.
    pub fn rank_of_length(&self, length: f64) -> Rank {
        if length.is_finite() { self.term(Rank::from_f64(length)) } else { Rank::INFINITY }
    }

    /// The q-th root of a rank. It is infinite if it is too large for an `f64`.
    ///
    /// ```
    /// use allnn_geometry::Norm;
    ///
    /// let rank = Norm::EUCLIDEAN.rank_of_length(3.0);
    /// assert_eq!((rank.to_f64(), Norm::EUCLIDEAN.length(rank)), (9.0, 3.0));
    /// ```
    #[inline]
    pub fn length(&self, rank: Rank) -> f64 {
        match self.power {
            _ if rank == Rank::INFINITY => f64::INFINITY,
            Power::One | Power::Infinity => rank.to_f64(),
            Power::Two => rank.as_normal().map_or_else(|| rank.square_root().to_f64(), f64::sqrt),
            Power::General(q) => rank.root(q).to_f64(),
        }
    }

    /// The distance that is reported for a pair of this rank.
    #[inline]
    pub fn distance(&self, rank: Rank) -> f64 {
        match self.reading {
            Reading::Length => self.length(rank),
            Reading::Cosine => (rank.to_f64() / 2.0).min(2.0),
            Reading::Arc(radius) => radius * sphere::angle_of_chord(self.length(rank)),
        }
    }

    /// A factor f such that a length f times as long is reported as at most 1 + `rho` times as far.
    #[doc(hidden)]
    pub fn length_factor(&self, rho: f64) -> f64 {
        match self.reading {
            Reading::Length => 1.0 + rho,
            Reading::Cosine => (1.0 + rho).sqrt(),
            // Near the antipode an arc grows without limit faster than its chord.
            Reading::Arc(_) => 1.0,
        }
    }

    /// Turns rank values that are 0 or normal `f64` numbers into their distances, in place.
    #[inline(always)]
    #[doc(hidden)]
    pub fn ranks_to_distances(&self, values: &mut [f64]) {
        match (self.reading, self.power) {
            (Reading::Length, Power::One | Power::Infinity) => {}
            (Reading::Length, Power::Two) => {
                values.iter_mut().for_each(|value| *value = value.sqrt())
            }
            (Reading::Cosine, _) => {
                values.iter_mut().for_each(|value| *value = (*value / 2.0).min(2.0))
            }
            (Reading::Arc(radius), _) => sphere::squared_chords_to_arcs(values, radius),
            (Reading::Length, Power::General(q)) => {
                let exponent = Exponent::of(q);
                let (lines, rest) = values.as_chunks_mut::<16>();
                for line in lines {
                    match exponent.filter(|_| line.iter().fold(true, |all, &x| all & has_root(x))) {
                        Some(exponent) => *line = exponent.root(*line),
                        None => self.each_to_distance(line),
                    }
                }
                self.each_to_distance(rest);
            }
        }
    }

    fn each_to_distance(&self, values: &mut [f64]) {
        values.iter_mut().for_each(|value| *value = self.distance(Rank::from_f64(*value)));
    }

    /// Sums the powers of `step(axis, scale)`, a difference of coordinates that were first
    /// multiplied by `scale`. Plain `f64` serves unless a term or the sum leaves its normal range.
    #[inline(always)]
    fn combine(
        &self,
        dims: usize,
        slack: impl Fn(usize) -> f64,
        step: impl Fn(usize, f64) -> f64,
    ) -> Rank {
        let steps = (0..dims).map(|axis| step(axis, 1.0));
        let plain = match self.power {
            Power::One => steps.fold(0.0, |sum, step| sum + step),
            Power::Infinity => steps.fold(0.0, larger),
            Power::Two => {
                let (sum, underflow) = steps.fold((0.0, false), |(sum, underflow), step| {
                    let term = step * step;
                    (sum + term, underflow | ((term <= f64::MIN_POSITIVE) & (step != 0.0)))
                });
                if underflow { f64::INFINITY } else { sum }
            }
            Power::General(q) => {
                let lengths = steps.zip(0..).map(|(step, axis)| step * slack(axis));
                return Rank::sum_of_powers(lengths, q)
                    .unwrap_or_else(|| self.combine_wide(dims, &slack, &step));
            }
        };
        if plain.is_finite() {
            Rank::from_f64(plain)
        } else {
            self.combine_wide(dims, |_| 1.0, &step)
        }
    }

    #[inline(never)]
    fn combine_wide(
        &self,
        dims: usize,
        slack: impl Fn(usize) -> f64,
        step: &impl Fn(usize, f64) -> f64,
    ) -> Rank {
        (0..dims).fold(Rank::ZERO, |total, axis| {
            let length = step(axis, 1.0) * slack(axis);
            // A difference overflows only between huge coordinates, which halve exactly.
            let length = if length.is_finite() {
                Rank::from_f64(length)
            } else {
                Rank::from_f64(step(axis, 0.25) * slack(axis)).doubled().doubled()
            };
            let term = self.term(length);
            if self.power == Power::Infinity { total.max(term) } else { total.plus(term) }
        })
    }

    #[inline]
    fn term(&self, length: Rank) -> Rank {
        match self.power {
            Power::One | Power::Infinity => length,
            Power::Two => length.squared(),
            Power::General(q) => length.power(q),
        }
    }

    /// Whether [`distance`](Self::distance) never falls as the rank rises. A general root can, by a last digit.
    #[inline]
    #[doc(hidden)]
    pub fn is_monotone(&self) -> bool {
        !matches!(self.power, Power::General(_))
    }
}

/// `f64::max` without its care for NaN, which costs time and cannot arise here.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Where every pair has the same step there is no slack, so that a bound can still prove a tie.
fn slack_on(a: Bounds<'_>, b: Bounds<'_>, axis: usize) -> f64 {
    if span(a, b, axis, 1.0) - gap(a, b, axis, 1.0) == 0.0 { 0.0 } else { POWER_SLACK }
}

#[inline(always)]
fn gap(a: Bounds<'_>, b: Bounds<'_>, axis: usize, scale: f64) -> f64 {
    let above = a.lo[axis] * scale - b.hi[axis] * scale;
    larger(larger(above, b.lo[axis] * scale - a.hi[axis] * scale), 0.0)
}

#[inline(always)]
fn span(a: Bounds<'_>, b: Bounds<'_>, axis: usize, scale: f64) -> f64 {
    larger(a.hi[axis] * scale - b.lo[axis] * scale, b.hi[axis] * scale - a.lo[axis] * scale)
}
