//! Damaged files give an error or a valid table, and never a panic.

use std::path::Path;

use allnn_io::{Listing, Nodes, Output, ReadOptions, Records, Values, read_bytes};

use crate::binary::{PLY, las, npy, pcd};

fn damage(file: &[u8], rounds: usize) {
    const TELLING: &[u8] = b"\0\xff\x80\n\r\t ,;\"#-.09[(";
    let mut rng = fastrand::Rng::with_seed(file.len() as u64);
    for _ in 0..rounds {
        let mut bytes = file.to_vec();
        for _ in 0..rng.usize(1..4) {
            // Headers and footers hold the sizes, so most of the damage goes there.
            let near = rng.usize(..bytes.len().min(600));
            let at = [near, near, bytes.len() - 1 - near, rng.usize(..bytes.len())][rng.usize(..4)];
            match rng.u8(..8) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, TELLING[rng.usize(..TELLING.len())]),
                2..5 => bytes[at] = TELLING[rng.usize(..TELLING.len())],
                _ => bytes[at] = rng.u8(..),
            }
        }
        let options = ReadOptions::new().skip_invalid(rng.bool()).threads(1).max_bytes(1 << 24);
        if let Ok((table, records)) = Records::from_bytes(bytes.clone(), &options) {
            const FORMATS: [&str; 8] =
                ["csv", "geojson", "las", "laz", "ply", "pcd", "npz", "parquet"];
            let points: Vec<u32> = (0..table.len().min(50) as u32).step_by(2).collect();
            let listing = Listing::new(&records, Nodes::of(&table)).points(&points);
            let output = Output::stream(std::io::sink(), FORMATS[rng.usize(..8)].parse().unwrap());
            let _ = output
                .and_then(|output| output.records(listing.with("n", Values::Labels(&points))));
        }
        if let Ok(table) = read_bytes(&bytes, &if rng.bool() { options.id("1") } else { options }) {
            assert_eq!(table.coords.len(), table.len() * table.dims);
            assert!(table.coords.iter().all(|value| value.is_finite()));
            assert!(table.ids.as_ref().is_none_or(|ids| ids.len() == table.len()));
        }
    }
}

fn fits() -> Vec<u8> {
    let header = |cards: &str| {
        let card = |card: &str| {
            card.split_once('=').map_or(format!("{card:80}"), |(k, v)| format!("{k:8}= {v:70}"))
        };
        format!("{:2880}", cards.split(' ').map(card).collect::<String>()).into_bytes()
    };
    let table = "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=16 NAXIS2=2 TFIELDS=5 TFORM1='D' TTYPE1='x' \
                 TFORM2='J' TTYPE2='y' TZERO2=2147483648 TFORM3='2A' TFORM4='L' TFORM5='3X' END";
    [header("SIMPLE=T BITPIX=8 NAXIS=0 END"), header(table), vec![b'T'; 32]].concat()
}

#[test]
fn small_files_of_our_own() {
    assert_eq!(crate::read(fits()).len(), 2);
    for file in [
        b"Title\n# x y\nname;x;y\n\"a\";1,5;2\nb;3;4\nTotal;4,5;6\n".to_vec(),
        b"1,2\n3,4\n".to_vec(),
        b"2\nProperties=species:S:1:pos:R:3\nO 0 0 0\nH 1 1 1\n".to_vec(),
        br#"{"features":[{"id":1,"geometry":{"type":"Point","coordinates":[1,2]}}]}"#.to_vec(),
        PLY.into(),
        npy("[('x', '<f2'), ('y', '<i2', (2,))]", false, "2,", [1; 12]),
        npy("'<f4'", true, "2, 2", [1; 16]),
        pcd(4, "binary_compressed", &[8, 0, 0, 0, 8, 0, 0, 0, 4, 1, 2, 3, 4, 255, 0x20, 0]),
        las(1),
        fits(),
    ] {
        damage(&file, 3000);
    }
}

#[test]
fn samples_that_go_through_other_crates() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/samples");
    for name in [
        "laz/simple.copc.laz",
        "npz/bug-1310.npz",
        "parquet/data-point-encoding_wkb.parquet",
        "parquet/earthquakes.parquet",
    ] {
        match std::fs::read(samples.join(name)) {
            Ok(file) => damage(&file, 150),
            Err(_) => println!("skipped: there is no sample {name}"),
        }
    }
}
