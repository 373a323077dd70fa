//! A family of narrow cones that covers all directions, in any L_q.
//!
//! A cone is *narrow* if, of the triangle that any two of its points make with its apex, the side
//! between them is never the longest. Here each cone stands on one tile of a face of the cube
//! [−1, 1]^d. For a = su and b = tv, with u and v on one tile and t ≤ s, a − b is (s − t)u + t(u − v),
//! which is shorter than a whenever the tile's diagonal is less than 1. The thesis's eight planar
//! octants are narrow only just, which rounding would spoil.

use allnn_engine::Error;
use allnn_geometry::Bounds;

const MOST_CONES: f64 = 5000.0;
/// No more dimensions fit within [`MOST_CONES`].
const MOST_DIMS: usize = 6;
const TILE_DIAGONAL: f64 = 0.99;

pub(super) struct Cones {
    dims: usize,
    /// The tiles along each side of a face.
    tiles: usize,
}

impl Cones {
    pub fn new(dims: usize, q: f64) -> Result<Self, Error> {
        let others = dims as f64 - 1.0;
        let tiles = (2.0 * others.max(1.0).powf(1.0 / q) / TILE_DIAGONAL).ceil();
        if 2.0 * dims as f64 * tiles.powf(others) > MOST_CONES {
            return Err(Error::Unsupported(format!(
                "Yao's graph needs over {MOST_CONES} cones in {dims} dimensions with q = {q}: \
                 use the exact spanning tree, or auto"
            )));
        }
        Ok(Self { dims, tiles: tiles as usize })
    }

    pub fn count(&self) -> usize {
        2 * self.dims * self.tiles.pow(self.dims as u32 - 1)
    }

    /// The cone at `apex` that holds another point.
    pub fn holding(&self, apex: &[f64], point: &[f64]) -> usize {
        let overflows = apex.iter().zip(point).any(|(from, to)| (to - from).is_infinite());
        let scale = if overflows { 0.5 } else { 1.0 };
        let step = |axis: usize| point[axis] * scale - apex[axis] * scale;
        let major = (1..self.dims)
            .fold(0, |best, a| if step(a).abs() > step(best).abs() { a } else { best });
        let face = 2 * major + usize::from(step(major) < 0.0);
        let others = (0..self.dims).filter(|&axis| axis != major);
        others
            .fold(face, |cone, axis| cone * self.tiles + self.tile(step(axis) / step(major).abs()))
    }

    /// Whether `wanted` holds for any cone at `apex` that may hold a point of `bounds`. The ranges
    /// come from the operations of [`holding`](Self::holding), so rounding loses no cone.
    pub fn any_meeting(
        &self,
        apex: &[f64],
        bounds: Bounds<'_>,
        wanted: impl Fn(usize) -> bool,
    ) -> bool {
        let mut steps = [(0.0, 0.0); MOST_DIMS];
        (0..self.dims).for_each(|a| steps[a] = (bounds.lo[a] - apex[a], bounds.hi[a] - apex[a]));
        // No step along the major axis is less than the box's L∞ distance.
        let near = steps.iter().fold(0.0, |near: f64, &(lo, hi)| near.max(lo).max(-hi));
        if near == 0.0 || steps.iter().any(|(lo, hi)| lo.is_infinite() || hi.is_infinite()) {
            return true;
        }
        (0..2 * self.dims).any(|face| {
            let far = if face % 2 == 0 { steps[face / 2].1 } else { -steps[face / 2].0 };
            if far < near {
                return false;
            }
            let mut spans = [(0, 1); MOST_DIMS];
            let others = (0..self.dims).filter(|&axis| axis != face / 2).map(|axis| steps[axis]);
            for (span, (lo, hi)) in spans.iter_mut().zip(others) {
                let first = self.tile((lo / near).min(lo / far));
                *span = (first, self.tile((hi / near).max(hi / far)) + 1 - first);
            }
            let spans = &spans[..self.dims - 1];
            (0..spans.iter().map(|span| span.1).product()).any(|choice: usize| {
                let pick = |(cone, rest): (usize, usize), &(first, count): &(usize, usize)| {
                    (cone * self.tiles + first + rest % count, rest / count)
                };
                wanted(spans.iter().fold((face, choice), pick).0)
            })
        })
    }

    fn tile(&self, slope: f64) -> usize {
        (((slope + 1.0) / 2.0 * self.tiles as f64) as usize).min(self.tiles - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_geometry::Norm;
    use allnn_testkit::{EXPONENTS, Family};

    #[test]
    fn each_cone_is_narrow_and_is_found_from_any_box_round_its_points() {
        for (dims, q) in (1..=3).flat_map(|dims| EXPONENTS.map(|q| (dims, q))) {
            let (cones, norm) = (Cones::new(dims, q).unwrap(), Norm::new(q).unwrap());
            let (points, apex) = (Family::Lattice.points(150, dims, 1), &[2.0, 3.0, 2.0][..dims]);
            let others = || points.iter().filter(|&point| point != apex);
            for (a, b) in others().flat_map(|a| others().map(move |b| (a, b))) {
                let cone = cones.holding(apex, a);
                if cone == cones.holding(apex, b) {
                    assert!(norm.rank(a, b) < norm.rank(apex, a).max(norm.rank(apex, b)));
                }
                let tight = allnn_geometry::BoundingBox::around([a, b]).unwrap();
                assert!(cones.any_meeting(apex, tight.bounds(), |met| met == cone));
            }
        }
    }
}
