//! The minimum spanning tree.

use crate::engine::Engine;
use crate::options::option_setters;
use crate::{Algorithm, Edges, Error, Linkage, Options, Points, Report, Supergraph, papers};

/// A search for the minimum spanning tree. Its edges i < j come ordered by (weight, i, j).
///
/// ```
/// use allnn::{Mst, Points};
///
/// let points = Points::from_flat(&[0, 1, 2, 100, 101], 1)?;
/// assert_eq!(Mst::new().run(&points)?.distances(), [1.0, 1.0, 1.0, 98.0]);
/// assert_eq!(Mst::new().linkage(&points)?.cut_by_count(2)?, [0, 0, 0, 1, 1]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Mst {
    pub(crate) options: Options,
    pub(crate) min_samples: usize,
    pub(crate) within: Option<f64>,
}

impl Default for Mst {
    fn default() -> Self {
        Self::new()
    }
}

impl Mst {
    /// A search for the exact Euclidean tree.
    pub fn new() -> Self {
        Self { options: Options::default(), min_samples: 1, within: None }
    }

    option_setters!(options);

    /// Weighs edges by mutual reachability, as HDBSCAN does: no edge weighs less than the distance
    /// from either end to its `min_samples`-th nearest point. The point itself counts, as in
    /// scikit-learn, so 1 and 2 give the plain tree. With fewer points than that, the farthest serves.
    ///
    /// ```
    /// use allnn::{Mst, Points};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// assert_eq!(Mst::new().min_samples(3).run(&points)?.distances(), [3.0, 3.0, 6.0]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn min_samples(self, min_samples: usize) -> Self {
        Self { min_samples, ..self }
    }

    /// Accepts a tree whose weight is within 1 + `rho` of the least. Clarkson's algorithm uses the
    /// leeway; the tuned path returns the exact tree, which is within any bound.
    pub fn within(self, rho: f64) -> Self {
        Self { within: Some(rho), ..self }
    }

    /// Finds the tree of `points`.
    pub fn run(&self, points: &Points) -> Result<Edges, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// The single-linkage hierarchy of `points`, which their tree gives.
    pub fn linkage(&self, points: &Points) -> Result<Linkage, Error> {
        Ok(Linkage::from_edges(points.len(), &self.run(points)?)?)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Edges, Report), Error> {
        if let Some(rho) = self.within.filter(|rho| !(0.0..f64::INFINITY).contains(rho)) {
            return Err(Error::Argument(format!(
                "rho is {rho}, but it must be a finite number of at least 0"
            )));
        }
        let (space, points, _) = self.options.embed_for_engine(points, None)?;
        if !self.options.algorithm.is_tuned() {
            self.require_plain_weights(self.options.algorithm)?;
            return papers::mst(&self.options, self.within, &points, space.norm());
        }
        let index = Engine::new(points, space.norm(), &self.options)?;
        let (edges, method) = index.spanning_tree(self.min_samples, &self.options.settings())?;
        Ok((edges, Report::tuned(&self.options, method)?))
    }

    /// A sparse graph that contains a minimum spanning tree, ordered as the tree is. Clarkson's
    /// algorithm finds it, also when the choice is left to [`Algorithm::Auto`].
    ///
    /// Among lengths that differ only by rounding, its tree may choose otherwise than [`run`](Self::run).
    ///
    /// ```
    /// use allnn::{Mst, Points, Supergraph};
    ///
    /// let points = Points::from_rows(&[[0, 0], [3, 0], [0, 4], [9, 4]])?;
    /// # #[cfg(feature = "clarkson")] {
    /// let graph = Mst::new().supergraph(Supergraph::Yao, &points)?;
    /// assert_eq!(allnn::kruskal(4, &graph)?, allnn::mst(&points)?);
    /// # }
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn supergraph(&self, kind: Supergraph, points: &Points) -> Result<Edges, Error> {
        Ok(self.supergraph_with_report(kind, points)?.0)
    }

    /// [`supergraph`](Self::supergraph), and how it was done.
    pub fn supergraph_with_report(
        &self,
        kind: Supergraph,
        points: &Points,
    ) -> Result<(Edges, Report), Error> {
        let mut options = self.options.clone();
        if options.algorithm == Algorithm::Auto {
            options.algorithm = Algorithm::Clarkson;
        }
        self.require_plain_weights(Algorithm::Clarkson)?;
        let (space, points, _) = options.embed(points, None)?;
        papers::supergraph(&options, kind, &points, space.norm())
    }

    /// With 2, a point's core distance is that to its nearest neighbour, which changes no weight.
    fn require_plain_weights(&self, algorithm: Algorithm) -> Result<(), Error> {
        if (1..=2).contains(&self.min_samples) {
            return Ok(());
        }
        Err(algorithm.cannot("weigh by mutual reachability", "the spanning tree of auto or brute"))
    }
}
