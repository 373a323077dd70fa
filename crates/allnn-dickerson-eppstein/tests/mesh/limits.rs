use crate::euclidean_mesh;
use allnn_dickerson_eppstein::{Error, Mesh, Options};
use allnn_geometry::{Metric, Norm, Points, Space};
use allnn_graph::Error::{PairOutOfRange, Stopped, TooLarge, ZeroK};
use allnn_graph::{Edge, KnnRule, Monitor, Ties};
use allnn_testkit::Family;
use std::ops::ControlFlow;

fn stop_in(stage: &'static str) -> Monitor {
    Monitor::new(move |at| match at.stage == stage && at.done > 0 {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    })
}

#[test]
fn what_cannot_be_served_is_refused() {
    let (points, quiet) = (Family::Uniform.points(5, 2, 0), &Monitor::default());
    let periodic = Space::new(&Metric::Euclidean, Some(&[1.0]), &points).unwrap();
    let wide = Family::Uniform.points(5, 7, 0);
    for (points, norm) in [(&points, periodic.norm()), (&wide, &Norm::EUCLIDEAN)] {
        let refusal = Mesh::new(points, norm, &Options::default()).unwrap_err();
        assert!(refusal.to_string().contains("auto"));
    }
    let mesh = euclidean_mesh(&points);
    for radius in [-6.0, f64::NAN] {
        assert!(matches!(mesh.pairs_within(radius, quiet), Err(Error::Geometry(_))));
    }
    for asked in [0, 11, u64::MAX] {
        let refusal = Err(PairOutOfRange { asked, pairs: 10 }.into());
        assert_eq!(mesh.closest_pairs(asked, quiet), refusal);
        assert_eq!(mesh.closest_pairs_unordered(asked, quiet), refusal);
    }
    assert_eq!(mesh.knn(&KnnRule::new(0), quiet), Err(ZeroK.into()));
    assert_eq!(mesh.knn_unordered(&KnnRule::new(usize::MAX), quiet).unwrap().found.len(), 20);
}

#[test]
fn a_million_copies_stream_but_do_not_fit() {
    let mesh = euclidean_mesh(&Points::from_vec(vec![0.5; 3_000_000], 3).unwrap());
    let quiet = &Monitor::default();
    let first = [Edge::new(0, 1, 0.0), Edge::new(0, 2, 0.0)].into_iter().collect();
    assert_eq!(mesh.closest_pairs(2, quiet).unwrap().found, first);
    assert_eq!(mesh.closest_pairs_unordered(2, quiet).unwrap().found, first);
    assert_eq!(mesh.knn(&KnnRule::new(3), quiet).unwrap().found.row(2).indices(), [0, 1, 3]);
    let mut taken = 0;
    let cut_short = mesh.for_each_pair_within(0.0, quiet, |_| {
        taken += 1;
        if taken < 10 { Ok(()) } else { Err(Error::from(Stopped)) }
    });
    assert_eq!((cut_short, taken), (Err(Stopped.into()), 10));

    for refusal in [
        mesh.pairs_within(0.0, quiet).err(),
        mesh.closest_pairs(1 << 38, quiet).err(),
        mesh.closest_pairs_unordered(1 << 38, quiet).err(),
        mesh.knn(&KnnRule::new(1).ties(Ties::All), quiet).err(),
    ] {
        assert!(matches!(refusal, Some(Error::Graph(TooLarge { .. }))));
    }
}

#[test]
fn a_monitor_stops_each_stage_part_way() {
    let (points, stopped) = (Family::Uniform.points(2000, 2, 0), Some(Stopped.into()));
    for stage in ["splitting", "triangulating", "linking"] {
        let options = Options::default().monitor(stop_in(stage));
        assert_eq!(Mesh::new(&points, &Norm::EUCLIDEAN, &options).err(), stopped);
    }
    let (mesh, stop, rule) = (euclidean_mesh(&points), &stop_in("searching"), KnnRule::new(5));
    assert_eq!(mesh.pairs_within(0.1, stop).err(), stopped);
    assert_eq!(mesh.closest_pairs(10_000, stop).err(), stopped);
    assert_eq!(mesh.closest_pairs_unordered(10_000, stop).err(), stopped);
    assert_eq!(mesh.knn(&rule, stop).err(), stopped);
    assert_eq!(mesh.knn_unordered(&rule, stop).err(), stopped);
    assert_eq!(mesh.pairs_in_order(stop).last().and_then(Result::err), stopped);
}
