use std::fs;

use allnn_graph::{Edge, Edges, Neighbours};
use allnn_io::{ErrorKind, Nodes, Output, OutputFormat, ReadOptions, Result, Table, Values};

use crate::{read, read_with};

fn written(format: OutputFormat, write: impl FnOnce(Output<'_>) -> Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(Output::stream(&mut bytes, format).unwrap()).unwrap();
    bytes
}

fn text(format: OutputFormat, write: impl FnOnce(Output<'_>) -> Result<()>) -> String {
    String::from_utf8(written(format, write)).unwrap()
}

/// Three named places, of which the second is dropped.
fn places() -> (Table, Edges) {
    let csv = "name,lat,lon\n=1+1,10,179\ngone,,\n\"<b>, \"\"c\"\"\",20,-179\n";
    (
        read_with(csv, ReadOptions::new().id("name").skip_invalid(true)),
        Edges::from_iter([Edge::new(0, 1, 0.1)]),
    )
}

#[test]
fn names_stay_text_and_rows_keep_their_numbers() {
    let (table, edges) = places();
    let nodes = Nodes::of(&table);
    let graph = |format| text(format, |output| output.edges(&edges, nodes, nodes));
    assert_eq!(graph(OutputFormat::Csv), "source,target,distance\n'=1+1,\"<b>, \"\"c\"\"\",0.1\n");
    assert_eq!(
        graph(OutputFormat::MatrixMarket),
        "%%MatrixMarket matrix coordinate real general\n3 3 1\n1 3 0.1\n"
    );
    let json = graph(OutputFormat::GeoJson);
    assert!(json.contains(r#""target":"\u003cb>, \"c\"""#), "{json}");
    assert!(json.contains("[[[179.0,10.0],[180.0,15.0]],[[-180.0,15.0],[-179.0,20.0]]]"), "{json}");
    #[cfg(feature = "pictures")]
    assert!(graph(OutputFormat::Svg).contains(">&lt;b&gt;, \"c\"</text>"));
    let columns = [("far", Values::Numbers(&[f64::NAN, 2.0])), ("class", Values::Labels(&[4, 5]))];
    let rows = text(OutputFormat::Tsv, |output| output.per_point(nodes, &columns));
    assert!(rows.starts_with("row\tid\tfar\tclass\n0\t'=1+1\t\t4\n2\t"), "{rows}");
}

#[test]
fn tables_read_back_exactly_whether_whole_or_streamed() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut offsets = vec![0];
    (0..9000).for_each(|row| offsets.push(offsets[row] + rng.usize(..9)));
    let len = offsets[9000];
    let distances = (0..len).map(|_| f64::from_bits(rng.u64(..0x7ff << 52))).collect();
    let rows =
        Neighbours::from_csr(9000, offsets, (0..len).map(|_| rng.u32(..9000)).collect(), distances)
            .unwrap();
    let edges: Vec<Edge> = rows.edges().collect();
    let expected: Vec<f64> = edges
        .iter()
        .flat_map(|edge| [edge.source.into(), edge.target.into(), edge.distance])
        .collect();
    let nodes = Nodes::numbered(9000);
    let formats = [
        (OutputFormat::Csv, true),
        (OutputFormat::Npz, cfg!(feature = "npz")),
        (OutputFormat::Parquet, cfg!(feature = "parquet")),
    ];
    for (format, _) in formats.into_iter().filter(|(_, is_built)| *is_built) {
        let whole =
            written(format, |output| output.threads(3).neighbours(&rows, None, nodes, nodes));
        let streamed = written(format, |output| {
            let mut stream = output.threads(1).edge_stream(nodes, nodes)?;
            edges
                .chunks(7001)
                .try_for_each(|batch| stream.write(&batch.iter().copied().collect()))?;
            stream.finish()
        });
        assert!(whole == streamed, "{format:?}");
        assert!(
            read_with(whole, ReadOptions::new().columns(["source", "target", "distance"])).coords
                == expected
        );
    }
}

#[cfg(feature = "npz")]
#[test]
fn npz_arrays_have_a_padded_row_for_each_row_of_the_file() {
    let (table, _) = places();
    let nodes = Nodes::of(&table);
    let rows = Neighbours::from_csr(2, vec![0, 1, 2], vec![1, 0], vec![0.5, 0.5]).unwrap();
    let file = written(OutputFormat::Npz, |output| output.neighbours(&rows, Some(2), nodes, nodes));
    let indices = read_with(&file, ReadOptions::new().columns(["indices"]).id("source_ids"));
    assert_eq!(indices.coords, [2.0, 3.0, 3.0, 3.0, 0.0, 3.0]);
    assert_eq!(indices.ids.unwrap()[..2], ["=1+1", ""]);
    let huge = Output::stream(Vec::new(), OutputFormat::Npz).unwrap().neighbours(
        &rows,
        Some(1 << 62),
        nodes,
        nodes,
    );
    assert_eq!(huge.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.csv.gz");
    fs::write(&path, "older").unwrap();
    let (nodes, edges) = (Nodes::numbered(2), Edges::from_iter([Edge::new(0, 1, 2.5)]));
    let mut stream = Output::file(&path, &[]).unwrap().edge_stream(nodes, nodes).unwrap();
    stream.write(&edges).unwrap();
    assert!(stream.write(&Edges::from_iter([Edge::new(0, 2, 1.0)])).is_err());
    drop(stream);
    assert_eq!(fs::read(&path).unwrap(), b"older");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

    let link = folder.path().join("link.csv");
    fs::hard_link(&path, &link).unwrap();
    assert_eq!(Output::file(&link, &[&path]).err().unwrap().kind(), ErrorKind::Mismatch);
    assert!(Output::file(folder.path().join("absent/graph.csv"), &[]).is_err());
    Output::file(&path, &[]).unwrap().edges(&edges, nodes, nodes).unwrap();
    assert_eq!(
        read_with(fs::read(&path).unwrap(), ReadOptions::new().columns(["all"])).coords,
        [0.0, 1.0, 2.5]
    );
}

#[test]
fn a_full_disk_is_an_error_in_every_format() {
    let (table, edges) = places();
    for name in ["csv", "mtx", "geojson", "npz", "parquet", "png", "svg"] {
        let mut disk = [0u8; 30];
        let Ok(output) = Output::stream(&mut disk[..], name.parse().unwrap()) else { continue };
        let error = output.edges(&edges, Nodes::of(&table), Nodes::of(&table)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io(std::io::ErrorKind::WriteZero), "{name}");
    }
}

#[cfg(feature = "pictures")]
#[test]
fn pictures_of_awkward_sets_have_a_dot_for_each_point_in_the_frame() {
    for csv in [
        "x,y\n",
        "7,7",
        "1\n1\n",
        "0,0\n0,0\n",
        "-1.5e308,0\n1.5e308,1\n",
        "5e-324,0\n0,0\n",
        "1,2,3\n1,2,9\n",
        "1,2,3,4,5\n2,4,6,8,10\n3,6,9,12,15\n",
    ] {
        let table = read(csv);
        let nodes = Nodes::of(&table);
        let edges: Edges =
            (1..table.len() as u32).map(|to| Edge::new(0, to, f64::INFINITY)).collect();
        let svg = text(OutputFormat::Svg, |output| output.edges(&edges, nodes, nodes));
        assert!(!svg.contains("NaN") && !svg.contains("inf") && !svg.contains("M-"), "{svg}");
        assert_eq!(svg.matches("h.01").count(), table.len());
    }
    let (table, edges) = places();
    let file = written(OutputFormat::Png, |output| {
        output.edges(&edges, Nodes::of(&table), Nodes::of(&table))
    });
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    assert!(pixels.chunks(3).any(|pixel| pixel[2] > pixel[0].saturating_add(100)), "no blue edge");
}
