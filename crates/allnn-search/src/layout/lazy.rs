//! Points whose layout is built when it is first needed.

use super::tree::Layout;
use crate::Error;
use crate::machine::Team;
use allnn_geometry::Points;
use std::sync::{Arc, OnceLock};

/// Points, and their layout once it is built. Clones share both.
#[derive(Debug, Clone)]
pub(crate) struct Indexed {
    pub points: Points,
    layout: Arc<OnceLock<Layout>>,
}

impl Indexed {
    pub(crate) fn new(points: Points) -> Self {
        Self { points, layout: Arc::default() }
    }

    pub(crate) fn with_layout(points: Points, layout: Layout) -> Self {
        Self { points, layout: Arc::new(layout.into()) }
    }

    #[inline]
    pub(crate) fn built(&self) -> Option<&Layout> {
        self.layout.get()
    }

    pub(crate) fn layout(&self, team: &Team) -> Result<&Layout, Error> {
        if let Some(layout) = self.built() {
            return Ok(layout);
        }
        let built = Layout::build(&self.points, team)?;
        Ok(self.layout.get_or_init(|| built))
    }
}
