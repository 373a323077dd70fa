//! Several numbers in one cell: `[1.5, 2.25]`, `(1 2 3)`, `array([1., 2.])`, `52.37, 4.9`,
//! `52°22′N 4°54′E`.

use super::angle::{self, Angle};
use super::plain::{number, number_with_any_mark};
use crate::read::axis::Axis;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Form {
    Bracketed,
    Bare,
    /// Two angles.
    Angles,
    /// Two angles whose letters say which is which. They are returned with the latitude first.
    Compass,
}

/// Replaces `values` with those of a list of at least two.
pub(super) fn parse(text: &str, values: &mut Vec<f64>) -> Option<Form> {
    let text = text.trim();
    let form = match inside_brackets(text) {
        Some(inside) => bracketed(inside, values).or_else(|| angles(inside, values)),
        None => bare(text, values).or_else(|| angles(text, values)),
    };
    form.filter(|_| values.len() > 1)
}

/// What stands in the brackets, which may be those of a call such as `c(…)` or `tensor([…])`.
fn inside_brackets(text: &str) -> Option<&str> {
    let is_name = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '.';
    let call = text.trim_start_matches(is_name);
    let is_called = call.starts_with('(') && !text.starts_with(|c: char| c.is_ascii_digit());
    let text = if is_called { call } else { text };
    if !text.starts_with(['[', '(', '{']) || !text.ends_with([']', ')', '}']) {
        return None;
    }
    let inside = text.trim_start_matches(['[', '(', '{']).trim_end_matches([']', ')', '}']);
    Some(inside.split_once("], dtype=").map_or(inside, |(list, _)| list))
}

fn bracketed(inside: &str, values: &mut Vec<f64>) -> Option<Form> {
    // NumPy prints each item of a Python list as `np.float64(1.5)`.
    let item = |text: &str| {
        let wrapped = text.strip_prefix("np.").and_then(|call| call.split_once('('));
        number(wrapped.map_or(text, |(_, argument)| argument.trim_end_matches(')')))
    };
    match inside {
        _ if inside.contains(';') => collect(inside.split(';'), number_with_any_mark, values),
        _ if inside.contains(',') => collect(inside.split(','), item, values),
        _ => collect(inside.split_whitespace(), item, values),
    }
    .map(|()| Form::Bracketed)
}

fn bare(text: &str, values: &mut Vec<f64>) -> Option<Form> {
    let mut by = |delimiter: &str| {
        let items = text.contains(delimiter).then(|| text.split(delimiter))?;
        collect(items, number_with_any_mark, values)
    };
    by(";")
        .or_else(|| by(", "))
        .or_else(|| by(" "))
        .or_else(|| collect(text.split(','), number, values))
        .map(|()| Form::Bare)
}

fn collect<'t>(
    items: impl Iterator<Item = &'t str>,
    read: impl Fn(&str) -> Option<f64>,
    values: &mut Vec<f64>,
) -> Option<()> {
    values.clear();
    for item in items {
        values.push(read(item.trim())?);
    }
    Some(())
}

fn angles(text: &str, values: &mut Vec<f64>) -> Option<Form> {
    /// No pair of angles is longer, and each place in it is tried as the cut.
    const LONGEST: usize = 80;
    if text.len() > LONGEST || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let evident = |text: &str| angle::parse(text).filter(Angle::is_evident);
    let cut_at = |marks: &[char]| {
        text.match_indices(marks).find_map(|(at, _)| {
            let pair = (evident(&text[..at])?, evident(&text[at + 1..])?);
            let is_matched = match (pair.0.axis, pair.1.axis) {
                (Some(first), Some(second)) => first != second,
                (first, second) => first == second,
            };
            is_matched.then_some(pair)
        })
    };
    let (first, second) = cut_at(&[';', '/', ',']).or_else(|| cut_at(&[' ']))?;
    values.clear();
    values.extend([first.degrees(false), second.degrees(false)]);
    if first.axis == Some(Axis::Longitude) {
        values.reverse();
    }
    Some(if first.axis.is_some() { Form::Compass } else { Form::Angles })
}
