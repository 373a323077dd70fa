//! From a page and its marks to the bytes of a PNG or an SVG.

use super::marks::Marks;
use super::page::{CORNER, Page};
use super::raster::{Image, Layer};
use super::svg;
use super::view::View;
use crate::Result;

/// The bytes of a page with these layers in its frame, the second over the first.
pub(super) fn compose(
    page: &Page,
    view: &View,
    layers: [Marks<'_>; 2],
    crowded: bool,
    as_svg: bool,
) -> Result<Vec<u8>> {
    let frame = view.size.map(|pixels| pixels as usize);
    let paint = |size, corner| {
        let mut image = Image::blank(size);
        for marks_of in layers {
            let mut layer = Layer::new(frame);
            marks_of(&mut |mark| layer.draw(mark));
            image.lay(&layer, corner, crowded);
        }
        image
    };
    if !as_svg {
        let mut image = paint(page.size(), CORNER);
        page.ornaments.iter().for_each(|ornament| image.adorn(ornament));
        return image.png();
    }
    let mut svg = svg::Svg::new(page.size(), CORNER, frame);
    if crowded {
        svg.embed(&paint(frame, [0, 0]).png()?, frame);
    } else {
        for marks_of in layers {
            let mut marks = Vec::new();
            marks_of(&mut |mark| marks.push(mark));
            svg.draw(&marks);
        }
    }
    Ok(svg.finish(&page.ornaments))
}
