//! The formats that results are written in.

use std::str::FromStr;

use crate::error::quoted;
use crate::{Error, Result};

/// A format that results are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Comma-separated text with a header.
    Csv,
    /// Tab-separated text with a header.
    Tsv,
    /// NumPy arrays in a zip archive.
    Npz,
    /// Parquet, compressed with Snappy.
    Parquet,
    /// A sparse matrix of distances, for edges only.
    MatrixMarket,
    /// A line for each edge, or a point for each row.
    GeoJson,
    /// A picture in pixels.
    Png,
    /// A picture in vectors.
    Svg,
    /// A scan, for records only. So are the next three.
    Las,
    /// LAS, compressed.
    Laz,
    /// Binary PLY.
    Ply,
    /// Binary PCD.
    Pcd,
}

impl OutputFormat {
    /// Whether the format shows where the points are, and so needs [`Nodes::coords`](crate::Nodes::coords).
    pub fn needs_coords(self) -> bool {
        matches!(self, Self::GeoJson | Self::Png | Self::Svg) || self.is_scan()
    }

    /// Whether it is a format for scans, which holds [records](crate::Output::records) and nothing else.
    pub fn is_scan(self) -> bool {
        matches!(self, Self::Las | Self::Laz | Self::Ply | Self::Pcd)
    }

    pub(super) fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Tsv | Self::MatrixMarket | Self::GeoJson)
    }

    /// Refuses a format whose cargo feature is off.
    pub(super) fn check_built(self) -> Result<()> {
        match self {
            Self::Laz if !cfg!(feature = "laz") => Err(Error::feature_off("laz")),
            Self::Npz if !cfg!(feature = "npz") => Err(Error::feature_off("npz")),
            Self::Parquet if !cfg!(feature = "parquet") => Err(Error::feature_off("parquet")),
            Self::Png | Self::Svg if !cfg!(feature = "pictures") => {
                Err(Error::feature_off("pictures"))
            }
            _ => Ok(()),
        }
    }
}

impl FromStr for OutputFormat {
    type Err = Error;

    /// Takes a file extension, such as `csv` or `png`.
    fn from_str(name: &str) -> Result<Self> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "csv" | "txt" => Self::Csv,
            "tsv" => Self::Tsv,
            "npz" => Self::Npz,
            "parquet" | "pq" => Self::Parquet,
            "mtx" => Self::MatrixMarket,
            "geojson" => Self::GeoJson,
            "las" => Self::Las,
            "laz" => Self::Laz,
            "ply" => Self::Ply,
            "pcd" => Self::Pcd,
            "png" => Self::Png,
            "svg" => Self::Svg,
            _ => {
                return Err(Error::unsupported(format!(
                    "{} is not a format that is written: use csv, tsv, npz, parquet, mtx, geojson, las, laz, ply, pcd, png or svg",
                    quoted(name)
                )));
            }
        })
    }
}
