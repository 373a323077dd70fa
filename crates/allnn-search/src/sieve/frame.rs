//! The coordinates of a packet or a family of packets: centred on the queries' box, scaled by a power
//! of two and rounded to `f32`, which so loses little even at a large offset.

use super::margin::Margin;
use super::measure::{ENDLESS, Extent};
use allnn_geometry::Bounds;

/// The farthest site is put near 2^44. The squares of 2^20 such steps still fit an `f32`.
const FARTHEST: i32 = 44;
/// But the queries' box is kept above 2^-10, which is far above underflow.
const SMALLEST: i32 = -10;
/// And every coordinate is kept below 2^900, so that it and its shift fit an `f64`.
const LARGEST: i32 = 900;
/// A packet is worth searching in a shared frame if the rank across it is this many offsets. It
/// changes only time: at less, the margin lets through more sites than a frame of its own would cost.
const CLEAR: f32 = 4096.0;

#[derive(Debug)]
pub(super) struct Frame {
    /// For each axis, the sides of the queries' box in the original coordinates.
    pub sides: Vec<(f64, f64)>,
    /// A coordinate x becomes x × scale − shift.
    pub shifts: Vec<f64>,
    pub scale: f64,
    /// The limit for a k-th computed rank r is `gain` × r + `offset`.
    pub gain: f32,
    pub offset: f32,
    margin: Margin,
    beta: f64,
}

/// ⌊log₂ x⌋, and −1023 for 0.
#[inline(always)]
fn exponent(x: f64) -> i32 {
    (x.to_bits() >> 52) as i32 - 1023
}

/// `f64::max` without its care for NaN, which costs time and cannot arise here.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Frame {
    pub(super) fn new(dims: usize, margin: Margin) -> Self {
        Self {
            sides: vec![(0.0, 0.0); dims],
            shifts: vec![0.0; dims],
            scale: 1.0,
            gain: margin.gain(),
            offset: 0.0,
            margin,
            beta: 0.0,
        }
    }

    /// Centres the frame on the box in `sides`. `sites` is the box round all the sites.
    pub(super) fn centre(&mut self, sites: Bounds) {
        let mut reach = 0.0;
        let mut extent = 0.0;
        let mut size = 0.0;
        for (axis, &(lo, hi)) in self.sides.iter().enumerate() {
            let above = sites.hi[axis] * 0.5 - lo * 0.5;
            let below = hi * 0.5 - sites.lo[axis] * 0.5;
            reach = larger(reach, larger(above, below));
            extent = larger(extent, hi * 0.5 - lo * 0.5);
            size = larger(size, larger(-lo, hi));
        }
        // If the farthest site leaves the queries' box too small to see, the far sites give way: at
        // infinity they are still beyond every finite limit.
        let finest = larger(extent, size * f64::EPSILON);
        let seen = if finest > 0.0 { SMALLEST - exponent(finest) } else { i32::MIN };
        let power = (FARTHEST - exponent(larger(reach, extent)))
            .max(seen)
            .min(LARGEST - exponent(size))
            .clamp(-1000, 1000);
        self.scale = f64::from_bits(((power + 1023) as u64) << 52);

        let mut halves = 0.0;
        for (shift, &(lo, hi)) in self.shifts.iter_mut().zip(&self.sides) {
            *shift = (lo * 0.5 + hi * 0.5) * self.scale;
            halves += larger(hi * self.scale - *shift, *shift - lo * self.scale);
        }
        self.beta = self.margin.beta(halves, self.scale);
        self.offset = self.margin.offset(self.beta);
    }

    /// Becomes `other`, a frame of the same search.
    pub(super) fn copy(&mut self, other: &Self) {
        self.sides.copy_from_slice(&other.sides);
        self.shifts.copy_from_slice(&other.shifts);
        self.scale = other.scale;
        self.offset = other.offset;
        self.beta = other.beta;
    }

    /// Whether points this far apart, as a rank, are well clear of the margin.
    #[inline(always)]
    pub(super) fn resolves(&self, rank: f32) -> bool {
        rank > CLEAR * self.offset
    }

    /// The queries' box on one axis.
    pub(super) fn extent(&self, axis: usize) -> Extent {
        let (lo, hi) = self.sides[axis];
        let place = |x: f64| (x * self.scale - self.shifts[axis]) as f32;
        Extent { lo: place(lo), hi: place(hi) }
    }

    /// The limit, as the bits of an `f32`, for sites within a true `length`.
    #[inline(always)]
    pub(super) fn limit_for(&self, length: f64) -> i32 {
        let scaled = length.next_up() * self.scale;
        let rank = if self.margin.squares() { scaled * scaled } else { scaled };
        ((rank * f64::from(self.gain) + f64::from(self.offset)) as f32).to_bits() as i32
    }

    /// How far along one axis, in the original coordinates, a site within this limit can be.
    pub(super) fn length_of(&self, limit: i32) -> f64 {
        let rank = f64::from(f32::from_bits(limit.min(ENDLESS) as u32));
        (self.margin.longest(rank, self.beta) / self.scale).next_up()
    }
}

#[cfg(test)]
mod tests {
    use super::super::measure::{add_step, as_key};
    use super::*;
    use crate::machine::lanes::localise;
    use crate::machine::{Isa, LANES, Simd, vectorised};
    use crate::power::{Proxy, by_power};
    use allnn_geometry::{BoundingBox, Metric, Norm, Points, Space};
    use allnn_testkit::Rng;
    use fearless_simd::f32x16;
    use fearless_simd::prelude::*;

    /// One query, the box of its packet, and sites whose lengths from it are nearly all the same.
    struct Scene {
        norm: Norm,
        query: Vec<f64>,
        sides: Vec<(f64, f64)>,
        sites: Vec<Vec<f64>>,
        /// The period by which the sites are to be moved, or 0.
        image: f64,
    }

    fn scene(seed: u64) -> Scene {
        let mut rng = Rng::with_seed(seed);
        let dims = [1, 2, 3, 8, 400][rng.usize(..5)];
        let q = [2.0, 1.0, f64::INFINITY, 3.0][rng.usize(..4)];
        // The query's place, the side of its packet's box, and the length of a step to a site.
        let (place, side, step) = match seed % 7 {
            0 => (0.0, 0.0, 1.0),
            1 => (0.0, 1e4, 1.0),
            2 => (1e12, 10.0, 1.0),
            3 => (0.0, 1e-318, 1e-320),
            4 => (0.0, 1e300, 1e297),
            5 => (0.0, 0.0, 1e-35),
            _ => (0.0, 1e-15, 1e-14),
        };
        let image = if seed % 7 == 6 { 0.7 } else { 0.0 };
        let query: Vec<f64> = (0..dims).map(|_| place + side * rng.f64()).collect();
        let steps: Vec<f64> = (0..dims).map(|_| step * (0.5 + rng.f64())).collect();
        let mut site = |_| {
            let noise = [0.0, 1e-8, 1e-6, 1e-3][rng.usize(..4)];
            let moved = |(x, step): (&f64, &f64)| x - step * (1.0 + noise * rng.f64()) + image;
            query.iter().zip(&steps).map(moved).collect()
        };
        let sites = (0..LANES).map(&mut site).collect();
        let one = Points::from_flat(&query, dims).unwrap();
        let periods = (image > 0.0).then_some([image]);
        let space = Space::new(&Metric::Minkowski(q), periods.as_ref().map(|p| &p[..]), &one);
        let sides = vec![(place, place + side); dims];
        Scene { norm: space.unwrap().norm().clone(), query, sides, sites, image }
    }

    #[inline(always)]
    fn keys<S: fearless_simd::Simd, const P: u8>(s: S, scene: &Scene, frame: &Frame) -> [i32; 16] {
        let mut sum = f32x16::splat(s, 0.0);
        for (axis, &shift) in frame.shifts.iter().enumerate() {
            let sites = std::array::from_fn(|lane| scene.sites[lane][axis]);
            let sites = localise(s, &sites, frame.scale, shift + scene.image * frame.scale);
            let query = localise(s, &[scene.query[axis]; LANES], frame.scale, shift);
            sum = add_step::<S, P>(axis, sum, query - sites);
        }
        as_key(sum).into()
    }

    /// How many of the frame's three promises fail in a scene.
    fn failures(scene: &Scene, change: impl Fn(Margin) -> Margin, isa: Isa) -> usize {
        let dims = scene.query.len();
        let proxy = Proxy::of(&scene.norm, dims);
        let mut frame = Frame::new(dims, change(Margin::new(dims, proxy, scene.norm.periods())));
        frame.sides.clone_from(&scene.sides);
        let far = vec![1.0; dims];
        let all = BoundingBox::around(scene.sites.iter().chain([&far]).map(Vec::as_slice)).unwrap();
        frame.centre(all.bounds());
        let keys = by_power!(proxy.power, |P| vectorised!(isa, |s| keys::<_, P>(s, scene, &frame)));
        let ranks: Vec<_> =
            scene.sites.iter().map(|site| scene.norm.rank(&scene.query, site)).collect();
        let mut failures = 0;
        for (site, &key) in keys.iter().enumerate() {
            let limit = f32::from_bits(key as u32) * frame.gain + frame.offset;
            let lost = |&other: &usize| keys[other] > limit.to_bits() as i32;
            failures += (0..LANES).filter(|&at| ranks[at] <= ranks[site]).filter(lost).count();
            failures += usize::from(key > frame.limit_for(scene.norm.length(ranks[site])));
            let step = (scene.sites[site][0] - scene.image - scene.query[0]).abs();
            failures += usize::from(step > frame.length_of(key));
        }
        failures
    }

    #[test]
    fn limits_enclose_the_formula_at_the_margin() {
        for simd in Simd::available() {
            for seed in 0..1400 {
                let failures = failures(&scene(seed), |margin| margin, Isa::best(Some(simd)));
                assert_eq!(failures, 0, "seed {seed}, {simd:?}");
            }
        }
    }

    #[test]
    fn every_part_of_the_margin_is_needed() {
        let parts = Margin::new(1, Proxy::of(&Norm::EUCLIDEAN, 1), None).weakened();
        for (part, (name, _)) in parts.iter().enumerate() {
            let weaken = |margin: Margin| margin.weakened()[part].1;
            let fails = |seed| failures(&scene(seed), weaken, Isa::best(None)) > 0;
            assert!((0..1400).any(fails), "nothing failed without the margin for {name}");
        }
    }
}
