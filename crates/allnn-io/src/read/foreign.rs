//! Formats that are not read, by their signatures, each with a way to convert it.

use crate::{Error, ErrorKind, Result};
use memchr::memmem::find;

const OGR: &str = "convert it with `ogr2ogr -f GeoJSON OUT.geojson IN`";
const PDAL: &str = "convert it with `pdal translate IN OUT.laz`";
const NUMPY: &str = "load the array in Python and save it with `numpy.save`";
const ASE: &str = "convert it with `ase convert IN OUT.extxyz`";
const SHEET: &str = "save the sheet as CSV";
const MESH: &str = "save it as PLY";
const UNPACK: &str = "unpack it first";
const TABLE: &str = "save the table as Parquet or CSV";
const NO_POINTS: &str = "it holds no points";

/// The position of a signature, its bytes, what the file then is, and what to do about it.
const SIGNATURES: [(usize, &[u8], &str, &str); 40] = [
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the data with `git lfs pull`"),
    (0, b"\x89HDF", "HDF5", NUMPY),
    (0, b"MATLAB ", "a MATLAB file", NUMPY),
    (512, b"\x89HDF", "HDF5", NUMPY),
    (0, b"CDF\x01", "NetCDF", NUMPY),
    (0, b"CDF\x02", "NetCDF", NUMPY),
    (0, b"%%MatrixMarket", "a MatrixMarket file", "save it as .npy, after `scipy.io.mmread`"),
    (0, b"\x80\x04\x95", "a Python pickle, which is never loaded", NUMPY),
    (0, b"\x80\x05\x95", "a Python pickle, which is never loaded", NUMPY),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", SHEET),
    (0, b"\0\0\x27\x0a\0\0\0\0", "a shapefile", OGR),
    (68, b"GPKG", "a GeoPackage", OGR),
    (68, b"GP10", "a GeoPackage", OGR),
    (0, b"SQLite format 3", "an SQLite database or a GeoPackage", OGR),
    (0, b"fgb\x03", "FlatGeobuf", OGR),
    (0, b"ASTM-E57", "an E57 scan", PDAL),
    (0, b"- of UlmASE", "an ASE trajectory", ASE),
    (0, b"glTF\x02", "a glTF model", MESH),
    (0, b"# vtk DataFile", "a VTK file", MESH),
    (0, b"OFF\n", "an OFF mesh", MESH),
    (0, b"OFF\r", "an OFF mesh", MESH),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", "pipe it in through `zstd -dc`"),
    (0, b"\xfd7zXZ", "compressed with xz", "pipe it in through `xz -dc`"),
    (4, b"1AY&SY", "compressed with bzip2", "pipe it in through `bzip2 -dc`"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"ARROW1", "an Arrow file", TABLE),
    (0, b"Obj\x01", "an Avro file", TABLE),
    (0, b"X\n\0\0\0", "R's saved data", TABLE),
    (0, b"RDX3\n", "R's saved data", TABLE),
    (0, b"<stata_dta>", "a Stata file", TABLE),
    (0, b"II*\0", "a TIFF raster", "list its cells with `gdal_translate -of XYZ IN OUT.xyz`"),
    (0, b"MM\0*", "a TIFF raster", "list its cells with `gdal_translate -of XYZ IN OUT.xyz`"),
    (0, b"\x89PNG", "a PNG picture", NO_POINTS),
    (0, b"\xff\xd8\xff", "a JPEG picture", NO_POINTS),
    (0, b"%PDF-", "a PDF document", NO_POINTS),
    (0, b"<!DOCTYPE", "a web page", NO_POINTS),
    (0, b"<?xml", "XML, such as KML or GPX", OGR),
];

fn refusal(what: &str, remedy: &str) -> Error {
    Error::unsupported(format!("this is {what}; {remedy}"))
}

/// Refuses a file that starts as one of these formats does.
pub(super) fn check(bytes: &[u8]) -> Result<()> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    if has(0, b"<") && find(&bytes[..bytes.len().min(1024)], b"<VOTABLE").is_some() {
        return Err(refusal("a VOTable", "save it as FITS or CSV, with TOPCAT or astropy"));
    }
    match SIGNATURES.iter().find(|(at, mark, ..)| has(*at, mark)) {
        Some((_, _, what, remedy)) => Err(refusal(what, remedy)),
        None => Ok(()),
    }
}

/// Refuses a zip archive whose entries show it to be another format.
#[cfg(feature = "npz")]
pub(super) fn check_archive(entries: &[String]) -> Result<()> {
    const ENDINGS: [(&str, &str, &str); 6] = [
        ("xl/workbook.xml", "an Excel workbook", SHEET),
        ("xl/workbook.bin", "an Excel workbook", SHEET),
        ("content.xml", "a spreadsheet workbook", SHEET),
        (".shp", "a zipped shapefile", OGR),
        (".kml", "a KMZ file", OGR),
        ("data.pkl", "a PyTorch file", NUMPY),
    ];
    match ENDINGS.iter().find(|(end, ..)| entries.iter().any(|entry| entry.ends_with(end))) {
        Some((_, what, remedy)) => Err(refusal(what, remedy)),
        None => Ok(()),
    }
}

/// Refuses text that is a mesh, whose faces or normals would pass for more points.
pub(super) fn check_text(text: &[u8]) -> Result<()> {
    let has = |start: &[u8]| find(text, start).is_some();
    if starts_with_vertices(text) && (has(b"\nf ") || has(b"\nvn ")) {
        return Err(refusal("a Wavefront OBJ mesh", MESH));
    }
    if text.starts_with(b"solid") && has(b"facet normal") {
        return Err(refusal("an STL mesh", MESH));
    }
    Ok(())
}

/// Names the format of a structure of atoms that has failed as a table. One that does not fail is left alone.
pub(super) fn explain(text: &[u8], error: Error) -> Error {
    const MARKS: [(&[u8], &str); 7] = [
        (b"ATOM      1 ", "a PDB structure"),
        (b"HETATM    1 ", "a PDB structure"),
        (b"_atom_site", "a CIF structure"),
        (b"ITEM: ATOMS", "a LAMMPS dump"),
        (b"M  END", "an SDF or MOL structure"),
        (b"Direct\n", "a VASP structure"),
        (b"Cartesian\n", "a VASP structure"),
    ];
    let starts_a_line = |mark: &[u8]| {
        find(text, mark).is_some_and(|at| {
            text[..at].iter().rfind(|&&byte| byte != b' ').is_none_or(|&byte| byte == b'\n')
        })
    };
    let is_no_table = matches!(error.kind(), ErrorKind::Malformed | ErrorKind::InvalidRow);
    match MARKS.iter().find(|(mark, _)| is_no_table && starts_a_line(mark)) {
        Some((_, what)) => Error::new(error.kind(), format!("{error}. If this is {what}, {ASE}")),
        None => error,
    }
}

pub(super) fn starts_with_vertices(text: &[u8]) -> bool {
    let lines = text.split(|&byte| byte == b'\n').take(50);
    lines.filter(|line| line.starts_with(b"v ")).count() >= 3
}
