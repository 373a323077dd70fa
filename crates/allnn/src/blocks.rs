//! Each point's neighbours a block of rows at a time, for results that need no whole graph.

use crate::tuned::tuned_index;
use crate::{Error, Knn, Neighbours, Options, Points, Report};

/// The memory for one block of rows, in bytes.
const BUDGET: usize = 256 << 20;
/// What a neighbour takes, and about what a query takes in a tree of its own.
const ENTRY: usize = 12;
const QUERY: usize = 100;

/// Shows each point's `k` nearest others to `take`, with the first row of each block.
pub(crate) fn nearest(
    points: &Points,
    k: usize,
    options: &Options,
    take: impl FnMut(usize, &Neighbours) -> Result<(), Error>,
) -> Result<Report, Error> {
    nearest_within_budget(points, k, options, BUDGET, take)
}

fn nearest_within_budget(
    points: &Points,
    k: usize,
    options: &Options,
    budget: usize,
    mut take: impl FnMut(usize, &Neighbours) -> Result<(), Error>,
) -> Result<Report, Error> {
    let len = points.len();
    let is_plain = options.algorithm.is_tuned() && options.cell.is_none();
    if !is_plain || k >= len || (k * ENTRY).saturating_mul(len) <= budget {
        let (rows, report) = Knn::new(k).options(options.clone()).run_with_report(points)?;
        return take(0, &rows).map(|()| report);
    }
    let (space, points, _) = options.embed(points, None)?;
    let index = tuned_index(points.clone(), space.norm(), options)?;
    let mut settings = options.settings();
    let size = (budget / ((k + 1) * ENTRY + QUERY)).max(1);
    for start in (0..len).step_by(size) {
        let block: Vec<u32> = (start as u32..len.min(start + size) as u32).collect();
        let found = index.knn_of(&points.select(&block), &(k + 1).into(), None, &settings)?;
        settings.method = found.method;
        let (mut indices, mut distances) = found.neighbours.into_padded(k + 1)?;
        for (at, own) in block.iter().enumerate() {
            // Among very many copies, a point is not in its own row. Then the last is one too many.
            let row = at * (k + 1);
            let gap = indices[row..row + k].iter().position(|other| other == own).unwrap_or(k);
            for (from, to) in [(row..row + gap, at * k), (row + gap + 1..row + k + 1, at * k + gap)]
            {
                indices.copy_within(from.clone(), to);
                distances.copy_within(from, to);
            }
        }
        indices.truncate(block.len() * k);
        distances.truncate(block.len() * k);
        take(start, &Neighbours::from_even(len, block.len(), indices, distances)?)?;
    }
    Report::tuned(options, settings.method)
}

/// Shows the points within `radius` of each, itself among them, to `take`.
pub(crate) fn within(
    points: &Points,
    radius: f64,
    options: &Options,
    mut take: impl FnMut(usize, &Neighbours) -> Result<(), Error>,
) -> Result<Report, Error> {
    let index = crate::Index::with_options(points, options)?;
    let counts = index.count_within(points, &[radius])?;
    let mut start = 0;
    while start < points.len() {
        let mut bytes = 0;
        let fits = |&&count: &&u64| {
            bytes += 2 * ENTRY * count as usize + QUERY;
            bytes <= BUDGET
        };
        let end = start + counts[start..].iter().take_while(fits).count().max(1);
        let block: Vec<u32> = (start as u32..end as u32).collect();
        take(start, &index.within(&points.select(&block), &[radius])?)?;
        start = end;
    }
    index.pairs().report()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_hold_the_rows_of_the_whole_graph_even_among_copies() {
        let values = (0..3000u32).map(|at| f64::from(at.wrapping_mul(2_654_435_761) >> 28));
        let points = Points::from_vec(values.collect(), 2).unwrap();
        for k in [1, 4, 9] {
            let mut indices = Vec::new();
            let mut distances = Vec::new();
            let mut blocks = 0;
            let take = |start: usize, rows: &Neighbours| {
                assert_eq!(start * k, indices.len());
                indices.extend_from_slice(rows.indices());
                distances.extend_from_slice(rows.distances());
                blocks += 1;
                Ok(())
            };
            nearest_within_budget(&points, k, &Options::default(), 15_000, take).unwrap();
            let whole = crate::knn(&points, k).unwrap();
            assert!(blocks > 5 && indices == whole.indices() && distances == whole.distances());
        }
    }
}
