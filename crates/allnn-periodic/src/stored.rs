//! Cells and neighbour lists for serde.

use crate::{Cell, NeighbourList};
use allnn_runtime::stored::{Columns, Fault, Storable};

allnn_runtime::storable!(Cell, NeighbourList);

impl Storable for Cell {
    fn put(&self, columns: &mut Columns) {
        columns.put_words(self.periodic().iter().copied().map(u32::from));
        self.vectors().for_each(|vector| columns.put_floats(vector));
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let periodic: Vec<bool> = columns.take_words()?.into_iter().map(|flag| flag != 0).collect();
        let vectors: Result<Vec<_>, _> = periodic.iter().map(|_| columns.take_floats()).collect();
        Ok(Self::with_open_axes(&vectors?, &periodic)?)
    }
}

impl Storable for NeighbourList {
    fn put(&self, columns: &mut Columns) {
        columns.put_words(self.sources.iter().copied());
        columns.put_words(self.targets.iter().copied());
        columns.put_words(self.shifts.as_flattened().iter().map(|times| times.cast_unsigned()));
        columns.put_floats(&self.distances);
        columns.put_floats(self.vectors.as_flattened());
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let list = Self {
            sources: columns.take_words()?,
            targets: columns.take_words()?,
            shifts: (columns.take_words()?.as_chunks().0.iter())
                .map(|shift| shift.map(u32::cast_signed))
                .collect(),
            distances: columns.take_floats()?,
            vectors: columns.take_floats()?.as_chunks().0.to_vec(),
        };
        let lens =
            [list.targets.len(), list.shifts.len(), list.distances.len(), list.vectors.len()];
        if lens == [list.len(); 4] { Ok(list) } else { Err("the columns differ in length".into()) }
    }
}
