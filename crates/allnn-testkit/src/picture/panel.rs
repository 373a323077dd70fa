//! One square of a picture, and the page that holds several.

use crate::Rng;
use allnn_geometry::{Bounds, Points};
use allnn_graph::Edge;
use std::io::Write;

/// The side of a panel, the gap between two, and the room for a title, in pixels.
const SIDE: f64 = 230.0;
const GAP: f64 = 12.0;
const TITLE: f64 = 28.0;
/// The share of a panel's side that lies beyond the unit square, at each edge.
const BORDER: f64 = 0.05;

const STYLE: &str = "\
.Faint{fill:none;stroke:#aaa;stroke-width:.7}.Plain{fill:none;stroke:#222;stroke-width:1.2}\
.Focus{fill:#d55e00;fill-opacity:.25;stroke:#d55e00;stroke-width:1.5}\
.Near{fill:#0072b2;fill-opacity:.15;stroke:#0072b2;stroke-width:1.2}\
.Reach{fill:none;stroke:#d55e00;stroke-dasharray:4 3}\
.dot{stroke:none;fill-opacity:1}.dot.Plain{fill:#222}.dot.Faint{fill:#aaa}";

/// How a mark is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    /// Grey.
    Faint,
    /// Black.
    Plain,
    /// Orange: what the picture follows.
    Focus,
    /// Blue: what that is compared with.
    Near,
    /// Dashed: how far it looks.
    Reach,
}

/// All that is within `radius` of a box. That is a box if the radius is 0, and a ball if the box is a point.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    lo: [f64; 2],
    hi: [f64; 2],
    radius: f64,
}

impl Shape {
    /// A box in the plane.
    pub fn rectangle(Bounds { lo, hi }: Bounds<'_>) -> Self {
        Self { lo: [lo[0], lo[1]], hi: [hi[0], hi[1]], radius: 0.0 }
    }

    /// A ball in the plane.
    pub fn ball(centre: &[f64], radius: f64) -> Self {
        Self::rectangle(Bounds::point(centre)).widened(radius)
    }

    /// All that is within `length` of this.
    pub fn widened(self, length: f64) -> Self {
        Self { radius: self.radius + length, ..self }
    }
}

/// A titled square, in which later marks cover earlier ones.
#[derive(Debug, Clone)]
pub struct Panel {
    title: String,
    marks: Vec<String>,
}

const SCALE: f64 = SIDE * (1.0 - 2.0 * BORDER);

fn pixel(point: &[f64]) -> [f64; 2] {
    [point[0], 1.0 - point[1]].map(|x| SIDE * BORDER + x * SCALE)
}

impl Panel {
    /// A panel with no marks.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), marks: Vec::new() }
    }

    /// Draws a shape.
    pub fn shape(&mut self, Shape { lo, hi, radius }: Shape, ink: Ink) {
        let [x, y] = pixel(&[lo[0] - radius, hi[1] + radius]);
        let [width, height] = [0, 1].map(|axis| (hi[axis] - lo[axis] + 2.0 * radius) * SCALE);
        let radius = radius * SCALE;
        self.marks.push(format!(
            r#"<rect class="{ink:?}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius:.1}"/>"#
        ));
    }

    /// Draws a segment.
    pub fn line(&mut self, from: &[f64], to: &[f64], ink: Ink) {
        let [[x, y], [u, v]] = [from, to].map(pixel);
        self.marks.push(format!(r#"<path class="{ink:?}" d="M{x:.1} {y:.1}L{u:.1} {v:.1}"/>"#));
    }

    /// Draws a point.
    pub fn dot(&mut self, point: &[f64], ink: Ink) {
        let [x, y] = pixel(point);
        let radius = match ink {
            Ink::Faint => 1.3,
            Ink::Plain => 2.2,
            _ => 3.5,
        };
        self.marks
            .push(format!(r#"<circle class="dot {ink:?}" cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#));
    }

    /// Draws all the points.
    pub fn dots(&mut self, points: &Points) {
        points.iter().for_each(|point| self.dot(point, Ink::Plain));
    }

    /// Draws edges between points.
    pub fn edges(&mut self, points: &Points, edges: impl Iterator<Item = Edge>, ink: Ink) {
        for Edge { source, target, .. } in edges {
            self.line(points.point(source as usize), points.point(target as usize), ink);
        }
    }
}

/// Random points of the unit square, no two of which would touch in a picture. Row 0, which
/// the pictures follow, is in the midst of others.
pub fn thirty_points() -> Points {
    const MIDST: [f64; 2] = [0.62, 0.63];
    let mut rng = Rng::with_seed(11);
    let apart = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let mut rows = Vec::new();
    while rows.len() < 30 {
        let point = [rng.f64(), rng.f64()];
        if rows.iter().all(|other| apart(&point, other) > 0.06) {
            rows.push(point);
        }
    }
    rows.sort_by(|a, b| apart(a, &MIDST).total_cmp(&apart(b, &MIDST)));
    Points::from_rows(&rows).expect("they are finite")
}

/// Writes the picture to the file that the program's argument names, or else to standard output.
pub fn write(panels: &[Panel]) -> std::io::Result<()> {
    let width = GAP + (SIDE + GAP) * panels.len() as f64;
    let height = TITLE + SIDE + GAP;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">"#
        ),
        format!(r#"<style>{STYLE}</style><rect width="100%" height="100%" fill="white"/>"#),
        format!(r#"<clipPath id="panel"><rect width="{SIDE}" height="{SIDE}"/></clipPath>"#),
    ];
    for (at, Panel { title, marks }) in panels.iter().enumerate() {
        let left = GAP + (SIDE + GAP) * at as f64;
        lines.push(format!(r#"<text x="{left}" y="19">{title}</text>"#));
        lines.push(format!(r#"<g transform="translate({left} {TITLE})" clip-path="url(#panel)">"#));
        lines.extend(marks.iter().cloned());
        lines.push(format!(r#"<rect class="Faint" width="{SIDE}" height="{SIDE}"/></g>"#));
    }
    let svg = lines.join("\n") + "\n</svg>\n";
    match std::env::args_os().nth(1) {
        Some(path) => std::fs::write(path, svg),
        None => std::io::stdout().write_all(svg.as_bytes()),
    }
}
