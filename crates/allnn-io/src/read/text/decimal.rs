//! The usual decimal numbers, read with few branches on their digits.
//!
//! A general parser branches on how many digits a number has and how large they are, and in a
//! table of measurements the processor guesses those wrongly for most numbers. Whatever this one
//! cannot prove, it leaves to the general parser, so the two always give the same bits.

use std::hint::select_unpredictable;

/// More than the longest number that is read here.
const WINDOW: usize = 40;
/// 5^27 is the last power of five below 2^63.
const MOST_PLACES: usize = 27;

/// For each n: the first 64 bits of 5^−n, rounded down, and the power of two that makes them 10^−n.
const RECIPROCALS: [(u64, i32); MOST_PLACES + 1] = {
    let (mut table, mut places) = ([(1 << 63, -63); MOST_PLACES + 1], 1);
    while places <= MOST_PLACES {
        let five = 5u128.pow(places as u32);
        let shift = 64 + five.ilog2();
        table[places] = (((1 << shift) / five) as u64, -(shift as i32) - places as i32);
        places += 1;
    }
    table
};

const TENS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The number that `text` starts with, and its length; or `None` if that takes the general parser.
#[inline(always)]
pub(super) fn leading(text: &[u8]) -> Option<(f64, usize)> {
    let text: &[u8; WINDOW] = text.first_chunk()?;
    let negative = text[0] == b'-';
    let (start, mut places) = (usize::from(negative), 0);
    let (mut digits, mut end) = match text[start..] {
        [digit @ b'0'..=b'9', b'.', ..] => (u64::from(digit - b'0'), start + 1),
        _ => match digits_at(text, start) {
            (whole, len @ 1..8) => (value(whole, len), start + len),
            _ => return None,
        },
    };
    if text[end] == b'.' {
        end += 1;
        let (first, len) = digits_at(text, end);
        if len < 8 {
            (digits, places) = (digits * TENS[len] + value(first, len), len);
        } else {
            let ((second, more), (third, last)) =
                (digits_at(text, end + 8), digits_at(text, end + 16));
            let last = select_unpredictable(more == 8, last, 0);
            let (head, rest) = (
                digits * TENS[8] + value(first, 8),
                value(second, more) * TENS[last] + value(third, last),
            );
            digits = head.checked_mul(TENS[more] * TENS[last])?.checked_add(rest)?;
            places = 8 + more + last;
        }
        end += places;
    }
    if text[end] | 0x20 == b'e' || places == 24 {
        let [
            b'e' | b'E',
            sign @ (b'+' | b'-'),
            tens @ b'0'..=b'9',
            ones @ b'0'..=b'9',
            ..b'0' | b':'..,
            ..,
        ] = text[end..]
        else {
            return None;
        };
        let power = isize::from(10 * (tens - b'0') + (ones - b'0'));
        places = places.checked_add_signed(select_unpredictable(sign == b'-', power, -power))?;
        end += 4;
    }
    let size = nearest(digits, places)?;
    Some((f64::from_bits(size.to_bits() | u64::from(negative) << 63), end))
}

/// The eight bytes from `at` on, each less `'0'`, and how many digits they start with.
#[inline(always)]
fn digits_at(text: &[u8; WINDOW], at: usize) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let word =
        text[at..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes)) ^ (0x30 * EACH);
    let others = (word.wrapping_add(0x76 * EACH) | word) & (0x80 * EACH);
    (word, others.trailing_zeros() as usize / 8)
}

/// The number that the first `len` digits of a word make.
#[inline(always)]
fn value(word: u64, len: usize) -> u64 {
    // Zeros come in before the digits, and then neighbours join into twos, fours and the eight.
    const JOINS: [u64; 9] = {
        let (mut joins, mut len) = ([0; 9], 1);
        while len <= 8 {
            joins[len] = (1 + (10 << 8)) << (64 - 8 * len);
            len += 1;
        }
        joins
    };
    let twos = word.wrapping_mul(JOINS[len]) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(1 + (100 << 16)) >> 16 & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(1 + (10_000 << 32)) >> 32
}

/// The double nearest to `digits` × 10^−`places`, unless it lies too near half way between two.
#[inline(always)]
fn nearest(digits: u64, places: usize) -> Option<f64> {
    let (&(reciprocal, power), zeros) = (RECIPROCALS.get(places)?, (digits | 1).leading_zeros());
    // The true product is from `low` up to `low` + 2, so it rounds as `low` does unless half way is between.
    let low = ((u128::from(digits << zeros) * u128::from(reciprocal)) >> 65) as i64;
    let scale = f64::from_bits(((1023 + 65 + power - zeros as i32) as u64) << 52);
    // Of its 62 or 63 bits a double keeps 53.
    let half = 256 << (low >> 62);
    let past_half = (low.wrapping_add(2) & (2 * half - 1)) - half;
    (!(0..=2).contains(&past_half)).then_some(low as f64 * scale)
}

#[cfg(test)]
mod tests {
    use super::leading;

    /// Whether `number` was read here, after checking that if so it was read rightly.
    fn is_read(number: &str) -> bool {
        let text = format!("{number},{}", "7".repeat(50));
        let found = leading(text.as_bytes()).map(|(value, len)| (value.to_bits(), len));
        let general = fast_float2::parse_partial::<f64, _>(&text).ok();
        assert!(found.is_none() || found == general.map(|(x, len)| (x.to_bits(), len)), "{number}");
        found.is_some()
    }

    #[test]
    fn usual_numbers_are_read_here() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut left = 0;
        for _ in 0..50_000 {
            let x = (rng.f64() - 0.5) * 10f64.powi(rng.i32(-2..7));
            let forms = [
                format!("{x}"),
                format!("{x:.3}"),
                format!("{x:.0}"),
                format!("{:.18}e-02", x.fract()),
            ];
            left += forms.iter().filter(|number| !is_read(number)).count();
        }
        assert!(left < 2000, "{left} were left to the general parser");
    }

    #[test]
    fn any_text_is_read_as_the_general_parser_reads_it() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..200_000 {
            let alphabet: Vec<char> = ["0123456789", "09", "0005", "0123456789-+.eE/:é"]
                [rng.usize(..4)]
            .chars()
            .collect();
            let (whole, places) = (rng.usize(..9), rng.usize(..27));
            let mut some = |count| {
                (0..count).map(|_| alphabet[rng.usize(..alphabet.len())]).collect::<String>()
            };
            let (number, power) = (format!("{}.{}", some(whole), some(places)), some(2));
            for ending in
                [String::new(), format!("e-{power}"), format!("E+{power}"), format!("e+0{power}")]
            {
                is_read(&format!("{number}{ending}"));
            }
        }
        // Half way between two doubles, the neighbours of that, and the ends of the range.
        for tail in ["2e+15", "3e+15", "4e+15", "5e+15", "30e+15", "31e+15", "29e+15"] {
            is_read(&format!("9.00719925474099{tail}"));
        }
        assert!(["-0", "0.000", "5.", "-1.5e-03"].map(is_read) == [true; 4]);
        is_read("1.8446744073709551615");
        assert!(!is_read("1.8446744073709551616"));
    }
}
