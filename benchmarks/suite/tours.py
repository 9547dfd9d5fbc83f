"""Tours: a plug-in with default settings beside a plain annealer, and TSPLIB's instances."""

import csv
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import mean

import numba
import numpy as np

from benchmarks.suite.figures import spread, table
from benchmarks.suite.run import ROOT, BenchmarkRun, Figures, note
from experiments import solve
from islands import open_runtime
from operators import Permutation
from operators.arrays import Floats, Genes
from problems import as_problem

TSPLIB = Path(os.environ.get("TSPLIB", ROOT.parent / "shared" / "data" / "tsplib"))

_TOWNS, _CLUSTERS = 500, 10
_SCHEDULES = list(product((0.015, 0.02, 0.03), (0.001, 0.003)))
_INSTANCES = ("pcb442", "pr1002")


@dataclass(kw_only=True)
class TwoOpt(Permutation):
    """What a user writes: a cost and the change of a reversal, with no candidate lists."""

    distances: Floats

    def cost(self, order: Genes, /) -> float:
        total = 0.0
        for stop in range(len(order)):
            total += self.distances[order[stop - 1], order[stop]]
        return total

    def reverse_change(self, order: Genes, first: int, last: int, /) -> float:
        return reversal(self.distances, order, first, last)


@numba.njit
def reversal(distances: Floats, order: Genes, first: int, last: int) -> float:
    if last - first + 1 == len(order):
        return 0.0
    before, after = order[first - 1], order[(last + 1) % len(order)]
    old = distances[before, order[first]] + distances[order[last], after]
    return distances[before, order[last]] + distances[order[first], after] - old


@numba.njit
def plain_annealer(
    distances: Floats, moves: int, hot: float, cold: float, rng: np.random.Generator
) -> Genes:
    """Cool geometrically, and accept no rise in the last 2% of the moves."""
    size = len(distances)
    order, temperature, factor = rng.permutation(size), hot, (cold / hot) ** (1 / (0.98 * moves))
    for _ in range(moves):
        one, other = int(rng.random() * size), int(rng.random() * size)
        first, last = min(one, other), max(one, other)
        change = reversal(distances, order, first, last)
        if change <= 0 or (temperature > cold and change < temperature * rng.exponential()):
            order[first : last + 1] = order[first : last + 1][::-1].copy()
        temperature *= factor
    return order


def distances_of(kind: str, seed: int) -> Floats:
    rng = np.random.default_rng([_TOWNS, seed])
    points = rng.random((_TOWNS, 2))
    if kind == "clustered":
        centres = points[rng.integers(_CLUSTERS, size=_TOWNS)]
        points = rng.normal(centres, 0.5 / math.sqrt(_TOWNS))
    return np.linalg.norm(points[:, None] - points, axis=2)


def race(kind: str, seeds: range, moves: int) -> Figures:
    """The plain annealer also gets as many moves as our calibration took, and its best schedule."""
    ours, plain = [], {schedule: [] for schedule in _SCHEDULES}
    for seed in seeds:
        distances = distances_of(kind, seed)
        problem = as_problem(TwoOpt(size=_TOWNS, distances=distances))
        result = solve(problem, evaluations=moves, runtime="inline", seed=seed)
        ours.append(result.cost)
        allowed = moves + result.extra_evaluations["calibration"]
        for schedule, costs in plain.items():
            order = plain_annealer(distances, allowed, *schedule, np.random.default_rng(seed))
            costs.append(problem.check(order.tolist()).cost)
    best = min(plain, key=lambda schedule: mean(plain[schedule]))
    return {"ours": ours, "plain": plain[best], "schedule": best}


def gaps(seeds: range, seconds: float) -> Figures:
    """Return the shares by which default runs on two workers end above the optima."""
    if not (TSPLIB / "best_known.csv").exists():
        note(f"{TSPLIB} has no best_known.csv. Name the folder of TSPLIB's files in $TSPLIB.")
        return {}
    rows = csv.DictReader((TSPLIB / "best_known.csv").read_text().splitlines())
    optima = {row["name"]: int(row["optimum"]) for row in rows}
    with open_runtime("ray", workers=2) as runtime:
        settings = {"problem": "tsp", "seconds": seconds, "runtime": runtime}
        return {
            name: [
                solve(TSPLIB / f"{name}.tsp", seed=seed, **settings).cost / optima[name] - 1
                for seed in seeds
            ]
            for name in _INSTANCES
        }


def measure(bench: BenchmarkRun) -> Figures:
    moves, seconds = bench.pick(10_000_000, 100_000), bench.pick(20, 0.5)
    races = {kind: race(kind, bench.seeds(), moves) for kind in ("uniform", "clustered")}
    tsplib = gaps(bench.seeds(5), seconds)
    return {"moves": moves, "races": races, "seconds": seconds, "tsplib": tsplib}


def describe(figures: Figures) -> Iterator[str]:
    yield "## Tours"
    yield f"Mean length after {figures['moves']:,} reversals on {_TOWNS} generated towns:"
    yield table(
        ["Towns", "Instances", "Our default", "Plain annealer", "Its temperatures", "We are ahead"],
        (
            [kind, len(runs["ours"])]
            + [f"{mean(runs[who]):.3f}" for who in ("ours", "plain")]
            + [" to ".join(map(str, runs["schedule"])), sum(np.less(runs["ours"], runs["plain"]))]
            for kind, runs in figures["races"].items()
        ),
    )
    if figures["tsplib"]:
        yield f"`--problem tsp` for {figures['seconds']} s on two workers:"
        yield table(
            ["Instance", "Seeds", "Above the optimum"],
            ([name, len(each), spread(each, ".2%")] for name, each in figures["tsplib"].items()),
        )
