//! The crowds that wait to be split.
//!
//! One heap of a million crowds would miss the cache at most of its levels. So sizes wait unordered
//! in narrow classes, and a class is sorted when its turn comes. Only the crowds that arrive in a
//! class whose turn has come need a heap. The order is exactly that of one heap.

use crate::live::Key;
use crate::{Crowd, Turn};
use ordered_float::OrderedFloat;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

type Entry = (OrderedFloat<f64>, Reverse<Crowd>, Key);

#[derive(Default)]
pub(crate) struct Queue {
    waiting: BTreeMap<u32, Vec<Entry>>,
    /// The lowest class that has been sorted.
    opened: Option<u32>,
    sorted: Vec<Entry>,
    late: BinaryHeap<Entry>,
    levels: Vec<VecDeque<Key>>,
}

impl Queue {
    #[inline]
    pub fn push(&mut self, turn: Turn, crowd: Crowd, key: Key) {
        match turn {
            Turn::Size(size) => {
                // The exponent and the first two bits of the fraction.
                let class = if size <= 0.0 { 0 } else { (size.abs().to_bits() >> 50) as u32 };
                let entry = (OrderedFloat(size), Reverse(crowd), key);
                if self.opened.is_some_and(|opened| class >= opened) {
                    self.late.push(entry);
                } else {
                    self.waiting.entry(class).or_default().push(entry);
                }
            }
            Turn::Level(level) => {
                let level = usize::from(level);
                if level >= self.levels.len() {
                    self.levels.resize_with(level + 1, VecDeque::new);
                }
                self.levels[level].push_back(key);
            }
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Key> {
        if self.sorted.is_empty()
            && self.late.is_empty()
            && let Some((class, entries)) = self.waiting.pop_last()
        {
            (self.opened, self.sorted) = (Some(class), entries);
            self.sorted.sort_unstable();
        }
        let largest =
            if self.late.peek() > self.sorted.last() { self.late.pop() } else { self.sorted.pop() };
        if let Some((_, _, key)) = largest {
            return Some(key);
        }
        loop {
            if let Some(key) = self.levels.last_mut()?.pop_front() {
                return Some(key);
            }
            self.levels.pop();
        }
    }
}
