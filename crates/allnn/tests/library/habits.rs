//! What Rust programs expect: their own types, lazy results, and serde.

use allnn::{
    AllImages, Cell, Dbscan, DynamicIndex, Index, Metric, Mst, Options, OutlierRule, Outliers,
    Points,
};
use allnn_testkit::Family;
use ndarray::{Array2, s};
use serde::Serialize;
use serde::de::DeserializeOwned;

#[test]
fn other_types_give_the_same_points() {
    let expected = crate::points(&[[2.0, 3.0], [4.0, 5.0]]);
    let array = Array2::from_shape_fn((4, 2), |(row, axis)| (2 * row + axis) as f64);
    let turned = Array2::from_shape_fn((2, 2), |(axis, row)| 2 + 2 * row + axis).reversed_axes();
    let all = [
        Points::from_arrays([(2, 3), (4, 5)]),
        Points::collect([2..4, 4..6]),
        Points::from_mint(&[mint::Point2 { x: 2f32, y: 3.0 }, mint::Point2 { x: 4.0, y: 5.0 }]),
        array.slice(s![1..3, ..]).try_into(),
        array.clone().slice_move(s![1..3, ..]).try_into(),
        turned.try_into(),
    ];
    all.into_iter().for_each(|points| assert_eq!(points.unwrap(), expected));
    assert_eq!(expected.as_ndarray(), array.slice(s![1..3, ..]));

    let place = array.as_ptr();
    assert_eq!(Points::try_from(array).unwrap().as_flat().as_ptr(), place);
    assert!(Points::collect([0..2, 0..3]).unwrap_err().to_string().starts_with("row 1 has 3"));
    assert_eq!(Points::from_arrays([[0.0; 3]; 0]).unwrap().dims(), 3);
}

#[test]
fn lazy_neighbours_filters_and_boxes_agree_with_a_scan() {
    for (seed, family) in Family::ALL.iter().cycle().take(3 * Family::ALL.len()).enumerate() {
        let points = family.points(700, 1 + seed % 5, seed as u64);
        let options = Options::default();
        let options = if seed % 4 == 0 { options.periodic_box(&[0.75]) } else { options };
        let index = Index::with_options(&points, &options).unwrap();
        let query = points.point(5);
        let all = index.query(&points.select(&[5]), 700).unwrap();
        assert!(index.nearest_first(query).unwrap().eq(all.row(0)), "{family:?}");
        let rare = |row: usize| row % 50 == 7;
        let expected: Vec<_> = all.row(0).filter(|&(row, _)| rare(row)).take(3).collect();
        assert_eq!(index.nearest_where(query, 3, rare).unwrap(), expected);

        let corners = || query.iter().zip(points.point(seed));
        let (lo, mut hi): (Vec<f64>, Vec<f64>) =
            corners().map(|(a, b)| (a.min(*b), a.max(*b))).unzip();
        hi.iter_mut().skip(2).for_each(|side| *side = f64::INFINITY);
        let holds = |&row: &usize| {
            points.point(row).iter().enumerate().all(|(axis, x)| (lo[axis]..=hi[axis]).contains(x))
        };
        assert_eq!(index.in_box(&lo, &hi).unwrap(), Vec::from_iter((0..700).filter(holds)));
    }
    let index = Index::new(&crate::line(&[0.0])).unwrap();
    assert!(index.in_box(&[1.0], &[0.0]).is_err() && index.in_box(&[0.0], &[1.0, 1.0]).is_err());
    assert!(index.nearest_first(&[f64::NAN]).is_err());
}

fn again<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[test]
fn stored_values_come_back_the_same() {
    fn check<T: Serialize + DeserializeOwned + PartialEq>(value: Result<T, allnn::Error>) {
        assert!(value.is_ok_and(|value| again(&value) == value), "{}", std::any::type_name::<T>());
    }
    let points =
        Points::from_arrays((0..40).map(|at| [f64::from(at).sin(), f64::from(at % 7)])).unwrap();
    let cell = Cell::with_open_axes(&[[1.1, 0.3], [0.0, 0.0]], &[true, false]).unwrap();
    check(Ok(points.clone()));
    check(allnn::knn(&crate::line(&[-1e308, 1e308]), 1));
    check(allnn::mst(&points));
    check(Mst::new().linkage(&points));
    check(Dbscan::new(0.5).min_samples(3).run(&points));
    check(Outliers::new(OutlierRule::LocalFactor(1.01)).run(&points));
    check(AllImages::new(&cell, 2.0).run(&points));

    let weighted = Options::default().metric(Metric::Weighted { q: 3.0, weights: vec![1.0, 0.1] });
    let boxed = weighted.periodic_box(&[0.0, 7.0]);
    for options in
        [&boxed, &Options::default().cell(&cell), &Options::default().metric(Metric::Haversine)]
    {
        let index = Index::with_options(&points, options).unwrap();
        assert_eq!(again(&index).knn(3), index.knn(3));
    }
    let mut index = DynamicIndex::with_options(&points, &boxed).unwrap();
    index.remove(&[0, 39]).unwrap();
    assert_eq!((again(&index).knn(3), again(&index).next_id()), (index.knn(3), 40));
}

#[test]
fn damaged_and_newer_data_are_errors() {
    let text = serde_json::to_string(&Index::new(&crate::line(&[0.1, 7.0])).unwrap()).unwrap();
    let fault = |text: &str| serde_json::from_str::<Index>(text).unwrap_err().to_string();
    for (at, digit) in text.match_indices(|c: char| c.is_ascii_digit()) {
        fault(&[&text[..at], if digit == "3" { "4" } else { "3" }, &text[at + 1..]].concat());
        fault(&text[..at]);
    }
    assert!(fault(r#"{"version":2,"unheard of":[]}"#).contains("format version 2"));
    let points = serde_json::to_string(&crate::line(&[0.1])).unwrap();
    assert!(fault(&points).contains("hold Points, not Index"));
}
