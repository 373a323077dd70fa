//! Labels that keep points of one group from being each other's neighbours.

use crate::layout::{Layout, SharedLabels};
use std::collections::HashMap;

pub(crate) struct Groups {
    /// Labels by position, padded as columns are.
    pub of_query: Vec<u32>,
    pub of_site: Vec<u32>,
    pub of_node: Vec<SharedLabels>,
    /// For each pile of sites, by its start: the positions that are among its first k for some label.
    pub of_pile: HashMap<u32, Vec<u32>>,
}

impl Groups {
    /// Each layout comes with its labels by row.
    pub(crate) fn new(queries: (&Layout, &[u32]), sites: (&Layout, &[u32]), k: usize) -> Self {
        let by_position = |(layout, labels): (&Layout, &[u32])| {
            let mut placed: Vec<u32> =
                layout.rows[..layout.len].iter().map(|&row| labels[row as usize]).collect();
            placed.resize(layout.stride, 0);
            placed
        };
        let (of_query, of_site) = (by_position(queries), by_position(sites));
        let piles = sites.0.leaves.iter().filter(|leaf| leaf.is_pile());
        let of_pile =
            piles.map(|pile| (pile.start, useful(&of_site[pile.range()], pile.start, k))).collect();
        Self { of_node: sites.0.shared_labels(&of_site), of_query, of_site, of_pile }
    }
}

/// Takes up to k of each label, until k are left whichever one label is hidden. That is at most 2k.
fn useful(labels: &[u32], start: u32, k: usize) -> Vec<u32> {
    let (mut positions, mut counts, mut commonest) = (Vec::new(), HashMap::<u32, usize>::new(), 0);
    for (&label, position) in labels.iter().zip(start..) {
        let count = counts.entry(label).or_default();
        if *count < k {
            *count += 1;
            commonest = commonest.max(*count);
            positions.push(position);
        }
        if positions.len() - commonest >= k {
            break;
        }
    }
    positions
}
