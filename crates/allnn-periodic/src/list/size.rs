//! Refusing, before the work, a list that cannot fit.

use crate::Cell;
use crate::lattice::{Lattice, perpendicular, without};
use crate::vector::{Vector, combine, length, minus, padded};
use allnn_geometry::Points;
use allnn_runtime::{Halt, memory};
use std::f64::consts::PI;

pub(super) const ADVICE: &str = "lower the cutoff";
const BYTES_A_PAIR: f64 = 52.0;

pub(super) fn check_pairs(pairs: f64) -> Result<(), Halt> {
    memory::check((pairs * BYTES_A_PAIR) as u128, ADVICE)
}

/// Rather less than the length of the full list, from a sample of the pairs of points. It costs the
/// same for any cutoff, so it comes before any image is made.
pub(super) fn fewest_pairs(points: &Points, cell: &Cell, cutoff: f64) -> f64 {
    const SAMPLE: usize = 1024;
    /// So many of the sample may be luck, and are left out.
    const LUCKY: usize = 16;
    let lattice = cell.lattice();
    let len = points.len() as f64;
    let own = fewest_images(lattice, [0.0; 3], cutoff);
    if len * len * own < 1e7 {
        return 0.0;
    }
    let mut rng = fastrand::Rng::with_seed(0);
    let mut draw = || padded(points.point(rng.u64(..points.len() as u64) as usize));
    let mut counts = [0.0; SAMPLE].map(|_| fewest_images(lattice, minus(draw(), draw()), cutoff));
    counts.sort_unstable_by(f64::total_cmp);
    let mean = counts[..SAMPLE - LUCKY].iter().sum::<f64>() / SAMPLE as f64;
    (len * (own - 1.0)).max(0.25 * len * len * mean)
}

/// A lower bound on the images within the cutoff of a point that is `step` away.
///
/// The cells centred on a line, a plane or a space of images tile it. Those that meet a ball have
/// their centres within half a diagonal of that ball.
fn fewest_images(lattice: &Lattice, step: Vector, cutoff: f64) -> f64 {
    const UNIT_BALLS: [f64; 4] = [1.0, 2.0, PI, 4.0 / 3.0 * PI];
    let step = minus(step, combine(lattice.fractions(step).map(f64::round), &lattice.vectors));
    let upright = perpendicular(&lattice.vectors, lattice.rank);
    let along = |rank: usize| {
        let sides = || lattice.vectors[..rank].iter().copied().map(length);
        let height = length(without(step, &upright[..rank]));
        let radius = ((cutoff - height) * (cutoff + height)).sqrt() - sides().sum::<f64>() / 2.0;
        let cells: f64 = sides().map(|side| radius / side).product();
        if radius >= 0.0 { UNIT_BALLS[rank] * cells } else { 0.0 }
    };
    (0..=lattice.rank).map(along).fold(0.0, f64::max)
}
