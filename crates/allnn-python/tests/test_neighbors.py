"""Our estimators beside scikit-learn's, alone and in pipelines."""

import pickle

import numpy as np
import pytest
import sklearn.neighbors
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.cluster import DBSCAN, SpectralClustering
from sklearn.datasets import make_blobs
from sklearn.manifold import TSNE, Isomap, locally_linear_embedding
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import allnn.neighbors

RNG = np.random.default_rng(2)
POINTS, QUERIES = RNG.random((90, 2)), RNG.random((30, 2))
BOTH = (allnn.neighbors, sklearn.neighbors)
OURS = [
    {},
    {"p": 3, "n_jobs": 2},
    {"metric": "l1"},
    {"metric": "infinity", "algorithm": "kd_tree"},
    {"metric": "cosine"},
    {"metric": "haversine"},
    {"metric_params": {"w": [1, 9]}},
    {"metric": "seuclidean", "metric_params": {"V": np.array([1.0, 4.0])}},
    {"metric": "mahalanobis", "metric_params": {"VI": np.array([[2.0, 1.0], [1.0, 3.0]])}},
    {"metric": "mahalanobis", "metric_params": {"V": np.array([[2.0, 1.0], [1.0, 3.0]])}},
]
ESTIMATORS = [name for name in allnn.neighbors.__all__ if name[0].isupper() and "Tree" not in name]
# scikit-learn's brute force finds a squared distance from dot products. Near 0 the root of their
# rounding error is about 1e-8, and which way it falls depends on the processor.
PRODUCT_ERROR = 1e-7
THEIRS = [{"metric": "canberra"}, {"metric": lambda a, b: np.abs(a - b).sum()}]


def assert_same_graph(ours, theirs):
    assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
    assert_array_equal(ours.indptr, theirs.indptr)
    assert_array_equal(ours.indices, theirs.indices)
    assert_allclose(ours.data, theirs.data, atol=PRODUCT_ERROR)


@pytest.mark.filterwarnings("ignore:n_neighbors .* is greater than")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_check_estimator(name):
    results = check_estimator(getattr(allnn.neighbors, name)(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize("options", OURS + THEIRS, ids=lambda given: str(given).split(" at 0x")[0])
def test_metrics(options):
    ours, theirs = (module.NearestNeighbors(**options).fit(POINTS) for module in BOTH)
    assert (ours._sites is None) == any(options is other for other in THEIRS)
    assert ours.effective_metric_ == theirs.effective_metric_
    for X in (None, POINTS, QUERIES):
        assert_same_graph(*(e.kneighbors_graph(X, mode="distance") for e in (ours, theirs)))
        assert_same_graph(
            *(e.radius_neighbors_graph(X, 0.1, "distance", True) for e in (ours, theirs))
        )
        found = [e.radius_neighbors(X, 0.1, return_distance=False) for e in (ours, theirs)]
        assert [sorted(row) for row in found[0]] == [sorted(row) for row in found[1]]


@pytest.mark.parametrize("include_self", [False, True, "auto"])
@pytest.mark.parametrize("mode", ["connectivity", "distance"])
def test_graph_functions(mode, include_self):
    options = {"mode": mode, "include_self": include_self}
    assert_same_graph(*(m.kneighbors_graph(POINTS, 3, **options) for m in BOTH))
    assert_same_graph(
        *(m.radius_neighbors_graph(POINTS, 0.2, **options).sorted_indices() for m in BOTH)
    )


def test_what_we_refuse_goes_to_scikit_learn():
    with_zero = np.vstack([POINTS, [[0, 0]]])
    for options, X, queries in [
        ({}, sparse.csr_matrix(POINTS), QUERIES),
        ({"algorithm": "brute"}, POINTS, sparse.csr_matrix(QUERIES)),
        ({"metric": "cosine"}, with_zero, QUERIES),
        ({"metric": "cosine"}, POINTS, with_zero),
        ({"metric": "haversine"}, POINTS, 3 * QUERIES),
    ]:
        found = [m.NearestNeighbors(**options).fit(X).kneighbors(queries)[0] for m in BOTH]
        assert_allclose(*found, atol=PRODUCT_ERROR)


def test_scikit_learn_takes_our_fitted_estimators():
    fitted = [module.NearestNeighbors(n_neighbors=9).fit(POINTS) for module in BOTH]
    assert_same_graph(*(sklearn.neighbors.kneighbors_graph(e, 3) for e in fitted))
    errors = [locally_linear_embedding(e, n_neighbors=8, n_components=1)[1] for e in fitted]
    assert_allclose(*errors, atol=1e-9)
    refitted = allnn.neighbors.NearestNeighbors(n_neighbors=9).fit(fitted[0])
    assert_same_graph(refitted.kneighbors_graph(), fitted[1].kneighbors_graph())


@pytest.mark.parametrize(
    "name", ["NearestNeighbors", "KNeighborsClassifier", "KNeighborsRegressor"]
)
def test_fitting_on_an_estimator_or_a_tree_never_falls_to_dot_products(name):
    """Their brute force gives a point a distance from itself that depends on the processor."""
    ours, far = allnn.neighbors, POINTS + 1e8
    expected = allnn.knn(far, 1).distances[:, 0]
    for fitted in (ours.NearestNeighbors().fit(far), ours.BallTree(far), ours.KDTree(far)):
        search = getattr(ours, name)(n_neighbors=2).fit(fitted, np.arange(len(far)) % 3)
        assert_array_equal(search.kneighbors(far)[0], np.c_[np.zeros(len(far)), expected])


def test_large_integers_are_rounded_and_then_searched_exactly():
    times = np.array([[1700000000123456789], [1700000005123456789]])
    fitted = allnn.neighbors.NearestNeighbors(n_neighbors=1).fit(times)
    assert fitted.kneighbors()[0].tolist() == [[5e9], [5e9]]
    assert fitted.kneighbors(times[:1], 2)[0].tolist() == [[0, 5e9]]


@pytest.mark.parametrize("metric", ["cosine", "euclidean", "manhattan", "haversine"])
@pytest.mark.parametrize("query_type", [None, np.float32, np.float64])
def test_distances_have_the_type_of_theirs(metric, query_type):
    def types(module):
        fitted = module.NearestNeighbors(metric=metric).fit(POINTS.astype(np.float32))
        X = query_type and QUERIES.astype(query_type)
        found = [fitted.kneighbors(X)[0], fitted.radius_neighbors(X)[0][0]]
        for mode in ("distance", "connectivity"):
            found += [fitted.kneighbors_graph(X, mode=mode)]
            found += [fitted.radius_neighbors_graph(X, mode=mode)]
        return [result.dtype for result in found]

    assert types(allnn.neighbors) == types(sklearn.neighbors)


@pytest.mark.parametrize("weights", ["uniform", "distance"])
@pytest.mark.parametrize("options", OURS[:6] + THEIRS[:1], ids=str)
def test_predictions(options, weights):
    classes = np.array(list("abc"))[(3 * POINTS[:, 0]).astype(int)]
    votes = [m.KNeighborsClassifier(weights=weights, **options).fit(POINTS, classes) for m in BOTH]
    means = [m.KNeighborsRegressor(weights=weights, **options).fit(POINTS, POINTS) for m in BOTH]
    for X in (None, QUERIES):
        assert_array_equal(*(fitted.predict(X) for fitted in votes))
        assert_allclose(*(fitted.predict_proba(X) for fitted in votes), atol=1e-6)
        assert_allclose(*(fitted.predict(X) for fitted in means), atol=1e-6)


def test_votes_are_on_exact_neighbours():
    """So far from the origin, dot products cannot tell these points apart."""
    X = 1e9 + np.arange(40.0)[:, None] * np.ones(20)
    y = np.arange(40) % 3
    fitted = allnn.neighbors.KNeighborsClassifier(1).fit(X, y)
    assert_array_equal(fitted.predict(X + 0.25), y)
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).predict_proba(X).argmax(axis=1), y)


@pytest.mark.parametrize("options", OURS[:6], ids=str)
def test_local_outlier_factor(options):
    fitted = [m.LocalOutlierFactor(novelty=True, **options).fit(POINTS) for m in BOTH]
    assert fitted[0]._sites is not None
    assert_allclose(*(each.negative_outlier_factor_ for each in fitted), rtol=1e-6)
    assert_allclose(*(each.score_samples(QUERIES) for each in fitted), rtol=1e-6)


@pytest.mark.parametrize(
    "name, options, served",
    [
        ("KDTree", {}, True),
        ("KDTree", {"p": 3}, True),
        ("BallTree", {"metric": "haversine"}, True),
        ("BallTree", {"metric": "seuclidean", "V": np.array([1.0, 4.0])}, True),
        ("BallTree", {"metric": "canberra"}, False),
    ],
)
def test_trees(name, options, served):
    ours, theirs = (getattr(module, name)(POINTS, **options) for module in BOTH)
    ours = pickle.loads(pickle.dumps(ours))
    assert isinstance(ours, type(theirs))
    assert_array_equal(ours.data, theirs.data)
    for X in (POINTS, QUERIES):
        radii = np.linspace(0.05, 0.3, len(X))
        for ask in [
            lambda tree, X, radii: tree.query(X, 3),
            lambda tree, X, radii: [tree.query(X, return_distance=False)],
            lambda tree, X, radii: [tree.query_radius(X, radii, count_only=True)],
            lambda tree, X, radii: np.hstack(tree.query_radius(X, 0.2, True, sort_results=True)),
            lambda tree, X, radii: map(np.sort, tree.query_radius(X, radii)),
            lambda tree, X, radii: [tree.two_point_correlation(X, [0.3, 0.1, 0.2])],
        ]:
            for found, expected in zip(ask(ours, X, radii), ask(theirs, X, radii), strict=True):
                assert found.dtype == expected.dtype
                assert_allclose(found, expected, atol=1e-12)
    assert ours._is_built != served
    assert_allclose(ours.kernel_density(QUERIES, 0.1), theirs.kernel_density(QUERIES, 0.1))
    assert_array_equal(ours.get_arrays()[1], theirs.idx_array)


def test_trees_refuse_what_theirs_do():
    tree = allnn.neighbors.KDTree(POINTS)
    for call, words in [
        (lambda: allnn.neighbors.KDTree(POINTS, leaf_size=0), "leaf_size"),
        (lambda: allnn.neighbors.KDTree(POINTS, metric="haversine"), "not valid"),
        (lambda: allnn.neighbors.BallTree(POINTS, metric="cosine"), "Unrecognized"),
        (lambda: tree.query(POINTS, 91), "k must be"),
        (lambda: tree.query([[0.0]]), "dimension"),
        (lambda: tree.query_radius(POINTS, [1, 2]), "broadcastable"),
        (lambda: tree.query_radius(POINTS, 1, sort_results=True), "return_distance"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


PRECOMPUTED = {"metric": "precomputed"}
PIPELINES = {
    "DBSCAN": lambda m: (m.RadiusNeighborsTransformer(radius=0.8), DBSCAN(0.8, **PRECOMPUTED)),
    "Isomap": lambda m: (
        m.KNeighborsTransformer(n_neighbors=60),
        Isomap(n_neighbors=60, eigen_solver="dense", **PRECOMPUTED),
    ),
    "t-SNE": lambda m: (
        m.KNeighborsTransformer(n_neighbors=17),
        TSNE(perplexity=5, max_iter=250, init="random", random_state=0, **PRECOMPUTED),
    ),
    "spectral": lambda m: (
        m.KNeighborsTransformer(n_neighbors=60, mode="connectivity"),
        SpectralClustering(3, affinity="precomputed", random_state=0),
    ),
}


@pytest.mark.filterwarnings("ignore:Array is not symmetric")
@pytest.mark.parametrize("name", PIPELINES)
def test_pipelines(name):
    X = make_blobs(150, 3, random_state=0)[0]
    method = "fit_predict" if name in ("DBSCAN", "spectral") else "fit_transform"
    ours, theirs = (getattr(make_pipeline(*PIPELINES[name](m)), method)(X) for m in BOTH)
    assert len(np.unique(ours)) >= 3
    assert_allclose(ours, theirs, atol=1e-8)
