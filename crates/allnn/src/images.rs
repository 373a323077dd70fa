//! Neighbour lists that hold every periodic image.

use crate::{Cell, Error, Monitor, NeighbourList, Points};
use allnn_search::Settings;

/// A search for every image of every point, its own included, within a cutoff of each point. The
/// cutoff may be larger than the cell. One search serves any number of frames.
///
/// ```
/// use allnn::{AllImages, Cell, Points};
///
/// let cell = Cell::new(&[[0.0, 2.0, 2.0], [2.0, 0.0, 2.0], [2.0, 2.0, 0.0]])?;
/// let atom = Points::from_rows(&[[0, 0, 0]])?;
/// assert_eq!(AllImages::new(&cell, 3.0).run(&atom)?.len(), 12);
///
/// let half = AllImages::new(&cell, 3.0).full(false).run(&atom)?;
/// assert_eq!((half.len(), half.shifts[0], half.vectors[0]), (6, [0, 0, 1], [2.0, 2.0, 0.0]));
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct AllImages {
    cell: Cell,
    cutoff: f64,
    full: bool,
    settings: Settings,
}

impl AllImages {
    /// A search for the images whose distance is at most `cutoff`, in both directions.
    pub fn new(cell: &Cell, cutoff: f64) -> Self {
        Self { cell: cell.clone(), cutoff, full: true, settings: Settings::default() }
    }

    /// Sets whether each pair comes in both directions. If not, it comes with i < j, or for a
    /// point's own image with the shift whose first entry other than 0 is positive.
    pub fn full(self, full: bool) -> Self {
        Self { full, ..self }
    }

    /// Sets the most threads to use; 0, the default, means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Sets a callback that hears of progress and may stop the run.
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.settings.monitor = monitor;
        self
    }

    /// Lists the pairs of `points`, which may lie anywhere. A list too large for memory is an error.
    pub fn run(&self, points: &Points) -> Result<NeighbourList, Error> {
        let Self { cell, cutoff, full, settings } = self;
        Ok(allnn_periodic::neighbour_list(points, cell, *cutoff, *full, settings)?)
    }
}
