"""Pickles, of this release and of every earlier format."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

import allnn
from allnn.neighbors import KNeighborsTransformer, NearestNeighbors, RadiusNeighborsTransformer
from allnn.spatial import KDTree, cKDTree

# A stored pickle is never rewritten. A new format adds a file: `python test_pickles.py`.
STORED = Path(__file__).parent / "pickles"
POINTS = [[1.0], [9.0], [4.0]]


def objects(points=POINTS):
    return {
        "index": allnn.Index(points, box=10, metric=allnn.Metric.weighted([4]), tree="cube"),
        "tree": KDTree(points, leafsize=2, boxsize=10),
        "ctree": cKDTree(points),
        "estimator": NearestNeighbors(n_neighbors=2, metric_params={"w": [4]}).fit(points),
        "k transformer": KNeighborsTransformer(n_neighbors=1).fit(points),
        "radius transformer": RadiusNeighborsTransformer(radius=4).fit(points),
        "neighbours": allnn.knn(points, 3),
        "edges": allnn.pairs(points, 3),
        "pair": allnn.select(points, 1),
        "table": allnn.read(b"x,y\n1,2\n"),
    }


def check(found):
    assert {n: type(o) for n, o in found.items()} == {n: type(o) for n, o in objects().items()}
    assert np.array(found["index"].query([0], 3)).tolist() == [[[2, 2, 8]], [[0, 1, 2]]]
    assert np.array(found["tree"].query([0], 3)).tolist() == [[1, 1, 4], [0, 1, 2]]
    assert (found["tree"].leafsize, found["tree"].data.tolist()) == (2, POINTS)
    assert found["ctree"].query([0], 3)[0].tolist() == [1, 4, 9]
    assert found["estimator"]._sites is not None
    assert found["estimator"].kneighbors([[0]])[0].tolist() == [[2, 8]]
    assert found["k transformer"].transform([[0]]).data.tolist() == [1, 4]
    assert found["radius transformer"].transform([[0]]).data.tolist() == [1, 4]
    assert found["neighbours"].to_sparse().nnz == 6
    assert found["edges"].to_sparse().toarray().tolist() == [[0, 0, 3], [0, 0, 0], [0, 0, 0]]
    assert found["pair"] == (0, 2, 3)
    assert found["table"].points.tolist() == [[1, 2]]


@pytest.mark.parametrize("version", range(1, allnn._pickling.FORMAT + 1))
def test_stored_pickles_still_open(version):
    check(pickle.loads((STORED / f"format-{version}.pickle").read_bytes()))


@pytest.mark.parametrize("protocol", range(2, pickle.HIGHEST_PROTOCOL + 1))
def test_round_trip(protocol):
    check(pickle.loads(pickle.dumps(objects(), protocol)))


def test_copies_and_read_only_buffers():
    check(copy.deepcopy(objects()))
    buffers = []
    head = pickle.dumps(objects(), 5, buffer_callback=buffers.append)
    check(pickle.loads(head, buffers=[bytes(buffer) for buffer in buffers]))


def test_no_private_module_is_named():
    assert b"allnn._" not in pickle.dumps(objects(), 2)


def test_the_caller_may_change_the_array():
    points = np.array(POINTS)
    made = objects(points)
    points[:] = 0
    check(made)
    check(copy.deepcopy(made))
    with pytest.raises(ValueError, match="WRITEABLE"):
        made["index"].points.flags.writeable = True


def test_whatever_outlives_a_call_has_its_own_copy_of_long_narrow_points():
    points = np.random.default_rng(0).random((30, 20), np.float32)
    graph, pairs = allnn.knn(points, 2), allnn.pairs(points, 1.5)
    closest = allnn.select(points, 1)
    index = allnn.Index(points)
    batches, in_order = allnn.iter_pairs(points, 1.5), allnn.iter_closest_pairs(points)
    points[:] = 0
    assert np.array_equal(index.knn(2), graph)
    assert np.array_equal(next(batches).distance, pairs.distance)
    assert next(in_order) == closest


@pytest.mark.parametrize("name", ["index", "tree", "estimator"])
def test_a_later_format_is_refused(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(allnn._pickling, "FORMAT", 99)
        stored = pickle.dumps(objects()[name])
    with pytest.raises(pickle.UnpicklingError, match="format 99"):
        pickle.loads(stored)


if __name__ == "__main__":
    with open(STORED / f"format-{allnn._pickling.FORMAT}.pickle", "xb") as file:
        pickle.dump(objects(), file, 4)
