//! The crowds that wait to be split.

use crate::Turn;
use crate::engine::Key;
use ordered_float::OrderedFloat;
use std::collections::{BinaryHeap, VecDeque};

#[derive(Default)]
pub(crate) struct Queue {
    sizes: BinaryHeap<(OrderedFloat<f64>, Key)>,
    levels: Vec<VecDeque<Key>>,
}

impl Queue {
    #[inline]
    pub fn push(&mut self, turn: Turn, key: Key) {
        match turn {
            Turn::Size(size) => self.sizes.push((OrderedFloat(size), key)),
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
        if let Some((_, key)) = self.sizes.pop() {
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
