//! A subset of the points with a least spacing.

use crate::options::option_setters;
use crate::tuned::tuned_index;
use crate::{Error, Options, Points, Report};

/// Thinning: in the order of the rows, a point is dropped if it is nearer than the spacing to one
/// that has been kept. This is PDAL's `filters.sample`, in any metric.
///
/// ```
/// let points = allnn::Points::from_flat(&[0, 1, 2, 3, 9], 1)?;
/// assert_eq!(allnn::Thin::new(2.0).run(&points)?, [true, false, true, false, true]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Thin {
    options: Options,
    spacing: f64,
}

impl Thin {
    /// Thinning after which no two points are nearer than `spacing`.
    pub fn new(spacing: f64) -> Self {
        Self { options: Options::default(), spacing }
    }

    option_setters!(options);

    /// Whether each of `points` is kept.
    pub fn run(&self, points: &Points) -> Result<Vec<bool>, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Vec<bool>, Report), Error> {
        let options = &self.options;
        if !options.algorithm.is_tuned() {
            return Err(options.algorithm.cannot("thin", "auto, tree or brute"));
        }
        let (space, points, _) = options.embed(points, None)?;
        let settings = options.settings();
        let index = tuned_index(points, space.norm(), options)?;
        let kept = allnn_analysis::thin(&index, self.spacing, &settings)?;
        Ok((kept, Report::tuned(options, settings.method)?))
    }
}
