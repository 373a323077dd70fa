//! The three steps, over a tree of boxes. No step looks at more pairs than it must: counting stops
//! at `min_samples`, linking skips what is linked, and placing skips what has no lower label.

use super::gauge::Gauge;
use super::link::link;
use super::tree::{BoxTree, LANES, Lanes, each};
use super::walk::{Visitor, Walks};
use super::{Cored, Job, Rest};
use crate::{Clusters, Error, NOISE};

/// What counting found out about the points of a leaf.
#[derive(Clone, Copy, Default)]
struct Census {
    core: Lanes,
    /// The other points that have more than themselves in range.
    accompanied: Lanes,
}

/// The clusters of at least one point, unless they take more work than `budget`.
pub(super) fn run(job: Job<'_>, budget: u64) -> Result<Option<Cored>, Error> {
    let points = job.index.points();
    let team = crate::team(job.settings).sized(points.len(), 50 * points.dims());
    let tree = BoxTree::new(points, &team)?;
    let gauge = Gauge::new(&tree, job.index, job.radius, job.settings)?;
    let walks = Walks::new(gauge, &team, budget);

    let mut censuses = vec![Census::default(); tree.leaves.len()];
    walks.each_leaf("counting", &mut censuses, |walker, leaf, census| {
        let lanes = tree.nodes[leaf].lanes();
        let open = if job.min_samples > 1 { lanes } else { 0 };
        let mut counter =
            Counter { tree: &tree, wanted: job.min_samples, counts: [0; LANES], open };
        walker.walk(leaf, open, &mut counter)?;
        census.core = lanes & !counter.open;
        let accompanied = each(counter.open).filter(|&lane| counter.counts[lane] > 1);
        census.accompanied = accompanied.map(|lane| 1 << lane).sum();
        Ok(())
    })?;
    let mut cores = vec![0; tree.nodes.len()];
    tree.leaves.iter().zip(&censuses).for_each(|(&leaf, found)| cores[leaf as usize] = found.core);

    let roots = link(&walks, &cores)?;
    let mut sets = vec![NOISE; points.len()];
    let mut core = vec![true; points.len()];
    for &leaf in &tree.leaves {
        for (lane, position) in tree.nodes[leaf as usize].positions().enumerate() {
            let row = tree.rows[position] as usize;
            let is_core = cores[leaf as usize] >> lane & 1 == 1;
            if !is_core {
                core[row] = false;
            }
            if is_core || job.rest == Rest::Alone {
                sets[row] = roots[position];
            }
        }
    }
    let mut clusters = Clusters::numbered(sets);

    if job.rest == Rest::Border && censuses.iter().any(|census| census.accompanied != 0) {
        place_borders(&walks, &censuses, roots, &mut clusters)?;
    }
    Ok((!walks.gave_up()).then_some(Cored { clusters, core }))
}

/// Gives each point that is no core point the lowest label among the core points in range.
fn place_borders(
    walks: &Walks<'_>,
    censuses: &[Census],
    roots: Vec<u32>,
    clusters: &mut Clusters,
) -> Result<(), Error> {
    let tree = walks.gauge.tree;
    // By position. A root comes before the rest of its set, and is the only one to be looked up.
    let mut labels = roots;
    for position in 0..labels.len() {
        labels[position] = match labels[position] as usize {
            root if root == position => clusters.labels()[tree.rows[position] as usize],
            root => labels[root],
        };
    }
    let least = tree
        .least(|leaf| labels[tree.nodes[leaf].positions()].iter().copied().min().unwrap_or(NOISE));
    let mut results: Vec<_> = censuses.iter().map(|c| (c.accompanied, [NOISE; LANES])).collect();
    walks.each_leaf("placing", &mut results, |walker, leaf, (lanes, best)| {
        walker.walk(leaf, *lanes, &mut Placer { tree, labels: &labels, least: &least, best })
    })?;
    for (&leaf, (lanes, best)) in tree.leaves.iter().zip(results) {
        let rows = &tree.rows[tree.nodes[leaf as usize].positions()];
        each(lanes).for_each(|lane| clusters.add(rows[lane], best[lane]));
    }
    Ok(())
}

/// Counts the points in range of each lane, until it has `wanted`.
struct Counter<'a> {
    tree: &'a BoxTree,
    wanted: usize,
    counts: [u32; LANES],
    /// The lanes that have too few so far.
    open: Lanes,
}

impl Counter<'_> {
    #[inline]
    fn add(&mut self, lane: usize, more: u32) {
        self.counts[lane] += more;
        self.open &= !(Lanes::from(self.counts[lane] as usize >= self.wanted) << lane);
    }
}

impl Visitor for Counter<'_> {
    #[inline]
    fn wanting(&mut self, _: usize, lanes: Lanes) -> Lanes {
        lanes & self.open
    }

    fn covered(&mut self, node: usize, lanes: Lanes) {
        let size = self.tree.nodes[node].positions().len() as u32;
        each(lanes).for_each(|lane| self.add(lane, size));
    }

    fn met(&mut self, _: usize, lanes: Lanes, near: &[Lanes; LANES]) {
        each(lanes).for_each(|lane| self.add(lane, near[lane].count_ones()));
    }
}

/// Seeks the lowest label in range of each lane.
struct Placer<'a> {
    tree: &'a BoxTree,
    /// The label of the core point at each position, and the lowest of them under each node.
    labels: &'a [u32],
    least: &'a [u32],
    best: &'a mut [u32; LANES],
}

impl Visitor for Placer<'_> {
    #[inline]
    fn wanting(&mut self, node: usize, lanes: Lanes) -> Lanes {
        let least = self.least[node];
        lanes & (0..LANES).fold(0, |all, lane| all | Lanes::from(least < self.best[lane]) << lane)
    }

    fn covered(&mut self, node: usize, lanes: Lanes) {
        each(lanes).for_each(|lane| self.best[lane] = self.least[node]);
    }

    fn met(&mut self, node: usize, lanes: Lanes, near: &[Lanes; LANES]) {
        let labels = &self.labels[self.tree.nodes[node].positions()];
        for lane in each(lanes) {
            let found = each(near[lane]).map(|other| labels[other]);
            self.best[lane] = found.fold(self.best[lane], u32::min);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_geometry::{Norm, Points};
    use allnn_search::{Index, Settings};
    use allnn_testkit::Family;

    fn fits(points: Points, radius: f64, work_a_point: usize) -> bool {
        let mut settings = Settings::default();
        settings.threads = 1;
        let index = Index::new(points, Norm::EUCLIDEAN);
        let job =
            Job { index: &index, radius, min_samples: 10, rest: Rest::Border, settings: &settings };
        run(job, (work_a_point * index.points().len()) as u64).unwrap().is_some()
    }

    /// At the larger radii a point has thousands of others in range.
    #[test]
    fn work_is_near_linear_at_any_radius() {
        let families = [Family::Uniform, Family::Clustered, Family::Duplicates, Family::Ring];
        for (family, dims) in families.into_iter().flat_map(|family| [(family, 2), (family, 3)]) {
            for radius in [0.0, 0.001, 0.01, 0.03, 0.1, 0.5, 0.999_999, 10.0] {
                let points = family.points(40_000, dims, 1);
                assert!(fits(points, radius, 20), "{family:?} in {dims}-D at {radius}");
            }
        }
    }

    /// No box of any size is wholly in range here, so only what is already linked can be skipped.
    #[test]
    fn a_dense_cluster_in_many_dimensions_is_skipped() {
        assert!(fits(Family::Uniform.points(20_000, 32, 1), 2.2, 20));
    }

    #[test]
    fn noise_in_many_dimensions_spends_the_budget() {
        assert!(!fits(Family::Uniform.points(20_000, 32, 1), 1.0, 20));
    }
}
