//! Dickerson and Eppstein's searches, on one mesh.

use super::request::{InOrder, PaperPairs, Question, seeded};
use crate::{Algorithm, Edge, Edges, Error, KnnRule, Monitor, Options, Points, Report};
use allnn_dickerson_eppstein::{Counted, Mesh, PairsInOrder};
use allnn_geometry::Norm;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const BATCH: usize = 1 << 16;

fn mesh(options: &Options, points: &Points, norm: &Norm) -> Result<Mesh, Error> {
    options.require_tree(None)?;
    Ok(Mesh::new(points, norm, &seeded(options))?)
}

pub(super) fn knn<T>(
    search: impl FnOnce(
        &Mesh,
        &KnnRule,
        &Monitor,
    ) -> Result<Counted<T>, allnn_dickerson_eppstein::Error>,
    question: &Question<'_>,
    points: &Points,
    norm: &Norm,
) -> Result<(T, Report), Error> {
    question.require_plain()?;
    let mesh = mesh(question.options, points, norm)?;
    let Counted { found, work, .. } = search(&mesh, question.rule, &question.options.monitor)?;
    Ok((found, Report::paper(Algorithm::DickersonEppstein, None, mesh.stats().work + work)))
}

#[derive(Debug)]
struct MeshPairs {
    mesh: Arc<Mesh>,
    monitor: Monitor,
    work: Arc<AtomicU64>,
}

/// The paper's one queue, whose work is added to that of its [`MeshPairs`].
#[derive(Debug)]
struct Stream {
    pairs: PairsInOrder<'static>,
    work: Arc<AtomicU64>,
}

impl Iterator for Stream {
    type Item = Result<Edge, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let before = self.pairs.work();
        let pair = self.pairs.next()?;
        self.work.fetch_add(self.pairs.work() - before, Relaxed);
        Some(pair.map_err(Error::from))
    }
}

impl InOrder for Stream {}

pub(super) fn pairs(
    options: &Options,
    points: &Points,
    norm: &Norm,
) -> Result<Arc<dyn PaperPairs>, Error> {
    let mesh = mesh(options, points, norm)?;
    Ok(Arc::new(MeshPairs {
        work: Arc::new(mesh.stats().work.into()),
        mesh: Arc::new(mesh),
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

    fn in_order(&self) -> Box<dyn InOrder> {
        let pairs = Arc::clone(&self.mesh).into_pairs_in_order(&self.monitor);
        Box::new(Stream { pairs, work: Arc::clone(&self.work) })
    }

    fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}
