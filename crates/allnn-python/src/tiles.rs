//! The steps of `allnn-tiles`, with parcels as arrays of `uint64`.

use crate::arrays::Array;
use crate::call::{exception, monitor, released};
use crate::options::{Options, Rule};
use crate::points::Points;
use allnn_tiles::{Post, Tile};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use std::collections::BTreeMap;

type Words<'py> = PyReadonlyArray1<'py, u64>;
/// A tile's number, its points, and its sites if they are another set.
type TileArrays<'py> = (usize, Words<'py>, Option<Words<'py>>);
type PostArrays<'py> = BTreeMap<usize, Array<'py, u64>>;
type Columns<'py> = (Array<'py, u64>, Array<'py, u64>, Array<'py, f64>);

fn open<'a>((number, points, sites): &'a TileArrays<'_>) -> PyResult<Tile<'a>> {
    let tile = Tile::new(*number, points.as_slice()?);
    Ok(match sites {
        Some(sites) => tile.against(sites.as_slice()?),
        None => tile,
    })
}

fn arrays(py: Python<'_>, post: Post) -> PostArrays<'_> {
    post.into_iter().map(|(tile, parcel)| (tile, parcel.into_pyarray(py))).collect()
}

/// The metric and the dimension of a run over tiles.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Job(allnn_tiles::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(options: &Options, sample: &Points, rule: Rule, has_groups: bool) -> PyResult<Self> {
        let (options, mut settings) = (&options.0, allnn_search::Settings::default());
        (settings.threads, settings.monitor) = (options.threads, monitor());
        let job =
            allnn_tiles::Job::about(&options.metric, options.periodic_box.as_deref(), &sample.0);
        let job =
            job.and_then(|job| job.with_rule(crate::options::rule(rule))).map_err(exception)?;
        Ok(Self(if has_groups { job.with_groups() } else { job }.with_settings(settings)))
    }

    /// The step between the ids of the sample that the metric needs, if it needs one.
    #[staticmethod]
    fn sample_step(options: &Options, sites: u64) -> Option<u64> {
        let step = allnn_tiles::Job::sample_step(sites);
        allnn_tiles::Job::needs_sample(&options.0.metric).then_some(step)
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        block: &Points,
        first_id: u64,
        share: f64,
    ) -> PyResult<Array<'py, u64>> {
        Ok(released(py, || Ok(self.0.sample(&block.0, first_id, share)?))?.into_pyarray(py))
    }

    fn plan<'py>(&self, samples: Words<'py>, tiles: usize) -> PyResult<Array<'py, u64>> {
        let (py, samples) = (samples.py(), samples.as_slice()?);
        Ok(released(py, || Ok(self.0.plan(samples, tiles)?))?.into_pyarray(py))
    }

    fn deal<'py>(
        &self,
        block: &Points,
        first_id: u64,
        plan: Words<'py>,
        labels: Option<Words<'py>>,
        kept: Option<PyReadonlyArray1<'py, bool>>,
    ) -> PyResult<PostArrays<'py>> {
        let (py, plan) = (plan.py(), plan.as_slice()?);
        let labels = labels.as_ref().map(Words::as_slice).transpose()?;
        let kept = kept.as_ref().map(|kept| kept.as_slice()).transpose()?;
        let deal = || Ok(self.0.deal_marked(&block.0, first_id, plan, labels, kept)?);
        Ok(arrays(py, released(py, deal)?))
    }

    fn outline<'py>(&self, sites: Words<'py>, k: usize) -> PyResult<Array<'py, u64>> {
        let (py, sites) = (sites.py(), sites.as_slice()?);
        Ok(released(py, || Ok(self.0.outline(sites, k)?))?.into_pyarray(py))
    }

    fn ask<'py>(
        &self,
        tile: TileArrays<'py>,
        atlas: Words<'py>,
        k: usize,
    ) -> PyResult<(PostArrays<'py>, usize)> {
        let (py, tile, atlas) = (atlas.py(), open(&tile)?, atlas.as_slice()?);
        let sent = released(py, || Ok(self.0.ask(tile, atlas, k)?))?;
        Ok((arrays(py, sent.post), sent.crossing))
    }

    fn answer<'py>(
        &self,
        tile: TileArrays<'py>,
        questions: Words<'py>,
        k: usize,
    ) -> PyResult<PostArrays<'py>> {
        let (py, tile, questions) = (questions.py(), open(&tile)?, questions.as_slice()?);
        Ok(arrays(py, released(py, || Ok(self.0.answer(tile, questions, k)?))?))
    }

    fn merge<'py>(
        &self,
        tile: TileArrays<'py>,
        replies: Words<'py>,
        k: usize,
        missing: u64,
    ) -> PyResult<Columns<'py>> {
        let (py, tile, replies) = (replies.py(), open(&tile)?, replies.as_slice()?);
        let rows = released(py, || Ok(self.0.merge(tile, replies, k, missing)?))?;
        Ok((
            rows.sources.into_pyarray(py),
            rows.targets.into_pyarray(py),
            rows.distances.into_pyarray(py),
        ))
    }

    fn visit<'py>(
        &self,
        tile: TileArrays<'py>,
        atlas: Words<'py>,
        radius: f64,
    ) -> PyResult<(PostArrays<'py>, usize)> {
        let (py, tile, atlas) = (atlas.py(), open(&tile)?, atlas.as_slice()?);
        let sent = released(py, || Ok(self.0.visit(tile, atlas, radius)?))?;
        Ok((arrays(py, sent.post), sent.crossing))
    }

    fn pairs<'py>(
        &self,
        tile: TileArrays<'py>,
        visitors: Words<'py>,
        radius: f64,
    ) -> PyResult<Columns<'py>> {
        let (py, tile, visitors) = (visitors.py(), open(&tile)?, visitors.as_slice()?);
        Ok(columns(py, released(py, || Ok(self.0.pairs(tile, visitors, radius)?))?))
    }

    fn merge_edges<'py>(
        &self,
        tile: TileArrays<'py>,
        replies: Words<'py>,
        k: usize,
    ) -> PyResult<Columns<'py>> {
        let (py, tile, replies) = (replies.py(), open(&tile)?, replies.as_slice()?);
        Ok(columns(py, released(py, || Ok(self.0.merge_edges(tile, replies, k)?))?))
    }

    /// The ids, their heads, and the shared links.
    fn link<'py>(
        &self,
        tile: TileArrays<'py>,
        visitors: Words<'py>,
        atlas: Words<'py>,
        radius: f64,
    ) -> PyResult<[Array<'py, u64>; 3]> {
        let (py, tile) = (atlas.py(), open(&tile)?);
        let (visitors, atlas) = (visitors.as_slice()?, atlas.as_slice()?);
        let links = released(py, || Ok(self.0.link(tile, visitors, atlas, radius)?))?;
        Ok([links.ids, links.heads, links.shared].map(|words| words.into_pyarray(py)))
    }

    fn unite<'py>(&self, shared: Words<'py>) -> PyResult<(Array<'py, u64>, Array<'py, u64>)> {
        let (py, shared) = (shared.py(), shared.as_slice()?);
        let (ids, roots) = released(py, || Ok(self.0.unite(shared)?))?;
        Ok((ids.into_pyarray(py), roots.into_pyarray(py)))
    }
}

fn columns(py: Python<'_>, list: allnn_tiles::PairList) -> Columns<'_> {
    (list.sources.into_pyarray(py), list.targets.into_pyarray(py), list.distances.into_pyarray(py))
}
