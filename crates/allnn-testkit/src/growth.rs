//! Holds counted work against a claimed order of growth.

use crate::Family;
use allnn_geometry::Points;

/// The share of a factor log n that boundary effects may add to a claim. It is well below 1, so
/// that work which has one more logarithm than is claimed fails.
const LEEWAY: f64 = 0.4;

/// A claim that work is n times this power of log n.
#[derive(Debug, Clone, Copy)]
pub struct Growth(pub u8);

impl Growth {
    /// O(n).
    pub const LINEAR: Self = Self(0);
    /// O(n log n).
    pub const N_LOG_N: Self = Self(1);

    /// Whether the work at two sizes bears the claim out. Less than 1 for each point is no count at all.
    pub fn admits(self, sizes: [usize; 2], work: [u64; 2]) -> bool {
        let [few, many] = [0, 1].map(|at| work[at] as f64 / sizes[at] as f64);
        let logarithms = (sizes[1] as f64).ln() / (sizes[0] as f64).ln();
        few.min(many) >= 1.0 && many <= few * logarithms.powf(f64::from(self.0) + LEEWAY)
    }

    /// Panics unless the claim [`admits`](Self::admits) the work.
    #[track_caller]
    pub fn assert(self, sizes: [usize; 2], work: [u64; 2], context: &str) {
        assert!(
            self.admits(sizes, work),
            "{context}: {work:?} on {sizes:?} points is not {self:?}"
        );
    }

    /// Asserts a claim for each of the counts that `work` gives, on 20,000 and 200,000 points in the
    /// plane: uniform, on a ring round one point, and spread over hundreds of binary scales.
    #[track_caller]
    pub fn assert_in_the_plane<const N: usize>(
        claims: [Self; N],
        work: impl Fn(&Points) -> [u64; N],
    ) {
        let sizes = [20_000, 200_000];
        for family in [Family::Uniform, Family::Ring, Family::Scales] {
            let counts = sizes.map(|n| work(&family.points(n, 2, 1)));
            for (at, claim) in claims.iter().enumerate() {
                claim.assert(sizes, counts.map(|counts| counts[at]), &format!("{family:?}"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_logarithm_too_many_is_refused() {
        for sizes in [[20_000, 200_000], [1000, 100_000]] {
            let work = |power| sizes.map(|n| (n as f64 * (n as f64).log2().powi(power)) as u64);
            for power in 0..3 {
                assert!(Growth(power).admits(sizes, work(power.into())));
                assert!(!Growth(power).admits(sizes, work(i32::from(power) + 1)));
            }
            assert!(!Growth::LINEAR.admits(sizes, [0, 0]));
        }
    }
}
