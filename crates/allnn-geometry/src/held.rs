//! Values that stay where their owner keeps them.

use std::panic::RefUnwindSafe;

/// A slice, with whatever keeps it alive.
pub struct Held<T>(Box<dyn AsRef<[T]> + Send + Sync + RefUnwindSafe>);

impl<T> Held<T> {
    pub(crate) fn new(owner: impl AsRef<[T]> + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Box::new(owner))
    }
}

impl<T> std::ops::Deref for Held<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        (*self.0).as_ref()
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Held<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(out)
    }
}
