//! Angles as people write them: `52.37°`, `52° 22′ 12″ N`, `W 3.7`, `12h30m49.4s`, `-00:30:00`.

use super::plain::number_with_any_mark;
use crate::read::axis::Axis;

/// The unit that the text gives its first number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Degrees,
    Hours,
    Unstated,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Angle {
    /// In its unit, with any minutes and seconds added.
    pub value: f64,
    pub unit: Unit,
    /// The axis that its N, S, E or W belongs to.
    pub axis: Option<Axis>,
    pub has_minutes: bool,
}

impl Angle {
    /// Whether it can only be an angle, which a time of day, a seat 12E or a plain number need not be.
    pub fn is_evident(&self) -> bool {
        self.unit != Unit::Unstated || self.axis.is_some() && self.value.fract() != 0.0
    }

    /// `in_hours` says that bare hours, minutes and seconds are the custom, as for right ascension.
    pub fn degrees(&self, in_hours: bool) -> f64 {
        let is_implied = in_hours && self.has_minutes && self.unit == Unit::Unstated;
        if self.unit == Unit::Hours || is_implied { 15.0 * self.value } else { self.value }
    }
}

/// The axis and the sign that a point of the compass stands for.
pub(super) fn hemisphere(text: &str) -> Option<(Axis, f64)> {
    let known = [
        ("north", Axis::Latitude, 1.0),
        ("south", Axis::Latitude, -1.0),
        ("east", Axis::Longitude, 1.0),
        ("west", Axis::Longitude, -1.0),
    ];
    let spells =
        |word: &str| text.eq_ignore_ascii_case(word) || text.eq_ignore_ascii_case(&word[..1]);
    known.into_iter().find(|(word, ..)| spells(word)).map(|(_, axis, sign)| (axis, sign))
}

/// The text without its point of the compass, which may stand at either end.
fn without_hemisphere(text: &str) -> (&str, Option<(Axis, f64)>) {
    let is_letter = |c: char| c.is_ascii_alphabetic();
    let after = text.trim_start_matches(is_letter);
    if let Some(found) = hemisphere(&text[..text.len() - after.len()]) {
        return (after.trim_start(), Some(found));
    }
    let before = text.trim_end_matches(is_letter);
    let letters = &text[before.len()..];
    // The s of `12m30s` counts seconds, and in `12m30sS` the next one does not.
    let (seconds, letters) = match letters.strip_prefix('s').filter(|_| before.contains('m')) {
        Some(rest) => (1, rest),
        None => (0, letters),
    };
    match hemisphere(letters) {
        Some(found) => (text[..before.len() + seconds].trim_end(), Some(found)),
        None => (text, None),
    }
}

pub(super) fn parse(text: &str) -> Option<Angle> {
    let (text, compass) = without_hemisphere(text.trim());
    let negative = text.starts_with(['-', '\u{2212}']);
    let mut rest = text.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(text);
    let mut unit = Unit::Unstated;
    let mut value = 0.0;
    let mut parts = 0;
    while !rest.is_empty() {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
        let number = number_with_any_mark(&rest[..rest.len() - after.len()])?;
        rest = after.trim_start_matches(|c: char| !c.is_ascii_digit());
        let goes_on = !rest.is_empty();
        match (parts, after[..after.len() - rest.len()].trim()) {
            (_, "") => {}
            (0 | 1, ":") if goes_on => {}
            (0, "°" | "º" | "˚" | "deg") => unit = Unit::Degrees,
            (0, "d") if goes_on => unit = Unit::Degrees,
            (0, "h") if goes_on => unit = Unit::Hours,
            (1, "'" | "′" | "’" | "´" | "m") => {}
            (2, "\"" | "\"\"" | "″" | "”" | "''" | "′′" | "’’" | "s") => {}
            _ => return None,
        }
        if parts > 2 || parts > 0 && number > 60.0 || goes_on && number.fract() != 0.0 {
            return None;
        }
        value += number / [1.0, 60.0, 3600.0][parts];
        parts += 1;
    }
    let negative = negative || compass.is_some_and(|(_, sign)| sign < 0.0);
    (parts > 0).then_some(Angle {
        value: if negative { -value } else { value },
        unit,
        axis: compass.map(|(axis, _)| axis),
        has_minutes: parts > 1,
    })
}
