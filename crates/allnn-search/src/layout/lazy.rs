//! Points whose layout is built when it is first needed.

use super::tree::Layout;
use crate::Error;
use crate::machine::Team;
use crate::power::{are_tame, is_kernel, plain_power};
use allnn_geometry::{Norm, Points};
use std::sync::{Arc, OnceLock};

/// Points, and their layout once it is built. Clones share both.
#[derive(Debug, Clone)]
pub(crate) struct Indexed {
    pub points: Points,
    layout: Arc<OnceLock<Layout>>,
    is_tame: Arc<OnceLock<bool>>,
}

impl Indexed {
    pub(crate) fn new(points: Points) -> Self {
        Self { points, layout: Arc::default(), is_tame: Arc::default() }
    }

    pub(crate) fn with_layout(points: Points, layout: Layout) -> Self {
        Self { layout: Arc::new(layout.into()), ..Self::new(points) }
    }

    /// Whether plain `f64` gives the ranks of these points.
    #[inline]
    pub(crate) fn is_plain(&self, norm: &Norm) -> bool {
        let is_tame = || (0..self.points.len()).all(|row| are_tame(&self.points.widen(row)));
        match plain_power(norm) {
            Some(power) if is_kernel(power) => self.points.is_moderate(),
            Some(_) => *self.is_tame.get_or_init(is_tame),
            None => false,
        }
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
