//! Draws the two sparse graphs on 30 points, and the spanning tree that each contains.
//!
//! `cargo run -p allnn-clarkson --example supergraphs -- supergraphs.svg`

use allnn_clarkson::spanning;
use allnn_geometry::Norm;
use allnn_graph::{Monitor, kruskal};
use allnn_testkit::picture::{self, Ink, Panel};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let points = picture::thirty_points();
    let quiet = &Monitor::default();
    let graphs = [
        ("Yao's graph", "Euclidean", spanning::yao_graph(&points, &Norm::EUCLIDEAN, quiet)?.found),
        ("Planar L1 graph", "L1", spanning::planar_l1_graph(&points, quiet)?.found),
    ];
    let mut panels = Vec::new();
    for (name, norm, graph) in graphs {
        let mut whole = Panel::new(format!("{name}: {} edges", graph.len()));
        whole.edges(&points, graph.iter(), Ink::Faint);
        whole.edges(&points, graph.iter().filter(|edge| edge.source == 0), Ink::Near);
        whole.dots(&points);
        whole.dot(points.point(0), Ink::Focus);
        let mut tree = Panel::new(format!("Its {norm} tree"));
        tree.edges(&points, kruskal(points.len(), &graph)?.iter(), Ink::Plain);
        tree.dots(&points);
        panels.extend([whole, tree]);
    }
    Ok(picture::write(&panels)?)
}
