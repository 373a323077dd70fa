//! An index that has changed, beside brute force on its living points.

use allnn_dynamic::{DynamicIndex, Error};
use allnn_geometry::{Metric, Points, Space};
use allnn_graph::{KnnRule, Neighbours};
use allnn_search::Settings;
use allnn_testkit::{Family, Rng, brute, random_rule};

fn line(places: &[i32]) -> Points {
    Points::from_flat(places, 1).unwrap()
}

fn euclidean(points: &Points) -> DynamicIndex {
    let mut index = DynamicIndex::new(Space::new(&Metric::Euclidean, None, points).unwrap());
    index.insert(points).unwrap();
    index
}

fn rows(found: &Neighbours, id_of: impl Fn(usize) -> usize) -> Vec<Vec<(usize, f64)>> {
    found.rows().map(|row| row.map(|(site, distance)| (id_of(site), distance)).collect()).collect()
}

/// `all` has the point of each id.
fn assert_fresh(index: &DynamicIndex, space: &Space, all: &Points, living: &[u32], rng: &mut Rng) {
    assert_eq!((index.ids(), index.points()), (living.to_vec(), all.select(living)));
    let norm = space.norm();
    let sites = space.embed(&all.select(living)).unwrap();
    let count = [1, 1, 5, 40, 70][rng.usize(..5)];
    let queries = all.select(&Vec::from_iter((0..count).map(|_| rng.u32(..all.len() as u32))));
    let embedded = space.embed(&queries).unwrap();
    let distance = |a: &[f64], b: &[f64]| norm.distance(norm.rank(a, b));
    let mut rule = random_rule(rng, &sites, distance);
    rule.k *= [1, 1, 1, 30][rng.usize(..4)];
    let settings = Settings::default();
    let id_of = |row: usize| living[row] as usize;

    let found = index.query(&queries, &rule, &settings).unwrap();
    let expected = brute::knn_where(&embedded, &sites, norm, &rule, |_, _| true);
    assert_eq!(rows(&found, |id| id), rows(&expected, id_of), "{rule:?}");
    assert_eq!(found.sites(), index.next_id() as usize);

    let to_some_query = |query| distance(query, embedded.point(rng.usize(..count)));
    let radii: Vec<f64> = embedded.iter().map(to_some_query).collect();
    let radii = &radii[..if rng.bool() { 1 } else { count }];
    let found = rows(&index.within(&queries, radii, &settings).unwrap(), |id| id);
    for ((query, row), radius) in embedded.iter().zip(found).zip(radii.iter().cycle()) {
        let near = sites.iter().enumerate().map(|(row, site)| (id_of(row), distance(query, site)));
        assert_eq!(row, Vec::from_iter(near.filter(|entry| entry.1 <= *radius)));
    }

    if living.len() < 100 {
        let found = index.knn(&rule, &settings).unwrap();
        assert_eq!(rows(&found, |id| id), rows(&brute::knn(&sites, norm, &rule), id_of));
    }
}

#[test]
fn any_changes_leave_the_answers_of_a_fresh_index() {
    let metrics = [
        Metric::Euclidean,
        Metric::Euclidean,
        Metric::Manhattan,
        Metric::Chebyshev,
        Metric::Minkowski(3.0),
        Metric::Minkowski(2.7),
        Metric::Cosine,
        Metric::Haversine,
    ];
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let family = Family::ALL[seed as usize % Family::ALL.len()];
        let dims = [1, 2, 2, 3, 6][rng.usize(..5)];
        let mut all = family.points(1200, dims, seed);
        if rng.bool() {
            let mut order: Vec<u32> = (0..1200).collect();
            order.sort_by(|&a, &b| all.point(a as usize)[0].total_cmp(&all.point(b as usize)[0]));
            all = all.select(&order);
        }
        let metric = &metrics[rng.usize(..metrics.len())];
        let sides = (rng.u8(..4) == 0).then_some(&[0.7][..]);
        let space = Space::new(metric, sides, &all).ok().filter(|space| space.embed(&all).is_ok());
        let space = space.unwrap_or_else(|| Space::new(&Metric::Euclidean, None, &all).unwrap());
        println!("seed {seed}: {family:?} in {dims}-D");

        let mut index = DynamicIndex::new(space.clone());
        let mut living: Vec<u32> = Vec::new();
        for step in 0..60 {
            let count = [0, 1, 3, 20, 30, 150][rng.usize(..6)];
            if rng.usize(..60) >= step {
                let ids = index.next_id()..(index.next_id() + count as u32).min(1200);
                living.extend(ids.clone());
                assert_eq!(index.insert(&all.select(&Vec::from_iter(ids.clone()))), Ok(ids));
            } else {
                let oldest = rng.bool();
                let mut take =
                    |_| living.remove(if oldest { 0 } else { rng.usize(..living.len()) });
                let gone: Vec<u32> = (0..count.min(index.len())).map(&mut take).collect();
                index.remove(&gone).unwrap();
            }
            if step % 6 == 5 {
                assert_fresh(&index, &space, &all, &living, rng);
            }
            if step == 40 {
                let points = index.points();
                index = DynamicIndex::restore(space.clone(), &points, &living, index.next_id())
                    .unwrap();
            }
        }
    }
}

#[test]
fn threads_change_nothing() {
    let index = euclidean(&Family::Lattice.points(40_000, 2, 1));
    let queries = Family::Lattice.points(5000, 2, 2);
    let found = [1, 3].map(|threads| {
        let mut settings = Settings::default();
        settings.threads = threads;
        index.query(&queries, &KnnRule::new(4), &settings).unwrap()
    });
    let fresh = allnn_search::Index::new(index.points(), allnn_geometry::Norm::EUCLIDEAN);
    let expected = fresh.knn_of(&queries, &4.into(), None, &Settings::default()).unwrap();
    assert!(found.iter().all(|found| rows(found, |id| id) == rows(&expected.neighbours, |id| id)));
}

#[test]
fn a_refused_change_changes_nothing() {
    let mut index = euclidean(&line(&[0, 10, 20, 30]));
    index.remove(&[2]).unwrap();
    for (ids, unknown) in [([0, 2], 2), ([1, 4], 4), ([3, 3], 3), ([0, u32::MAX], u32::MAX)] {
        assert_eq!(index.remove(&ids), Err(Error::UnknownId(unknown)));
    }
    assert!(index.insert(&Points::from_rows(&[[1, 2]]).unwrap()).is_err());
    assert_eq!(
        (index.ids(), index.point(3), index.point(2)),
        (vec![0, 1, 3], Some(&[30.0][..]), None)
    );
    assert_eq!(index.insert(&line(&[5])), Ok(4..5));
}

#[test]
fn bad_requests_are_refused() {
    let index = euclidean(&line(&[0, 10]));
    let settings = Settings::default();
    assert!(index.query(&line(&[1]), &0.into(), &settings).is_err());
    for (queries, radii) in [(&[][..], &[-1.0][..]), (&[1, 2], &[1.0, f64::NAN]), (&[1], &[])] {
        assert!(index.within(&line(queries), radii, &settings).is_err(), "{radii:?}");
    }

    let space = Space::new(&Metric::Euclidean, None, &line(&[0])).unwrap();
    let restore =
        |ids: &[u32], next| DynamicIndex::restore(space.clone(), &line(&[0, 1]), ids, next);
    assert!(
        [restore(&[1, 0], 2), restore(&[0, 2], 2), restore(&[0], 2)].iter().all(Result::is_err)
    );
    let mut last = restore(&[0, 9], 3_999_999_999).unwrap();
    assert_eq!(last.insert(&line(&[1, 2])), Err(Error::OutOfIds));
    assert_eq!(last.insert(&line(&[1])), Ok(3_999_999_999..4_000_000_000));
}
