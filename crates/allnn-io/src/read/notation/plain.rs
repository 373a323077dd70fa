//! One number inside a longer text.

use crate::read::exact::{EXACT_INTEGERS, check_exact};

/// Reads a number with a decimal point, and perhaps a typographic minus sign.
pub(super) fn number(text: &str) -> Option<f64> {
    if let Some(size) = text.strip_prefix('\u{2212}') {
        return ascii_number(size).map(|size| -size).filter(|_| !size.starts_with('-'));
    }
    ascii_number(text)
}

fn ascii_number(text: &str) -> Option<f64> {
    let value: f64 = fast_float2::parse(text).ok()?;
    (value.abs() < EXACT_INTEGERS || check_exact(text.as_bytes(), value).is_ok()).then_some(value)
}

/// The same, where a comma can only be the decimal mark.
pub(super) fn number_with_any_mark(text: &str) -> Option<f64> {
    match text.split_once(',') {
        Some((whole, fraction)) if !fraction.is_empty() => number(&format!("{whole}.{fraction}")),
        _ => number(text),
    }
}
