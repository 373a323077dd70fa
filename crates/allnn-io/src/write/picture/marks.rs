//! What a picture is made of.

use super::colour::Colour;

/// Something drawn inside the frame, in its pixels.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Dot { at: [f32; 2], radius: f32, colour: Colour },
    Line { from: [f32; 2], to: [f32; 2], width: f32, colour: Colour },
}

/// Shows the marks of one layer to a function that draws them.
pub(super) type Marks<'a> = &'a dyn Fn(&mut dyn FnMut(Mark));

/// Something drawn on the page, by its top left corner.
pub(super) enum Ornament {
    Block { at: [f32; 2], size: [f32; 2], colour: Colour },
    Text { at: [f32; 2], text: String, colour: Colour },
}
