//! `allnn pairs`.

use allnn::{Edges, Pairs};

use crate::args;
use crate::failure::{Failure, Result, usage};
use crate::run::{Run, Shape};

/// The pairs that are written at a time, when they are taken shortest first.
const SHORTEST_BATCH: usize = 1024;

/// Which side of a stream failed.
enum Stop {
    Search(allnn::Error),
    Output(Failure),
}

impl From<allnn::Error> for Stop {
    fn from(error: allnn::Error) -> Self {
        Self::Search(error)
    }
}

pub fn run(args: &args::Pairs) -> Result<()> {
    if args.images {
        return super::images::run(args);
    }
    let radii = args.radius.iter().map(|&radius| args.shared.length(radius));
    let radii = radii.collect::<Result<Vec<f64>>>()?;
    let shape = match radii.len() {
        _ if args.count => Shape::Text,
        _ if args.shortest_first => Shape::Stream,
        0 => Shape::Edges,
        1 => Shape::Stream,
        _ => return usage("several radii go only with --count"),
    };
    let (run, output) = Run::start(&args.shared, shape, Some(&args.against), None)?;
    let periods = run.options.periodic_box.iter().flatten().copied().filter(|&side| side > 0.0);
    let side = periods.fold(f64::INFINITY, f64::min);
    if let Some(radius) = radii.iter().find(|&&radius| radius > side / 2.0) {
        run.console().warn(format_args!(
            "the radius {radius} is more than half the side {side} of --box, so a point may have several images within it; only the nearest counts, unless you give --cell and --images"
        ));
    }
    let mut search = Pairs::new().options(run.options.clone());
    if let Some(sites) = &run.sites {
        search = search.against(&sites.points);
    }
    if let Some(alpha) = args.shared.any_length(args.absolute_error)? {
        search = search.absolute_error(alpha);
    }
    let pairs = run.check(search.of(&run.points.points))?;
    let report = || run.check(pairs.report());
    let (points, sites) = run.nodes();

    let (edges, what) = match (args.closest, args.rank) {
        (Some(k), _) if args.unordered => {
            (pairs.closest_unordered(k), format!("the {k} closest pairs"))
        }
        (Some(k), _) => (pairs.closest(k), format!("the {k} closest pairs")),
        (_, Some(k)) => {
            (pairs.select(k).map(|edge| Edges::from_iter([edge])), format!("the pair of rank {k}"))
        }
        _ if args.shortest_first => {
            let output = output.title(run.title("all pairs"));
            let mut stream = run.write(|| output.edge_stream(points, sites))?;
            let mut rest = pairs.shortest_first();
            loop {
                let batch: Edges = run.check(rest.by_ref().take(SHORTEST_BATCH).collect())?;
                if batch.is_empty() {
                    return run.finish(report()?, || stream.finish());
                }
                run.write(|| stream.write(&batch))?;
            }
        }
        _ if args.count => {
            let counts = run.check(pairs.count_many(&radii))?;
            let lines: String = counts.iter().map(|count| format!("{count}\n")).collect();
            return run.finish(report()?, || output.bytes(lines.as_bytes()));
        }
        _ => {
            let radius = radii[0];
            let output = output.title(run.title(format_args!("pairs within {radius}")));
            let mut stream = run.write(|| output.edge_stream(points, sites))?;
            match pairs.for_each_batch(radius, |batch| {
                run.write(|| stream.write(&batch)).map_err(Stop::Output)
            }) {
                Ok(()) => return run.finish(report()?, || stream.finish()),
                Err(Stop::Search(error)) => return run.check(Err(error)),
                Err(Stop::Output(failure)) => return Err(failure),
            }
        }
    };
    let edges = run.check(edges)?;
    run.finish(report()?, || output.title(run.title(what)).edges(&edges, points, sites))
}
