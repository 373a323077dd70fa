//! Clusters of any density.

use crate::options::option_setters;
use crate::{
    Clusters, CondensedTree, Edge, Edges, Error, Mst, Options, Points, Report, SelectionMethod,
};
use allnn_analysis::{Graded, Selection};

/// HDBSCAN, with the parameters of scikit-learn. Merges at equal distances are one step, so the
/// clusters do not depend on the order of the rows.
///
/// With fewer points than the least size or than `min_samples`, all are noise.
///
/// ```
/// use allnn::{Hdbscan, Points};
///
/// let points = Points::from_flat(&[0, 1, 2, 20, 21, 23], 1)?;
/// let found = Hdbscan::new(2).run(&points)?;
/// assert_eq!(found.clusters.labels(), [0, 0, 0, 1, 1, 1]);
/// assert_eq!(found.probabilities, [1.0, 1.0, 1.0, 1.0, 1.0, 0.5]);
/// # Ok::<(), allnn::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Hdbscan {
    options: Options,
    min_size: usize,
    min_samples: usize,
    selection: Selection,
}

/// What [`Hdbscan`] finds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The label of each point. Clusters count from 0, in the order of their first points.
    pub clusters: Clusters,
    /// From 1 for a point that stays in its cluster to the end, down to 0 for noise.
    pub probabilities: Vec<f64>,
    /// All the clusters that these were chosen from.
    pub condensed_tree: CondensedTree,
    /// The minimum spanning tree under mutual reachability, shortest edge first.
    pub spanning_tree: Edges,
}

impl Hdbscan {
    /// HDBSCAN for clusters of at least `min_size` points, which is also the default `min_samples`.
    pub fn new(min_size: usize) -> Self {
        let selection = Selection::default();
        Self { options: Options::default(), min_size, min_samples: min_size, selection }
    }

    option_setters!(options);

    /// Sets which nearest point gives a point's density, itself counted; see [`Mst::min_samples`].
    pub fn min_samples(self, min_samples: usize) -> Self {
        Self { min_samples, ..self }
    }

    /// Sets which clusters of the hierarchy are chosen. The default is by excess of mass.
    pub fn selection(mut self, method: SelectionMethod) -> Self {
        self.selection.method = method;
        self
    }

    /// Leaves together the clusters that part only below this distance.
    pub fn epsilon(mut self, distance: f64) -> Self {
        self.selection.epsilon = distance;
        self
    }

    /// Sets whether all the points may form one cluster. By default they may not.
    pub fn allow_single_cluster(mut self, allow: bool) -> Self {
        self.selection.allow_single_cluster = allow;
        self
    }

    /// Lets excess of mass take no cluster with more points than this.
    pub fn max_size(mut self, size: usize) -> Self {
        self.selection.max_size = Some(size);
        self
    }

    /// Finds the clusters of `points`.
    pub fn run(&self, points: &Points) -> Result<Hierarchy, Error> {
        Ok(self.run_with_report(points)?.0)
    }

    /// [`run`](Self::run), and how it was done.
    pub fn run_with_report(&self, points: &Points) -> Result<(Hierarchy, Report), Error> {
        CondensedTree::check(self.min_size)?;
        self.selection.check()?;
        let len = points.len();
        let too_few = len < self.min_samples;
        let search = Mst::new().options(self.options.clone());
        let search = search.min_samples(if too_few { 1 } else { self.min_samples });
        let (mut spanning_tree, report) = search.run_with_report(points)?;
        if too_few {
            // No distance is large enough for a point to have that many in range.
            let endless = |edge: Edge| Edge::new(edge.source, edge.target, f64::INFINITY);
            spanning_tree = spanning_tree.iter().map(endless).collect();
        }
        let condensed_tree =
            CondensedTree::new(len, &spanning_tree, self.min_size, &self.options.monitor)?;
        let Graded { clusters, probabilities, .. } =
            if too_few { Graded::noise(len) } else { condensed_tree.select(&self.selection)? };
        Ok((Hierarchy { clusters, probabilities, condensed_tree, spanning_tree }, report))
    }
}
