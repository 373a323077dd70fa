//! The parts of a layout whose points all have one label.

use super::tree::{LEAF, Layout};
use crate::machine::{LANES, each_bit};

/// The labels of the children of one node.
#[derive(Debug, Clone, Default)]
pub(crate) struct SharedLabels {
    /// The lanes whose points all have one label.
    pub uniform: u32,
    pub label: [u32; LANES],
}

impl SharedLabels {
    /// The lanes whose points all have this label.
    #[inline(always)]
    pub(crate) fn lanes_with(&self, label: u32) -> u32 {
        let has_it = |lane: usize| u32::from(self.label[lane] == label) << lane;
        self.uniform & (0..LANES).fold(0, |lanes, lane| lanes | has_it(lane))
    }
}

impl Layout {
    /// Finds, for each child of each node, the label that all its points share, if they do. `labels`
    /// go by position. `shared` is empty, or holds the same for labels of which some have since merged.
    pub(crate) fn share_labels(&self, labels: &[u32], shared: &mut Vec<SharedLabels>) {
        shared.resize(self.nodes.len(), SharedLabels::default());
        for (number, node) in self.nodes.iter().enumerate() {
            for lane in each_bit(node.live) {
                shared[number].label[lane] = labels[node.span[lane].start as usize];
            }
            for lane in each_bit(node.live & !shared[number].uniform) {
                let label = shared[number].label[lane];
                let uniform = match node.child[lane] {
                    LEAF => {
                        let others = labels[node.span[lane].range()].iter();
                        others.fold(0, |differences, other| differences | (other ^ label)) == 0
                    }
                    child => {
                        shared[child as usize].lanes_with(label) == self.nodes[child as usize].live
                    }
                };
                shared[number].uniform |= u32::from(uniform) << lane;
            }
        }
    }

    /// Values that go by row, put in the order of the positions and padded as a column is.
    pub(crate) fn by_position<T: Copy + Default>(&self, by_row: &[T]) -> Vec<T> {
        let mut placed = Vec::with_capacity(self.stride);
        placed.extend(self.rows[..self.len].iter().map(|&row| by_row[row as usize]));
        placed.resize(self.stride, T::default());
        placed
    }
}
