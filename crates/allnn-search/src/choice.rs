//! The choice between the tree and the dense scan, made by trying the tree on a few queries.

use crate::exact::{L2, Proxy};
use crate::knn::{Exclude, Job, Want};
use crate::layout::Layout;
use crate::machine::Team;
use crate::{Error, Index, Method};

/// In up to this many dimensions a tree always prunes.
const LOW_DIMS: usize = 4;
/// In more, the tree's build is a good part of the time of a small dense scan.
const HIGH_DIMS: usize = 32;

impl Index {
    /// Whether a tree over a sample prunes so little that one over all the sites is not worth a trial.
    pub(crate) fn is_hopeless(
        &self,
        want: &Want,
        method: Method,
        team: &Team,
    ) -> Result<bool, Error> {
        const THINNING: usize = 8;
        let len = self.points().len();
        let dear = self.points().dims() > HIGH_DIMS && len >= 256 * THINNING && !self.is_built();
        if !dear || method != Method::Auto || want.by_row || self.norm().periods().is_some() {
            return Ok(false);
        }
        let rows: Vec<u32> = (0..len as u32).step_by(THINNING).collect();
        let sample = Layout::build(&self.points().select(&rows), team)?;
        let want = Want { k: want.k.div_ceil(THINNING), ..want.clone() };
        Ok(Job::new(&sample, &sample, &want, Exclude::Itself).ranks_more_than(
            0.95,
            self.norm(),
            team,
        ))
    }

    /// Weighs the sites that the tree leaves to rank against a scan of all, which costs less for each.
    pub(crate) fn prefers_dense(&self, job: &Job, method: Method, team: &Team) -> bool {
        let dims = self.points().dims();
        if method != Method::Auto || dims <= LOW_DIMS || self.norm().periods().is_some() {
            return method == Method::Dense;
        }
        // Rough nanoseconds for one query. A pair costs the tree less while its sites fit the cache.
        let (len, dims, k) =
            (self.points().len() as f64, dims as f64, job.want.k.min(self.points().len()) as f64);
        let (tree, scan) = if Proxy::of(self.norm(), self.points().dims()).power == L2 {
            (1.0, 1.0)
        } else {
            (1.25, 2.0)
        };
        let halved = if std::ptr::eq(job.queries, job.sites) { 0.5 } else { 1.0 };
        let whole_tree = len * tree * dims * if len * dims < 250e3 { 0.042 } else { 0.062 };
        let whole_scan = halved * len * (scan * 0.023 * dims + 0.26) + 35.0 * k * (len / k).ln();
        let share = whole_scan / whole_tree;
        job.ranks_more_than(share, self.norm(), team)
    }
}
