//! Powers and roots for the usual exponents, such as 3 and 1.5, which are so many *halves*.

/// The halves in `q`, if it is a whole number of them that fits a byte.
#[inline(always)]
pub(crate) fn halves_in(q: f64) -> Option<u8> {
    Some((2.0 * q) as u8).filter(|&halves| f64::from(halves) == 2.0 * q)
}

/// Each of `bases` to the power of so many `halves`. It never falls as a base rises.
#[inline(always)]
pub(crate) fn raised<const N: usize>(bases: [f64; N], halves: u8) -> [f64; N] {
    let mut powers = [1.0; N];
    if halves & 1 == 1 {
        (0..N).for_each(|at| powers[at] = bases[at].sqrt());
    }
    let mut squares = bases;
    let mut rest = halves / 2;
    loop {
        if rest & 1 == 1 {
            (0..N).for_each(|at| powers[at] *= squares[at]);
        }
        rest /= 2;
        if rest == 0 {
            return powers;
        }
        (0..N).for_each(|at| squares[at] *= squares[at]);
    }
}

/// The inverse of [`raised`], to about a unit in the last place, for up to 16 halves.
#[inline(always)]
pub(crate) fn roots<const N: usize>(values: [f64; N], halves: u8) -> [f64; N] {
    const ONE: f64 = (1f64.to_bits() >> 32) as f64;
    /// Adding this leaves a number's whole part in its low bits.
    const WHOLE: f64 = (1u64 << 52) as f64;
    let q = f64::from(halves) / 2.0;
    let inverse = q.recip();
    let mut targets = values;
    let mut roots = values;
    for at in 0..N {
        targets[at] = if values[at] == 0.0 { 1.0 } else { values[at] };
        // The high bits of a number are nearly its logarithm, which gives the root to within 7%.
        let log = f64::from_bits(targets[at].to_bits() >> 32 | WHOLE.to_bits()) - (WHOLE + ONE);
        roots[at] = f64::from_bits((log * inverse + (WHOLE + ONE)).to_bits() << 32);
    }
    // A step of Halley's takes an error e to (q² − 1)·e³/12, so the third leaves only rounding.
    // It is written as a small correction, so that exact roots come out exact.
    for _ in 0..3 {
        let powers = raised(roots, halves);
        for at in 0..N {
            let scale = (q + 1.0) * powers[at] + (q - 1.0) * targets[at];
            roots[at] += roots[at] * (2.0 * (targets[at] - powers[at]) / scale);
        }
    }
    for at in 0..N {
        roots[at] = if values[at] == 0.0 { 0.0 } else { roots[at] };
    }
    roots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_undo_powers() {
        for halves in 3..=16 {
            for step in -3000..3000 {
                let base = 1.028f64.powi(step);
                let [root] = roots(raised([base], halves), halves);
                assert!((root / base - 1.0).abs() <= 2.0 * f64::EPSILON, "{base}, {halves}");
            }
            for base in (0..10).map(|side| f64::from(side * side)) {
                let power = raised([base], halves);
                assert!(power[0] > 9e15 || roots(power, halves) == [base], "{base}, {halves}");
            }
        }
    }
}
