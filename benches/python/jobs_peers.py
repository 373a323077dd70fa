"""One whole job by a Python peer, file to file. It prints its seconds, without the imports."""

import sys
import time
from collections.abc import Callable

Job = Callable[..., None]


def open3d_outliers() -> Job:
    """Its count of neighbours includes the point."""
    import open3d

    def job(source: str, target: str) -> None:
        cloud, _ = open3d.io.read_point_cloud(source).remove_statistical_outlier(9, 2.0)
        open3d.io.write_point_cloud(target, cloud)

    return job


def open3d_normals() -> Job:
    """From each point and its 8 nearest."""
    import open3d

    def job(source: str, target: str) -> None:
        cloud = open3d.io.read_point_cloud(source)
        cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(9))
        open3d.io.write_point_cloud(target, cloud)

    return job


def geopandas_join() -> Job:
    """The nearest right row of each left one, in the plane."""
    import geopandas
    import pandas

    def job(left: str, right: str, target: str) -> None:
        a, b = (
            geopandas.GeoDataFrame(frame, geometry=geopandas.points_from_xy(frame.x, frame.y))
            for frame in map(pandas.read_csv, (left, right))
        )
        joined = a.sjoin_nearest(b, distance_col="distance")
        joined.drop(columns="geometry").to_csv(target, index=False)

    return job


def astropy_match() -> Job:
    """The nearest star of each within an arcsecond."""
    from astropy.coordinates import SkyCoord
    from astropy.table import Table, hstack

    def job(left: str, right: str, target: str) -> None:
        a, b = Table.read(left), Table.read(right)
        here, there = (SkyCoord(table["ra"], table["dec"], unit="deg") for table in (a, b))
        nearest, apart, _ = here.match_to_catalog_sky(there)
        near = apart.arcsec <= 1
        sides = [a[near], b[nearest[near]]]
        joined = hstack(sides, table_names=["", "_right"], uniq_col_name="{col_name}{table_name}")
        joined["distance"] = apart.arcsec[near]
        if target.endswith(".csv"):
            joined.write(target, overwrite=True)
        else:
            joined.to_pandas().to_parquet(target)

    return job


if __name__ == "__main__":
    ready = globals()[sys.argv[1]]()
    start = time.perf_counter()
    ready(*sys.argv[2:])
    print(time.perf_counter() - start)
