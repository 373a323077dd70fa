//! A table written in any dialect reads back as the same points, or with a warning or an error.

use allnn_io::{ReadOptions, read_bytes};
use fastrand::Rng;

use crate::warns;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Plain,
    Grouped,
    Wkt,
    Brackets,
    Degrees,
    Compass,
    LetterColumns,
}

#[derive(Debug)]
struct Dialect {
    separator: &'static str,
    line_end: &'static str,
    decimal_comma: bool,
    places: usize,
    notation: Notation,
    axes: Option<[&'static str; 2]>,
    has_names: bool,
    has_population: bool,
    quotes_all: bool,
    preamble: &'static str,
    has_footer: bool,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl Dialect {
    fn random(rng: &mut Rng) -> Self {
        use Notation::*;
        let notation = pick(
            rng,
            &[Plain, Plain, Plain, Grouped, Wkt, Brackets, Degrees, Compass, LetterColumns],
        );
        let axes = match notation {
            Degrees | Compass | LetterColumns => pick(rng, &[["lon", "lat"], ["Länge", "Breite"]]),
            _ => pick(rng, &[["x", "y"], ["X (m)", "Y (m)"], ["p", "q"]]),
        };
        let axes = (rng.u8(..4) > 0).then_some(axes);
        let is_plain = matches!(notation, Plain | Grouped);
        let has_names = rng.bool();
        let separator = pick(rng, &[",", ",", ";", "\t", "|", " ", ", "]);
        let decimal_comma = !matches!(notation, Wkt | Brackets) && rng.u8(..3) == 0;
        // Only a semicolon hints that 1.234 may be a whole number.
        let needs_places = !is_plain || notation == Grouped && decimal_comma && separator != ";";
        Self {
            separator,
            line_end: pick(rng, &["\n", "\r\n", "\r"]),
            decimal_comma,
            places: pick(rng, &[0, 1, 2, 3, 6]).max(usize::from(needs_places)),
            notation,
            axes,
            has_names,
            // Nothing tells a count from a coordinate, unless the coordinates stand out.
            has_population: rng.bool() && (!is_plain || axes.is_some_and(|axes| axes[0] != "p")),
            quotes_all: rng.u8(..5) == 0,
            preamble: pick(rng, &["", "", "\u{feff}", "# made by hand\n", "Field survey\n\n"]),
            has_footer: has_names && is_plain && rng.u8(..3) == 0,
        }
    }

    fn number(&self, value: f64) -> String {
        let mut text = format!("{value:.*}", self.places);
        let point = text.find('.').unwrap_or(text.len());
        if self.notation == Notation::Grouped && value.abs() >= 1000.0 {
            text.insert(point - 3, ',');
        }
        let swap = |c| match c {
            '.' if self.decimal_comma => ',',
            ',' if self.decimal_comma => '.',
            other => other,
        };
        text.chars().map(swap).collect()
    }

    fn coordinates(&self, [x, y]: [f64; 2]) -> Vec<String> {
        let across = if x < 0.0 { "W" } else { "E" };
        let up = if y < 0.0 { "S" } else { "N" };
        let [a, b, size_a, size_b] = [x, y, x.abs(), y.abs()].map(|value| self.number(value));
        match self.notation {
            Notation::Plain | Notation::Grouped => vec![a, b],
            Notation::Wkt => vec![format!("POINT ({a} {b})")],
            Notation::Brackets => vec![format!("[{a}, {b}]")],
            Notation::Degrees => vec![a + "°", b + "°"],
            Notation::Compass => vec![format!("{size_a}°{across}"), format!("{size_b}°{up}")],
            Notation::LetterColumns => vec![size_a, across.into(), size_b, up.into()],
        }
    }

    fn line(&self, name: &str, coordinates: Vec<String>, population: String) -> String {
        let cells = (self.has_names.then(|| name.to_owned()).into_iter())
            .chain(coordinates)
            .chain(self.has_population.then_some(population));
        let quote = |cell: String| match self.quotes_all || cell.contains(&self.separator[..1]) {
            true => format!("\"{cell}\""),
            false => cell,
        };
        cells.map(quote).collect::<Vec<_>>().join(self.separator) + "\n"
    }

    fn write(&self, points: &[[f64; 2]], rng: &mut Rng) -> String {
        const NAMES: [&str; 9] =
            ["Oslo", "Ēps", "New York", "# 2", "#7", "% arabica", "//b", "東京", "a, b"];
        let mut text = self.preamble.to_owned();
        if let Some([x, y]) = self.axes {
            let names = match self.notation {
                Notation::Wkt | Notation::Brackets => vec!["where"],
                Notation::LetterColumns => vec![x, "EW", y, "NS"],
                _ => vec![x, y],
            };
            text += &self.line("name", names.into_iter().map(String::from).collect(), "pop".into());
        }
        for &point in points {
            text += &self.line(
                pick(rng, &NAMES),
                self.coordinates(point),
                rng.u32(..99_999).to_string(),
            );
        }
        if self.has_footer {
            let (label, count) = pick(rng, &[("Yhteensä", 1), ("Средняя", points.len())]);
            let summary = [0, 1]
                .map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / count as f64);
            text += &self.line(label, self.coordinates(summary), "1".into());
        }
        text.replace('\n', self.line_end)
    }
}

#[test]
fn no_dialect_is_misread_in_silence() {
    const TRIALS: usize = 4000;
    let mut right = 0;
    for seed in 0..TRIALS {
        let rng = &mut Rng::with_seed(seed as u64);
        let dialect = Dialect::random(rng);
        let size = if dialect.notation == Notation::Grouped { 9000.0 } else { 170.0 };
        let len = rng.usize(4..30);
        let mut value =
            || format!("{:.*}", dialect.places, size * (rng.f64() - 0.5)).parse().unwrap();
        let points: Vec<[f64; 2]> = (0..len).map(|_| [value(), value()]).collect();
        let text = dialect.write(&points, rng);
        let Ok(table) = read_bytes(text.as_bytes(), &ReadOptions::new()) else { continue };
        let is_right = table.coords == points.as_flattened();
        assert!(
            is_right || warns(&table, ""),
            "{dialect:?}\n{}\n{table:?}",
            text.replace('\r', "\n")
        );
        right += usize::from(is_right);
    }
    assert!(right > TRIALS * 95 / 100, "only {right} were read rightly");
}
