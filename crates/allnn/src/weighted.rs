//! Pair counts in which each point has a weight.

use crate::{Error, Options, Points};
use allnn_search::{Index, Method};

/// A histogram of the distances from each of `points` to each of `sites`, in which a pair counts for
/// the product of its two weights. Each set comes with one weight for each point.
///
/// `edges` must not fall. Bin b takes the distances above edge b − 1 and up to edge b. Two boxes
/// whose pairs all fall in one bin are weighed whole. The algorithm and the tree of `options` are not used.
///
/// ```
/// use allnn::{Options, Points, weighted_histogram};
///
/// let (points, sites) = (Points::from_flat(&[0], 1)?, Points::from_flat(&[1, 2, 3], 1)?);
/// let (points, sites) = ((&points, &[2.0][..]), (&sites, &[1.0, 10.0, 100.0][..]));
/// assert_eq!(weighted_histogram(points, sites, &[1.0, 5.0], &Options::default())?, [2.0, 220.0]);
/// # Ok::<(), allnn::Error>(())
/// ```
pub fn weighted_histogram(
    points: (&Points, &[f64]),
    sites: (&Points, &[f64]),
    edges: &[f64],
    options: &Options,
) -> Result<Vec<f64>, Error> {
    allnn_search::Error::check_length("weights", points.1.len(), points.0.len())?;
    allnn_search::Error::check_length("weights", sites.1.len(), sites.0.len())?;
    if let Some(&edge) = edges.iter().find(|edge| edge.is_nan() || **edge < 0.0) {
        return Err(allnn_geometry::Error::Radius(edge).into());
    }
    if !edges.is_sorted() {
        return Err(Error::Argument("the edges of the bins must not fall".into()));
    }
    // The order of the additions follows the tree, so that is always the tuned one.
    let (space, left, right) = options.embed(points.0, Some(sites.0))?;
    let mut settings = options.settings();
    settings.method = Method::Auto;
    let index = |points: Points| Index::new(points, space.norm().clone());
    let pairs = match right.filter(|_| points.0 != sites.0) {
        Some(right) => index(left).pairs_with(&index(right), &settings)?,
        None => index(left).pairs(&settings),
    };
    Ok(pairs.weigh(edges, [points.1, sites.1])?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Metric;
    use allnn_geometry::Norm;
    use allnn_testkit::{EXPONENTS, Family, brute};

    /// Whole weights make every sum exact.
    #[test]
    fn the_sums_are_those_over_all_pairs() {
        for seed in 0..120 {
            let family = Family::ALL[seed % Family::ALL.len()];
            let q = EXPONENTS[seed % 5];
            let dims = [2, 3, 40, 2, 1, 3, 2][seed % 7];
            let points = family.points(150, dims, 0);
            let sites = family.points(150, dims, seed as u64 / 12 % 2);
            let weights: Vec<f64> = (0..300).map(f64::from).collect();
            let (left, right) = weights.split_at(150);
            let all = brute::all_pairs(&points, Some(&sites), &Norm::new(q).unwrap());
            let places = match seed / 24 % 3 {
                0 => vec![1, 300, 300, 1000],
                1 => vec![200, 15_000],
                _ => (0..100).map(|at| 220 * at).collect(),
            };
            let mut edges: Vec<f64> = places.into_iter().map(|at| all[at].distance).collect();
            edges.sort_by(f64::total_cmp);
            let mut expected = vec![0.0; edges.len() + 1];
            for pair in &all {
                let bin = edges.partition_point(|&edge| edge < pair.distance);
                expected[bin] += left[pair.source as usize] * right[pair.target as usize];
            }
            let options = Options::default().metric(Metric::Minkowski(q));
            let found = weighted_histogram((&points, left), (&sites, right), &edges, &options);
            assert_eq!(found.unwrap(), expected[..edges.len()], "seed {seed}");
        }
    }
}
