//! `allnn join`.

use allnn::{Edge, Edges, Join, Ties, UNMATCHED};
use allnn_io::Values;

use crate::args::Against;
use crate::failure::{Result, usage};
use crate::record_args::{self, How};
use crate::run::{Run, Shape};

pub fn run(args: &record_args::Join) -> Result<()> {
    let limit = args.shared.any_length(args.max_distance)?;
    let join = Join::new()
        .matching(args.matching)
        .k(args.k)
        .ties(if args.ties == crate::shared::Ties::All { Ties::All } else { Ties::First })
        .keep_unmatched(args.how == How::Left);
    let join = limit.into_iter().fold(join, Join::max_distance);
    join.check().or_else(|error| {
        usage(error.to_string().replace("a greatest distance", "--max-distance"))
    })?;
    let against = Against {
        against: Some(args.right.clone()),
        against_columns: args.right_columns.clone(),
        against_id: None,
    };
    let (run, output) = Run::start(&args.shared, Shape::Records, Some(&against), None)?;
    let left = &run.points.points;
    let right = run.sites.as_ref().expect("it was given");
    let join = join.options(run.options.clone());
    if args.count {
        let (counts, report) = run.check(join.count_with_report(left, &right.points))?;
        let output =
            output.title(run.title(format_args!("counts within {}", limit.unwrap_or_default())));
        return run.finish(report, || run.per_point(output, &[("count", Values::Counts(&counts))]));
    }

    let (found, report) = run.check(join.run_with_report(left, &right.points))?;
    let pairs = || (0..found.left.len()).filter(|&at| found.right[at] != UNMATCHED);
    let matched = pairs().filter(|&at| at == 0 || found.left[at - 1] != found.left[at]).count();
    run.console().note(format_args!(
        "matches: {}, for {matched} of {} left rows",
        pairs().count(),
        left.len()
    ));
    let (points, sites) = run.nodes();
    run.finish(report, || match run.listing().zip(right.records.as_ref()) {
        Some((listing, records)) => {
            let listing = listing.points(&found.left).beside(records, sites, &found.right);
            run.records(output, listing.with("distance", Values::Numbers(&found.distances)))
        }
        None => {
            let edge = |at: usize| Edge::new(found.left[at], found.right[at], found.distances[at]);
            output.title(run.title("matches")).edges(
                &pairs().map(edge).collect::<Edges>(),
                points,
                sites,
            )
        }
    })
}
