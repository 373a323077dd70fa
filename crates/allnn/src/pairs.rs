//! Which pairs are to be searched.

use crate::engine::Engine;
use crate::options::option_setters;
use crate::{Algorithm, Error, Options, PairSet, Points, papers};

/// Chooses the metric and the method for a search of pairs. [`run`](Self::run) then gives the
/// [`PairSet`] that answers questions.
///
/// ```
/// use allnn::{Metric, Pairs, Points};
///
/// let points = Points::from_rows(&[[0, 0], [3, 4]])?;
/// let sites = Points::from_rows(&[[9, 9], [3, 3]])?;
/// let closest = Pairs::new().metric(Metric::Manhattan).against(&sites).run(&points)?.select(1)?;
/// assert_eq!((closest.source, closest.target, closest.distance), (1, 1, 1.0));
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Pairs {
    options: Options,
    sites: Option<Points>,
    absolute_error: Option<f64>,
}

impl Pairs {
    /// The Euclidean pairs i < j of one set.
    pub fn new() -> Self {
        Self::default()
    }

    option_setters!(options);

    /// Pairs each point i with each of these sites j, not with the other points.
    pub fn against(self, sites: &Points) -> Self {
        Self { sites: Some(sites.clone()), ..self }
    }

    /// Accepts, as the closest pair between two sets in L1, one that is at most `alpha` farther
    /// apart. It needs [`Algorithm::Clarkson`].
    pub fn absolute_error(self, alpha: f64) -> Self {
        Self { absolute_error: Some(alpha), ..self }
    }

    /// Another name for [`run`](Self::run).
    pub fn of(&self, points: &Points) -> Result<PairSet, Error> {
        self.run(points)
    }

    /// The pairs of `points`.
    pub fn run(&self, points: &Points) -> Result<PairSet, Error> {
        let (options, settings) = (&self.options, self.options.settings());
        if self.absolute_error.is_some() && options.algorithm != Algorithm::Clarkson {
            let others = "clarkson, for the closest pair between two sets in l1";
            return Err(options.algorithm.cannot("stop early at an error", others));
        }
        let (space, points, sites) = options.embed_for_engine(points, self.sites.as_ref())?;
        let (len, norm) = (points.len(), space.norm());
        if !options.algorithm.is_tuned() {
            let total =
                sites.as_ref().map_or(len as u64 * len.saturating_sub(1) as u64 / 2, |sites| {
                    len as u64 * sites.len() as u64
                });
            return Ok(PairSet::paper(
                papers::pairs(options, points, sites, norm, self.absolute_error.unwrap_or(0.0))?,
                total,
                len,
                options.clone(),
            ));
        }
        let pairs = match sites {
            None => Engine::new(points, norm, options)?.pairs(&settings),
            Some(sites) => Engine::new(sites, norm, options)?.pairs_from(points, options)?,
        };
        Ok(PairSet::tuned(pairs, len, options.clone()))
    }
}
