//! The preprocessing that all the searches share.

use crate::adjacency::Adjacency;
use crate::limits::{MAX_DIMS, MESH_ADVICE};
use crate::quadtree::{Balance, Quadtree};
use crate::{Error, Options, delaunay};
use allnn_geometry::{Bounds, Distinct, Norm, Points, Rank};
use allnn_runtime::{Meter, memory};
use fastrand::Rng;

/// Two computed Euclidean ranks that are this many last digits apart are in their true order.
const RANK_SLACK: u128 = 64;
/// Covers the error of a root and of a general-q power.
const LENGTH_SLACK: f64 = 1e-11;

/// The size of a mesh, and what it took to build.
///
/// ```
/// # use allnn_dickerson_eppstein::{Error, Mesh, Options};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_graph::Monitor;
/// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0], [7, 0]])?;
/// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
/// assert_eq!(mesh.stats().locations, 4);
/// assert!(mesh.stats().steiner_points_per_point() >= 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The input points, with equal ones merged.
    pub locations: usize,
    /// The other vertices, one for each leaf of the quadtree.
    pub steiner_points: usize,
    /// The clusters that got a tree of their own.
    pub clusters: usize,
    /// The edges of the graph.
    pub edges: usize,
    /// The most edges at one vertex.
    pub greatest_degree: usize,
    /// The points moved while splitting, plus the orientation and in-sphere tests.
    pub work: u64,
    /// The part of that work which went into the quadtree: points moved, compared and linked.
    pub points_moved: u64,
}

impl Stats {
    /// The Steiner points for each location, or 0 if there is none.
    pub fn steiner_points_per_point(&self) -> f64 {
        self.steiner_points as f64 / self.locations.max(1) as f64
    }
}

/// Where the vertices are. The locations of the input come first.
#[derive(Debug, Clone)]
enum Vertices {
    /// Points, joined by their Delaunay graph. A Euclidean length times `shrink` is at most the
    /// length in the mesh's norm.
    Points { coordinates: Vec<f64>, shrink: f64 },
    /// Closed boxes, each as its low corner and then its high one, joined where they share a facet.
    Boxes { corners: Vec<f64> },
}

/// A graph of linear size and bounded degree on a point set, built once for any number of searches.
///
/// In 2-D and 3-D it is the Delaunay graph of the points and the centres of a balanced quadtree's
/// leaves. In 1-D and from 4-D to 6-D it is the adjacency of the leaves themselves.
///
/// The work of a search leaves out that of the build, which is in [`Stats::work`].
///
/// ```
/// # use allnn_dickerson_eppstein::{Error, Mesh, Options};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_graph::Monitor;
/// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0], [7, 0]])?;
/// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
/// assert_eq!(mesh.closest_pairs(3, &Monitor::default())?.found.distances(), [1.0, 2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Mesh {
    pub(crate) norm: Norm,
    pub(crate) distinct: Distinct,
    pub(crate) links: Adjacency,
    /// The locations in the quadtree's order, in which neighbouring searches share the cache.
    pub(crate) sources: Vec<u32>,
    vertices: Vertices,
    stats: Stats,
}

impl Mesh {
    /// Builds the mesh of `points`, for searches in `norm`. The seed chooses the shifts of the
    /// quadtree and the order of insertion. The monitor hears only of this build.
    pub fn new(points: &Points, norm: &Norm, options: &Options) -> Result<Self, Error> {
        let dims = points.dims();
        if dims > MAX_DIMS {
            return Err(Error::Dimensions(dims));
        }
        if norm.periods().is_some() {
            return Err(Error::Periodic);
        }
        let rng = &mut Rng::with_seed(options.seed);
        let meter = &mut Meter::new(&options.monitor);
        meter.stage("merging", points.len())?;
        let distinct = Distinct::new(points);
        let inputs = distinct.points();
        let triangulated = matches!(dims, 2 | 3);
        let balance = if triangulated { Balance::Corners } else { Balance::Facets };
        let tree = Quadtree::new(inputs, balance, rng, meter)?;
        let clusters = tree.clusters;
        let sources = tree.points_in_order();
        let points_moved = meter.work();
        let (vertices, links) = if triangulated {
            steiner_delaunay(inputs, tree, norm, rng, meter)?
        } else {
            leaf_adjacency(inputs, &tree, meter)?
        };
        let stats = Stats {
            locations: inputs.len(),
            steiner_points: links.len() - inputs.len(),
            clusters,
            edges: links.lengths().sum::<usize>() / 2,
            greatest_degree: links.lengths().max().unwrap_or(0),
            work: meter.work(),
            points_moved,
        };
        Ok(Self { norm: norm.clone(), distinct, links, sources, vertices, stats })
    }

    /// The size of the mesh, and what it took to build.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Each vertex's place and the numbers of its neighbours. The locations of the input come first,
    /// in the order of their first rows. A place is one point, or outside 2-D and 3-D a leaf's box.
    ///
    /// ```
    /// # use allnn_dickerson_eppstein::{Mesh, Options};
    /// # use allnn_geometry::{Norm, Points};
    /// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0]])?;
    /// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
    /// let (place, neighbours) = mesh.vertices().nth(2).expect("it is an input");
    /// assert!(place.lo == [3.0, 0.0] && neighbours.len() >= 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = (Bounds<'_>, &[u32])> {
        (0..self.links.len() as u32).map(|vertex| (self.place(vertex), self.links.of(vertex)))
    }

    #[inline]
    fn place(&self, vertex: u32) -> Bounds<'_> {
        let dims = self.distinct.points().dims();
        match &self.vertices {
            Vertices::Boxes { corners } => {
                let (lo, hi) = corners[2 * dims * vertex as usize..][..2 * dims].split_at(dims);
                Bounds { lo, hi }
            }
            Vertices::Points { coordinates, .. } => {
                Bounds::point(&coordinates[dims * vertex as usize..][..dims])
            }
        }
    }

    /// The key of a vertex in the search from a location. Every other location can be reached
    /// through vertices, itself included, whose keys are at most its rank (Lemma 1).
    #[inline]
    pub(crate) fn key(&self, source: u32, vertex: u32) -> Rank {
        let from = self.distinct.points().point(source as usize);
        match &self.vertices {
            Vertices::Boxes { .. } => self.norm.min_rank(Bounds::point(from), self.place(vertex)),
            Vertices::Points { shrink, .. } => {
                let rank = Norm::EUCLIDEAN.rank(from, self.place(vertex).lo);
                if self.norm.q() == 2.0 {
                    return Rank::from_bits(rank.to_bits().saturating_sub(RANK_SLACK));
                }
                // The lemma holds only for Euclidean distance, so that steers the walk in any norm.
                let length = Norm::EUCLIDEAN.length(rank).min(f64::MAX) * shrink;
                self.norm.rank_of_length(length.next_down().next_down().max(0.0))
            }
        }
    }

    /// The rank from a location to a vertex, unless that is a Steiner point.
    #[inline]
    pub(crate) fn rank(&self, source: u32, vertex: u32) -> Option<Rank> {
        let inputs = self.distinct.points();
        ((vertex as usize) < inputs.len())
            .then(|| self.norm.rank(inputs.point(source as usize), inputs.point(vertex as usize)))
    }

    pub(crate) fn pair_count(&self) -> u64 {
        let rows = self.distinct.locations().len() as u64;
        rows * rows.saturating_sub(1) / 2
    }

    /// The rows at a location that come after `row`.
    #[inline]
    pub(crate) fn rows_after(&self, location: u32, row: u32) -> &[u32] {
        let rows = self.distinct.rows(location as usize);
        &rows[rows.partition_point(|&other| other <= row)..]
    }
}

/// The paper puts a grid of x^d Steiner points in each leaf. With balance at corners a leaf at L∞
/// distance t from one of side 1 has a side of at most t + 2, so for d ≤ 3, where half a diagonal is
/// less than a side, the centres alone keep every empty sphere within a constant of the leaves it meets.
fn steiner_delaunay(
    inputs: &Points,
    tree: Quadtree<'_>,
    norm: &Norm,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<(Vertices, Adjacency), Error> {
    let (dims, most) = (inputs.dims(), inputs.len() + tree.cell_count());
    let (mut coordinates, mut order) = (Vec::new(), Vec::new());
    memory::reserve(&mut coordinates, most * dims, MESH_ADVICE)?;
    memory::reserve(&mut order, most, MESH_ADVICE)?;
    coordinates.extend(inputs.as_flat());
    for leaf in tree.leaves() {
        order.push((coordinates.len() / dims) as u32);
        coordinates.extend(tree.walls(leaf).map(|(lo, hi)| lo.midpoint(hi)));
        order.extend(tree.point_in(leaf));
        meter.pass(1)?;
    }
    drop(tree);
    let links = delaunay::graph(&coordinates, dims, inputs.len(), &order, rng, meter)?;
    let shrink = libm::pow(dims as f64, (1.0 / norm.q() - 0.5).min(0.0)) * (1.0 - LENGTH_SLACK);
    Ok((Vertices::Points { coordinates, shrink }, links))
}

/// The leaves between two points' own lie within the box that those points span, and are joined
/// through facets, so the leaves can stand in for a Delaunay graph in any dimension and norm.
fn leaf_adjacency(
    inputs: &Points,
    tree: &Quadtree<'_>,
    meter: &mut Meter,
) -> Result<(Vertices, Adjacency), Error> {
    let (dims, most) = (inputs.dims(), inputs.len() + tree.cell_count());
    memory::check(most as u128 * (24 * dims as u128 + 16), MESH_ADVICE)?;
    let mut corners = Vec::with_capacity(2 * dims * most);
    inputs.iter().for_each(|point| corners.extend(point.iter().chain(point)));
    let mut vertex_of = vec![0; tree.cell_count()];
    for leaf in tree.leaves() {
        vertex_of[leaf as usize] = (corners.len() / (2 * dims)) as u32;
        corners.extend(tree.walls(leaf).map(|walls| walls.0));
        corners.extend(tree.walls(leaf).map(|walls| walls.1));
        meter.pass(1)?;
    }
    let count = corners.len() / (2 * dims);
    meter.stage("linking", 2 * (count - inputs.len()))?;
    let links = Adjacency::new(count, |add| {
        for leaf in tree.leaves() {
            let vertex = vertex_of[leaf as usize];
            let adjacent = tree.adjacent(leaf).map(|other| vertex_of[other as usize]);
            for other in adjacent.chain(tree.point_in(leaf)) {
                add(vertex, other);
                add(other, vertex);
            }
            meter.advance(1)?;
        }
        Ok(())
    })?;
    Ok((Vertices::Boxes { corners }, links))
}
