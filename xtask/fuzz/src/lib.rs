//! What every parser must do with any bytes: fail with an error, or give a valid table.
//!
//! From the root of the repository, with any folders of real files as seeds:
//!
//! ```text
//! cargo +nightly fuzz run --fuzz-dir xtask/fuzz text -- -max_total_time=60
//! ```

use allnn_io::{Format, Listing, Nodes, Output, ReadOptions, Records, Values, read_bytes};

/// Reads `bytes` with the default options, and with those that take the other paths.
pub fn read(bytes: &[u8], format: Format) {
    let plain = ReadOptions::new().format(format).threads(1).max_bytes(1 << 24);
    let lenient = plain.clone().skip_invalid(true).id("1");
    let chosen = plain.clone().skip_invalid(true).columns(["all"]).geographic(true);
    carry(bytes, &lenient);
    for options in [plain, lenient, chosen] {
        let Ok(table) = read_bytes(bytes, &options) else { continue };
        assert!(table.dims > 0 && table.columns.len() == table.dims);
        assert_eq!(table.coords.len(), table.len() * table.dims);
        assert!(table.coords.iter().all(|value| value.is_finite()));
        assert!(table.ids.as_ref().is_none_or(|ids| ids.len() == table.len()));
        assert!(table.row_numbers.as_ref().is_none_or(|rows| rows.is_sorted()));
    }
}

/// Writes every other record in each format.
fn carry(bytes: &[u8], options: &ReadOptions) {
    let Ok((table, records)) = Records::from_bytes(bytes.to_vec(), options) else { return };
    let points: Vec<u32> = (0..table.len() as u32).step_by(2).collect();
    let listing = Listing::new(&records, Nodes::of(&table)).points(&points);
    for format in ["csv", "geojson", "las", "ply", "pcd"] {
        let output = Output::stream(std::io::sink(), format.parse().unwrap()).unwrap().threads(1);
        let _ = output.records(listing.clone().with("n", Values::Labels(&points)));
    }
}
