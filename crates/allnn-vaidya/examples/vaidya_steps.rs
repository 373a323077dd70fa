//! Draws Vaidya's boxes on 30 points, as the largest is split again and again.
//!
//! `cargo run -p allnn-vaidya --example vaidya_steps -- vaidya.svg`

use allnn_geometry::Norm;
use allnn_testkit::picture::{self, Shape};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let engine = allnn_vaidya::start(&points, &Norm::EUCLIDEAN, &1.into(), &Default::default())?;
    let panels = picture::splits(&points, engine, &[1, 5, 13], |engine, crowd| {
        Shape::rectangle(engine.region(crowd))
    })?;
    Ok(picture::write(&panels)?)
}
