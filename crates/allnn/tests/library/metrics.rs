//! Metrics that change the coordinates, against their textbook formulas.

use crate::{by_all, ends, line, points, rows, triples};
use allnn::{EARTH_RADIUS_KM, Index, Knn, Metric, Mst, Options, Pairs, Points};
use allnn_testkit::Family;
use nalgebra::{DMatrix, DVector};

/// k-NN, pairs and the spanning tree all report `formula`, and the neighbours are its least.
#[track_caller]
fn assert_follows(set: &Points, metric: Metric, formula: impl Fn(&[f64], &[f64]) -> f64) {
    let between = |i: usize, j: usize| formula(set.point(i), set.point(j));
    let close =
        |a: f64, b: f64| assert!((a - b).abs() <= 1e-8 * b + 1e-12, "{a} is not {b} in {metric:?}");
    let graph = by_all(Knn::new(3).metric(metric.clone()), set);
    for (i, row) in graph.iter().enumerate() {
        let mut all: Vec<f64> = (0..set.len()).filter(|&j| j != i).map(|j| between(i, j)).collect();
        all.sort_by(f64::total_cmp);
        for (&(j, distance), least) in row.iter().zip(all) {
            close(distance, between(i, j));
            close(distance, least);
        }
    }
    let (site, radius) = graph[0][2];
    let pairs = Pairs::new().metric(metric.clone()).of(set).unwrap();
    assert!(ends(&pairs.within(radius).unwrap()).contains(&(0, site as u32)));
    let tree = Mst::new().metric(metric.clone()).run(set).unwrap();
    let all = pairs.closest(pairs.total()).unwrap();
    all.iter()
        .chain(tree.iter())
        .for_each(|edge| close(edge.distance, between(edge.source as usize, edge.target as usize)));
    assert_eq!(tree, allnn::kruskal(set.len(), &all).unwrap());
}

fn mapped(dims: usize, change: impl Fn(usize, f64) -> f64) -> Points {
    let values = Family::Uniform
        .points(120, dims, 1)
        .as_flat()
        .iter()
        .enumerate()
        .map(|(at, &x)| change(at % dims, x))
        .collect();
    Points::from_vec(values, dims).unwrap()
}

fn form(matrix: &DMatrix<f64>) -> impl Fn(&[f64], &[f64]) -> f64 {
    |a, b| {
        let step = DVector::from_row_slice(a) - DVector::from_row_slice(b);
        step.dot(&(&*matrix * &step)).sqrt()
    }
}

#[test]
fn cosine() {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    assert_follows(&mapped(5, |_, x| x - 0.5), Metric::Cosine, |a, b| {
        1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
    });
    let multiples = points(&[[1e-300, 2e-300], [1e300, 2e300], [-3.0, -6.0]]);
    assert_eq!(rows(&Knn::new(1).metric(Metric::Cosine).run(&multiples).unwrap())[0], [(1, 0.0)]);
}

#[test]
fn great_circle() {
    let haversine = |a: &[f64], b: &[f64]| {
        let half = |axis: usize| ((a[axis] - b[axis]).to_radians() / 2.0).sin().powi(2);
        2.0 * EARTH_RADIUS_KM
            * (half(1) + a[1].to_radians().cos() * b[1].to_radians().cos() * half(0)).sqrt().asin()
    };
    assert_follows(
        &mapped(2, |axis, x| (x - 0.5) * [1000.0, 180.0][axis]),
        Metric::Haversine,
        haversine,
    );
    assert_follows(
        &mapped(2, |axis, x| x * 9.0 + [175.0, 40.0][axis]),
        Metric::Haversine,
        haversine,
    );
}

#[test]
fn poles_the_date_line_and_antipodes() {
    let search = Knn::new(1).metric(Metric::GreatCircle(6371.0));
    let rounded = |set: Points| {
        by_all(search.clone(), &set)
            .iter()
            .map(|row| (row[0].0, (row[0].1 * 1e6).round() / 1e6))
            .collect::<Vec<_>>()
    };
    let (degree, more) = (111.194927, 277.987317);
    let set = points(&[
        [179.5, 0.0],
        [-179.5, 0.0],
        [177.0, 0.0],
        [0.0, 89.5],
        [180.0, 89.5],
        [0.0, 87.0],
    ]);
    assert_eq!(
        rounded(set),
        [(1, degree), (0, degree), (0, more), (4, degree), (3, degree), (3, more)]
    );
    assert_eq!(rounded(points(&[[86.0, 12.0], [-94.0, -12.0]]))[0], (1, 20015.086796));
    let same = points(&[[180.0, 3.0], [-180.0, 3.0], [10.0, 90.0], [-77.0, 90.0]]);
    assert_eq!(search.run(&same).unwrap().distances(), [0.0; 4]);
    assert!(
        search
            .run(&points(&[[0.0, 0.0], [40.0, 100.0]]))
            .unwrap_err()
            .to_string()
            .contains("row 1 has latitude 100")
    );
}

#[test]
fn quadratic_forms_singular_ones_too() {
    let set = mapped(3, |_, x| 1e6 + x);
    for factor in [
        DMatrix::from_fn(3, 3, |i, j| ((i * 3 + j) as f64).powi(2).sin()),
        DMatrix::from_row_slice(2, 3, &[1.0, 2.0, 0.0, 0.0, 1.0, -1.0]),
    ] {
        let matrix = factor.transpose() * factor;
        assert_follows(&set, Metric::QuadraticForm(matrix.as_slice().to_vec()), form(&matrix));
    }
}

#[test]
fn mahalanobis_whatever_the_units() {
    let set = mapped(3, |axis, x| x * [1e-6, 1.0, 1e7][axis]);
    let data = DMatrix::from_row_slice(set.len(), 3, set.as_flat());
    let centred = DMatrix::from_fn(set.len(), 3, |i, j| data[(i, j)] - data.column(j).mean());
    let covariance = centred.transpose() * &centred / (set.len() - 1) as f64;
    let inverse = covariance.clone().try_inverse().unwrap();
    assert_follows(&set, Metric::Mahalanobis, form(&inverse));
    assert_follows(&set, Metric::Covariance(covariance.as_slice().to_vec()), form(&inverse));

    // A constant column and a repeated one add nothing.
    let padded: Vec<_> = set.iter().map(|p| [p[0], 4.0, p[1], p[2], 3.0 * p[1]]).collect();
    assert_follows(&points(&padded), Metric::Mahalanobis, |a, b| {
        form(&inverse)(&[a[0], a[2], a[3]], &[b[0], b[2], b[3]])
    });
}

#[test]
fn weights_multiply_the_powers() {
    let weights = vec![4.0, 0.0, 0.3];
    for q in [1.0, 2.0, 3.0] {
        let formula = |a: &[f64], b: &[f64]| {
            (0..3)
                .map(|axis| weights[axis] * (a[axis] - b[axis]).abs().powf(q))
                .sum::<f64>()
                .powf(1.0 / q)
        };
        assert_follows(
            &mapped(3, |_, x| 1e9 + x),
            Metric::Weighted { q, weights: weights.clone() },
            formula,
        );
    }
}

#[test]
fn periodic_boxes() {
    let set = points(&[[0.5, 5.0], [9.5, 5.0], [5.0, 5.0], [0.5, 9.75], [0.5, 0.25]]);
    let expected = [[(1, 1.0)], [(0, 1.0)], [(0, 4.5)], [(4, 0.5)], [(3, 0.5)]];
    assert_eq!(by_all(Knn::new(1).periodic_box(&[10.0, 10.0]), &set), expected);
    let within = |set: &Points, sides: &[f64]| {
        triples(&Pairs::new().periodic_box(sides).of(set).unwrap().within(1.0).unwrap())
    };
    assert_eq!(within(&set, &[10.0]), [(0, 1, 1.0), (3, 4, 0.5)]);
    assert_eq!(within(&set, &[10.0, 0.0]), [(0, 1, 1.0)]);
    assert_eq!(within(&line(&[0.0, 0.25]), &[1.0]), [(0, 1, 0.25)]);
    let outside = line(&[-1e-20, 10.0, 29.0, 4.0]);
    assert_eq!(
        by_all(Knn::new(1).periodic_box(&[10.0]), &outside),
        [[(1, 0.0)], [(0, 0.0)], [(0, 1.0)], [(0, 4.0)]]
    );
}

#[test]
fn an_index_changes_its_metric() {
    let set = mapped(3, |_, x| x * 3.0);
    let index = Index::with_options(&set, &Options::default().periodic_box(&[2.0])).unwrap();
    for metric in [Metric::Chebyshev, Metric::Weighted { q: 2.0, weights: vec![1.0, 9.0, 0.0] }] {
        let expected = Knn::new(4).metric(metric.clone()).periodic_box(&[2.0]).run(&set).unwrap();
        assert_eq!(index.with_metric(metric).unwrap().knn(4).unwrap(), expected);
    }
}
