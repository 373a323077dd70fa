//! The flags of `normals`, `thin` and `join`.

use std::path::PathBuf;

use allnn::{Length, Matching};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::shared::{Shared, Ties, at_least_one};

#[derive(Args)]
pub struct Normals {
    /// How many neighbours the plane is fitted to, with the point itself [default: 8]
    #[arg(short, long = "neighbours", aliases = ["neighbors", "k"], value_name = "K")]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub k: Option<usize>,
    /// Fit it to all the points within R instead
    #[arg(short, long, value_name = "R", allow_hyphen_values = true, conflicts_with = "k")]
    pub radius: Option<Length>,
    /// Turn the normals towards this viewpoint [default: upwards]
    #[arg(long, value_name = "X,Y,Z", value_parser = viewpoint, allow_hyphen_values = true)]
    pub towards: Option<[f64; 3]>,
    /// Add linearity, planarity, scattering and verticality
    #[arg(long)]
    pub features: bool,
    #[command(flatten)]
    pub shared: Shared,
}

fn viewpoint(text: &str) -> Result<[f64; 3], &'static str> {
    let number = |part: &str| part.trim().parse().ok().filter(|value: &f64| value.is_finite());
    let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("it must be three numbers, as in 0,0,1.5")
}

#[derive(Args)]
pub struct Thin {
    /// In the order of the file, drop a point that is nearer than R to one that is kept
    #[arg(short, long, alias = "radius", value_name = "R", allow_hyphen_values = true)]
    pub spacing: Length,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum How {
    /// Only the left rows that have a match
    Inner,
    /// Every left row, with empty cells where it has none
    Left,
}

#[derive(Args)]
#[command(mut_arg("points", |left| left.value_name("LEFT").index(1).help("The table whose rows lead, or - for standard input")))]
pub struct Join {
    /// The table whose rows are put beside them
    #[arg(index = 2)]
    pub right: PathBuf,
    /// How many of the nearest right rows each left row gets
    #[arg(short, long = "neighbours", aliases = ["neighbors", "k"], value_name = "K", default_value_t = 1)]
    #[arg(value_parser = at_least_one::<usize>, allow_negative_numbers = true)]
    pub k: usize,
    /// Match no rows that are farther apart than this
    #[arg(short = 'r', long, alias = "radius", value_name = "R", allow_hyphen_values = true)]
    pub max_distance: Option<Length>,
    /// Each left row's nearest, all pairs within R, pairs that are each other's nearest, or of the
    /// left rows that share a nearest only the closest
    #[arg(long = "match", value_name = "WAY", default_value = "nearest", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["nearest", "all", "mutual", "one-to-one"]).try_map(|name| name.parse::<Matching>()))]
    pub matching: Matching,
    /// Which left rows are written
    #[arg(long, value_enum, default_value_t = How::Inner, ignore_case = true)]
    pub how: How,
    /// Of the right rows as near as the K-th, keep the lowest, or all
    #[arg(long, value_enum, default_value_t = Ties::First)]
    pub ties: Ties,
    /// Write each left row with the number of right rows within R
    #[arg(long, requires = "max_distance", conflicts_with_all = ["k", "matching", "how", "ties"])]
    pub count: bool,
    /// The coordinate columns of RIGHT, if not those of --columns
    #[arg(long, visible_alias = "against-columns", value_name = "A,B,..", value_delimiter = ',')]
    pub right_columns: Vec<String>,
    #[command(flatten)]
    pub shared: Shared,
}
