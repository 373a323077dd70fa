"""Density clusters and outlier scores, beside scikit-learn's."""

import pickle

import numpy as np
import pytest
import sklearn.cluster
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import LocalOutlierFactor
from sklearn.utils.estimator_checks import check_estimator

import allnn
import allnn.estimators

pytestmark = pytest.mark.filterwarnings("ignore:The default value of `copy`")

RNG = np.random.default_rng(5)
BLOBS = make_blobs(900, centers=6, cluster_std=np.linspace(0.2, 1.2, 6), random_state=3)[0]
POINTS = RNG.permutation(np.vstack([BLOBS, RNG.uniform(-12, 12, (100, 2))])) / 10
BOTH = (allnn.estimators, sklearn.cluster)
METRICS = [
    {},
    {"metric": "manhattan"},
    {"metric": "chebyshev"},
    {"metric": "minkowski", "metric_params": {"p": 3}},
    {"metric": "haversine"},
    {"metric": "mahalanobis", "metric_params": {"V": np.array([[2.0, 1.0], [1.0, 3.0]])}},
]


def in_order(labels):
    """The same clusters, numbered in the order of their first points."""
    numbers = {-1: -1}
    return [numbers.setdefault(label, len(numbers) - 1) for label in labels]


@pytest.mark.parametrize("name", allnn.estimators.__all__)
def test_check_estimator(name):
    results = check_estimator(getattr(allnn.estimators, name)(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize("eps, min_samples", [(0.02, 4), (0.06, 12), (0.3, 200), (9.0, 5)])
@pytest.mark.parametrize("options", METRICS, ids=str)
def test_dbscan_has_their_labels(options, eps, min_samples, monkeypatch):
    theirs = sklearn.cluster.DBSCAN(eps, min_samples=min_samples, **options).fit(POINTS)
    monkeypatch.delattr(sklearn.cluster.DBSCAN, "fit")
    ours = allnn.estimators.DBSCAN(eps, min_samples=min_samples, **options).fit(POINTS)
    for name in ("labels_", "core_sample_indices_", "components_"):
        assert_array_equal(getattr(ours, name), getattr(theirs, name), strict=True)


def test_dbscan_in_a_box_and_in_many_dimensions():
    steps = np.abs(POINTS[:, None] % 1 - POINTS % 1)
    distances = np.linalg.norm(np.minimum(steps, 1 - steps), axis=2)
    theirs = sklearn.cluster.DBSCAN(0.02, metric="precomputed").fit(distances)
    labels, core = allnn.dbscan(POINTS, 0.02, box=1, full_output=True)
    assert_array_equal(labels, theirs.labels_)
    assert_array_equal(np.flatnonzero(core), theirs.core_sample_indices_)

    wide = make_blobs(1500, 40, centers=4, random_state=0)[0]
    for eps in (7.0, 9.5):
        theirs = sklearn.cluster.DBSCAN(eps, algorithm="ball_tree").fit_predict(wide)
        assert theirs.max() >= 3
        assert_array_equal(allnn.dbscan(wide, eps), theirs)


def test_dbscan_lists_no_pairs():
    """These are 45 billion."""
    assert not allnn.dbscan(np.random.default_rng(0).random((300_000, 2)), 2.0).any()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cluster_selection_method": "leaf"},
        {"cluster_selection_epsilon": 0.05},
        {"cluster_selection_method": "leaf", "cluster_selection_epsilon": 0.03},
        {"max_cluster_size": 100},
        {"allow_single_cluster": True, "cluster_selection_epsilon": 0.4},
        *METRICS[1:],
    ],
    ids=str,
)
def test_hdbscan_has_their_clusters_where_no_merges_tie(options):
    """With `min_samples=2` the edges are plain distances, which differ."""
    options = {"min_cluster_size": 12, "min_samples": 2, **options}
    ours = allnn.estimators.HDBSCAN(**options).fit(POINTS)
    assert ours._served is not None
    try:
        theirs = sklearn.cluster.HDBSCAN(**options).fit(POINTS)
    except TypeError:
        pytest.skip("this scikit-learn's search for epsilon fails on this NumPy")
    assert ours.labels_.tolist() == in_order(theirs.labels_)
    assert_allclose(ours.probabilities_, theirs.probabilities_, atol=1e-9)
    assert in_order(ours.dbscan_clustering(0.04)) == in_order(theirs.dbscan_clustering(0.04))


def test_hdbscan_is_near_theirs_and_ignores_the_order_of_rows():
    labels = allnn.hdbscan(POINTS, 15)
    assert adjusted_rand_score(labels, sklearn.cluster.HDBSCAN(15).fit_predict(POINTS)) > 0.97
    assert in_order(allnn.hdbscan(POINTS[::-1], 15)[::-1]) == labels.tolist()


def test_the_condensed_tree():
    found = allnn.hdbscan(POINTS, 15, full_output=True)
    assert_array_equal(pickle.loads(pickle.dumps(found)).labels, allnn.hdbscan(POINTS, 15))
    tree = found.condensed_tree
    assert_array_equal(np.sort(tree["child"][tree["child_size"] == 1]), np.arange(len(POINTS)))
    sizes = np.bincount(tree["parent"], tree["child_size"])
    clusters = tree[tree["child_size"] > 1]
    assert sizes[len(POINTS)] == len(POINTS) and len(clusters) > found.labels.max()
    assert_array_equal(sizes[clusters["child"]], clusters["child_size"])


def test_hdbscan_marks_rows_that_are_not_finite():
    X = np.vstack([[np.nan, 0], POINTS, [np.inf, 0]])
    fitted = pickle.loads(pickle.dumps(allnn.estimators.HDBSCAN(15, store_centers="both").fit(X)))
    assert fitted.labels_.tolist() == [-3, *allnn.hdbscan(POINTS, 15), -2]
    assert fitted.dbscan_clustering(0.05)[[0, -1]].tolist() == [-3, -2]
    assert fitted.centroids_.shape == fitted.medoids_.shape == (fitted.labels_.max() + 1, 2)


def test_what_we_do_not_serve_goes_to_scikit_learn():
    X = POINTS[:200]
    weights = RNG.uniform(-1, 3, len(X))
    for fit in [
        lambda m: m.DBSCAN(0.1).fit_predict(X, sample_weight=weights),
        lambda m: m.DBSCAN(0.1).fit_predict(sparse.csr_array(X)),
        lambda m: m.DBSCAN(0.1, metric="canberra").fit_predict(X),
        lambda m: m.DBSCAN(0.001, metric="cosine").fit_predict(np.vstack([X, [0, 0]])),
    ]:
        assert_array_equal(*map(fit, BOTH))
    ours, theirs = (m.HDBSCAN(alpha=2.0, store_centers="centroid").fit(X) for m in BOTH)
    assert ours.labels_.tolist() == in_order(theirs.labels_) != theirs.labels_.tolist()
    assert_array_equal(*(e.centroids_[e.labels_[e.labels_ >= 0]] for e in (ours, theirs)))


def test_a_least_size():
    points = [0, 9, 10, 11, 30, 31]
    assert allnn.cluster(points, distance=1, min_size=2).tolist() == [-1, 0, 0, 0, 1, 1]
    assert allnn.cluster(points, count=3, min_size=3).tolist() == [-1, 0, 0, 0, -1, -1]


@pytest.mark.parametrize("min_samples", [1, 6])
def test_a_cut_is_the_same_with_a_spanning_tree(min_samples):
    for distance in (0, 0.01, 0.1, np.inf):
        options = {"distance": distance, "min_samples": min_samples}
        expected = allnn.cluster(POINTS, algorithm="brute", **options)
        assert_array_equal(allnn.cluster(POINTS, **options), expected)


def test_outliers():
    theirs = LocalOutlierFactor(algorithm="kd_tree")
    inlier = theirs.fit_predict(POINTS)
    score, outlier = allnn.outliers(POINTS, method="lof")
    assert_allclose(score, -theirs.negative_outlier_factor_, rtol=1e-12)
    assert_array_equal(outlier, inlier == -1)

    distances = theirs.kneighbors()[0]
    means = distances[:, :8].mean(axis=1)
    score, outlier = allnn.outliers(POINTS)
    assert_allclose(score, means, rtol=1e-12)
    assert_array_equal(outlier, means >= means.mean() + 2 * means.std(ddof=1))
    outlier = allnn.outliers(POINTS, 3, method="radius", radius=0.1).outlier
    assert outlier.any()
    assert_array_equal(outlier, distances[:, 2] > 0.1)


def test_empty_input():
    nothing = np.empty((0, 3))
    found = [*allnn.dbscan(nothing, 1, full_output=True), *allnn.outliers(nothing)]
    found += allnn.hdbscan(nothing, full_output=True)
    assert [array.shape for array in found] == [(0,)] * 7


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: allnn.dbscan(POINTS, -1), "eps is -1"),
        (lambda: allnn.dbscan(POINTS, np.nan), "eps is nan"),
        (lambda: allnn.dbscan(POINTS, 1, 0), "min_samples is 0"),
        (lambda: allnn.hdbscan(POINTS, 1), "min_cluster_size is 1"),
        (lambda: allnn.hdbscan(POINTS, cluster_selection_method="best"), "'eom' or 'leaf'"),
        (lambda: allnn.hdbscan(POINTS, cluster_selection_epsilon=-1), "epsilon is -1"),
        (lambda: allnn.cluster(POINTS, distance=1, min_size=0), "min_size is 0"),
        (lambda: allnn.outliers(POINTS, radius=1), "needs method='radius'"),
        (lambda: allnn.outliers(POINTS, method="radius"), "needs a radius"),
        (lambda: allnn.outliers(POINTS, multiplier=-1), "multiplier is -1"),
        (lambda: allnn.outliers(POINTS, method="forest"), "not 'forest'"),
    ],
)
def test_bad_parameters(call, words):
    with pytest.raises(ValueError, match=words):
        call()
