"""The package's own API, against scipy's all-pairs distances."""

import ast
import gzip
import inspect
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist, pdist

import allnn

RNG = np.random.default_rng(0)
POINTS, SITES = RNG.random((120, 3)), RNG.random((70, 3))
WEIGHTS, FORM = [1.0, 4.0, 0.25], np.linalg.inv(np.cov(SITES.T))
METRICS = [
    ("l1", "cityblock", {}),
    ("euclidean", "euclidean", {}),
    (np.inf, "chebyshev", {}),
    (2.5, "minkowski", {"p": 2.5}),
    ("cosine", "cosine", {}),
    ("mahalanobis", "mahalanobis", {"VI": FORM}),
    (allnn.Metric.weighted(WEIGHTS, p=3), "minkowski", {"p": 3, "w": WEIGHTS}),
    (allnn.Metric.covariance(np.cov(SITES.T)), "mahalanobis", {"VI": FORM}),
    (allnn.Metric.quadratic_form(FORM), "mahalanobis", {"VI": FORM}),
]


def assert_same(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert_array_equal(ours, theirs)


@pytest.mark.parametrize(("metric", "name", "extra"), METRICS)
def test_metrics(metric, name, extra):
    table = cdist(POINTS, SITES, name, **extra)
    distances, indices = allnn.knn(POINTS, 4, against=SITES, metric=metric)
    assert_array_equal(indices, table.argsort(axis=1)[:, :4])
    assert_allclose(distances, np.sort(table, axis=1)[:, :4], rtol=1e-9)
    assert_same(allnn.Index(SITES, metric=metric).query(POINTS, 4), (distances, indices))
    radius = np.median(table)
    assert_same(
        allnn.pairs(POINTS, radius, against=SITES, metric=metric)[:2], np.nonzero(table <= radius)
    )


@pytest.mark.parametrize(
    "options",
    [{"algorithm": name} for name in ("tree", "brute", "vaidya", "ma-li", "dickerson-eppstein")]
    + [{"algorithm": name} for name in ("clarkson", "clarkson-levels", "ebadian")]
    + [{"tree": name} for name in ("cube", "rst", "quadtree")]
    + [{"threads": count} for count in (None, -1, 3)],
    ids=str,
)
def test_every_method_gives_the_same_answer(options):
    assert_same(allnn.knn(POINTS[:, :2], 1, **options), allnn.knn(POINTS[:, :2]))


def test_pairs_in_all_their_forms():
    lengths, index = np.sort(pdist(POINTS)), allnn.Index(POINTS)
    close = allnn.pairs(POINTS, 0.3)
    assert len(close.source) == allnn.count_pairs(POINTS, 0.3) == (lengths <= 0.3).sum()
    assert index.count_pairs([[0.3], [9]]).tolist() == [[len(close.source)], [len(lengths)]]
    for batches in (allnn.iter_pairs(POINTS, 0.3), index.iter_pairs(0.3), [index.pairs(0.3)]):
        assert_same(map(np.concatenate, zip(*batches, strict=True)), close)
    closest = allnn.closest_pairs(POINTS, len(lengths))
    assert_allclose(closest.distance, lengths)
    assert list(allnn.iter_closest_pairs(POINTS)) == list(zip(*closest, strict=True))
    assert allnn.select(POINTS, 1) == index.select(1) == next(index.iter_closest_pairs())
    assert_allclose(np.sort(index.closest_pairs(9, ordered=False).distance), lengths[:9])


def test_radii_may_differ_by_query():
    radii, index = np.linspace(0, 0.5, len(POINTS)), allnn.Index(SITES)
    inside = cdist(POINTS, SITES) <= radii[:, None]
    assert_same(index.within(POINTS, radii)[:2], np.nonzero(inside))
    assert_array_equal(index.count_within(POINTS, radii), inside.sum(axis=1))


def test_trees_and_hierarchies():
    tree = allnn.mst(POINTS)
    assert_allclose(tree.distance.sum(), minimum_spanning_tree(cdist(POINTS, POINTS)).sum())
    assert_same(allnn.Index(POINTS).mst(min_samples=5), allnn.mst(POINTS, min_samples=5))
    assert allnn.mst(POINTS, min_samples=5).distance.sum() > tree.distance.sum()
    assert_same(allnn.mst(POINTS, within=0.5), tree)
    assert_allclose(allnn.linkage(POINTS), hierarchy.linkage(POINTS, "single"))
    assert hierarchy.is_valid_linkage(allnn.linkage(POINTS, method="reciprocal"))
    assert allnn.cluster(POINTS, distance=0.15).max() == (tree.distance > 0.15).sum()


def test_labels_and_masks():
    line = [0, 1, 3, 7]
    found = allnn.knn(
        line, groups=["a", "a", "b", "b"], against=[0, 7], site_groups=pd.Series(["a", "b"])
    )
    assert found.indices.ravel().tolist() == [1, 1, 0, 0]
    assert allnn.knn(line, ignore=[False, True, False, False]).indices.ravel().tolist() == [
        2,
        0,
        0,
        2,
    ]
    assert allnn.knn([0, 0, 2], skip_coincident=True).indices.ravel().tolist() == [2, 2, 0]


def test_sparse_matrices_keep_zeros_and_drop_padding():
    graph = allnn.knn([0, 0, 1, 9], 2, max_distance=1)
    matrix = graph.to_sparse()
    assert (matrix.shape, matrix.nnz) == ((4, 4), 6)
    assert_same(graph.to_edges(), allnn.knn_edges([0, 0, 1, 9], 2, max_distance=1))
    both_ways = graph.to_edges().to_sparse(symmetric=True)
    assert both_ways.nnz == 6
    assert_array_equal(both_ways.toarray(), matrix.toarray())
    assert allnn.pairs(POINTS, 0.1, against=SITES).to_sparse().shape == (120, 70)


def test_results_are_not_copied():
    for array in (*allnn.knn(POINTS, 3), *allnn.pairs(POINTS, 0.2), *allnn.mst(POINTS)):
        while isinstance(array, np.ndarray):
            assert not array.flags.owndata
            array = array.base


@pytest.mark.parametrize("kind", [*"?bBhHiIlLqQefdg", ">f8", ">f4", ">i8", ">u2", object])
def test_any_numeric_type(kind):
    points = np.array([[0, 0], [1, 1], [1, 0]]).astype(kind)
    assert allnn.knn(points).indices.ravel().tolist() == [2, 2, 0]


def test_other_containers():
    rows = [(0, 0.0), (3, 4.0), (3, 5.0)]
    unaligned = np.frombuffer(b"\0" + np.array(rows).tobytes(), offset=1).reshape(3, 2)
    for points in (
        rows,
        unaligned,
        pd.DataFrame(rows),
        pd.DataFrame(rows).convert_dtypes(),
        np.array(rows, dtype=[("x", "i8"), ("y", ">f4")]),
        np.ma.masked_invalid(rows),
        [[Decimal(x), y] for x, y in rows],
    ):
        assert allnn.knn(points).distances.ravel().tolist() == [5, 1, 1]


def test_named_latitudes_are_put_second():
    places = pd.DataFrame({"Lat": [60.0, 60.0], "lon": [0.0, 1.0]})
    expected = allnn.knn([[0, 60], [1, 60]], metric="haversine")
    assert_same(allnn.knn(places, metric="haversine"), expected)
    assert allnn.Index(places, metric="haversine").query(places).distances.max() == 0


@pytest.mark.parametrize(
    ("points", "error", "message"),
    [
        ([[0, 1], [2]], ValueError, "row 1 has 1 coordinates"),
        ([["1", "2"]], TypeError, "must be numbers"),
        ([[0, 1], [2, None]], TypeError, "row 1, column 1"),
        ([[1j]], TypeError, "complex"),
        (np.zeros((2, 2, 2)), ValueError, "shape"),
        (None, TypeError, "must be numbers"),
        ([[0.5, 2**53 + 1]], ValueError, "row 0, column 1 .* cannot hold"),
        ([[2**64 + 1]], ValueError, "cannot hold"),
        ([[10**400]], ValueError, "cannot hold"),
        (pd.DataFrame({"x": [0.5, 1], "t": [0, 2**53 + 1]}), ValueError, "row 1, column 1"),
        (pd.DataFrame({"name": ["a"]}), ValueError, "no column holds coordinates"),
        (np.ma.masked_equal([[0, 1], [2, 3]], 3), ValueError, "row 1 has a masked"),
    ],
)
def test_bad_points(points, error, message):
    with pytest.raises(error, match=message):
        allnn.knn(points)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": 1.5}, TypeError, "k must be an integer"),
        ({"k": -1}, ValueError, "at least 1"),
        ({"metrik": "l1"}, TypeError, "unknown keyword 'metrik'"),
        ({"metric": "hamming"}, ValueError, "unknown metric"),
        ({"metric": len}, TypeError, "metric must be"),
        ({"algorithm": "magic"}, ValueError, "unknown algorithm"),
        ({"algorithm": "ma-li", "metric": "l1"}, ValueError, "use vaidya"),
        ({"tree": "oak"}, ValueError, "oak"),
        ({"ties": "some"}, ValueError, "ties must be"),
        ({"threads": -2}, ValueError, "threads"),
        ({"groups": [1, 2]}, ValueError, "2 labels for 120 points"),
        ({"ignore": [3]}, TypeError, "Boolean mask"),
        ({"against": [[0, 0]]}, ValueError, "coordinates"),
        ({"against": [[0, 0, np.nan]]}, ValueError, "in the sites, row 0"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        allnn.knn(POINTS, **options)


def test_reading(tmp_path):
    path = tmp_path / "places.csv.gz"
    path.write_bytes(gzip.compress(b"name,lat,lon\na,60,0\nb,,5\nc,60,1\n"))
    with pytest.raises(ValueError, match=r"places\.csv\.gz: .*skip_invalid=True"):
        allnn.read(path)
    table = allnn.read(path, skip_invalid=True, geographic=True, id="name")
    assert (table.ids, table.rows.tolist(), table.columns) == (["a", "c"], [0, 2], ["lon", "lat"])
    assert_allclose(allnn.knn(table, metric="haversine").distances, 55.597, rtol=1e-4)
    np.save(tmp_path / "points.npy", POINTS)
    assert_array_equal(allnn.read(tmp_path / "points.npy"), POINTS)
    with pytest.raises(FileNotFoundError, match="absent"):
        allnn.read(tmp_path / "absent.csv")


def test_indices_widen_before_they_could_overflow():
    for sites, kind in ((2**31 - 1, np.int32), (2**31, np.int64), (4 * 10**9, np.int64)):
        graph = allnn.Neighbours._of((np.zeros(2), np.uint32([sites - 1, sites]), 2), sites)
        assert (graph.indices.dtype, graph.indices.tolist()) == (kind, [[sites - 1, sites]])
        source, target, _ = graph.to_edges()
        assert (source.dtype, target.dtype, target.tolist()) == (kind, kind, [sites - 1])


def test_a_changed_result_keeps_its_shape():
    graph, edges = allnn.knn([0, 1, 3]), allnn.pairs([0, 1, 3], 1)
    assert graph._replace(distances=graph.distances**2).to_sparse().sum() == 6
    assert edges._replace(distance=-edges.distance).to_sparse().shape == (3, 3)


def test_a_table_is_not_copied_against_the_callers_wish():
    table = allnn.read(b"1,2\n3,4\n")
    assert table.__array__(copy=False) is table.points
    with pytest.raises(ValueError, match="without a copy"):
        table.__array__(np.float32, copy=False)


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "lz4", "zstd", "brotli"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_pages_that_compress_as_far_as_they_can(codec, version, tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows, path = 400_000, tmp_path / "points.parquet"
    large = {"data_page_size": 1 << 26, "max_rows_per_page": rows, "write_page_checksum": True}
    options = {"compression": codec, "data_page_version": version, "use_dictionary": ["y"]}
    table = pa.table({"x": np.zeros(rows), "y": np.ones(rows)})
    pq.write_table(table, path, **options, **large)
    assert allnn.read(path).points.sum(axis=0).tolist() == [0, rows]


def test_numpy_is_the_only_dependency():
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "sklearn", "pandas", "dask"]))
import allnn, allnn.spatial
assert allnn.spatial.KDTree([[0], [1]]).query_pairs(1) == {(0, 1)}
import allnn.neighbors
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "allnn.neighbors needs scikit-learn" in run.stderr.splitlines()[-1]


def test_the_stub_matches_the_native_module():
    def declared(body):
        return {n.name: n for n in body if isinstance(n, ast.FunctionDef | ast.ClassDef)}

    stub = ast.parse(Path(allnn.__file__).with_name("_allnn.pyi").read_text())
    pending = [(allnn._allnn, declared(stub.body))]
    for owner, nodes in pending:
        public = {name for name in nodes if name[0] != "_"}
        assert public == {name for name in vars(owner) if name[0] != "_" and not name.isupper()}
        for name in public:
            node, native = nodes[name], getattr(owner, name)
            if isinstance(node, ast.ClassDef):
                pending.append((native, declared(node.body)))
            elif not node.decorator_list:
                assert [a.arg for a in node.args.args] == list(inspect.signature(native).parameters)
