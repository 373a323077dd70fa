//! Minimum spanning trees, and sparse graphs that contain one.
//!
//! Each function returns edges i < j, ordered by (rank, i, j). Equal points are joined to the first
//! of them at distance 0.
//!
//! ```
//! use allnn_clarkson::spanning;
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::Monitor;
//!
//! let points = Points::from_rows(&[[0, 0], [1, 0], [0, 1], [1, 1], [1, 1], [5, 1]])?;
//! let tree = spanning::exact_tree(&points, &Norm::EUCLIDEAN, &Monitor::default())?.found;
//! assert_eq!(tree.distances(), [0.0, 1.0, 1.0, 1.0, 4.0]);
//!
//! let sparse = spanning::yao_graph(&points, &Norm::EUCLIDEAN, &Monitor::default())?.found;
//! assert_eq!(allnn_graph::kruskal(points.len(), &sparse)?, tree);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bridge;
mod climb;
mod cones;
mod forest;
mod grid;
mod link;
mod nodes;
mod octant;
mod projections;
mod separated;
mod sweeps;
mod yao;

use crate::checks::{check_tolerance, refuse_periodic};
use allnn_engine::{Error, Options};
use allnn_geometry::{Distinct, Norm, Points};
use allnn_graph::{Counted, Edge, Edges, Monitor};
use allnn_runtime::{Meter, memory};
use allnn_trees::{BoxTree, TreeKind};
use forest::Forest;
use link::Link;

/// The minimum spanning tree in any L_q: the one that Kruskal's algorithm finds among all pairs.
///
/// Uniform points in up to six dimensions take O(n α(m, n)) expected time. Where a grid would be
/// slow, as on clustered points, well-separated pairs of boxes finish the tree. The [module](self) has an example.
pub fn exact_tree(
    points: &Points,
    norm: &Norm,
    monitor: &Monitor,
) -> Result<Counted<Edges>, Error> {
    among_locations(points, norm, monitor, |locations, meter| {
        let mut forest = Forest::new(locations.len());
        grid::grow(locations, norm, &mut forest, meter)?;
        if !forest.is_spanning() {
            let tree = split_tree(locations, 1, monitor, meter)?;
            separated::complete(locations, &tree, norm, 0.0, &mut forest, meter)?;
        }
        Ok(forest.into_links())
    })
}

/// A spanning tree whose weight is within a factor 1 + `rho` of the least, in any L_q. So is each
/// of its edges, against the edge at the same place in the minimum tree. `rho` = 0 is exact, and
/// one below 1e-14 is met only as far as the distances' own rounding allows.
///
/// For a spread of σ, L1 takes O(n log^(d−1)(1/ρ) log σ) time. L2 takes O(n ρ^(−(d−1)/2) log σ), and
/// the logarithm of a heap.
///
/// ```
/// use allnn_clarkson::spanning::tree_within;
/// use allnn_geometry::{Norm, Points};
/// use allnn_graph::Monitor;
///
/// let points = Points::from_flat(&[0, 1, 2, 100, 101], 1)?;
/// let tree = tree_within(&points, &Norm::EUCLIDEAN, 0.1, &Monitor::default())?.found;
/// assert!((101.0..=111.1).contains(&tree.distances().iter().sum::<f64>()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn tree_within(
    points: &Points,
    norm: &Norm,
    rho: f64,
    monitor: &Monitor,
) -> Result<Counted<Edges>, Error> {
    check_tolerance("rho", rho)?;
    among_locations(points, norm, monitor, |locations, meter| {
        let tree = split_tree(locations, 1, monitor, meter)?;
        let mut forest = Forest::new(locations.len());
        separated::complete(locations, &tree, norm, rho, &mut forest, meter)?;
        Ok(forest.into_links())
    })
}

/// At most 4n edges of planar points that contain an L1 minimum spanning tree: those from each point
/// to its nearest in four octants.
///
/// Random points take O(n) expected time, on the cell tree. No input takes over O(n log n).
/// The tree is minimal in exact arithmetic. Among lengths that differ only by rounding it may choose
/// otherwise than [`exact_tree`].
///
/// ```
/// use allnn_clarkson::spanning::planar_l1_graph;
/// use allnn_geometry::{Points};
/// use allnn_graph::Monitor;
///
/// let points = Points::from_rows(&[[0, 0], [1, 2], [5, 2]])?;
/// let sparse = planar_l1_graph(&points, &Monitor::default())?.found;
/// assert_eq!(allnn_graph::kruskal(3, &sparse)?.distances(), [3.0, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn planar_l1_graph(points: &Points, monitor: &Monitor) -> Result<Counted<Edges>, Error> {
    planar_l1_graph_with(points, &Options::default().monitor(monitor.clone()))
}

/// [`planar_l1_graph`], on a cell tree that is built with the sort and the seed of `options`.
pub fn planar_l1_graph_with(points: &Points, options: &Options) -> Result<Counted<Edges>, Error> {
    if points.dims() != 2 && !points.is_empty() {
        return Err(Error::Unsupported(format!(
            "the planar L1 graph needs 2 dimensions, not {}: use Yao's graph or the exact spanning tree",
            points.dims()
        )));
    }
    let Options { cell_sort, seed, monitor, .. } = options;
    among_locations(points, &Norm::MANHATTAN, monitor, |locations, meter| {
        let tree = cell_sort.build_seeded(locations, 1, *seed, monitor)?;
        meter.count(tree.points_moved() as usize)?;
        let mut links = Vec::new();
        memory::reserve(&mut links, 4 * locations.len(), link::ADVICE)?;
        if !climb::add_links(locations, &tree, &mut links, meter)? {
            links.clear();
            sweeps::add_links(locations, &mut links, meter)?;
        }
        Ok(links)
    })
}

/// Yao's geographic-neighbour graph: an edge from each point to its nearest in each of a family of
/// narrow cones. It contains a minimum spanning tree, with the same proviso on rounding as
/// [`planar_l1_graph`].
///
/// There are 12 cones in the plane and 54 in Euclidean space. A dimension and norm that need more
/// than 5,000 are refused. The [module](self) has an example.
pub fn yao_graph(points: &Points, norm: &Norm, monitor: &Monitor) -> Result<Counted<Edges>, Error> {
    let cones = cones::Cones::new(points.dims(), norm.q())?;
    among_locations(points, norm, monitor, |locations, meter| {
        let tree = split_tree(locations, 4, monitor, meter)?;
        yao::links(locations, &tree, norm, &cones, meter)
    })
}

/// A tree of two children to a node. On a line the cell tree is one, and is built in linear time.
fn split_tree(
    points: &Points,
    leaf_size: usize,
    monitor: &Monitor,
    meter: &mut Meter,
) -> Result<BoxTree, Error> {
    let kind = if points.dims() == 1 { TreeKind::Quadtree } else { TreeKind::Rst };
    let tree = kind.build_monitored(points, leaf_size, monitor)?;
    meter.count(tree.points_moved() as usize)?;
    Ok(tree)
}

/// Merges equal points, has `connect` link the locations, and turns the links into edges of rows.
fn among_locations(
    points: &Points,
    norm: &Norm,
    monitor: &Monitor,
    connect: impl FnOnce(&Points, &mut Meter) -> Result<Vec<Link>, Error>,
) -> Result<Counted<Edges>, Error> {
    refuse_periodic(norm, "a spanning tree")?;
    let meter = &mut Meter::new(monitor);
    meter.stage("merging", points.len())?;
    let distinct = Distinct::new(points);
    let locations = distinct.points();
    let mut links = if locations.len() > 1 { connect(locations, meter)? } else { Vec::new() };
    link::sort(&mut links, meter)?;
    links.dedup();

    let mut found = Edges::new();
    found.reserve(links.len() + points.len() - locations.len())?;
    for rows in (0..locations.len()).map(|at| distinct.rows(at)) {
        rows[1..].iter().for_each(|&copy| found.push(Edge::new(rows[0], copy, 0.0)));
    }
    for (rank, a, b) in links {
        let [a, b] = [a, b].map(|at| distinct.rows(at as usize)[0]);
        found.push(Edge::new(a, b, norm.distance(rank)));
        meter.pass(1)?;
    }
    Ok(Counted::new(found, meter.work()))
}
