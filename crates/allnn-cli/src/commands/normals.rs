//! `allnn normals`.

use allnn::Normals;
use allnn_io::{OutputFormat, Values};

use crate::failure::Result;
use crate::record_args;
use crate::run::{Run, Shape};

pub fn run(args: &record_args::Normals) -> Result<()> {
    let radius = args.shared.any_length(args.radius)?;
    let (run, output) = Run::start(&args.shared, Shape::PerPoint, None, None)?;
    let search = Normals::new().options(run.options.clone()).features(args.features);
    let search = args.k.into_iter().fold(search, Normals::k);
    let search = radius.into_iter().fold(search, Normals::radius);
    let search = args.towards.into_iter().fold(search, Normals::towards);
    let (surface, report) = run.check(search.run_with_report(&run.points.points))?;

    let undefined = surface.undefined();
    if undefined > 0 {
        let flag = if radius.is_some() { "--radius" } else { "-k" };
        run.console().warn(format_args!(
            "{undefined} of {} points have no normal, since their neighbours lie on one line; a greater {flag} takes in more",
            surface.curvature.len()
        ));
    }
    // PCL knows normals only by these names.
    let names = match output.format() {
        OutputFormat::Pcd => ["normal_x", "normal_y", "normal_z"],
        _ => ["nx", "ny", "nz"],
    };
    let mut columns: Vec<_> = names.into_iter().zip(&surface.normals).collect();
    columns.push(("curvature", &surface.curvature));
    if let Some(features) = &surface.features {
        columns.extend([
            ("linearity", &features.linearity),
            ("planarity", &features.planarity),
            ("scattering", &features.scattering),
            ("verticality", &features.verticality),
        ]);
    }
    let columns: Vec<_> =
        columns.into_iter().map(|(name, values)| (name, Values::Numbers(values))).collect();
    run.finish(report, || run.per_point(output.title(run.title("the surface")), &columns))
}
