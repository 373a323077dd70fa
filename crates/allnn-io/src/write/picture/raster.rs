//! Drawing in pixels. Marks add ink to a layer, so that crowded places show as darker ones.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::colour::Colour;
use super::marks::{Mark, Ornament};
use crate::Result;

/// The width of a letter, and the height of a line of text.
pub(super) const LETTER: [f32; 2] =
    [get_raster_width(FontWeight::Regular, RasterHeight::Size24) as f32, 24.0];

pub(super) struct Image {
    size: [usize; 2],
    pixels: Vec<Colour>,
}

/// For each pixel, the sums of ink times red, green and blue, and of ink.
pub(super) struct Layer {
    size: [usize; 2],
    ink: Vec<[f32; 4]>,
}

impl Layer {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, ink: vec![[0.0; 4]; size[0] * size[1]] }
    }

    fn add(&mut self, [x, y]: [i32; 2], colour: Colour, amount: f32) {
        if amount > 0.0 && (x as usize) < self.size[0] && (y as usize) < self.size[1] {
            let sums = &mut self.ink[y as usize * self.size[0] + x as usize];
            (0..3).for_each(|channel| sums[channel] += amount * f32::from(colour[channel]));
            sums[3] += amount;
        }
    }

    pub fn draw(&mut self, mark: Mark) {
        match mark {
            Mark::Dot { at: [x, y], radius, colour } => {
                for row in (y - radius - 0.5) as i32..=(y + radius + 0.5) as i32 {
                    for column in (x - radius - 0.5) as i32..=(x + radius + 0.5) as i32 {
                        let apart = ((column as f32 + 0.5 - x).powi(2)
                            + (row as f32 + 0.5 - y).powi(2))
                        .sqrt();
                        self.add([column, row], colour, (radius + 0.5 - apart).min(1.0));
                    }
                }
            }
            Mark::Line { from, to, width, colour } => self.line(from, to, width, colour),
        }
    }

    /// Steps along the longer axis, and covers the width of the line across the other.
    fn line(&mut self, from: [f32; 2], to: [f32; 2], width: f32, colour: Colour) {
        let long = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
        let (from, to) = if from[long] <= to[long] { (from, to) } else { (to, from) };
        let slope =
            (to[1 - long] - from[1 - long]) / (to[long] - from[long]).max(f32::MIN_POSITIVE);
        let half = width / 2.0 * (1.0 + slope * slope).sqrt();
        let overlap =
            |cell: i32, low: f32, high: f32| high.min(cell as f32 + 1.0) - low.max(cell as f32);
        for step in from[long].max(0.0) as i32..=to[long].min(self.size[long] as f32) as i32 {
            let middle = from[1 - long]
                + slope * ((step as f32 + 0.5).clamp(from[long], to[long]) - from[long]);
            // A line shorter than a pixel still shows.
            let length = overlap(step, from[long], to[long]).max(0.1);
            for side in (middle - half) as i32..=(middle + half) as i32 {
                let pixel = if long == 0 { [step, side] } else { [side, step] };
                self.add(pixel, colour, length * overlap(side, middle - half, middle + half));
            }
        }
    }
}

impl Image {
    pub fn blank(size: [usize; 2]) -> Self {
        Self { size, pixels: vec![[255; 3]; size[0] * size[1]] }
    }

    fn blend(&mut self, [x, y]: [usize; 2], colour: [f32; 3], opacity: f32) {
        if x < self.size[0] && y < self.size[1] {
            for (old, new) in self.pixels[y * self.size[0] + x].iter_mut().zip(colour) {
                *old = (f32::from(*old) * (1.0 - opacity) + new * opacity).round() as u8;
            }
        }
    }

    /// Lays a layer on, with its corner at `corner`. If it is `crowded`, opacity follows the
    /// logarithm of the amount of ink.
    pub fn lay(&mut self, layer: &Layer, corner: [usize; 2], crowded: bool) {
        let inked =
            layer.ink.iter().step_by(7).map(|sums| f64::from(sums[3])).filter(|&ink| ink > 0.0);
        let full = super::view::quantiles(inked, 0.1)[1].max(1.0) as f32;
        for (at, &[red, green, blue, ink]) in
            layer.ink.iter().enumerate().filter(|(_, sums)| sums[3] > 0.0)
        {
            let depth =
                if crowded { (0.35 + 0.65 * ink.ln_1p() / full.ln_1p()).min(1.0) } else { 1.0 };
            let pixel = [corner[0] + at % layer.size[0], corner[1] + at / layer.size[0]];
            self.blend(pixel, [red, green, blue].map(|sum| sum / ink), ink.min(1.0) * depth);
        }
    }

    pub fn adorn(&mut self, ornament: &Ornament) {
        match ornament {
            Ornament::Block { at, size, colour } => {
                for y in at[1] as usize..(at[1] + size[1]) as usize {
                    (at[0] as usize..(at[0] + size[0]) as usize)
                        .for_each(|x| self.blend([x, y], colour.map(f32::from), 1.0));
                }
            }
            Ornament::Text { at, text, colour } => {
                // A white rim keeps letters legible where lines cross them.
                for [x, y] in [
                    [-2.0, 0.0],
                    [2.0, 0.0],
                    [0.0, -2.0],
                    [0.0, 2.0],
                    [-1.0, -1.0],
                    [1.0, -1.0],
                    [-1.0, 1.0],
                    [1.0, 1.0],
                ] {
                    self.letter([at[0] + x, at[1] + y], text, [255; 3]);
                }
                self.letter(*at, text, *colour);
            }
        }
    }

    fn letter(&mut self, at: [f32; 2], text: &str, colour: Colour) {
        let glyph = |c| get_raster(c, FontWeight::Regular, RasterHeight::Size24);
        for (count, glyph) in text.chars().filter_map(|c| glyph(c).or(glyph('?'))).enumerate() {
            for (y, row) in glyph.rows().enumerate() {
                for (x, &cover) in row.iter().enumerate() {
                    let pixel =
                        [at[0] as usize + count * LETTER[0] as usize + x, at[1] as usize + y];
                    self.blend(pixel, colour.map(f32::from), f32::from(cover) / 255.0);
                }
            }
        }
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(self.pixels.as_flattened())?;
            writer.finish()
        });
        written.map_err(std::io::Error::other)?;
        Ok(bytes)
    }
}
