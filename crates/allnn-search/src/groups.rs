//! Labels that keep points of one group from being each other's neighbours, laid out as a tree is.

use crate::layout::{Layout, SharedLabels};
use std::collections::HashMap;

pub(crate) struct Groups {
    /// Labels by position, padded as columns are. The queries have none unless they have a layout.
    pub of_query: Vec<u32>,
    pub of_site: Vec<u32>,
    pub of_node: Vec<SharedLabels>,
    /// For each pile of sites, by its start: the positions that are among its first k for some label.
    pub of_pile: HashMap<u32, Vec<u32>>,
}

impl Groups {
    /// `labels` go by row.
    pub(crate) fn new(sites: &Layout, labels: &[u32], k: usize) -> Self {
        let of_site = sites.by_position(labels);
        let piles = sites.leaves.iter().filter(|leaf| leaf.is_pile());
        let of_pile =
            piles.map(|pile| (pile.start, useful(&of_site[pile.range()], pile.start, k))).collect();
        let mut of_node = Vec::new();
        sites.share_labels(&of_site, &mut of_node);
        Self { of_query: Vec::new(), of_site, of_node, of_pile }
    }

    pub(crate) fn with_queries(self, queries: &Layout, labels: &[u32]) -> Self {
        Self { of_query: queries.by_position(labels), ..self }
    }
}

/// Takes up to k of each label, until k are left whichever one label is hidden. That is at most 2k.
fn useful(labels: &[u32], start: u32, k: usize) -> Vec<u32> {
    let mut positions = Vec::new();
    let mut counts = HashMap::<u32, usize>::new();
    let mut commonest = 0;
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
