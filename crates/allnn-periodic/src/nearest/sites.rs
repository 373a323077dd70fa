//! What an index holds.

use super::torus::Torus;
use allnn_geometry::Points;
use std::sync::Arc;

/// Sites in a cell, with the methods of [`allnn_search::Index`]. Each distance is that to the
/// nearest image, and a site's own images are not its neighbours. Clones share everything.
#[derive(Debug, Clone)]
pub struct Index {
    pub(super) torus: Arc<Torus>,
    /// The wrapped sites, in open space.
    pub(super) open: allnn_search::Index,
}

impl Index {
    pub(super) fn sites(&self) -> &Points {
        self.open.points()
    }
}
