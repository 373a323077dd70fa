//! The flags that all commands have.

use std::path::PathBuf;
use std::str::FromStr;

use allnn::{Algorithm, CellSort, Length, Metric, TreeKind, Unit};
use allnn_io::{Decimal, Format, OutputFormat};
use clap::builder::{BoolishValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use crate::failure::{self, usage};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Ties {
    First,
    All,
}

#[derive(Args)]
pub struct Shared {
    /// The file of points, or - for standard input
    pub points: PathBuf,
    #[command(flatten)]
    pub measuring: Measuring,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub writing: Writing,
    #[command(flatten)]
    pub method: Method,
}

impl Shared {
    /// A distance from a flag, in the unit of the output.
    pub fn length(&self, length: Length) -> failure::Result<f64> {
        let Measuring { metric, unit, .. } = &self.measuring;
        let resolved = length.resolve(&metric.clone().unwrap_or_default(), *unit);
        resolved.or_else(|error| usage(error.to_string()))
    }

    pub fn any_length(&self, length: Option<Length>) -> failure::Result<Option<f64>> {
        length.map(|length| self.length(length)).transpose()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Distance")]
pub struct Measuring {
    /// l2 (the default), l1, linf, a number q of at least 1, cosine, haversine (degrees in, km out), sky (ra and dec in, degrees out) or mahalanobis
    #[arg(short, long, value_name = "NAME", allow_negative_numbers = true)]
    pub metric: Option<Metric>,
    /// For haversine and sky, the unit of the distances written: m, km, mi, deg, arcmin or arcsec. A distance in a flag may have its own, as in 500m
    #[arg(long, value_name = "UNIT")]
    pub unit: Option<Unit>,
    /// A weight for each axis, which multiplies its |a-b|^q
    #[arg(
        long,
        value_name = "W1,W2,..",
        value_delimiter = ',',
        allow_hyphen_values = true,
        group = "form"
    )]
    pub weights: Vec<f64>,
    /// Measure by the root of (a-b)'A(a-b), for the positive semidefinite matrix A in this file
    #[arg(long, value_name = "FILE", group = "form")]
    pub matrix: Option<PathBuf>,
    /// Mahalanobis distance from the covariance matrix in this file
    #[arg(long, value_name = "FILE", group = "form")]
    pub covariance: Option<PathBuf>,
    /// The sides of a periodic box, or one for all axes; 0 leaves an axis open
    #[arg(long = "box", value_name = "L1,L2,..", value_delimiter = ',', value_parser = distance, allow_hyphen_values = true)]
    pub periods: Vec<f64>,
    #[command(flatten)]
    pub cell: crate::cell::CellFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Reading {
    /// The coordinates: names, .npz keys, positions from 1, ranges (2-5), prefixes (pc*) or all
    #[arg(short, long, value_name = "A,B,..", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Name points in the output by this column, in place of their row numbers
    #[arg(long, value_name = "COLUMN")]
    pub id: Option<String>,
    /// Drop rows with a missing or non-finite coordinate; the others keep their numbers
    #[arg(long)]
    pub skip_invalid: bool,
    /// The frame of an XYZ trajectory, from 0; or `all`, for pairs --images
    #[arg(long, value_name = "N|all", value_parser = crate::cell::frames)]
    pub frame: Option<crate::cell::Frames>,
    /// The format, as an extension, if it is not recognised
    #[arg(long, value_name = "EXT")]
    pub input_format: Option<Format>,
    /// Whether the first row of a text file names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// How many lines at the end of a text file are not points [default: any totals]
    #[arg(long, value_name = "N")]
    pub footer: Option<usize>,
    /// Whether lines that start with #, % or // are comments [default: unless they are like rows]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub comments: Option<bool>,
    /// Whether a field in quotation marks may go on past the end of its line
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub multiline: Option<bool>,
    /// The decimal mark of a text file
    #[arg(long, value_name = "MARK")]
    #[arg(value_parser = PossibleValuesParser::new(["point", "comma"]).map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point }))]
    pub decimal: Option<Decimal>,
    /// The encoding of a text file, such as windows-1251
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The most that compressed data may expand to, such as 64G [default: 16G]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_bytes: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Writing {
    /// Write to this file: .csv, .tsv, .npz, .parquet, .mtx, .geojson, .las, .laz, .ply, .pcd, .png or .svg
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format of standard output, as an extension [default: csv]
    #[arg(long, value_name = "EXT", conflicts_with = "output")]
    pub output_format: Option<OutputFormat>,
    /// Write these columns of the input, or all, beside each point's values
    #[arg(long, value_name = "all|A,B,..", value_delimiter = ',')]
    pub carry: Vec<String>,
    /// End standard error with a line of JSON: sizes, the method and times
    #[arg(long)]
    pub stats: bool,
    /// Show no notes and no progress bar, only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct Method {
    /// The tuned search, brute force, or a paper's algorithm
    #[arg(short, long, value_name = "NAME", default_value = "auto", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Algorithm::ALL.iter().map(|known| known.name())).try_map(|name| name.parse::<Algorithm>()))]
    pub algorithm: Algorithm,
    /// The tree to search
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["cube", "rst", "quadtree"]).try_map(|name| name.to_lowercase().parse::<TreeKind>()))]
    pub tree: Option<TreeKind>,
    /// How a paper's algorithm sorts the points of its quadtree [default: bucketed]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new([PossibleValue::new("randomised").alias("randomized"), "bucketed".into()]).try_map(|name| name.parse::<CellSort>()))]
    pub cell_sort: Option<CellSort>,
    /// The most threads to use; 0 is one a core
    #[arg(short = 'j', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,
    /// For the randomised algorithms, whose answers it does not change, and for describe
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

pub fn at_least_one<T: FromStr + PartialOrd + From<u8>>(text: &str) -> Result<T, &'static str> {
    text.parse()
        .ok()
        .filter(|count| *count >= T::from(1))
        .ok_or("it must be a whole number of at least 1")
}

pub fn distance(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|length| *length >= 0.0)
        .ok_or("it must be a number of at least 0")
}

/// A number of bytes, with K, M, G or T for powers of 1024.
fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|known| *known == unit.trim_end_matches(['I', 'B']));
    let bytes = || digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power?));
    bytes().ok_or("it must be a whole number of bytes, or one followed by K, M, G or T")
}
