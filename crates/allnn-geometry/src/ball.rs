//! Euclidean balls that enclose points.

use crate::{BoundingBox, Norm, Points};
use nalgebra::{DMatrix, DVector};

/// A closed Euclidean ball round some points.
///
/// The radius is rounded up, so the ball holds its points in exact arithmetic. It is infinite if
/// they are further apart than an `f64` can say.
///
/// ```
/// use allnn_geometry::{Ball, Points};
///
/// let points = Points::from_rows(&[[0, 0], [0, 2], [2, 0]])?;
/// let least = Ball::minimum(&points).expect("there are points");
/// let quick = Ball::streaming(points.iter()).expect("there are points");
/// assert!((least.radius() - 2f64.sqrt()).abs() < 1e-12);
/// assert!(least.radius() < quick.radius() && quick.radius() < 1.5 * least.radius());
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Ball {
    centre: Vec<f64>,
    radius: f64,
    drift: f64,
}

impl Ball {
    /// The ball that holds one point and nothing else.
    pub fn at(point: &[f64]) -> Self {
        Self { centre: point.to_vec(), radius: 0.0, drift: 0.0 }
    }

    /// The ball made by [`include`](Self::include) of each point in turn, or `None` if there are none.
    pub fn streaming<'a>(points: impl IntoIterator<Item = &'a [f64]>) -> Option<Self> {
        let mut points = points.into_iter();
        let mut ball = Self::at(points.next()?);
        points.for_each(|point| ball.include(point));
        Some(ball)
    }

    /// The least ball that holds `points`, up to rounding, or `None` if there are none.
    pub fn minimum(points: &Points) -> Option<Self> {
        let tight = BoundingBox::around(points.iter())?;
        let (bounds, origin) = (tight.bounds(), points.point(0));
        let axis = bounds.longest_axis();
        let shrink = if (bounds.hi[axis] - bounds.lo[axis]).is_finite() { 1.0 } else { 0.25 };
        let side = bounds.hi[axis] * shrink - bounds.lo[axis] * shrink;
        if side == 0.0 {
            return Some(Self::at(origin));
        }
        let unit = DMatrix::from_fn(points.dims(), points.len(), |axis, row| {
            (points.point(row)[axis] * shrink - origin[axis] * shrink) / side
        });
        let unit_centre = least_centre(&unit);
        let back = |axis: usize| (origin[axis] * shrink + unit_centre[axis] * side) / shrink;
        let centre: Vec<f64> = (0..points.dims())
            .map(|axis| back(axis).clamp(bounds.lo[axis], bounds.hi[axis]))
            .collect();
        let radius = points.iter().map(|point| at_most(&centre, point)).fold(0.0, f64::max);
        let drift = rounding(&centre, radius * points.dims() as f64).min(radius);
        Some(Self { centre, radius, drift })
    }

    /// Grows to the least ball that holds both this ball and `point`. This is Algorithm 1 of Ma and
    /// Li's "A true O(n log n) Algorithm for the All-k-Nearest-Neighbors Problem": a ball grown from
    /// one point has at most 3/2 of the least radius, until it is as small as its centre's last digit.
    #[inline]
    pub fn include(&mut self, point: &[f64]) {
        let distance = at_most(&self.centre, point);
        if distance <= self.radius {
            return;
        }
        if distance.is_infinite() {
            self.radius = distance;
            return;
        }
        let (share, mut shift) = ((1.0 - self.radius / distance) / 2.0, 0.0);
        // The step that was really taken, in units of `distance`: the new centre is rounded.
        for (centre, x) in self.centre.iter_mut().zip(point) {
            let moved = *centre + share * (x - *centre);
            shift += ((moved - *centre) / distance).powi(2);
            *centre = moved;
        }
        let shift = widen(f64::sqrt(shift) * distance, point.len());
        self.radius = (self.radius + shift).next_up().max(at_most(&self.centre, point));
        self.drift = (self.drift + rounding(&self.centre, distance)).min(self.radius);
    }

    /// The centre.
    #[inline]
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The radius.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// How far rounding may have moved the centre out of the convex hull of the points.
    #[inline]
    #[doc(hidden)]
    pub fn drift(&self) -> f64 {
        self.drift
    }
}

/// A length that is no less than the true distance.
#[inline]
fn at_most(a: &[f64], b: &[f64]) -> f64 {
    let square: f64 = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum();
    if (1e-280..f64::INFINITY).contains(&square) {
        widen(square.sqrt(), a.len())
    } else if a == b {
        0.0
    } else {
        widen(Norm::EUCLIDEAN.length(Norm::EUCLIDEAN.rank(a, b)), a.len())
    }
}

#[inline]
fn widen(length: f64, dims: usize) -> f64 {
    (length * (1.0 + (dims + 4) as f64 * f64::EPSILON)).next_up()
}

/// A bound on the error of a point that was reached by a step of at most this length.
#[inline]
fn rounding(point: &[f64], step: f64) -> f64 {
    let digits: f64 = point.iter().map(|x| (x.abs() * f64::EPSILON).next_up()).sum();
    digits + 4.0 * f64::EPSILON * step
}

/// The centre of the least ball round the columns, which span about one unit, by an active-set
/// method: keep the least ball of a few support points, and add the furthest point until none is
/// outside. Each round makes the ball larger, so no support comes twice.
fn least_centre(points: &DMatrix<f64>) -> DVector<f64> {
    let mut support = vec![(0, 1.0)];
    let (mut centre, mut square) = (points.column(0).into_owned(), 0.0);
    loop {
        let squares = points.column_iter().map(|point| (point - &centre).norm_squared());
        let (most, furthest) =
            squares.zip(0..).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a });
        if most <= square * (1.0 + 1e-14) || add_support(points, &mut support, furthest).is_none() {
            return centre;
        }
        centre = support.iter().map(|&(at, weight)| points.column(at) * weight).sum();
        let spread =
            |&(at, weight): &(usize, f64)| (points.column(at) - &centre).norm_squared() * weight;
        let grown: f64 = support.iter().map(spread).sum();
        if grown <= square {
            return centre;
        }
        square = grown;
    }
}

/// Adds a point to the support, whose weights give its ball's centre as a convex combination, and
/// drops the points that then need no weight. Returns `None` if rounding has made it degenerate.
fn add_support(points: &DMatrix<f64>, support: &mut Vec<(usize, f64)>, new: usize) -> Option<()> {
    let edges = |support: &[(usize, f64)]| {
        DMatrix::from_fn(points.nrows(), support.len() - 1, |axis, edge| {
            points[(axis, support[edge + 1].0)] - points[(axis, support[0].0)]
        })
    };
    let affine = |x: DVector<f64>| [1.0 - x.sum()].into_iter().chain(x.data.as_vec().clone());
    let mut weight = 0.0;
    if support.len() > 1 {
        let (q, r) = edges(support).qr().unpack();
        let offset = points.column(new) - points.column(support[0].0);
        let along = q.tr_mul(&offset);
        if (offset - q * &along).norm() < 1e-10 {
            // The point is in the support's affine hull, so it takes the place of a member.
            let direction: Vec<f64> =
                affine(r.solve_upper_triangular(&along)?).map(|x| -x).collect();
            weight = step_until_empty(support, &direction)?;
        }
    }
    support.push((new, weight));
    while support.len() > 1 {
        let edges = edges(support);
        let halves = edges.column_iter().map(|edge| edge.norm_squared() / 2.0);
        let halves = DVector::from_iterator(edges.ncols(), halves);
        let r = edges.qr().unpack_r();
        let circumcentre = r.solve_upper_triangular(&r.tr_solve_upper_triangular(&halves)?)?;
        let target: Vec<f64> = affine(circumcentre).collect();
        if target.iter().all(|&weight| weight >= 0.0) {
            support.iter_mut().zip(target).for_each(|(member, weight)| member.1 = weight);
            break;
        }
        let direction: Vec<f64> =
            target.iter().zip(&*support).map(|(to, from)| to - from.1).collect();
        step_until_empty(support, &direction)?;
    }
    Some(())
}

/// Moves the weights along `direction` until one is 0, drops that member, and returns the step.
fn step_until_empty(support: &mut Vec<(usize, f64)>, direction: &[f64]) -> Option<f64> {
    let falling = (0..support.len()).filter(|&at| direction[at] < 0.0);
    let (step, empty) = falling
        .map(|at| (support[at].1 / -direction[at], at))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    support.iter_mut().zip(direction).for_each(|(member, change)| member.1 += step * change);
    support.remove(empty);
    Some(step)
}
