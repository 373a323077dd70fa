//! The rows of the points in one cube, from the images round it.

use super::bins::{Bins, Resident};
use super::images::{Images, distance};
use super::size::ADVICE;
use crate::vector::{Vector, dot};
use allnn_runtime::{Halt, Team, memory};
use std::array::from_fn;

pub(super) struct Search<'a> {
    pub images: &'a Images,
    pub bins: &'a Bins,
    pub cutoff: f64,
    pub full: bool,
}

/// The rows of some residents, as positions in the bins.
#[derive(Default)]
pub(super) struct Rows {
    pub positions: Vec<u32>,
    /// Where each row ends.
    pub ends: Vec<usize>,
}

/// The images near some residents, in the order of their numbers. Rows drawn from them need no sort.
#[derive(Default)]
pub(super) struct Nearby {
    /// An image's number, and then its position.
    keys: Vec<u64>,
    columns: [Vec<f64>; 3],
    squares: Vec<f64>,
    row: Vec<u32>,
}

impl Search<'_> {
    pub fn rows(
        &self,
        residents: &[Resident],
        nearby: &mut Nearby,
        team: &Team,
    ) -> Result<Rows, Halt> {
        let mut rows = Rows::default();
        for together in residents.chunk_by(|a, b| a.cube == b.cube) {
            self.gather(together, nearby);
            for resident in together {
                let row = self.row(resident, nearby);
                if row.len() > 1 << 14 {
                    team.poll()?;
                }
                memory::reserve(&mut rows.positions, row.len(), ADVICE)?;
                rows.positions.extend_from_slice(row);
                rows.ends.push(rows.positions.len());
            }
        }
        Ok(rows)
    }

    /// Rather less than the number of pairs, from a sample of the points. It is 0 if they are few.
    pub fn estimate(&self) -> f64 {
        const SAMPLE: usize = 32;
        let residents = &self.bins.residents;
        if (residents.len() as u64) * (self.images.len() as u64) < 1 << 24 {
            return 0.0;
        }
        let mut nearby = Nearby::default();
        let count = |resident: &Resident| {
            self.gather(std::slice::from_ref(resident), &mut nearby);
            self.row(resident, &mut nearby).len()
        };
        let sample = residents.iter().step_by(residents.len().div_ceil(SAMPLE));
        let mut counts: Vec<usize> = sample.map(count).collect();
        // One crowded point is no guide to the rest.
        counts.sort_unstable();
        let typical: usize = counts[..counts.len() - 1].iter().sum();
        0.5 * typical as f64 / counts.len() as f64 * residents.len() as f64
    }

    /// Takes the images that are near enough to the box round some residents of one cube.
    fn gather(&self, residents: &[Resident], nearby: &mut Nearby) {
        let Bins { places, numbers, squared_limits: [_, outer], .. } = self.bins;
        let homes = || residents.iter().map(|resident| places[resident.position as usize]);
        let lo: Vector = from_fn(|axis| homes().map(|home| home[axis]).fold(f64::MAX, f64::min));
        let hi: Vector = from_fn(|axis| homes().map(|home| home[axis]).fold(f64::MIN, f64::max));
        let runs = self.bins.runs(&residents[0]);
        nearby.keys.resize(runs.iter().map(ExactSizeIterator::len).sum(), 0);
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let mut count = 0;
        for run in runs {
            for ((place, &number), position) in
                places[run.clone()].iter().zip(&numbers[run.clone()]).zip(run)
            {
                let gap = from_fn(|axis| {
                    larger(larger(lo[axis] - place[axis], place[axis] - hi[axis]), 0.0)
                });
                nearby.keys[count] = u64::from(number) << 32 | position as u64;
                count += usize::from(dot(gap, gap) <= *outer);
            }
        }
        nearby.keys.truncate(count);
        nearby.keys.sort_unstable();
        for (axis, column) in nearby.columns.iter_mut().enumerate() {
            column.clear();
            column.extend(nearby.keys.iter().map(|&key| places[key as u32 as usize][axis]));
        }
        nearby.squares.resize(count, 0.0);
        nearby.row.resize(count, 0);
    }

    fn row<'a>(&self, resident: &Resident, nearby: &'a mut Nearby) -> &'a [u32] {
        let Bins { places, numbers, images, squared_limits: [inner, outer], .. } = self.bins;
        let home = resident.position as usize;
        let own = nearby.keys.partition_point(|&key| key >> 32 < u64::from(numbers[home]));
        let first = if self.full { 0 } else { own };
        let centre = places[home];
        let [x, y, z] = nearby.columns.each_ref().map(|column| &column[first..]);
        let squares = &mut nearby.squares[first..];
        let mut is_doubtful = false;
        for (((square, x), y), z) in squares.iter_mut().zip(x).zip(y).zip(z) {
            let step = [x - centre[0], y - centre[1], z - centre[2]];
            *square = dot(step, step);
            is_doubtful |= (*square > *inner) & (*square <= *outer);
        }
        squares[own - first] = f64::NAN; // A home is no neighbour of itself.
        let row = &mut nearby.row[..];
        let mut count = 0;
        for (&square, &key) in squares.iter().zip(&nearby.keys[first..]) {
            row[count] = key as u32;
            count += usize::from(square <= *outer);
        }
        if is_doubtful {
            for at in 0..std::mem::take(&mut count) {
                row[count] = row[at];
                let vector = self.images.pair(&images[home], &images[row[at] as usize]).1;
                count += usize::from(distance(vector) <= self.cutoff);
            }
        }
        &row[..count]
    }
}
