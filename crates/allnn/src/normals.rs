//! The direction of a scanned surface at each of its points.

use crate::options::option_setters;
use crate::{Error, Metric, Neighbours, Options, Points, Report, Surface, blocks};
use allnn_analysis::PlaneFit;

/// A search for the plane that best fits each point in space together with its neighbours.
///
/// ```
/// use allnn::{Normals, Points};
///
/// let floor = Points::from_rows(&[[0, 0, 5], [1, 0, 5], [0, 1, 5], [1, 1, 5]])?;
/// assert_eq!(Normals::new().run(&floor)?.normals[2], [1.0; 4]);
/// assert_eq!(Normals::new().towards([0.0; 3]).run(&floor)?.normals[2], [-1.0; 4]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Normals {
    options: Options,
    k: Option<usize>,
    radius: Option<f64>,
    towards: Option<[f64; 3]>,
    features: bool,
}

impl Normals {
    /// Normals from each point and its 8 nearest others, turned upwards.
    pub fn new() -> Self {
        Self::default()
    }

    option_setters!(options);

    /// Takes the `k` nearest others, which must be at least 2.
    pub fn k(self, k: usize) -> Self {
        Self { k: Some(k), radius: None, ..self }
    }

    /// Takes all the points within `radius`, in place of the k nearest.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Turns the normals towards a viewpoint, such as the scanner.
    pub fn towards(self, viewpoint: [f64; 3]) -> Self {
        Self { towards: Some(viewpoint), ..self }
    }

    /// Sets whether the [`Features`](crate::Features) are computed too.
    pub fn features(self, features: bool) -> Self {
        Self { features, ..self }
    }

    /// Fits a plane at each of `points`.
    pub fn run(&self, points: &Points) -> Result<Surface, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Surface, Report), Error> {
        let options = &self.options;
        options.require_no_cell()?;
        if matches!(options.metric, Metric::Cosine | Metric::Haversine | Metric::GreatCircle(_)) {
            let why = "normals need positions in space, and this metric measures only angles";
            return Err(Error::Argument(why.to_owned()));
        }
        let k = self.k.unwrap_or(8);
        if k < 2 && self.radius.is_none() {
            return Err(Error::Argument(format!(
                "k is {k}, but a plane needs at least 2 neighbours"
            )));
        }
        let sides = options.periodic_box.as_deref().filter(|sides| !sides.is_empty());
        let periods = sides.map(|sides| [0, 1, 2].map(|axis| sides[axis % sides.len()]));
        let mut fit = PlaneFit::new(points, self.towards, periods, self.features)?;
        let settings = options.settings();
        let take = |start, rows: &Neighbours| Ok(fit.add(start, rows, &settings)?);
        let report = match self.radius {
            Some(radius) => blocks::within(points, radius, options, take),
            None => blocks::nearest(points, k, options, take),
        }?;
        Ok((fit.finish(), report))
    }
}
