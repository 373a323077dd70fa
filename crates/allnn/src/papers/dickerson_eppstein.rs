//! Dickerson and Eppstein's searches, on one mesh.

use super::{PaperPairs, seeded};
use crate::{Edges, Error, Knn, Monitor, Neighbours, Options, Points, TreeKind};
use allnn_dickerson_eppstein::Mesh;
use allnn_geometry::Norm;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const BATCH: usize = 1 << 16;

fn mesh(options: &Options, points: &Points, norm: &Norm) -> Result<Mesh, Error> {
    options.require_tree(None)?;
    Ok(Mesh::new(points, norm, &seeded(options))?)
}

pub(super) fn knn(
    search: &Knn,
    points: &Points,
    norm: &Norm,
) -> Result<(Neighbours, Option<TreeKind>, u64), Error> {
    let mesh = mesh(&search.options, points, norm)?;
    let outcome = mesh.knn(&search.rule, &search.options.monitor)?;
    Ok((outcome.found, None, mesh.stats().work + outcome.work))
}

#[derive(Debug)]
struct MeshPairs {
    mesh: Mesh,
    monitor: Monitor,
    work: AtomicU64,
}

pub(super) fn pairs(
    options: &Options,
    points: &Points,
    norm: &Norm,
) -> Result<Arc<dyn PaperPairs>, Error> {
    let mesh = mesh(options, points, norm)?;
    Ok(Arc::new(MeshPairs {
        work: mesh.stats().work.into(),
        mesh,
        monitor: options.monitor.clone(),
    }))
}

impl PaperPairs for MeshPairs {
    fn for_each_batch(
        &self,
        radius: f64,
        take: &mut dyn FnMut(Edges) -> bool,
    ) -> Result<(), Error> {
        let mut batch = Edges::new();
        let work = self.mesh.for_each_pair_within(radius, &self.monitor, |edge| {
            batch.push(edge);
            let goes_on = batch.len() < BATCH || take(std::mem::take(&mut batch));
            if goes_on { Ok(()) } else { Err(Error::Graph(allnn_graph::Error::Stopped)) }
        })?;
        self.work.fetch_add(work, Relaxed);
        if !batch.is_empty() {
            take(batch);
        }
        Ok(())
    }

    fn closest(&self, k: u64, ordered: bool) -> Result<Edges, Error> {
        let search = if ordered { Mesh::closest_pairs } else { Mesh::closest_pairs_unordered };
        let outcome = search(&self.mesh, k, &self.monitor)?;
        self.work.fetch_add(outcome.work, Relaxed);
        Ok(outcome.found)
    }

    fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}
