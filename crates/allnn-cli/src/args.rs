//! The commands and their flags.

use std::path::PathBuf;

use allnn::{Length, Supergraph};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand};

use crate::analysis_args::{Cluster, Outliers};
use crate::record_args::{Join, Normals, Thin};
use crate::shared::{Shared, Ties, at_least_one, distance};

/// Exact nearest neighbours, close pairs, spanning trees and clusters of the points in a file.
#[derive(Parser)]
#[command(
    name = "allnn",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  allnn knn scan.laz -k 10 -o graph.npz
  allnn pairs places.csv --metric haversine --radius 5
  allnn outliers scan.laz --remove -o clean.laz
  allnn join shops.csv stops.csv --metric haversine --max-distance 500m
  allnn mst points.npy -o tree.png
  allnn describe points.csv

Reads CSV and other text, NumPy, PLY, LAS, LAZ, PCD, Parquet, GeoJSON, FITS and fvecs.
Exit status: 0 on success, 1 for bad input, 2 for bad usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// The k nearest neighbours of every point
    #[command(after_help = "\
Examples:
  allnn knn scan.laz -k 10 -o graph.npz
  allnn knn scan.ply -k 8 --per-point -o spacing.csv
  allnn knn after.laz --against before.laz --per-point -o change.laz
  allnn knn homes.csv --against shops.csv --metric haversine --id name")]
    Knn(Knn),
    /// Pairs within a radius, the closest pairs, or the pair of a given rank
    #[command(after_help = "\
Examples:
  allnn pairs atoms.xyz --radius 1.6 --box 20,20,20
  allnn pairs points.csv --radius 0.1,0.2,0.5 --count
  allnn pairs vectors.npy --metric cosine --closest 100")]
    Pairs(Pairs),
    /// The minimum spanning tree, shortest edge first
    #[command(after_help = "\
Examples:
  allnn mst points.csv -o tree.svg
  allnn mst points.npy --min-samples 5 -o tree.npz")]
    Mst(Mst),
    /// A cluster for every point, by single linkage, reciprocal neighbours, DBSCAN or HDBSCAN
    #[command(after_help = "\
Examples:
  allnn cluster points.csv --distance 0.5 -o clusters.png
  allnn cluster places.csv --metric haversine --clusters 8 --reciprocal --id name
  allnn cluster points.csv --method dbscan --curve -o curve.png
  allnn cluster points.csv --method dbscan --distance 0.5 --min-samples 10
  allnn cluster points.csv --method hdbscan --min-size 50 -o clusters.png")]
    Cluster(Cluster),
    /// A score for every point, and whether it lies apart from the rest
    #[command(after_help = "\
Examples:
  allnn outliers scan.laz --remove -o clean.laz
  allnn outliers scan.laz -o outliers.png
  allnn outliers scan.ply --method radius --radius 0.1 -k 4
  allnn outliers table.csv --method lof -o scores.parquet")]
    Outliers(Outliers),
    /// The direction and the curvature of the surface at every point
    #[command(after_help = "\
Examples:
  allnn normals scan.laz -o normals.ply
  allnn normals room.pcd -k 20 --towards 0,0,0 -o normals.pcd
  allnn normals scan.laz --radius 0.5 --features -o features.laz")]
    Normals(Normals),
    /// The records of points that are at least some distance apart
    #[command(after_help = "\
Examples:
  allnn thin scan.laz --spacing 0.05 -o thin.laz
  allnn thin sightings.csv --metric haversine --spacing 10km -o thin.csv")]
    Thin(Thin),
    /// The rows of one table beside the nearest rows of another
    #[command(after_help = "\
Examples:
  allnn join shops.csv stops.csv --metric haversine --unit m -o joined.csv
  allnn join shops.csv stops.csv --metric haversine --max-distance 500m --count
  allnn join survey.fits gaia.fits --metric sky --max-distance 1arcsec --match one-to-one")]
    Join(Join),
    /// Size, extent, duplicates and spacing, and whether the points are clustered
    #[command(after_help = "\
Examples:
  allnn describe scan.laz
  allnn describe places.csv --metric haversine --json")]
    Describe(Describe),
    /// A completion script for a shell
    #[command(after_help = "\
Examples:
  allnn completions bash > ~/.local/share/bash-completion/completions/allnn
  allnn completions fish > ~/.config/fish/completions/allnn.fish")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

/// A second set of points.
#[derive(Args)]
pub struct Against {
    /// Seek the other end of each edge in this file
    #[arg(long, value_name = "SITES")]
    pub against: Option<PathBuf>,
    /// The coordinate columns of SITES, if not those of --columns
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', requires = "against")]
    pub against_columns: Vec<String>,
    /// The column that names the sites, if not that of --id
    #[arg(long, value_name = "COLUMN", requires = "against")]
    pub against_id: Option<String>,
}

#[derive(Args)]
pub struct Knn {
    /// How many neighbours
    #[arg(short, long = "neighbours", aliases = ["neighbors", "k"], value_name = "K", default_value_t = 1)]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub k: usize,
    /// Of the points as near as the K-th, keep the lowest rows, or all
    #[arg(long, value_enum, default_value_t = Ties::First)]
    pub ties: Ties,
    /// Leave out neighbours farther than this
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub max_distance: Option<Length>,
    /// Leave out neighbours at distance 0
    #[arg(long)]
    pub skip_coincident: bool,
    /// Take only neighbours that have another label in this column
    #[arg(long, value_name = "COLUMN")]
    pub groups: Option<String>,
    /// Go faster in many dimensions, with each distance at most 1 + RHO times the exact one
    #[arg(long, value_name = "RHO", value_parser = distance, allow_hyphen_values = true)]
    pub within: Option<f64>,
    /// Let one of Clarkson's algorithms stop early, with each distance at most ALPHA too long
    #[arg(long, value_name = "ALPHA", allow_hyphen_values = true)]
    pub absolute_error: Option<Length>,
    /// With clarkson-levels, also keep every point within ALPHA of the K-th distance
    #[arg(long, value_name = "ALPHA", allow_hyphen_values = true)]
    #[arg(conflicts_with = "absolute_error")]
    pub near_ties: Option<Length>,
    /// Allow any order within each point's neighbours, which dickerson-eppstein makes use of
    #[arg(long, conflicts_with = "per_point")]
    pub unordered: bool,
    /// Write a row a point, with its nearest, mean and K-th distance, and its nearest row
    #[arg(long)]
    pub per_point: bool,
    #[command(flatten)]
    pub against: Against,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
#[command(group(ArgGroup::new("question").required(true).args(["radius", "closest", "rank", "shortest_first"])))]
pub struct Pairs {
    /// All pairs at this distance or less, by source. With --count it may be a list
    #[arg(short, long, value_name = "R", value_delimiter = ',', allow_hyphen_values = true)]
    pub radius: Vec<Length>,
    /// The K closest pairs, shortest first
    #[arg(long, value_name = "K", value_parser = at_least_one::<u64>, allow_negative_numbers = true)]
    pub closest: Option<u64>,
    /// Only the K-th closest pair, counting from 1
    #[arg(long, value_name = "K", value_parser = at_least_one::<u64>, allow_negative_numbers = true)]
    pub rank: Option<u64>,
    /// All pairs, shortest first, found only as fast as they are read
    #[arg(long, conflicts_with_all = ["count", "unordered"])]
    pub shortest_first: bool,
    /// With clarkson, accept a closest pair between two files that is at most ALPHA too long
    #[arg(long, value_name = "ALPHA", allow_hyphen_values = true)]
    pub absolute_error: Option<Length>,
    /// Print how many pairs are within the radius, without listing them
    #[arg(long, conflicts_with_all = ["closest", "rank"])]
    pub count: bool,
    /// Allow any order, which can be faster
    #[arg(long)]
    pub unordered: bool,
    /// List every periodic image within the radius, with its shift, and not only the nearest
    #[arg(long, requires_all = ["cell", "radius"], conflicts_with_all = ["count", "against", "absolute_error"])]
    pub images: bool,
    /// With --images, list each pair in both directions
    #[arg(long, requires = "images")]
    pub full: bool,
    /// With --images, add the vector of each pair
    #[arg(long, requires = "images")]
    pub vectors: bool,
    #[command(flatten)]
    pub against: Against,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
pub struct Mst {
    /// Use HDBSCAN's mutual reachability, from the M-th nearest point, itself counted
    #[arg(long, value_name = "M", value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub min_samples: Option<usize>,
    /// Accept a tree whose weight is within a factor 1 + RHO of the least
    #[arg(long, value_name = "RHO", value_parser = distance, allow_hyphen_values = true)]
    pub within: Option<f64>,
    /// In place of the tree, list a sparse graph that contains it; planar-l1 needs --metric l1
    #[arg(long, value_name = "KIND", ignore_case = true, conflicts_with = "within")]
    #[arg(value_parser = PossibleValuesParser::new(Supergraph::ALL.iter().map(|kind| kind.name())).try_map(|name| name.parse::<Supergraph>()))]
    pub supergraph: Option<Supergraph>,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args)]
pub struct Describe {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub shared: Shared,
}
