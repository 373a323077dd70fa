//! Large buffers, and writing to them from several threads.

use std::marker::PhantomData;

/// Zeros, on huge pages where the system grants them. Rows land at random places in the output,
/// and with small pages the faults and address translations would cost as much as the search.
pub(crate) fn zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    on_huge_pages(vec![T::default(); len])
}

/// An empty vector with room for `len` values, on huge pages like [`zeroed`].
pub(crate) fn with_room<T>(len: usize) -> Vec<T> {
    on_huge_pages(Vec::with_capacity(len))
}

fn on_huge_pages<T>(mut buffer: Vec<T>) -> Vec<T> {
    allnn_graph::internal::memory::prefer_huge_pages(&mut buffer);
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

/// Cache lines that will soon be needed. Fetched all at once they would stall the processor, which
/// can wait on only a few, so a long computation fetches some at each of its steps.
pub(crate) struct Errands {
    addresses: [usize; 256],
    added: u8,
    done: u8,
}

impl Errands {
    pub(crate) const NONE: Self = Self { addresses: [0; 256], added: 0, done: 0 };

    /// Past 255 that wait, some are forgotten.
    #[inline(always)]
    fn add(&mut self, address: usize) {
        self.addresses[usize::from(self.added)] = address;
        self.added = self.added.wrapping_add(1);
    }

    /// Fetches up to `N`, with no branch: with fewer waiting, it fetches the last again.
    #[inline(always)]
    pub(crate) fn run<const N: u8>(&mut self) {
        let count = self.added.wrapping_sub(self.done).min(N);
        self.done = self.done.wrapping_add(count);
        for back in 1..=N {
            prefetch(std::ptr::without_provenance::<u8>(
                self.addresses[usize::from(self.done.wrapping_sub(back))],
            ));
        }
    }

    #[inline(always)]
    pub(crate) fn finish(&mut self) {
        while self.done != self.added {
            self.run::<4>();
        }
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

    /// Adds the cache lines of the `len` elements from `at` on.
    #[inline(always)]
    pub(crate) fn add_errands(&self, at: usize, len: usize, errands: &mut Errands) {
        let (first, bytes) = (self.start.wrapping_add(at).addr(), len * size_of::<T>());
        (0..bytes.div_ceil(64)).for_each(|line| errands.add(first + 64 * line));
        if len > 1 {
            errands.add(first + bytes - 1);
        }
    }
}
