"""The index that changes, beside a fresh index of its living points."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import allnn


@pytest.mark.parametrize(
    "options", [{}, {"metric": 3}, {"metric": "haversine"}, {"box": 20}], ids=str
)
def test_a_sliding_window(options):
    rng = np.random.default_rng(0)
    every = rng.integers(0, 30, (3000, 2))
    index = allnn.DynamicIndex(every[:1000], **options)
    for start in range(0, 2000, 100):
        assert_array_equal(index.insert(every[start + 1000 :][:100]), np.arange(100) + start + 1000)
        index.remove(range(start, start + 100))
        index = pickle.loads(pickle.dumps(index)) if start == 700 else index
        ids = np.arange(1000) + start + 100
        assert_array_equal(index.ids, ids)
        assert_array_equal(index.points, every[ids])

        fresh = allnn.Index(every[ids], **options)
        queries = rng.uniform(0, 30, (20, 2))
        for ask in (lambda i, q: i.query(q, 5), lambda i, q: i.knn(3)):
            found, expected = ask(index, queries), ask(fresh, queries)
            assert_array_equal(found.distances, expected.distances)
            assert_array_equal(found.indices, ids[expected.indices])
        radii = fresh.query(queries, 9).distances[:, -1]
        found, expected = index.within(queries, radii), fresh.within(queries, radii)
        assert_array_equal(found.source, expected.source)
        assert_array_equal(found.target, ids[expected.target])


def test_from_nothing_to_nothing():
    index = allnn.DynamicIndex(np.empty((0, 2)))
    assert index.query([0, 0]).distances.tolist() == [[np.inf]]
    assert index.insert([3, 4]).tolist() == [0]
    assert index.query([0, 0], 2).indices.tolist() == [[0, index.next_id]]
    twin = copy.copy(index)
    index.remove(0)
    index.remove([])
    assert (len(index), 0 in index, 0 in twin, -1 in twin) == (0, False, True, False)
    assert pickle.loads(pickle.dumps(index)).insert([1, 1]).tolist() == [1]


def test_a_pickle_keeps_the_rounding_of_a_weighted_metric():
    points = 1e6 + np.random.default_rng(1).random((200, 2))
    metric = allnn.Metric.weighted([3, 7])
    index = allnn.DynamicIndex(points, metric=metric)
    index.remove(range(100))
    distances = index.query(points[:9], 4).distances
    assert_array_equal(pickle.loads(pickle.dumps(index)).query(points[:9], 4).distances, distances)
    fresh = allnn.Index(points[100:], metric=metric)
    assert_allclose(distances, fresh.query(points[:9], 4).distances, rtol=1e-12)


def test_a_refused_change_changes_nothing():
    index = allnn.DynamicIndex([[0, 1], [1, 1], [2, 1]], metric="cosine")
    for call, error, words in [
        (lambda: index.remove([0, 3]), ValueError, "id 3"),
        (lambda: index.remove([1, 1]), ValueError, "id 1"),
        (lambda: index.remove([0, -1]), ValueError, "id -1"),
        (lambda: index.remove(2**32), ValueError, "id 4294967296"),
        (lambda: index.remove([True, False]), TypeError, "integers"),
        (lambda: index.insert([[1, 1], [0, 0]]), ValueError, "row 1"),
        (lambda: index.insert([[1, 2, 3]]), ValueError, "3"),
        (lambda: allnn.DynamicIndex([0, 1], metric="mahalanobis"), ValueError, "covariance matrix"),
        (lambda: allnn.DynamicIndex([0, 1], algorithm="vaidya"), ValueError, "auto or tree"),
    ]:
        with pytest.raises(error, match=words):
            call()
    assert (index.ids.tolist(), index.next_id) == ([0, 1, 2], 3)


def test_threads_share_it():
    index = allnn.DynamicIndex(np.empty((0, 1)))

    def visit(place):
        [id] = index.insert([place])
        nearest = index.query([place]).indices[0, 0]
        index.remove(id if place % 2 else [])
        return nearest == id

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(visit, range(400)))
    assert sorted(index.points[:, 0]) == list(range(0, 400, 2))
