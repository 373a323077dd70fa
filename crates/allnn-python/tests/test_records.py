"""What the program writes, read back by laspy, plyfile, pyarrow and geopandas."""

import datetime as dt
import os
import subprocess
from decimal import Decimal
from pathlib import Path

import geopandas as gpd
import laspy
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
from astropy.table import MaskedColumn, Table
from numpy.testing import assert_allclose, assert_array_equal
from plyfile import PlyData, PlyElement

import allnn

ROOT = Path(__file__).parents[3]
PROGRAM = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "allnn"
SAMPLES = Path(os.environ.get("ALLNN_SAMPLES", ROOT.parent / "shared" / "samples"))
RNG = np.random.default_rng(20)

pytestmark = [
    pytest.mark.skipif(
        not PROGRAM.exists(), reason="the program is absent; `cargo build` makes it"
    ),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(words, *files):
    """What the program says."""
    command, *flags = words.split()
    ran = subprocess.run([PROGRAM, command, *files, *flags], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stderr


def samples(*folders):
    found = sorted(path for folder in folders for path in (SAMPLES / folder).glob("*"))
    absent = [pytest.param(None, marks=pytest.mark.skip(reason="the samples are absent"))]
    return pytest.mark.parametrize("path", found or absent, ids=lambda path: path and path.name)


def scan(point_format, count=300):
    """A scan with noise in every bit, extra bytes, and records of its own."""
    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = [0.01, 0.01, 0.001], [500_000, 4_000_000, -3]
    header.add_extra_dims([laspy.ExtraBytesParams(*p) for p in (("score", "u2"), ("v", "3f4"))])
    header.add_crs(pyproj.CRS(32633))
    header.vlrs.append(laspy.VLR("mine", 7, "a record", b"body"))
    raw = np.frombuffer(RNG.bytes(count * header.point_format.size), header.point_format.dtype())
    cloud = laspy.LasData(header, laspy.PackedPointRecord(raw.copy(), header.point_format))
    cloud.X, cloud.Y, cloud.Z = (RNG.standard_t(3, (3, count)) * 1000).astype(np.int32)
    if point_format >= 6:
        # The LAZ that laspy writes loses the waveform fields of points whose channel changes.
        cloud.scanner_channel[:] = 1
        cloud.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("mine", 8, "", b"later" * 20_000)])
    return cloud


def records(cloud):
    every = [*cloud.vlrs, *(cloud.evlrs or [])]
    own = [r for r in every if r.user_id not in ("copc", "laszip encoded")]
    return {(r.user_id, r.record_id): r.record_data_bytes() for r in own}


def assert_same_scan(found, cloud, kept):
    assert found.points.array.tobytes() == cloud.points.array[kept].tobytes()
    assert records(found) == records(cloud)
    header = found.header
    assert (header.version, header.point_format) == (cloud.header.version, cloud.point_format)
    assert_array_equal([header.scales, header.offsets], [cloud.header.scales, cloud.header.offsets])
    assert_allclose([header.mins, header.maxs], [found.xyz.min(0), found.xyz.max(0)], rtol=1e-15)
    returns = np.bincount(found.return_number, minlength=6)[1:6]
    assert_array_equal(header.number_of_points_by_return[:5], returns)


@pytest.mark.parametrize(("source", "target"), [("las", "laz"), ("laz", "las")])
@pytest.mark.parametrize("point_format", range(11))
def test_every_point_format(point_format, source, target):
    scan(point_format).write(f"in.{source}")
    cloud = laspy.read(f"in.{source}")
    score, outlier = allnn.outliers(cloud.xyz)
    assert outlier.any()
    run(f"outliers in.{source} --remove -o out.{target}")
    assert_same_scan(laspy.read(f"out.{target}"), cloud, ~outlier)

    assert "score_old" in run(f"outliers in.{source} -o out.{target}")
    found = laspy.read(f"out.{target}")
    assert_array_equal([found["score"], found["outlier"]], [score, outlier])
    assert_array_equal(found.classification, np.where(outlier, 7, cloud.classification))
    for name in set(cloud.point_format.dimension_names) - {"classification"}:
        new = np.array(found["score_old" if name == "score" else name])
        assert new.tobytes() == np.array(cloud[name]).tobytes(), name


@pytest.mark.parametrize("point_format", [3, 10])
def test_a_scan_as_a_table_and_back(point_format):
    cloud = scan(point_format)
    cloud.write("in.las")
    own = 1 if point_format < 6 else 2
    assert f"no place for {own} variable-length" in run("thin in.las -s 0 -o out.parquet")
    table = pq.read_table("out.parquet")
    names = set(cloud.point_format.dimension_names) - {*"XYZv"}
    for name in names:
        assert_array_equal(table[name], np.array(cloud[name]), err_msg=name)
    assert_array_equal(table["v[2]"], cloud["v"][:, 2])
    assert "rounded" not in run("thin out.parquet -s 0 -o back.laz")
    back = laspy.read("back.laz")
    assert_allclose(back.xyz, cloud.xyz, rtol=0, atol=1e-8)
    for name in names:
        assert_array_equal(np.array(back[name]), np.array(cloud[name]), err_msg=name)


def test_several_chunks_give_the_same_bytes_on_any_threads():
    scan(6, 120_000).write("in.las")
    cloud = laspy.read("in.las")
    run("thin in.las -s 0.5 -j 1 -o one.laz")
    run("thin in.las -s 0.5 -j 3 -o three.laz")
    assert Path("one.laz").read_bytes() == Path("three.laz").read_bytes()
    assert_same_scan(laspy.read("one.laz"), cloud, allnn.thin(cloud.xyz, 0.5))


@samples("las", "laz")
def test_sample_scans(path):
    cloud = laspy.read(path)
    run("outliers --remove -o out.laz", path)
    assert_same_scan(laspy.read("out.laz"), cloud, ~allnn.outliers(cloud.xyz).outlier)


def assert_same_mesh(found, mesh, kept):
    assert (found.comments, found.obj_info) == (mesh.comments, mesh.obj_info)
    assert [element.name for element in found] == [element.name for element in mesh]
    for name in mesh["vertex"].data.dtype.names:
        assert_array_equal(found["vertex"][name], mesh["vertex"][name][kept])
        assert found["vertex"][name].dtype.name == mesh["vertex"][name].dtype.name
    if "face" in mesh:
        corners = mesh["face"].data.dtype.names[0]
        whole = [face.tolist() for face in mesh["face"][corners] if kept[face].all()]
        assert [np.flatnonzero(kept)[face].tolist() for face in found["face"][corners]] == whole


@pytest.mark.parametrize("encoding", [{"text": True}, {"byte_order": ">"}, {}], ids=str)
def test_a_mesh_keeps_the_faces_that_keep_their_corners(encoding):
    kinds = [("x", "f4"), ("y", "f4"), ("z", "f8"), ("red", "u1"), ("n", "i2")]
    vertices = np.rec.fromarrays([*RNG.random((3, 60)), *RNG.integers(0, 200, (2, 60))], kinds)
    faces = np.array([(f,) for f in RNG.integers(0, 60, (90, 3))], [("vertex_indices", "i4", 3)])
    elements = [PlyElement.describe(vertices, "vertex"), PlyElement.describe(faces, "face")]
    PlyData(elements, comments=["a remark"], **encoding).write("in.ply")
    mesh, points = PlyData.read("in.ply"), allnn.read("in.ply")
    assert "lost a corner" in run("thin in.ply -s 0.2 -o out.ply")
    assert_same_mesh(PlyData.read("out.ply"), mesh, allnn.thin(points, 0.2))
    run("normals in.ply -o out.ply")
    found = PlyData.read("out.ply")
    assert_same_mesh(found, mesh, np.ones(60, bool))
    assert_array_equal(found["vertex"]["nz"], allnn.normals(points).normals[:, 2])
    assert "90 faces" in run("thin in.ply -s 0 -o out.csv")


@samples("ply")
def test_sample_meshes(path):
    run("outliers --multiplier 1 --remove -o out.ply", path)
    kept = ~allnn.outliers(allnn.read(path), multiplier=1).outlier
    assert_same_mesh(PlyData.read("out.ply"), PlyData.read(path), kept)


@samples("pcd", "xyz", "npy", "fvecs", "tsv")
def test_other_samples_read_back_as_they_were(path):
    output = {".pcd": "out.pcd", ".tsv": "out.tsv"}.get(path.suffix, "out.csv")
    run("thin -s 0 --skip-invalid -o before.parquet", path)
    run(f"thin -s 0 --skip-invalid -o {output}", path)
    run(f"thin {output} -s 0 -o after.parquet")
    before, after = pd.read_parquet("before.parquet"), pd.read_parquet("after.parquet")
    pd.testing.assert_frame_equal(before, after, check_dtype=path.suffix == ".pcd", rtol=1e-7)
    assert len(before) == len(allnn.read(path, skip_invalid=True).points)


@samples("csv", "geojson", "parquet")
def test_sample_tables(path):
    chosen = {"athletes": "-c height,weight", "Tokyomortality": "-c X_CENTROID,Y_CENTROID"}
    flags = f"--skip-invalid {chosen.get(path.stem, '')}"
    run(f"outliers {flags} -o flags.csv", path)
    run(f"outliers {flags} --remove -o out{path.suffix}", path)
    rows = pd.read_csv("flags.csv").query("outlier == 0").row.to_numpy()
    if path.suffix == ".parquet":
        assert pq.read_table("out.parquet").equals(pq.read_table(path).take(rows))
        return
    as_text = {"dtype": str, "keep_default_na": False}
    read = gpd.read_file if path.suffix == ".geojson" else lambda p: pd.read_csv(p, **as_text)
    pd.testing.assert_frame_equal(
        read(f"out{path.suffix}"), read(path).iloc[rows].reset_index(drop=True)
    )


def typed_table(x):
    instant = dt.datetime(2024, 1, 31, 12, tzinfo=dt.UTC)
    columns = {
        "x": np.array(x, float),
        "y": np.zeros(3, np.float32),
        "big": pa.array([2**64 - 1, None, 0], pa.uint64()),
        "when": pa.array([instant, None, instant], pa.timestamp("us", "Asia/Tokyo")),
        "wait": pa.array([1, 2, None], pa.duration("ms")),
        "price": [Decimal("1.10"), Decimal("-2.25"), None],
        "kind": pa.array(["a", "b", "a"]).dictionary_encode(),
        "tags": [["p", None], [], None],
        "pair": pa.array([[1, 2], [3, 4], [5, 6]], pa.list_(pa.int8(), 2)),
        "nest": [{"a": 1, "b": [1.5]}, None, {"a": None, "b": []}],
        "blob": [b"\xff\0", b"", None],
        "text": pa.array(["=1", "", None], pa.large_string()),
    }
    table = pa.table(columns)
    return table.cast(table.schema.set(0, pa.field("x", pa.float64(), nullable=False)))


def test_parquet_columns_keep_their_types_through_a_join():
    left, right = typed_table([0, 5, 9]), typed_table([9.5, 20, 0.25]).drop_columns("pair")
    pq.write_table(left, "left.parquet", row_group_size=2)
    pq.write_table(right, "right.parquet")
    run("join left.parquet right.parquet -r 1 --how left -o out.parquet")
    found = pq.read_table("out.parquet")
    partners = right.take(pa.array([2, None, 0]))
    assert found.schema.types == [*left.schema.types, *right.schema.types, pa.float64()]
    assert found.select(left.column_names).to_pylist() == left.to_pylist()
    for name in right.column_names:
        assert found[f"{name}_right"].to_pylist() == partners[name].to_pylist()
    assert_array_equal(found["distance"], [0.25, np.nan, 0.5])
    assert pl.read_parquet("out.parquet")["when_right"].dtype.time_zone == "Asia/Tokyo"
    run("thin left.parquet -s 0 -o out.csv")
    first = Path("out.csv").read_text().splitlines()[1]
    assert first.startswith("0.0,0.0,18446744073709551615,2024-01-31T12:00:00Z,1,1.1,a,")


@pytest.mark.parametrize("target", ["parquet", "geojson"])
@pytest.mark.parametrize("source", ["parquet", "geojson"])
def test_geometries_keep_their_coordinate_system(source, target):
    def save(frame, name):
        (frame.to_parquet if source == "parquet" else frame.to_file)(f"{name}.{source}")

    places = gpd.points_from_xy([500_000.5, 500_100], [4e6, 4e6], crs=32633)
    frame = gpd.GeoDataFrame({"n": [1, 2], "name": ['"é"', "</b>"]}, geometry=places)
    save(frame, "a")
    save(frame.to_crs(32634), "b")
    run(f"join a.{source} a.{source} -o out.{target}")
    found = (gpd.read_parquet if target == "parquet" else gpd.read_file)(f"out.{target}")
    assert found.crs == frame.crs and found.geometry.equals(frame.geometry)
    assert found.name_right.tolist() == frame.name.tolist() and found.n.tolist() == [1, 2]
    run(f"thin a.{source} -s 0 -o out.las")
    assert laspy.read("out.las").header.parse_crs() == frame.crs
    with pytest.raises(AssertionError, match="EPSG:32633.*EPSG:32634"):
        run(f"join a.{source} b.{source}")


def test_fits_columns_of_every_kind():
    stars = Table(
        {
            "RAJ2000": np.radians([359.9999, 120.0]),
            "DEJ2000": np.radians([89.0, -5.0]),
            "source": np.array([2**64 - 1, 7], np.uint64),
            "name": ["Vega b", "x"],
            "seen": [True, False],
            "n": MaskedColumn([3, 4], mask=[False, True], dtype=np.int16),
            "flux": np.array([[1.5, 2], [3, 4]], np.float32),
        },
        units={"RAJ2000": "rad", "DEJ2000": "rad"},
    )
    stars.write("stars.fits")
    Path("list.csv").write_text("ra,dec\n08:00:00,-05:00:01\n00:00:00,+89:00:00\n")
    run("join list.csv stars.fits -m sky --unit arcsec -r 2arcsec -o out.parquet")
    found = pq.read_table("out.parquet").to_pydict()
    assert_allclose(found["distance"], [1, 0.36 * np.cos(np.radians(89))], rtol=1e-6)
    wanted = {"source": [7, 2**64 - 1], "name": ["x", "Vega b"], "seen": [False, True]}
    wanted |= {"n": [None, 3], "flux[1]": [4, 2], "ra": ["08:00:00", "00:00:00"]}
    assert {name: found[name] for name in wanted} == wanted


def test_arrays_and_narrow_vectors():
    vectors = RNG.integers(0, 256, (40, 20), np.uint8)
    expected = allnn.knn(vectors.astype(float), 1)
    np.savez("in.npz", v=vectors, label=np.arange(40, dtype=np.int16))
    for kind in (np.uint8, np.float32):
        pq.write_table(pa.table({"v": list(vectors.astype(kind))}), "in.parquet")
        run("knn in.parquet -o out.npz")
        assert_array_equal(np.load("out.npz")["distances"], expected.distances)
    run("knn in.npz --per-point --carry all -o out.npz")
    found = np.load("out.npz")
    assert_array_equal(found["v"], vectors, strict=True)
    assert found["label"].dtype == np.int16
    assert_array_equal(found["nearest_row"], expected.indices[:, 0])
