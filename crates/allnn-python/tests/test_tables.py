"""A table gives the same answer as a file and as any kind of frame."""

import io
import pickle
import warnings

import astropy.table
import astropy.units as u
import dask
import dask.dataframe as dd
import geopandas as gpd
import laspy
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import allnn
import allnn.dask

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KINDS = {
    "pandas": lambda frame: frame,
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "arrow": pa.Table.from_pandas,
    "records": lambda frame: frame.to_records(index=False),
    "astropy": lambda frame: astropy.table.Table(frame.to_dict("list")),
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
    "csv": lambda frame: allnn.read(frame.to_csv(index=False).encode()),
}
SPHERE = {"metric": "haversine"}
LAT, LON, KM = [52.37, 40.42], [4.9, -3.7], 1481.0128


@pytest.fixture(autouse=True)
def _no_cluster():
    with dask.config.set(scheduler="synchronous"):
        yield


def knn(points, **options):
    is_lazy = isinstance(points, dd.DataFrame | list) or hasattr(points, "is_dir")
    found = (
        dask.compute(*allnn.dask.knn(points, **options))
        if is_lazy
        else allnn.knn(points, **options)
    )
    return found[0].ravel(), found[1].ravel().tolist()


def forms(columns, tmp_path, geographic):
    frame = pd.DataFrame(columns)
    frame.to_parquet(tmp_path / "table.parquet")
    yield from (KINDS[kind](frame) for kind in KINDS if kind != "csv")
    yield allnn.read(frame.to_csv(index=False).encode(), geographic=geographic)
    yield allnn.read(tmp_path / "table.parquet", geographic=geographic)
    yield tmp_path


@pytest.mark.parametrize(
    "columns",
    [
        {"stop_lat": LAT, "stop_lon": LON},
        {"decimalLatitude": LAT, "decimalLongitude": LON},
        {"Lat (deg)": LAT, "Lon (deg)": LON},
        {"dec": LAT, "ra": LON},
        {"name": ["a", "b"], "lat": LAT, "lon": LON, "pop": [7, 9]},
        {"pop": [7, 9], "y": LAT, "x": LON},
        {"lat": ["52.37°N", "40.42°N"], "lon": ["4°54'E", "3°42'W"], "pop": [7, 9]},
        {"lat": LAT, "ns": ["N", "N"], "lon": [4.9, 3.7], "ew": ["E", "W"]},
        {"where": ["POINT (4.9 52.37)", "POINT (-3.7 40.42)"], "pop": [7, 9]},
        {"lat_lon": ["52.37, 4.9", "40.42, -3.7"], "pop": [7, 9]},
        {"lat [rad]": np.radians(LAT), "lon [rad]": np.radians(LON)},
    ],
)
def test_places_in_every_form(columns, tmp_path):
    for table in forms(columns, tmp_path, geographic=True):
        assert_allclose(knn(table, **SPHERE)[0], KM, rtol=1e-7, err_msg=str(type(table)))


@pytest.mark.parametrize(
    "columns",
    [
        {"name": ["a", "b"], "Y": [0, 4], "X": [0, 3], "pop": [7, 90]},
        {"name": ["a", "b"], "id": [70, 9], "width": [0, 3], "height": [0.5, 4.5]},
        {"tokens": [7, 90], "vector": ["[0, 0.5]", "[3, 4.5]"]},
    ],
)
def test_flat_points_in_every_form(columns, tmp_path):
    for table in forms(columns, tmp_path, geographic=False):
        assert knn(table)[0].tolist() == [5, 5], type(table)


@pytest.mark.parametrize("kind", KINDS)
def test_two_tables_are_matched_by_name(kind):
    points = KINDS[kind](pd.DataFrame({"x": [0], "y": [9]}))
    sites = KINDS[kind](pd.DataFrame({"y": [9, 0], "x": [0, 9]}))
    assert knn(points, against=sites)[1] == [0]
    if kind not in ("dask", "csv"):
        assert knn(points, against=sites, site_columns=["y", "x"])[1] == [1]
        assert allnn.pairs(points, 1, against=sites).target.tolist() == [0]
        index = pickle.loads(pickle.dumps(allnn.Index(sites)))
        assert index.query(points).indices.tolist() == index.query([9, 0]).indices.tolist() == [[0]]


def test_guesses_about_frames_are_warnings():
    frame = pd.DataFrame({"x": [0, 3], "y": [0, 4], "t": [0, 12]})
    with pytest.warns(UserWarning, match="all 3 columns") as caught:
        assert knn(frame)[0][0] == 13
    assert caught[0].filename == __file__
    assert [knn(frame, columns=names)[0][0] for names in ("all", "x,y", ["t"])] == [13, 5, 12]
    with pytest.warns(UserWarning, match='"id" is an id'):
        assert knn(frame.rename(columns={"t": "id"}))[0][0] == 5
    with pytest.warns(UserWarning, match="by position"):
        knn(frame[["x", "y"]], against=frame[["y", "t"]])
    with pytest.warns(UserWarning, match="as if flat"):
        knn(pd.DataFrame({"lat": LAT, "lon": LON}))
    with pytest.raises(TypeError, match="needs a table"):
        knn(frame.to_numpy(), columns="x")


@pytest.mark.parametrize("kind", ["pandas", "polars", "arrow", "records"])
def test_large_integers_beside_floats_are_refused(kind):
    frame = pd.DataFrame({"t": 2**53 + np.array([0, 1, 3]), "v": 0.0})
    with pytest.raises(ValueError, match=r"row 1, column 0 .* cannot hold"):
        knn(KINDS[kind](frame))


def test_list_columns():
    vectors = [[0.0, 0.5], [3.0, 4.5]]
    table = {"n": [7, 90], "v": vectors}
    for points in (
        *(kind(table) for kind in (pd.DataFrame, pl.DataFrame, pa.table)),
        *(kind(vectors) for kind in (pd.Series, pl.Series, pa.array)),
        pl.Series(vectors, dtype=pl.Array(pl.Float32, 2), strict=False),
        pa.array([{"y": 0.5, "x": 0}, {"y": 4.5, "x": 3}]),
    ):
        assert knn(points)[0].tolist() == [5, 5], type(points)
    with pytest.raises(ValueError, match=r"row 1, .* 3 values"):
        knn(pd.Series([[0, 1], [0, 1, 2]]))


def test_geometries(tmp_path):
    shapes = gpd.points_from_xy(LON, LAT, crs="EPSG:4326+5773")
    places = gpd.GeoDataFrame({"x": [0, 1], "y": [0, 1]}, geometry=shapes)
    places.to_parquet(tmp_path / "places.parquet")
    arrows = [pa.table(places.to_arrow(geometry_encoding=kind)) for kind in ("WKB", "geoarrow")]
    for points in (places, places.geometry, pq.read_table(tmp_path), *arrows, tmp_path):
        assert_allclose(knn(points, **SPHERE)[0], KM, rtol=1e-7)
        with pytest.warns(UserWarning, match="as if flat"):
            knn(points)
    with pytest.raises(ValueError, match=r"EPSG:32631.*EPSG:32630"):
        knn(places.to_crs(32631), against=places.to_crs(32630))
    with pytest.raises(ValueError, match=r"row 0, .* a polygon"):
        knn(places.to_crs(32631).buffer(1))
    with pytest.warns(UserWarning, match="third coordinate"):
        assert knn(gpd.GeoSeries.from_wkt(["POINT Z (0 0 9)", "POINT (3 4)"]))[0][0] == 5


def test_angles_with_units():
    radians = np.radians([LON, LAT]).T * u.rad
    table = astropy.table.QTable({"dec": radians[:, 1], "ra": radians[:, 0].to("hourangle")})
    for points in (radians, table, astropy.table.Table(table), tuple(radians)):
        assert_allclose(knn(points, **SPHERE)[0], KM, rtol=1e-7)
    assert allnn.Index(radians, **SPHERE).query(radians[1]).indices.tolist() == [[1]]
    with pytest.raises(ValueError, match="convertible"):
        knn(radians.value * u.m, **SPHERE)


def test_a_scan_in_memory():
    scan = laspy.create(point_format=3)
    scan.x, scan.y, scan.z = np.array([[0, 3], [0, 4], [0, 12.0]])
    assert knn(scan)[0].tolist() == [13, 13]


def test_the_files_of_one_set_must_agree(tmp_path):
    pd.DataFrame({"p": [0.0], "q": [9.0]}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"q": [9.0], "p": [1.0]}).to_parquet(tmp_path / "b.parquet")
    assert knn(tmp_path)[0].tolist() == [1, 1]
    pd.DataFrame({"x": [0.0], "y": [9.0]}).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"x": [0.0], "y": [9.0], "z": [1.0]}).to_parquet(tmp_path / "b.parquet")
    with pytest.raises(ValueError, match=r"b\.parquet: its coordinates are \['x', 'y', 'z'\]"):
        knn(tmp_path)


def test_a_dictionary_offset_of_zero_means_none():
    sink = io.BytesIO()
    pq.write_table(pa.table({"x": [0.5, 2.5]}), sink, use_dictionary=False, write_statistics=False)
    whole = sink.getvalue()
    size = int.from_bytes(whole[-8:-4], "little")
    # In the footer, field 9 says that the data starts at byte 4, and field 13 comes next.
    footer = whole[-8 - size : -8].replace(b"\x26\x08\x49", b"\x26\x08\x26\x00\x29")
    changed = whole[: -8 - size] + footer + len(footer).to_bytes(4, "little") + b"PAR1"
    assert pq.read_metadata(io.BytesIO(changed)).row_group(0).column(0).dictionary_page_offset == 0
    assert allnn.read(changed).points.tolist() == [[0.5], [2.5]]


def test_parquets_own_geography_type_is_in_degrees():
    class Wkb(pa.ExtensionType):
        def __init__(self):
            super().__init__(pa.binary(), "geoarrow.wkb")

        def __arrow_ext_serialize__(self):
            return b'{"edges": "spherical", "crs": "OGC:CRS84"}'

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, serialized):
            return cls()

    sink, shapes = io.BytesIO(), pa.array(gpd.GeoSeries.from_xy(LON, LAT).to_wkb())
    pq.write_table(pa.table({"place": Wkb().wrap_array(shapes)}), sink)
    assert "Geography" in str(pq.read_metadata(sink).schema)
    with pytest.warns(UserWarning, match="as if flat"):
        allnn.knn(allnn.read(sink.getvalue()))


def test_a_point_may_count_as_its_own_neighbour():
    graph = allnn.knn([0, 0, 3], 2, include_self=True)
    assert graph.indices.tolist() == [[0, 1], [1, 0], [2, 0]]
    assert graph.distances.tolist() == [[0, 0], [0, 0], [0, 3]]
    assert allnn.knn_edges([0, 1], 1, include_self=True).target.tolist() == [0, 1]
    with pytest.raises(ValueError, match="against"):
        allnn.knn([0], include_self=True, against=[1])


@pytest.mark.parametrize(
    "groups", [[1, np.nan], ["a", None], ["a", np.nan], pd.Series([1, None], dtype="Int64")]
)
def test_a_missing_label_is_no_group(groups):
    with pytest.raises(ValueError, match="row 1 has no label"):
        allnn.knn([0, 1], groups=groups)


def test_parameters_that_cannot_have_their_full_effect():
    for search in (lambda **o: allnn.mst([0, 1, 3], **o), allnn.Index([0, 1, 3]).mst):
        with pytest.warns(UserWarning, match="acts as 3"):
            search(min_samples=5)
    with pytest.warns(UserWarning, match="several images"):
        allnn.pairs([0, 1], 5, box=5.43)


def test_other_packages_take_our_results():
    from astropy.coordinates import SkyCoord, match_coordinates_3d
    from libpysal.weights import KNN
    from sklearn.cluster import SpectralClustering

    from allnn.spatial import KDTree

    points = np.random.default_rng(0).random((60, 3))
    graph = allnn.knn(points, 10).to_sparse()
    assert len(SpectralClustering(2, affinity="precomputed").fit(graph + graph.T).labels_) == 60
    tree = pickle.loads(pickle.dumps(KDTree(points).as_scipy()))
    with warnings.catch_warnings(action="ignore"):
        weights = KNN(tree, 3)
    assert_array_equal([weights.neighbors[row] for row in range(60)], allnn.knn(points, 3).indices)
    stars = SkyCoord(*points.T, representation_type="cartesian")
    found = match_coordinates_3d(stars, stars, nthneighbor=2, storekdtree=tree)[0]
    assert_array_equal(found, allnn.knn(points).indices.ravel())


def test_what_entropy_estimators_ask_of_a_tree():
    from scipy.spatial import KDTree as Theirs

    from allnn.spatial import KDTree

    points = np.array([[0.0], [0.0], [1.0]])
    ours, theirs = KDTree(points), Theirs(points)
    for x, r in [(points, -1e-15), (points, [-1e-15, 0, 1]), (points[0], -1)]:
        for length in (False, True):
            found, wanted = (
                t.query_ball_point(x, r, np.inf, return_length=length) for t in (ours, theirs)
            )
            assert np.asarray(found).tolist() == np.asarray(wanted).tolist()
    assert ours.query([2], p=np.array(2.0)) == (1, 2)
