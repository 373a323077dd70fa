//! The k nearest neighbours of every point.

use crate::engine::Engine;
use crate::options::option_setters;
use crate::papers::Question;
use crate::tuned::tuned_index;
use crate::{Algorithm, Edges, Error, KnnRule, Neighbours, Options, Points, Report, Ties, papers};
use allnn_geometry::Norm;

/// A search for the k nearest neighbours of every point.
///
/// A point is left out of its own row, but its copies are neighbours at distance 0. With fewer
/// than k candidates a row is short.
///
/// ```
/// use allnn::{Knn, Points};
///
/// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
/// let foreign = Knn::new(1).groups(&[0, 0, 1, 0]).run(&points)?;
/// assert_eq!(foreign.indices(), [2, 2, 1, 2]);
///
/// let sites = Points::from_flat(&[2, 10], 1)?;
/// assert_eq!(Knn::new(1).against(&sites).run(&points)?.distances(), [2.0, 1.0, 1.0, 3.0]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Knn {
    pub(crate) rule: KnnRule,
    pub(crate) options: Options,
    absolute_error: Option<f64>,
    near_ties: Option<f64>,
    sites: Option<Points>,
    groups: Option<Vec<u32>>,
    site_groups: Option<Vec<u32>>,
    ignored: Option<Vec<bool>>,
}

impl Knn {
    /// A search for `k` neighbours, or by a whole [`KnnRule`].
    pub fn new(k: impl Into<KnnRule>) -> Self {
        Self {
            rule: k.into(),
            options: Options::default(),
            absolute_error: None,
            near_ties: None,
            sites: None,
            groups: None,
            site_groups: None,
            ignored: None,
        }
    }

    option_setters!(options);

    /// Sets what happens to points that are tied with the k-th.
    pub fn ties(self, ties: Ties) -> Self {
        Self { rule: self.rule.ties(ties), ..self }
    }

    /// Leaves out neighbours whose distance is above this.
    pub fn max_distance(self, distance: f64) -> Self {
        Self { rule: self.rule.max_distance(distance), ..self }
    }

    /// Sets whether copies of a point are left out of its row.
    pub fn skip_coincident(self, skip: bool) -> Self {
        Self { rule: self.rule.skip_coincident(skip), ..self }
    }

    /// Lets the search go faster in many dimensions. Each distance is still a true one, and at most
    /// 1 + `rho` times the exact one in its place. Which rows come out may depend on the threads.
    ///
    /// ```
    /// use allnn::{Knn, Points};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// assert!(Knn::new(1).within(0.25).run(&points)?.distances()[3] <= 5.0);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn within(self, rho: f64) -> Self {
        Self { rule: self.rule.within(rho), ..self }
    }

    /// Takes the neighbours from `sites`, not from the points themselves.
    pub fn against(self, sites: &Points) -> Self {
        Self { sites: Some(sites.clone()), ..self }
    }

    /// Gives each point a label, and takes only neighbours with another.
    pub fn groups(self, labels: &[u32]) -> Self {
        Self { groups: Some(labels.to_vec()), ..self }
    }

    /// The labels of the sites, for [`groups`](Self::groups) with [`against`](Self::against).
    ///
    /// ```
    /// use allnn::{Knn, Points};
    ///
    /// let (points, sites) = (Points::from_flat(&[0, 1], 1)?, Points::from_flat(&[2, 10], 1)?);
    /// let search = Knn::new(1).groups(&[7, 8]).against(&sites).site_groups(&[7, 8]);
    /// assert_eq!(search.run(&points)?.indices(), [1, 0]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn site_groups(self, labels: &[u32]) -> Self {
        Self { site_groups: Some(labels.to_vec()), ..self }
    }

    /// Marks the sites (or, without [`against`](Self::against), the points) that are nobody's
    /// neighbour. An ignored point still gets a row of its own.
    ///
    /// ```
    /// use allnn::{Knn, Points};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// let graph = Knn::new(1).ignoring(&[false, true, false, false]).run(&points)?;
    /// assert_eq!(graph.indices(), [2, 0, 0, 2]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn ignoring(self, mask: &[bool]) -> Self {
        Self { ignored: Some(mask.to_vec()), ..self }
    }

    /// Lets one of Clarkson's algorithms stop early, with each distance at most `alpha` too long.
    ///
    /// ```
    /// use allnn::{Algorithm, Knn, Points};
    ///
    /// let points = Points::from_flat(&[0, 1, 3, 7], 1)?;
    /// # #[cfg(feature = "clarkson")] {
    /// let search = Knn::new(1).algorithm(Algorithm::ClarksonLevels).absolute_error(0.5);
    /// assert!(search.run(&points)?.distances()[3] <= 4.5);
    /// # }
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn absolute_error(self, alpha: f64) -> Self {
        Self { absolute_error: Some(alpha), ..self }
    }

    /// Has each row hold every point whose distance is at most the k-th's plus `alpha`. It needs
    /// [`Algorithm::ClarksonLevels`].
    ///
    /// ```
    /// use allnn::{Algorithm, Knn, Points};
    ///
    /// let points = Points::from_flat(&[0, 7, 8, 13], 1)?;
    /// # #[cfg(feature = "clarkson")] {
    /// let search = Knn::new(1).algorithm(Algorithm::ClarksonLevels).near_ties(1.0);
    /// assert_eq!(search.run(&points)?.row(0).distances(), [7.0, 8.0]);
    /// # }
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn near_ties(self, alpha: f64) -> Self {
        Self { near_ties: Some(alpha), ..self }
    }

    /// Finds the neighbours of each of `points`.
    pub fn run(&self, points: &Points) -> Result<Neighbours, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Neighbours, Report), Error> {
        self.rule.check()?;
        let (space, points, sites) = self.options.embed_for_engine(points, self.sites.as_ref())?;
        self.run_embedded(points, sites, space.norm())
    }

    /// The neighbours of [`run`](Self::run) as edges, which are ordered by their sources only, and
    /// how it was done. [`Algorithm::DickersonEppstein`] saves a logarithm by that.
    ///
    /// ```
    /// use allnn::{Knn, Points};
    ///
    /// let (edges, _) = Knn::new(2).run_unordered(&Points::from_flat(&[0, 1, 3], 1)?)?;
    /// assert_eq!(edges.sources(), [0, 0, 1, 1, 2, 2]);
    /// # Ok::<(), allnn::Error>(())
    /// ```
    pub fn run_unordered(&self, points: &Points) -> Result<(Edges, Report), Error> {
        self.rule.check()?;
        let (space, points, sites) = self.options.embed_for_engine(points, self.sites.as_ref())?;
        if sites.is_none()
            && !self.has_marks()
            && let Some(found) = papers::knn_unordered(&self.question(), &points, space.norm())
        {
            return found;
        }
        let (rows, report) = self.run_embedded(points, sites, space.norm())?;
        Ok((rows.into_edges()?, report))
    }

    fn question(&self) -> Question<'_> {
        let Self { ref rule, ref options, absolute_error, near_ties, .. } = *self;
        Question { rule, options, absolute_error, near_ties }
    }

    fn has_marks(&self) -> bool {
        self.groups.is_some() || self.site_groups.is_some() || self.ignored.is_some()
    }

    /// The search of points that are already in the metric's coordinates.
    pub(crate) fn run_embedded(
        &self,
        points: Points,
        sites: Option<Points>,
        norm: &Norm,
    ) -> Result<(Neighbours, Report), Error> {
        let algorithm = self.options.algorithm;
        if algorithm.is_tuned() {
            return self.run_tuned(points, sites, norm);
        }
        if self.has_marks() {
            return Err(algorithm.cannot("keep groups apart or ignore sites", "auto or brute"));
        }
        match sites {
            None => papers::knn(&self.question(), &points, norm),
            Some(sites) => papers::foreign(&self.question(), &points, &sites, norm),
        }
    }

    /// The dense scan reads the points as they are, so it needs no layout.
    fn index(&self, sites: Points, norm: &Norm) -> Result<Engine, Error> {
        Engine::over(sites, &self.options, |sites| {
            match (self.options.algorithm, self.options.tree) {
                (Algorithm::Brute, None) => Ok(allnn_search::Index::new(sites, norm.clone())),
                _ => tuned_index(sites, norm, &self.options),
            }
        })
    }

    fn run_tuned(
        &self,
        points: Points,
        sites: Option<Points>,
        norm: &Norm,
    ) -> Result<(Neighbours, Report), Error> {
        self.question().require_plain()?;
        let (own, settings) = (sites.is_none(), self.options.settings());
        let sites = sites.unwrap_or_else(|| points.clone());
        let groups = match (self.groups.as_deref(), self.site_groups.as_deref()) {
            (None, None) => None,
            (Some(labels), None) if own => Some((labels, labels)),
            (Some(labels), Some(site_labels)) if !own => Some((labels, site_labels)),
            _ => return Err(Error::Argument(
                "with sites, the points and the sites both need labels; without, only the points"
                    .into(),
            )),
        };
        let Some(ignored) = &self.ignored else {
            let index = self.index(sites, norm)?;
            let (rows, method) = match own {
                true => index.knn(&self.rule, groups.map(|labels| labels.0), &settings)?,
                false => index.knn_of(&points, &self.rule, groups, &settings)?,
            };
            return Ok((rows, Report::tuned(&self.options, method)?));
        };

        // The sites that are left keep their order, so ties fall as they would among all.
        allnn_search::Error::check_length("entries in the mask", ignored.len(), sites.len())?;
        let rows: Vec<u32> = (0..sites.len() as u32).collect();
        let kept: Vec<u32> = rows.iter().copied().filter(|&row| !ignored[row as usize]).collect();
        let groups = groups.or(own.then_some((&rows, &rows)));
        let mut kept_labels = Vec::new();
        if let Some((_, labels)) = groups {
            allnn_search::Error::check_length("labels", labels.len(), sites.len())?;
            kept_labels.extend(kept.iter().map(|&row| labels[row as usize]));
        }
        let index = self.index(sites.select(&kept), norm)?;
        let (rows, method) = index.knn_of(
            &points,
            &self.rule,
            groups.map(|labels| (labels.0, &kept_labels[..])),
            &settings,
        )?;
        let (offsets, mut indices, distances) = rows.into_csr();
        indices.iter_mut().for_each(|site| *site = kept[*site as usize]);
        Ok((
            Neighbours::from_csr(sites.len(), offsets, indices, distances)?,
            Report::tuned(&self.options, method)?,
        ))
    }
}
