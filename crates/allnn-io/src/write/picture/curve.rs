//! The curve of some values in rising order, with one level marked.

use super::colour::{ALARM, KEPT};
use super::compose::compose;
use super::marks::{Mark, Marks};
use super::page::{Page, ROOM, rounded};
use super::view::View;
use crate::Result;
use crate::error::counted;

/// The frame reaches at most this many times as high as the level, so that the bend shows.
const HEADROOM: f64 = 5.0;

pub(in crate::write) fn curve(
    name: &str,
    values: &[f64],
    level: Option<f64>,
    title: &str,
    as_svg: bool,
) -> Result<Vec<u8>> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let finite = || sorted.iter().copied().filter(|value| value.is_finite());
    let level = level.filter(|level| level.is_finite());
    let bottom = finite().next().unwrap_or(0.0).min(0.0);
    let highest = finite().next_back().unwrap_or(0.0);
    let top = match level {
        Some(level) if level > 0.0 => highest.min(HEADROOM * level).max(level),
        _ => highest,
    };
    let top = if top > bottom { (1.05 * top).max(top).min(f64::MAX) } else { bottom + 1.0 };
    let names = ["share of the points, %".to_owned(), name.to_owned()];
    let view = View::chart([0.0, bottom], [101.0, top], [ROOM[0], 0.7 * ROOM[1]], names);

    let mut remarks = counted(sorted.len(), "point");
    let up_to = |height: f64| sorted.partition_point(|&value| value <= height);
    if up_to(top) < sorted.len() {
        remarks += &format!(", {} above the page", sorted.len() - up_to(top));
    }
    let mut page = Page::new(&view, title, &remarks);

    let share = |count: usize| 100.0 * count as f64 / sorted.len() as f64;
    let ceiling = top + 9.0 * (top - bottom);
    let steps = sorted.len().min(2 * ROOM[0] as usize);
    let place = |step: usize| {
        let count = (step * sorted.len()).div_ceil(steps);
        view.pixels([share(count), sorted[count.max(1) - 1].max(bottom).min(ceiling)])
    };
    let segment =
        |step| Mark::Line { from: place(step), to: place(step + 1), width: 3.0, colour: KEPT };
    let line: Vec<Mark> = (0..steps).map(segment).collect();

    let mut marks = Vec::new();
    if let Some(level) = level.filter(|_| !sorted.is_empty()) {
        let at = view.pixels([share(up_to(level)), level]);
        marks.push(Mark::Line { from: [0.0, at[1]], to: at, width: 1.0, colour: ALARM });
        marks.push(Mark::Dot { at, radius: 7.0, colour: ALARM });
        let text = format!("{:.1}% are at or below {}", share(up_to(level)), rounded(level));
        page.legend([(ALARM, text)]);
    }
    let each_of = |marks: &[Mark], draw: &mut dyn FnMut(Mark)| marks.iter().copied().for_each(draw);
    let layers: [Marks<'_>; 2] = [&|draw| each_of(&line, draw), &|draw| each_of(&marks, draw)];
    compose(&page, &view, layers, false, as_svg)
}
