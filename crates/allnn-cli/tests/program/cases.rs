//! Inputs that are known to break nearest-neighbour tools.

use crate::{Folder, assert_starts, finish, grid, lines, run};

const LAST_DIGIT: f64 = 1e-15;

#[test]
fn copies_are_neighbours_but_a_point_is_not_its_own() {
    let points = "1,1;1,1;1,1;1,1;4,5";
    assert_eq!(run("knn -k 2", points).targets(), [1, 2, 0, 2, 0, 1, 0, 1, 0, 1]);
    assert_eq!(run("knn --skip-coincident", points).targets(), [4, 4, 4, 4, 0]);
    let copies = "0.5,0.5,0.5;".repeat(20_000);
    let targets = run("knn -k 3", &copies).targets();
    assert_eq!(targets[..9], [1, 2, 3, 0, 2, 3, 0, 1, 3]);
    assert!(targets[9..].chunks(3).all(|row| row == [0, 1, 2]));
    assert!(run("mst", &copies).edges().into_iter().eq((1..20_000).map(|to| (0, to, 0.0))));
}

#[test]
fn a_constant_column_and_a_far_outlier() {
    let path = |n: usize| (0..n).map(|row| row.abs_diff(1));
    assert!(
        run("knn", &lines((0..40).map(|i| format!("5,{i}")))).targets().into_iter().eq(path(40))
    );
    let cluster = lines((0..30).map(|i| format!("{:e},0", f64::from(i) * 2f64.powi(-40))));
    let edges = run("knn", &format!("{cluster}1099511627776,0")).edges();
    assert!(edges.iter().map(|edge| edge.1).take(30).eq(path(30)));
    assert_eq!(edges[30], (30, 0, 1099511627776.0));
}

#[test]
fn ties_go_to_the_lowest_rows_or_are_all_kept() {
    let points = "0,0;5,0;3,4;-4,3;0,-5;6,0";
    assert_eq!(run("knn -k 2", points).pairs()[..3], [(0, 1), (0, 2), (1, 5)]);
    assert_eq!(
        run("knn -k 2 --ties all", points).pairs()[..5],
        [(0, 1), (0, 2), (0, 3), (0, 4), (1, 5)]
    );
}

#[test]
fn rounding_and_the_order_of_summation_are_fixed() {
    let query = |k: usize, sites: &str, at: &str| {
        Folder::with(&[("sites.csv", sites), ("at.csv", at)])
            .run(&format!("knn at.csv --against sites.csv -k {k}"))
            .edges()
    };
    assert_eq!(query(1, &format!("1,{:e}\n1,0", 2f64.powi(-27)), "0,0"), [(0, 0, 1.0)]);
    assert_eq!(
        query(2, "0.3,0.7,0.2\n0.2,0.7,0.3", "0,0,0"),
        [(0, 1, 0.787400787401181), (0, 0, 0.7874007874011811)]
    );
}

#[test]
fn the_radius_is_inclusive_and_exact() {
    let points = "0,0;3,4;6,8;0,0";
    assert_eq!(run("pairs --radius 5", points).pairs(), [(0, 1), (0, 3), (1, 2), (1, 3)]);
    assert_eq!(run(&format!("pairs --radius {}", 5f64.next_down()), points).pairs(), [(0, 3)]);
    assert_eq!(run("pairs --radius 0", points).pairs(), [(0, 3)]);
    assert_eq!(run("pairs --radius 1.7320508075688772", "0,0,0;1,1,1").pairs(), [(0, 1)]);
    let tenths = lines((0..6).map(|i| (0.1 * f64::from(i)).to_string()));
    assert_eq!(run("pairs --radius 0.1", &tenths).pairs(), [(0, 1), (1, 2), (3, 4), (4, 5)]);
    assert_eq!(run("pairs --radius 6", "0,0;3,4").pairs(), [(0, 1)]);
}

#[test]
fn non_finite_coordinates_and_bad_parameters_are_refused() {
    for bad in ["nan", "inf"] {
        let points = format!("0,0\n{bad},1\n2,2");
        for command in ["knn", "pairs --radius 1", "mst", "cluster --clusters 1", "describe"] {
            run(command, &points).fails(1, &["row 1", "--skip-invalid"]);
        }
        let folder = Folder::with(&[("bad.csv", &points), ("good.csv", "0,0")]);
        folder.run("knn good.csv --against bad.csv").fails(1, &["bad.csv", "row 1"]);
    }
    for (args, value) in [
        ("pairs --radius -6", "-6"),
        ("pairs --radius nan", "nan"),
        ("knn --metric 0.5", "0.5"),
        ("knn --metric nan", "nan"),
        ("knn -k 0", "'0'"),
    ] {
        run(args, "0,0;3,4").fails(2, &[value]);
    }
}

#[test]
fn nothing_overflows_or_underflows() {
    let row = |args: &str, points: &str, expected: [(usize, f64); 2]| {
        assert_starts(
            &run(&format!("knn -k 2 {args}"), points).edges(),
            &expected.map(|(to, far)| (0, to, far)),
            1e-12,
        );
    };
    row("", "0,0;3e200,4e200;1e200,0", [(2, 1e200), (1, 5e200)]);
    row("", "0,0;3e-200,4e-200;1e-200,0", [(2, 1e-200), (1, 5e-200)]);
    row("--metric 1000", "0,0;30,30;30.01,0", [(2, 30.01), (1, 30.020801623877418)]);
    row("--metric 1000", "0,0;0.03,0.03;0.03001,0", [(2, 0.03001), (1, 0.030020801623877418)]);
    row("--metric linf", "0,0;30,30;30.01,0", [(1, 30.0), (2, 30.01)]);
    let edges = run("knn", "-1.5e308;1.5e308;1e308").edges();
    assert_starts(&edges, &[(0, 2, f64::INFINITY), (1, 2, 5e307), (2, 1, 5e307)], LAST_DIGIT);
}

#[test]
fn the_metric_changes_the_winner() {
    for (metric, to, far) in [
        ("l1", 1, 10.0),
        ("1.5", 2, 9.18209741325186),
        ("l2", 2, 8.54400374531753),
        ("3", 3, 7.763936076656307),
        ("inf", 4, 6.5),
    ] {
        assert_starts(
            &run(&format!("knn --metric {metric}"), "0,0;10,0;8,3;7,5;6.5,6.5").edges(),
            &[(0, to, far)],
            1e-12,
        );
    }
}

#[test]
fn large_offsets_and_wide_integers_lose_nothing() {
    let shifted = |by: f64, points: &[[f64; 2]]| {
        lines(points.iter().map(|[x, y]| format!("{},{}", x + by, y + by)))
    };
    for offset in [5e6, 1e9] {
        let edges =
            run("knn -k 3", &shifted(offset, &[[0.0, 0.0], [3.0, 4.0], [1.0, 0.0], [0.0, 0.5]]))
                .edges();
        assert_eq!(edges[..3], [(0, 3, 0.5), (0, 2, 1.0), (0, 1, 5.0)]);
    }
    let points =
        shifted(1e8, &[[0.0, 0.0], [4.0, 0.0], [0.0, 3.0], [4.0, 3.0], [1.0, 1.0], [3.0, 2.5]]);
    assert_eq!(run("mst", &points).pairs(), [(3, 5), (0, 4), (2, 4), (4, 5), (1, 5)]);
    assert_eq!(run("knn", "-2147483648;2147483647").edges()[0], (0, 1, 4294967295.0));
    run("knn", "9007199254740992;9007199254740993;9007199254740995")
        .fails(1, &["9007199254740993"]);
}

#[test]
fn few_points_give_short_rows() {
    for k in [5, 1u64 << 62] {
        assert_eq!(run(&format!("knn -k {k}"), "0;1;3").targets(), [1, 2, 0, 2, 1, 0]);
    }
    for points in ["x,y", "7,7"] {
        for command in ["knn", "pairs --radius 1", "mst"] {
            assert_eq!(run(command, points).edges(), []);
        }
        run("describe", points).ok();
        run("cluster --distance 1", points).ok();
    }
    run("knn", "").fails(1, &["no data"]);
}

#[test]
fn every_binary_scale() {
    let values: Vec<f64> =
        std::iter::successors(Some(5e-324), |&value: &f64| Some(2.0 * value)).take(2098).collect();
    let points = lines(values.iter().map(|value| format!("{value:e}")));
    assert!(run("knn", &points).edges()[1..].iter().copied().eq((1..2098).map(|row| (
        row,
        row - 1,
        values[row - 1]
    ))));
    assert!(run("mst", &points).pairs().into_iter().eq((1..2098).map(|row| (row - 1, row))));
}

#[test]
fn grids_give_the_same_bytes_however_they_are_searched() {
    assert_eq!(run("knn", &grid(4)).targets(), [1, 0, 1, 2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
    let reversed = lines(grid(4).lines().rev().map(String::from));
    assert_eq!(run("knn", &reversed).ok(), run("knn", &grid(4)).ok());
    assert_eq!(run("pairs --radius 1 --count", &grid(4)).ok(), "24\n");
    assert_eq!(run("mst", &grid(4)).edges().iter().map(|edge| edge.2).sum::<f64>(), 15.0);
    let plain = run("knn -k 3", &grid(20));
    assert_eq!(plain.targets().iter().sum::<usize>(), 232_920);
    let algorithms = [
        "brute",
        "vaidya",
        "clarkson",
        "clarkson-levels",
        "ma-li",
        "ebadian",
        "dickerson-eppstein",
    ];
    let others = ["--threads 1", "--threads 7", "--tree cube", "--tree rst", "--tree quadtree"]
        .map(String::from);
    for flags in algorithms.map(|name| format!("--algorithm {name}")).into_iter().chain(others) {
        assert!(run(&format!("knn -k 3 {flags}"), &grid(20)).ok() == plain.ok(), "{flags}");
    }
    let scalar = finish(
        Folder::with(&[]).command("knn - -k 3 --stats").env("ALLNN_SIMD", "scalar"),
        &grid(20),
    );
    assert!(scalar.ok() == plain.ok() && scalar.stderr.contains(r#""simd":"scalar""#));
}

#[test]
fn counts_pass_32_bits() {
    let points = lines((0..100_000).map(|i| (f64::from(i) / 1e5).to_string()));
    assert_eq!(run("pairs --radius 1 --count", &points).ok(), "4999950000\n");
}

#[test]
fn a_list_of_pairs_too_large_for_memory_is_an_error() {
    let folder = Folder::with(&[("line.csv", &lines((0..1_000_000).map(|i| i.to_string())))]);
    folder.run("pairs line.csv --closest 400000000000 -o pairs.csv").fails(1, &["memory"]);
    assert_eq!(folder.files(), 1);
}

#[test]
fn the_last_row_of_a_line() {
    let edges = run("knn -k 32", &lines((0..40).map(|i| i.to_string()))).edges();
    assert!(edges[39 * 32..].iter().copied().eq((1..=32).map(|step| (39, 39 - step, step as f64))));
}

#[test]
fn arrays_of_any_type_and_order() {
    let knn = |kind: &str, fortran: &str, shape: &str, values: &[u8]| {
        let header =
            format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}");
        let bytes =
            [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), values].concat();
        let folder = Folder::with(&[]);
        std::fs::write(folder.path("points.npy"), bytes).unwrap();
        folder.run("knn points.npy").edges()
    };
    let columns = [0.0, 3.0, 3.0, 0.0, 4.0, 5.0].map(f64::to_be_bytes);
    assert_eq!(
        knn(">f8", "True", "(3, 2)", columns.as_flattened()),
        [(0, 1, 5.0), (1, 2, 1.0), (2, 1, 1.0)]
    );
    assert_eq!(
        knn("|u1", "False", "(4, 1)", &[0, 255, 200, 10]),
        [(0, 3, 10.0), (1, 2, 55.0), (2, 1, 55.0), (3, 0, 10.0)]
    );
    let far = [0.0, 0.0, 3.0, 4.0, 1.0, 0.0, 0.0, 0.5].map(|x: f32| (5e6 + x).to_le_bytes());
    assert_eq!(knn("<f4", "False", "(4, 2)", far.as_flattened())[0], (0, 3, 0.5));
}

#[test]
fn periodic_boxes() {
    let points = "0.5,5;9.5,5;5,5;0.5,9.75;0.5,0.25";
    assert_eq!(
        run("knn --box 10,10", points).edges(),
        [(0, 1, 1.0), (1, 0, 1.0), (2, 0, 4.5), (3, 4, 0.5), (4, 3, 0.5)]
    );
    assert_eq!(run("pairs --radius 1 --box 10", points).pairs(), [(0, 1), (3, 4)]);
    assert_eq!(run("pairs --radius 1 --box 10,0", points).pairs(), [(0, 1)]);
    assert_eq!(
        run("knn --box 10", "-1e-20;10;29;4").edges(),
        [(0, 1, 0.0), (1, 0, 0.0), (2, 0, 1.0), (3, 0, 4.0)]
    );
    assert_eq!(run("pairs --radius 1 --box 1", "0;0.25").edges(), [(0, 1, 0.25)]);
}

#[test]
fn poles_the_date_line_and_antipodes() {
    let degree = 6371.0088f64.to_radians();
    let places = "lat,lon;0,179.5;0,-179.5;0,177;89.5,0;89.5,180;87,0";
    let expected = [(0, 1, 1.0), (1, 0, 1.0), (2, 0, 2.5), (3, 4, 1.0), (4, 3, 1.0), (5, 3, 2.5)];
    for flags in ["", "--columns lat,lon", "--columns 2,1"] {
        let edges = run(&format!("knn --metric haversine {flags}"), places).edges();
        assert_starts(&edges, &expected.map(|(from, to, arc)| (from, to, arc * degree)), 1e-11);
    }
    assert_starts(
        &run("knn --metric haversine", "lat,lon;12,86;-12,-94").edges(),
        &[(0, 1, 180.0 * degree)],
        1e-11,
    );
    run("knn --metric haversine --skip-invalid", "lat,lon;0,0;nan,0;100,40")
        .fails(1, &["row 2", "swapped"]);
    assert!(run("knn -q", places).stderr.contains("--metric haversine"));
}

#[test]
fn spanning_trees_keep_zero_edges_and_find_bridges() {
    assert_eq!(
        run("mst", "0,0;1,0;0,1;1,1;1,1;5,1").edges(),
        [(3, 4, 0.0), (0, 1, 1.0), (0, 2, 1.0), (1, 3, 1.0), (3, 5, 4.0)]
    );
    let apart = "0,0;1,0;2,0;100,0;101,0;102,0";
    assert_eq!(run("mst", apart).edges()[4], (2, 3, 98.0));
    assert_eq!(run("knn -k 2", apart).targets(), [1, 2, 0, 2, 1, 0, 4, 5, 3, 5, 4, 3]);
}

#[test]
fn closest_pairs_selection_and_foreign_neighbours() {
    let points = "x,kind;0,a;1,a;3,b;3,c;7,a";
    assert_eq!(
        run("pairs --closest 4", points).edges(),
        [(2, 3, 0.0), (0, 1, 1.0), (1, 2, 2.0), (1, 3, 2.0)]
    );
    assert_eq!(run("pairs --rank 7", points).edges(), [(2, 4, 4.0)]);
    assert_eq!(run("knn --groups kind", points).targets(), [2, 2, 3, 2, 2]);
    assert_eq!(run("knn --groups kind", "x,kind;0,a;1,a").edges(), []);
    run("knn --groups kind", "x,kind;0,a;1,").fails(1, &["row 1", "label"]);
    run("pairs --rank 11", points).fails(1, &["11", "10"]);
}
