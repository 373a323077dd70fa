//! Prefetching, and writing to one buffer from several threads.

use super::LANES;
use std::marker::PhantomData;

/// Starts to load the cache line at `address`, which need not be valid.
#[inline(always)]
#[allow(unused_variables, reason = "other architectures have no stable prefetch")]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and x86-64 always has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}

/// [`prefetch`] into an outer cache, for a line that is needed later and only once.
#[inline(always)]
#[allow(unused_variables, reason = "other architectures have no stable prefetch")]
fn prefetch_far(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as in `prefetch`.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T2 }>(
            std::ptr::without_provenance(address),
        );
    }
}

/// A slice whose scattered parts are written by different threads.
pub(crate) struct Shared<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<T> Clone for Shared<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Shared<'_, T> {}

// SAFETY: the callers of `slice` promise that no two threads reach one element.
unsafe impl<T: Send> Sync for Shared<'_, T> {}

impl<'a, T> Shared<'a, T> {
    pub(crate) fn new(slice: &'a mut [T]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), borrow: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The `len` elements from `at` on. It panics if they are out of bounds.
    ///
    /// # Safety
    /// While the result lives, no other slice may overlap it.
    #[inline(always)]
    #[allow(clippy::mut_from_ref, reason = "the caller guarantees that the part is its own")]
    pub(crate) unsafe fn slice(&self, at: usize, len: usize) -> &mut [T] {
        assert!(len <= self.len && at <= self.len - len);
        // SAFETY: the range is inside the borrowed slice, and the caller guarantees that it is not aliased.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(at), len) }
    }

    /// Writes each of `values` at its place, counted from `first`. It panics if one is out of bounds.
    ///
    /// # Safety
    /// No slice, and no other thread, may use these elements meanwhile.
    #[inline(always)]
    pub(crate) unsafe fn scatter(
        self,
        first: usize,
        places: &[usize],
        values: impl Iterator<Item = T>,
    ) {
        let len = self.len.saturating_sub(first);
        for (&place, value) in places.iter().zip(values) {
            assert!(place < len);
            // SAFETY: the element is inside the borrowed slice, and the caller guarantees that it is not aliased.
            unsafe { *self.start.add(first + place) = value };
        }
    }

    /// Starts to load the first `len` elements of some rows of `width` elements, which need not exist.
    /// In one burst, the processor overlaps the translations of their addresses.
    #[inline(always)]
    pub(crate) fn prefetch_rows(&self, rows: &[u32; LANES], width: usize, len: usize) {
        let (pitch, bytes) = (width * size_of::<T>(), len.min(self.len) * size_of::<T>());
        let firsts =
            rows.map(|row| self.start.addr().wrapping_add((row as usize).wrapping_mul(pitch)));
        let lines = if bytes > size_of::<T>() { bytes.div_ceil(64) + 1 } else { bytes.min(1) };
        for line in 0..lines {
            let offset = (64 * line).min(bytes - 1);
            firsts.into_iter().for_each(|first| prefetch_far(first.wrapping_add(offset)));
        }
    }
}
