//! Disjoint sets that threads share.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Each number points to a lower one of its set, or to itself if it is the least.
///
/// Sets only grow, so whatever a thread reads of a number, however stale, is in that number's set.
/// That is why no ordering between threads is needed.
pub(super) struct SharedSets(Vec<AtomicU32>);

impl SharedSets {
    pub fn new(len: usize) -> Self {
        Self((0..len as u32).map(AtomicU32::new).collect())
    }

    /// The least member of the set of `item`, unless another thread has just joined that set.
    #[inline]
    pub fn find(&self, mut item: u32) -> u32 {
        let mut parent = self.0[item as usize].load(Relaxed);
        loop {
            let grandparent = self.0[parent as usize].load(Relaxed);
            if grandparent == parent {
                return parent;
            }
            self.0[item as usize].store(grandparent, Relaxed);
            (item, parent) = (parent, grandparent);
        }
    }

    /// Joins the sets of two members, and returns the least member of both.
    #[inline]
    pub fn join(&self, mut a: u32, mut b: u32) -> u32 {
        loop {
            (a, b) = (self.find(a), self.find(b));
            let (low, high) = (a.min(b), a.max(b));
            if a == b || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
            {
                return low;
            }
        }
    }

    /// The least member of the set of each number.
    pub fn into_roots(self) -> Vec<u32> {
        let mut roots: Vec<u32> = self.0.into_iter().map(AtomicU32::into_inner).collect();
        for item in 0..roots.len() {
            roots[item] = roots[roots[item] as usize];
        }
        roots
    }
}
