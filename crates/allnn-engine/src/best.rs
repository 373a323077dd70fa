//! The nearest points that one site has met.

use crate::ledger::Ledger;
use allnn_geometry::Rank;
use std::collections::BinaryHeap;

/// A row of the input and its rank with some site. Packing saves 12 bytes of 32.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(crate) struct Candidate {
    pub rank: Rank,
    pub row: u32,
}

/// A heap with the worst on top, which allocates only for a second member.
pub(crate) enum Best {
    One(Candidate),
    Many(BinaryHeap<Candidate>),
}

impl Default for Best {
    fn default() -> Self {
        Self::Many(BinaryHeap::new())
    }
}

impl Best {
    /// The members, in no order.
    #[inline]
    pub fn as_slice(&self) -> &[Candidate] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::Many(heap) => heap.as_slice(),
        }
    }

    #[inline]
    pub fn worst_rank(&self) -> Option<Rank> {
        match self {
            Self::One(only) => Some(only.rank),
            Self::Many(heap) => heap.peek().map(|worst| worst.rank),
        }
    }

    /// Adds a candidate to a heap that keeps the best `most`, which is always the same and at least
    /// 1. Returns the one that is then left over, if any.
    #[inline]
    pub fn insert(
        &mut self,
        new: Candidate,
        most: usize,
        ledger: &mut Ledger,
    ) -> Option<Candidate> {
        match self {
            Self::One(only) => Some(std::mem::replace(only, new.min(*only)).max(new)),
            Self::Many(_) if most == 1 => {
                *self = Self::One(new);
                None
            }
            Self::Many(heap) if heap.len() < most => {
                if heap.len() == heap.capacity() {
                    let before = heap.capacity();
                    heap.reserve_exact(before.max(16).min(most - before));
                    ledger.resized::<Candidate>(before, heap.capacity());
                }
                heap.push(new);
                None
            }
            Self::Many(heap) => match heap.peek_mut() {
                Some(mut worst) if new < *worst => Some(std::mem::replace(&mut *worst, new)),
                _ => Some(new),
            },
        }
    }
}
