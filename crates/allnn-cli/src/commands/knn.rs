//! `allnn knn`.

use std::collections::HashMap;

use allnn::{Knn, KnnRule, Neighbours, Ties, UNMATCHED};
use allnn_io::Values;

use crate::args;
use crate::failure::Result;
use crate::run::{Run, Shape};

pub fn run(args: &args::Knn) -> Result<()> {
    let max_distance = args.shared.any_length(args.max_distance)?;
    let shape = if args.per_point { Shape::PerPoint } else { Shape::Edges };
    let (run, output) =
        Run::start(&args.shared, shape, Some(&args.against), args.groups.as_deref())?;
    let ties = if args.ties == crate::shared::Ties::All { Ties::All } else { Ties::First };
    let rule = KnnRule::new(args.k).ties(ties).skip_coincident(args.skip_coincident);
    let mut search = Knn::new(rule.max_distance(max_distance.unwrap_or(f64::INFINITY)))
        .within(args.within.unwrap_or(0.0))
        .options(run.options.clone());
    if let Some(alpha) = args.shared.any_length(args.absolute_error)? {
        search = search.absolute_error(alpha);
    }
    if let Some(alpha) = args.shared.any_length(args.near_ties)? {
        search = search.near_ties(alpha);
    }
    let mut labels = HashMap::new();
    if let Some(groups) = run.points.groups(&mut labels)? {
        search = search.groups(&groups);
    }
    if let Some(sites) = &run.sites {
        search = search.against(&sites.points);
        if let Some(groups) = sites.groups(&mut labels)? {
            search = search.site_groups(&groups);
        }
    }
    let output = output.title(run.title(match args.k {
        1 => "nearest neighbours".to_owned(),
        k => format!("{k} nearest neighbours"),
    }));
    let (points, sites) = run.nodes();
    if args.unordered {
        let (edges, report) = run.check(search.run_unordered(&run.points.points))?;
        return run.finish(report, || output.edges(&edges, points, sites));
    }
    let (rows, report) = run.check(search.run_with_report(&run.points.points))?;

    let others =
        run.sites.as_ref().map_or(rows.len().saturating_sub(1), |sites| sites.points.len());
    if others < args.k && !rows.is_empty() {
        run.console()
            .note(format_args!("k is {}, but each point has only {others} to choose from", args.k));
    }
    run.finish(report, || {
        if !args.per_point {
            return output.neighbours(
                &rows,
                (ties == Ties::First && args.near_ties.is_none()).then_some(args.k),
                points,
                sites,
            );
        }
        let [nearest, mean, kth] = summaries(&rows, args.k);
        let columns = [("nearest", &nearest), ("mean", &mean), ("kth", &kth)];
        let mut columns = Vec::from(columns.map(|(name, values)| (name, Values::Numbers(values))));
        let firsts: Vec<u32> =
            rows.rows().map(|row| row.indices().first().copied().unwrap_or(UNMATCHED)).collect();
        columns.push(("nearest_row", Values::Rows(&firsts, &sites)));
        if run.sites.as_ref().unwrap_or(&run.points).table.ids.is_some() {
            columns.push(("nearest_id", Values::Ids(&firsts, &sites)));
        }
        run.per_point(output, &columns)
    })
}

/// The first, mean and k-th distance of each row, or NaN where a row is too short to have one.
fn summaries(rows: &Neighbours, k: usize) -> [Vec<f64>; 3] {
    let column = |summary: &dyn Fn(&[f64]) -> Option<f64>| {
        rows.rows()
            .map(|row| summary(&row.distances()[..k.min(row.len())]).unwrap_or(f64::NAN))
            .collect()
    };
    [
        column(&|row| row.first().copied()),
        column(&|row| Some(row.iter().sum::<f64>() / row.len() as f64)),
        column(&|row| row.get(k - 1).copied()),
    ]
}
