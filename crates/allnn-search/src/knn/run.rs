//! Sharing a job's leaves among threads.

use super::job::Job;
use super::worker::Worker;
use crate::Error;
use crate::exact::Formula;
use crate::machine::Team;
use crate::sieve::{Sieve, Sketch};
use crate::store::Store;

/// A search by radius is taken to cost what one for this k does.
const LIKE_K: usize = 8;
/// A task has at least this many leaves if it can, as each starts a region of its own.
const LEAST_LEAVES: usize = 64;
/// But it takes at most about this many nanoseconds a query lane, so that tasks end together.
const LONGEST_TASK: usize = 1 << 16;

impl Job<'_> {
    /// Writes each query's row to `store`.
    pub(crate) fn run<F: Formula>(
        &self,
        formula: &F,
        store: &mut Store,
        team: &Team,
    ) -> Result<(), Error> {
        let k = if self.want.by_row { LIKE_K } else { self.want.k.min(self.sites.len) };
        let nanoseconds = (k + 4).saturating_mul(self.sites.dims.pow(2));
        let team = team.sized(self.queries.len, nanoseconds);
        let each = self.queries.leaves.len() / team.threads();
        let leaves_a_task = (each / 64).max(LEAST_LEAVES).min(each / 4);
        let tasks =
            self.queries.leaves.chunks(leaves_a_task.min(LONGEST_TASK / nanoseconds).max(1));

        let writer = store.writer();
        let plan = self.plan(formula.norm(), team.isa);
        let sketch = plan.as_ref().and_then(Sketch::new);
        let start = || {
            let sieve = plan.map(|plan| Sieve::new(plan, sketch.as_ref()));
            Worker::new(self, formula, sieve, k, &writer, &team)
        };
        let workers = team.run("searching", tasks, start, |worker, leaves| {
            leaves.iter().try_for_each(|&leaf| worker.leaf(leaf))
        })?;
        let spills = workers.into_iter().map(Worker::finish).collect();
        store.keep(spills);
        Ok(())
    }
}
