//! The formula that decides, in the shapes that the searches need, and the walk that uses nothing else.

mod drafts;
mod formula;
mod gather;
mod kernel;
mod long;
mod plain;
mod scalar;
mod sort;
mod table;
mod vector;
mod walk;
mod wide;

pub(crate) use drafts::Drafts;
pub(crate) use formula::{ABREAST, Formula};
pub(crate) use kernel::{Band, Kernel, Task};
pub(crate) use plain::Plain;
pub(crate) use table::Table;
pub(crate) use walk::{Seeker, Walker};
pub(crate) use wide::Wide;

/// Evaluates `$body` with `$formula` set to [`Plain`] where that is exact, and else to [`Wide`].
macro_rules! with_formula {
    ($norm:expr, $is_plain:expr, $isa:expr, |$formula:ident| $body:expr) => {
        match $crate::exact::Plain::new($norm, $is_plain, $isa) {
            Some(plain) => {
                let $formula = &plain;
                $body
            }
            None => {
                let $formula = &$crate::exact::Wide::new($norm, $isa);
                $body
            }
        }
    };
}
pub(crate) use with_formula;
