//! The octants of the plane, compared without rounding.
//!
//! The octant above a point holds those with no less x and no greater x − y. Within it the L1
//! distance is the difference in x + y. Reflections give the next three octants, and the opposite
//! four give the same edges from their other ends.

/// A reflection or turn of the plane.
pub(super) type View = fn(&[f64]) -> [f64; 2];

pub(super) const VIEWS: [View; 4] =
    [|p| [p[0], p[1]], |p| [p[1], p[0]], |p| [-p[0], p[1]], |p| [p[1], -p[0]]];

/// Orders as an unrounded sum: (the sign of any overflow, the sum, its error).
pub(super) type Sum = (i8, f64, f64);

/// x + y. The nearest point in the octant has the least.
pub(super) fn height([x, y]: [f64; 2]) -> Sum {
    exact_sum(x, y)
}

/// x − y.
pub(super) fn slant([x, y]: [f64; 2]) -> Sum {
    exact_sum(x, -y)
}

fn exact_sum(a: f64, b: f64) -> Sum {
    // A sum overflows only between huge numbers, which halve exactly.
    let (overflow, scale) = if (a + b).is_finite() { (0, 1.0) } else { (a.signum() as i8, 0.5) };
    let (large, small) =
        if a.abs() >= b.abs() { (a * scale, b * scale) } else { (b * scale, a * scale) };
    let sum = large + small;
    (overflow, sum, small - (sum - large))
}
