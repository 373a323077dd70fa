//! `allnn pairs --images`.

use allnn::{Algorithm, AllImages, Metric, NeighbourList, Pairs};
use allnn_io::ImagePairs;

use crate::args;
use crate::cell::Frames;
use crate::failure::{Result, usage};
use crate::run::{Run, Shape};

pub fn run(args: &args::Pairs) -> Result<()> {
    let &[cutoff] = &args.radius[..] else { return usage("--images needs one --radius") };
    let cutoff = args.shared.length(cutoff)?;
    let (mut run, output) = Run::start(&args.shared, Shape::Images, None, None)?;
    if run.options.metric != Metric::Euclidean {
        return usage("--images needs the Euclidean metric");
    } else if run.options.algorithm != Algorithm::Auto || run.options.tree.is_some() {
        return usage("--images has one method, so leave out --algorithm and --tree");
    }
    let none = Pairs::new().threads(run.options.threads).run(&run.points.points.select(&[]));
    let report = run.check(none.and_then(|pairs| pairs.report()))?;
    let has_frames = args.shared.reading.frame == Some(Frames::All);
    let mut stream =
        output.image_stream(has_frames, args.vectors).or_else(|error| usage(error.to_string()))?;
    loop {
        let cell = run.options.cell.as_ref().expect("--images requires --cell");
        let search = AllImages::new(cell, cutoff).full(args.full).threads(run.options.threads);
        let list = run.check(search.monitor(run.console().monitor()).run(&run.points.points))?;
        let NeighbourList { sources, targets, distances, shifts, vectors, .. } = &list;
        let pairs = ImagePairs { sources, targets, distances, shifts, vectors };
        run.write(|| stream.write(pairs, run.points.nodes(false)))?;
        if !run.next_frame()? {
            return run.finish(report, || stream.finish());
        }
    }
}
