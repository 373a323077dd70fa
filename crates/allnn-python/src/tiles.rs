//! The steps of `allnn-tiles`, with parcels as arrays of `uint64`.

use crate::arrays::Array;
use crate::call::{exception, monitor, released};
use crate::options::Options;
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
    fn new(options: &Options, dims: usize) -> PyResult<Self> {
        let (options, mut settings) = (&options.0, allnn_search::Settings::default());
        (settings.threads, settings.monitor) = (options.threads, monitor());
        let job = allnn_tiles::Job::new(&options.metric, options.periodic_box.as_deref(), dims);
        Ok(Self(job.map_err(exception)?.with_settings(settings)))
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
    ) -> PyResult<PostArrays<'py>> {
        let (py, plan) = (plan.py(), plan.as_slice()?);
        Ok(arrays(py, released(py, || Ok(self.0.deal(&block.0, first_id, plan)?))?))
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
        let list = released(py, || Ok(self.0.pairs(tile, visitors, radius)?))?;
        Ok((
            list.sources.into_pyarray(py),
            list.targets.into_pyarray(py),
            list.distances.into_pyarray(py),
        ))
    }
}
