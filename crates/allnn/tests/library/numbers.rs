//! Rounding, overflow, underflow and the types of coordinates.

use crate::{by_all, in_l, line, points};
use allnn::geometry::Norm;
use allnn::{Index, Knn, Options, Points, Simd};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[track_caller]
fn assert_close(found: &[(usize, f64)], expected: &[(usize, f64)]) {
    let close =
        |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-15 * b.1;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn the_rounded_sum_in_axis_order_decides() {
    let index = Index::new(&points(&[[1.0, 0.5f64.powi(27)], [1.0, 0.0]])).unwrap();
    assert_eq!(index.nearest(&[0.0; 2], 1).unwrap(), [(0, 1.0)]);
    let sites = points(&[[0.3, 0.7, 0.2], [0.2, 0.7, 0.3]]);
    let expected = [(1, 0.787400787401181), (0, 0.7874007874011811)];
    for simd in Simd::available() {
        let index = Index::with_options(&sites, &Options::default().simd(simd)).unwrap();
        assert_eq!(index.nearest(&[0.0; 3], 2).unwrap(), expected, "{simd:?}");
        assert_eq!(
            by_all(Knn::new(2).simd(simd).against(&sites), &points(&[[0.0; 3]])),
            [expected]
        );
    }
}

#[test]
fn squares_and_differences_leave_the_range_of_f64() {
    for unit in [1e200, 1e-200] {
        let set = points(&[[0.0, 0.0], [3.0 * unit, 4.0 * unit], [unit, 0.0]]);
        assert_close(&by_all(Knn::new(2), &set)[0], &[(2, unit), (1, 5.0 * unit)]);
    }
    let expected = [[(2, f64::INFINITY)], [(2, 5e307)], [(1, 5e307)]];
    assert_eq!(by_all(Knn::new(1), &line(&[-1.5e308, 1.5e308, 1e308])), expected);
}

#[test]
fn a_large_q_is_not_infinity() {
    for (side, axis, diagonal) in
        [(30.0, 30.01, 30.020801623877418), (0.03, 0.03001, 0.030020801623877418)]
    {
        let set = points(&[[0.0, 0.0], [side, side], [axis, 0.0]]);
        assert_close(&by_all(in_l(1000.0, 2), &set)[0], &[(2, axis), (1, diagonal)]);
        assert_eq!(by_all(in_l(f64::INFINITY, 2), &set)[0], [(1, side), (2, axis)]);
        let nearest = by_all(in_l(1e300, 1), &set)[0][0];
        assert!(nearest.0 == 1 && (nearest.1 / side - 1.0).abs() < 1e-12);
    }
}

#[test]
fn the_metric_changes_the_winner() {
    let set = points(&[[0.0, 0.0], [10.0, 0.0], [8.0, 3.0], [7.0, 5.0], [6.5, 6.5]]);
    let winners = [
        (1.0, 1, 10.0),
        (1.5, 2, 9.18209741325186),
        (2.0, 2, 8.54400374531753),
        (3.0, 3, 7.763936076656307),
        (f64::INFINITY, 4, 6.5),
    ];
    for (q, site, distance) in winners {
        assert_close(&by_all(in_l(q, 1), &set)[0], &[(site, distance)]);
    }
}

#[test]
fn large_offsets() {
    let near = [[0.0, 0.0], [3.0, 4.0], [1.0, 0.0], [0.0, 0.5]];
    let single = Points::from_rows(&near.map(|point| point.map(|x| 5e6 + x as f32))).unwrap();
    for set in [single, points(&near.map(|point| point.map(|x| 1e9 + x)))] {
        assert_eq!(by_all(Knn::new(3), &set)[0], [(3, 0.5), (2, 1.0), (1, 5.0)]);
    }
}

#[test]
fn integers_are_widened_or_refused() {
    let bytes = Points::from_flat(&[0u8, 255, 200, 10], 1).unwrap();
    assert_eq!(by_all(Knn::new(1), &bytes), [[(3, 10.0)], [(2, 55.0)], [(1, 55.0)], [(0, 10.0)]]);
    let words = Points::from_flat(&[i32::MIN, i32::MAX], 1).unwrap();
    assert_eq!(by_all(Knn::new(1), &words), [[(1, 4294967295.0)], [(0, 4294967295.0)]]);
    for values in [[1u64 << 53, (1 << 53) + 1], [0, u64::MAX]] {
        assert!(
            Points::from_flat(&values, 1)
                .unwrap_err()
                .to_string()
                .starts_with("row 1, column 0 is")
        );
    }
}

#[test]
fn a_strided_matrix_view() {
    let matrix =
        nalgebra::DMatrix::from_row_slice(5, 3, &[0, 9, 0, 9, 9, 9, 3, 9, 4, 9, 9, 9, 3, 9, 5]);
    let set = Points::from_matrix(&matrix.view_with_steps((0, 0), (3, 2), (1, 1))).unwrap();
    assert_eq!(by_all(Knn::new(1), &set), [[(1, 5.0)], [(2, 1.0)], [(1, 1.0)]]);
    assert_eq!(
        Points::from_nalgebra(&[[0, 0], [3, 4], [3, 5]].map(nalgebra::Point2::from)),
        Ok(set)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// The oracle of the other tests rests on `Norm`, so here `Norm` is held against plain arithmetic.
    #[test]
    fn a_norm_is_the_plain_formula_at_any_scale(
        ends in prop::collection::vec((-1e3..1e3f64, -1e3..1e3f64), 1..9),
        exponent in -980..1000i32,
        q in prop::sample::select(vec![1.0, 2.0, f64::INFINITY, 1.5, 3.0, 7.3, 1000.0, 1e6]),
    ) {
        let (a, b): (Vec<f64>, Vec<f64>) = ends.into_iter().unzip();
        let steps = || a.iter().zip(&b).map(|(x, y)| (x - y).abs());
        let longest = steps().fold(0.0, f64::max);
        let (plain, leeway) = match q {
            1.0 => (steps().sum(), 0.0),
            2.0 => (steps().map(|step| step * step).sum::<f64>().sqrt(), 0.0),
            f64::INFINITY => (longest, 0.0),
            _ => (longest * steps().map(|step| (step / longest).powf(q)).sum::<f64>().powf(1.0 / q), 1e-14),
        };
        let norm = Norm::new(q).unwrap();
        for scale in [1.0, 2f64.powi(exponent)] {
            let [a, b] = [&a, &b].map(|point| point.iter().map(|x| x * scale).collect::<Vec<_>>());
            let (rank, distance) = (norm.rank(&a, &b), norm.distance(norm.rank(&a, &b)));
            prop_assert!((distance / scale - plain).abs() <= leeway * plain, "{} is not {plain}", distance / scale);
            prop_assert!(norm.radius(distance).unwrap().contains(rank));
            prop_assert!(!norm.radius(distance.next_down()).unwrap().contains(rank));
        }
    }
}
