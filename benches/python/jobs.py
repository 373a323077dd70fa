"""Times whole jobs, file to file, beside PDAL, Open3D, geopandas and astropy.

It fails if their answers differ from ours. Times are by the clock, with every core allowed. PDAL is
`pdal` on the path, or what the variable PDAL names; conda-forge has it.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import laspy
import numpy as np
import pandas as pd
from astropy.table import Table
from plyfile import PlyData, PlyElement
from scipy.spatial import KDTree
from timing import HERE, heading, row, times

PDAL = os.environ.get("PDAL") or shutil.which("pdal")
# Points to the square metre, as in an aerial scan.
DENSITY = 10

program = Path()
faults: list[str] = []


def seconds(*command: object, stdin: str | None = None) -> float:
    """The least time of a command. Slow ones run once."""
    found: list[float] = []
    while len(found) < 3 and sum(found) < 3:
        start = time.perf_counter()
        subprocess.run(list(map(str, command)), input=stdin, text=True, check=True)
        found.append(time.perf_counter() - start)
    return min(found)


def ours(words: str, *files: Path) -> float:
    """The time of one of our commands."""
    command, *flags = words.split()
    return seconds(program, command, *files, *flags, "--quiet")


def peer(name: str, *files: object) -> float:
    """The time of a job of `jobs_peers`."""
    command = [sys.executable, HERE / "jobs_peers.py", name, *map(str, files)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()[-1])


def pdal(source: Path, stages: list[dict[str, Any]], target: str) -> float:
    """The time of a pipeline that keeps all that the file has."""
    reader = {"type": "readers.las", "filename": str(source)}
    writer = {"type": "writers.las", "filename": target, "forward": "all", "extra_dims": "all"}
    return seconds(PDAL, "pipeline", "--stdin", stdin=json.dumps([reader, *stages, writer]))


def report(job: str, name: str, own: float, theirs: float, agree: bool) -> None:
    """Prints a row, and records a disagreement."""
    row(job, name, f"{own:.3g}", f"{theirs:.3g}", times(theirs / own))
    if not agree:
        faults.append(f"{job}: {name}")


def survey(count: int, *paths: str) -> None:
    """Writes a flight over hills and trees, in the order of its lines, with some stray points."""
    rng, side = np.random.default_rng(0), (count / DENSITY) ** 0.5
    x = np.linspace(0, side, count) + rng.normal(0, 0.1, count)
    y = np.abs(np.linspace(0, count**0.5, count) % 2 - 1) * side + rng.normal(0, 0.1, count)
    z = 20 * np.sin(x / 40) * np.cos(y / 55) + rng.normal(0, 0.02, count)
    z += (np.sin(x / 3) * np.sin(y / 4) > 0.8) * rng.uniform(0, 12, count)
    z += (rng.random(count) < 0.001) * rng.normal(0, 30, count)
    header = laspy.LasHeader(point_format=3, version="1.4")
    header.scales, header.offsets = [0.001] * 3, [500_000, 4_000_000, 0]
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = x + 500_000, y + 4_000_000, z
    cloud.intensity = rng.integers(0, 4096, count)
    cloud.gps_time = np.arange(count) * 1e-5
    cloud.return_number[:] = cloud.number_of_returns[:] = 1
    for path in paths:
        if path.endswith(".ply"):
            vertices = np.rec.fromarrays([x, y, z], names="x,y,z")
            PlyData([PlyElement.describe(vertices, "vertex")]).write(path)
        else:
            cloud.write(path)


def same_normals(points: Any, own: Any, theirs: Any, curvature: Any) -> bool:
    """Whether they agree up to sign, wherever the neighbours and the plane are not in doubt."""
    apart = np.flatnonzero(~(np.abs((own * theirs).sum(axis=1)) > 1 - 1e-6) & ~np.isnan(curvature))
    distances, near = KDTree(points).query(points[apart], 10)
    centred = points[near[:, :9]] - points[near[:, :9]].mean(axis=1, keepdims=True)
    values = np.linalg.eigvalsh(centred.transpose(0, 2, 1) @ centred)
    # PDAL fits in single precision, and the peers break ties in their own ways.
    is_vague = values[:, 1] - values[:, 0] < 1e-2 * values[:, 2]
    return bool((np.isclose(distances[:, 8], distances[:, 9], 1e-7) | is_vague).all())


def beside_pdal(source: Path, what: str) -> None:
    """Outliers, normals and thinning of one LAS or LAZ file."""
    own, theirs = f"ours{source.suffix}", f"theirs{source.suffix}"

    def same_points() -> bool:
        a, b = laspy.read(own).xyz, laspy.read(theirs).xyz
        return a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6)

    points = laspy.read(source).xyz
    usual = np.median(KDTree(points).query(points[:: len(points) // 500 + 1], 9)[0][:, -1])
    # No pair of the file's lattice is at just this distance.
    radius = float(usual) * (1 + 1e-5)
    fresh = {"type": "filters.assign", "value": "Classification = 1"}
    drop = {"type": "filters.range", "limits": "Classification![7:7]"}
    for job, words, stages in [
        ("Outliers", "outliers --remove", [fresh, {"type": "filters.outlier"}, drop]),
        (
            "Outliers by radius",
            f"outliers --remove --method radius --radius {radius}",
            [fresh, {"type": "filters.outlier", "method": "radius", "radius": radius}, drop],
        ),
        ("Thinning", f"thin --spacing {radius}", [{"type": "filters.sample", "radius": radius}]),
    ]:
        timings = ours(f"{words} -o {own}", source), pdal(source, stages, theirs)
        report(f"{job}, {what}", "PDAL", *timings, same_points())
    timings = ours(f"normals -o {own}", source), pdal(source, [{"type": "filters.normal"}], theirs)
    a, b = laspy.read(own), laspy.read(theirs)
    normals = (
        np.column_stack([a.nx, a.ny, a.nz]),
        np.column_stack([b.NormalX, b.NormalY, b.NormalZ]),
    )
    report(f"Normals, {what}", "PDAL", *timings, same_normals(points, *normals, a.curvature))


def beside_open3d(source: Path) -> None:
    """Outliers and normals of a PLY file."""

    def columns(path: str, *names: str) -> Any:
        vertices = PlyData.read(path)["vertex"]
        return np.column_stack([vertices[name] for name in names])

    files = "ours.ply", "theirs.ply"
    timings = (
        ours("outliers --remove -o ours.ply", source),
        peer("open3d_outliers", source, files[1]),
    )
    report(
        "Outliers, PLY", "Open3D", *timings, np.array_equal(*(columns(f, *"xyz") for f in files))
    )
    timings = ours("normals -o ours.ply", source), peer("open3d_normals", source, files[1])
    own, theirs = (columns(file, "nx", "ny", "nz") for file in files)
    agree = same_normals(
        columns(files[0], *"xyz"), own, theirs, columns(files[0], "curvature")[:, 0]
    )
    report("Normals, PLY", "Open3D", *timings, agree)


def same_rows(suffix: str, *names: str) -> bool:
    """Whether the two joins have the same rows and distances."""
    read = pd.read_csv if suffix == "csv" else pd.read_parquet
    a, b = read(f"ours.{suffix}"), read(f"theirs.{suffix}")
    is_same = np.array_equal(a[list(names)], b[list(names)])
    return is_same and len(a) > 0 and np.allclose(a.distance, b.distance, rtol=1e-6, atol=1e-8)


def joins(count: int) -> None:
    """Homes to a tenth as many stops; and two catalogues of the whole sky, poles and all."""
    rng = np.random.default_rng(1)
    for name, rows in (("home", count), ("stop", count // 10)):
        x, y = rng.normal(0, 5000, (2, rows)).round(3)
        labels = [f"{name} {at}" for at in range(rows)]
        pd.DataFrame({name: labels, "x": x, "y": y}).to_csv(f"{name}s.csv", index=False)
    files = Path("homes.csv"), Path("stops.csv")
    timings = (
        ours("join --ties all -o ours.csv", *files),
        peer("geopandas_join", *files, "theirs.csv"),
    )
    report("Nearest join, CSV", "geopandas", *timings, same_rows("csv", "home", "stop"))

    ra, dec = rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    ra[:100], dec[100:200] = 0, rng.uniform(89.99, 90, 100)
    for name in "ab":
        order, blur = rng.permutation(count), rng.normal(0, 0.3 / 3600, (2, count))
        place = {
            "ra": (ra[order] + blur[0]) % 360,
            "dec": np.clip(dec[order] + blur[1], -90, 89.9999),
        }
        stars = Table({"star": order, **place, "mag": rng.normal(18, 2, count).astype(np.float32)})
        stars.write(f"{name}.fits")
    files = Path("a.fits"), Path("b.fits")
    for suffix, name in (("csv", "CSV"), ("parquet", "Parquet")):
        own = ours(f"join -m sky -r 1arcsec --unit arcsec -o ours.{suffix}", *files)
        theirs = peer("astropy_match", *files, f"theirs.{suffix}")
        agree = same_rows(suffix, "star", "star_right")
        report(f"Cross-match, FITS to {name}", "astropy", own, theirs, agree)


def memory(count: int) -> None:
    """Prints the peak memory of cleaning a large LAZ."""
    survey(count, "large.laz")
    # A child's peak starts from its parent's, so a small process starts it.
    script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True)\n"
    script += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    words = [program, "outliers", "large.laz", "--remove", "--quiet", "-o", "clean.laz"]
    start = time.perf_counter()
    peak = int(subprocess.check_output([sys.executable, "-c", script, *words]))
    size = peak * (1 if sys.platform == "darwin" else 1024) / count
    spent = time.perf_counter() - start
    print(f"\nCleaning a LAZ of {count:,} points takes {spent:.3g} s and {size:.0f} bytes a point.")


def main() -> None:
    """Runs the jobs on made-up files, or on the scans that the command line names."""
    global program
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="a release build of allnn")
    parser.add_argument("scans", nargs="*", type=Path, help="your own LAS or LAZ files")
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--large", type=int, default=20_000_000, help="for memory; 0 skips that")
    given = parser.parse_args()
    program, scans = given.program.resolve(), [scan.resolve() for scan in given.scans]
    if not PDAL:
        print("PDAL is absent, so it is skipped.")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        heading("Whole jobs, file to file", "Job", "Peer", "allnn, s", "peer, s", "speed-up")
        for scan in scans if PDAL else []:
            with laspy.open(scan) as file:
                has_waveforms = file.header.point_format.has_waveform_packet
            if has_waveforms:
                row(scan.name, "PDAL reads no waveforms", "", "", "")
            else:
                beside_pdal(scan, scan.name)
        if not scans:
            survey(given.points, "scan.las", "scan.laz", "scan.ply")
            for name in ("LAS", "LAZ") if PDAL else ():
                beside_pdal(Path(f"scan.{name.lower()}"), name)
            if find_spec("open3d"):
                beside_open3d(Path("scan.ply"))
            joins(given.points)
            if given.large:
                memory(given.large)
        os.chdir(HERE)
    if faults:
        sys.exit("\nThe answers differ:\n" + "\n".join(faults))


if __name__ == "__main__":
    main()
