//! The flags of `cluster` and `outliers`, and which of them each method takes.

use allnn::Length;
use clap::{Args, ValueEnum};

use crate::failure::{Result, usage};
use crate::shared::{Shared, at_least_one, distance};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Clustering {
    /// Chains of near points: friends of friends
    Single,
    /// Merges the clusters whose centroids are each other's nearest
    Reciprocal,
    /// Dense regions at one radius, and noise
    Dbscan,
    /// Dense regions of any density, and noise
    Hdbscan,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Selection {
    /// The most stable clusters, by excess of mass
    Eom,
    /// The smallest clusters, which split no further
    Leaf,
}

#[derive(Args)]
pub struct Cluster {
    /// How points are grouped [default: single]
    #[arg(
        long = "method",
        id = "clustering",
        value_name = "METHOD",
        value_enum,
        ignore_case = true
    )]
    method: Option<Clustering>,
    /// Make all merges at this distance or less. For dbscan, the radius
    #[arg(long, aliases = ["radius", "eps"], value_name = "R", allow_hyphen_values = true)]
    pub distance: Option<Length>,
    /// Merge until N clusters are left
    #[arg(long, alias = "count", value_name = "N", conflicts_with = "distance")]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub clusters: Option<usize>,
    /// The same as --method reciprocal
    #[arg(long)]
    reciprocal: bool,
    /// A point is dense where it has M points near, itself counted [default: 1 for single, 5 for
    /// dbscan, --min-size for hdbscan]
    #[arg(long, value_name = "M", value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub min_samples: Option<usize>,
    /// Clusters of fewer than N points are noise [default: 1, and 5 for hdbscan]
    #[arg(long, alias = "min-cluster-size", value_name = "N")]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub min_size: Option<usize>,
    /// For dbscan: write each point's distance to its M-th nearest, in place of clusters. A
    /// picture shows them sorted, and their bend suggests a radius
    #[arg(long)]
    pub curve: bool,
    /// For hdbscan: which clusters of the hierarchy to take [default: eom]
    #[arg(long, value_enum, ignore_case = true)]
    pub selection: Option<Selection>,
    /// For hdbscan: leave together the clusters that part only below this distance
    #[arg(long, alias = "cluster-selection-epsilon", value_name = "R")]
    #[arg(allow_hyphen_values = true)]
    pub selection_epsilon: Option<Length>,
    /// For hdbscan: let all the points form one cluster
    #[arg(long)]
    pub allow_single_cluster: bool,
    /// For hdbscan with eom: take no cluster of more than N points
    #[arg(long, alias = "max-cluster-size", value_name = "N")]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub max_size: Option<usize>,
    /// For hdbscan: write the condensed tree, in place of clusters
    #[arg(long)]
    pub condensed_tree: bool,
    #[command(flatten)]
    pub shared: Shared,
}

impl Cluster {
    /// The method, if the other flags suit it.
    pub fn method(&self) -> Result<Clustering> {
        use Clustering::{Dbscan, Hdbscan, Reciprocal, Single};
        let method = self.method.unwrap_or(if self.reciprocal { Reciprocal } else { Single });
        refuse_strays(
            method,
            &[
                ("--distance", self.distance.is_some(), &[Single, Reciprocal, Dbscan]),
                ("--clusters", self.clusters.is_some(), &[Single, Reciprocal]),
                ("--reciprocal", self.reciprocal, &[Reciprocal]),
                ("--min-samples", self.min_samples.is_some(), &[Single, Dbscan, Hdbscan]),
                ("--min-size", self.min_size.is_some(), &[Single, Reciprocal, Hdbscan]),
                ("--curve", self.curve, &[Dbscan]),
                ("--selection", self.selection.is_some(), &[Hdbscan]),
                ("--selection-epsilon", self.selection_epsilon.is_some(), &[Hdbscan]),
                ("--allow-single-cluster", self.allow_single_cluster, &[Hdbscan]),
                ("--max-size", self.max_size.is_some(), &[Hdbscan]),
                ("--condensed-tree", self.condensed_tree, &[Hdbscan]),
            ],
        )?;
        let selects = self.selection.is_some()
            || self.selection_epsilon.is_some()
            || self.allow_single_cluster
            || self.max_size.is_some();
        match method {
            Single | Reciprocal if self.distance.is_none() && self.clusters.is_none() => usage(
                "give --distance R or --clusters N, or use --method hdbscan, which needs neither",
            ),
            Dbscan if self.distance.is_none() && !self.curve => {
                usage("--method dbscan needs --distance R, which --curve helps to choose")
            }
            Dbscan if self.curve && self.min_samples == Some(1) => {
                usage("--curve needs --min-samples of at least 2, since a point is its own nearest")
            }
            Hdbscan if self.min_size == Some(1) => {
                usage("--min-size is 1, but for --method hdbscan it must be at least 2")
            }
            Hdbscan if self.max_size.is_some() && self.selection == Some(Selection::Leaf) => {
                usage("--selection leaf has no use for --max-size, which is for --selection eom")
            }
            Hdbscan if self.condensed_tree && selects => {
                usage("--condensed-tree holds all clusters, so it takes no flag that selects some")
            }
            _ => Ok(method),
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Scoring {
    /// The mean distance to the K nearest, against that of all points
    Statistical,
    /// The distance to the K-th nearest, against --radius
    Radius,
    /// The local outlier factor: the density of the K nearest over the point's own
    Lof,
}

#[derive(Args)]
pub struct Outliers {
    /// How points are scored
    #[arg(long = "method", id = "scoring", value_name = "METHOD", value_enum, ignore_case = true)]
    #[arg(default_value_t = Scoring::Statistical)]
    method: Scoring,
    /// How many neighbours [default: 8, 2 for radius, 20 for lof]
    #[arg(short, long = "neighbours", aliases = ["neighbors", "k"], value_name = "K")]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub k: Option<usize>,
    /// For statistical: outliers begin X standard deviations above the mean score [default: 2]
    #[arg(long, value_name = "X", value_parser = distance, allow_hyphen_values = true)]
    pub multiplier: Option<f64>,
    /// For radius: a point is an outlier unless it has K others within R
    #[arg(short, long, value_name = "R", allow_hyphen_values = true)]
    pub radius: Option<Length>,
    /// For lof: outliers score above this [default: 1.5]
    #[arg(long, value_name = "SCORE", value_parser = distance, allow_hyphen_values = true)]
    pub threshold: Option<f64>,
    /// Write the records of the other points, in place of scores
    #[arg(long)]
    pub remove: bool,
    #[command(flatten)]
    pub shared: Shared,
}

impl Outliers {
    /// The method, if the other flags suit it.
    pub fn method(&self) -> Result<Scoring> {
        refuse_strays(
            self.method,
            &[
                ("--multiplier", self.multiplier.is_some(), &[Scoring::Statistical]),
                ("--radius", self.radius.is_some(), &[Scoring::Radius]),
                ("--threshold", self.threshold.is_some(), &[Scoring::Lof]),
            ],
        )?;
        Ok(self.method)
    }
}

/// Each of `flags` has its name, whether it was given, and the methods that take it.
fn refuse_strays<M: ValueEnum + PartialEq>(method: M, flags: &[(&str, bool, &[M])]) -> Result<()> {
    let name = |method: &M| method.to_possible_value().map(|value| value.get_name().to_owned());
    match flags.iter().find(|(_, given, takers)| *given && !takers.contains(&method)) {
        None => Ok(()),
        Some((flag, _, takers)) => usage(format!(
            "--method {} has no use for {flag}, which is for --method {}",
            name(&method).unwrap_or_default(),
            takers.iter().filter_map(name).collect::<Vec<_>>().join(" or ")
        )),
    }
}
