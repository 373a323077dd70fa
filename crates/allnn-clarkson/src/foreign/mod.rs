//! Nearest foreign neighbours in L1, by the corner lemma (section 2.2).
//!
//! If a plane on every axis separates some queries from some sites, a shortest L1 path between any
//! two may go through the corner where the planes meet. So the sites nearest to that corner are the
//! nearest to every query (Lemma 2.4′). Halving one axis after another brings every query and site
//! into exactly one such position, in O(N log^d N) time for N points in all.
//!
//! ```
//! use allnn_clarkson::foreign;
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::{Edge, Monitor};
//!
//! let queries = Points::from_rows(&[[-9, 0], [1, 5]])?;
//! let sites = Points::from_rows(&[[3, 0], [0, 4]])?;
//! let pair = foreign::closest_pair(&queries, &sites, &Norm::MANHATTAN, 0.0, &Monitor::default())?;
//! assert_eq!(pair.found, Some(Edge::new(1, 1, 2.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod corners;
mod planar;

use crate::checks::{check_tolerance, refuse_periodic};
use allnn_engine::Error;
use allnn_geometry::{Distinct, Norm, Points, Rank};
use allnn_graph::internal::{MergedRows, Shortlist};
use allnn_graph::{Counted, Edge, KnnRule, Monitor, Neighbours};
use allnn_runtime::{Meter, memory};
use corners::Corners;

const L1: Norm = Norm::MANHATTAN;

/// The nearest `sites` of each of the `queries`. `norm` must be L1.
///
/// With `alpha` = 0 the rows are exact. Otherwise each distance is a true one, and exceeds the exact
/// row's at that place by at most `alpha`. If the box round both sets has longest side L, the time
/// is then O(N log^d(L/α)). A site that near to the rule's greatest distance may be left out, and
/// so may sites tied with the k-th.
///
/// ```
/// use allnn_clarkson::foreign::nearest;
/// use allnn_geometry::{Norm, Points};
/// use allnn_graph::Monitor;
///
/// let queries = Points::from_rows(&[[-9, 0], [1, 5]])?;
/// let sites = Points::from_rows(&[[3, 0], [0, 4]])?;
/// let rows = nearest(&queries, &sites, &Norm::MANHATTAN, &1.into(), 0.0, &Monitor::default())?;
/// assert_eq!(rows.found.distances(), [12.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn nearest(
    queries: &Points,
    sites: &Points,
    norm: &Norm,
    rule: &KnnRule,
    alpha: f64,
    monitor: &Monitor,
) -> Result<Counted<Neighbours>, Error> {
    let meter = &mut Meter::new(monitor);
    let Solved { queries, sites: merged, lists } = solve(queries, sites, norm, rule, alpha, meter)?;
    let mut rows = MergedRows::new(rule, lists.len(), true);
    for (at, list) in lists.into_iter().enumerate() {
        rows.set(at, rule.k, list.entries(), |site| merged.rows(site), |rank| L1.distance(rank))?;
        meter.pass(1)?;
    }
    let found = rows.finish(sites.len(), queries.locations(), |_| &[], meter)?;
    Ok(Counted::new(found, meter.work()))
}

/// The closest pair of a query and a site, first by (rank, query, site), or `None` if either set is
/// empty. `norm` and `alpha` are as for [`nearest`]. The [module](self) has an example.
///
/// In the plane, with `alpha` above 0, it takes only O(N log(L/α)) time (section 2.2.1).
pub fn closest_pair(
    queries: &Points,
    sites: &Points,
    norm: &Norm,
    alpha: f64,
    monitor: &Monitor,
) -> Result<Counted<Option<Edge>>, Error> {
    let meter = &mut Meter::new(monitor);
    if alpha > 0.0 && queries.dims() == 2 && !queries.is_empty() && !sites.is_empty() {
        check(queries, sites, norm, alpha)?;
        let (rank, query, site) = planar::closest_pair(queries, sites, alpha, meter)?;
        return Ok(Counted::new(Some(Edge::new(query, site, L1.distance(rank))), meter.work()));
    }
    let Solved { queries, sites, lists } =
        solve(queries, sites, norm, &KnnRule::new(1), alpha, meter)?;
    let pairs = lists.iter().enumerate().flat_map(|(query, list)| {
        list.entries().map(move |(rank, site)| (rank, query, site as usize))
    });
    let found = pairs.min().map(|(rank, query, site)| {
        Edge::new(queries.rows(query)[0], sites.rows(site)[0], L1.distance(rank))
    });
    Ok(Counted::new(found, meter.work()))
}

fn check(queries: &Points, sites: &Points, norm: &Norm, alpha: f64) -> Result<(), Error> {
    check_tolerance("alpha", alpha)?;
    refuse_periodic(norm, "foreign neighbours")?;
    if *norm != L1 {
        return Err(Error::Unsupported(
            "the clarkson algorithm finds foreign neighbours only in the metric l1: use auto or brute".into(),
        ));
    }
    let [found, expected] = [queries, sites].map(Points::dims);
    if found != expected && !queries.is_empty() && !sites.is_empty() {
        return Err(allnn_geometry::Error::DimensionMismatch { found, expected }.into());
    }
    Ok(())
}

struct Solved {
    queries: Distinct,
    sites: Distinct,
    /// The nearest locations of the sites to each location of the queries.
    lists: Vec<Shortlist<Rank>>,
}

fn solve(
    queries: &Points,
    sites: &Points,
    norm: &Norm,
    rule: &KnnRule,
    alpha: f64,
    meter: &mut Meter,
) -> Result<Solved, Error> {
    rule.check()?;
    check(queries, sites, norm, alpha)?;
    meter.stage("merging", queries.len() + sites.len())?;
    let [queries, sites] = [queries, sites].map(Distinct::new);
    let count = queries.points().len();
    let limit = L1.radius(rule.max_distance)?.outer();
    let kept = if rule.max_distance.is_finite() { 0 } else { rule.k.min(sites.points().len()) };
    memory::check(count as u128 * (128 + 48 * kept as u128), "ask for fewer neighbours")?;
    let mut lists = vec![Shortlist::new(rule.k, rule.ties, limit); count];
    if count > 0 && !sites.points().is_empty() {
        meter.stage("searching", count.saturating_mul(sites.points().len()))?;
        Corners::new(queries.points(), sites.points(), rule, alpha, &mut lists)
            .run(meter, Meter::advance)?;
    }
    Ok(Solved { queries, sites, lists })
}
