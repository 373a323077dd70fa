//! Commands that write the input's own rows. `test_records.py` reads the binary formats back with
//! other tools.

use std::path::Path;

use crate::{Folder, finish, grid, lines, run};

const SHOPS: &str =
    "name,zip,lon,lat\n\"Ann, \"\"A\"\"\",007,0.000,0\nBob,+49 1,0.003,0\nCy,,5,0\n";
const STOPS: &str = "name,lat,lon,distance\nnear,0,0.002,1.50\nfar,0,0.009,2\n";

fn town() -> Folder {
    Folder::with(&[("shops.csv", SHOPS), ("stops.csv", STOPS)])
}

/// The first cell and the right name of each row of a join of the shops and the stops.
fn partners(flags: &str) -> String {
    let ran = town()
        .run(&format!("join shops.csv stops.csv -m haversine --carry zip,name_right {flags}"));
    let rows = ran.ok().lines().skip(1).map(|line| line.rsplit_once(',').unwrap().0);
    rows.collect::<Vec<_>>().join(";")
}

#[test]
fn a_join_keeps_the_text_of_every_cell() {
    let ran = town().run("join shops.csv stops.csv -m haversine -r 150m --unit m --how left");
    let rows: Vec<&str> = ran.ok().lines().collect();
    assert_eq!(rows[0], "name,zip,lon,lat,name_right,lat_right,lon_right,distance_right,distance");
    assert_eq!(rows[1], "\"Ann, \"\"A\"\"\",007,0.000,0,,,,,");
    assert!(rows[2].starts_with("Bob,+49 1,0.003,0,near,0,0.002,1.50,111.19508"), "{}", rows[2]);
    assert_eq!(rows.len(), 4);
    assert!(ran.stderr.contains("becomes \"distance_right\""));
}

#[test]
fn each_way_to_match() {
    assert_eq!(partners(""), "007,near;+49 1,near;,far");
    assert_eq!(partners("-k 2 -r 0.7"), "007,near;+49 1,near;+49 1,far");
    assert_eq!(partners("--match all -r 1mi"), "007,near;007,far;+49 1,near;+49 1,far");
    assert_eq!(partners("--match mutual"), "+49 1,near");
    assert_eq!(partners("--match one-to-one"), "+49 1,near;,far");
    let ran = town().run("join shops.csv stops.csv -m haversine -r 700m --count --carry zip");
    assert_eq!(ran.ok(), "zip,count\n007,1\n+49 1,2\n,0\n");
    let tied = Folder::with(&[("a", "p\n1\n"), ("b", "p\n0\n2\n")]);
    assert_eq!(tied.run("join a b --ties all").ok(), "p,p_right,distance\n1,0,1.0\n1,2,1.0\n");
}

#[test]
fn flags_that_make_no_sense_are_refused() {
    for (flags, words) in [
        ("-r 500m", &["haversine or the sky"][..]),
        ("-m sky -r 1km", &["no lengths", "arcsec"]),
        ("-m sky --unit mi", &["no lengths"]),
        ("-m haversine -r 3ft", &["unknown unit 'ft'"]),
        ("--match all", &["--max-distance"]),
        ("--match one-to-one -k 2", &["one partner"]),
        ("--count", &["--max-distance"]),
    ] {
        town().run(&format!("join shops.csv stops.csv {flags}")).fails(2, words);
    }
    town().run("knn shops.csv -o a.laz").fails(2, &["--per-point"]);
    town().run("mst shops.csv --carry all").fails(2, &["--carry"]);
    town().run("outliers shops.csv --carry town").fails(1, &["\"town\"", "name, zip"]);
}

#[test]
fn distances_in_flags_take_units_in_every_command() {
    let places = "lon,lat;0,0;0.004,0;1,0";
    assert_eq!(run("pairs -m haversine -r 400m,0.5,70mi --count", places).ok(), "0\n1\n3\n");
    assert_eq!(run("knn -m haversine --max-distance 15arcsec", places).targets(), [1, 0]);
    let seconds = run("knn -m sky --unit arcsec", "ra,dec;00:00:00,+10:00:00;00:00:00,+10:00:02")
        .edges()[0]
        .2;
    assert!((seconds - 2.0).abs() < 1e-8);
    assert_eq!(
        run("cluster -m haversine --distance 500m --carry lat", places).ok(),
        "lat,cluster\n0,0\n0,0\n0,1\n"
    );
}

#[test]
fn stars_go_by_ra_and_dec_among_other_angles() {
    let stars = "ecl_lon,ecl_lat,x,y,RAJ2000,DEJ2000;0,0,0,0,0,1;9,9,7,7,0,3";
    assert!((run("knn -m sky", stars).edges()[0].2 - 2.0).abs() < 1e-12);
    run("knn -m sky", &stars.replace("ecl_", "")).fails(1, &["lon, lat", "RAJ2000", "--columns"]);
    assert!(run("knn", "ra,dec;0,1;0,3").stderr.contains("--metric sky"));
}

#[test]
fn a_fits_table_is_read_and_carried() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward/table.fits");
    let ran = finish(Folder::with(&[]).command("thin -m sky --spacing 1arcsec").arg(path), "");
    assert!(ran.stderr.contains("3 points in 2-D from columns RA, DEC"), "{}", ran.stderr);
    assert_eq!(ran.ok().lines().count(), 4);
}

#[test]
fn a_table_keeps_its_dialect_and_loses_only_what_is_no_row() {
    let german = "Ort;x;y\nA;1,5;0\nB;1,75;0\nC;;1\nD;4,0;0\n";
    let folder = Folder::with(&[("a.csv", german), ("b.csv", "x,y,w\n1.5,0.5,2.25\n")]);
    assert_eq!(
        folder.run("thin a.csv --spacing 1 --skip-invalid").ok(),
        "Ort;x;y\nA;1,5;0\nD;4,0;0\n"
    );
    let joined = folder.run("join a.csv b.csv -r 0.5 --skip-invalid");
    assert_eq!(joined.ok(), "Ort;x;y;x_right;y_right;w;distance\nA;1,5;0;1,5;0,5;2,25;0,5\n");
    assert_eq!(run("thin --spacing 2", "# a remark;0 0;1 0;;5 0").ok(), "0,0\n5,0\n");
}

#[test]
fn outliers_are_removed_or_marked() {
    let points = format!("x,y\n{}50,70\n", grid(5));
    assert_eq!(run("outliers --remove", &points).ok(), format!("x,y\n{}", grid(5)));
    let folder = Folder::with(&[("a.csv", &points)]);
    folder.run("outliers a.csv -o a.laz").ok();
    let ran = folder.run("thin a.laz --spacing 20 --carry x,classification,outlier");
    assert_eq!(ran.ok(), "x,classification,outlier\n0.0,0,0\n50.0,7,1\n");
}

#[test]
fn normals_of_a_slope_far_from_the_origin() {
    let slope =
        lines((0..100).map(|at| format!("{},{},{}", 4_000_000 + at / 10, at % 10, at / 10)));
    for (flags, up) in [("", 1.0), ("--radius 2", 1.0), ("--towards 4000000,0,-99", -1.0)] {
        let ran = run(&format!("normals --features -c 1-3 {flags}"), &slope);
        let mut rows = ran.ok().lines();
        assert_eq!(
            rows.next(),
            Some("row,nx,ny,nz,curvature,linearity,planarity,scattering,verticality")
        );
        for row in rows {
            let values: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
            let wanted = [-up * 0.5f64.sqrt(), 0.0, up * 0.5f64.sqrt(), 0.0];
            assert!(values[1..5].iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-12), "{row}");
        }
    }
    let line = run("normals", "x,y,z;0,0,0;1,1,1;2,2,2");
    assert!(line.ok().ends_with("2,,,,\n") && line.stderr.contains("3 of 3 points have no normal"));
    run("normals", &grid(3)).fails(2, &["3 for normals"]);
}

#[test]
fn a_value_that_the_format_cannot_hold_leaves_no_file() {
    let folder = Folder::with(&[
        ("long.csv", "x,y,z,code,name\n0,0,0,9007199254740993,a\n1,1,1,1,b\n"),
        ("wide.csv", "x,y,z\n0,0,0\n1e11,0,0\n"),
    ]);
    folder.run("thin long.csv -s 0 -o a.ply").fails(1, &["row 0", "\"code\"", "9007199254740993"]);
    folder.run("thin long.csv -s 0 --carry name -o a.las").fails(1, &["only numbers", "name"]);
    folder.run("thin wide.csv -s 0 -o a.las").fails(1, &["too wide", "32-bit"]);
    assert_eq!(folder.files(), 2);
    assert!(folder.run("thin long.csv -s 0 -o a.pcd").stderr.contains("no place for name"));
    assert!(folder.run("thin a.pcd -s 0").ok().contains("0,0,0,9007199254740993\n"));
}

#[test]
fn features_keep_their_json_and_text_stays_text() {
    let feature = |x: u8| {
        let geometry = format!(r#""geometry":{{"type":"Point","coordinates":[{x}.50,2]}}"#);
        format!(
            r#"{{"type":"Feature","id":{x},"properties":{{"a":1.10,"b":{{"c":[]}},"d":"=1+1"}},{geometry}}}"#
        )
    };
    let start = r#"{"type":"FeatureCollection","name":"n","features":["#;
    let all = format!("{start}{},{},{}]}}", feature(1), feature(2), feature(9));
    let kept = run("thin -s 3 --output-format geojson", &all);
    assert_eq!(kept.ok(), format!("{start}\n{},\n{}\n]}}\n", feature(1), feature(9)));
    let table = run("thin -s 30", &all);
    assert_eq!(table.ok(), "id,a,b,d,geometry\n1,1.1,\"{\"\"c\"\":[]}\",'=1+1,POINT (1.5 2.0)\n");
    assert!(table.stderr.contains("no place for the collection's name"));
}
