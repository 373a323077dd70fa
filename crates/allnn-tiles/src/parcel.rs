//! What travels between the steps: records of 64-bit words.

use crate::Error;
use allnn_geometry::{Points, Rank};
use std::collections::BTreeMap;
use std::slice::ChunksExact;

/// The output of one step for another. Parcels of one step for one tile may be joined end to end,
/// in any order. Their layout is private, and holds only within one version of this crate.
pub type Parcel = Vec<u64>;

/// Parcels by the number of the tile that they are for. None is empty.
pub type Post = BTreeMap<usize, Parcel>;

/// What a tile sends to others.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Sent {
    /// The parcels.
    pub post: Post,
    /// How many of the tile's points are in at least one of them.
    pub crossing: usize,
}

pub(crate) fn damaged() -> Error {
    allnn_graph::Error::Malformed("a parcel does not come from this job's step before".into())
        .into()
}

pub(crate) fn records(parcel: &[u64], width: usize) -> Result<ChunksExact<'_, u64>, Error> {
    parcel.len().is_multiple_of(width).then(|| parcel.chunks_exact(width)).ok_or_else(damaged)
}

pub(crate) fn words(point: &[f64]) -> impl Iterator<Item = u64> {
    point.iter().map(|x| x.to_bits())
}

/// The points whose coordinates are these words.
pub(crate) fn points<'a>(
    rows: impl ExactSizeIterator<Item = &'a [u64]>,
    dims: usize,
) -> Result<Points, Error> {
    let mut values = Vec::with_capacity(rows.len() * dims);
    rows.for_each(|row| values.extend(row.iter().map(|&word| f64::from_bits(word))));
    Ok(Points::from_vec(values, dims)?)
}

pub(crate) fn rank_to_words(rank: Rank) -> [u64; 2] {
    [(rank.to_bits() >> 64) as u64, rank.to_bits() as u64]
}

pub(crate) fn rank_of_words(high: u64, low: u64) -> Rank {
    Rank::from_bits(u128::from(high) << 64 | u128::from(low))
}

/// Points in the order of their ids, so that a search which breaks ties by row breaks them by id.
pub(crate) struct Cloud {
    pub ids: Vec<u64>,
    pub points: Points,
    /// Empty unless the job has groups.
    pub labels: Vec<u64>,
}

impl Cloud {
    /// A record is an id, the coordinates, and the label if there is one.
    pub(crate) fn pack(parcel: &mut Parcel, id: u64, point: &[f64], label: Option<u64>) {
        parcel.push(id);
        parcel.extend(words(point).chain(label));
    }

    pub(crate) fn unpack(parcel: &[u64], dims: usize, has_labels: bool) -> Result<Self, Error> {
        let width = 1 + dims + usize::from(has_labels);
        let mut rows: Vec<&[u64]> = records(parcel, width)?.collect();
        rows.sort_by_key(|row| row[0]); // The stable sort is the one that finds the sorted runs.
        Self::of_records(&rows, 1, dims)
    }

    /// Records, in their own order, that have `head` words before their coordinates.
    pub(crate) fn of_records(rows: &[&[u64]], head: usize, dims: usize) -> Result<Self, Error> {
        Ok(Self {
            ids: rows.iter().map(|row| row[0]).collect(),
            points: points(rows.iter().map(|row| &row[head..head + dims]), dims)?,
            labels: rows.iter().filter_map(|row| row.get(head + dims)).copied().collect(),
        })
    }

    pub(crate) fn label(&self, row: usize) -> Option<u64> {
        self.labels.get(row).copied()
    }

    pub(crate) fn select(&self, rows: &[u32]) -> Self {
        Self {
            ids: rows.iter().map(|&row| self.ids[row as usize]).collect(),
            points: self.points.select(rows),
            labels: rows.iter().filter_map(|&row| self.label(row as usize)).collect(),
        }
    }
}
