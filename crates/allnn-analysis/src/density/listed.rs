//! The three steps, over the stream of pairs.

use super::{Cored, Job, Rest};
use crate::{Clusters, Error, NOISE};
use allnn_graph::DisjointSets;

/// Up to this many pairs for each point are kept from one step to the next.
const KEPT_A_POINT: usize = 16;

/// The pairs that a step needs: from memory if the step before could keep them, or else searched for.
struct Passes<'a> {
    job: Job<'a>,
    kept: Option<Vec<[u32; 2]>>,
}

impl Passes<'_> {
    /// Shows the pairs to `visit`, which says of each whether the next pass needs it.
    fn pass(&mut self, mut visit: impl FnMut(u32, u32) -> bool) -> Result<(), Error> {
        if let Some(kept) = &mut self.kept {
            kept.retain(|&[a, b]| visit(a, b));
            return Ok(());
        }
        let Job { index, radius, settings, .. } = self.job;
        let room = KEPT_A_POINT * index.points().len();
        let mut kept = Vec::new();
        for batch in index.pairs(settings).stream(radius)? {
            let batch = batch?;
            for (&a, &b) in batch.sources().iter().zip(batch.targets()) {
                if visit(a, b) && kept.len() < room {
                    kept.push([a, b]);
                }
            }
        }
        self.kept = (kept.len() < room).then_some(kept);
        Ok(())
    }
}

pub(super) fn run(job: Job<'_>) -> Result<Cored, Error> {
    let len = job.index.points().len();
    let mut passes = Passes { job, kept: None };

    let mut core = vec![true; len];
    if job.min_samples > 1 {
        let mut counts = vec![1u32; len];
        passes.pass(|a, b| {
            counts[a as usize] += 1;
            counts[b as usize] += 1;
            true
        })?;
        core = counts.into_iter().map(|count| count as usize >= job.min_samples).collect();
    }

    let mut sets = DisjointSets::new(len);
    passes.pass(|a, b| {
        let ends = [core[a as usize], core[b as usize]];
        if ends == [true; 2] {
            sets.join(a, b);
        }
        ends[0] != ends[1]
    })?;
    let has_set = |row: u32| core[row as usize] || job.rest == Rest::Alone;
    let roots = (0..len as u32).map(|row| if has_set(row) { sets.find(row) } else { NOISE });
    let mut clusters = Clusters::numbered(roots.collect());

    if job.rest == Rest::Border {
        passes.pass(|a, b| {
            if core[a as usize] != core[b as usize] {
                let border = if core[a as usize] { b } else { a };
                let labels = clusters.labels();
                clusters.add(border, labels[a as usize].min(labels[b as usize]));
            }
            false
        })?;
    }
    Ok(Cored { clusters, core })
}
