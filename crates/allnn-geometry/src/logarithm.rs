//! xʸ as 2^(y·log₂ x), within a unit in the last place for y up to 8.
//!
//! The logarithm is needed to about 2⁻⁵⁹, which is finer than an `f64`. So each number that matters is
//! kept as a *head*, short enough that its product with another head is exact, and a small *rest*. Both
//! series are Taylor's, cut where the next term is below 2⁻⁵⁷ of the result.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding this leaves the nearest whole number in the low bits.
const WHOLE: f64 = (3u64 << 51) as f64;

/// ln 2 and 2 / ln 2, each with what its `f64` leaves out.
const LN: Split = Split::with_rest(LN_2, 2.319_046_813_846_299_6e-17);
const TWO_OVER_LN: Split = Split::with_rest(2.0 * LOG2_E, 4.071_054_748_186_206e-17);

/// (artanh s − s) / s³ in powers of s², for |s| up to (√2 − 1) / (√2 + 1).
const ARTANH: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut at = 0;
    while at < terms.len() {
        terms[at] = 1.0 / (2 * at + 3) as f64;
        at += 1;
    }
    terms
};

/// (eʷ − 1 − w) / w² in powers of w, for |w| up to ½·ln 2.
const EXP: [f64; 12] = {
    let mut terms = [0.0; 12];
    let mut factorial = 1.0;
    let mut at = 0;
    while at < terms.len() {
        factorial *= (at + 2) as f64;
        terms[at] = 1.0 / factorial;
        at += 1;
    }
    terms
};

/// A number, and the same as a head of 21 bits and a rest.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Split {
    whole: f64,
    head: f64,
    rest: f64,
}

/// The first 21 bits.
#[inline(always)]
const fn head_of(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> 32 << 32)
}

/// The nearest multiple of 2^−`places`.
#[inline(always)]
fn rounded(x: f64, places: u32) -> f64 {
    let shift = WHOLE / (1u64 << places) as f64;
    (x + shift) - shift
}

/// A series by Horner's rule, with its even and its odd terms side by side.
#[inline(always)]
fn series(terms: &[f64], x: f64) -> f64 {
    let square = x * x;
    let [mut even, mut odd] = [terms[terms.len() - 2], terms[terms.len() - 1]];
    for pair in (0..terms.len() / 2 - 1).rev() {
        even = even * square + terms[2 * pair];
        odd = odd * square + terms[2 * pair + 1];
    }
    even + odd * x
}

/// A fraction from 1 to 2 as (1 + s) / (1 − s), perhaps doubled, so that its logarithm is 2·artanh s.
/// Returns the head and the rest of s, and 1 if it is doubled.
#[inline(always)]
fn reduced(fraction: f64) -> [f64; 3] {
    let is_high = fraction > SQRT_2;
    let f = if is_high { fraction * 0.5 } else { fraction } - 1.0;
    let inverse = 1.0 / (2.0 + f);
    let head = head_of(f * inverse);
    let left = ((f - 2.0 * head) - head * head_of(f)) - head * (f - head_of(f));
    [head, left * inverse, if is_high { 1.0 } else { 0.0 }]
}

/// `exponent` + 2·artanh s / ln 2, as a multiple of 2⁻¹⁶ and a rest.
#[inline(always)]
fn log2(s_head: f64, s_rest: f64, exponent: f64) -> (f64, f64) {
    let s = s_head + s_rest;
    let tail = s_rest + s * (s * s) * series(&ARTANH, s * s);
    let exact = TWO_OVER_LN.head * s_head;
    let small = TWO_OVER_LN.rest * s_head + TWO_OVER_LN.whole * tail;
    let head = rounded(exponent + (exact + small), 16);
    (head, ((exponent - head) + exact) + small)
}

/// 2^(`head` + `rest`), as a number near 1 and a power of two.
#[inline(always)]
fn exp2(head: f64, rest: f64) -> (f64, f64) {
    let exponent = rounded(head + rest, 0);
    let u = head - exponent;
    let u_head = rounded(u, 30);
    let w_head = LN.head * u_head;
    let w_rest = LN.rest * u_head + LN.whole * ((u - u_head) + rest);
    let w = w_head + w_rest;
    // `w_head` is a multiple of 2⁻⁵¹, so the first sum is exact.
    ((1.0 + w_head) + (w_rest + (w * w) * series(&EXP, w)), exponent)
}

impl Split {
    const fn with_rest(whole: f64, rest: f64) -> Self {
        Self { whole, head: head_of(whole), rest: (whole - head_of(whole)) + rest }
    }

    #[inline]
    pub(crate) fn of(y: f64) -> Self {
        Self::with_rest(y, 0.0)
    }

    #[inline]
    pub(crate) fn inverse_of(y: f64) -> Self {
        let whole = y.recip();
        let head = head_of(whole);
        let left = (1.0 - head * head_of(y)) - head * (y - head_of(y));
        Self { whole, head, rest: left * whole }
    }

    /// The product with a logarithm, whose head it keeps exact.
    #[inline(always)]
    fn times(self, (head, rest): (f64, f64)) -> (f64, f64) {
        (self.head * head, self.rest * head + self.whole * rest)
    }

    /// This power of `fraction` × 2^`exponent`, in the same form. The exponent is below 2¹⁵ in size.
    pub(crate) fn power_of(self, fraction: f64, exponent: f64) -> (f64, f64) {
        let [s_head, s_rest, doublings] = reduced(fraction);
        let (head, rest) = self.times(log2(s_head, s_rest, exponent + doublings));
        exp2(head, rest)
    }

    /// The same for values that are 0, or normal numbers with normal powers. In one loop the chain
    /// of steps would be too long for a processor to overlap it with the next.
    #[inline(always)]
    pub(crate) fn plain_power_of<const N: usize>(self, mut values: [f64; N]) -> [f64; N] {
        let [mut heads, mut rests, mut exponents] = [[0.0; N]; 3];
        for at in 0..N {
            let bits = values[at].to_bits();
            [heads[at], rests[at], exponents[at]] =
                reduced(f64::from_bits(bits << 12 >> 12 | 1f64.to_bits()));
            exponents[at] += f64::from_bits(bits >> 52 | WHOLE.to_bits()) - (WHOLE + 1023.0);
        }
        for at in 0..N {
            (heads[at], rests[at]) = self.times(log2(heads[at], rests[at], exponents[at]));
        }
        for at in 0..N {
            let (power, exponent) = exp2(heads[at], rests[at]);
            let scaled = power.to_bits().wrapping_add((exponent + WHOLE).to_bits() << 52);
            values[at] = if values[at] == 0.0 { 0.0 } else { f64::from_bits(scaled) };
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXPONENTS: [f64; 6] = [1.0001, 1.3, 2.25, 2.7, 5.1, 7.999];

    fn bases() -> impl Iterator<Item = f64> {
        (-30_000..30_000).map(|step| 1.002_61f64.powi(step))
    }

    #[test]
    fn powers_are_within_a_unit_of_libm() {
        for (q, base) in EXPONENTS.into_iter().flat_map(|q| bases().map(move |base| (q, base))) {
            let [power] = Split::of(q).plain_power_of([base]);
            assert!(power.to_bits().abs_diff(libm::pow(base, q).to_bits()) <= 1, "{base}^{q}");
        }
    }

    #[test]
    fn roots_undo_powers() {
        for (q, base) in EXPONENTS.into_iter().flat_map(|q| bases().map(move |base| (q, base))) {
            let [root] = Split::inverse_of(q).plain_power_of(Split::of(q).plain_power_of([base]));
            assert!(root.to_bits().abs_diff(base.to_bits()) <= u64::from(q < 4.0), "{base}^{q}");
        }
    }

    #[test]
    fn powers_that_can_be_exact_are() {
        let powers = Split::of(2.25).plain_power_of([0.0, 1.0, 16.0, 81.0, 0.0625, 10_000.0]);
        assert_eq!(powers, [0.0, 1.0, 512.0, 19_683.0, 1.0 / 512.0, 1e9]);
    }
}
