"""Our trees beside scipy's, in values, shapes and types."""

import numpy as np
import pytest
import scipy.spatial
from numpy.testing import assert_allclose, assert_array_equal

import allnn.spatial

RNG = np.random.default_rng(1)
POINTS, OTHERS = RNG.random((300, 3)), RNG.random((80, 3))


@pytest.fixture(params=[("KDTree", None), ("cKDTree", None), ("KDTree", (1, 0, 1))], ids=str)
def both(request):
    """Calls a function with our class and with scipy's, and compares what it returns."""
    name, box = request.param

    def compare(call):
        kinds = (getattr(module, name) for module in (allnn.spatial, scipy.spatial))
        assert_alike(*(call(kind(POINTS, boxsize=box), kind) for kind in kinds))

    return compare


def assert_alike(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_alike(*pair)
    elif isinstance(ours, dict | set | list) and not scipy.sparse.issparse(ours):
        assert ours == (pytest.approx(theirs) if isinstance(ours, dict) else theirs)
    elif scipy.sparse.issparse(ours):
        assert ours.nnz == theirs.nnz
        assert_allclose(ours.toarray(), theirs.toarray())
    else:
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        (assert_allclose if ours.dtype == float else assert_array_equal)(ours, theirs)


@pytest.mark.parametrize("k", [1, 4, 2.0, np.int64(3), [1], [3, 1, 3], [2, 400], 305], ids=str)
def test_query(both, k):
    for x in (POINTS, POINTS.reshape(30, 10, 3), OTHERS, OTHERS[0], OTHERS[:0], [0, 1, 5]):
        for extra in ({}, {"p": 1, "workers": 2}, {"p": 3, "distance_upper_bound": 0.15}):
            both(lambda tree, _, x=x, extra=extra: tree.query(x, k, **extra))
        both(lambda tree, _, x=x: tree.query(x, k, distance_upper_bound=0))


def test_a_large_query_is_filled_by_several_threads():
    points = RNG.random((70_001, 2))
    distances, indices = allnn.spatial.KDTree(points).query(points, 13, workers=3)
    expected = allnn.knn(points, 13, against=points)
    assert_array_equal(distances, expected.distances)
    assert_array_equal(indices, expected.indices)


def test_the_upper_bound_is_strict():
    tree = allnn.spatial.KDTree([[0, 0], [3, 4]])
    assert tree.query([0, 0], 2, distance_upper_bound=5)[1].tolist() == [0, 2]
    assert tree.query([0, 0], 2, distance_upper_bound=np.nextafter(5, 6))[1].tolist() == [0, 1]


def test_balls(both):
    grid, radii = OTHERS.reshape(8, 10, 3), np.linspace(0, 0.3, 10)
    for x, r in ((OTHERS, 0.2), (OTHERS[0], 0.3), (grid, radii), (OTHERS[:0], 1)):
        both(lambda tree, _, x=x, r=r: tree.query_ball_point(x, r, return_sorted=True))
        both(lambda tree, _, x=x, r=r: tree.query_ball_point(x, r, 1, return_length=True))
    both(lambda tree, kind: tree.query_ball_tree(kind(OTHERS), 0.2, np.inf))
    both(lambda tree, _: tree.query_pairs(0.2))
    both(lambda tree, _: np.unique(tree.query_pairs(0.2, output_type="ndarray"), axis=0))


@pytest.mark.parametrize("r", [0.2, [0.3, 0, 0.1], [], np.inf], ids=str)
def test_counts(both, r):
    own, others = RNG.random(300), RNG.random(80)
    both(lambda tree, _: tree.count_neighbors(tree, r))
    both(lambda tree, kind: tree.count_neighbors(kind(OTHERS), r, 1))
    both(
        lambda tree, kind: kind(OTHERS).count_neighbors(
            tree, np.sort(r, axis=None), cumulative=False
        )
    )
    both(lambda tree, _: tree.count_neighbors(tree, r, weights=own))
    for weights in ((own, others), (None, others), (own, None), (None, None)):
        both(lambda tree, kind, w=weights: tree.count_neighbors(kind(OTHERS), r, 3, weights=w))


def test_weighted_counts_of_copies_and_ties():
    points, radii = RNG.integers(0, 4, (2000, 2)), [0, 1, 2, 2, 9]
    weights, tree = RNG.integers(0, 9, 2000), allnn.spatial.KDTree(points)
    lengths, products = scipy.spatial.distance.cdist(points, points), np.outer(weights, weights)
    expected = [products[lengths <= r].sum() for r in radii]
    assert tree.count_neighbors(tree, radii, weights=weights).tolist() == expected
    assert tree.count_neighbors(tree, radii, 2, weights, False).cumsum().tolist() == expected
    with pytest.raises(ValueError, match="1999 weights for 2000 points"):
        tree.count_neighbors(tree, radii, weights=weights[1:])


@pytest.mark.parametrize("output", ["dok_matrix", "coo_matrix", "dict", "ndarray"])
def test_sparse_distance_matrix(both, output):
    def matrix(left, right):
        found = left.sparse_distance_matrix(right, 0.15, output_type=output)
        if output != "ndarray":
            return found
        found.sort(order=["i", "j"])
        return found["i"], found["j"], found["v"]

    both(lambda tree, _: matrix(tree, tree))
    both(lambda tree, kind: matrix(tree, kind(OTHERS)))
    both(lambda tree, kind: matrix(kind(OTHERS), tree))


@pytest.mark.parametrize("output", ["dok_array", "coo_array"])
def test_sparse_arrays(output):
    tree = allnn.spatial.KDTree([[0], [1], [5]])
    found = tree.sparse_distance_matrix(tree, 1, output_type=output)
    assert (type(found).__name__, found.nnz, found.sum()) == (output, 5, 2)
    assert {type(value) for value in found.todok().values()} == {np.float64}


def test_attributes(both):
    both(lambda tree, _: (tree.n, tree.m, tree.leafsize, tree.data, tree.mins, tree.maxes))
    both(lambda tree, _: (np.sort(tree.indices), tree.boxsize))
    both(lambda _, kind: (kind(OTHERS[:0]).size, kind(OTHERS[:0]).mins))
    tree = allnn.spatial.KDTree(POINTS, boxsize=1)
    for name in ("data", "mins", "maxes", "indices", "boxsize"):
        assert not getattr(tree, name).flags.writeable
        with pytest.raises(AttributeError):
            setattr(tree, name, None)


@pytest.mark.parametrize(
    "arguments",
    [{"k": k} for k in (0, -1, [], None, [0], [0, 1], 1.5, [[1]], np.nan, 2**64)]
    + [{"workers": 0}, {"workers": -2}, {"eps": -1}, {"x": [0, 0]}, {"x": 0}],
    ids=str,
)
def test_bad_queries(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        allnn.spatial.KDTree(POINTS).query(**{"x": POINTS, **arguments})


def test_bad_trees():
    tree = allnn.spatial.KDTree(POINTS)
    for arguments in ({"leafsize": 0}, {"boxsize": -1}, {"boxsize": 0.5}, {"boxsize": (1, 1)}):
        with pytest.raises(ValueError, match="leafsize|box|broadcast"):
            allnn.spatial.KDTree(POINTS, **arguments)
    with pytest.raises(TypeError, match="scipy"):
        tree.query_ball_tree(scipy.spatial.KDTree(POINTS), 1)
    with pytest.raises(ValueError, match="dimensions"):
        tree.count_neighbors(allnn.spatial.KDTree([[0]]), 1)
