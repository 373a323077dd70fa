//! `allnn mst`.

use allnn::Mst;

use crate::args;
use crate::failure::Result;
use crate::run::{Run, Shape};

pub fn run(args: &args::Mst) -> Result<()> {
    let (run, output) = Run::start(&args.shared, Shape::Edges, None, None)?;
    let len = run.points.points.len();
    if let Some(samples) = args.min_samples.filter(|&samples| samples > len && len > 1) {
        run.console().warn(format_args!(
            "--min-samples is {samples}, but there are only {len} points, so it acts as {len}"
        ));
    }
    let mut search =
        Mst::new().options(run.options.clone()).min_samples(args.min_samples.unwrap_or(1));
    if let Some(rho) = args.within {
        search = search.within(rho);
    }
    let (tree, report) = run.check(match args.supergraph {
        None => search.run_with_report(&run.points.points),
        Some(kind) => search.supergraph_with_report(kind, &run.points.points),
    })?;
    let (points, _) = run.nodes();
    let what = match args.supergraph {
        Some(kind) => format!("{kind} graph"),
        None if args.within.is_some() => "spanning tree".to_owned(),
        None => "minimum spanning tree".to_owned(),
    };
    run.finish(report, || output.title(run.title(what)).edges(&tree, points, points))
}
