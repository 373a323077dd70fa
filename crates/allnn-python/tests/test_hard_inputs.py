"""Inputs that break nearest-neighbour tools, through our own API and the stand-ins."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import allnn
from allnn.neighbors import NearestNeighbors
from allnn.spatial import KDTree

INF = float("inf")


def rows(points, k, **options):
    """The rows as lists of (index, distance), without padding."""
    graph = allnn.knn(points, k, **options)
    entries = zip(graph.indices.tolist(), graph.distances.tolist(), strict=True)
    return [[e for e in zip(*row, strict=True) if e[0] != graph.sites] for row in entries]


def nearest(points, **options):
    return allnn.knn(points, **options).indices.ravel().tolist()


def pairs(points, radius, **options):
    return [edge[:2] for edge in edges(allnn.pairs(points, radius, **options))]


def edges(found):
    return list(zip(*(column.tolist() for column in found), strict=True))


OFFSETS = np.array([(0, 0), (3, 4), (1, 0), (0, 0.5)])
WINNERS = [(0, 0), (10, 0), (8, 3), (7, 5), (6.5, 6.5)]
FIRST_ROWS = {
    "overflow": ([(0, 0), (3e200, 4e200), (1e200, 0)], 2, [(2, 1e200), (1, 5e200)]),
    "underflow": ([(0, 0), (3e-200, 4e-200), (1e-200, 0)], 2, [(2, 1e-200), (1, 5e-200)]),
    "large p": ([(0, 0), (30, 30), (30.01, 0)], 1000, [(2, 30.01), (1, 30.020801623877418)]),
    "large p, tiny": (
        [(0, 0), (0.03, 0.03), (0.03001, 0)],
        1000,
        [(2, 0.03001), (1, 0.030020801623877418)],
    ),
    "infinite p": ([(0, 0), (30, 30), (30.01, 0)], INF, [(1, 30), (2, 30.01)]),
    "infinite p, tiny": ([(0, 0), (0.03, 0.03), (0.03001, 0)], INF, [(1, 0.03), (2, 0.03001)]),
    "f32 offset": ((5e6 + OFFSETS).astype("f4"), 2, [(3, 0.5), (2, 1), (1, 5)]),
    "f64 offset": (1e9 + OFFSETS, 2, [(3, 0.5), (2, 1), (1, 5)]),
    "ties": ([(0, 0), (5, 0), (3, 4), (-4, 3), (0, -5), (6, 0)], 2, [(1, 5), (2, 5)]),
    "L1 wins": (WINNERS, 1, [(1, 10)]),
    "L1.5 wins": (WINNERS, 1.5, [(2, 9.18209741325186)]),
    "L2 wins": (WINNERS, 2, [(2, 8.54400374531753)]),
    "L3 wins": (WINNERS, 3, [(3, 7.763936076656307)]),
    "Linf wins": (WINNERS, INF, [(4, 6.5)]),
}


@pytest.mark.parametrize("case", FIRST_ROWS)
def test_first_rows(case):
    points, p, expected = FIRST_ROWS[case]
    k, (indices, distances) = len(expected), zip(*expected, strict=True)
    for found in (
        allnn.knn(points, k, metric=p),
        KDTree(points).query(points, range(2, k + 2), p=p),
        KDTree(points).query(points[:1], range(2, k + 2), p=p),
        NearestNeighbors(n_neighbors=k, p=p).fit(points).kneighbors(),
    ):
        assert_array_equal(found[1][0], indices)
        assert_allclose(found[0][0], distances, rtol=1e-12)


def test_a_point_is_never_its_own_neighbour():
    points = [(1, 1)] * 4 + [(4, 5)]
    expected = [[1, 2], [0, 2], [0, 1], [0, 1], [0, 1]]
    assert allnn.knn(points, 2).indices.tolist() == expected
    assert KDTree(points).query(points, 3)[1][:, 1:].tolist() == expected
    assert NearestNeighbors(n_neighbors=2).fit(points).kneighbors()[1].tolist() == expected


def test_a_million_copies():
    points = np.full((10**6, 3), 0.5)
    distances, indices = allnn.knn(points, 3)
    assert not distances.any()
    assert indices[:3].tolist() == [[1, 2, 3], [0, 2, 3], [0, 1, 3]]
    assert (indices[3:] == [0, 1, 2]).all()
    tree = allnn.mst(points)
    assert not tree.source.any()
    assert_array_equal(tree.target, np.arange(1, 10**6))


def test_a_constant_column():
    points = np.column_stack([np.full(10**5, 5), np.arange(10**5)])
    assert nearest(points) == [1, *range(10**5 - 1)]


def test_all_ties():
    points = FIRST_ROWS["ties"][0]
    assert rows(points, 2, ties="all")[0] == [(1, 5), (2, 5), (3, 5), (4, 5)]


def test_rounding_decides_as_the_formula_does():
    assert KDTree([(1, 2**-27), (1, 0)]).query((0, 0)) == (1.0, 0)
    found = rows([(0, 0, 0)], 2, against=[(0.3, 0.7, 0.2), (0.2, 0.7, 0.3)])
    assert found == [[(1, 0.787400787401181), (0, 0.7874007874011811)]]


@pytest.mark.parametrize(
    ("points", "radius", "expected"),
    [
        ([(0, 0), (3, 4), (6, 8), (0, 0)], 5, [(0, 1), (0, 3), (1, 2), (1, 3)]),
        ([(0, 0), (3, 4), (6, 8), (0, 0)], np.nextafter(5, 0), [(0, 3)]),
        ([(0, 0), (3, 4), (6, 8), (0, 0)], 0, [(0, 3)]),
        ([(0, 0, 0), (1, 1, 1)], 1.7320508075688772, [(0, 1)]),
        ([(0.1 * i,) for i in range(6)], 0.1, [(0, 1), (1, 2), (3, 4), (4, 5)]),
        ([(0, 0), (3, 4)], 6, [(0, 1)]),
    ],
)
def test_the_boundary_of_a_radius(points, radius, expected):
    assert pairs(points, radius) == sorted(KDTree(points).query_pairs(radius)) == expected


@pytest.mark.parametrize("bad", [np.nan, INF])
def test_coordinates_must_be_finite(bad):
    points = [(0, 0), (bad, 1), (2, 2)]
    for call in (allnn.knn, allnn.mst, KDTree, allnn.Index([(0, 0)]).query, KDTree([(0, 0)]).query):
        with pytest.raises(ValueError, match="row 1"):
            call(points)


def test_differences_that_overflow():
    graph = allnn.knn([-1.5e308, 1.5e308, 1e308])
    assert edges(graph.to_edges()) == [(0, 2, INF), (1, 2, 5e307), (2, 1, 5e307)]


def test_more_neighbours_than_there_are():
    expected = [[(1, 1), (2, 3)], [(0, 1), (2, 2)], [(1, 2), (0, 3)]]
    assert rows([0, 1, 3], 5) == expected
    assert allnn.knn([0, 1, 3], 5).indices[0].tolist() == [1, 2, 3, 3, 3]
    for k in (2**62, 10**30):
        assert allnn.knn_edges([0, 1, 3], k).target.tolist() == [1, 2, 0, 2, 1, 0]
        with pytest.raises(MemoryError):
            allnn.knn([0, 1, 3], k)
    with pytest.raises(ValueError, match="k is 0"):
        allnn.knn([0, 1, 3], 0)


def test_empty_and_single_points():
    for points, expected in ((np.empty((0, 2)), []), ([], []), ([(7, 7)], [[]])):
        assert rows(points, 1) == expected
        assert pairs(points, 1) == edges(allnn.mst(points)) == []
        assert allnn.linkage(points).shape == (0, 4)
    with pytest.raises(ValueError, match="no coordinates"):
        allnn.knn(np.empty((3, 0)))


def test_every_binary_scale_on_a_small_stack():
    points, found = np.ldexp(1.0, np.arange(-1074, 1024))[:, None], []

    axes = np.kron(np.eye(16), points[::21])  # 100 of the scales on each axis

    def search():
        found.extend([nearest(points), allnn.mst(points).target.tolist()])
        found.extend([nearest(axes)[99::100], len(allnn.mst(axes).target)])
        found.append(KDTree(points, leafsize=1).size)

    before = threading.stack_size(256 << 10)
    try:
        thread = threading.Thread(target=search)
        thread.start()
    finally:
        threading.stack_size(before)
    thread.join()
    on_a_line, on_axes = (
        [[1, *range(2097)], list(range(1, 2098))],
        list(range(98, len(axes), 100)),
    )
    assert found == [*on_a_line, on_axes, len(axes) - 1, 2 * 2098 - 1]


def test_grids():
    grid = np.indices((4, 4)).reshape(2, -1).T
    assert nearest(grid) == [1, 0, 1, 2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
    assert (allnn.count_pairs(grid, 1), allnn.mst(grid).distance.sum()) == (24, 15)
    grid = np.indices((20, 20)).reshape(2, -1).T
    for threads in (1, 2, 7):
        indices = allnn.knn(grid, 3, threads=threads).indices
        assert indices[[0, 21, 399]].tolist() == [[1, 20, 21], [1, 20, 22], [379, 398, 378]]
        assert indices.sum() == 232920
        tree = KDTree(grid, leafsize=threads)
        assert_array_equal(tree.query(grid, 4, workers=threads)[1][:, 1:], indices)


@pytest.mark.parametrize("step", [1, -1])
def test_a_large_sorted_grid(step):
    side = 300
    grid = np.indices((side, side)).reshape(2, -1).T[::step]
    assert nearest(grid) == [1, *range(side - 1), *range(side * side - side)]
    assert allnn.count_pairs(grid, 1) == 2 * side * (side - 1)
    assert allnn.mst(grid).distance.sum() == side * side - 1


@pytest.mark.parametrize("n", [30, 10**5])
def test_a_tight_cluster_and_an_outlier(n):
    found = rows([(i * 2**-40, 0) for i in range(n)] + [(2**40, 0)], 1)
    assert found == [[(1, 2**-40)], *([(i, 2**-40)] for i in range(n - 1)), [(0, 2**40)]]


def test_counts_past_32_bits_and_lists_past_memory():
    points = np.arange(100_000) / 100_000
    assert allnn.count_pairs(points, 1) == 4_999_950_000
    assert next(allnn.iter_pairs(points, 1)).target[:10].tolist() == list(range(1, 11))
    tree = KDTree(points[:, None])
    assert tree.count_neighbors(tree, 1) == 10**10
    assert tree.count_neighbors(tree, 1, weights=np.full(100_000, 0.5)) == 10**10 / 4


def test_periodic_boxes():
    points = [(0.5, 5), (9.5, 5), (5, 5), (0.5, 9.75), (0.5, 0.25)]
    assert rows(points, 1, box=(10, 10)) == [[(1, 1)], [(0, 1)], [(0, 4.5)], [(4, 0.5)], [(3, 0.5)]]
    assert pairs(points, 1, box=10) == [(0, 1), (3, 4)]
    assert pairs(points, 1, box=(10, 0)) == [(0, 1)]
    assert KDTree(points, boxsize=(10, 0)).query_pairs(1) == {(0, 1)}
    assert rows([-1e-20, 10, 29, 4], 1, box=10) == [[(1, 0)], [(0, 0)], [(0, 1)], [(0, 4)]]
    assert edges(allnn.pairs([0, 0.25], 1, box=1)) == [(0, 1, 0.25)]


def test_longitudes_and_latitudes():
    places = [(179.5, 0), (-179.5, 0), (177, 0), (0, 89.5), (180, 89.5), (0, 87)]
    earth = allnn.Metric.great_circle(6371)
    distances, indices = allnn.knn(places, metric=earth)
    assert indices.ravel().tolist() == [1, 0, 0, 4, 3, 3]
    assert_allclose(distances.ravel(), [111.194927, 111.194927, 277.987317] * 2)
    assert_allclose(allnn.select([(86, 12), (-94, -12)], 1, metric=earth).distance, 20015.086796)
    with pytest.raises(ValueError, match="swapped"):
        allnn.knn([(40, 100)], metric="haversine")


def test_strides_and_byte_orders():
    view = np.array([[0, 9, 0], [9, 9, 9], [3, 9, 4], [9, 9, 9], [3, 9, 5.0]])[::2, ::2]
    frozen = view.copy()
    frozen.flags.writeable = False
    for points in (view, np.asfortranarray(view), view.astype(">f8"), frozen):
        assert rows(points, 1) == [[(1, 5)], [(2, 1)], [(1, 1)]]
        assert KDTree(points).query(points, [2])[1].tolist() == [[1], [2], [1]]
    assert rows(view[::-1], 1) == [[(1, 1)], [(0, 1)], [(1, 5)]]


def test_integers():
    assert rows(np.uint8([0, 255, 200, 10]), 1) == [[(3, 10)], [(2, 55)], [(1, 55)], [(0, 10)]]
    assert rows(np.int32([-(2**31), 2**31 - 1]), 1) == [[(1, 2**32 - 1)], [(0, 2**32 - 1)]]
    for call in (allnn.knn, KDTree, KDTree([[0]]).query):
        with pytest.raises(ValueError, match="row 1.*cannot hold"):
            call(2**53 + np.int64([[0], [1], [3]]))


def test_spanning_trees():
    ties = allnn.mst([(0, 0), (1, 0), (0, 1), (1, 1), (1, 1), (5, 1)])
    assert edges(ties) == [(3, 4, 0), (0, 1, 1), (0, 2, 1), (1, 3, 1), (3, 5, 4)]
    flat = allnn.mst([(x, 0) for x in (0, 1, 2, 100, 101, 102)])
    assert edges(flat) == [(0, 1, 1), (1, 2, 1), (3, 4, 1), (4, 5, 1), (2, 3, 98)]
    far = allnn.mst(1e8 + np.array([(0, 0), (4, 0), (0, 3), (4, 3), (1, 1), (3, 2.5)]))
    assert [edge[:2] for edge in edges(far)] == [(3, 5), (0, 4), (2, 4), (4, 5), (1, 5)]


def test_closest_pairs_selection_and_foreign_neighbours():
    points = [0, 1, 3, 3, 7]
    assert edges(allnn.closest_pairs(points, 4)) == [(2, 3, 0), (0, 1, 1), (1, 2, 2), (1, 3, 2)]
    assert allnn.select(points, 7).distance == 4
    assert nearest(points, groups=list("aabca")) == [2, 2, 3, 2, 2]
    assert rows(points, 1, groups=list("aaaaa")) == [[]] * 5


@pytest.mark.parametrize(("radius", "p"), [(-6, 2), (np.nan, 2), (6, 0.5), (6, np.nan)])
def test_bad_radii_and_exponents(radius, p):
    points = [(0, 0), (3, 4)]
    tree = KDTree(points)
    for call in (
        lambda: allnn.pairs(points, radius, metric=p),
        lambda: tree.query_pairs(radius, p),
        lambda: tree.query_ball_point(points, radius, p),
        lambda: tree.query_ball_point(points[0], radius, p),
        lambda: tree.count_neighbors(tree, radius, p),
        lambda: tree.count_neighbors(tree, radius, p, weights=[1, 1]),
        lambda: tree.query(points, p=p, distance_upper_bound=radius),
    ):
        with pytest.raises(ValueError, match="at least"):
            call()
