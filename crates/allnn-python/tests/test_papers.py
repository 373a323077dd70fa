"""The results that only one paper has."""

import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import allnn

POINTS = np.random.default_rng(1).random((120, 2))


@pytest.mark.parametrize("kind", ["yao", "planar-l1"])
def test_a_supergraph_holds_the_tree(kind):
    graph = allnn.supergraph(POINTS, kind, metric="l1")
    least = minimum_spanning_tree(cdist(POINTS, POINTS, "cityblock")).sum()
    assert 2 * 120 < len(graph.source) <= 12 * 120
    assert minimum_spanning_tree(graph.to_sparse()).sum() == pytest.approx(least, rel=1e-12)


def test_near_ties_are_as_wide_as_the_longest_row():
    distances, _ = allnn.knn(POINTS, 1, algorithm="clarkson-levels", near_ties=0.05)
    every = np.sort(cdist(POINTS, POINTS))[:, 1:]
    expected = np.where(every <= every[:, :1] + 0.05, every, np.inf)
    width = np.isfinite(expected).sum(axis=1).max()
    assert width > 3
    np.testing.assert_allclose(distances, expected[:, :width], rtol=1e-14)


def test_unordered_rows_hold_the_same_edges():
    found = allnn.knn_edges(POINTS, 30, ordered=False, algorithm="dickerson-eppstein")
    expected = allnn.knn_edges(POINTS, 30)
    assert found.target.tolist() != expected.target.tolist()
    assert sorted(zip(*found, strict=True)) == sorted(zip(*expected, strict=True))


def test_the_mesh_streams_its_pairs():
    stream = allnn.iter_closest_pairs(POINTS, algorithm="dickerson-eppstein", seed=4)
    expected = zip(*allnn.closest_pairs(POINTS, 700), strict=True)
    assert list(itertools.islice(stream, 700)) == list(expected)


def test_the_foreign_pair_takes_an_error():
    asked = {"against": POINTS[60:], "metric": "l1", "algorithm": "clarkson"}
    [least] = allnn.closest_pairs(POINTS[:60], 1, **asked).distance
    [rough] = allnn.closest_pairs(POINTS[:60], 1, absolute_error=3.0, **asked).distance
    assert least < rough <= least + 3


def test_the_cell_sort_changes_no_answer():
    found = allnn.knn(POINTS, 3, algorithm="clarkson", cell_sort="randomised", seed=2)
    np.testing.assert_array_equal(found.indices, allnn.knn(POINTS, 3).indices)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: allnn.knn(POINTS, cell_sort="randomised"), "clarkson"),
        (lambda: allnn.knn(POINTS, algorithm="clarkson", cell_sort="quick"), "bucketed"),
        (lambda: allnn.knn(POINTS, seed=-1), "seed"),
        (lambda: allnn.knn(POINTS, near_ties=0.1), "clarkson-levels"),
        (lambda: allnn.knn(POINTS, algorithm="clarkson-levels", near_ties=-1), "at least 0"),
        (lambda: allnn.closest_pairs(POINTS, 1, absolute_error=0.1), "clarkson"),
        (lambda: allnn.supergraph(POINTS, "planar-l1"), "metric l1"),
        (lambda: allnn.supergraph(POINTS, "gabriel"), "yao or planar-l1"),
    ],
)
def test_refusals_name_a_way_out(call, words):
    with pytest.raises(ValueError, match=words):
        call()
