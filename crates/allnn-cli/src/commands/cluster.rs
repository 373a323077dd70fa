//! `allnn cluster`.

use allnn::{Linkage, Mst, reciprocal_linkage_with_report};
use allnn_io::Values;

use crate::args;
use crate::failure::Result;
use crate::run::{Run, Shape};

pub fn run(args: &args::Cluster) -> Result<()> {
    let (run, output) = Run::start(&args.shared, Shape::PerPoint, None, None)?;
    let points = &run.points.points;
    let (linkage, report, what) = if args.reciprocal {
        let (linkage, report) = run.check(reciprocal_linkage_with_report(points, &run.options))?;
        (linkage, report, "reciprocal nearest neighbours")
    } else {
        let search =
            Mst::new().options(run.options.clone()).min_samples(args.min_samples.unwrap_or(1));
        let (tree, report) = run.check(search.run_with_report(points))?;
        (
            run.check(Linkage::from_edges(points.len(), &tree).map_err(Into::into))?,
            report,
            "single linkage",
        )
    };
    let labels = match args.clusters {
        Some(count) => linkage.cut_by_count(count),
        None => linkage.cut_by_distance(args.distance.expect("one of the two is required")),
    };
    let labels = run.check(labels.map_err(Into::into))?;

    let mut sizes = vec![0usize; labels.iter().max().map_or(0, |&last| last as usize + 1)];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let (largest, alone) =
        (sizes.iter().max().unwrap_or(&0), sizes.iter().filter(|&&size| size == 1).count());
    run.console().note(format_args!(
        "clusters: {}; points in the largest: {largest}; points alone: {alone}",
        sizes.len()
    ));
    let output = output.title(run.title(format_args!("clusters by {what}")));
    run.finish(report, || output.per_point(run.nodes().0, &[("cluster", Values::Labels(&labels))]))
}
