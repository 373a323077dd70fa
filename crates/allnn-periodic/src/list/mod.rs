//! Every image within a cutoff.
//!
//! The images that lie near the cell are written out and sorted into bins. Their coordinates only
//! filter: the formula on the caller's own positions decides.

mod bins;
mod images;
mod search;
mod size;
mod write;

use crate::Cell;
use allnn_geometry::Points;
use allnn_runtime::Team;
use allnn_search::{Error, Settings};
use bins::Bins;
use images::Images;
use search::{Nearby, Rows, Search};

/// The points in one task.
const SHARE: usize = 256;

/// The pairs of a point and an image of a point, ordered by (source, target, shift). Each field
/// has an entry for each pair. In fewer than three dimensions, shifts and vectors end in zeros.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct NeighbourList {
    /// The row i of the point.
    pub sources: Vec<u32>,
    /// The row j of the point whose image it is.
    pub targets: Vec<u32>,
    /// The multiples S of the cell's vectors that lead from j, where the caller put it, to the image.
    pub shifts: Vec<[i32; 3]>,
    /// The length of the vector.
    pub distances: Vec<f64>,
    /// (x\[j\] − x\[i\]) + S · cell.
    pub vectors: Vec<[f64; 3]>,
}

impl NeighbourList {
    /// The number of pairs.
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }
}

/// Every image of every point, its own included, whose distance from a point is at most `cutoff`.
///
/// If `full`, each pair comes in both directions. If not, it comes once: with i < j, or for a
/// point's own image with the shift whose first entry other than 0 is positive.
///
/// ```
/// use allnn_geometry::Points;
/// use allnn_periodic::{Cell, neighbour_list};
///
/// let (atom, cell) = (Points::from_flat(&[0.5], 1)?, Cell::new(&[[2.0]])?);
/// let list = neighbour_list(&atom, &cell, 4.0, false, &Default::default())?;
/// assert_eq!(list.shifts, [[1, 0, 0], [2, 0, 0]]);
/// assert_eq!(list.distances, [2.0, 4.0]);
/// # Ok::<(), allnn_search::Error>(())
/// ```
pub fn neighbour_list(
    points: &Points,
    cell: &Cell,
    cutoff: f64,
    full: bool,
    settings: &Settings,
) -> Result<NeighbourList, Error> {
    cell.check(points)?;
    if cutoff.is_nan() || cutoff < 0.0 {
        return Err(allnn_geometry::Error::Radius(cutoff).into());
    }
    if points.is_empty() {
        return Ok(NeighbourList::default());
    }
    let share = if full { 1.0 } else { 0.5 };
    size::check_pairs(share * size::fewest_pairs(points, cell, cutoff))?;
    let team = Team::new(settings.threads_in_use(), &settings.monitor);
    let images = Images::new(points, cell, cutoff, &team)?;
    let bins = Bins::new(&images, &team)?;
    let team = team.sized(images.len(), 300);
    let search = Search { images: &images, bins: &bins, cutoff, full };
    size::check_pairs(search.estimate())?;

    let tasks = bins.residents.chunks(SHARE);
    let mut shares = Vec::from_iter((0..tasks.len()).map(|_| Rows::default()));
    team.run("searching", tasks.zip(&mut shares), Nearby::default, |nearby, (residents, rows)| {
        search.rows(residents, nearby, &team).map(|found| *rows = found)
    })?;
    Ok(write::list(&search, &shares, &team)?)
}
