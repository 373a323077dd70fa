//! Prefetching, and writing to one buffer from several threads.

use super::lanes::LANES;
pub(crate) use allnn_runtime::memory::prefetch;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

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

/// A number that an atomic of its own size can stand for. Any bits are valid for both.
pub(crate) trait Word: Copy + sealed::Sealed {
    type Cell: Sync;

    fn store(self, cell: &Self::Cell);
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for u32 {}
    impl Sealed for u64 {}
    impl Sealed for f64 {}
}

impl Word for u32 {
    type Cell = AtomicU32;

    #[inline(always)]
    fn store(self, cell: &AtomicU32) {
        cell.store(self, Relaxed);
    }
}

impl Word for u64 {
    type Cell = AtomicU64;

    #[inline(always)]
    fn store(self, cell: &AtomicU64) {
        cell.store(self, Relaxed);
    }
}

impl Word for f64 {
    type Cell = AtomicU64;

    #[inline(always)]
    fn store(self, cell: &AtomicU64) {
        cell.store(self.to_bits(), Relaxed);
    }
}

/// A slice whose scattered parts are written by different threads.
///
/// The stores are atomic, so two threads that chose one place would give a wrong number, but no
/// undefined behaviour. A relaxed store costs what a plain one does.
pub(crate) struct Shared<'a, T: Word>(&'a [T::Cell]);

impl<T: Word> Clone for Shared<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Word> Copy for Shared<'_, T> {}

impl<'a, T: Word> Shared<'a, T> {
    pub(crate) fn new(values: &'a mut [T]) -> Self {
        const { assert!(size_of::<T>() == size_of::<T::Cell>()) };
        if values.is_empty() {
            return Self(&[]);
        }
        let first = values.as_mut_ptr().cast::<T::Cell>();
        assert!(first.is_aligned());
        // SAFETY: the cells have the size of the values and are aligned, as was just checked. The three
        // words above take any bits, and the exclusive borrow keeps all other access away for 'a.
        Self(unsafe { std::slice::from_raw_parts(first, values.len()) })
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub(crate) fn set(self, at: usize, value: T) {
        value.store(&self.0[at]);
    }

    /// The `len` places from `at` on, for [`Word::store`].
    #[inline(always)]
    pub(crate) fn cells(self, at: usize, len: usize) -> &'a [T::Cell] {
        &self.0[at..][..len]
    }

    /// Writes `values` from `at` on.
    #[inline(always)]
    pub(crate) fn write(self, at: usize, values: &[T]) {
        for (value, cell) in values.iter().zip(self.cells(at, values.len())) {
            value.store(cell);
        }
    }

    /// Writes each of `values` at its place, counted from `first`.
    #[inline(always)]
    pub(crate) fn scatter(self, first: usize, places: &[usize], values: impl Iterator<Item = T>) {
        let cells = &self.0[first..];
        for (&place, value) in places.iter().zip(values) {
            value.store(&cells[place]);
        }
    }

    /// Starts to load the first `len` elements of some rows of `width` elements, which need not exist.
    /// In one burst, the processor overlaps the translations of their addresses.
    #[inline(always)]
    pub(crate) fn prefetch_rows(self, rows: &[u32; LANES], width: usize, len: usize) {
        let pitch = width * size_of::<T>();
        let bytes = len.min(self.0.len()) * size_of::<T>();
        let start = self.0.as_ptr().addr();
        let firsts = rows.map(|row| start.wrapping_add((row as usize).wrapping_mul(pitch)));
        let lines = if bytes > size_of::<T>() { bytes.div_ceil(64) + 1 } else { bytes.min(1) };
        for line in 0..lines {
            let offset = (64 * line).min(bytes - 1);
            firsts.into_iter().for_each(|first| prefetch_far(first.wrapping_add(offset)));
        }
    }
}
