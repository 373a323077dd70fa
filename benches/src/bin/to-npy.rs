//! Copies the points of any file that allnn reads to a plain `.npy`, which every contender reads.

use std::io::Write;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, from, to] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: to-npy FILE COPY.npy".into());
    };
    let table = allnn_io::read_path(from, &allnn_io::ReadOptions::new().skip_invalid(true))?;
    let shape = format!(
        "{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {})}}",
        table.len(),
        table.dims
    );
    let mut file = std::io::BufWriter::new(std::fs::File::create(to)?);
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00")?; // Version 1.0, and a header of 118 bytes.
    writeln!(file, "{shape:117}")?;
    table.coords.iter().try_for_each(|x| file.write_all(&x.to_le_bytes()))?;
    Ok(file.flush()?)
}
