//! Bad input gets an error that names the cause.

use crate::{in_l, line, points};
use allnn::{Algorithm, Index, Knn, Metric, Monitor, Mst, Options, Pairs, Points, TreeKind};
use std::fmt::{Debug, Display};
use std::ops::ControlFlow;

#[track_caller]
fn says<T: Debug>(outcome: Result<T, impl Display>, words: &str) {
    let message = outcome.map_err(|error| error.to_string()).unwrap_err();
    assert!(message.contains(words), "{message}");
}

#[test]
fn bad_points() {
    for bad in [f64::NAN, f64::INFINITY] {
        says(
            Points::from_rows(&[[0.0, 0.0], [bad, 1.0], [2.0, 2.0]]),
            &format!("row 1, column 0 is {bad}"),
        );
        says(
            Index::new(&points(&[[0.0, 0.0]])).unwrap().nearest(&[0.0, bad], 1),
            &format!("column 1 is {bad}"),
        );
    }
    says(Points::from_rows(&[vec![0, 0], vec![1]]), "row 1 has 1 coordinates, but 2");
    says(Points::from_flat(&[0; 5], 2), "row 2 has 1");
    says(Points::from_rows(&[[0.0; 0]; 3]), "no coordinates");
    says(Points::from_vec(Vec::new(), allnn::MAX_DIMS + 1), "the limit is");
}

#[test]
fn bad_parameters() {
    let set = points(&[[0.0, 0.0], [3.0, 4.0]]);
    says(allnn::knn(&set, 0), "k is 0");
    for bad in [-6.0, f64::NAN] {
        says(allnn::pairs(&set, bad), &format!("radius is {bad}"));
        says(Knn::new(1).max_distance(bad).run(&set), &format!("is {bad}"));
        says(Mst::new().within(bad).run(&set), &format!("rho is {bad}"));
        says(Knn::new(1).periodic_box(&[bad]).run(&set), &format!("box is {bad}"));
        says(
            Knn::new(1).metric(Metric::Weighted { q: 2.0, weights: vec![1.0, bad] }).run(&set),
            "weight of axis 1",
        );
    }
    says(in_l(0.5, 1).run(&set), "q is 0.5");
    says(in_l(f64::NAN, 1).run(&set), "q is NaN");
    says(Mst::new().min_samples(0).run(&set), "min_samples is 0");
    says(Pairs::new().of(&set).unwrap().select(2), "the number of pairs, which is 1");
    says(Pairs::new().of(&set).unwrap().closest(0), "K is 0");
    says(Knn::new(1).groups(&[1]).run(&set), "1 labels for 2 points");
    says(Knn::new(1).groups(&[1, 2]).against(&set).run(&set), "both need labels");
    says(Knn::new(1).ignoring(&[true]).run(&set), "mask for 2 points");
    says(Knn::new(1).against(&line(&[1.0])).run(&set), "2 coordinates, but the sites have 1");
    says(
        Knn::new(1).metric(Metric::Cosine).against(&set).run(&points(&[[1.0, 1.0]])),
        "in the sites, row 0 is all zeros",
    );
    for (matrix, words) in [
        (vec![1.0], "2 × 2"),
        (vec![1.0, 2.0, 2.0, 1.0], "not positive semidefinite"),
        (vec![1.0, 0.5, 0.0, 1.0], "not symmetric"),
    ] {
        says(Knn::new(1).metric(Metric::QuadraticForm(matrix)).run(&set), words);
    }
}

#[test]
fn a_paper_never_serves_in_silence_what_it_cannot() {
    let set = points(&[[0.0; 7], [1.0; 7]]);
    says(in_l(1.0, 1).algorithm(Algorithm::MaLi).run(&set), "vaidya");
    says(Knn::new(1).algorithm(Algorithm::DickersonEppstein).run(&set), "up to 6 dimensions");
    says(
        Knn::new(1).algorithm(Algorithm::Clarkson).tree(TreeKind::Rst).run(&set),
        "cannot use the rst tree",
    );
    says(Knn::new(1).algorithm(Algorithm::Vaidya).against(&set).run(&set), "use auto");
    says(Mst::new().algorithm(Algorithm::Ebadian).run(&set), "use auto, brute or clarkson");
    says(Mst::new().algorithm(Algorithm::Clarkson).min_samples(5).run(&set), "mutual reachability");
    says(
        Index::with_options(&set, &Options::default().algorithm(Algorithm::Vaidya)),
        "cannot serve an index",
    );
}

#[test]
fn a_monitor_stops_each_algorithm() {
    let set = allnn_testkit::Family::Uniform.points(3000, 2, 1);
    for &algorithm in Algorithm::ALL {
        let search = Knn::new(1)
            .algorithm(algorithm)
            .threads(1)
            .monitor(Monitor::new(|_| ControlFlow::Break(())));
        assert!(search.run(&set).unwrap_err().is_stopped(), "{algorithm}");
    }
}

#[test]
fn an_index_serves_again_after_a_threaded_scan_is_stopped() {
    let set = allnn_testkit::Family::Uniform.points(2000, 64, 1);
    let options = Options::default().algorithm(Algorithm::Brute).threads(2);
    let index = Index::with_options(&set, &options).unwrap();
    let stopped = index.clone().with_monitor(Monitor::new(|_| ControlFlow::Break(()))).knn(10);
    assert!(stopped.unwrap_err().is_stopped());
    assert_eq!(index.knn(10), allnn::knn(&set, 10));
}
