"""Runs each contender in a process of its own, checks that answers agree, and prints tables."""

import json
import math
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import inputs
import numpy as np
from workloads import HELD_OUT

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Timing:
    """One contender's least time on one job."""

    name: str
    seconds: float
    checksum: float
    bytes: int
    recall: float = 1.0

    def __str__(self) -> str:
        return f"{self.seconds:.3g}"

    @property
    def megabytes(self) -> str:
        """The peak memory of the whole process."""
        return f"{self.bytes / 1e6:.0f}"


@dataclass
class Bench:
    """Where the programs and inputs are, and what the user asked for."""

    target: Path
    threads: Sequence[int]
    files: Sequence[Path]
    all_peers: bool
    simd: str
    rounds: int
    disagreements: list[str] = field(default_factory=list)

    def path(self, name: str) -> Path:
        """The file of a named point set."""
        return inputs.path_of(name, self.target / "bench" / "data")

    def shape(self, name: str) -> tuple[int, ...]:
        """The number of points in a set, and their dimension."""
        return tuple(np.load(self.path(name), mmap_mode="r").shape)

    def environment(self, threads: object) -> dict[str, str]:
        """The variables that set the instruction set and the peers' threads."""
        names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"
        # faiss's OpenBLAS does not know new processors, and would give them a kernel without AVX.
        kernels = {"avx2": "Haswell", "avx512": "SkylakeX"}
        is_known = platform.machine() in ("x86_64", "AMD64") and self.simd in kernels
        kernel = {"OPENBLAS_CORETYPE": kernels[self.simd]} if is_known else {}
        return dict.fromkeys(names, str(threads)) | {"ALLNN_SIMD": self.simd} | kernel

    def time(self, who: str, job: str, points: str, **given: object) -> Timing:
        """Times `allnn`, `kiddo`, `kiddo-sorted` or a Python peer."""
        command: list[object] = [sys.executable, HERE / "peers.py", f"peer={who}"]
        if who == "allnn":
            command = [self.target / "release" / "time-allnn"]
        elif who.startswith("kiddo"):
            program = self.target / "bench" / "native" / "release" / "time-kiddo"
            command = [program, f"sorted={str(who != 'kiddo').lower()}"]
        if "queries" in given:
            given["queries"] = self.path(str(given["queries"]))
        given |= {"job": job, "file": points if job == "read" else self.path(points)}
        threads = str(given.get("threads", 1))
        env = os.environ | self.environment(threads)
        words = [str(word) for word in command] + [
            f"{name}={value}" for name, value in given.items()
        ]
        output = subprocess.run(
            words, env=env, check=True, stdout=subprocess.PIPE, text=True
        ).stdout
        found = json.loads(output.splitlines()[-1])
        checksum, recall = float(found["checksum"]), found.get("recall", 1.0)
        return Timing(who, found["seconds"], checksum, found["bytes"], recall)

    def agree(
        self, what: str, ours: Timing, others: Iterable[Timing], within: float = 1e-9
    ) -> None:
        """Records each exact contender whose checksum is not ours. faiss rounds, so has leeway."""
        for other in (other for other in others if other.name != "pynndescent"):
            leeway = 1e-3 if other.name == "faiss" else within
            if not math.isclose(ours.checksum, other.checksum, rel_tol=leeway):
                self.disagreements.append(
                    f"{what}: {other.name} has {other.checksum}, not {ours.checksum}"
                )

    def race(
        self, peers: Sequence[str], job: str, points: str, **given: object
    ) -> tuple[Timing, list[Timing]]:
        """Our timing and the peers', with their answers compared."""
        jobs = (partial(self.time, who, job, points, **given) for who in ["allnn", *peers])
        ours, *theirs = in_turn(jobs, self.rounds)
        # Peers that compare squares may lose a pair that lies on the radius.
        self.agree(
            f"{job} {points} {given}", ours, theirs, 1e-5 if job in ("pairs", "bins") else 1e-9
        )
        return ours, theirs


def fastest(timings: Iterable[Timing]) -> Timing:
    """The quickest of some timings."""
    return min(timings, key=lambda timing: timing.seconds)


def in_turn(jobs: Iterable[Callable[[], Timing]], rounds: int = 5) -> list[Timing]:
    """The least time of each job over some rounds of all, so that a slow spell hits them alike."""
    listed = list(jobs)
    timings = [[job() for job in listed] for _ in range(rounds)]
    return [fastest(runs) for runs in zip(*timings, strict=True)]


def times(ratio: float) -> str:
    """A ratio, for a table."""
    return f"{ratio:.2f}×" if ratio < 3 else f"{ratio:.1f}×"


def geometric_mean(ratios: Sequence[float]) -> str:
    """The geometric mean of some ratios, for a table."""
    return f"**{times(math.exp(sum(map(math.log, ratios)) / len(ratios)))}**"


def summary(ratios: Sequence[tuple[str, float]]) -> None:
    """Prints the means and the worst of the speed-ups on some named sets."""
    held_out = [ratio for points, ratio in ratios if points in HELD_OUT]
    points, worst = min(ratios, key=lambda entry: entry[1])
    parts = [f"Geometric mean {geometric_mean([ratio for _, ratio in ratios])}"]
    parts += [f"held out {geometric_mean(held_out)}"] if held_out else []
    print("\n" + "; ".join([*parts, f"worst {times(worst)}, on {points}."]), flush=True)


def heading(title: str, *columns: str) -> None:
    """Starts a Markdown table."""
    print(f"\n### {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    """Prints a row of a Markdown table at once."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
