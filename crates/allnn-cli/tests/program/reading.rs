//! Tables as people save them. The files are in `tests/awkward`.

use std::path::Path;

use serde_json::Value;

use crate::{Folder, Ran, finish, run};

const FIVE: &[f64] = &[5.0, 5.0, 7.85, 7.715, 21.356];
const FIVE_IN_SPACE: &[f64] = &[7.81, 7.81, 9.549, 32.070, 21.519];
const CITIES: &[f64] = &[14.723, 14.723, 76.803, 23.699, 72.096];
const CITIES_KM: &[f64] = &[1481.01, 1481.01, 6869.7, 2163.9, 6869.7];
const THREE: &[f64] = &[5.0, 1.0, 1.0];

fn knn(file: &str, flags: &str) -> Ran {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/awkward").join(file);
    finish(Folder::with(&[]).command(&format!("knn --quiet {flags}")).arg(path), "")
}

#[test]
fn each_file_gives_its_distances_and_warns_of_any_guess() {
    let flat = "as if flat";
    for (file, flags, nearest, warning) in [
        ("hash-rows.csv", "", &[5.0, 1.0, 1.0, 1.0, 1.0][..], "--comments"),
        ("hash-words.txt", "", FIVE, "--comments"),
        ("hash-header.csv", "", THREE, flat),
        ("pandas-header.csv", "", THREE, "--header no"),
        ("wkt.csv", "", CITIES, ""),
        ("wkt.csv", "-m haversine", CITIES_KM, ""),
        ("latlon-cell.csv", "", CITIES, ""),
        ("latlon-cell.csv", "-m haversine", CITIES_KM, "location[0],location[1]"),
        ("embedding-cell.csv", "", FIVE, ""),
        ("tuples.txt", "", &[5.099, 5.099, 8.404, 11.468, 24.496], ""),
        ("degrees-de.csv", "", CITIES, flat),
        ("degrees-de.csv", "-m haversine", CITIES_KM, ""),
        ("degree-signs.csv", "--skip-invalid", CITIES, flat),
        ("hemisphere-columns.csv", "-m haversine", CITIES_KM, ""),
        ("wkb_geometry.parquet", "", FIVE, ""),
        ("summe.csv", "", FIVE, "--footer 0"),
        ("average.csv", "", FIVE, "--footer 0"),
        ("total-then-mean.csv", "", FIVE, "--footer 0"),
        ("de-one-column.csv", "", &[0.75, 0.75, 2.35, 2.35], "--decimal point"),
        ("de-thousands.csv", "", &[100.0, 100.0, 1741.4, 1066.7], "--decimal point"),
        ("de-thousands.csv", "--decimal comma", &[100.0, 100.0, 1741.4, 1066.7], ""),
        ("pnez.xyz", "", THREE, "--columns"),
        ("named-index.parquet", "", FIVE, ""),
        ("mixed-z.parquet", "", FIVE, "third coordinate"),
        ("empty-first.parquet", "--skip-invalid", FIVE_IN_SPACE, ""),
        ("decimal256.parquet", "", &[16.0, 9.0, 9.0], ""),
        ("utm-float.pcd", "", &[0.03125, 0.0, 0.0], "32 bits"),
        ("stray-quote.tsv", "", FIVE, "--multiline"),
        ("stray-quote.tsv", "--multiline no", FIVE, ""),
        ("degrees.las", "", FIVE_IN_SPACE, flat),
        ("cloudcompare-count.xyz", "", THREE, ""),
        ("title-key-value.csv", "", FIVE, ""),
        ("nan-normal.ply", "", FIVE_IN_SPACE, ""),
        ("nan-property.geojson", "", FIVE, flat),
        ("dec-ra.csv", "-m haversine", &[192.85, 192.85, 555.98], ""),
        ("lattice.extxyz", "", &[7.0, 7.0], "lattice"),
        ("lattice.extxyz", "--box 8", &[1.0, 1.0], ""),
    ] {
        let ran = knn(file, flags);
        let found: Vec<f64> = ran.edges().iter().map(|edge| edge.2).collect();
        let agree = found.iter().zip(nearest).all(|(a, b)| (a - b).abs() <= 2e-4 * b);
        assert!(found.len() == nearest.len() && agree, "{file} {flags}: {found:?}");
        let said = &ran.stderr;
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{file}: {said}");
    }
}

#[test]
fn what_is_no_table_of_points_is_refused_by_name() {
    for (file, words) in [
        ("native-line.parquet", &["row 0", "a line, not a point"][..]),
        ("native-multipoint.parquet", &["row 0", "a MultiPoint, not a point"]),
        ("r-X-y.csv", &["(X, y) or (x1, x2)", "--columns"]),
        ("splat.compressed.ply", &["Gaussian splats", "plain PLY"]),
        ("matrix.mtx", &["MatrixMarket", "mmread"]),
        ("ply-undercount.ply", &["line 11", "only 3 vertices"]),
        ("las-zero-count.las", &["counts no points"]),
    ] {
        knn(file, "").fails(1, words);
    }
    knn("native-line.parquet", "--skip-invalid").fails(1, &["every row is invalid"]);
}

#[test]
fn ids_keep_their_digits_and_their_type() {
    let first_row = |file| knn(file, "--id k").ok().lines().nth(1).unwrap().to_owned();
    assert_eq!(first_row("decimal-id.parquet"), "1234567890123456780,1234567890123456781,5.0");
    assert_eq!(first_row("date-id.parquet"), "2024-01-01,2024-01-02,5.0");
    let source = |points| {
        let ran = run("knn --id n --output-format geojson", points);
        let json: Value = serde_json::from_str(ran.ok()).unwrap();
        json["features"][0]["properties"]["source"].clone()
    };
    assert_eq!(source("n,x,y;7,0,0;-8,3,4"), 7);
    assert_eq!(source("n,x,y;7,0,0;008,3,4"), "7");
}

#[test]
fn geojson_keeps_the_coordinate_system_and_stays_on_the_map() {
    let json = |ran: Ran| serde_json::from_str::<Value>(ran.ok()).unwrap();
    let projected = json(knn("utm-in.geojson", "--output-format geojson"));
    assert_eq!(projected["crs"]["properties"]["name"], "urn:ogc:def:crs:EPSG::32633");
    let round = json(knn("lon360.csv", "-m haversine --output-format geojson"));
    let line = serde_json::json!([[-0.1, 51.5], [0.1, 51.5]]);
    assert_eq!(round["features"][0]["geometry"]["coordinates"], line);
    assert!(round["crs"].is_null());
}

#[test]
fn projected_coordinates_are_not_taken_for_degrees() {
    knn("utm-in.geojson", "-m haversine").fails(1, &["look projected"]);
    let points = |code: u32| {
        let crs = format!(r#""crs":{{"type":"name","properties":{{"name":"EPSG:{code}"}}}}"#);
        format!(r#"{{"type":"MultiPoint",{crs},"coordinates":[[4,52],[5,50]]}}"#)
    };
    assert!(run("knn", &points(4258)).stderr.contains("as if flat"));
    assert!(run("knn -m haversine", &points(3857)).stderr.contains("projected (EPSG:3857)"));
    let folder = Folder::with(&[("a.json", &points(32633)), ("b.json", &points(32634))]);
    folder.run("knn a.json --against b.json").fails(1, &["EPSG:32633", "EPSG:32634"]);
    folder.run("knn a.json --against b.json --against-columns x,y").ok();
}

#[test]
fn two_inputs_are_matched_by_name_or_axis_or_with_a_warning() {
    for (points, sites, flags, target, warns) in [
        ("p,q\n0,9", "Q,P\n9,0\n0,9", "", 0, false),
        ("p,q\n0,9", "Q,P\n9,0\n0,9", "--against-columns q,p", 1, false),
        ("p,q\n0,9", "q,r\n9,0\n0,9", "", 1, true),
        ("p,q\n0,9", "9,0\n0,9", "", 1, false),
        ("y,x\n9,0", "9,0\n0,9", "", 1, true),
        ("x,y\n0,9", "northing,easting\n9,0\n0,9", "--columns 1,2", 0, false),
    ] {
        let folder = Folder::with(&[("a.csv", points), ("b.csv", sites)]);
        let ran = folder.run(&format!("knn a.csv --against b.csv {flags}"));
        assert_eq!(
            (ran.targets(), ran.stderr.contains("by position")),
            (vec![target], warns),
            "{sites}"
        );
    }
}

#[test]
fn a_parameter_that_cannot_have_its_full_effect_gets_a_warning() {
    assert!(run("pairs -q --radius 5 --box 5.43", "0;1").stderr.contains("several images"));
    assert_eq!(run("pairs -q --radius 2 --box 4,0", "0,0;1,1").stderr, "");
    assert!(run("mst -q --min-samples 5", "0;1;3").stderr.contains("acts as 3"));
    assert_eq!(run("mst -q --min-samples 3", "0;1;3").stderr, "");
}
