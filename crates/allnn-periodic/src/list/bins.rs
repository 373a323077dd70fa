//! Images sorted into cubes as wide as the cutoff. Only cubes that hold some are stored, so vacuum costs nothing.

use super::images::{Image, Images};
use crate::vector::Vector;
use allnn_runtime::{Halt, Team, memory};
use std::array::from_fn;
use std::ops::Range;

/// Cubes are counted from the middle of the points, up to this many each way. Those beyond are merged.
const OUTERMOST: f64 = (1 << 30) as f64;
/// Wider than the cutoff by more than the rounding of a cube's number.
const WIDENING: f64 = 1.001;

/// A cube's three numbers and then the number of an image, 32 bits each.
type Key = u128;
const NEXT: [Key; 3] = [1 << 96, 1 << 64, 1 << 32];

/// Positions in the sorted images.
type Run = [u32; 2];

/// A point, by its home.
pub(super) struct Resident {
    pub position: u32,
    /// Among the cubes that hold a home.
    pub cube: u32,
}

pub(super) struct Bins {
    /// By position: the image, its number and its place.
    pub images: Vec<Image>,
    pub numbers: Vec<u32>,
    pub places: Vec<Vector>,
    /// In the order of their positions.
    pub residents: Vec<Resident>,
    /// For each cube that holds a home, the nine runs of three cubes round it.
    surroundings: Vec<[Run; 9]>,
    /// The squares of the [`limits`](Images::limits).
    pub squared_limits: [f64; 2],
}

impl Bins {
    pub fn new(images: &Images, team: &Team) -> Result<Self, Halt> {
        let [inner, outer] = images.limits;
        let (middle, spread) = middle_and_spread(images);
        let side = (outer * WIDENING).max(64.0 * spread / OUTERMOST).max(1e-300);
        let key = |image: u32| {
            let place = images.place(&images.get(image));
            let cube = |axis: usize| {
                let cubes = ((place[axis] / 2.0 - middle[axis] / 2.0) / (side / 2.0))
                    .clamp(-OUTERMOST, OUTERMOST);
                Key::from((cubes + 2.0 * OUTERMOST) as u32) * NEXT[axis]
            };
            cube(0) + cube(1) + cube(2) + Key::from(image)
        };
        let mut keys = memory::with_room(images.len());
        keys.extend((0..images.len() as u32).map(key));
        team.sort(&mut keys)?;

        let mut bins = Self {
            images: memory::with_room(keys.len()),
            numbers: keys.iter().map(|&key| key as u32).collect(),
            places: memory::with_room(keys.len()),
            residents: Vec::with_capacity(images.sources()),
            surroundings: Vec::new(),
            // Where squares would leave the range of `f64`, nothing is certain.
            squared_limits: [
                if inner > 1e-140 { (inner * inner).min(1e300) } else { -1.0 },
                outer.max(1e-140).powi(2),
            ],
        };
        bins.images.extend(bins.numbers.iter().map(|&number| images.get(number)));
        bins.places.extend(bins.images.iter().map(|image| images.place(image)));
        // The cubes come in order, so the ends of the runs only ever move on.
        let mut runs = [[0; 2]; 9];
        let mut last = None;
        for (&key, position) in keys.iter().zip(0..) {
            if images.home(bins.images[position as usize].row as usize) != key as u32 {
                continue;
            }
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
            bins.residents.push(Resident { position, cube: bins.surroundings.len() as u32 - 1 });
        }
        Ok(bins)
    }

    /// The positions of the images in the cubes round a resident's.
    pub fn runs(&self, resident: &Resident) -> [Range<usize>; 9] {
        self.surroundings[resident.cube as usize].map(|[start, end]| start as usize..end as usize)
    }
}

/// A place among the points, and a typical distance from it. Stray points move neither.
fn middle_and_spread(images: &Images) -> (Vector, f64) {
    const SAMPLE: usize = 15;
    let places: [Vector; SAMPLE] =
        from_fn(|at| images.place(&images.get(images.home(at * images.sources() / SAMPLE))));
    let median =
        |mut values: [f64; SAMPLE]| *values.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
    let middle: Vector = from_fn(|axis| median(places.map(|place| place[axis])));
    let away =
        |place: Vector| (0..3).map(|axis| (place[axis] - middle[axis]).abs()).fold(0.0, f64::max);
    (middle, median(places.map(away)))
}
