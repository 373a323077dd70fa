//! Drawing in SVG.

use std::collections::BTreeMap;

use base64::Engine;

use super::colour::Colour;
use super::marks::{Mark, Ornament};
use super::raster::LETTER;

pub(super) struct Svg(String);

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

impl Svg {
    /// Starts a page, and a frame on it that clips the marks.
    pub fn new([width, height]: [usize; 2], [x, y]: [usize; 2], frame: [usize; 2]) -> Self {
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"18\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n\
             <svg x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\" fill=\"none\" stroke-linecap=\"round\">\n",
            frame[0], frame[1]
        ))
    }

    /// Adds marks, as one path for each colour and width. A dot is a very short line with round ends.
    pub fn draw(&mut self, marks: &[Mark]) {
        let mut paths: BTreeMap<(Colour, u32), String> = BTreeMap::new();
        for &mark in marks {
            let (colour, width, step) = match mark {
                Mark::Dot { at: [x, y], radius, colour } => {
                    (colour, 2.0 * radius, format!("M{x:.1} {y:.1}h.01"))
                }
                Mark::Line { from: [x, y], to: [u, v], width, colour } => {
                    (colour, width, format!("M{x:.1} {y:.1}L{u:.1} {v:.1}"))
                }
            };
            paths.entry((colour, width.to_bits())).or_default().push_str(&step);
        }
        for ((colour, width), steps) in paths {
            let (colour, width) = (hex(colour), f32::from_bits(width));
            self.0 +=
                &format!("<path stroke=\"{colour}\" stroke-width=\"{width:.1}\" d=\"{steps}\"/>\n");
        }
    }

    /// Fills the frame with a PNG.
    pub fn embed(&mut self, png: &[u8], [width, height]: [usize; 2]) {
        let data = base64::engine::general_purpose::STANDARD.encode(png);
        self.0 += &format!(
            "<image width=\"{width}\" height=\"{height}\" xlink:href=\"data:image/png;base64,{data}\"/>\n"
        );
    }

    pub fn finish(mut self, ornaments: &[Ornament]) -> Vec<u8> {
        self.0 += "</svg>\n<style>text{stroke:#fff;stroke-width:4px;paint-order:stroke}</style>\n";
        for ornament in ornaments {
            self.0 += &match ornament {
                Ornament::Block { at: [x, y], size: [width, height], colour } => {
                    format!(
                        "<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width}\" height=\"{height}\" fill=\"{}\"/>\n",
                        hex(*colour)
                    )
                }
                Ornament::Text { at: [x, y], text, colour } => {
                    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
                    let text = text.replace(
                        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
                        " ",
                    );
                    format!(
                        "<text x=\"{x:.0}\" y=\"{:.0}\" fill=\"{}\">{text}</text>\n",
                        y + 0.75 * LETTER[1],
                        hex(*colour)
                    )
                }
            };
        }
        (self.0 + "</svg>\n").into_bytes()
    }
}
