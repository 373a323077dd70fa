//! Algorithm 5: a 3/2 ball for each node of the tree.

use allnn_engine::{Crowd, Error, Problem};
use allnn_geometry::Ball;

/// About this many coordinates are streamed between two reports to the monitor.
const REPORT_EVERY: usize = 1 << 16;

/// For each crowd: its centre, its radius, and its centre's drift.
pub(crate) struct Balls {
    dims: usize,
    values: Vec<f64>,
}

impl Balls {
    /// A node takes over the ball of its largest child and streams its other points into it. A point
    /// is streamed only where its node at least doubles, so at most log n times.
    pub fn new(problem: &mut Problem) -> Result<Self, Error> {
        let (dims, crowds) = (problem.dims(), problem.crowds().len());
        let mut values = vec![0.0; crowds * (dims + 2)];
        // The balls whose parents are yet to come. Going backwards, a node's children are on top.
        let mut waiting: Vec<(Crowd, Ball)> = Vec::new();
        let (mut streamed, mut next_report) = (0, 0);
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
            streamed += sites.len() - held.len();
            if streamed >= next_report {
                next_report = streamed + REPORT_EVERY / dims;
                problem.monitor().report(
                    "enclosing",
                    (crowds - crowd.index()) as u64,
                    crowds as u64,
                )?;
            }
        }
        problem.count_points_moved(streamed as u64);
        Ok(Self { dims, values })
    }

    #[inline]
    pub fn centre(&self, crowd: Crowd) -> &[f64] {
        &self.values[crowd.index() * (self.dims + 2)..][..self.dims]
    }

    #[inline]
    pub fn radius(&self, crowd: Crowd) -> f64 {
        self.values[crowd.index() * (self.dims + 2) + self.dims]
    }

    #[inline]
    pub fn drift(&self, crowd: Crowd) -> f64 {
        self.values[crowd.index() * (self.dims + 2) + self.dims + 1]
    }
}
