"""The benchmark of the index that changes."""

import json
import subprocess

from timing import Bench, Timing, fastest, geometric_mean, heading, row, times

WINDOW = 1_000_000
STEPS = 100_000


def slide(bench: Bench, who: str, points: str, batch: int, k: int) -> Timing:
    """One contender's time to slide the window over a set."""
    program = bench.target / "release" / "window-allnn"
    if who != "allnn":
        program = bench.target / "bench" / "native" / "release" / "window-peers"
    file = bench.path(f"{points}-{WINDOW + STEPS}")
    words = [f"peer={who}", f"file={file}", f"size={WINDOW}", f"batch={batch}", f"k={k}"]
    found = json.loads(subprocess.run([program, *words], check=True, stdout=subprocess.PIPE).stdout)
    return Timing(who, found["seconds"], float(found["checksum"]), found["bytes"])


def dynamic(bench: Bench) -> None:
    """A sliding window of a million points, beside kiddo's mutable tree and rstar."""
    for batch, what in [(500, "1,000 changes and 1,000 queries a step"), (1, "single changes")]:
        columns = ["Points", "k", "allnn, s", "kiddo, s", "rstar, s", "speed-up"]
        heading(f"A sliding window, {what}, 1 thread", *columns)
        ratios = []
        for points in ("uniform3", "clumps3", "sorted3"):
            for k in (1, 10):
                ours = slide(bench, "allnn", points, batch, k)
                # kiddo's tree is never rebalanced, so it is not given points in sorted order.
                names = ["rstar"] if points == "sorted3" else ["kiddo", "rstar"]
                peers = {name: slide(bench, name, points, batch, k) for name in names}
                bench.agree(f"a window over {points}", ours, peers.values())
                ratios.append(fastest(peers.values()).seconds / ours.seconds)
                row(points, k, ours, peers.get("kiddo", ""), peers["rstar"], times(ratios[-1]))
        row("geometric mean", "", "", "", "", geometric_mean(ratios))
