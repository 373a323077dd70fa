//! The options that all the searches have in common.

use crate::{Algorithm, Cell, CellSort, Error, Metric, Monitor, Points, Simd, TreeKind};
use allnn_geometry::Space;
use allnn_search::{Method, Settings};

/// The metric and the method of a search. Only `metric`, `periodic_box` and `cell` can change an answer.
///
/// ```
/// use allnn::{Index, Metric, Options, Points};
///
/// let options = Options::default().metric(Metric::Chebyshev).periodic_box(&[10.0]).threads(1);
/// let index = Index::with_options(&Points::from_flat(&[1, 9, 4], 1)?, &options)?;
/// assert_eq!(index.nearest(&[0.0], 2)?, [(0, 1.0), (1, 1.0)]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// How distance is measured.
    pub metric: Metric,
    /// The period of each axis, or one for all; 0 leaves an axis open. Points outside are wrapped
    /// in, and distances go to the nearest image.
    pub periodic_box: Option<Vec<f64>>,
    /// A periodic cell of any shape, in place of a box. Distances are Euclidean, to the nearest image.
    pub cell: Option<Cell>,
    /// The method.
    pub algorithm: Algorithm,
    /// The tree, if not the algorithm's own.
    pub tree: Option<TreeKind>,
    /// How a paper's algorithm sorts the points of its quadtree, if not by buckets.
    pub cell_sort: Option<CellSort>,
    /// The most threads; 0 means one for each core. The papers' algorithms use one.
    pub threads: usize,
    /// The widest instruction set. If it is `None`, `ALLNN_SIMD` decides, or else the processor.
    pub simd: Option<Simd>,
    /// For the randomised algorithms. It changes their work, not their answer.
    pub seed: u64,
    /// Hears of progress, and may stop the run.
    pub monitor: Monitor,
}

/// The setters of [`Options`], for a type that has them at `self$(.$field)?`.
macro_rules! option_setters {
    ($($field:ident)?) => {
        /// Sets how distance is measured. The default is Euclidean.
        pub fn metric(mut self, metric: $crate::Metric) -> Self {
            self$(.$field)?.metric = metric;
            self
        }

        /// Sets the period of each axis, or one for all; 0 leaves an axis open.
        pub fn periodic_box(mut self, sides: &[f64]) -> Self {
            self$(.$field)?.periodic_box = Some(sides.to_vec());
            self
        }

        /// Sets a periodic cell of any shape. Distances then go to the nearest image.
        pub fn cell(mut self, cell: &$crate::Cell) -> Self {
            self$(.$field)?.cell = Some(cell.clone());
            self
        }

        /// Sets the method.
        pub fn algorithm(mut self, algorithm: $crate::Algorithm) -> Self {
            self$(.$field)?.algorithm = algorithm;
            self
        }

        /// Sets the tree.
        pub fn tree(mut self, tree: $crate::TreeKind) -> Self {
            self$(.$field)?.tree = Some(tree);
            self
        }

        /// Sets how a paper's algorithm sorts the points of its quadtree.
        pub fn cell_sort(mut self, sort: $crate::CellSort) -> Self {
            self$(.$field)?.cell_sort = Some(sort);
            self
        }

        /// Sets the most threads to use; 0, the default, means one for each core.
        pub fn threads(mut self, threads: usize) -> Self {
            self$(.$field)?.threads = threads;
            self
        }

        /// Sets the widest instruction set to use.
        pub fn simd(mut self, simd: $crate::Simd) -> Self {
            self$(.$field)?.simd = Some(simd);
            self
        }

        /// Sets the seed of the randomised algorithms.
        pub fn seed(mut self, seed: u64) -> Self {
            self$(.$field)?.seed = seed;
            self
        }

        /// Sets a callback that hears of progress and may stop the run.
        pub fn monitor(mut self, monitor: $crate::Monitor) -> Self {
            self$(.$field)?.monitor = monitor;
            self
        }

        $(
            /// Replaces all of the shared [`Options`](crate::Options).
            pub fn options(mut self, options: $crate::Options) -> Self {
                self.$field = options;
                self
            }
        )?
    };
}
pub(crate) use option_setters;

impl Options {
    option_setters!();

    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.threads, settings.simd, settings.monitor) =
            (self.threads, self.simd, self.monitor.clone());
        settings.method = match self.algorithm {
            Algorithm::Brute => Method::Dense,
            Algorithm::Auto if self.tree.is_none() => Method::Auto,
            _ => Method::Tree,
        };
        settings
    }

    /// The space of the metric, and the points in its coordinates. The sites, if there are any, set the space.
    pub(crate) fn embed(
        &self,
        points: &Points,
        sites: Option<&Points>,
    ) -> Result<(Space, Points, Option<Points>), Error> {
        self.require_no_cell()?;
        self.embed_for_engine(points, sites)
    }

    pub(crate) fn require_no_cell(&self) -> Result<(), Error> {
        let why = "a periodic cell serves only neighbours, pairs, spanning trees and what is made of those";
        if self.cell.is_some() { Err(Error::Unsupported(why.into())) } else { Ok(()) }
    }

    /// [`embed`](Self::embed) for an [`Engine`](crate::engine::Engine), which can search in a cell.
    pub(crate) fn embed_for_engine(
        &self,
        points: &Points,
        sites: Option<&Points>,
    ) -> Result<(Space, Points, Option<Points>), Error> {
        if self.cell.is_some() {
            if !self.algorithm.is_tuned() {
                return Err(self.algorithm.cannot("search in a periodic cell", "auto or brute"));
            } else if self.periodic_box.is_some() {
                return Err(Error::Argument("give a periodic box or a cell, not both".into()));
            } else if !matches!(self.metric, Metric::Euclidean | Metric::Minkowski(2.0)) {
                let why =
                    "a periodic cell needs the Euclidean metric; a rectangular box takes any L_q";
                return Err(Error::Unsupported(why.into()));
            }
        }
        if self.algorithm.is_tuned() {
            self.require_no_cell_sort()?;
        }
        let basis = sites.filter(|sites| !sites.is_empty()).unwrap_or(points);
        let space = Space::new(&self.metric, self.periodic_box.as_deref(), basis)?;
        let sites = sites.map(|sites| space.embed(sites)).transpose().map_err(Error::Sites)?;
        Ok((space.clone(), space.embed(points)?, sites))
    }

    /// Refuses a choice of tree other than `own`, which is `None` for an algorithm that uses none of the three.
    pub(crate) fn require_tree(&self, own: Option<TreeKind>) -> Result<(), Error> {
        match self.tree {
            Some(tree) if Some(tree) != own => Err(self.algorithm.cannot(
                &format!("use the {tree} tree"),
                "auto, vaidya or ma-li, or leave the tree unset",
            )),
            _ if own == Some(TreeKind::Quadtree) => Ok(()),
            _ => self.require_no_cell_sort(),
        }
    }

    pub(crate) fn require_no_cell_sort(&self) -> Result<(), Error> {
        let others = "clarkson for the neighbours in one set or for the planar-l1 graph, or vaidya or ma-li on the quadtree";
        let refusal = |_| self.algorithm.cannot("take a cell sort here", others);
        self.cell_sort.map(refusal).map_or(Ok(()), Err)
    }
}
