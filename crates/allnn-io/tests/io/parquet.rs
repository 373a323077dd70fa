//! Parquet files whose headers would make the `parquet` crate take all the memory or the stack.

use allnn_io::{ErrorKind, Nodes, Output, OutputFormat, ReadOptions, Values};

use crate::{read_with, refused};

/// A file whose first page starts at byte 4.
fn file(values: &[f64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let output = Output::stream(&mut bytes, OutputFormat::Parquet).unwrap();
    output.per_point(Nodes::numbered(values.len()), &[("v", Values::Numbers(values))]).unwrap();
    bytes
}

#[test]
fn a_page_cannot_claim_more_than_it_holds() {
    let (values, options) = (vec![0.5; 300_000], ReadOptions::new().columns(["v"]));
    assert_eq!(read_with(file(&values), options.clone()).coords, values);
    let gigabytes = b"\xfe\xff\xff\xff\x0f";
    for header in [
        [&b"\x15\x00\x15"[..], gigabytes, b"\x15\x10\x2c"].concat(),
        [&b"\x15\x04\x15\x10\x15\x10\x4c\x15"[..], gigabytes].concat(),
        [&b"\x15\x04\x15\x10\x15\x10\x15\x07\x3c\x15"[..], gigabytes].concat(),
    ] {
        let mut bytes = file(&values[..100]);
        bytes[4..][..header.len()].copy_from_slice(&header);
        refused(bytes, options.clone(), &["claims more data"]);
    }
}

#[test]
fn a_schema_cannot_nest_without_end() {
    // 16,384 elements: groups called g with one child each, and then a double called x.
    let footer = [
        &b"\x15\x02\x19\xfc\x80\x80\x01"[..],
        &b"\x35\x00\x18\x01g\x15\x02\x00".repeat(16_383),
        b"\x15\x0a\x25\x00\x18\x01x\x00\x16\x00\x19\x0c\x00",
    ]
    .concat();
    let bytes = [&b"PAR1"[..], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert_eq!(refused(bytes, ReadOptions::new(), &["nests"]).kind(), ErrorKind::Limit);
}
