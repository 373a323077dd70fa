//! Algorithm 5: a 3/2 ball for each node of the tree.

use allnn_engine::{Crowd, Error, Problem};
use allnn_geometry::Ball;
use allnn_runtime::Meter;

/// The ball round each crowd of a problem, which the search measures it by.
///
/// ```
/// use allnn_engine::{Options, Problem};
/// use allnn_geometry::{Norm, Points};
/// use allnn_trees::TreeKind;
///
/// let points = Points::from_flat(&[0, 4], 1)?;
/// let options = Options::default();
/// let mut problem = Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Rst, &options)?;
/// let balls = allnn_ma_li::Balls::new(&mut problem)?;
/// let root = problem.crowds().next().expect("there are points");
/// assert!((2.0..3.0).contains(&balls.radius(root)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Balls {
    dims: usize,
    /// For each crowd: its centre, its radius, and its centre's drift.
    values: Vec<f64>,
}

impl Balls {
    /// A node takes over the ball of its largest child and streams its other points into it. A point
    /// is streamed only where its node at least doubles, so at most log n times.
    pub fn new(problem: &mut Problem) -> Result<Self, Error> {
        let dims = problem.dims();
        let crowds = problem.crowds().len();
        let mut values = vec![0.0; crowds * (dims + 2)];
        // The balls whose parents are yet to come. Going backwards, a node's children are on top.
        let mut waiting: Vec<(Crowd, Ball)> = Vec::new();
        let mut meter = Meter::new(problem.monitor());
        meter.stage("enclosing", crowds)?;
        for crowd in problem.crowds().rev() {
            let sites = problem.sites(crowd);
            let children = waiting.drain(waiting.len() - problem.children(crowd).count()..);
            let (held, mut ball) = match children.max_by_key(|child| problem.sites(child.0).len()) {
                Some((large, ball)) => (problem.sites(large), ball),
                None => (sites.start..sites.start + 1, Ball::at(problem.point(sites.start))),
            };
            for site in (sites.start..held.start).chain(held.end..sites.end) {
                ball.include(problem.point(site));
            }
            let own = &mut values[crowd.index() * (dims + 2)..][..dims + 2];
            own[..dims].copy_from_slice(ball.centre());
            own[dims..].copy_from_slice(&[ball.radius(), ball.drift()]);
            waiting.push((crowd, ball));
            meter.count(sites.len() - held.len())?;
            meter.advance(1)?;
        }
        problem.count_points_moved(meter.work());
        Ok(Self { dims, values })
    }

    /// The centre of a crowd's ball.
    #[inline]
    pub fn centre(&self, crowd: Crowd) -> &[f64] {
        &self.values[crowd.index() * (self.dims + 2)..][..self.dims]
    }

    /// Its radius.
    #[inline]
    pub fn radius(&self, crowd: Crowd) -> f64 {
        self.values[crowd.index() * (self.dims + 2) + self.dims]
    }

    #[inline]
    pub(crate) fn drift(&self, crowd: Crowd) -> f64 {
        self.values[crowd.index() * (self.dims + 2) + self.dims + 1]
    }
}
