//! Labels and scores for serde.

use crate::{Clusters, Cored, NOISE, Scores};
use allnn_runtime::stored::{Columns, Fault, Storable};
use allnn_search::Error;

allnn_runtime::storable!(Clusters, Cored, Scores);

fn take_flags(columns: &mut Columns, points: usize) -> Result<Vec<bool>, Fault> {
    let flags = columns.take_words()?;
    Error::check_length("flags", flags.len(), points)?;
    Ok(flags.into_iter().map(|flag| flag != 0).collect())
}

impl Storable for Clusters {
    fn put(&self, columns: &mut Columns) {
        columns.put_words(self.labels().iter().copied());
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let labels = columns.take_words()?;
        let last = labels.iter().filter(|&&label| label != NOISE).max();
        match last.map_or(0, |&label| label as usize + 1) {
            count if count <= labels.len() => Ok(Self { labels, count }),
            _ => Err("there are more clusters than points".into()),
        }
    }
}

impl Storable for Cored {
    fn put(&self, columns: &mut Columns) {
        self.clusters.put(columns);
        columns.put_words(self.core.iter().copied().map(u32::from));
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let clusters = Clusters::take(columns)?;
        Ok(Self { core: take_flags(columns, clusters.labels().len())?, clusters })
    }
}

impl Storable for Scores {
    fn put(&self, columns: &mut Columns) {
        columns.put_floats(&[&self.scores[..], &[self.threshold]].concat());
        columns.put_words(self.outliers.iter().copied().map(u32::from));
    }

    fn take(columns: &mut Columns) -> Result<Self, Fault> {
        let mut scores = columns.take_floats()?;
        let threshold = scores.pop().ok_or("the threshold is missing")?;
        Ok(Self { outliers: take_flags(columns, scores.len())?, scores, threshold })
    }
}
