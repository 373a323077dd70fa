//! The eigenvalues and eigenvectors of a symmetric matrix of three rows, by arithmetic and square
//! roots alone, so that each processor gives the same bits.
//!
//! The eigenvalue that lies farthest from the other two is well conditioned, and so is its vector.
//! The rest is then a problem of two rows, in the plane at right angles to that vector.

pub(crate) type Vector = [f64; 3];

#[inline(always)]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
fn unit(vector: Vector) -> Vector {
    let shrink = dot(vector, vector).sqrt().recip();
    vector.map(|value| value * shrink)
}

/// The eigenvalues in rising order, each with its unit vector. The entries must be near 1 in size.
#[inline]
pub(crate) fn decompose(matrix: [Vector; 3]) -> [(f64, Vector); 3] {
    let times = |vector: Vector| matrix.map(|row| dot(row, vector));
    let Some((apart, is_greatest)) = farthest(matrix) else {
        return [[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]]
            .map(|axis| (matrix[0][0], axis));
    };
    let across = match apart[0].abs() > apart[1].abs() {
        true => unit([-apart[2], 0.0, apart[0]]),
        false => unit([0.0, apart[2], -apart[1]]),
    };
    let along = cross(apart, across);
    let [first, mixed] = [across, along].map(|vector| dot(vector, times(across)));
    let second = dot(along, times(along));

    let half = (first - second) / 2.0;
    let root = (half * half + mixed * mixed).sqrt();
    let weights = match half >= 0.0 {
        _ if root == 0.0 => [1.0, 0.0],
        true => [half + root, mixed],
        false => [mixed, root - half],
    };
    let major = unit([0, 1, 2].map(|axis| weights[0] * across[axis] + weights[1] * along[axis]));
    let middle = first.midpoint(second);
    let pair = [(middle - root, cross(apart, major)), (middle + root, major)];
    let single = (dot(apart, times(apart)), apart);
    if is_greatest { [pair[0], pair[1], single] } else { [single, pair[0], pair[1]] }
}

/// The vector of the eigenvalue that is farthest from the others, and whether that is the greatest.
/// There is none if all are equal.
#[inline(always)]
fn farthest(mut matrix: [Vector; 3]) -> Option<(Vector, bool)> {
    const ROOT_OF_THREE: f64 = 1.732_050_807_568_877_2;
    let mean = (matrix[0][0] + matrix[1][1] + matrix[2][2]) / 3.0;
    (0..3).for_each(|axis| matrix[axis][axis] -= mean);
    let spread = (matrix.iter().map(|&row| dot(row, row)).sum::<f64>() / 6.0).sqrt();
    if spread <= 4.0 * f64::EPSILON * mean.abs() {
        return None;
    }
    // The eigenvalues of this matrix are the roots of x³ − 3x − its determinant.
    let shrink = spread.recip();
    let mut matrix = matrix.map(|row| row.map(|value| value * shrink));
    let determinant = dot(matrix[0], cross(matrix[1], matrix[2]));
    let size = determinant.abs().min(2.0);
    // The parabola is within 0.001 of the outermost root, and each of Newton's steps squares that.
    let mut root = ROOT_OF_THREE + size * (0.1619 - 0.013_96 * size);
    for _ in 0..3 {
        root = (2.0 * root * root * root + size) / (3.0 * (root * root - 1.0));
    }
    (0..3).for_each(|axis| matrix[axis][axis] -= root.copysign(determinant));
    let [a, b, c] = matrix;
    let longer = |u: Vector, v: Vector| if dot(v, v) > dot(u, u) { v } else { u };
    let vector = longer(longer(cross(a, b), cross(a, c)), cross(b, c));
    Some((unit(vector), determinant.is_sign_positive()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_vector_is_only_stretched_however_near_the_values_are() {
        let mut rng = fastrand::Rng::with_seed(1);
        let sizes = [0.0, 1e-18, 1e-9, 1e-3, 0.5, 1.0 - 1e-9, 1.0];
        for _ in 0..20_000 {
            let mut random = || unit([0; 3].map(|_| rng.f64() - 0.5));
            let first = random();
            let second = unit(cross(first, random()));
            let axes = [first, second, cross(first, second)];
            let mut size = || if rng.bool() { rng.f64() } else { sizes[rng.usize(..sizes.len())] };
            let mut values = [size(), size(), 1.0];
            values.sort_by(f64::total_cmp);
            let entry =
                |i: usize, j: usize| (0..3).map(|at| axes[at][i] * axes[at][j] * values[at]).sum();
            let matrix: [Vector; 3] = [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j)));
            for ((value, vector), expected) in decompose(matrix).into_iter().zip(values) {
                assert!((value - expected).abs() < 1e-11, "{value} for {values:?}");
                assert!((dot(vector, vector) - 1.0).abs() < 1e-11);
                assert!((0..3).all(|i| (dot(matrix[i], vector) - value * vector[i]).abs() < 1e-11));
            }
        }
    }
}
