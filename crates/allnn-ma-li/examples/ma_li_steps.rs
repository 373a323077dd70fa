//! Draws Ma and Li's balls on 30 points, as the largest is split again and again.
//!
//! `cargo run -p allnn-ma-li --example ma_li_steps -- ma-li.svg`

use allnn_engine::Problem;
use allnn_geometry::Norm;
use allnn_ma_li::{Balls, Options};
use allnn_testkit::picture::{self, Shape};
use allnn_trees::TreeKind;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let norm = &Norm::EUCLIDEAN;
    let options = &Options::default();
    let balls = Balls::new(&mut Problem::new(&points, norm, &1.into(), TreeKind::Rst, options)?)?;
    let engine = allnn_ma_li::start(&points, norm, &1.into(), options)?;
    let panels = picture::splits(&points, engine, &[4, 12, 22], |_, crowd| {
        Shape::ball(balls.centre(crowd), balls.radius(crowd))
    })?;
    Ok(picture::write(&panels)?)
}
