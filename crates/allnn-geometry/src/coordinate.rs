//! The types that coordinates may come in.

use crate::held::Held;
use crate::narrow::Numbers;

/// A number that can be widened to a coordinate: `f32`, `f64`, or an integer of up to 64 bits. It
/// cannot be implemented for other types.
///
/// ```
/// use allnn_geometry::Points;
///
/// assert_eq!(Points::from_flat(&[255u8], 1)?, Points::from_flat(&[255f32], 1)?);
/// assert!(Points::from_flat(&[u64::MAX], 1).is_err()); // No f64 equals it.
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Coordinate: sealed::Widen {}

mod sealed {
    use super::{Held, Numbers};

    pub trait Widen: Copy + Send + Sync + std::panic::RefUnwindSafe + 'static {
        /// The same value as an `f64`, or the integer that no `f64` equals.
        fn widen(self) -> Result<f64, i128>;

        /// What stores them as they are, if they are narrow enough to be worth it.
        const KEEP: Option<fn(Held<Self>) -> Numbers> = None;

        /// The same vector, if it is one of `f64` already.
        fn as_wide(values: Vec<Self>) -> Result<Vec<f64>, Vec<Self>> {
            Err(values)
        }

        /// The same for values that have an owner.
        fn as_held_wide(values: Held<Self>) -> Result<Held<f64>, Held<Self>> {
            Err(values)
        }
    }
}

macro_rules! lossless {
    ($($number:ty: $keep:expr),*) => {$(
        impl Coordinate for $number {}

        impl sealed::Widen for $number {
            fn widen(self) -> Result<f64, i128> {
                Ok(f64::from(self))
            }

            const KEEP: Option<fn(Held<Self>) -> Numbers> = $keep;
        }
    )*};
}
lossless!(f32: Some(Numbers::Single), u8: Some(Numbers::Byte), i8: Some(Numbers::SignedByte));
lossless!(i16: None, i32: None, u16: None, u32: None);

impl Coordinate for f64 {}

impl sealed::Widen for f64 {
    fn widen(self) -> Result<f64, i128> {
        Ok(self)
    }

    fn as_wide(values: Vec<f64>) -> Result<Vec<f64>, Vec<f64>> {
        Ok(values)
    }

    fn as_held_wide(values: Held<f64>) -> Result<Held<f64>, Held<f64>> {
        Ok(values)
    }
}

macro_rules! checked {
    ($($number:ty)*) => {$(
        impl Coordinate for $number {}

        impl sealed::Widen for $number {
            fn widen(self) -> Result<f64, i128> {
                let wide = self as f64;
                if wide as i128 == self as i128 { Ok(wide) } else { Err(self as i128) }
            }
        }
    )*};
}
checked!(i64 u64 isize usize);
