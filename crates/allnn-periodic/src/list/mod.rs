//! Every image within a cutoff.
//!
//! The images that lie near the cell are written out and sorted into bins. Their coordinates only
//! filter: the formula on the caller's own positions decides.

mod bins;
mod images;
mod size;

use crate::Cell;
use crate::vector::{Vector, dot};
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Team, memory};
use allnn_search::{Error, Settings};
use bins::Bins;
use images::Images;

/// The sources in one task.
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

/// The pairs of some sources, as the numbers of the images that they lead to.
#[derive(Default)]
struct Share {
    images: Vec<u32>,
    /// Where those of each source end.
    ends: Vec<usize>,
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

    let mut shares = Vec::from_iter((0..points.len().div_ceil(SHARE)).map(|_| Share::default()));
    team.run("searching", shares.iter_mut().enumerate(), Vec::new, |near, (task, share)| {
        for source in task * SHARE..points.len().min((task + 1) * SHARE) {
            let found = search.row(source, near);
            if found.len() > 1 << 14 {
                team.poll()?;
            }
            memory::reserve(&mut share.images, found.len(), size::ADVICE)?;
            share.images.extend_from_slice(found);
            share.ends.push(share.images.len());
        }
        Ok::<_, Error>(())
    })?;
    written(&images, &shares, &team)
}

struct Search<'a> {
    images: &'a Images,
    bins: &'a Bins,
    cutoff: f64,
    full: bool,
}

impl Search<'_> {
    /// The numbers of the images in a source's row, in order. `near` is room to work in.
    fn row<'a>(&self, source: usize, near: &'a mut Vec<u32>) -> &'a [u32] {
        let home = self.images.home(source);
        let least = if self.full { 0 } else { home };
        let (mut count, is_certain) = self.bins.near(source, home, least, near);
        if !is_certain {
            let mut kept = 0;
            for at in 0..count {
                near[kept] = near[at];
                let vector = self.images.pair(source, near[at]).2;
                kept += usize::from(distance(vector) <= self.cutoff);
            }
            count = kept;
        }
        near[..count].sort_unstable();
        &near[..count]
    }

    /// Rather less than the number of pairs, from a sample of the sources. It is 0 if they are few.
    fn estimate(&self) -> f64 {
        const SAMPLE: usize = 32;
        let sources = self.images.sources();
        if (sources as u64) * (self.images.len() as u64) < 1 << 24 {
            return 0.0;
        }
        let mut near = Vec::new();
        let sample = (0..sources).step_by(sources.div_ceil(SAMPLE));
        let mut counts: Vec<usize> = sample.map(|at| self.row(at, &mut near).len()).collect();
        // One crowded source is no guide to the rest.
        counts.sort_unstable();
        let typical: usize = counts[..counts.len() - 1].iter().sum();
        0.5 * typical as f64 / counts.len() as f64 * sources as f64
    }
}

#[inline]
fn distance(vector: Vector) -> f64 {
    match dot(vector, vector) {
        square @ 1e-250..1e300 => square.sqrt(),
        _ if vector.iter().any(|x| !x.is_finite()) => f64::INFINITY,
        _ => Norm::EUCLIDEAN.distance(Norm::EUCLIDEAN.rank(&vector, &[0.0; 3])),
    }
}

fn written(images: &Images, shares: &[Share], team: &Team) -> Result<NeighbourList, Error> {
    fn parts<'a, T>(
        mut column: &'a mut [T],
        shares: &[Share],
    ) -> impl ExactSizeIterator<Item = &'a mut [T]> {
        let part = move |share: &Share| column.split_off_mut(..share.images.len());
        shares.iter().map(part).map(|part| part.expect("the column holds every share"))
    }
    let len = shares.iter().map(|share| share.images.len()).sum();
    size::check_pairs(len as f64)?;
    let mut list = NeighbourList {
        sources: memory::zeroed(len),
        targets: memory::zeroed(len),
        shifts: memory::zeroed(len),
        distances: memory::zeroed(len),
        vectors: memory::zeroed(len),
    };
    let rows = parts(&mut list.sources, shares).zip(parts(&mut list.targets, shares));
    let lengths = parts(&mut list.distances, shares).zip(parts(&mut list.vectors, shares));
    let tasks =
        shares.iter().enumerate().zip(rows.zip(parts(&mut list.shifts, shares)).zip(lengths));
    team.each("listing", tasks, |((task, share), (((sources, targets), shifts), lengths))| {
        let (distances, vectors) = lengths;
        let mut start = 0;
        for (&end, source) in share.ends.iter().zip(task * SHARE..) {
            sources[start..end].fill(source as u32);
            for at in start..end {
                (targets[at], shifts[at], vectors[at]) = images.pair(source, share.images[at]);
                distances[at] = distance(vectors[at]);
            }
            start = end;
        }
    })?;
    Ok(list)
}
