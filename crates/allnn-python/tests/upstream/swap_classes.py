"""A pytest plugin that runs scipy's and scikit-learn's own tests on our classes."""

import pytest
import scipy.spatial
import sklearn.cluster
import sklearn.neighbors

import allnn.estimators
import allnn.neighbors
import allnn.spatial

# The tests that are tied to internals, and why. Each must fail, so the list cannot go stale.
EXCEPTIONS = {
    "test_kdtree_attributes": "wants the tree to share the caller's array; ours keeps a copy",
    "test_kdtree_weights": "calls the private _build_weights, and pins scipy's node layout",
    "test_ckdtree_parallel": "wants an error if os.cpu_count() is None; we do not ask Python",
    "test_k_and_radius_neighbors_duplicates": "pins an order of ties; ours is by lowest row",
    "test_predict_sparse_ball_kd_tree": "wants sparse queries refused; we pass them to brute force",
    "test_hdbscan_default_copy_warning": "wants a warning about `copy`; we never write to X",
    "test_auto_algorithm[X3-euclidean-None-kd_tree]": "reads the private _fit_method",
    "test_auto_algorithm[X4-seuclidean-metric_params4-ball_tree]": "reads the private _fit_method",
}

for name in ("KDTree", "cKDTree"):
    setattr(scipy.spatial, name, getattr(allnn.spatial, name))
scipy.spatial._ckdtree.cKDTreeNode = allnn.spatial.cKDTreeNode
for name in allnn.neighbors.__all__:
    setattr(sklearn.neighbors, name, getattr(allnn.neighbors, name))
sklearn.neighbors._kd_tree.KDTree = allnn.neighbors.KDTree
sklearn.neighbors._ball_tree.BallTree = allnn.neighbors.BallTree
sklearn.cluster.HDBSCAN = allnn.estimators.HDBSCAN
# The function `dbscan` finds the class in its own module.
sklearn.cluster.DBSCAN = sklearn.cluster._dbscan.DBSCAN = allnn.estimators.DBSCAN


def pytest_collection_modifyitems(items):
    for item in items:
        reason = EXCEPTIONS.get(item.name) or EXCEPTIONS.get(item.originalname)
        if reason:
            item.add_marker(pytest.mark.xfail(reason=reason, strict=True))
