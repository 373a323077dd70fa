use allnn_io::{ErrorKind, Format, ReadOptions};

use crate::{read, read_with, refused};

pub fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let length = (header.len() as u16).to_le_bytes();
    b"\x93NUMPY\x01\x00".iter().copied().chain(length).chain(header.bytes()).chain(data).collect()
}

#[test]
fn npy_in_every_type_and_order() {
    let values = [1.0, -2.0, 3.0, 4.0, 5.0, 6.0];
    let x87 = |v: f64| {
        let (bits, sign) = (v.abs().to_bits(), u128::from(v < 0.0) << 79);
        (sign | u128::from((bits >> 52) + 15360) << 64 | u128::from(bits << 11 | 1 << 63))
            .to_le_bytes()
    };
    for (descr, data) in [
        ("'<f8'", values.map(f64::to_le_bytes).concat()),
        ("'>f8'", values.map(f64::to_be_bytes).concat()),
        ("'>f4'", values.map(|v| (v as f32).to_be_bytes()).concat()),
        (
            "'<f2'",
            [0x3c00u16, 0xc000, 0x4200, 0x4400, 0x4500, 0x4600].map(u16::to_le_bytes).concat(),
        ),
        ("'<f16'", values.map(x87).concat()),
        ("'|i1'", values.map(|v| v as i8 as u8).to_vec()),
        ("'>i2'", values.map(|v| (v as i16).to_be_bytes()).concat()),
        ("'<i8'", values.map(|v| (v as i64).to_le_bytes()).concat()),
    ] {
        assert_eq!(read(npy(descr, false, "3, 2", data.clone())).coords, values, "{descr}");
        assert_eq!(
            read(npy(descr, true, "3, 2", data.clone())).coords,
            [1.0, 4.0, -2.0, 5.0, 3.0, 6.0]
        );
        assert_eq!(
            read(npy(descr, true, "1, 2, 3", data.clone())).coords,
            [1.0, 3.0, 5.0, -2.0, 4.0, 6.0]
        );
        assert_eq!(read(npy(descr, false, "6,", data)).dims, 1);
    }
}

#[test]
fn structured_npy() {
    let descr =
        "[('tag', '<U1'), ('', '|V1'), ('at', [('y', '|u1'), ('x', '|i1')]), ('v', '|u1', (2,))]";
    let file = npy(descr, false, "1,", [0xe9, 0, 0, 0, 9, 200, 255, 7, 8]);
    let table = read_with(&file, ReadOptions::new().id("tag"));
    assert_eq!((table.coords, table.ids.unwrap()), (vec![-1.0, 200.0], vec!["é".to_owned()]));
    assert_eq!(read_with(&file, ReadOptions::new().columns(["v"])).coords, [7.0, 8.0]);
}

#[test]
fn npy_that_cannot_be_points() {
    let options = ReadOptions::new;
    assert_eq!(read(npy("'<f8'", false, "0, 2", [])).dims, 2);
    refused(npy("'<f8'", false, "3, 0", []), options(), &["no columns"]);
    refused(npy("'|O'", false, "1,", []), options(), &["pickled"]);
    refused(npy("'<c8'", false, "1,", [0; 8]), options(), &["no column holds"]);
    refused(
        npy("'<i8'", false, "1,", ((1i64 << 53) + 1).to_le_bytes()),
        options(),
        &["row 0", "9007199254740993"],
    );
    refused(
        npy("'<f4'", false, "2, 1", [1.0, f32::NAN].map(f32::to_le_bytes).concat()),
        options(),
        &["row 1"],
    );
    assert_eq!(
        refused(npy(&"[".repeat(99), false, "1,", []), options(), &["nests"]).kind(),
        ErrorKind::Limit
    );
}

#[cfg(feature = "npz")]
#[test]
fn npz_keys() {
    let archive = |arrays: &[(&str, Vec<u8>)]| {
        let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        for (key, array) in arrays {
            zip.start_file(format!("{key}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
            std::io::Write::write_all(&mut zip, array).unwrap();
        }
        zip.finish().unwrap().into_inner()
    };
    let (matrix, list) =
        (npy("'|u1'", false, "2, 2", [1, 2, 3, 4]), npy("'|u1'", false, "2,", [8, 9]));
    let table = read_with(
        archive(&[("X", matrix.clone()), ("y", list.clone())]),
        ReadOptions::new().label("y"),
    );
    assert_eq!(
        (table.coords, table.labels.unwrap()),
        (vec![1.0, 2.0, 3.0, 4.0], vec!["8".into(), "9".into()])
    );
    assert_eq!(read(archive(&[("y", list.clone()), ("x", list.clone())])).columns, ["x", "y"]);
    assert_eq!(
        read(archive(&[("colors", matrix.clone()), ("points", matrix.clone())])).columns[0],
        "points[0]"
    );
    let two =
        archive(&[("train", matrix), ("test", npy("'|u1'", false, "1, 2", [5, 6])), ("w", list)]);
    refused(&two, ReadOptions::new(), &["(train) or (test)", "--columns"]);
    assert_eq!(read_with(&two, ReadOptions::new().columns(["test"])).coords, [5.0, 6.0]);
    refused(&two, ReadOptions::new().columns(["test", "w"]), &["rows"]);
    let cloud = npy("[('i', '|u1'), ('x', '|u1'), ('y', '|u1')]", false, "1,", [1, 2, 3]);
    let scans = archive(&[("a", cloud.clone()), ("b", cloud)]);
    assert_eq!(read_with(scans, ReadOptions::new().columns(["b"])).columns, ["b.x", "b.y"]);
}

pub const PLY: &str = "ply\nformat ascii 1.0\nelement face 1\nproperty list uchar int v\nelement vertex 2\n\
    property float x\nproperty list uchar uchar l\nproperty short y\nend_header\n3 0 1 1\n0.1 2 7 7 -3\n4 0 5\n";

#[test]
fn ply_with_lists_before_and_among_the_vertices() {
    let coords = [f64::from(0.1f32), -3.0, 4.0, 5.0];
    assert_eq!(read(PLY).coords, coords);
    let header = PLY[..PLY.find("3 0 1 1").unwrap()].replace("ascii", "binary_big_endian");
    let (first, second) = (0.1f32.to_be_bytes(), 4f32.to_be_bytes());
    let file =
        [header.as_bytes(), &[1, 0, 0, 0, 9], &first, &[1, 7, 255, 253], &second, &[0, 0, 5]]
            .concat();
    assert_eq!(read(&file).coords, coords);
    refused(&file[..file.len() - 1], ReadOptions::new(), &["cut short"]);
    refused(PLY.replace("4 0 5", "4 0"), ReadOptions::new(), &["line 12", "fewer"]);
}

pub fn pcd(points: u64, data: &str, body: &[u8]) -> Vec<u8> {
    [
        format!(
            "# .PCD v0.7\nFIELDS x y\nSIZE 1 1\nTYPE U I\nCOUNT 1 1\nPOINTS {points}\nDATA {data}\n"
        )
        .as_bytes(),
        body,
    ]
    .concat()
}

#[test]
fn pcd_in_all_three_encodings() {
    let coords = [1.0, -1.0, 2.0, -1.0, 3.0, -1.0, 4.0, -1.0];
    assert_eq!(read(pcd(4, "ascii", b"1 -1\n2 -1\n3 -1\n4 -1\n")).coords, coords);
    assert_eq!(read(pcd(4, "binary", &[1, 255, 2, 255, 3, 255, 4, 255])).coords, coords);
    let packed = [8, 0, 0, 0, 8, 0, 0, 0, 4, 1, 2, 3, 4, 255, 0x20, 0];
    assert_eq!(read(pcd(4, "binary_compressed", &packed)).coords, coords);
}

/// LAS 1.2 with one point of format 0.
pub fn las(count: u32) -> Vec<u8> {
    let mut file = vec![0; 247];
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, 2]);
    put(94, &[227, 0, 227]);
    put(105, &[20]);
    put(107, &count.to_le_bytes());
    put(131, &[0.5, 0.25, 2.0, 100.0, 0.0, 0.0].map(f64::to_le_bytes).concat());
    put(227, &[3, -4, 5].map(i32::to_le_bytes).concat());
    put(242, &[0xe2]);
    file
}

#[test]
fn las_is_scaled_and_offset() {
    let table = read_with(las(1), ReadOptions::new().label("classification"));
    assert_eq!(
        (table.coords, table.labels.unwrap()),
        (vec![101.5, -1.0, 10.0], vec!["2".to_owned()])
    );
}

#[test]
fn vectors_after_their_lengths() {
    let record = [2i32.to_le_bytes(), 1.5f32.to_le_bytes(), 2.5f32.to_le_bytes()].concat();
    assert_eq!(read(record.repeat(2)).coords, [1.5, 2.5, 1.5, 2.5]);
    refused(&record.repeat(3)[..30], ReadOptions::new(), &["row 2"]);
    assert_eq!(
        read_with([1, 0, 0, 0, 200], ReadOptions::new().format(Format::Bvecs)).coords,
        [200.0]
    );
}

#[test]
fn headers_that_claim_too_much_are_refused() {
    let many = PLY.replace("vertex 2", "vertex 3000000000");
    for file in [
        npy("'<f8'", false, "3000000000, 60000", [0; 16]),
        npy("'<f8'", true, "18446744073709551615, 3", [0; 16]),
        many.replace("ascii", "binary_little_endian").into_bytes(),
        many.into_bytes(),
        pcd(3_000_000_000, "binary", &[0; 8]),
        pcd(3_000_000_000, "ascii", b"1 2\n"),
        pcd(2_000_000_000, "binary_compressed", &[2, 0, 0, 0, 255, 255, 255, 255, 0, 1]),
        las(3_000_000_000),
    ] {
        assert_eq!(refused(file, ReadOptions::new(), &[]).kind(), ErrorKind::Malformed);
    }
}

#[test]
fn clouds_that_a_text_editor_has_saved() {
    for text in [PLY.to_owned(), String::from_utf8(pcd(2, "ascii", b"1 2\n3 4\n")).unwrap()] {
        let marked = format!("\u{feff}{text}");
        let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(marked), read(&text));
        assert_eq!(read(wide), read(&text));
    }
}

#[test]
fn long_vectors_stay_in_their_narrow_type() {
    let floats = |last: f32| {
        (0..39)
            .map(|at| at as f32 / 3.0)
            .chain([last])
            .flat_map(f32::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let bvecs = (0..2).flat_map(|row| [20, 0, 0, 0].into_iter().chain([200 + row; 20])).collect();
    let options = ReadOptions::new().skip_invalid(true);
    for (file, options, size) in [
        (npy("'<f4'", false, "2, 20", floats(1.0)), options.clone(), 4),
        (npy("'<f4'", true, "2, 20", floats(1.0)), options.clone(), 4),
        (npy("'<f4'", false, "2, 20", floats(f32::NAN)), options.clone(), 8),
        (npy("'|i1'", false, "2, 20", [200; 40]), options.clone(), 1),
        (bvecs, options.clone().format(allnn_io::Format::Bvecs), 1),
    ] {
        let points = read_with(&file, options.clone().narrow(true)).take_points().unwrap();
        let stored = points.memory_of(0);
        assert_eq!(stored.end.addr() - stored.start.addr(), 20 * size);
        assert_eq!(points, read_with(&file, options).take_points().unwrap());
    }
}
