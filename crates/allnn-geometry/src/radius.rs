//! A distance limit, translated into ranks.

use crate::powers::POWER_SLACK;
use crate::{Error, Norm, Rank};

/// The pairs whose reported distance is at most some limit.
///
/// Comparing a rank with the q-th power of the limit would lose pairs that lie exactly on it, so
/// the boundary is found from [`Norm::distance`] itself.
///
/// ```
/// use allnn_geometry::Norm;
///
/// let norm = Norm::EUCLIDEAN;
/// let rank = norm.rank(&[0.0; 3], &[1.0; 3]);
/// let reported = norm.distance(rank);
/// assert!(reported * reported < 3.0);
/// assert!(norm.radius(reported)?.contains(rank));
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Radius {
    inner: Rank,
    outer: Rank,
    /// What decides the ranks above `inner` and up to `outer`.
    judge: Option<(Norm, f64)>,
}

impl Radius {
    /// The radius that contains every pair.
    pub const UNLIMITED: Self = Self::up_to(Rank::INFINITY);

    /// The radius that contains this rank and all below it.
    pub const fn up_to(rank: Rank) -> Self {
        Self { inner: rank, outer: rank, judge: None }
    }

    /// Whether a pair of this rank is within the radius.
    #[inline]
    pub fn contains(&self, rank: Rank) -> bool {
        let judged = |(norm, limit): &(Norm, f64)| norm.distance(rank) <= *limit;
        rank <= self.inner || (rank <= self.outer && self.judge.as_ref().is_some_and(judged))
    }

    /// Every rank up to this one is inside.
    #[inline]
    pub fn inner(&self) -> Rank {
        self.inner
    }

    /// Every rank above this one is outside. It equals [`inner`](Self::inner) for q = 1, 2 and ∞.
    #[inline]
    pub fn outer(&self) -> Rank {
        self.outer
    }
}

impl Norm {
    /// The pairs whose reported distance is at most `limit`, which may be infinite but not negative or NaN.
    pub fn radius(&self, limit: f64) -> Result<Radius, Error> {
        if limit.is_nan() || limit < 0.0 {
            return Err(Error::Radius(limit));
        }
        if limit == f64::INFINITY {
            return Ok(Radius::UNLIMITED);
        }
        if limit == 0.0 && self.reports_length() {
            return Ok(Radius::up_to(Rank::ZERO));
        }
        if !self.is_monotone() {
            let inner = self.rank_of_length((limit * (1.0 - POWER_SLACK)).next_down().max(0.0));
            let outer = self.rank_of_length((limit * (1.0 + POWER_SLACK)).next_up());
            return Ok(Radius { inner, outer, judge: Some((self.clone(), limit)) });
        }
        let inside = |bits: u128| self.distance(Rank::from_bits(bits)) <= limit;
        let guess = self.rank_of_length(limit).to_bits();
        let (mut lo, mut hi) = (guess.saturating_sub(4), guess + 4);
        if !inside(lo) || inside(hi) {
            (lo, hi) = (0, Rank::INFINITY.to_bits());
        }
        while hi - lo > 1 {
            let middle = lo.midpoint(hi);
            *if inside(middle) { &mut lo } else { &mut hi } = middle;
        }
        Ok(Radius::up_to(Rank::from_bits(lo)))
    }
}
