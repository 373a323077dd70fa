//! What stands round the marks: the title, the axes, the key and the names of points.

use super::colour::{Colour, FAINT, GREY, INK, Scale, ramp};
use super::marks::Ornament;
use super::raster::LETTER;
use super::view::View;

/// The most room that the frame takes.
pub(super) const ROOM: [f64; 2] = [1400.0, 1100.0];
/// The frame's top left corner.
pub(super) const CORNER: [usize; 2] = [140, 112];

pub(super) struct Page {
    pub ornaments: Vec<Ornament>,
    frame: [f32; 2],
    /// Where the name of the first axis starts.
    legend_end: f32,
    /// The corner and the width of each name.
    names: Vec<([f32; 2], f32)>,
}

const LEFT: f32 = CORNER[0] as f32;
const TOP: f32 = CORNER[1] as f32;

fn width(text: &str) -> f32 {
    text.chars().count() as f32 * LETTER[0]
}

fn shortened(text: &str, letters: usize) -> String {
    if text.chars().count() > letters {
        text.chars().take(letters - 3).chain("...".chars()).collect()
    } else {
        text.to_owned()
    }
}

/// Three significant digits.
pub(super) fn rounded(value: f64) -> String {
    let text = format!("{value:.2e}");
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        text.parse().unwrap_or(value).to_string()
    } else {
        text
    }
}

impl Page {
    pub fn new(view: &View, title: &str, remarks: &str) -> Self {
        let [across, down] = view.size.map(|pixels| pixels as f32);
        let mut page = Self {
            ornaments: Vec::new(),
            frame: [across, down],
            legend_end: 0.0,
            names: Vec::new(),
        };
        page.text([LEFT, 14.0], shortened(title, 125), INK);
        page.text([LEFT, 42.0], shortened(remarks, 125), FAINT);
        page.block([LEFT, TOP + down], [across, 1.0], GREY);
        page.block([LEFT - 1.0, TOP], [1.0, down], GREY);
        for (share, label) in view.ticks(0) {
            let x = LEFT + share as f32 * across;
            page.block([x, TOP + down], [1.0, 7.0], GREY);
            page.text([x - width(&label) / 2.0, TOP + down + 8.0], label, FAINT);
        }
        for (share, label) in view.ticks(1) {
            let y = TOP + (1.0 - share as f32) * down;
            page.block([LEFT - 7.0, y], [7.0, 1.0], GREY);
            page.text([LEFT - 12.0 - width(&label), y - LETTER[1] / 2.0], label, FAINT);
        }
        let [x_name, y_name] = view.names.each_ref().map(|name| shortened(name, 30));
        page.legend_end = LEFT + across - width(&x_name);
        page.text([page.legend_end, TOP + down + 44.0], x_name, INK);
        page.text([(LEFT - 12.0 - width(&y_name)).max(12.0), TOP - 36.0], y_name, INK);
        page
    }

    pub fn size(&self) -> [usize; 2] {
        [CORNER[0] + self.frame[0] as usize + 60, CORNER[1] + self.frame[1] as usize + 88]
    }

    fn text(&mut self, at: [f32; 2], text: String, colour: Colour) {
        self.ornaments.push(Ornament::Text { at, text, colour });
    }

    fn block(&mut self, at: [f32; 2], size: [f32; 2], colour: Colour) {
        self.ornaments.push(Ornament::Block { at, size, colour });
    }

    /// Shows which colour stands for which value.
    pub fn key(&mut self, name: &str, scale: Scale) {
        let y = TOP + self.frame[1] + 44.0;
        let before = format!(
            "{}{}: up to {}",
            shortened(name, 30),
            if scale.is_logarithmic() { " (log)" } else { "" },
            rounded(scale.low)
        );
        let before =
            if scale.high > scale.low { before } else { before.replace(": up to", ": about") };
        let start = LEFT + width(&before) + 10.0;
        self.text([LEFT, y], before, INK);
        if scale.high > scale.low {
            (0..32u8).for_each(|step| {
                self.block(
                    [start + 8.0 * f32::from(step), y + 5.0],
                    [8.0, 14.0],
                    ramp(f64::from(step) / 31.0),
                )
            });
            self.text([start + 266.0, y], rounded(scale.high) + " and more", INK);
        }
    }

    /// Shows what each colour stands for, as far as there is room.
    pub fn legend(&mut self, entries: impl IntoIterator<Item = (Colour, String)>) {
        let y = TOP + self.frame[1] + 44.0;
        let mut x = LEFT;
        for (colour, text) in entries {
            let next = x + 20.0 + width(&text) + 22.0;
            if next + width("...    ") > self.legend_end {
                return self.text([x, y], "...".to_owned(), INK);
            }
            self.block([x, y + 5.0], [14.0, 14.0], colour);
            self.text([x + 20.0, y], text, INK);
            x = next;
        }
    }

    /// Puts a name beside a place in the frame, on a side where it covers no other name.
    pub fn name(&mut self, [x, y]: [f32; 2], name: &str) {
        let name = shortened(name, 20);
        let wide = width(&name);
        let is_free = |&[x, y]: &[f32; 2]| {
            let covers = |&([u, v], other): &([f32; 2], f32)| {
                x < u + other && u < x + wide && (y - v).abs() < LETTER[1] - 4.0
            };
            x >= 0.0
                && x + wide < self.frame[0] + 50.0
                && (-12.0..self.frame[1] - 20.0).contains(&y)
                && !self.names.iter().any(covers)
        };
        let sides =
            [[x + 7.0, y - 24.0], [x + 7.0, y], [x - 7.0 - wide, y - 24.0], [x - 7.0 - wide, y]];
        if let Some(corner) = sides.into_iter().find(is_free) {
            self.names.push((corner, wide));
            self.text([LEFT + corner[0], TOP + corner[1]], name, INK);
        }
    }
}
