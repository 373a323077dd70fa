//! Indexes for serde. Their trees are built again on reading, so no stored tree has to be trusted.

use crate::{Cell, DynamicIndex, Index, Metric, Options, Points};
use allnn_runtime::stored::{Columns, Fault, Storable};

allnn_runtime::storable!(DynamicIndex, Index);

/// Threads, the instruction set and the monitor belong to one machine or run, and are left out.
impl Storable for Options {
    fn put(&self, columns: &mut Columns) {
        self.metric.put(columns);
        columns.put_floats(self.periodic_box.as_deref().unwrap_or_default());
        columns.put_text(self.algorithm.name());
        columns.put_text(self.tree.map_or("", |tree| tree.name()));
        columns.put_sizes([self.cell.iter().len()]);
        self.cell.iter().for_each(|cell| cell.put(columns));
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let metric = Metric::take(columns)?;
        let periodic_box = Some(columns.take_floats()?).filter(|sides| !sides.is_empty());
        let algorithm = columns.take_text()?.parse()?;
        let tree = Some(columns.take_text()?).filter(|name| !name.is_empty());
        let tree = tree.map(|name| name.parse()).transpose()?;
        let cell = (columns.take_size()? > 0).then(|| Cell::take(columns)).transpose()?;
        Ok(Self { metric, periodic_box, cell, algorithm, tree, ..Self::default() })
    }
}

impl Storable for Index {
    fn put(&self, columns: &mut Columns) {
        self.points().put(columns);
        self.current_options().put(columns);
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        Ok(Self::with_options(&Points::take(columns)?, &Options::take(columns)?)?)
    }
}

impl Storable for DynamicIndex {
    fn put(&self, columns: &mut Columns) {
        self.origin().put(columns);
        self.points().put(columns);
        columns.put_words(self.ids());
        columns.put_sizes([self.next_id() as usize]);
        self.options.put(columns);
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let origin = Points::take(columns)?;
        let points = Points::take(columns)?;
        let ids = columns.take_words()?;
        let next_id = columns.take_size()?.try_into()?;
        Ok(Self::restore(&origin, &points, &ids, next_id, &Options::take(columns)?)?)
    }
}
