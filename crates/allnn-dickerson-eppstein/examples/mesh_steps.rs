//! Draws the mesh of 30 points, and the walk from one of them that finds all within a radius.
//!
//! `cargo run -p allnn-dickerson-eppstein --example mesh_steps -- mesh.svg`

use allnn_dickerson_eppstein::{Mesh, Options};
use allnn_geometry::Norm;
use allnn_graph::Monitor;
use allnn_testkit::picture::{self, Ink, Panel, Shape};

const RADIUS: f64 = 0.22;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let norm = Norm::EUCLIDEAN;
    let mesh = Mesh::new(&points, &norm, &Options::default())?;
    let (places, links): (Vec<_>, Vec<_>) =
        mesh.vertices().map(|(at, links)| (at.lo, links)).unzip();

    let mut steiner = Panel::new("A Steiner point in each leaf");
    places[points.len()..].iter().for_each(|place| steiner.dot(place, Ink::Faint));
    let mut graph = Panel::new("Their Delaunay graph");
    let mut walk = Panel::new("A walk within the radius");
    for (from, links) in links.iter().enumerate() {
        for &to in links.iter().filter(|&&to| from < to as usize) {
            graph.line(places[from], places[to as usize], Ink::Faint);
            walk.line(places[from], places[to as usize], Ink::Faint);
        }
    }

    let mut met = vec![0];
    let mut next = 0;
    while let Some(&from) = met.get(next) {
        for to in links[from].iter().map(|&to| to as usize) {
            if !met.contains(&to) && norm.distance(norm.rank(places[0], places[to])) <= RADIUS {
                walk.line(places[from], places[to], Ink::Near);
                met.push(to);
            }
        }
        next += 1;
    }
    walk.shape(Shape::ball(places[0], RADIUS), Ink::Reach);

    let pairs = mesh.pairs_within(RADIUS, &Monitor::default())?.found;
    let mut answer = Panel::new(format!("All {} pairs within it", pairs.len()));
    answer.edges(&points, pairs.iter(), Ink::Plain);
    let mut panels = [steiner, graph, walk, answer];
    panels.iter_mut().for_each(|panel| panel.dots(&points));
    for panel in &mut panels[2..] {
        met.iter()
            .filter(|&&at| at < points.len())
            .for_each(|&at| panel.dot(places[at], Ink::Near));
        panel.dot(places[0], Ink::Focus);
    }
    Ok(picture::write(&panels)?)
}
