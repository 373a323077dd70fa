//! Arithmetic in three dimensions. Points of fewer are padded with zeros, which changes no distance.

use std::array::from_fn;

pub(crate) type Vector = [f64; 3];

#[inline]
pub(crate) fn padded(point: &[f64]) -> Vector {
    from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}

#[inline]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub(crate) fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub(crate) fn plus(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] + b[axis])
}

#[inline]
pub(crate) fn minus(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[axis] - b[axis])
}

#[inline]
pub(crate) fn scaled(a: Vector, factor: f64) -> Vector {
    a.map(|x| x * factor)
}

/// The sum of the `rows`, each times its factor.
#[inline]
pub(crate) fn combine(factors: Vector, rows: &[Vector; 3]) -> Vector {
    from_fn(|axis| dot(factors, rows.map(|row| row[axis])))
}

/// On each axis, the greatest size of a coordinate.
pub(crate) fn extent(points: impl Iterator<Item = Vector>) -> Vector {
    points.fold([0.0; 3], |most, point| from_fn(|axis| most[axis].max(point[axis].abs())))
}

/// The triples that lie between these ends, inclusive, in lexicographic order.
#[inline]
pub(crate) fn triples([a, b, c]: [[i32; 2]; 3]) -> impl Iterator<Item = [i32; 3]> {
    (a[0]..a[1] + 1).flat_map(move |i| {
        (b[0]..b[1] + 1).flat_map(move |j| (c[0]..c[1] + 1).map(move |k| [i, j, k]))
    })
}
