//! Pictures of graphs and of points, from a handful to many millions.

mod colour;
mod compose;
mod curve;
mod marks;
mod page;
mod raster;
mod svg;
mod view;

use std::collections::HashMap;

pub(super) use self::curve::curve;

use self::colour::{ALARM, Colour, GREY, INK, KEPT, SITE, Scale};
use self::compose::compose;
use self::marks::{Mark, Marks};
use self::page::{Page, ROOM};
use self::view::View;
use super::nodes::{Graph, NOISE};
use super::{Nodes, Values};
use crate::Result;
use crate::error::counted;

/// Past this many marks an SVG holds them as pixels, so that it still opens.
const MAX_VECTOR_MARKS: usize = 100_000;
/// Up to this many points have their ids beside them.
const MAX_NAMED: usize = 120;
/// Past this total length in pixels, an even sample of the edges is drawn.
const MAX_INK: f32 = 1e8;

pub(super) struct Scene<'a> {
    /// The points, and then the sites if they are another set.
    sets: Vec<Nodes<'a>>,
    view: View,
    places: Vec<Vec<[f32; 2]>>,
    graph: Option<Graph<'a>>,
    /// One edge in this many is drawn.
    stride: usize,
    /// The colour of each point, if they differ.
    colours: Vec<Colour>,
    /// The points of this colour lie below the others.
    backdrop: Option<Colour>,
    /// The others have at least this radius.
    least_radius: f32,
    key: Option<(&'a str, Scale)>,
    legend: Vec<(Colour, String)>,
    remarks: Vec<String>,
}

impl<'a> Scene<'a> {
    fn new(sets: Vec<Nodes<'a>>) -> Self {
        let view = View::fit(&sets, ROOM);
        let places = sets
            .iter()
            .map(|set| (0..set.len as u32).map(|at| view.place(set, at)).collect())
            .collect();
        let remarks = sets
            .iter()
            .zip(["point", "green site"])
            .map(|(set, noun)| counted(set.len, noun))
            .collect();
        Self {
            sets,
            view,
            places,
            graph: None,
            stride: 1,
            colours: Vec::new(),
            backdrop: None,
            least_radius: 0.0,
            key: None,
            legend: Vec::new(),
            remarks,
        }
    }

    pub fn of_graph(graph: Graph<'a>) -> Self {
        let is_one_set = std::ptr::eq(graph.sources.coords, graph.targets.coords);
        let mut scene = Self::new(if is_one_set {
            vec![graph.sources]
        } else {
            vec![graph.sources, graph.targets]
        });
        scene.graph = Some(graph);
        scene.key = (graph.len() > 0).then(|| ("distance", Scale::of(graph.distances())));
        scene.remarks.push(counted(graph.len(), "edge"));
        // The length of all the edges, judged from a few thousand.
        scene.stride = (graph.len() / 4096) | 1;
        let mut ink = 0.0;
        scene.lines(&mut |mark| {
            if let Mark::Line { from, to, .. } = mark {
                ink += (from[0] - to[0]).hypot(from[1] - to[1]).min(ROOM[0] as f32);
            }
        });
        scene.stride = (ink * scene.stride as f32 / MAX_INK) as usize + 1;
        if scene.stride > 1 {
            scene.remarks.push(format!("1 in {} drawn", scene.stride));
        }
        scene
    }

    pub fn of_points(nodes: Nodes<'a>, columns: &[(&'a str, Values<'a>)]) -> Self {
        let mut scene = Self::new(vec![nodes]);
        let clusters = columns.iter().find(|column| matches!(column.1, Values::Clusters(_)));
        let is_drawn =
            |column: &&(_, Values<'_>)| !matches!(column.1, Values::Rows(..) | Values::Ids(..));
        let mut measure = |name, values: &[f64]| {
            let scale = Scale::of(values);
            scene.colours = values.iter().map(|&value| scale.colour(value)).collect();
            scene.key = Some((name, scale));
        };
        match clusters.or(columns.iter().rfind(is_drawn)) {
            Some(&(name, Values::Numbers(values))) => measure(name, values),
            Some(&(name, Values::Counts(counts))) => {
                measure(name, &counts.iter().map(|&count| count as f64).collect::<Vec<_>>());
            }
            Some(&(name, Values::Labels(labels))) => {
                let classes = colour::classes(labels);
                scene.colours = labels.iter().map(|label| classes[label]).collect();
                scene.remarks.push(counted(classes.len(), name));
                let tiny = classes.values().filter(|&&colour| colour == GREY).count();
                scene.remarks.extend((tiny > 0).then(|| format!("the {tiny} smallest in grey")));
            }
            Some(&(name, Values::Clusters(labels))) => scene.show_clusters(name, labels),
            Some(&(name, Values::Flags(flags))) => scene.show_flags(name, flags),
            _ => {}
        }
        scene
    }

    /// Gives each cluster a colour of its own, over the noise in grey.
    fn show_clusters(&mut self, name: &str, labels: &[u32]) {
        let mut clusters = colour::by_size(labels.iter().copied().filter(|&label| label != NOISE));
        let colours: HashMap<u32, Colour> = clusters
            .iter()
            .zip(0..)
            .map(|(&(label, _), rank)| (label, colour::distinct(rank)))
            .collect();
        self.colours = labels.iter().map(|label| *colours.get(label).unwrap_or(&GREY)).collect();
        self.backdrop = Some(GREY);
        self.remarks.push(counted(clusters.len(), name));
        let noise = labels.len() - clusters.iter().map(|cluster| cluster.1).sum::<usize>();
        if noise > 0 {
            self.remarks.push(format!("{:.1}% noise", 100.0 * noise as f64 / labels.len() as f64));
            self.legend.push((GREY, format!("noise ({noise})")));
        }
        clusters.truncate(MAX_NAMED);
        let entry = |(label, size)| (colours[&label], format!("{label} ({size})"));
        self.legend.extend(clusters.into_iter().map(entry));
    }

    /// Marks the flagged points in red, over the rest.
    fn show_flags(&mut self, name: &str, flags: &[bool]) {
        let count = flags.iter().filter(|&&flag| flag).count();
        self.colours = flags.iter().map(|&flag| if flag { ALARM } else { KEPT }).collect();
        self.backdrop = Some(KEPT);
        self.least_radius = (90.0 / (count as f32).sqrt()).clamp(1.0, 8.0);
        self.legend = vec![
            (ALARM, format!("{name} ({count})")),
            (KEPT, format!("other ({})", flags.len() - count)),
        ];
        // The farthest points are the likeliest to be flagged, so they are not lost off the page.
        let mut moved = 0;
        for (place, _) in self.places[0].iter_mut().zip(flags).filter(|(_, flag)| **flag) {
            let inside = [0, 1].map(|axis| place[axis].clamp(0.0, self.view.size[axis] as f32));
            moved += usize::from(std::mem::replace(place, inside) != inside);
        }
        self.remarks.extend((moved > 0).then(|| format!("{moved} marked at the edge")));
    }

    fn count(&self) -> usize {
        self.sets.iter().map(|set| set.len).sum()
    }

    fn lines(&self, draw: &mut dyn FnMut(Mark)) {
        let (Some(graph), Some((_, scale))) = (self.graph, self.key) else { return };
        let width = (16.0 / (graph.len() as f32).powf(0.3)).clamp(0.8, 2.6);
        let (sources, targets) = (&self.places[0], &self.places[self.places.len() - 1]);
        let mut seen = 0usize;
        graph.visit(0..graph.len(), |edge| {
            seen += 1;
            // Shifted from one stretch to the next, so as not to pick the same neighbour of every row.
            if self.stride > 1 && !(seen + seen / self.stride).is_multiple_of(self.stride) {
                return;
            }
            let (from, to, colour) = (
                sources[edge.source as usize],
                targets[edge.target as usize],
                scale.colour(edge.distance),
            );
            let shift = [0, 1].map(|axis| match self.view.periods[axis] as f32 {
                period if period > 0.0 && period.is_finite() => {
                    period * ((to[axis] - from[axis]) / period).round()
                }
                _ => 0.0,
            });
            // An edge that leaves a periodic box comes back in on the other side.
            draw(Mark::Line { from, to: [to[0] - shift[0], to[1] - shift[1]], width, colour });
            if shift != [0.0; 2] {
                draw(Mark::Line {
                    from: [from[0] + shift[0], from[1] + shift[1]],
                    to,
                    width,
                    colour,
                });
            }
        });
    }

    /// Draws the points of the backdrop, or the others and the sites.
    fn dots(&self, of_backdrop: bool, draw: &mut dyn FnMut(Mark)) {
        let spacing =
            ((self.view.size[0] * self.view.size[1]) as f32 / self.count().max(1) as f32).sqrt();
        let radius = (spacing * if self.graph.is_some() { 0.075 } else { 0.16 }).clamp(0.8, 6.0);
        let radius = if of_backdrop { radius } else { radius.max(self.least_radius) };
        let plain = if self.dots_lie_below() { GREY } else { INK };
        for (point, &at) in self.places[0].iter().enumerate() {
            let colour = self.colours.get(point).copied().unwrap_or(plain);
            if (self.backdrop == Some(colour)) == of_backdrop {
                draw(Mark::Dot { at, radius, colour });
            }
        }
        for sites in &self.places[1..] {
            let radius = (200.0 / (sites.len() as f32).sqrt()).clamp(radius, 8.0);
            sites.iter().for_each(|&at| draw(Mark::Dot { at, radius, colour: SITE }));
        }
    }

    /// Among very many points, dots on top would hide the edges.
    fn dots_lie_below(&self) -> bool {
        self.graph.is_some() && self.count() > 10_000
    }

    pub fn render(&self, title: &str, as_svg: bool) -> Result<Vec<u8>> {
        let remarks: Vec<&str> =
            self.remarks.iter().chain(&self.view.remarks).map(String::as_str).collect();
        let mut page = Page::new(&self.view, title, &remarks.join(", "));
        if let Some((name, scale)) = self.key {
            page.key(name, scale);
        }
        page.legend(self.legend.iter().cloned());
        for (set, places) in
            self.sets.iter().zip(&self.places).rev().filter(|(set, _)| set.len <= MAX_NAMED)
        {
            set.ids.into_iter().flatten().zip(places).for_each(|(id, &place)| page.name(place, id));
        }

        let marks = self.count() + self.graph.map_or(0, |graph| graph.len());
        let dots: Marks<'_> = &|draw| self.dots(false, draw);
        let lines: Marks<'_> = &|draw| self.lines(draw);
        let backdrop: Marks<'_> = &|draw| self.dots(true, draw);
        let layers = match self.backdrop {
            Some(_) => [backdrop, dots],
            None if self.dots_lie_below() => [dots, lines],
            None => [lines, dots],
        };
        compose(&page, &self.view, layers, marks > MAX_VECTOR_MARKS, as_svg)
    }
}
