//! Draws the sweep on 30 points: the line, and the strip that one point searches as it narrows.
//!
//! `cargo run -p allnn-ebadian --example ebadian_steps -- ebadian.svg`

use allnn_ebadian::Options;
use allnn_geometry::Norm;
use allnn_testkit::picture::{self, Ink, Panel, Shape};

const SEED: u64 = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let norm = Norm::EUCLIDEAN;
    let unit = allnn_ebadian::direction(2, SEED);
    // Places are measured from the point that is followed: along the line, and across it.
    let origin = points.point(0);
    let along = |point: &[f64]| (point[0] - origin[0]) * unit[0] + (point[1] - origin[1]) * unit[1];
    let place = |along: f64, across: f64| {
        [
            origin[0] + along * unit[0] - across * unit[1],
            origin[1] + along * unit[1] + across * unit[0],
        ]
    };

    let mut projected = Panel::new("Project on a random line");
    projected.line(&place(-2.0, 0.0), &place(2.0, 0.0), Ink::Plain);
    points.iter().for_each(|point| projected.line(point, &place(along(point), 0.0), Ink::Faint));
    projected.dots(&points);
    projected.dot(origin, Ink::Focus);
    let mut panels = vec![projected];

    let mut others = Vec::from_iter(points.iter().skip(1));
    others.sort_by(|a, b| along(a).abs().total_cmp(&along(b).abs()));
    let nearest_among = |met: usize| {
        let distances = others[..met].iter().map(|other| norm.distance(norm.rank(origin, other)));
        distances.fold(f64::INFINITY, f64::min)
    };
    let last = (1..others.len()).find(|&met| along(others[met]).abs() > nearest_among(met));
    let last = last.unwrap_or(others.len());
    for (met, title) in
        [(1, "Meet the least gap".into()), (last, format!("{last} met: the strip is done"))]
    {
        let reach = nearest_among(met);
        let mut panel = Panel::new(title);
        panel.line(&place(-2.0, 0.0), &place(2.0, 0.0), Ink::Faint);
        panel.shape(Shape::ball(origin, reach), Ink::Faint);
        for side in [-reach, reach] {
            panel.line(&place(side, -2.0), &place(side, 2.0), Ink::Reach);
        }
        panel.dots(&points);
        others[..met].iter().for_each(|other| panel.dot(other, Ink::Near));
        panel.dot(origin, Ink::Focus);
        panels.push(panel);
    }

    let outcome = allnn_ebadian::knn(&points, &norm, &1.into(), &Options::default().seed(SEED))?;
    let mut answer = Panel::new(format!("{} comparisons: the answer", outcome.comparisons));
    answer.edges(&points, outcome.neighbours.edges(), Ink::Plain);
    answer.dots(&points);
    answer.dot(origin, Ink::Focus);
    panels.push(answer);
    Ok(picture::write(&panels)?)
}
