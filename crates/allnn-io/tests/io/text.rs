use allnn_io::{Decimal, ErrorKind, Format, ReadOptions, limits, read_from};

use crate::{read, read_with, refused, warns};

const POINTS: [f64; 6] = [1.5, -2.25, 3000.5, 4.0, 5.75, 6.5];

fn options() -> ReadOptions {
    ReadOptions::new()
}

#[test]
fn text_as_people_save_it_gives_the_clean_result() {
    for text in [
        "1.5,-2.25\n3000.5,4\n5.75,6.5",
        "x,y\r\n1.5,-2.25\r\n3000.5,4\r\n5.75,6.5\r\n",
        "a,b\r1.5,-2.25\r3000.5,4\r5.75,6.5\r",
        "\u{feff}X ; Y \n 1,5 ; -2,25\n3.000,5;4\n\n;\n5,75;6,5\n;\n",
        "x\ty\n1,5\t\u{2212}2,25\n3\u{a0}000,5\t4\n5,75\t6,5\n",
        "  1.5 \t -2.25 \n3.0005e3   4\n  \n5.75 6.5D+00\n",
        "1,5 -2,25\n3000,5 4\n5,75 6,5\n",
        "1.5, -2.25\n3000.5, 4\n5.75, 6.5\n",
        "1.5\t-2.25\t1 July 1962\n3000.5\t4\t2 May 1970\n5.75\t6.5\t9 June 1999\n",
        "1.5 \t-2.25\n3000.5 4\n5.75\t6.5\n",
        "sep=|\nx|y\n1.5|-2.25\n3000.5|4\n5.75|6.5\n",
        "\"x\",\"y\"\n\"1.5\", \"-2.25\"\n\"3,000.5\",\"4\"\n\"5.75\",\"6.5\"\n",
        "# made in 2020, by hand\n# x y\n1.5 -2.25\n# a remark\n3000.5 4\n5.75 6.5\n",
        "Survey of 2020\n\nname,y (m),x (m)\na,-2.25,1.5\n\"b,\n\"\"c\"\"\",4,3000.5\nd,6.5,5.75\n",
        "Report,,\n,,\nname,p,q,\n,m,m,\na,1.5,-2.25,\nb,3000.5,4,\nc,5.75,6.5,\n",
        "Details,Values,\nname,p,q\na,1.5,-2.25\nb,3000.5,4\nc,5.75,6.5\nTotal,3007.75,8.25\n",
        "```csv\nx,y\n1.5,-2.25\n3000.5,4\n5.75,6.5\n```\n",
        "id,0,1\n0,1.5,-2.25\n1,3000.5,4.0\n2,5.75,6.5\n",
        ",0,1\n0,1.5,-2.25\n1,3000.5,4.0\n2,5.75,6.5\n",
        "\"p\" \"q\"\n\"1\" 1.5 -2.25\n\"2\" 3000.5 4\n\"3\" 5.75 6.5\n",
        "id,p,q,label\n7,1.5,-2.25,0\n3,3000.5,4,1\n9,5.75,6.5,1\n",
        "tag,x,y\n#a1,1.5,-2.25\n#b2,3000.5,4\n#c3,5.75,6.5\n",
        "n,centroidX,centroidY\n1,1.5,-2.25\n1,3000.5,4\n2,5.75,6.5\n",
        "3 2\nthe 1.5 -2.25\nof 3000.5 4\nand 5.75 6.5\n",
    ] {
        assert_eq!(read(text).coords, POINTS, "{text:?}");
    }
}

#[test]
fn one_column_one_row_and_no_rows() {
    assert_eq!(read("0\n1\n3\n").coords, [0.0, 1.0, 3.0]);
    assert_eq!(read("x\n0.5\n").coords, [0.5]);
    assert_eq!(read("7,7").dims, 2);
    assert_eq!(read("1, 2\n3, 4\n").coords, [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(read("1 2 3\n").dims, 3);
    let empty = read("x,y\n");
    assert_eq!((empty.len(), empty.dims), (0, 2));
    assert_eq!(read_with("1,5\n2,5\n", options().decimal(Decimal::Comma)).coords, [1.5, 2.5]);
    refused("", options(), &["empty"]);
    refused("a,b\nc,d\n", options(), &["no column holds coordinates", "a, b"]);
}

#[test]
fn encodings() {
    let text = "name\tx\ty\nZoë\t1\t2\n";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let wide: Vec<u8> =
        format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in [&little, &big, &wide, &latin] {
        let table = read_with(bytes, options().id("NAME"));
        assert_eq!((table.coords, table.ids.unwrap()), (vec![1.0, 2.0], vec!["Zoë".to_owned()]));
    }
    assert!(warns(&read_with(&latin, options().id("name")), "--encoding"));
    assert_eq!(
        read_with(&latin, options().id("name").encoding("windows-1251")).ids.unwrap(),
        ["Zoл"]
    );
}

#[test]
fn invalid_rows_are_named_or_dropped() {
    for bad in ["", "nan", "inf", "n/a", "#DIV/0!", "about 3", "1e999"] {
        let text = format!("x,y\n0,0\n\n{bad},1\n2,2\n");
        let error = refused(&text, options(), &["line 4", "row 1", "column x", "--skip-invalid"]);
        assert_eq!(error.kind(), ErrorKind::InvalidRow);
        let table = read_with(&text, options().skip_invalid(true));
        assert_eq!((table.skipped(), table.row_number(1)), (1, 2));
        assert_eq!(table.coords, [0.0, 0.0, 2.0, 2.0]);
    }
    refused("nan,1\n2,2\n", options(), &["line 1"]);
    refused("oops,1.5\n2,2\n3,3\n", options(), &["line 1"]);
    refused("1,2\n3\n4,5\n", options(), &["line 2", "1 field"]);
    refused("1,2\n3,4,5\n6,7,8\n", options(), &["line 2", "3 fields"]);
    refused("x,y\n1,5,2,5\n", options(), &["line 1", "4 fields"]);
    refused("n,x,y\na,1,2\nb,1,2\n\"c,3,4\n", options(), &["line 4", "never closed"]);
    refused("9007199254740993\n1\n", options().skip_invalid(true), &["9007199254740993"]);
}

#[test]
fn two_likely_readings_are_asked_about() {
    for (text, word) in [
        ("x,y,lon,lat\n1,2,3,4\n", "--columns"),
        ("a_x,a_y,b_x,b_y\n1,2,3,4\n", "(a_x, a_y) or (b_x, b_y)"),
        ("1,0.5,0.5\n2,0.1,0.7\n3,0.2,0.9\n", "--id"),
        ("0.5 0.5 0.5 10 20 30\n0.1 0.2 0.3 9 9 9\n", "colours"),
        ("x\ty\n1,234\t5,678\n", "--decimal"),
        ("x;y\n1.5;2,5\n", "decimal marks"),
        ("1,oops\n2,3\n4,5\n", "--header"),
    ] {
        assert_eq!(refused(text, options(), &[word]).kind(), ErrorKind::Ambiguous);
    }
    let table = read("5,0\n5,1\n5,2\n5,3\n");
    assert!(table.dims == 2 && warns(&table, "#2"));
    let places = read_with("x,y,lat,lon\n1,2,3,4\n", options().geographic(true));
    assert_eq!((places.coords, places.lon_lat), (vec![4.0, 3.0], Some((0, 1))));
}

#[test]
fn columns_by_name_position_range_and_prefix() {
    let text = "name,pc1,pc2,Size (cm)\na,1,2,3\n";
    for (wanted, coords) in [
        (&["PC2", "size"][..], &[2.0, 3.0][..]),
        (&["#4", "2"], &[3.0, 1.0]),
        (&["3-"], &[2.0, 3.0]),
        (&["pc*"], &[1.0, 2.0]),
        (&["all"], &[1.0, 2.0, 3.0]),
    ] {
        assert_eq!(read_with(text, options().columns(wanted.iter().copied())).coords, coords);
    }
    refused(text, options().columns(["depth"]), &["depth", "pc1"]);
    refused(text, options().columns(["0"]), &["from 1"]);
    refused(text, options().columns(["2", "pc1"]), &["twice"]);
}

#[test]
fn chemistry_and_clouds() {
    let water = "2\n1 2 3\nO 0 0 0.1\nH 0 0.7 0.5\n2\n\nO 0 0 0\nH 1 1 1\n";
    let table = read_with(water, options().label("element"));
    assert!(warns(&table, "first frame"));
    assert_eq!(table.coords, [0.0, 0.0, 0.1, 0.0, 0.7, 0.5]);
    assert_eq!(table.labels.unwrap(), ["O", "H"]);
    assert_eq!(
        read("1\nProperties=id:I:1:species:S:1:pos:R:3\n9 C 1 2 3\n").coords,
        [1.0, 2.0, 3.0]
    );
    refused("3\nwater\nO 0 0 0\n", options(), &["3 atoms"]);
    let cloud = read_with("2\n1 2 3 77\n4 5 6 99\n", options().format(Format::Xyz));
    assert_eq!(cloud.coords, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    refused("7\n1 2\n3 4\n", options(), &["line 1"]);
    refused("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", options(), &["OBJ"]);
}

#[test]
fn pieces_agree_whatever_the_threads_and_wherever_quotes_span_them() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut text, mut coords) = ("note,x,y\r\n".to_owned(), Vec::new());
    for _ in 0..20_000 {
        let point = [rng.f64(), -rng.f64() * 1e-9];
        text +=
            &format!("\"{}\",{},{:e}\r\n", "a,1,2\n".repeat(rng.usize(..9)), point[0], point[1]);
        coords.extend(point);
    }
    for threads in [1, 3] {
        assert_eq!(read_with(&text, options().threads(threads)).coords, coords);
    }
    let line = format!("line {} (row 20000)", text.lines().count() + 1);
    refused(text + "z,1,\r\n", options().threads(3), &[&line]);
}

#[test]
fn limits_are_enforced() {
    let endless = read_from(std::io::repeat(b'1'), &options()).unwrap_err();
    assert_eq!(endless.kind(), ErrorKind::Limit);
    assert_eq!(
        refused("1,".repeat(limits::MAX_COLUMNS + 1), options(), &["columns"]).kind(),
        ErrorKind::Limit
    );

    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, "1,2\n".repeat(1000).as_bytes()).unwrap();
    let gzip = encoder.finish().unwrap();
    assert_eq!(read(&gzip).len(), 1000);
    assert_eq!(
        refused(&gzip, options().max_bytes(3999), &["--max-bytes"]).kind(),
        ErrorKind::Limit
    );
    refused(&gzip[..gzip.len() - 5], options(), &["gzip"]);
}

#[cfg(feature = "geojson")]
#[test]
fn geojson() {
    let feature = |geometry: &str| {
        format!(r#"{{"type":"Feature","id":7,"properties":{{"n":"a"}},"geometry":{geometry}}}"#)
    };
    let point = feature(r#"{"type":"Point","coordinates":[10.5,-20]}"#);
    let line = feature(r#"{"type":"LineString","coordinates":[[0,0],[1,1]]}"#);
    let collection = format!(
        r#"{{"type":"FeatureCollection","features":[{line},{},{point}]}}"#,
        feature("null")
    );
    refused(&collection, options(), &["feature 0", "LineString", "--skip-invalid"]);
    let table = read_with(&collection, options().skip_invalid(true).id("id").label("n"));
    assert_eq!((table.row_number(0), table.lon_lat), (2, Some((0, 1))));
    assert_eq!(
        (table.coords, table.ids.unwrap(), table.labels.unwrap()),
        (vec![10.5, -20.0], vec!["7".into()], vec!["a".into()])
    );
    assert_eq!(read(format!("{point}\n{point}\n")).len(), 2);
    refused(&point[..40], options(), &["JSON", "line 1"]);
    refused("[".repeat(5000) + &"]".repeat(5000), options(), &["nests"]);
}
