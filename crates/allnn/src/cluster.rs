//! Clustering by reciprocal nearest neighbours.

use crate::{Edge, Edges, Error, Knn, Linkage, Options, Points, Report, Ties};
use allnn_geometry::Distinct;

/// A cluster, known by one of its rows.
#[derive(Clone, Copy)]
struct Cluster {
    row: u32,
    size: f64,
    height: f64,
}

/// The hierarchy that Clarkson's thesis describes after Murtagh: in each phase, clusters that are
/// each other's nearest neighbour merge, and their centroid stands for them in the next.
///
/// A merge's distance is that of the two centroids, raised to the distances of the merges below it
/// so that the hierarchy can be cut. Each phase is one all-nearest-neighbour search. Most data need
/// a few dozen phases, but a chain of ever longer gaps needs one for every few points.
///
/// ```
/// use allnn::{Options, Points, reciprocal_linkage};
///
/// let linkage = reciprocal_linkage(&Points::from_flat(&[0, 2, 10, 11], 1)?, &Options::default())?;
/// assert_eq!(linkage.edges().distances(), [1.0, 2.0, 9.5]);
/// assert_eq!(linkage.cut_by_count(2)?, [0, 0, 1, 1]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn reciprocal_linkage(points: &Points, options: &Options) -> Result<Linkage, Error> {
    Ok(reciprocal_linkage_with_report(points, options)?.0)
}

/// [`reciprocal_linkage`], and how it was done: the method is that of the first phase, which is the
/// largest, and the work is that of all.
///
/// ```
/// use allnn::{Algorithm, Options, Points, reciprocal_linkage_with_report};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// let (_, report) = reciprocal_linkage_with_report(&points, &Options::default())?;
/// assert_eq!(report.algorithm, Algorithm::Tree);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn reciprocal_linkage_with_report(
    points: &Points,
    options: &Options,
) -> Result<(Linkage, Report), Error> {
    let (space, embedded, _) = options.embed(points, None)?;
    let (norm, dims) = (space.norm(), embedded.dims());
    if norm.periods().is_some() {
        return Err(Error::Unsupported(
            "a periodic box has no centroids: use single linkage".into(),
        ));
    }
    let distinct = Distinct::new(&embedded);
    let (mut merges, mut clusters, mut centres) =
        (Edges::new(), Vec::new(), distinct.points().clone());
    for rows in (0..centres.len()).map(|location| distinct.rows(location)) {
        rows[1..].iter().for_each(|&copy| merges.push(Edge::new(rows[0], copy, 0.0)));
        clusters.push(Cluster { row: rows[0], size: rows.len() as f64, height: 0.0 });
    }
    // With all ties, a lattice pairs off in one phase. With the lowest row alone it would need n.
    let search = Knn::new(1).ties(Ties::All).options(options.clone());
    let phase = |centres: &Points| search.run_embedded(centres.clone(), None, norm);
    let (mut nearest, mut report) = phase(&centres)?;
    while clusters.len() > 1 {
        let (mut taken, mut next, mut values) =
            (vec![false; clusters.len()], Vec::new(), Vec::new());
        for (a, &first) in clusters.iter().enumerate() {
            if std::mem::replace(&mut taken[a], true) {
                continue;
            }
            let returns = |b: usize| nearest.row(b).indices().binary_search(&(a as u32)).is_ok();
            let Some((b, distance)) = nearest.row(a).find(|&(b, _)| !taken[b] && returns(b)) else {
                next.push(first);
                values.extend(centres.point(a));
                continue;
            };
            taken[b] = true;
            let (size, height) =
                (first.size + clusters[b].size, distance.max(first.height).max(clusters[b].height));
            merges.push(Edge::new(first.row, clusters[b].row, height));
            next.push(Cluster { size, height, ..first });
            let (start, share) = (values.len(), first.size / size);
            let between =
                |(&x, &y): (&f64, &f64)| (x * share + y * (1.0 - share)).clamp(x.min(y), x.max(y));
            values.extend(centres.point(a).iter().zip(centres.point(b)).map(between));
            if !norm.reports_length() {
                onto_sphere(&mut values[start..], centres.point(a));
            }
        }
        (clusters, centres) = (next, Points::from_vec(values, dims)?);
        let (graph, done) = phase(&centres)?;
        (nearest, report.work) = (graph, report.work.zip(done.work).map(|(sum, more)| sum + more));
    }
    Ok((Linkage::from_edges(points.len(), &merges)?, report))
}

/// Angles are measured between unit vectors. Two antipodes have no mean direction, so one of them serves.
fn onto_sphere(centre: &mut [f64], fallback: &[f64]) {
    match centre.iter().map(|x| x * x).sum::<f64>().sqrt() {
        length if length > 1e-9 => centre.iter_mut().for_each(|x| *x /= length),
        _ => centre.copy_from_slice(fallback),
    }
}
