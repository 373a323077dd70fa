"""Our estimators beside scikit-learn's, alone and in pipelines."""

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
THEIRS = [{"metric": "canberra"}, {"metric": lambda a, b: np.abs(a - b).sum()}]


def assert_same_graph(ours, theirs):
    assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
    assert_array_equal(ours.indptr, theirs.indptr)
    assert_array_equal(ours.indices, theirs.indices)
    assert_allclose(ours.data, theirs.data, atol=1e-9)


@pytest.mark.parametrize("name", allnn.neighbors.__all__[:3])
def test_check_estimator(name):
    results = check_estimator(getattr(allnn.neighbors, name)(), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize("options", OURS + THEIRS, ids=str)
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
        assert_allclose(*found, atol=1e-9)


def test_scikit_learn_takes_our_fitted_estimators():
    fitted = [module.NearestNeighbors(n_neighbors=9).fit(POINTS) for module in BOTH]
    assert_same_graph(*(sklearn.neighbors.kneighbors_graph(e, 3) for e in fitted))
    errors = [locally_linear_embedding(e, n_neighbors=8, n_components=1)[1] for e in fitted]
    assert_allclose(*errors, atol=1e-9)
    refitted = allnn.neighbors.NearestNeighbors(n_neighbors=9).fit(fitted[0])
    assert_same_graph(refitted.kneighbors_graph(), fitted[1].kneighbors_graph())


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
