//! Clustering by reciprocal nearest neighbours.

mod merges;
mod sparse;

use crate::{Edge, Edges, Error, Knn, Linkage, Neighbours, Options, Points, Report, Ties};
use allnn_geometry::{Distinct, Norm};
use merges::{Cluster, Merges};

/// The hierarchy that Clarkson's thesis describes after Murtagh: in each phase, clusters that are
/// each other's nearest neighbour merge, and their centroid stands for them in the next.
///
/// A merge's distance is that of the two centroids, raised to the distances of the merges below it
/// so that the hierarchy can be cut. A phase is one all-nearest-neighbour search. Most data need a
/// few dozen, but a chain of ever longer gaps needs one for every few points. So once a phase merges
/// few, the later ones search only round the last merges, unless a paper's algorithm was asked for.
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
    // A search of all is so much faster for each point, and more so in many dimensions.
    linkage(points, options, 16 * points.dims().min(16))
}

/// Phases search all the clusters until fewer than one in `thin` merge.
fn linkage(points: &Points, options: &Options, thin: usize) -> Result<(Linkage, Report), Error> {
    let (space, embedded, _) = options.embed_for_engine(points, None)?;
    let norm = space.norm();
    if norm.periods().is_some() || options.cell.is_some() {
        return Err(Error::Unsupported(
            "a periodic box or cell has no centroids: use single linkage".into(),
        ));
    }
    let distinct = Distinct::new(&embedded);
    let mut centres = distinct.points().clone();
    let mut merges = Merges { norm, edges: Edges::new() };
    let mut clusters = Vec::new();
    for rows in (0..centres.len()).map(|location| distinct.rows(location)) {
        rows[1..].iter().for_each(|&copy| merges.edges.push(Edge::new(rows[0], copy, 0.0)));
        clusters.push(Cluster { row: rows[0], size: rows.len() as f64, height: 0.0 });
    }
    let (mut nearest, mut report) = nearest_of(&centres, norm, options)?;
    while clusters.len() > 1 {
        let before = clusters.len();
        (clusters, centres) = phase(&clusters, &centres, &nearest, &mut merges)?;
        if options.algorithm.is_tuned() && (before - clusters.len()).saturating_mul(thin) < before {
            sparse::finish(clusters, &centres, &mut merges, &options.settings())?;
            break;
        }
        let (graph, done) = nearest_of(&centres, norm, options)?;
        nearest = graph;
        report.work = report.work.zip(done.work).map(|(sum, more)| sum + more);
    }
    Ok((Linkage::from_edges(points.len(), &merges.edges)?, report))
}

fn nearest_of(
    centres: &Points,
    norm: &Norm,
    options: &Options,
) -> Result<(Neighbours, Report), Error> {
    // With all ties, a lattice pairs off in one phase. With the lowest row alone it would need n.
    Knn::new(1).ties(Ties::All).options(options.clone()).run_embedded(centres.clone(), None, norm)
}

/// Each cluster in turn merges with the first free one that is its nearest and has it as nearest.
fn phase(
    clusters: &[Cluster],
    centres: &Points,
    nearest: &Neighbours,
    merges: &mut Merges<'_>,
) -> Result<(Vec<Cluster>, Points), Error> {
    let mut taken = vec![false; clusters.len()];
    let mut next = Vec::new();
    let mut values = Vec::new();
    for (a, &first) in clusters.iter().enumerate() {
        if std::mem::replace(&mut taken[a], true) {
            continue;
        }
        let returns = |b: usize| nearest.row(b).indices().binary_search(&(a as u32)).is_ok();
        let Some((b, _)) = nearest.row(a).find(|&(b, _)| !taken[b] && returns(b)) else {
            next.push(first);
            values.extend(centres.point(a));
            continue;
        };
        taken[b] = true;
        next.push(merges.join(
            [first, clusters[b]],
            [a, b].map(|at| centres.point(at)),
            &mut values,
        ));
    }
    Ok((next, Points::from_vec(values, centres.dims())?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Metric;
    use allnn_testkit::Family;

    #[test]
    fn searching_only_round_the_merges_changes_nothing() {
        let metrics =
            [Metric::Euclidean, Metric::Chebyshev, Metric::Minkowski(3.0), Metric::Cosine];
        let mut compared = 0;
        for seed in 0..144 {
            let family = Family::ALL[seed % Family::ALL.len()];
            let points = family.points(150, 1 + seed / 48, seed as u64);
            let options = Options::default().metric(metrics[seed / 12 % 4].clone());
            let [at_once, never] = [0, usize::MAX].map(|thin| linkage(&points, &options, thin));
            compared += usize::from(never.is_ok());
            assert!(at_once == never, "{family:?}, seed {seed}");
        }
        assert!(compared > 120);
    }
}
