//! Large buffers, and writing to them from several threads.

use std::marker::PhantomData;

/// Zeros, on huge pages where the system grants them. Rows land at random places in the output,
/// and with small pages the faults and address translations would cost as much as the search.
pub(crate) fn zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    let buffer = vec![T::default(); len];
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        let start = buffer.as_ptr().addr();
        let (first, end) =
            (start.next_multiple_of(HUGE), (start + size_of_val(&*buffer)) / HUGE * HUGE);
        if first < end {
            let pages = buffer.as_ptr().cast_mut().with_addr(first).cast();
            // SAFETY: the pages lie inside the buffer, and this advice does not change their content.
            unsafe { libc::madvise(pages, end - first, libc::MADV_HUGEPAGE) };
        }
    }
    buffer
}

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

/// A slice whose scattered parts are written by different threads.
pub(crate) struct Shared<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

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

    /// Starts to load the `len` elements from `at` on.
    #[inline(always)]
    pub(crate) fn prefetch(&self, at: usize, len: usize) {
        let (first, bytes) = (self.start.wrapping_add(at).cast::<u8>(), len * size_of::<T>());
        (0..bytes.div_ceil(64)).for_each(|line| prefetch(first.wrapping_add(64 * line)));
        prefetch(first.wrapping_add(bytes).wrapping_sub(1));
    }
}
