//! `allnn outliers`.

use allnn::{OutlierRule, Outliers};
use allnn_io::Values;

use super::describe::rounded;
use crate::analysis_args::{self, Scoring};
use crate::failure::{Result, usage};
use crate::metric;
use crate::run::{Run, Shape, with};

pub fn run(args: &analysis_args::Outliers) -> Result<()> {
    let method = args.method()?;
    let (rule, name) = match (method, args.shared.any_length(args.radius)?) {
        (Scoring::Statistical, _) => {
            (OutlierRule::Statistical(args.multiplier.unwrap_or(2.0)), "mean distance")
        }
        (Scoring::Radius, Some(radius)) => (OutlierRule::Radius(radius), "neighbours in a radius"),
        (Scoring::Radius, None) => return usage("--method radius needs --radius R"),
        (Scoring::Lof, _) => {
            (OutlierRule::LocalFactor(args.threshold.unwrap_or(1.5)), "local outlier factor")
        }
    };
    rule.check().or_else(|error| usage(error.to_string()))?;
    let shape = if args.remove { Shape::Records } else { Shape::PerPoint };
    let (run, output) = Run::start(&args.shared, shape, None, None)?;
    let search = Outliers::new(rule).options(run.options.clone());
    let search = args.k.into_iter().fold(search, Outliers::k);
    let (found, report) = run.check(search.run_with_report(&run.points.points))?;

    let count = found.outliers.iter().filter(|&&outlier| outlier).count();
    let unit =
        if method == Scoring::Lof { String::new() } else { metric::unit(&run.options.metric) };
    let limit = match found.threshold {
        f64::INFINITY => String::new(),
        threshold => format!("; they begin at a score of {}{unit}", rounded(threshold, 3)),
    };
    let share = 100.0 * count as f64 / found.outliers.len().max(1) as f64;
    run.console().note(format_args!("outliers: {count} ({share:.1}%){limit}"));
    let output = output.title(run.title(format_args!("outliers by {name}")));
    let columns =
        [("score", Values::Numbers(&found.scores)), ("outlier", Values::Flags(&found.outliers))];
    run.finish(report, || match run.listing() {
        Some(listing) if args.remove => {
            let points = 0..found.outliers.len() as u32;
            let kept: Vec<u32> = points.filter(|&point| !found.outliers[point as usize]).collect();
            run.records(output, listing.points(&kept))
        }
        Some(listing) => run.records(output, with(listing.noise(&found.outliers), &columns)),
        None => run.per_point(output, &columns),
    })
}
