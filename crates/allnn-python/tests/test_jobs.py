"""Joins, normals and thinning, against geopandas, astropy and plain NumPy."""

import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import allnn

RNG = np.random.default_rng(21)


def pairs(left, right):
    return sorted(zip(np.asarray(left).tolist(), np.asarray(right).tolist(), strict=True))


@pytest.mark.parametrize("how", ["inner", "left"])
def test_the_rows_of_geopandas(how):
    def frame(count):
        places = gpd.points_from_xy(*RNG.integers(0, 30, (2, count)), crs=3857)
        return gpd.GeoDataFrame({"n": np.arange(count)}, geometry=places)

    left, right = frame(300), frame(100)
    ours = allnn.join(left, right, max_distance=2, ties="all", how=how)
    theirs = left.sjoin_nearest(right, how=how, max_distance=2, distance_col="distance")
    assert pairs(ours.index, ours.n_right.fillna(-1)) == pairs(
        theirs.index, theirs.n_right.fillna(-1)
    )
    assert_array_equal(ours["distance"], theirs["distance"])
    assert (type(ours), ours.crs, ours.geometry.name) == (type(left), left.crs, "geometry")
    with pytest.raises(ValueError, match="EPSG:3857.*EPSG:32633"):
        allnn.join(left, right.to_crs(32633))


@pytest.mark.parametrize(("ra", "dec"), [((0, 360), (89.99, 90)), ((-0.01, 0.01), (-0.01, 0.01))])
def test_the_rows_of_astropy_at_a_pole_and_across_zero(ra, dec):
    left, right = (
        pd.DataFrame({"dec": RNG.uniform(*dec, count), "ra": RNG.uniform(*ra, count) % 360})
        for count in (400, 300)
    )
    a, b = (SkyCoord(frame.ra, frame.dec, unit="deg") for frame in (left, right))
    nearest, apart, _ = a.match_to_catalog_sky(b)
    found = allnn.match(left, right, metric="sky", unit="arcsec")
    assert_array_equal(found.right, nearest)
    assert_allclose(found.distance, apart.arcsec, rtol=1e-7)
    columns, rows, _, _ = a.search_around_sky(b, 3 * units.arcsec)
    near = {"metric": "sky", "max_distance": "3arcsec"}
    assert pairs(*allnn.match(left, right, match="all", **near)[:2]) == pairs(rows, columns)
    counts = allnn.join(left, right, count=True, **near)["count"]
    assert_array_equal(counts, np.bincount(rows, minlength=400))


def test_mutual_and_one_to_one_matches():
    left, right = RNG.random((200, 2)), RNG.random((150, 2))
    apart = cdist(left, right)
    nearest, back = apart.argmin(1), apart.argmin(0)
    mutual = [(row, other) for row, other in enumerate(nearest) if back[other] == row]
    assert pairs(*allnn.match(left, right, match="mutual")[:2]) == mutual
    best = [
        min(np.flatnonzero(nearest == at), key=lambda row: apart[row, at]) for at in set(nearest)
    ]
    found = allnn.match(left, right, match="one-to-one")
    assert pairs(*found[:2]) == pairs(best, nearest[best])


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_of_the_kind_that_came_in(kind):
    left = kind({"x": [0.0, 9], "y": [1.0, 1], "name": ["007", "b"]})
    right = kind({"y": [1.0], "x": [0.5], "name": ["c"], "code": [2**60 + 1], "distance": [True]})
    with pytest.warns(UserWarning, match="distance_right"):
        joined = allnn.join(left, right, max_distance=1, how="left")
    assert type(joined) is type(left)
    assert pa.table(joined).to_pydict() == {
        **{"x": [0, 9], "y": [1, 1], "name": ["007", "b"]},
        **{"y_right": [1, None], "x_right": [0.5, None], "name_right": ["c", None]},
        **{"code": [2**60 + 1, None], "distance_right": [True, None], "distance": [0.5, None]},
    }
    assert pa.table(allnn.join(left, right, max_distance=1, count=True))["count"].to_pylist() == [
        1,
        0,
    ]


def test_the_index_of_the_right_frame_becomes_a_column():
    left = pd.DataFrame({"x": [0, 5], "y": [0, 0]}, index=["a", "a"])
    right = pd.DataFrame({"x": [6, 1], "y": [0, 0]}, index=pd.Index(["p", "q"], name="stop"))
    joined = allnn.join(left, right)
    assert (joined.index.tolist(), joined.stop.tolist()) == (["a", "a"], ["q", "p"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_distance": "5m"}, "haversine or the sky"),
        ({"metric": "sky", "unit": "km"}, "no lengths"),
        ({"max_distance": -1}, "at least 0"),
        ({"match": "best"}, "unknown match"),
        ({"match": "all"}, "greatest distance"),
        ({"how": "outer"}, "'inner' or 'left'"),
        ({"count": True}, "needs a max_distance"),
    ],
)
def test_joins_that_are_refused(options, message):
    frame = pd.DataFrame({"x": [0.0], "y": [0.0]})
    with pytest.raises(ValueError, match=message):
        allnn.join(frame, frame, **options)


def test_normals_are_least_eigenvectors_at_survey_coordinates():
    flat = RNG.random((500, 2)) * 10
    points = np.column_stack([flat, np.sin(flat[:, 0]) + RNG.normal(0, 0.02, 500)]) + [5e5, 4e6, 0]
    near = points[allnn.knn(points, 13, include_self=True).indices]
    near -= near.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(near.transpose(0, 2, 1) @ near)
    surface = allnn.normals(points, 12, features=True)
    assert_allclose(surface.normals, vectors[:, :, 0] * np.sign(vectors[:, 2:, 0]), atol=1e-7)
    assert_allclose(surface.curvature, values[:, 0] / values.sum(axis=1), atol=1e-9)
    thin, middle, long = np.sqrt(values).T
    assert_allclose(surface.features["planarity"], (middle - thin) / long, atol=1e-7)
    with pytest.warns(UserWarning, match="3 points have no normal"):
        assert np.isnan(allnn.normals([[0, 0, 0], [1, 2, 3], [2, 4, 6]]).normals).all()


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "chebyshev"])
@pytest.mark.parametrize("dims", [1, 2, 3, 5])
def test_thinning_by_its_definition(dims, metric):
    points = RNG.integers(-6, 6, (400, dims))
    apart, kept = cdist(points, points, metric), []
    for row in range(len(points)):
        if (apart[row, kept] >= 5).all():
            kept.append(row)
    assert np.flatnonzero(allnn.thin(points, 5, metric=metric)).tolist() == kept


def test_thinning_on_the_earth():
    places = [[179.999, 0], [-179.999, 0], [-179.99, 0]]
    assert allnn.thin(places, "500m", metric="haversine").tolist() == [True, False, True]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory as Linux counts it")
@pytest.mark.parametrize("kind", ["uint8", "int8", "float32"])
def test_long_narrow_vectors_are_searched_without_a_copy(kind):
    script = f"""
import allnn, numpy as np
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
sites = np.random.default_rng(0).integers(0, 100, (20_000, 1000), np.uint8).astype("{kind}")
before = peak()
found = allnn.knn(sites[:20], 2, against=sites, algorithm="brute")
assert peak() - before < 2.9 * sites.size, (peak() - before) / sites.size
wide = allnn.knn(sites[:20].astype(float), 2, against=sites.astype(float), algorithm="brute")
assert np.array_equal(found, wide)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
