"""Living in a Python process: the GIL, Ctrl-C, fork and a lack of memory."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import allnn
from allnn.neighbors import NearestNeighbors
from allnn.spatial import KDTree

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
POINTS = np.random.default_rng(3).random((20_000, 3))


def run(script):
    """Runs a script in a process of its own. The time limit only turns a hang into a failure."""
    head = "import os, signal, allnn, numpy as np\nfrom allnn.spatial import KDTree\n"
    done = subprocess.run(
        [sys.executable, "-c", head + script], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture(scope="module")
def wide():
    """Points whose search would take far longer than the wait for the signal."""
    return np.random.default_rng(0).random((200_000, 64))


def weighed(points):
    tree = KDTree(points)
    return lambda: tree.count_neighbors(tree, 3, weights=np.ones(tree.n))


LONG_CALLS = {
    "knn": lambda x: lambda: allnn.knn(x, 10, metric="l1"),
    "one thread": lambda x: lambda: allnn.knn(x, 10, threads=1),
    "paper": lambda x: lambda: allnn.knn(x[:20_000], 1, algorithm="ebadian", metric=3),
    "count": lambda x: lambda: allnn.count_pairs(x, 3.0),
    "lazy": lambda x: allnn.iter_closest_pairs(x).__next__,
    "mst": lambda x: allnn.Index(x).mst,
    "dbscan": lambda x: lambda: allnn.dbscan(x, 2.0),
    "dbscan by boxes": lambda x: lambda: allnn.dbscan(x, 3.3, 150_000),
    "hdbscan": lambda x: lambda: allnn.hdbscan(x),
    "outliers": lambda x: lambda: allnn.outliers(x),
    "KDTree": lambda x: lambda tree=KDTree(x): tree.query(x, 5, workers=2),  # noqa: B008
    "weighted": weighed,
    "sklearn": lambda x: NearestNeighbors().fit(x).kneighbors,
}


@posix_only
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_long_call(name, wide):
    call = LONG_CALLS[name](wide)
    # The timer's thread can send the signal only if the call has released the GIL.
    timer = threading.Timer(0.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert allnn.knn([0, 1, 3]).indices.ravel().tolist() == [1, 0, 1]


def test_threads_share_a_tree():
    tree = KDTree(POINTS)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda part: tree.query(part, 3)[1], np.split(POINTS, 40)))
    assert_array_equal(np.vstack(parts), tree.query(POINTS, 3)[1])


@posix_only
def test_a_forked_child_can_use_threads():
    assert run("""
points = np.random.default_rng(0).random((50_000, 3))
index = allnn.Index(points, threads=4)
expected = index.knn(3).indices
if os.fork() == 0:
    signal.alarm(100)
    found = [index.knn(3), allnn.knn(points, 3, threads=4)]
    os._exit(0 if all((graph.indices == expected).all() for graph in found) else 1)
print(os.wait()[1])
""") == ["0"]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_result_too_large_is_a_memory_error():
    outcomes = run("""
import resource
points = (np.arange(100_000) / 100_000)[:, None]
tree = KDTree(points)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (500 << 20),) * 2)
for call in [
    lambda: allnn.pairs(points, 1, threads=1),
    lambda: allnn.knn(points, 50_000, threads=1),
    lambda: allnn.closest_pairs(points, 10**9, threads=1),
    lambda: allnn.knn(np.broadcast_to(0.0, (10**9, 3))),
    lambda: tree.query(points, 10**6),
    lambda: tree.query(points[0], 2**62),
    lambda: tree.query_pairs(1),
    lambda: tree.query_pairs(0.0005),
    lambda: tree.query_ball_point(points, 1),
    lambda: tree.sparse_distance_matrix(tree, 0.0003, output_type="dict"),
]:
    try:
        call()
    except MemoryError:
        print("refused")
print(tree.query([0.0])[1])
""")
    assert outcomes == ["refused"] * 10 + ["0"]
