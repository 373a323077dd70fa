//! Points that lie apart from the rest.

use crate::options::option_setters;
use crate::{Error, Knn, Options, OutlierRule, Points, Report, Scores, blocks};

/// A search for outliers, by one of the rules of [`OutlierRule`] on each point's k nearest others.
///
/// ```
/// use allnn::{OutlierRule, Outliers, Points};
///
/// let points = Points::from_flat(&[0, 1, 2, 3, 50], 1)?;
/// let found = Outliers::new(OutlierRule::Statistical(1.0)).k(1).run(&points)?;
/// assert_eq!(found.scores, [1.0, 1.0, 1.0, 1.0, 47.0]);
/// assert_eq!(found.outliers, [false, false, false, false, true]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Outliers {
    options: Options,
    rule: OutlierRule,
    k: usize,
}

impl Outliers {
    /// A search by this rule. k is 8 for the statistical rule and 2 for the radius, as in PDAL,
    /// and 20 for the local outlier factor, as in scikit-learn.
    pub fn new(rule: OutlierRule) -> Self {
        let k = match rule {
            OutlierRule::Radius(_) => 2,
            OutlierRule::LocalFactor(_) => 20,
            _ => 8,
        };
        Self { options: Options::default(), rule, k }
    }

    option_setters!(options);

    /// Sets the number of neighbours, not counting the point itself.
    pub fn k(self, k: usize) -> Self {
        Self { k, ..self }
    }

    /// Scores each of `points`.
    pub fn run(&self, points: &Points) -> Result<Scores, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Scores, Report), Error> {
        self.rule.check()?;
        let settings = self.options.settings();
        if let OutlierRule::LocalFactor(_) = self.rule {
            let (rows, report) =
                Knn::new(self.k).options(self.options.clone()).run_with_report(points)?;
            return Ok((self.rule.apply(&rows, self.k, &settings)?, report));
        }
        let mut scores = Vec::with_capacity(points.len());
        let report = blocks::nearest(points, self.k, &self.options, |_, rows| {
            scores.append(&mut self.rule.score(rows, self.k, &settings)?);
            Ok(())
        })?;
        Ok((self.rule.judge(scores, |_| self.k >= points.len()), report))
    }
}
