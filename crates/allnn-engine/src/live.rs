//! The crowds that have been born and not yet split.

use crate::Crowd;
use allnn_geometry::Rank;

slotmap::new_key_type! { pub(crate) struct Key; }

/// A crowd, and the boxes that it is linked to.
pub(crate) struct LiveCrowd {
    pub crowd: Crowd,
    pub estimate: Rank,
    pub crowds: Vec<Key>,
    pub sites: Vec<u32>,
}
