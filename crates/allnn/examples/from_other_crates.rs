//! Two small programs of the kinds that are written with kiddo and with rstar.

use allnn::{DynamicIndex, Error, Index, Points};

struct Station {
    name: &'static str,
    place: (f32, f32),
    is_open: bool,
}

/// As with rstar: your own records, asked for lazily, by a filter and by a box.
fn stations() -> Result<(), Error> {
    let stations = [
        Station { name: "Mill", place: (0.0, 1.0), is_open: false },
        Station { name: "Quay", place: (3.0, 4.0), is_open: true },
        Station { name: "Moor", place: (-9.0, 2.0), is_open: true },
    ];
    let index = Index::new(&Points::from_arrays(stations.iter().map(|station| station.place))?)?;
    let here = [0.0, 0.0];
    for (row, distance) in index.nearest_first(&here)?.take_while(|found| found.1 <= 5.0) {
        println!("{} is {distance} away", stations[row].name);
    }
    for (row, _) in index.nearest_where(&here, 1, |row| stations[row].is_open)? {
        println!("{} is the nearest that is open", stations[row].name);
    }
    for row in index.in_box(&[-10.0, 0.0], &[0.0, 10.0])? {
        println!("{} is in the north-west", stations[row].name);
    }
    Ok(())
}

/// As with kiddo: a tree that starts empty and grows, here by darts that keep their distance.
fn darts() -> Result<(), Error> {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut kept = DynamicIndex::empty(2)?;
    for _ in 0..10_000 {
        let dart = [rng.f64(), rng.f64()];
        if kept.near(&dart, 0.05)?.is_empty() {
            kept.insert_one(&dart)?;
        }
    }
    let closest = kept.knn(1)?.distances().iter().copied().fold(f64::INFINITY, f64::min);
    println!("{} darts, no two closer than {closest:.4}", kept.len());
    Ok(())
}

fn main() -> Result<(), Error> {
    stations()?;
    darts()
}
