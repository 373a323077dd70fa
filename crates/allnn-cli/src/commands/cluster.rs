//! `allnn cluster`.

use std::cmp::Reverse;
use std::fmt::Write;

use allnn::{
    Clusters, CondensedTree, Dbscan, Hdbscan, Linkage, Mst, OutlierRule, Outliers, Report,
    SelectionMethod, reciprocal_linkage_with_report,
};
use allnn_io::{Output, OutputFormat, Values};

use super::describe::rounded;
use crate::analysis_args::{Cluster, Clustering, Selection};
use crate::failure::Result;
use crate::metric;
use crate::run::{Run, Shape};

/// The default `--min-samples` of DBSCAN and `--min-size` of HDBSCAN, as in scikit-learn.
const DENSE: usize = 5;
/// The terminal shows the sizes of this many clusters.
const MOST_SHOWN: usize = 10;

pub fn run(args: &Cluster) -> Result<()> {
    let method = args.method()?;
    let distance = args.shared.any_length(args.distance)?;
    let shape = if args.condensed_tree { Shape::Text } else { Shape::PerPoint };
    let (run, output) = Run::start(&args.shared, shape, None, None)?;
    match (method, distance) {
        (Clustering::Single | Clustering::Reciprocal, _) => {
            linkage(args, method, distance, &run, output)
        }
        (Clustering::Dbscan, Some(radius)) if !args.curve => dbscan(args, radius, &run, output),
        (Clustering::Dbscan, _) => curve(args, &run, output),
        (Clustering::Hdbscan, _) => hdbscan(args, &run, output),
    }
}

fn linkage(
    args: &Cluster,
    method: Clustering,
    distance: Option<f64>,
    run: &Run,
    output: Output,
) -> Result<()> {
    let (clusters, report) = run.check(cut(args, method, distance, run))?;
    let clusters = clusters.at_least(args.min_size.unwrap_or(1));
    let labels = if args.min_size.is_some() {
        summarise(run, &clusters);
        Values::Clusters(clusters.labels())
    } else {
        let sizes = clusters.sizes();
        let alone = sizes.iter().filter(|&&size| size == 1).count();
        run.console().note(format_args!("{}; points alone: {alone}", census(sizes)));
        Values::Labels(clusters.labels())
    };
    let output = output.title(run.title(match method {
        Clustering::Single => "clusters by single linkage",
        _ => "clusters by reciprocal nearest neighbours",
    }));
    run.finish(report, || run.per_point(output, &[("cluster", labels)]))
}

fn cut(
    args: &Cluster,
    method: Clustering,
    distance: Option<f64>,
    run: &Run,
) -> std::result::Result<(Clusters, Report), allnn::Error> {
    let points = &run.points.points;
    let single = Mst::new().options(run.options.clone()).min_samples(args.min_samples.unwrap_or(1));
    let (linkage, report) = match (method, distance) {
        (Clustering::Single, Some(distance)) => return single.cut_with_report(points, distance),
        (Clustering::Single, None) => {
            let (tree, report) = single.run_with_report(points)?;
            (Linkage::from_edges(points.len(), &tree)?, report)
        }
        _ => reciprocal_linkage_with_report(points, &run.options)?,
    };
    let labels = match args.clusters {
        Some(count) => linkage.cut_by_count(count),
        None => linkage.cut_by_distance(distance.expect("one of the two is required")),
    };
    Ok((Clusters::numbered(labels?), report))
}

fn dbscan(args: &Cluster, radius: f64, run: &Run, output: Output) -> Result<()> {
    let min_samples = args.min_samples.unwrap_or(DENSE);
    let search = Dbscan::new(radius).min_samples(min_samples).options(run.options.clone());
    let (found, report) = run.check(search.run_with_report(&run.points.points))?;
    summarise(run, &found.clusters);
    if found.clusters.count() == 0 && found.core.len() >= min_samples {
        run.console().note("no point is dense at this distance; --curve helps to choose one");
    }
    let title = run.title(format_args!("DBSCAN, {min_samples} points within {radius}"));
    let columns = [
        ("cluster", Values::Clusters(found.clusters.labels())),
        ("core", Values::Flags(&found.core)),
    ];
    run.finish(report, || run.per_point(output.title(title), &columns))
}

/// The least radius at which each point is a core point.
fn curve(args: &Cluster, run: &Run, output: Output) -> Result<()> {
    let min_samples = args.min_samples.unwrap_or(DENSE);
    let search = Outliers::new(OutlierRule::Radius(f64::INFINITY)).k(min_samples - 1);
    let search = search.options(run.options.clone());
    let (found, report) = run.check(search.run_with_report(&run.points.points))?;
    let knee = allnn::knee(&found.scores);
    if let Some(knee) = knee {
        let unit = metric::unit(&run.options.metric);
        let knee = rounded(knee, 3);
        run.console()
            .note(format_args!("the curve bends at about {knee}{unit}: try that as --distance"));
    }
    let title = run.title(format_args!("the distance that holds {min_samples} points"));
    let level = args.shared.any_length(args.distance)?.or(knee);
    run.finish(report, || match run.listing() {
        Some(_) => run.per_point(output, &[("distance", Values::Numbers(&found.scores))]),
        None => output.title(title).curve(run.nodes().0, "distance", &found.scores, level),
    })
}

fn hdbscan(args: &Cluster, run: &Run, output: Output) -> Result<()> {
    let min_size = args.min_size.unwrap_or(DENSE);
    let mut search = Hdbscan::new(min_size)
        .options(run.options.clone())
        .min_samples(args.min_samples.unwrap_or(min_size))
        .epsilon(args.shared.any_length(args.selection_epsilon)?.unwrap_or(0.0))
        .allow_single_cluster(args.allow_single_cluster)
        .max_size(args.max_size.unwrap_or(usize::MAX));
    if args.selection == Some(Selection::Leaf) {
        search = search.selection(SelectionMethod::Leaves);
    }
    let (found, report) = run.check(search.run_with_report(&run.points.points))?;
    if args.condensed_tree {
        let text = tree_as_text(&found.condensed_tree, run, output.format());
        return run.finish(report, || output.bytes(text.as_bytes()));
    }
    summarise(run, &found.clusters);
    let title = run.title(format_args!("HDBSCAN, clusters of at least {min_size}"));
    let columns = [
        ("cluster", Values::Clusters(found.clusters.labels())),
        ("probability", Values::Numbers(&found.probabilities)),
    ];
    run.finish(report, || run.per_point(output.title(title), &columns))
}

/// Points go by their rows in the file, and the clusters' numbers follow the last of those.
fn tree_as_text(tree: &CondensedTree, run: &Run, format: OutputFormat) -> String {
    let table = &run.points.table;
    let points = run.points.points.len();
    let number = |node: usize| match node.checked_sub(points) {
        Some(cluster) => table.rows_read + cluster,
        None => table.row_number(node),
    };
    let mut text = "parent,child,lambda,size\n".to_owned();
    for branch in tree.branches() {
        let ends = [branch.parent, branch.child].map(number);
        let _ = writeln!(text, "{},{},{:?},{}", ends[0], ends[1], branch.lambda, branch.size);
    }
    if format == OutputFormat::Tsv { text.replace(',', "\t") } else { text }
}

fn summarise(run: &Run, clusters: &Clusters) {
    let noise = clusters.noise();
    let share = 100.0 * noise as f64 / clusters.labels().len().max(1) as f64;
    run.console().note(format_args!("{}; noise: {noise} ({share:.1}%)", census(clusters.sizes())));
}

/// The number of clusters, and the sizes of the largest.
fn census(mut sizes: Vec<usize>) -> String {
    sizes.sort_unstable_by_key(|&size| Reverse(size));
    let shown: Vec<String> = sizes.iter().take(MOST_SHOWN).map(usize::to_string).collect();
    let rest = match &sizes[shown.len()..] {
        [] => String::new(),
        [.., least] => format!(" and {} more, down to {least}", sizes.len() - shown.len()),
    };
    match sizes.len() {
        0 => "clusters: 0".to_owned(),
        count => format!("clusters: {count}; sizes: {}{rest}", shown.join(", ")),
    }
}
