//! Draws the cells of ANN_a on 30 points, at the end of each level.
//!
//! `cargo run -p allnn-clarkson --example clarkson_steps -- clarkson.svg`

use allnn_clarkson::levels;
use allnn_geometry::Norm;
use allnn_testkit::picture::{self, Shape};
use allnn_trees::cell_level;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let engine = levels::start(&points, &Norm::EUCLIDEAN, &1.into(), 0.0, &Default::default())?;
    let problem = engine.problem();
    let splits_down_to = |level| {
        problem.crowds().filter(|&crowd| cell_level(problem.bounds(crowd)) >= Some(level)).count()
    };
    let stops = [0, -1, -2].map(|level| splits_down_to(level) as u64);
    let panels = picture::splits(&points, engine, &stops, |engine, crowd| {
        Shape::rectangle(engine.region(crowd))
    })?;
    Ok(picture::write(&panels)?)
}
