//! Algorithm ANN_a (section 2.1.2): refine all the quadtree's cells one level at a time.
//!
//! Each cell keeps `NN_Distance`, a bound on its sites' neighbour distances, and `NN_Set`, the cells
//! within that bound. A cell of several sites is measured by its walls, and a singleton by its
//! site. Each level doubles the precision, so the run can stop early with a known error.
//!
//! ```
//! use allnn_clarkson::{Options, levels};
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//!
//! let points = Points::from_rows(&[[0.0], [8.0], [8.01], [8.03]])?;
//! let (norm, rule, options) = (Norm::EUCLIDEAN, KnnRule::new(1), Options::default());
//! let exact = levels::knn(&points, &norm, &rule, &options)?.neighbours;
//! let rough = levels::knn_within(&points, &norm, &rule, 0.1, &options)?.neighbours;
//! assert_eq!(exact.indices(), [1, 2, 1, 2]);
//! assert!(rough.distances().iter().zip(exact.distances()).all(|(r, e)| e <= r && *r <= e + 0.1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Departures from the thesis
//!
//! - The sites are not scaled into the unit cube, which would round them: cells have sides that are
//!   powers of two, where the sites lie. Equal sites are merged.
//! - A cell with one occupied child shrinks at once to the cell where its sites part, and a
//!   singleton is touched only when a cell near it splits. So a level costs only what changes in it.
//! - α is a distance, not a fraction of the distance between the furthest pair.

use crate::pass::TopLevelFirst;
use allnn_engine::{Crowd, Engine, Error, Options, Outcome, Problem, Rule, Turn};
use allnn_geometry::{Bounds, Norm, Points, Rank};
use allnn_graph::KnnRule;
use allnn_trees::{Tree, TreeKind, cell_level};

/// The exact neighbours of each point among the others. A periodic norm is refused.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let outcome = allnn_clarkson::levels::knn(&points, &norm, &rule, &options)?;
/// assert_eq!(outcome.neighbours.distances(), [7.0, 5.0, 1.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn knn(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Outcome, Error> {
    knn_within(points, norm, rule, 0.0, options)
}

/// Stops at the level whose cells are at most `alpha` across.
///
/// Each row names different points at their true distances, nearest first, and its j-th distance
/// is at most `alpha` above the exact one. An entry is missing only if that would take it over the
/// rule's greatest distance. With `alpha` above 0, a norm that reports a cosine or an arc is refused.
/// The [module](self) has an example.
pub fn knn_within(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    alpha: f64,
    options: &Options,
) -> Result<Outcome, Error> {
    start(points, norm, rule, alpha, options)?.finish()
}

/// Each point's near ties (section 1.3): all the others whose distance is at most its k-th
/// neighbour's plus `alpha`, nearest first. The rule's choice of ties makes no difference.
///
/// Every `NN_Distance` is wider by `alpha`, so the `NN_Set`s end as these rows. They are exact, and
/// K entries take O(n + K) time from the cell tree, and a sort of each row.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 8, 13], 1)?;
/// let options = Default::default();
/// let outcome = allnn_clarkson::levels::near_ties(&points, &Norm::EUCLIDEAN, &1.into(), 1.0, &options)?;
/// assert_eq!(outcome.neighbours.row(0).indices(), [1, 2]);
/// assert_eq!(outcome.neighbours.row(1).indices(), [2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn near_ties(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    alpha: f64,
    options: &Options,
) -> Result<Outcome, Error> {
    let problem = Problem::new(points, norm, rule, TreeKind::Quadtree, options)?;
    engine(problem.near_ties(alpha)?, None).finish()
}

/// [`knn`] over any tree of the rows of `points`, each node being measured by the least cell round it.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let tree = allnn_trees::TreeKind::Rst.build(&points, 2);
/// let outcome = allnn_clarkson::levels::knn_over(&points, &tree, &norm, &rule, &options)?;
/// assert_eq!(outcome.neighbours.indices(), [1, 2, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn knn_over(
    points: &Points,
    tree: &dyn Tree,
    norm: &Norm,
    rule: &KnnRule,
    options: &Options,
) -> Result<Outcome, Error> {
    engine(Problem::over(points, tree, norm, rule, options)?, None).finish()
}

/// The run of [`knn_within`] before its first split, to be stepped through and observed.
///
/// ```
/// use allnn_geometry::{Norm, Points};
///
/// let points = Points::from_flat(&[0, 7, 12, 13], 1)?;
/// let (norm, rule, options) = (Norm::EUCLIDEAN, 1.into(), Default::default());
/// let mut engine = allnn_clarkson::levels::start(&points, &norm, &rule, 0.0, &options)?;
/// engine.step()?;
/// assert_eq!(engine.snapshot().len(), 2);
/// assert_eq!(engine.finish()?.neighbours.indices(), [1, 2, 3, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn start(
    points: &Points,
    norm: &Norm,
    rule: &KnnRule,
    alpha: f64,
    options: &Options,
) -> Result<Engine<impl Rule + use<>>, Error> {
    if alpha.is_nan() || alpha < 0.0 {
        let message = format!("the error α is {alpha}, but it must be a number of at least 0");
        return Err(allnn_geometry::Error::Parameter(message).into());
    }
    if alpha > 0.0 && !norm.reports_length() {
        return Err(Error::Unsupported(
            "clarkson-levels stops early only for an L_q distance, not a cosine or an arc: use α = 0".into(),
        ));
    }
    let small_enough = if alpha > 0.0 { Some(norm.radius(alpha)?.inner()) } else { None };
    Ok(engine(Problem::new(points, norm, rule, TreeKind::Quadtree, options)?, small_enough))
}

fn engine(problem: Problem, small_enough: Option<Rank>) -> Engine<Cells> {
    let mut walls = Vec::with_capacity(problem.crowds().len() * 2 * problem.dims());
    for crowd in problem.crowds() {
        let bounds = problem.bounds(crowd);
        let level = cell_level(bounds).unwrap_or(-1074);
        walls.extend(bounds.lo.iter().map(|&x| interval(x, level).0));
        walls.extend(bounds.lo.iter().map(|&x| interval(x, level).1));
    }
    Engine::new(problem, Cells { walls, small_enough })
}

/// The ends of the interval of length 2^`level` that holds `x`, cut off at the largest double. Where
/// doubles are sparser than that, the far end may round, but never past a double of the interval.
fn interval(x: f64, level: i32) -> (f64, f64) {
    let (near, far) = match level {
        1025.. => return (f64::MIN, f64::MAX),
        1024 => (0.0, f64::MAX),
        _ => {
            let bits =
                if level < -1022 { 1 << (level + 1074) } else { ((level + 1023) as u64) << 52 };
            let side = f64::from_bits(bits);
            let near = x.abs() - x.abs() % side;
            (near, (near + side).min(f64::MAX))
        }
    };
    if x < 0.0 { (-far, -near) } else { (near, far) }
}

struct Cells {
    /// The low corner and then the high corner of each crowd's cell.
    walls: Vec<f64>,
    small_enough: Option<Rank>,
}

impl Rule for Cells {
    #[inline]
    fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
        TopLevelFirst.turn(problem, crowd)
    }

    #[inline]
    fn region<'a>(&'a self, problem: &'a Problem, crowd: Crowd) -> Bounds<'a> {
        let dims = problem.dims();
        let (lo, hi) = self.walls[crowd.index() * 2 * dims..][..2 * dims].split_at(dims);
        Bounds { lo, hi }
    }

    #[inline]
    fn is_small_enough(&self, problem: &Problem, crowd: Crowd) -> bool {
        self.small_enough.is_some_and(|most| self.diameter(problem, crowd) <= most)
    }
}
