"""allnn.dask on a real cluster of worker processes, against the answer of one machine."""

import json
import os
import runpy
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import fsspec
import laspy
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from dask.callbacks import Callback
from distributed import SchedulerPlugin
from numpy.testing import assert_array_equal

import allnn
import allnn.dask
from allnn.dask._graph import Graph

RNG = np.random.default_rng(4)
N = 1500
INPUTS = {
    "skewed": RNG.normal(size=(N, 3)) * 10.0 ** RNG.integers(-6, 3, (N, 1)),
    "duplicates": np.where(
        RNG.random((N, 1)) < 0.8, RNG.integers(0, 2, (N, 1)), RNG.random((N, 2))
    ),
    "lattice": np.indices((15, 10, 10)).reshape(3, -1).T,
    "outliers": np.vstack([RNG.random((N - 3, 2)), [[1e9, 0], [0, -1e200], [-5, -5]]]),
}
UNIFORM = RNG.random((N, 3))
WEIGHED = [
    {"metric": allnn.Metric.weighted([0.3, 7, 1.1], p=1)},
    {"metric": allnn.Metric.weighted([0.3, 7, 1.1]), "box": [1, 0, 1]},
    {"metric": allnn.Metric.covariance([[2, 1, 0], [1, 3, 0], [0, 0, 0.1]])},
]
GUARD = Path(__file__).parent / "loopback"


@pytest.fixture(scope="module")
def sockets(tmp_path_factory):
    """The log of every address that this process and its children use. Others are refused."""
    log = tmp_path_factory.mktemp("sockets") / "log"
    log.touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ALLNN_TEST_SOCKETS", str(log))
        patch.setenv("PYTHONPATH", str(GUARD), prepend=os.pathsep)
        runpy.run_path(str(GUARD / "sitecustomize.py"))
        yield log
    assert {line.split()[2] for line in log.read_text().splitlines()} <= {"'127.0.0.1'"}


@pytest.fixture(scope="module", autouse=True)
def client(sockets):
    # This is how long a worker goes on calling one that was killed.
    patience = dask.config.set({"distributed.comm.timeouts.connect": "8s"})
    with patience, allnn.dask.local_client(2, memory_limit="1GB") as client:
        yield client


def assert_same_bytes(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert_array_equal(
            ours, theirs.astype(np.int64) if theirs.dtype.kind == "i" else theirs, strict=True
        )


def assert_same_edges(frame, expected):
    assert list(frame.columns) == ["source", "target", "distance"]
    assert_same_bytes([frame[name].to_numpy() for name in frame.columns], expected)


def check(lazy, points, k, tile_size, lazy_sites=None, **options):
    expected = allnn.knn(points, k, **options)
    radius = np.quantile(expected.distances[:, 0], 0.9, method="lower")
    close = allnn.pairs(points, radius, **options)
    options = {**options, "against": lazy_sites, "tile_size": tile_size}
    assert_same_bytes(dask.compute(*allnn.dask.knn(lazy, k, **options)), expected)
    assert_same_edges(allnn.dask.pairs(lazy, radius, **options).compute(), close)


@pytest.fixture
def folder(tmp_path):
    """UNIFORM in twelve Parquet files, whose names sort wrongly as text."""
    (tmp_path / "in").mkdir()
    for at, part in enumerate(np.split(UNIFORM, 12)):
        frame = pd.DataFrame(part, columns=["x", "y", "z"]).assign(name="a", intensity=7)
        frame.to_parquet(tmp_path / "in" / f"part.{at}.parquet", row_group_size=50)
    return tmp_path / "in"


@pytest.mark.parametrize(("chunks", "tile_size"), [(N, 400), ((1, 0, 700, 799), 250), (300, N)])
@pytest.mark.parametrize("name", INPUTS)
def test_equal_to_one_machine(name, chunks, tile_size):
    check(da.from_array(INPUTS[name], (chunks, 2)), INPUTS[name], 5, tile_size)


def test_tiles_smaller_than_k_and_exchanges_in_rounds():
    check(da.from_array(UNIFORM[:100], 5), UNIFORM[:100], 12, 6)


@pytest.mark.parametrize(
    "options",
    [{"metric": m} for m in ("l1", "linf", 2.5, "cosine")] + [{"box": 1}] + WEIGHED,
    ids=str,
)
def test_metrics(options):
    check(da.from_array(UNIFORM, 500), UNIFORM, 3, 400, **options)


def test_weights_round_about_the_same_point_as_on_one_machine():
    for count in (255, 511, 512):
        sites = RNG.random((count, 3))
        lazy = da.from_array(sites, 100)
        check(da.from_array(UNIFORM, 500), UNIFORM, 2, 800, lazy, against=sites, **WEIGHED[0])


@pytest.mark.parametrize(
    "rule",
    [{"ties": "all"}, {"ties": "all", "skip_coincident": True}, {"max_distance": 1}],
    ids=str,
)
@pytest.mark.parametrize("name", ["duplicates", "lattice"])
def test_rules_for_rows(name, rule):
    points = INPUTS[name][::3]
    found = allnn.dask.knn_edges(da.from_array(points, 200), 4, tile_size=120, **rule)
    assert_same_edges(found.compute(), allnn.knn_edges(points, 4, **rule))


@pytest.mark.parametrize("count", [50, 900])
def test_groups(count):
    points = INPUTS["duplicates"]
    lazy = da.from_array(points, 400)
    # Most tiles hold one of these groups only.
    halves = -(points[:, 0] > 0.5).astype(int)
    found = allnn.dask.knn(lazy, 3, groups=da.from_array(halves, 700), tile_size=300)
    assert_same_bytes(dask.compute(*found), allnn.knn(points, 3, groups=halves))

    names = pd.Series(RNG.choice(list("abc"), N))
    sites = {"against": points[:count], "site_groups": list(RNG.choice(list("bd"), count))}
    found = allnn.dask.knn(lazy, 3, groups=dd.from_pandas(names, 2), tile_size=600, **sites)
    assert_same_bytes(dask.compute(*found), allnn.knn(points, 3, groups=names, **sites))


@pytest.mark.parametrize("name", ["skewed", "duplicates", "outliers"])
def test_outliers(name):
    for options in ({"multiplier": 0.01}, {"method": "radius", "radius": 0.02}, {"method": "lof"}):
        lazy = da.from_array(INPUTS[name], ((1, 0, 700, 799), -1))
        found = allnn.dask.outliers(lazy, tile_size=500, **options)
        assert_same_bytes(dask.compute(*found), allnn.outliers(INPUTS[name], **options))


@pytest.mark.parametrize(
    ("points", "eps", "least", "options"),
    [
        (UNIFORM, 0.08, 4, {}),
        (UNIFORM, 0.07, 1, {"box": 1}),
        (UNIFORM, 0.15, 8, {"metric": "l1"}),
        (UNIFORM, 9, 5, {}),
        (INPUTS["duplicates"], 0.05, 4, {}),
        (INPUTS["lattice"], 1, 7, {}),
    ],
)
def test_dbscan(points, eps, least, options):
    found = allnn.dask.dbscan(da.from_array(points, 600), eps, least, tile_size=300, **options)
    expected = allnn.dbscan(points, eps, least, full_output=True, **options)
    assert_same_bytes(dask.compute(*found), expected)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_scores_and_clusters_of_tiny_sets(count):
    points = UNIFORM[:count]
    with dask.config.set(scheduler="sync"):
        for options in ({}, {"method": "radius", "radius": np.inf, "k": 3}, {"method": "lof"}):
            found = allnn.dask.outliers(points, tile_size=1, **options)
            assert_same_bytes(dask.compute(*found), allnn.outliers(points, **options))
        for least in (1, 3, 9):
            found = allnn.dask.dbscan(points, 5, least, tile_size=1)
            assert_same_bytes(
                dask.compute(*found), allnn.dbscan(points, 5, least, full_output=True)
            )


@pytest.mark.parametrize("count", [0, 40, 500])
@pytest.mark.parametrize(
    "options",
    [
        {"k": 2, "ties": "all", "max_distance": 2, "how": "left"},
        {"match": "all", "max_distance": 2},
        {"match": "mutual", "k": 2, **WEIGHED[0]},
        {"match": "one-to-one", "how": "left"},
    ],
    ids=["nearest", "all", "mutual", "one-to-one"],
)
def test_matches(count, options):
    left, right = (np.random.default_rng(n).integers(0, 12, (n, 3)) for n in (300, count))
    lazy = da.from_array(left, 110), da.from_array(right, 200)
    found = allnn.dask.match(*lazy, tile_size=250, **options).compute(scheduler="sync")
    assert_same_bytes(
        [found[name].to_numpy() for name in found], allnn.match(left, right, **options)
    )


@pytest.mark.parametrize(
    "options", [{"match": "one-to-one"}, {"how": "left"}, {"count": True}], ids=str
)
def test_a_join_carries_the_columns(options):
    left, right = (
        pd.DataFrame(
            {"lat": RNG.uniform(50, 51, n), "lon": RNG.uniform(4, 5, n), "id": np.arange(n) + 2**60}
        )
        for n in (400, 300)
    )
    right["name"] = pd.array([f"stop {at}" for at in range(300)], dtype="string[pyarrow]")
    left.index = 2 * left.index
    options = {**options, "metric": "haversine", "max_distance": "3km", "unit": "m"}
    found = allnn.dask.join(
        dd.from_pandas(left, 3), dd.from_pandas(right, 2), tile_size=250, **options
    )
    pd.testing.assert_frame_equal(
        found.compute(), allnn.join(left, right, **options), check_exact=True
    )


def test_from_a_store_to_a_store(folder):
    store, expected = fsspec.filesystem("memory"), allnn.knn_edges(UNIFORM, 2)
    store.put(str(folder), "/bucket/in", recursive=True)
    store.pipe({"/bucket/in/_hidden.parquet": b"", "/bucket/two.csv": b"x,y,z\n0,0,0\n3,4,0\n"})
    with dask.config.set(scheduler="sync"):
        allnn.dask.knn_to_parquet(["memory://bucket/two.csv"], 1, "memory://bucket/out")
        assert pd.read_parquet("memory://bucket/out").distance.tolist() == [5, 5]
        job = partial(
            allnn.dask.knn_to_parquet, "memory://bucket/in", 2, tile_size=400, ordered=True
        )
        with pytest.raises(FileExistsError, match="overwrite"):
            job("memory://bucket/out")
        with pytest.raises(ValueError, match="apart from the input"):
            job("memory://bucket/in/out")
        job("memory://bucket/out", overwrite=True)
        store.pipe("/bucket/in/part.3.parquet", b"PAR1")
        with pytest.raises(ValueError, match=r"memory:.*part\.3\.parquet"):
            job("memory://bucket/out", overwrite=True)
    assert_same_edges(pd.read_parquet("memory://bucket/out"), expected)
    assert sorted(store.ls("/bucket", False)) == ["/bucket/in", "/bucket/out", "/bucket/two.csv"]
    store.rm("/bucket", recursive=True)


def test_a_data_frame_of_places():
    places = pd.DataFrame({"lat": RNG.uniform(-90, 90, N), "lon": RNG.uniform(-180, 180, N)})
    check(dd.from_pandas(places, npartitions=3), places, 3, 400, metric="haversine")
    named = dd.from_pandas(places.assign(name="a"), npartitions=3)
    found = allnn.dask.knn(named[named.lat > 0], 2, columns=["lon", "lat"])
    assert_same_bytes(dask.compute(*found), allnn.knn(places[places.lat > 0], 2))


@pytest.mark.parametrize("count", [2, 100, 900])
def test_a_second_set(count):
    sites = RNG.random((count, 3)) + [0.7, 0, 0]
    check(da.from_array(UNIFORM, 500), UNIFORM, 3, 400, da.from_array(sites, 300), against=sites)


def test_unknown_chunks_persisted_input_and_tiny_sets():
    lazy = da.from_array(UNIFORM, 500).persist()
    check(lazy[lazy[:, 0] < 0.5], UNIFORM[UNIFORM[:, 0] < 0.5], 2, 400)
    for points in (UNIFORM[:0], UNIFORM[:1], UNIFORM[:3]):
        assert_same_bytes(
            dask.compute(*allnn.dask.knn(points, 4, tile_size=1)), allnn.knn(points, 4)
        )


def test_without_a_cluster_and_with_progress():
    steps = set()
    with (
        dask.config.set(scheduler="threads"),
        Callback(posttask=lambda key, *_: steps.add(dask.utils.key_split(key))),
    ):
        check(da.from_array(UNIFORM, 500), UNIFORM, 3, 200)
    assert {"allnn-deal", "allnn-ask", "allnn-answer"} <= steps


def test_no_task_holds_much_of_the_whole():
    points, sizes = np.random.default_rng(0).random((60_000, 2)), []
    points[::2] = 0.5
    found = allnn.dask.knn(da.from_array(points, 2000), 4, tile_size=2000)
    with Callback(posttask=lambda key, result, *_: sizes.append(dask.sizeof.sizeof(result))):
        total = found.distances.sum().compute(scheduler="sync")
    assert total == pytest.approx(allnn.knn(points, 4).distances.sum())
    assert max(sizes) < 60_000 * 4 * 16 / 8


def test_an_exchange_needs_far_fewer_tasks_than_pairs_of_tiles():
    graph = Graph()
    posts = [graph.add("post", dict) for _ in range(1000)]
    assert len(graph.exchange("deal", posts, 1000)) == 1000
    assert len(graph.tasks) < 40 * 1000


def test_from_parquet_to_parquet(folder):
    output, expected = folder.parent / "edges", allnn.knn_edges(UNIFORM, 4)
    summary = allnn.dask.knn_to_parquet(folder, 4, output, tile_size=400, progress=True)
    assert_same_edges(pd.read_parquet(output).sort_values("source", kind="stable"), expected)
    assert (summary.points, summary.edges, summary.tiles) == (N, 4 * N, 4)
    assert 0 < summary.crossing < N / 2
    assert summary.bytes_moved["deal"] == 32 * N
    origins = json.loads((output / "_allnn.json").read_text())["points_from"]
    assert origins[10] == {"file": str(folder / "part.10.parquet"), "first_id": 1250}

    with pytest.raises(FileExistsError, match="overwrite"):
        allnn.dask.knn_to_parquet(folder, 4, output)
    allnn.dask.pairs_to_parquet(folder, 0.1, output, tile_size=400, ordered=True, overwrite=True)
    assert_same_edges(pd.read_parquet(output), allnn.pairs(UNIFORM, 0.1))
    allnn.dask.knn_to_parquet(UNIFORM[:3], 2**62, output, overwrite=True, tile_size=2, ordered=True)
    assert_same_edges(pd.read_parquet(output), allnn.knn_edges(UNIFORM[:3], 2))
    assert sorted(os.listdir(folder.parent)) == ["edges", "in"]


def test_large_files_are_read_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(allnn.dask._files, "_BLOCK_ROWS", 500)
    bad = UNIFORM.copy()
    bad[1234, 1] = np.nan
    layouts = (lambda p: dict(zip("xyz", p.T, strict=True)), lambda p: {"vector": p.tolist()})
    with dask.config.set(scheduler="sync"):
        for layout in layouts:
            pq.write_table(pa.table(layout(UNIFORM)), tmp_path / "a.parquet", row_group_size=200)
            found = allnn.dask.knn(tmp_path, 2, tile_size=400)
            assert found.indices.chunks[0] == (400, 400, 400, 300)
            assert_same_bytes(dask.compute(*found), allnn.knn(UNIFORM, 2))
            pq.write_table(pa.table(layout(bad)), tmp_path / "a.parquet", row_group_size=200)
            with pytest.raises(ValueError, match=r"a\.parquet: row 1234, column"):
                allnn.dask.knn(tmp_path, 2).indices.compute()


def test_the_command_on_laz_files(tmp_path, client):
    for at, version in enumerate(("1.2", "1.4")):
        cloud = laspy.create(point_format=(1, 6)[at], file_version=version)
        cloud.x, cloud.y, cloud.z = 100 * np.split(UNIFORM, 2)[at].T
        cloud.write(tmp_path / f"{at}.laz")
    files = [tmp_path / "0.laz", tmp_path / "1.laz"]
    points = np.vstack([allnn.read(file) for file in files])

    def run(*arguments):
        command = [sys.executable, "-m", "allnn.dask", *map(str, arguments), "-o", "out"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    done = run("knn", *files, "-k", 3, "--workers", 1, "--tile-size", 500, "--ordered")
    assert json.loads(done.stdout or "{}").get("edges") == 3 * N, done.stderr
    assert_same_edges(pd.read_parquet(tmp_path / "out"), allnn.knn_edges(points, 3))
    failed = run(
        "pairs", "absent", "--radius", 1, "--overwrite", "--scheduler", client.scheduler.address
    )
    assert (failed.returncode, failed.stderr) == (
        1,
        "error: absent: there is no such file or folder\n",
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda path: pd.DataFrame({"x": [0, 0], "y": [1, None], "z": 0}).to_parquet(path),
            "row 1, column 1",
        ),
        (
            lambda path: pd.DataFrame({"x": [0.0], "y": [1.0]}).to_parquet(path),
            "its coordinates are",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:-99]), ".*[Pp]arquet"),
    ],
)
def test_a_bad_file_is_named_and_leaves_the_older_output(folder, damage, message):
    output = folder.parent / "edges"
    allnn.dask.knn_to_parquet(UNIFORM, 1, output)
    damage(folder / "part.7.parquet")
    for target in (output, folder.parent / "new"):
        with pytest.raises(ValueError, match=rf"part\.7\.parquet: {message}"):
            allnn.dask.knn_to_parquet(folder, 4, target, tile_size=400, overwrite=True)
    assert sorted(os.listdir(folder.parent)) == ["edges", "in"]
    assert_same_edges(pd.read_parquet(output), allnn.knn_edges(UNIFORM, 1))


def test_a_failure_while_writing_leaves_nothing(folder, monkeypatch):
    written, write = [], allnn.dask._output._write_part

    def fill_the_disk(*arguments):
        if len(written) == 2:
            raise OSError("No space left on device")
        written.append(write(*arguments))

    monkeypatch.setattr(allnn.dask._output, "_write_part", fill_the_disk)
    with dask.config.set(scheduler="sync"), pytest.raises(OSError, match="No space"):
        allnn.dask.knn_to_parquet(folder, 4, folder.parent / "edges", tile_size=400)
    assert os.listdir(folder.parent) == ["in"]


def test_bad_requests(folder):
    bad = UNIFORM.copy()
    bad[1234, 2] = np.inf
    with pytest.raises(ValueError, match="the sites: row 1234, column 2 is inf"):
        allnn.dask.knn(UNIFORM, against=da.from_array(bad, 500)).indices.compute()
    with pytest.raises(ValueError, match="the points: row 1 has latitude 100"):
        allnn.dask.knn(da.from_array([[0, 0], [0, 100]], 1), metric="haversine").indices.compute()
    for options in ({"k": 0}, {"metric": "mahalanobis"}, {"against": [[0]]}, {"tile_size": 0}):
        with pytest.raises(ValueError, match="at least 1|transform the points|coordinates"):
            allnn.dask.knn(UNIFORM, **options)
    for options, words in [
        ({"ties": "all"}, "knn_edges"),
        ({"groups": [1, 2]}, "1500 points"),
        ({"site_groups": [1] * N}, "both need labels"),
        ({"groups": ["a"] * 1234 + [None] * (N - 1234)}, "row 1234 has no label"),
    ]:
        with pytest.raises(ValueError, match=words):
            allnn.dask.knn(UNIFORM, **options).indices.compute()
    with pytest.raises(TypeError, match="unknown keyword 'against'"):
        allnn.dask.dbscan(UNIFORM, 1, against=UNIFORM)
    with pytest.raises(ValueError, match="greatest distance"):
        allnn.dask.match(UNIFORM, UNIFORM, match="all")
    with pytest.raises(ValueError, match="multiplier"):
        allnn.dask.outliers(UNIFORM, multiplier=-1)
    with pytest.raises(ValueError, match="radius"):
        allnn.dask.pairs(UNIFORM, -1)
    for output in (folder, folder / "edges", folder.parent):
        with pytest.raises(ValueError, match="apart from the input"):
            allnn.dask.knn_to_parquet(folder, 1, output, overwrite=True)
    with pytest.raises(FileExistsError, match="left alone"):
        allnn.dask.knn_to_parquet(UNIFORM, 1, folder, overwrite=True)


class Killer(SchedulerPlugin):
    """Kills the worker that is first to finish a task of one step."""

    def __init__(self, step, processes):
        self.step, self.processes, self.killed = step, processes, None

    def transition(self, key, start, finish, *_, worker=None, **__):
        if not self.killed and finish == "memory" and dask.utils.key_split(key) == self.step:
            self.killed = worker
            os.kill(self.processes[worker], getattr(signal, "SIGKILL", signal.SIGTERM))


@contextmanager
def killing(step):
    """On a cluster of its own, since Dask does not always bring a killed worker back."""
    with allnn.dask.local_client(2) as client:
        client.wait_for_workers(2, timeout=120)
        killer, scheduler = Killer(step, client.run(os.getpid)), client.cluster.scheduler
        scheduler.add_plugin(killer, name="killer")
        yield
        assert killer.killed and killer.killed not in scheduler.workers


@pytest.mark.parametrize(
    ("step", "prefix"), [("allnn-answer", ""), ("allnn-write", ""), ("allnn-write", "file://")]
)
def test_a_worker_is_killed_part_way(step, prefix, sockets, folder):
    output = folder.parent / "edges"
    with killing(step):
        paths = f"{prefix}{folder}", 4, f"{prefix}{output}"
        allnn.dask.knn_to_parquet(
            *paths, tile_size=200, ordered=True, ties="all" if prefix else "first"
        )
    assert_same_edges(pd.read_parquet(output), allnn.knn_edges(UNIFORM, 4))


def test_a_worker_is_killed_among_clusters_and_scores(sockets):
    lazy = da.from_array(UNIFORM, 400)
    clusters = allnn.dask.dbscan(lazy, 0.08, 4, tile_size=400)
    with killing("allnn-link"):
        found = dask.compute(*clusters, *allnn.dask.outliers(lazy, method="lof", tile_size=400))
    expected = (
        allnn.dbscan(UNIFORM, 0.08, 4, full_output=True),
        allnn.outliers(UNIFORM, method="lof"),
    )
    assert_same_bytes(found, [*expected[0], *expected[1]])


def test_only_the_loopback_address_is_used(client, sockets, tmp_path):
    client.wait_for_workers(2, timeout=120)
    uses = [line.split() for line in sockets.read_text().splitlines()]
    assert {host for _, _, host in uses} == {"'127.0.0.1'"}
    assert {os.getpid(), *client.run(os.getpid).values()} <= {int(pid) for pid, _, _ in uses}
    # The guard does refuse. The event is only announced: no socket exists.
    script = "import sys; sys.audit('socket.connect', None, ('elsewhere.invalid', 80))"
    environment = {**os.environ, "ALLNN_TEST_SOCKETS": str(tmp_path / "log")}
    mock = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert "was refused" in mock.stderr


def test_a_frame_whose_partitions_dask_joins(tmp_path):
    frame = pd.DataFrame(RNG.random((240, 8)), columns=list("abcdefgh"))
    dd.from_pandas(frame, npartitions=12).to_parquet(tmp_path)
    found = allnn.dask.knn(dd.read_parquet(tmp_path), 2, columns="a,b")
    assert_same_bytes(dask.compute(*found), allnn.knn(frame[["a", "b"]], 2))
