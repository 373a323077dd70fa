//! The pictures of an algorithm that splits boxes.

use super::panel::{Ink, Panel, Shape};
use allnn_engine::{Crowd, Engine, Error, Rule};
use allnn_geometry::Points;

/// The live boxes after each of these numbers of splits, and then the answer. It follows the box
/// that holds row 0, and shows its estimate and its neighbours. `outline` gives a crowd's shape.
pub fn splits<R: Rule>(
    points: &Points,
    mut engine: Engine<R>,
    stops: &[u64],
    outline: impl Fn(&Engine<R>, Crowd) -> Shape,
) -> Result<Vec<Panel>, Error> {
    let mut panels = Vec::new();
    for &stop in stops {
        while engine.counters().splits < stop && engine.step()?.is_some() {}
        let problem = engine.problem();
        let boxes = engine.snapshot();
        let holds_row_0 =
            |at: &usize| boxes[*at].sites.clone().any(|site| problem.rows(site)[0] == 0);
        let followed = (0..boxes.len()).find(holds_row_0).expect("the boxes hold every point");
        let neighbours = &boxes[followed].neighbours;
        let mut panel = Panel::new(format!("After split {stop}"));
        panel.dots(points);
        for (at, live) in boxes.iter().enumerate() {
            let ink = match at {
                _ if at == followed => Ink::Focus,
                _ if neighbours.contains(&at) => Ink::Near,
                _ => Ink::Faint,
            };
            let site = problem.point(live.sites.start);
            let shape = live.crowd.map_or(Shape::ball(site, 0.0), |crowd| outline(&engine, crowd));
            if live.crowd.is_some() {
                panel.shape(shape, ink);
            } else if ink != Ink::Faint {
                panel.dot(site, ink);
            }
            if at == followed {
                panel.shape(shape.widened(problem.norm().length(live.estimate)), Ink::Reach);
            }
        }
        panels.push(panel);
    }
    let outcome = engine.finish()?;
    let mut answer = Panel::new(format!("After split {}: the answer", outcome.counters.splits));
    answer.edges(points, outcome.neighbours.edges(), Ink::Plain);
    answer.dots(points);
    answer.dot(points.point(0), Ink::Focus);
    answer.dot(points.point(outcome.neighbours.indices()[0] as usize), Ink::Near);
    panels.push(answer);
    Ok(panels)
}
