//! A writer of rows for each format. Each takes a [`Sheet`], and adds to its warnings.

#[cfg(feature = "npz")]
mod arrays;
#[cfg(feature = "parquet")]
mod arrow_schema;
mod delimited;
mod features;
mod fixed;
mod las;
mod las_layout;
#[cfg(feature = "laz")]
mod laz;
#[cfg(feature = "parquet")]
mod parquet;
mod pcd;
mod ply;
mod spelling;

use super::{Nodes, Output, OutputFormat};
use crate::error::{counted, listed, printable};
use crate::sheet::{Origin, Sheet};
use crate::{Error, Result};

impl Output<'_> {
    pub(super) fn sheet<'s>(&mut self, sheet: &mut Sheet<'s>, nodes: Nodes<'s>) -> Result<()> {
        nodes.check(self.format.needs_coords())?;
        let format = self.format;
        let mut text = self.text();
        match format {
            OutputFormat::Csv | OutputFormat::Tsv => delimited::write(&mut text, sheet, nodes.dims),
            OutputFormat::GeoJson => features::write(&mut text, sheet, nodes),
            OutputFormat::Las | OutputFormat::Laz => las::write(&mut text, sheet, nodes),
            OutputFormat::Ply => ply::write(&mut text, sheet, nodes),
            OutputFormat::Pcd => pcd::write(&mut text, sheet, nodes),
            #[cfg(feature = "npz")]
            OutputFormat::Npz => arrays::write(text.out, sheet),
            #[cfg(feature = "parquet")]
            OutputFormat::Parquet => parquet::write(text.out, sheet, nodes),
            OutputFormat::MatrixMarket => {
                Err(Error::unsupported("this format holds edges, not a row for each point"))
            }
            _ => Err(Error::unsupported("a picture holds no records")),
        }
    }
}

/// A warning that names what the input has beside its columns, and `format` has no place for.
pub(super) fn losses(sheet: &Sheet<'_>, nodes: Nodes<'_>, format: OutputFormat) -> Option<String> {
    use OutputFormat as To;
    let mut lost: Vec<String> = match (&sheet.origin, format) {
        (Origin::Las(_), To::Las | To::Laz) => return None,
        (Origin::Ply(_), To::Ply) | (Origin::Pcd { .. }, To::Pcd) => return None,
        (Origin::GeoJson(_), To::GeoJson) => return None,
        (Origin::Las(scan), _) => {
            let records = scan.records().filter(|record| !record.is_structural()).count();
            (records > 0).then(|| counted(records, "variable-length record")).into_iter().collect()
        }
        (Origin::Ply(mesh), _) => (mesh.others.iter().filter(|(_, other)| other.len > 0))
            .map(|(name, other)| counted(other.len, &printable(name)))
            .collect(),
        (Origin::Pcd { viewpoint: Some(viewpoint), .. }, _) if viewpoint != pcd::AT_ORIGIN => {
            vec!["the viewpoint".to_owned()]
        }
        (Origin::GeoJson(members), _) => (members.iter().filter(|member| member.0 != "crs"))
            .map(|member| format!("the collection's {}", printable(&member.0)))
            .collect(),
        _ => Vec::new(),
    };
    let is_stated = |crs: &&crate::Crs| match format {
        To::Las | To::Laz => crs.epsg.is_some_and(|code| code < las_layout::USER_DEFINED),
        // The program has warned of a system that GeoJSON cannot state.
        To::GeoJson => true,
        #[cfg(feature = "parquet")]
        To::Parquet if matches!(sheet.origin, Origin::Parquet(_)) => true,
        To::Parquet if sheet.columns.iter().any(|column| column.is_geometry) => crs.epsg.is_some(),
        _ => crs.epsg == Some(4326),
    };
    let unstated = nodes.crs.filter(|crs| !is_stated(crs));
    lost.extend(unstated.map(|crs| format!("the coordinate system ({crs})")));
    (!lost.is_empty())
        .then(|| format!("this format has no place for {}", listed(lost.iter().map(|s| &**s))))
}
