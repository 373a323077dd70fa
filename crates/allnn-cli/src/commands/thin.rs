//! `allnn thin`.

use allnn::Thin;
use allnn_io::Values;

use crate::failure::Result;
use crate::record_args;
use crate::run::{Run, Shape};

pub fn run(args: &record_args::Thin) -> Result<()> {
    let spacing = args.shared.length(args.spacing)?;
    let (run, output) = Run::start(&args.shared, Shape::Records, None, None)?;
    let search = Thin::new(spacing).options(run.options.clone());
    let (flags, report) = run.check(search.run_with_report(&run.points.points))?;
    let kept: Vec<u32> = (0..flags.len() as u32).filter(|&point| flags[point as usize]).collect();
    let share = 100.0 * kept.len() as f64 / flags.len().max(1) as f64;
    run.console().note(format_args!("kept: {} ({share:.1}%)", kept.len()));
    let output = output.title(run.title(format_args!("thinned to a spacing of {spacing}")));
    run.finish(report, || match run.listing() {
        Some(listing) => run.records(output, listing.points(&kept)),
        None => run.per_point(output, &[("kept", Values::Flags(&flags))]),
    })
}
