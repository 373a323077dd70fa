//! What every step of one run must agree on.

use crate::Error;
use crate::parcel::Cloud;
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_search::{Index, Settings};

/// The metric and the dimension of a run. Every machine makes its own from the same arguments.
#[derive(Debug, Clone)]
pub struct Job {
    pub(crate) space: Space,
    /// The dimension in the metric's coordinates, which are those that parcels hold.
    pub(crate) dims: usize,
    pub(crate) settings: Settings,
}

impl Job {
    /// A run over points of `dims` coordinates, on one thread for each step.
    ///
    /// A metric whose coordinates depend on the whole set, such as Mahalanobis, is refused.
    pub fn new(metric: &Metric, periodic_box: Option<&[f64]>, dims: usize) -> Result<Self, Error> {
        use Metric::{Chebyshev, Cosine, Euclidean, GreatCircle, Haversine, Manhattan, Minkowski};
        if !matches!(
            metric,
            Manhattan | Euclidean | Chebyshev | Minkowski(_) | Cosine | Haversine | GreatCircle(_)
        ) {
            let why = "tiles serve the L_q, cosine and great-circle metrics: for another, transform the points first";
            return Err(allnn_geometry::Error::Parameter(why.into()).into());
        }
        let none = Points::from_vec(Vec::new(), dims)?;
        let space = Space::new(metric, periodic_box, &none)?;
        let mut settings = Settings::default();
        settings.threads = 1;
        Ok(Self { dims: space.embed(&none)?.dims(), space, settings })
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

    /// The points of a tile, and its sites if they are another set.
    pub(crate) fn open(&self, tile: Tile<'_>) -> Result<(Cloud, Option<Cloud>), Error> {
        let sites = tile.sites.map(|sites| Cloud::unpack(sites, self.dims)).transpose()?;
        Ok((Cloud::unpack(tile.points, self.dims)?, sites))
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
