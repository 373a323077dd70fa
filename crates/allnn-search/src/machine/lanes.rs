//! Sixteen lanes on every instruction set. Narrower processors use several registers for one value.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, f64x8, i32x16, mask32x4, mask32x16, mask64x8, u32x8, u32x16};

/// The queries of a packet, the points of a leaf, and the children of a node.
pub(crate) const LANES: usize = 16;

/// One value for each lane, aligned so that no load crosses a cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub(crate) struct Line<T>(pub [T; LANES]);

impl<T: Copy> Line<T> {
    pub(crate) const fn splat(value: T) -> Self {
        Self([value; LANES])
    }
}

impl Line<f32> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, s: S) -> f32x16<S> {
        self.0.simd_into(s)
    }
}

impl Line<i32> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, s: S) -> i32x16<S> {
        self.0.simd_into(s)
    }
}

impl Line<u32> {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, s: S) -> u32x16<S> {
        self.0.simd_into(s)
    }
}

/// The values of some lines, one after another.
#[inline(always)]
pub(crate) fn flat<T>(lines: &[Line<T>]) -> &[T] {
    const { assert!(size_of::<Line<T>>() == LANES * size_of::<T>()) };
    // SAFETY: a line is its values and, by the assertion, no padding.
    unsafe { std::slice::from_raw_parts(lines.as_ptr().cast(), LANES * lines.len()) }
}

/// [`flat`] for writing.
#[inline(always)]
pub(crate) fn flat_mut<T>(lines: &mut [Line<T>]) -> &mut [T] {
    let len = flat(lines).len();
    // SAFETY: as in `flat`.
    unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), len) }
}

/// The sixteen values from `at` on.
#[inline(always)]
pub(crate) fn window<T>(values: &[T], at: usize) -> &[T; LANES] {
    values[at..at + LANES].try_into().expect("the length is right")
}

/// The sixteen values from `at` on.
#[inline(always)]
pub(crate) fn window_mut<T>(values: &mut [T], at: usize) -> &mut [T; LANES] {
    (&mut values[at..at + LANES]).try_into().expect("the length is right")
}

/// A mask of the first `count` lanes; of all, if there are more.
#[inline(always)]
pub(crate) fn first_bits(count: usize) -> u32 {
    (1 << count.min(LANES)) - 1
}

/// The places of the set bits, lowest first.
#[inline(always)]
pub(crate) fn each_bit(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        place
    })
}

#[inline(always)]
pub(crate) fn lane_numbers<S: Simd>(s: S) -> i32x16<S> {
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15].simd_into(s)
}

#[inline(always)]
pub(crate) fn bits<S: Simd>(mask: mask32x16<S>) -> u32 {
    mask.to_bitmask() as u32
}

/// [`bits`] for sixteen doubles.
#[inline(always)]
pub(crate) fn joined<S: Simd>(low: mask64x8<S>, high: mask64x8<S>) -> u32 {
    (low.to_bitmask() | high.to_bitmask() << 8) as u32
}

/// Sixteen doubles, as two vectors.
#[inline(always)]
pub(crate) fn doubles<S: Simd>(s: S, values: &[f64; LANES]) -> [f64x8<S>; 2] {
    [f64x8::from_slice(s, &values[..8]), f64x8::from_slice(s, &values[8..])]
}

/// The inverse of [`doubles`].
#[inline(always)]
pub(crate) fn store<S: Simd>(out: &mut [f64; LANES], values: [f64x8<S>; 2]) {
    values[0].store_slice(&mut out[..8]);
    values[1].store_slice(&mut out[8..]);
}

/// `values` × `scale` − `shift`, in single precision. With a power of two for `scale` the product
/// is exact, so the result does not depend on whether the multiply-add is fused.
#[inline(always)]
pub(crate) fn localise<S: Simd>(s: S, values: &[f64; LANES], scale: f64, shift: f64) -> f32x16<S> {
    let [low, high] = doubles(s, values);
    let scale = f64x8::splat(s, scale);
    let shift = f64x8::splat(s, shift);
    s.narrow_f64x8(low.mul_sub(scale, shift), high.mul_sub(scale, shift))
}

/// The least and the greatest of the lanes in `live`, which is not empty.
#[inline(always)]
pub(crate) fn extremes<S: Simd>(s: S, values: &[f64; LANES], live: u32) -> (f64, f64) {
    let [low, high] = doubles(s, values);
    let filler = f64x8::splat(s, values[live.trailing_zeros() as usize % LANES]);
    let low = mask64x8::from_bitmask(s, u64::from(live & 0xff)).select(low, filler);
    let high = mask64x8::from_bitmask(s, u64::from(live >> 8)).select(high, filler);
    (low.min(high).reduce_min(), low.max(high).reduce_max())
}

/// Writes the lanes in `keep` to the front of `out`, and anything to the rest of it.
#[inline(always)]
pub(crate) fn compress<S: Simd>(s: S, values: f32x16<S>, keep: u32, out: &mut [f32; LANES]) {
    #[cfg(target_arch = "x86_64")]
    if s.level().as_avx512().is_some() {
        *out = values.compress(mask32x16::from_bitmask(s, u64::from(keep))).into();
        return;
    } else if let Some(avx2) = s.level().as_avx2() {
        return x86::compress(avx2, values.into(), keep, out);
    }
    if cfg!(target_arch = "aarch64") {
        // Four lanes are one lookup in a table, and the stores join them.
        let values: [f32; LANES] = values.into();
        for first in [0, 4, 8, 12] {
            let mask = mask32x4::from_bitmask(s, u64::from(keep >> first & 15));
            let at = ((keep & first_bits(first)).count_ones() as usize).min(first);
            f32x4::from_slice(s, &values[first..first + 4])
                .compress(mask)
                .store_slice(&mut out[at..at + 4]);
        }
        return;
    }
    let (values, mut next): ([f32; LANES], _) = (values.into(), 0);
    for (lane, value) in values.into_iter().enumerate() {
        out[next % LANES] = value;
        next += (keep >> lane & 1) as usize;
    }
}

/// [`compress`] for the numbers from `first` on.
#[inline(always)]
pub(crate) fn compress_count<S: Simd>(s: S, first: u32, keep: u32, out: &mut [u32; LANES]) {
    compress_words(s, lane_numbers(s) + first as i32, keep, out);
}

/// [`compress`] for integers.
#[inline(always)]
pub(crate) fn compress_words<S: Simd>(s: S, values: i32x16<S>, keep: u32, out: &mut [u32; LANES]) {
    // SAFETY: f32 and u32 have one size and alignment, and every bit pattern is valid for both.
    let out = unsafe { &mut *std::ptr::from_mut(out).cast::<[f32; LANES]>() };
    compress(s, values.bitcast(), keep, out);
}

/// Places in a slice, which are checked against its length once for all the slices that they are read from.
#[derive(Clone, Copy)]
pub(crate) struct Picks {
    places: [u32; LANES / 2],
    len: usize,
}

impl Picks {
    /// One half of some `places`, which is as many as stay in registers. It panics unless they are below `len`.
    #[inline(always)]
    pub(crate) fn new<S: Simd>(s: S, places: &[u32; LANES], half: usize, len: usize) -> Self {
        let places = &places.as_chunks::<{ LANES / 2 }>().0[half];
        let bound = u32::try_from(len).unwrap_or(u32::MAX);
        assert!(u32x8::from_slice(s, places).simd_lt(bound).all_true());
        let mut own = [0; LANES / 2];
        for (own, place) in own.iter_mut().zip(places) {
            // SAFETY: the pointer comes from a reference. A plain read would be taken from the vector, which is slower.
            *own = unsafe { std::ptr::read_volatile(place) };
        }
        Self { places: own, len }
    }

    /// [`from`](Self::from) for words, which the compiler would otherwise fetch with the processor's
    /// gather instruction. On many processors that is several times slower than plain loads.
    #[inline(always)]
    pub(crate) fn copy(self, values: &[u32], out: &mut [u32]) {
        let values = &values[..self.len];
        for (value, place) in out[..LANES / 2].iter_mut().zip(self.places) {
            // SAFETY: `new` checked that each place is below `len`, and the pointers come from references.
            unsafe {
                let word = std::ptr::read_volatile(values.get_unchecked(place as usize));
                std::ptr::write_volatile(value, word);
            }
        }
    }

    /// The values at these places.
    #[inline(always)]
    pub(crate) fn from<S: Simd>(self, s: S, values: &[f64]) -> f64x8<S> {
        let values = &values[..self.len];
        let mut picked = [0.0; LANES / 2];
        for (value, place) in picked.iter_mut().zip(self.places) {
            // SAFETY: `new` checked that each place is below `len`.
            *value = unsafe { *values.get_unchecked(place as usize) };
        }
        picked.simd_into(s)
    }
}

/// Unsigned words as signed lanes.
#[inline(always)]
pub(crate) fn words<S: Simd>(s: S, values: &[u32; LANES]) -> i32x16<S> {
    u32x16::from_slice(s, values).bitcast()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::LANES;
    use fearless_simd::prelude::*;
    use fearless_simd::{Avx2, f32x8, u32x8};
    use std::arch::x86_64::_mm256_permutevar8x32_ps;

    /// For each mask of eight lanes, the numbers of its set lanes.
    static ORDERS: [[u32; 8]; 256] = {
        let mut orders = [[0; 8]; 256];
        let mut mask = 0;
        while mask < 256 {
            let mut rest = mask as u32;
            let mut next = 0;
            while rest != 0 {
                orders[mask][next] = rest.trailing_zeros();
                rest = rest & (rest - 1);
                next = next + 1;
            }
            mask += 1;
        }
        orders
    };

    /// Two stores do the work of joining the halves, which the library does in registers.
    #[inline(always)]
    pub(super) fn compress(s: Avx2, values: [f32; LANES], keep: u32, out: &mut [f32; LANES]) {
        for (half, at) in [(0, 0), (8, (keep as u8).count_ones() as usize)] {
            let values = f32x8::from_slice(s, &values[half..half + 8]);
            let order = u32x8::from_slice(s, &ORDERS[(keep >> half) as u8 as usize]);
            // SAFETY: the token proves that the processor has AVX2.
            let packed: f32x8<Avx2> =
                unsafe { _mm256_permutevar8x32_ps(values.into(), order.into()) }.simd_into(s);
            packed.store_slice(&mut out[at..at + 8]);
        }
    }
}
