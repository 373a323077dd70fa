//! Results for serde.

use crate::{Edges, Linkage, Neighbours};
use allnn_runtime::stored::{Columns, Fault, Storable};

allnn_runtime::storable!(Edges, Linkage, Neighbours);

impl Storable for Edges {
    fn put(&self, columns: &mut Columns) {
        columns.put_words(self.sources().iter().copied());
        columns.put_words(self.targets().iter().copied());
        columns.put_floats(self.distances());
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        Ok(Self::from_columns(
            columns.take_words()?,
            columns.take_words()?,
            columns.take_floats()?,
        )?)
    }
}

impl Storable for Linkage {
    fn put(&self, columns: &mut Columns) {
        columns.put_sizes([self.points]);
        self.edges().put(columns);
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let points = u32::try_from(columns.take_size()?)?;
        Ok(Self::from_edges(points as usize, &Edges::take(columns)?)?)
    }
}

impl Storable for Neighbours {
    fn put(&self, columns: &mut Columns) {
        columns.put_sizes([self.sites()]);
        columns.put_sizes([0].into_iter().chain((0..self.len()).map(|row| self.range(row).end)));
        columns.put_words(self.indices().iter().copied());
        columns.put_floats(self.distances());
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let sites = columns.take_size()?;
        let offsets = columns.take_sizes()?;
        let indices = columns.take_words()?;
        if indices.iter().any(|&site| site as usize >= sites) {
            return Err("a row names a site that does not exist".into());
        }
        Ok(Self::from_csr(sites, offsets, indices, columns.take_floats()?)?)
    }
}
