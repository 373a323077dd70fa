//! `allnn describe`.

use allnn::{Description, describe};
use allnn_io::Table;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::run::{Run, Shape};
use crate::{args, metric};

const QUANTILES: [(&str, f64); 7] = [
    ("min", 0.0),
    ("5%", 0.05),
    ("25%", 0.25),
    ("median", 0.5),
    ("75%", 0.75),
    ("95%", 0.95),
    ("max", 1.0),
];
/// The most axes whose extent is listed.
const AXES: usize = 8;
const BINS: usize = 12;
const BAR: usize = 40;

pub fn run(args: &args::Describe) -> Result<()> {
    let (run, output) = Run::start(&args.shared, Shape::Text, None, None)?;
    let found = run.check(describe(&run.points.points, &run.options))?;
    let table = &run.points.table;
    let wants_json = args.json
        || args
            .shared
            .writing
            .output
            .as_ref()
            .is_some_and(|path| path.extension() == Some("json".as_ref()));
    run.finish(found.report, || {
        let text = if wants_json {
            as_json(&found, table).to_string()
        } else {
            as_text(&found, table, &metric::unit(&run.options.metric))
        };
        output.bytes((text + "\n").as_bytes())
    })
}

/// A point's id, or else its row.
fn name(table: &Table, point: u32) -> Value {
    table
        .ids
        .as_ref()
        .map_or(table.row_number(point as usize).into(), |ids| ids[point as usize].as_str().into())
}

fn as_json(found: &Description, table: &Table) -> Value {
    let (min, max): (Vec<f64>, Vec<f64>) = found.extent.iter().copied().unzip();
    let quantiles = QUANTILES.iter().map(|&(name, share)| (name, found.quantile(share)));
    json!({
        "points": found.points,
        "dims": table.dims,
        "columns": table.columns,
        "skipped": table.skipped(),
        "min": min,
        "max": max,
        "duplicates": found.duplicates,
        "nearest": quantiles.chain([("mean", found.mean())]).collect::<Value>(),
        "closest_pair": found.closest.map(|pair| {
            json!({"source": name(table, pair.source), "target": name(table, pair.target), "distance": pair.distance})
        }),
        "hopkins": found.pattern.map(|pattern| pattern.hopkins),
        "clark_evans": found.pattern.map(|pattern| pattern.clark_evans),
        "reading": found.pattern.map(|pattern| pattern.reading()),
    })
}

/// A number to so many significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-5..1e10).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

fn as_text(found: &Description, table: &Table, unit: &str) -> String {
    let mut lines = vec![format!("Points        {} in {}-D", found.points, table.dims)];
    lines.extend((table.skipped() > 0).then(|| format!("Skipped rows  {}", table.skipped())));
    lines.push(format!("Duplicates    {}", found.duplicates));
    for (axis, (&(low, high), column)) in
        found.extent.iter().zip(&table.columns).take(AXES).enumerate()
    {
        let (title, column) =
            (if axis == 0 { "Extent" } else { "" }, column.replace(char::is_control, " "));
        lines.push(format!("{title:14}{column}: {} to {}", rounded(low, 9), rounded(high, 9)));
    }
    lines.extend(
        (found.extent.len() > AXES)
            .then(|| format!("{:14}and {} more, which --json lists", "", table.dims - AXES)),
    );
    if let (Some(pair), Some(mean)) = (found.closest, found.mean()) {
        let (source, target) = (name(table, pair.source), name(table, pair.target));
        let rows = if table.ids.is_some() { "" } else { "rows " };
        lines.push(format!(
            "Closest pair  {rows}{source} and {target}, {}{unit} apart",
            rounded(pair.distance, 4)
        ));
        lines
            .push(format!("\nDistance to the nearest neighbour (mean {}{unit})", rounded(mean, 4)));
        lines.push(QUANTILES.map(|(name, _)| format!(" {name:>10}")).concat());
        lines.push(
            QUANTILES
                .map(|(_, share)| {
                    format!(" {:>10}", rounded(found.quantile(share).unwrap_or(mean), 4))
                })
                .concat(),
        );
        lines.extend(histogram(&found.nearest));
    }
    if let Some(pattern) = found.pattern {
        lines.push(format!(
            "\nHopkins       {:.2}  (0.5 is random, 1 is clumped, 0 is regular)",
            pattern.hopkins
        ));
        lines.push(format!(
            "Clark-Evans   {:.2}  (1 is random, less is clumped, more is regular)",
            pattern.clark_evans
        ));
        lines.push(pattern.reading().to_owned());
    }
    lines.join("\n")
}

/// Equal bins of sorted values up to the 99th percentile, and one for the tail.
fn histogram(sorted: &[f64]) -> Vec<String> {
    let (low, high) = (sorted[0], sorted[sorted.len() * 99 / 100]);
    // Distances that differ only by rounding have no shape to show.
    if !high.is_finite() || high - low <= high * 1e-9 {
        return Vec::new();
    }
    let mut taken = 0;
    let mut bins = Vec::new();
    let step = (high - low) / BINS as f64;
    let digits = ((high / step).log10() as usize + 2).min(12);
    for bin in 1..=BINS {
        let end = if bin == BINS { high } else { low + step * bin as f64 };
        let reached = sorted.partition_point(|&value| value <= end);
        bins.push((
            format!("up to {}", rounded(end, digits)),
            reached - std::mem::replace(&mut taken, reached),
        ));
    }
    bins.extend((taken < sorted.len()).then(|| ("more".to_owned(), sorted.len() - taken)));
    let most = bins.iter().map(|bin| bin.1).max().unwrap_or(1);
    let line = |(label, count): (String, usize)| {
        format!("  {label:<18}{:BAR$} {count}", "#".repeat((count * BAR).div_ceil(most)))
    };
    [String::new()].into_iter().chain(bins.into_iter().map(line)).collect()
}
