//! A checked question, with its points merged and arranged.

use crate::hierarchy::Hierarchy;
use crate::{Crowd, Error, Options};
use allnn_geometry::{Bounds, Distinct, Norm, Points, Rank};
use allnn_graph::{KnnRule, Monitor, Ties};
use allnn_runtime::{Meter, memory};
use allnn_trees::{Tree, TreeKind};
use std::ops::Range;

/// Under a distance limit, a node of more sites than this stays a crowd however large k is: the
/// limit may prune it.
const LOOSE_UNDER_LIMIT: usize = 16;
/// A general-q root is within 1e-12 of the truth, so a lower rank's distance is never higher by this share.
const ROOT_SLACK: f64 = 4e-12;

/// What an [`Engine`](crate::Engine) runs on: the question, the sites and the crowds.
///
/// Equal points are merged into one site. Sites are numbered so that those of a crowd are
/// consecutive. The crowds are the root and the tree's nodes of more than k sites; a smaller node
/// falls apart into sites as soon as its parent is split.
///
/// ```
/// # use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_trees::TreeKind;
/// let points = Points::from_flat(&[0, 1, 10, 11, 11], 1)?;
/// let problem = Problem::new(&points, &Norm::EUCLIDEAN, &1.into(), TreeKind::Rst, &Options::default())?;
/// assert_eq!(problem.site_count(), 4);
///
/// let sizes: Vec<_> = problem.crowds().map(|crowd| problem.sites(crowd).len()).collect();
/// assert_eq!(sizes, [4, 2, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Problem {
    pub(crate) rule: KnnRule,
    pub(crate) distinct: Distinct,
    pub(crate) hierarchy: Hierarchy,
    /// No pair above this rank is within the rule's greatest distance.
    pub(crate) limit: Rank,
    /// How much farther than its k-th neighbour a row reaches, if it does.
    pub(crate) near_ties: Option<f64>,
    pub(crate) points_moved: u64,
    pub(crate) options: Options,
    norm: Norm,
}

impl Problem {
    /// Checks the question, and builds a tree on the merged points: the one that the options name,
    /// or else `own_tree`.
    pub fn new(
        points: &Points,
        norm: &Norm,
        rule: &KnnRule,
        own_tree: TreeKind,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::arranged(points, norm, rule, options, |distinct, loose, meter| {
            let locations = distinct.points();
            let Options { cell_sort, seed, monitor, .. } = options;
            let tree = match options.tree.unwrap_or(own_tree) {
                TreeKind::Quadtree => cell_sort.build_seeded(locations, loose, *seed, monitor),
                kind => kind.build_monitored(locations, loose, monitor),
            }?;
            Ok((Hierarchy::new(locations, &tree, Some, loose, meter)?, tree.points_moved()))
        })
    }

    /// Checks the question, and takes the shape of any tree over the rows of `points`.
    pub fn over(
        points: &Points,
        tree: &dyn Tree,
        norm: &Norm,
        rule: &KnnRule,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::arranged(points, norm, rule, options, |distinct, loose, meter| {
            let rows = tree.root().map_or(0, |root| tree.rows(root).len());
            if rows != points.len() {
                return Err(Error::Tree(format!("it has {rows} rows, not {}", points.len())));
            }
            // A location's first row stands for it, wherever the tree has put the others.
            let location = |row: u32| {
                let location = *distinct.locations().get(row as usize)?;
                (distinct.rows(location as usize)[0] == row).then_some(location)
            };
            Ok((Hierarchy::new(distinct.points(), tree, location, loose, meter)?, 0))
        })
    }

    fn arranged(
        points: &Points,
        norm: &Norm,
        rule: &KnnRule,
        options: &Options,
        arrange: impl FnOnce(&Distinct, usize, &mut Meter) -> Result<(Hierarchy, u64), Error>,
    ) -> Result<Self, Error> {
        rule.check()?;
        if norm.periods().is_some() {
            return Err(Error::Unsupported(
                "the algorithms that split boxes (vaidya, ma-li, clarkson, clarkson-levels) do not \
                 serve a periodic box: use auto or brute"
                    .into(),
            ));
        }
        let limit = norm.radius(rule.max_distance)?.outer();
        let meter = &mut Meter::new(&options.monitor);
        meter.stage("merging", 1)?;
        let distinct = Distinct::new(points);
        let sites = distinct.points().len() as u128;
        let unlimited = limit == Rank::INFINITY;
        let candidates = if unlimited { (rule.k as u128).min(sites) } else { 0 };
        // The tree, the crowds' boxes, the sites and their candidates.
        let bytes = sites * (64 * points.dims() as u128 + 288 + 40 * candidates);
        memory::check(bytes, "ask for fewer neighbours, or use the algorithm auto")?;
        let loose = if unlimited { rule.k } else { rule.k.min(LOOSE_UNDER_LIMIT) };
        let (hierarchy, points_moved) = arrange(&distinct, loose, meter)?;
        Ok(Self {
            rule: *rule,
            distinct,
            hierarchy,
            limit,
            near_ties: None,
            points_moved,
            norm: norm.clone(),
            options: options.clone(),
        })
    }

    /// Has each row hold every point whose distance is at most the k-th's plus `alpha`, which must
    /// not be negative or NaN. Every estimate is then wider by as much.
    pub fn near_ties(self, alpha: f64) -> Result<Self, Error> {
        if alpha.is_nan() || alpha < 0.0 {
            let message = format!("α is {alpha}, but it must be a number of at least 0");
            return Err(allnn_geometry::Error::Parameter(message).into());
        }
        Ok(Self { near_ties: Some(alpha), rule: self.rule.ties(Ties::All), ..self })
    }

    /// No rank above this is in a row whose k-th neighbour is within `kth`.
    #[inline]
    pub(crate) fn reach(&self, kth: Rank) -> Rank {
        let Some(alpha) = self.near_ties.filter(|_| kth != Rank::INFINITY) else { return kth };
        let distance = (self.norm.distance(kth) * (1.0 + ROOT_SLACK)).next_up() + alpha;
        self.norm.radius(distance).map_or(Rank::INFINITY, |radius| radius.outer())
    }

    /// Adds to [`Counters::points_moved`](crate::Counters::points_moved), for a rule's preparations.
    pub fn count_points_moved(&mut self, points: u64) {
        self.points_moved += points;
    }

    /// The norm.
    #[inline]
    pub fn norm(&self) -> &Norm {
        &self.norm
    }

    /// The number of neighbours that are wanted.
    #[inline]
    pub fn k(&self) -> usize {
        self.rule.k
    }

    /// The monitor of the run.
    pub fn monitor(&self) -> &Monitor {
        &self.options.monitor
    }

    /// The number of coordinates of each site.
    #[inline]
    pub fn dims(&self) -> usize {
        self.hierarchy.points.dims()
    }

    /// The number of sites.
    pub fn site_count(&self) -> usize {
        self.hierarchy.points.len()
    }

    /// The coordinates of a site.
    #[inline]
    pub fn point(&self, site: usize) -> &[f64] {
        self.hierarchy.points.point(site)
    }

    /// The rows of the input at a site, in rising order.
    #[inline]
    pub fn rows(&self, site: usize) -> &[u32] {
        self.distinct.rows(self.hierarchy.locations[site] as usize)
    }

    /// Every crowd. Each is followed directly by those below it.
    pub fn crowds(&self) -> impl DoubleEndedIterator<Item = Crowd> + ExactSizeIterator + use<> {
        (0..self.hierarchy.crowd_count() as u32).map(Crowd)
    }

    /// The crowds among a crowd's children.
    #[inline]
    pub fn children(&self, crowd: Crowd) -> impl Iterator<Item = Crowd> {
        self.hierarchy.children(crowd)
    }

    /// The sites at and below a crowd.
    #[inline]
    pub fn sites(&self, crowd: Crowd) -> Range<usize> {
        self.hierarchy.sites(crowd)
    }

    /// Whether a crowd has over k sites, so that any point has k neighbours no further than its far side.
    #[inline]
    pub fn is_full(&self, crowd: Crowd) -> bool {
        self.sites(crowd).len() > self.rule.k
    }

    /// The tight box round a crowd.
    #[inline]
    pub fn bounds(&self, crowd: Crowd) -> Bounds<'_> {
        self.hierarchy.bounds(crowd)
    }
}
