//! From rows in the order of the bins to columns in the order of the sources.

use super::images::distance;
use super::search::{Rows, Search};
use super::{NeighbourList, SHARE, size};
use crate::vector::Vector;
use allnn_runtime::{Halt, Team, memory};

/// One source's part of each column.
#[derive(Default)]
struct Part<'a> {
    sources: &'a mut [u32],
    targets: &'a mut [u32],
    shifts: &'a mut [[i32; 3]],
    distances: &'a mut [f64],
    vectors: &'a mut [Vector],
}

impl Part<'_> {
    fn split_off(&mut self, len: usize) -> Self {
        fn first<'a, T>(column: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            column.split_off_mut(..len).expect("the column holds every row")
        }
        Self {
            sources: first(&mut self.sources, len),
            targets: first(&mut self.targets, len),
            shifts: first(&mut self.shifts, len),
            distances: first(&mut self.distances, len),
            vectors: first(&mut self.vectors, len),
        }
    }
}

fn each_row(rows: &Rows) -> impl Iterator<Item = &[u32]> {
    let starts = [0].iter().chain(&rows.ends);
    starts.zip(&rows.ends).map(|(&start, &end)| &rows.positions[start..end])
}

/// `shares` has the rows of the residents, [`SHARE`] at a time.
pub(super) fn list(
    search: &Search<'_>,
    shares: &[Rows],
    team: &Team,
) -> Result<NeighbourList, Halt> {
    let (images, residents) = (&search.bins.images, &search.bins.residents);
    let sources =
        || residents.iter().map(|resident| images[resident.position as usize].row as usize);
    let mut lens = vec![0; residents.len()];
    sources()
        .zip(shares.iter().flat_map(each_row))
        .for_each(|(source, row)| lens[source] = row.len());
    let len = lens.iter().sum();
    size::check_pairs(len as f64)?;
    let mut list = NeighbourList {
        sources: memory::zeroed(len),
        targets: memory::zeroed(len),
        shifts: memory::zeroed(len),
        distances: memory::zeroed(len),
        vectors: memory::zeroed(len),
    };
    let mut rest = Part {
        sources: &mut list.sources,
        targets: &mut list.targets,
        shifts: &mut list.shifts,
        distances: &mut list.distances,
        vectors: &mut list.vectors,
    };
    let mut by_source = memory::with_room(lens.len());
    by_source.extend(lens.into_iter().map(|len| rest.split_off(len)));
    let mut parts = memory::with_room(by_source.len());
    parts.extend(sources().map(|source| std::mem::take(&mut by_source[source])));
    let tasks = parts.chunks_mut(SHARE).zip(residents.chunks(SHARE)).zip(shares);
    team.each("listing", tasks, |((parts, residents), rows)| {
        for ((part, resident), row) in parts.iter_mut().zip(residents).zip(each_row(rows)) {
            let home = images[resident.position as usize];
            part.sources.fill(home.row);
            let ends = part.targets.iter_mut().zip(&mut *part.shifts);
            let lengths = part.vectors.iter_mut().zip(&mut *part.distances);
            for ((&position, (target, shift)), (vector, length)) in
                row.iter().zip(ends).zip(lengths)
            {
                let image = &images[position as usize];
                let pair = search.images.pair(&home, image);
                *target = image.row;
                *length = distance(pair.1);
                (*shift, *vector) = pair;
            }
        }
    })?;
    Ok(list)
}
