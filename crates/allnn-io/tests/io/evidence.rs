//! What the readers conclude from the cells of a table, and what they say when they must guess.

use allnn_io::{Crs, ErrorKind, Format, IdType, ReadOptions, Table};

use crate::{read, read_with, refused, warns};

fn options() -> ReadOptions {
    ReadOptions::new()
}

fn is_quiet(table: &Table) -> bool {
    !warns(table, "")
}

#[test]
fn places_in_any_notation() {
    for text in [
        "lat,lon\n52.5°,-4.25°\n-0.5°,120.75°\n",
        "lat;lon\n52,5 º;−4,25 º\n−0,5 º;120,75 º\n",
        "a,b\n52.5N,4.25W\n0.5S,120.75E\n",
        "a,b\nW 4.25,N 52.5\nE 120.75,S 0.5\n",
        "52°30'00\"N 4°15'00\"W\n0°30'00\"S 120°45'00\"E\n",
        "p,q\n\"52° 30' 0\"\" N\",\"4° 15' 0\"\" W\"\n\"0° 30' 0\"\" S\",\"120° 45' 0\"\" E\"\n",
        "p\tq\n52° 30.0′ N\t4° 15.0′ W\n0° 30.0′ S\t120° 45.0′ E\n",
        "lat,lon\n52:30:00,-4:15:00\n-00:30:00,120:45:00\n",
        "lat,lon\n52 30 00 N,4 15 00 W\n0 30 00 S,120 45 00 E\n",
        "lat,lon\n52d30m00s,-4d15m00s\n0d30m00sS,120d45m00sE\n",
        "lat,lon\n52.5,-4.25\n0.5°S,120.75\n",
        "52.5,N,4.25,W,7\n0.5,S,120.75,E,9\n",
        "ns,lat,ew,lon\nnorth,52.5,west,4.25\nsouth,0.5,east,120.75\n",
        "n,place\n7,\"52.5, -4.25\"\n9,\"-0.5, 120.75\"\n",
        "n,place\n7,\"-4.25,52.5\"\n9,\"120.75,-0.5\"\n",
        "n;lat_lng\n7;(52.5, -4.25)\n9;(-0.5, 120.75)\n",
        "n,place\n7,52°30′N 4°15′W\n9,120°45′E 0°30′S\n",
        "POINT (-4.25 52.5)\npoint(120.75 -0.5)\n",
        "n,g\n7,SRID=4326;POINT Z (-4.25 52.5 3)\n9,SRID=4326;MULTIPOINT ((120.75 -0.5 3))\n",
        "g\n010100000000000000000011C00000000000404A40\n01010000000000000000305e40000000000000e0bf\n",
        "n;g\n7;{\"type\":\"Point\",\"coordinates\":[-4.25,52.5]}\n9;{'type': 'Point', 'coordinates': (120.75, -0.5)}\n",
        "DEJ2000,RAJ2000,mag\n+52:30:00,-00:17:00,3.5\n-00:30:00,08:03:00,4.5\n",
        "Breite,Länge,Höhe\n52.5,-4.25,3.5\n-0.5,120.75,4.5\n",
        "lat [rad],lon [rad]\n0.9162978572970231,-0.07417649320975901\n-0.008726646259971648,2.1074850717831533\n",
    ] {
        let mut table = read_with(text, options().geographic(true));
        assert_eq!(table.fit_metric(true).unwrap(), None, "{text}");
        let agree = table
            .coords
            .iter()
            .zip([-4.25, 52.5, 120.75, -0.5])
            .all(|(a, b)| (a - b).abs() < 1e-12);
        assert!(agree && table.len() == 2 && is_quiet(&table), "{text}: {table:?}");
    }
    assert_eq!(read("lat,lon,nov,dec\n1,2,3,4\n").columns, ["lon", "lat"]);
}

#[test]
fn vectors_in_any_notation() {
    for text in [
        "[1.5, 2, -3]\n[4, 5.5, 6]\n",
        "a,n,v\nk,7,\"[1.5,2,-3]\"\nl,9,\"[4,5.5,6]\"\n",
        "n,v\n7,\"[ 1.5  2.\n -3. ]\"\n9,[4. 5.5 6.]\n",
        "n;v\n7;{1.5,2,-3}\n9;{4,5.5,6}\n",
        "n\tv\n7\tc(1.5, 2, -3)\n9\tarray([4, 5.5, 6], dtype=float32)\n",
        "n|v\n7|[np.float64(1.5), np.float64(2.0), np.float64(-3.0)]\n9|tensor([4, 5.5, 6])\n",
        "n,v\n7,1.5 2 -3\n9,4 5.5 6\n",
        "g,n\nPOINT Z (1.5 2 -3),7\nPOINT ZM (4 5.5 6 1),9\n",
    ] {
        assert_eq!(read(text).coords, [1.5, 2.0, -3.0, 4.0, 5.5, 6.0], "{text}");
    }
    let text = "v,n\n\"[1.5, 2]\",7\n\"[4, 5.5]\",9\n";
    assert_eq!(read_with(text, options().columns(["v[1]", "2"])).coords, [2.0, 7.0, 5.5, 9.0]);
    assert_eq!(read_with(text, options().columns(["1-"])).dims, 3);
    let mixed = read("g\nPOINT Z (1 2 3)\nPOINT (4 5)\n");
    assert!(mixed.coords == [1.0, 2.0, 4.0, 5.0] && warns(&mixed, "third coordinate"));
}

#[test]
fn coordinates_that_cannot_be_read_are_not_replaced_by_other_numbers() {
    for (cells, word) in [
        (["LINESTRING (0 0, 1 1)", "POINT (1 2)"], "a line"),
        (["POINT (1 2)", "POINT EMPTY"], "empty"),
        (["[1.5, 2]", "[1.5, 2, 3]"], "3 values"),
        (["[0.1 0.2 ... 0.9]", "[0.3 0.4 ... 0.8]"], "column v"),
        (["lat=52.3 lon=4.9", "lat=40.4 lon=-3.7"], "column v"),
        (["1.5 m", "2.5 m"], "column v"),
    ] {
        refused(format!("v,pop\n\"{}\",70\n\"{}\",90\n", cells[0], cells[1]), options(), &[word]);
    }
    assert!(warns(&read("v,a,b\n1.5 m,0.5,1\n2.5 m,2,0.5\n"), "column v"));
    let dated = read("when,version,a\n2024-01-31 12:00:01.5,1.2.3,7\n01.02.2024,1.2.4,9\n");
    assert!(dated.dims == 1 && is_quiet(&dated));
    refused(
        "lat,NS,lon,EW\n".to_owned() + &"1,S,2,W\n".repeat(500) + "1,,2,W",
        options(),
        &["column NS"],
    );
    refused("x,y\n,1\nnan,2\n", options().skip_invalid(true), &["every row"]);
}

#[test]
fn a_line_with_the_shape_of_a_row_is_one() {
    let text = "# 1,0,0\n// by hand\nb,3,4\n% c,3,5\n";
    assert_eq!(read(text).len(), 3);
    assert_eq!(read_with(text, options().comments(true)).len(), 1);
    assert_eq!(read("name,x,y\n# 1,0,0\n# 2,3,4\n").len(), 2);
    assert_eq!(read("# origin,10,20\nname,x,y\na,0,0\n").coords, [0.0, 0.0]);
    refused("name,x,y\na,0,0\n# 2,,4\n", options(), &["line 3", "missing"]);
    let remarks = read("x,y\n0,0\n#1,1\n# 2,2\n3,4\n");
    assert!(remarks.len() == 2 && is_quiet(&remarks));
    let numbered = "id,x,y\n1,0,0\n#2,1,1\n3,3,4\n";
    assert!(warns(&read(numbered), "--comments no"));
    assert_eq!(read_with(numbered, options().comments(false)).len(), 3);
    assert_eq!(read("# x y\n# ---\n1 2\n").columns, ["x", "y"]);

    let stray = "name,x,y\n\"Al,0,0\nBo,3,4\n6\",3,5\n";
    assert!(warns(&read(stray), "--multiline no"));
    assert_eq!(read_with(stray, options().multiline(false)).len(), 3);
    assert_eq!(read("the 0.5 1\n\" 1.5 2\nof 2.5 4\n").len(), 3);
    assert!(is_quiet(&read("x\ty\tnote\n0\t0\t\"two\nlines\"\n")));
}

#[test]
fn footers_go_by_their_numbers() {
    let rows = "name,x,y\nOslo,1.5,20.25\nRoma,4.5,60.25\nWien,10.75,10.5\n";
    for footer in [
        "合計,16.75,91\n",
        "Moyenne,5.58,30.33\n",
        ",16.75,91\n",
        "Suma,16.75,91\nMedia,5.583,30.333\nMín,1.5,10.5\nMáx,10.75,60.25\nn,3,3\n",
    ] {
        let text = format!("{rows}{footer}");
        let table = read_with(&text, options().id("name"));
        assert!(
            table.len() == 3
                && table.ids.as_ref().unwrap().len() == 3
                && warns(&table, "--footer 0"),
            "{footer}"
        );
        assert_eq!(read_with(&text, options().footer(0)).len(), 3 + footer.lines().count());
    }
    assert_eq!(read("id,x,y\n1,1,2\n2,3,4\nΣ,4,6\n").len(), 2);
    assert_eq!(read("x,y\n1.5,20.25\n4.5,60.25\n10.75,10.5\n16.75,91\n").len(), 3);
    assert_eq!(read_with(format!("{rows}\nSource: a survey\n,,\n"), options().footer(1)).len(), 3);
    for points in [
        "n,x,y\nA,0,0\nB,1,0\nC,0,1\nD,1,1\n",
        "0,0\n2,0\n0,2\n2,2\n1,1\n",
        "n,x,y\nOslo,1.5,2\nRoma,4.5,6\nTotal,9,9\n",
        "n,x,y\na,2.5,2.5\nb,2.5,2.5\nc,2.5,2.5\n",
    ] {
        let table = read(points);
        assert!(
            is_quiet(&table) && table.len() == points.lines().filter(|row| *row != "n,x,y").count()
        );
    }
    let centred = read("1.25,20.25\n4.5,60.5\n10.75,10.5\n5.5,30.417\n");
    assert!(centred.len() == 4 && warns(&centred, "--footer 1"));
}

#[test]
fn other_guesses_are_warnings() {
    for (text, coords, flag) in [
        ("1,05\n2,50\n", &[1.05, 2.5][..], "--decimal point"),
        ("x;y\n1.234;2.345\n", &[1.234, 2.345], "--decimal comma"),
        ("x\ty\n950\t7\n1.200\t9\n", &[950.0, 7.0, 1.2, 9.0], "--decimal comma"),
        ("2019,2020\n0.5,1.5\n", &[2019.0, 2020.0, 0.5, 1.5], "--header yes"),
        ("a,b,c\n0.5,1.5,0\n2.5,3.5,1\n", &[0.5, 1.5, 0.0, 2.5, 3.5, 1.0], "--columns"),
    ] {
        let table = read(text);
        assert!(table.coords == coords && warns(&table, flag), "{text}: {table:?}");
    }
    for text in
        ["0,1,2,3\n4,5,6,7\n", "x,y\n1.234,2.345\n", "x;y;w\n1.234;2.345;0.5\n", "0°,45°\n1,2\n"]
    {
        assert!(is_quiet(&read(text)), "{text}");
    }
}

#[test]
fn a_pts_file_may_hold_several_scans() {
    let text = "2\n0 0 0 9\n3 4 0 9\n1\n3 5 0 9\n";
    assert_eq!(read_with(text, options().format(Format::Xyz)).len(), 3);
    refused(text.replace("\n1\n", "\n2\n"), options().format(Format::Xyz), &["4 against 3"]);
}

#[test]
fn other_formats_are_named() {
    let package = [&b"SQLite format 3\0"[..], &[0; 52], b"GPKG"].concat();
    let floats: Vec<u8> = (1..200).flat_map(|i| f64::from(i).sqrt().to_le_bytes()).collect();
    for (start, words) in [
        (&b"\0\0\x27\x0a\0\0\0\0"[..], ["shapefile", "ogr2ogr"]),
        (&package, ["a GeoPackage", "ogr2ogr"]),
        (b"\x89HDF\r\n", ["HDF5", "numpy.save"]),
        (b"ASTM-E57", ["E57", "pdal"]),
        (b"\xd0\xcf\x11\xe0", ["Excel", "CSV"]),
        (b"OFF\n3 1 0\n0 0 0\n", ["OFF", "PLY"]),
        (b"<?xml version='1.0'?>\n<VOTABLE>", ["VOTable", "FITS"]),
        (b"- of UlmASE-Trajectory\0", ["ASE trajectory", "ase convert"]),
        (&floats, ["binary data", "convert"]),
    ] {
        assert_eq!(refused(start, options(), &words).kind(), ErrorKind::Unsupported);
    }
}

#[test]
fn structures_of_atoms_are_named_when_they_fail_as_tables() {
    let atom = "ATOM      1   Cu MOL     1       0.025  -0.007   0.032  1.00  0.00\n";
    for (text, name) in [
        (&*format!("MODEL     1\n{atom}ENDMDL\n"), "PDB"),
        ("Cu\n1.0\n3 0 0\n0 3 0\n0 0 3\nCu\n2\nDirect\n0 0 0\n0.5 0.5 0.5\n", "VASP"),
        ("ITEM: TIMESTEP\n0\nITEM: ATOMS id type x y z\n1 1 0 0 0\n2 1 1 0 0\n", "LAMMPS"),
    ] {
        refused(text, options(), &[name, "ase convert"]);
    }
    let error = refused("x,y,sale\n0,0,Direct\n1,,Direct\n", options(), &["line 3"]);
    assert!(!error.to_string().contains("VASP"), "{error}");
}

#[test]
fn coordinate_systems_and_the_types_of_ids() {
    let degrees =
        r#"GEOGCS["ETRS89",DATUM["d",AUTHORITY["EPSG","6258"]],AUTHORITY["EPSG","4258"]]"#;
    let height = r#"VERT_CS["h",AUTHORITY["EPSG","5703"]]"#;
    for (text, epsg, in_degrees) in [
        (format!(r#"COMPD_CS["c",{degrees},{height}]"#), Some(4258), true),
        (format!(r#"PROJCS["p",{degrees},UNIT["m",1,AUTHORITY["EPSG","9001"]]]"#), None, false),
        (
            r#"PROJCRS["p",BASEGEOGCRS["g",ID["EPSG",4326]],ID["EPSG",32633]]"#.to_owned(),
            Some(32633),
            false,
        ),
        ("urn:ogc:def:crs:OGC:1.3:CRS84".to_owned(), Some(4326), true),
    ] {
        let crs = Crs::parse(&text).unwrap();
        assert_eq!((crs.epsg, crs.in_degrees), (epsg, in_degrees), "{text}");
    }
    let id_type = |text| read_with(text, options().id("n")).id_type;
    assert!(matches!(id_type("n,x\n7,0\n-8,1\n"), IdType::Integer { bits: 64, signed: true, .. }));
    assert_eq!(id_type("n,x\n007,0\n8,1\n"), IdType::Text);
}
