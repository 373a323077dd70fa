//! What every step of one run must agree on.

use crate::Error;
use crate::parcel::Cloud;
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::KnnRule;
use allnn_search::{Index, Settings};

/// The metric and the dimension of a run. Every machine makes its own from the same arguments.
#[derive(Debug, Clone)]
pub struct Job {
    pub(crate) space: Space,
    /// The dimension in the metric's coordinates, which are those that parcels hold.
    pub(crate) dims: usize,
    pub(crate) settings: Settings,
    /// Its k is not used.
    pub(crate) rule: KnnRule,
    /// Whether each point travels with the label of its group.
    pub(crate) has_groups: bool,
}

impl Job {
    /// A run over points of `dims` coordinates, on one thread for each step.
    ///
    /// A metric whose coordinates depend on the sites needs [`about`](Self::about).
    pub fn new(metric: &Metric, periodic_box: Option<&[f64]>, dims: usize) -> Result<Self, Error> {
        if Self::needs_sample(metric) {
            let why = "this metric needs a sample of the sites: use Job::about, or transform the points first";
            return Err(allnn_geometry::Error::Parameter(why.into()).into());
        }
        Self::about(metric, periodic_box, &Points::from_vec(Vec::new(), dims)?)
    }

    /// Whether the metric has weights or a matrix, whose coordinates are rounded about a central point.
    pub fn needs_sample(metric: &Metric) -> bool {
        matches!(metric, Metric::Weighted { .. } | Metric::Covariance(_) | Metric::QuadraticForm(_))
    }

    /// The sample of `sites` sites is those whose ids are multiples of this. One machine uses the same.
    pub fn sample_step(sites: u64) -> u64 {
        sites / 256 + 1
    }

    /// [`new`](Self::new) with that sample. Only [`Metric::Mahalanobis`], which needs all the sites, is refused.
    pub fn about(
        metric: &Metric,
        periodic_box: Option<&[f64]>,
        sample: &Points,
    ) -> Result<Self, Error> {
        if *metric == Metric::Mahalanobis {
            let why = "tiles cannot find the covariance: give it as a matrix, or transform the points first";
            return Err(allnn_geometry::Error::Parameter(why.into()).into());
        }
        let median = |axis: usize| {
            let mut values: Vec<f64> = sample.iter().map(|point| point[axis]).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let centre =
            Points::from_vec((0..sample.dims()).filter_map(median).collect(), sample.dims())?;
        let space = Space::new(metric, periodic_box, &centre)?;
        let mut settings = Settings::default();
        settings.threads = 1;
        let dims = space.embed(&centre.select(&[]))?.dims();
        Ok(Self { dims, space, settings, rule: KnnRule::new(1), has_groups: false })
    }

    /// The same job, whose rows follow this rule for ties, distance and copies. Each step is given its own k.
    pub fn with_rule(self, rule: KnnRule) -> Result<Self, Error> {
        rule.check()?;
        Ok(Self { rule: rule.within(0.0), ..self })
    }

    /// The same job, in which a neighbour must have another label. See [`deal_marked`](Self::deal_marked).
    pub fn with_groups(self) -> Self {
        Self { has_groups: true, ..self }
    }

    /// The same job, whose searches use these threads and report to this monitor.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn norm(&self) -> &Norm {
        self.space.norm()
    }

    pub(crate) fn index(&self, points: &Points) -> Index {
        Index::new(points.clone(), self.norm().clone())
    }

    pub(crate) fn unpack(&self, parcel: &[u64]) -> Result<Cloud, Error> {
        Cloud::unpack(parcel, self.dims, self.has_groups)
    }

    /// The points of a tile, and its sites if they are another set.
    pub(crate) fn open(&self, tile: Tile<'_>) -> Result<(Cloud, Option<Cloud>), Error> {
        let sites = tile.sites.map(|sites| self.unpack(sites)).transpose()?;
        Ok((self.unpack(tile.points)?, sites))
    }
}

/// All that was [dealt](Job::deal) to one tile.
#[derive(Debug, Clone, Copy)]
pub struct Tile<'a> {
    pub(crate) number: usize,
    pub(crate) points: &'a [u64],
    pub(crate) sites: Option<&'a [u64]>,
}

impl<'a> Tile<'a> {
    /// A tile of one set, whose points are each other's neighbours.
    pub fn new(number: usize, points: &'a [u64]) -> Self {
        Self { number, points, sites: None }
    }

    /// The same tile in a search of a second set, which was dealt by the same plan.
    pub fn against(self, sites: &'a [u64]) -> Self {
        Self { sites: Some(sites), ..self }
    }
}
