//! Images sorted into cubes as wide as the cutoff. Only cubes that hold some are stored, so vacuum costs nothing.

use super::images::Images;
use crate::vector::Vector;
use allnn_runtime::{Halt, Team};
use std::array::from_fn;

/// Cubes are counted from the middle of the points, up to this many each way. Those beyond are merged.
const OUTERMOST: f64 = (1 << 30) as f64;
/// Wider than the cutoff by more than the rounding of a cube's number.
const WIDENING: f64 = 1.001;

/// A cube's three numbers and then the number of an image, 32 bits each.
type Key = u128;
const NEXT: [Key; 3] = [1 << 96, 1 << 64, 1 << 32];

/// Positions in the sorted images.
type Run = [u32; 2];

pub(super) struct Bins {
    /// By position.
    columns: [Vec<f64>; 3],
    images: Vec<u32>,
    /// For each cube that holds a home, the nine runs of three cubes round it.
    surroundings: Vec<[Run; 9]>,
    /// For each source, the position of its home and the number of its surroundings.
    homes: Vec<[u32; 2]>,
    squared_limits: [f64; 2],
}

impl Bins {
    pub fn new(images: &Images, team: &Team) -> Result<Self, Halt> {
        let [inner, outer] = images.limits;
        let (middle, spread) = middle_and_spread(images);
        let side = (outer * WIDENING).max(64.0 * spread / OUTERMOST).max(1e-300);
        let key = |image: u32| {
            let place = images.place(image);
            let cube = |axis: usize| {
                let cubes = ((place[axis] / 2.0 - middle[axis] / 2.0) / (side / 2.0))
                    .clamp(-OUTERMOST, OUTERMOST);
                Key::from((cubes + 2.0 * OUTERMOST) as u32) * NEXT[axis]
            };
            cube(0) + cube(1) + cube(2) + Key::from(image)
        };
        let mut keys: Vec<Key> = (0..images.len() as u32).map(key).collect();
        team.sort(&mut keys)?;

        let mut bins = Self {
            columns: from_fn(|_| Vec::with_capacity(keys.len())),
            images: keys.iter().map(|&key| key as u32).collect(),
            surroundings: Vec::new(),
            homes: vec![[0; 2]; images.sources()],
            // Where squares would leave the range of `f64`, nothing is certain.
            squared_limits: [
                if inner > 1e-140 { (inner * inner).min(1e300) } else { -1.0 },
                outer.max(1e-140).powi(2),
            ],
        };
        // The cubes come in order, so the ends of the runs only ever move on.
        let mut runs = [[0; 2]; 9];
        let mut last = None;
        for (&key, position) in keys.iter().zip(0..) {
            let place = images.place(key as u32);
            bins.columns.iter_mut().zip(place).for_each(|(column, x)| column.push(x));
            let Some(source) = images.resident(key as u32) else { continue };
            let cube = key - key % NEXT[2];
            if last.replace(cube) != Some(cube) {
                for (run, at) in runs.iter_mut().zip(0..) {
                    let first =
                        cube - NEXT.iter().sum::<Key>() + at / 3 * NEXT[0] + at % 3 * NEXT[1];
                    for (end, limit) in run.iter_mut().zip([first, first + 3 * NEXT[2]]) {
                        *end += keys[*end as usize..].iter().take_while(|&&key| key < limit).count()
                            as u32;
                    }
                }
                bins.surroundings.push(runs);
            }
            bins.homes[source] = [position, bins.surroundings.len() as u32 - 1];
        }
        Ok(bins)
    }

    /// Puts at the start of `near` the images from `least` on, other than `home`, that may be within
    /// the cutoff of a source. Returns their number, and whether all of them certainly are.
    #[inline]
    pub fn near(&self, source: usize, home: u32, least: u32, near: &mut Vec<u32>) -> (usize, bool) {
        let [position, surroundings] = self.homes[source].map(|at| at as usize);
        let centre: Vector = from_fn(|axis| self.columns[axis][position]);
        let runs = self.surroundings[surroundings].map(|[start, end]| start as usize..end as usize);
        let most = runs.iter().map(ExactSizeIterator::len).sum();
        near.resize(near.len().max(most), 0);
        let [inner, outer] = self.squared_limits;
        let mut count = 0;
        let mut doubtful = 0usize;
        for run in runs {
            let [x, y, z] = self.columns.each_ref().map(|column| &column[run.clone()]);
            for (((&image, x), y), z) in self.images[run].iter().zip(x).zip(y).zip(z) {
                let step = [x - centre[0], y - centre[1], z - centre[2]];
                let square = crate::vector::dot(step, step);
                let is_near = square <= outer;
                near[count] = image;
                count += usize::from(is_near & (image >= least) & (image != home));
                doubtful += usize::from(is_near & (square > inner));
            }
        }
        (count, doubtful == 0)
    }
}

/// A place among the points, and a typical distance from it. Stray points move neither.
fn middle_and_spread(images: &Images) -> (Vector, f64) {
    const SAMPLE: usize = 15;
    let places: [Vector; SAMPLE] =
        from_fn(|at| images.place(images.home(at * images.sources() / SAMPLE)));
    let median =
        |mut values: [f64; SAMPLE]| *values.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
    let middle: Vector = from_fn(|axis| median(places.map(|place| place[axis])));
    let away =
        |place: Vector| (0..3).map(|axis| (place[axis] - middle[axis]).abs()).fold(0.0, f64::max);
    (middle, median(places.map(away)))
}
