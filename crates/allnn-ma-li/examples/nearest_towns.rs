//! Uses one paper by itself: the two nearest others of each of a few towns, by great-circle distance.

use allnn_geometry::{Metric, Points, Space};
use allnn_graph::KnnRule;
use allnn_ma_li::Options;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let towns = [
        ("London", [-0.13, 51.51]),
        ("Paris", [2.35, 48.86]),
        ("Brussels", [4.35, 50.85]),
        ("Dublin", [-6.26, 53.35]),
        ("Madrid", [-3.70, 40.42]),
        ("Lisbon", [-9.14, 38.72]),
    ];
    let places = Points::from_rows(&towns.map(|town| town.1))?;
    let space = Space::new(&Metric::Haversine, None, &places)?;
    let outcome = allnn_ma_li::knn(
        &space.embed(&places)?,
        space.norm(),
        &KnnRule::new(2),
        &Options::default(),
    )?;
    for ((name, _), row) in towns.iter().zip(outcome.neighbours.rows()) {
        let near: Vec<_> =
            row.map(|(other, km)| format!("{} ({km:.0} km)", towns[other].0)).collect();
        println!("{name:9} {}", near.join(", "));
    }
    println!("{} units of work", outcome.work);
    Ok(())
}
