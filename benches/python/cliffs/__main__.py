"""Runs seeded cases beside the peer at two sizes, and prints the worst ratios and the worst growth.

It fails if an answer differs from the peer's, or if a case takes over 1.5 times the peer's time.
"""

import argparse
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from timing import geometric_mean, heading, row, times

from .scenes import compose
from .searches import OF_TWO, SEARCHES, Race

DIMS = [1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 5, 7, 10, 16, 32, 64, 200]
GROWTH = 4
# A shorter run of ours says little. A longer one may take `ALLOWED` times the peer's.
LEAST_SECONDS = 0.005
ALLOWED = 1.5
# The larger size is left out where the peer has taken this long on the smaller.
PATIENCE = 0.04


@dataclass(frozen=True)
class Run:
    """One case at one size."""

    seed: int
    search: str
    story: str
    ours: float
    peer: float
    agrees: bool

    @property
    def ratio(self) -> float:
        """Our time over the peer's."""
        return self.ours / self.peer


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that a job takes, and its result."""
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def least_times(race: Race) -> tuple[float, float, bool]:
    """Ours and the peer's, and whether they agree. A close race is run three times."""
    (ours, found), (peer, expected) = timed(race.ours), timed(race.peer)
    for _ in range(2 if ours > max(peer / 2, LEAST_SECONDS) else 0):
        ours, peer = min(ours, timed(race.ours)[0]), min(peer, timed(race.peer)[0])
    return ours, peer, race.agree(found, expected)


def prepare(seed: int, factor: int) -> tuple[Race, str, str]:
    """A case at `factor` times its least size, with the name of its search and its story."""
    plan = np.random.default_rng([seed, 0])
    search = SEARCHES[seed % len(SEARCHES)]
    dims, k = int(plan.choice(DIMS)), int(plan.choice([1, 1, 2, 10, 10, 30, 100]))
    q = float(plan.choice([2, 2, 1, math.inf]))
    least = 8000 if dims <= 4 else 3000 if dims <= 16 else 1000
    count = int(least * 2 ** plan.uniform(-1, 1)) * factor
    scene = compose(seed, count, dims, 1 + (search in OF_TWO))
    story = f"{len(scene.points):,} × {dims}, k={k}, q={q:g}: {scene.story}"
    return search(scene, k, q, plan), search.__name__, story


def runs_of(seed: int) -> list[Run]:
    """One case at its two sizes."""
    runs: list[Run] = []
    for factor in (1, GROWTH):
        race, search, story = prepare(seed, factor)
        try:
            runs.append(Run(seed, search, story, *least_times(race)))
        except RuntimeError as error:
            # It fails an assertion of its own on points that differ in their last bit.
            if "[quitefastmst]" not in str(error):
                raise
            break
        if runs[-1].peer > PATIENCE and runs[-1].ratio < 0.5:
            break
    return runs


def report(cases: list[list[Run]], shown: int) -> list[Run]:
    """Prints the tables, and returns the runs that fail."""
    runs = [run for case in cases for run in case]
    telling = sorted((run for run in runs if run.ours >= LEAST_SECONDS), key=lambda run: -run.ratio)
    heading(f"{len(cases):,} cases, 1 thread", "Search", "mean speed-up", "worst speed-up")
    for search in SEARCHES:
        own = [1 / run.ratio for run in runs if run.search == search.__name__]
        worst = [times(1 / run.ratio) for run in telling if run.search == search.__name__]
        row(search.__name__, geometric_mean(own) if own else "", "".join(worst[:1]))

    heading("The worst ratios", "Seed", "Search", "Points", "allnn, s", "peer, s", "allnn ÷ peer")
    for run in telling[:shown]:
        row(run.seed, run.search, run.story, f"{run.ours:.3g}", f"{run.peer:.3g}", times(run.ratio))

    heading(
        f"The worst growth, for {GROWTH} times the points",
        "Seed",
        "Search",
        "Points",
        "allnn",
        "peer",
    )
    grown = [case for case in cases if len(case) == 2 and case[1].ours >= LEAST_SECONDS]
    for small, large in sorted(grown, key=lambda case: case[0].ours / case[1].ours)[:shown]:
        growths = times(large.ours / small.ours), times(large.peer / small.peer)
        row(large.seed, large.search, large.story, *growths)
    return [run for run in runs if not run.agrees] + [run for run in telling if run.ratio > ALLOWED]


def main() -> None:
    """Runs the cases that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the first case")
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--shown", type=int, default=8, help="the rows of each table")
    given = parser.parse_args()
    cases = [runs_of(seed) for seed in range(given.seed, given.seed + given.cases)]
    failures = [
        f"seed {run.seed}, {run.search}, {run.story}: "
        + (f"{times(run.ratio)} the peer's time" if run.agrees else "the answers differ")
        for run in report(cases, given.shown)
    ]
    if failures:
        sys.exit("\n" + "\n".join(failures))


if __name__ == "__main__":
    main()
