//! Axis-aligned boxes.

/// A closed axis-aligned box, borrowed from wherever its corners are stored.
///
/// ```
/// use allnn_geometry::Bounds;
///
/// let strip = Bounds { lo: &[0.0, 0.0], hi: &[1.0, 8.0] };
/// assert!(strip.contains(&[1.0, 3.0]));
/// assert_eq!(strip.cut(strip.longest_axis()), 4.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds<'a> {
    /// The least coordinate on each axis.
    pub lo: &'a [f64],
    /// The greatest coordinate on each axis.
    pub hi: &'a [f64],
}

impl<'a> Bounds<'a> {
    /// The box that holds one point and nothing else.
    #[inline]
    pub fn point(point: &'a [f64]) -> Self {
        Self { lo: point, hi: point }
    }

    /// Whether the box has no extent on any axis.
    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    /// Whether `point` is inside the box or on its boundary.
    pub fn contains(self, point: &[f64]) -> bool {
        point.iter().zip(self.lo.iter().zip(self.hi)).all(|(x, (lo, hi))| lo <= x && x <= hi)
    }

    /// The first axis along which the box is longest.
    pub fn longest_axis(self) -> usize {
        // Halves decide between sides that overflow; whole sides, between those that halving rounds.
        let side = |a: usize| (self.hi[a] - self.lo[a], self.hi[a] / 2.0 - self.lo[a] / 2.0);
        (1..self.lo.len()).fold(0, |best, axis| if side(axis) > side(best) { axis } else { best })
    }

    /// Where to halve `axis`: coordinates below the cut go left and the rest go right. If the side
    /// has any length, its two ends go different ways, even when they are adjacent doubles.
    #[inline]
    pub fn cut(self, axis: usize) -> f64 {
        let middle = self.lo[axis].midpoint(self.hi[axis]);
        if middle > self.lo[axis] { middle } else { self.hi[axis] }
    }
}

/// The tight box round some points, which owns its corners.
///
/// ```
/// use allnn_geometry::{BoundingBox, Points};
///
/// let points = Points::from_rows(&[[0, 5], [2, -1]])?;
/// let tight = BoundingBox::around(points.iter()).expect("there are points");
/// assert_eq!(tight.bounds().lo, [0.0, -1.0]);
/// assert_eq!(tight.bounds().longest_axis(), 1);
/// # Ok::<(), allnn_geometry::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct BoundingBox {
    lo: Vec<f64>,
    hi: Vec<f64>,
}

impl BoundingBox {
    /// The least box that holds all of `points`, or `None` if there are none.
    pub fn around<'a>(points: impl IntoIterator<Item = &'a [f64]>) -> Option<Self> {
        let mut points = points.into_iter();
        let first = points.next()?;
        let mut tight = Self { lo: first.to_vec(), hi: first.to_vec() };
        points.for_each(|point| tight.include(point));
        Some(tight)
    }

    /// Grows the box to hold `point`.
    #[inline]
    pub fn include(&mut self, point: &[f64]) {
        for ((lo, hi), &x) in self.lo.iter_mut().zip(&mut self.hi).zip(point) {
            (*lo, *hi) = (lo.min(x), hi.max(x));
        }
    }

    /// The corners.
    #[inline]
    pub fn bounds(&self) -> Bounds<'_> {
        Bounds { lo: &self.lo, hi: &self.hi }
    }
}
