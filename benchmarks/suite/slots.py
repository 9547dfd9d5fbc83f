"""The slot encoding of `large` on one core: moves of the annealer, and full re-evaluations."""

import time
from collections.abc import Iterator

from benchmarks.suite.figures import column, spread, table
from benchmarks.suite.networks import shipped
from benchmarks.suite.run import BenchmarkRun, Figures
from experiments import solve
from operators import Encoding
from operators.compiler import run
from problems.network import NetworkProblem


def rescore(encoding: Encoding, times: int) -> float:
    total = 0.0
    for _ in range(times):
        cost, violation = encoding.score()
        total += cost + violation
    return total


def measure(bench: BenchmarkRun) -> Figures:
    problem, runs = NetworkProblem(shipped("large")), []
    encoding = problem.encoding("slots")
    seconds, times = bench.pick((0.5, 100_000), (0.05, 1_000))
    for seed in bench.seeds():
        result = solve(problem, seconds=seconds, seed=seed, runtime="inline", encoding="slots")
        encoding.load(problem.encode(encoding, result.solution))
        run(rescore, encoding, 1)
        began = time.perf_counter()
        run(rescore, encoding, times)
        runs.append(
            {
                "rescores": times / (time.perf_counter() - began),
                "moves": result.evaluations / result.search_seconds,
            }
        )
    return {"runs": runs}


def describe(figures: Figures) -> Iterator[str]:
    runs = figures["runs"]
    yield "## The slot encoding of `large` on one core"
    yield "Moves are all that the annealer draws, with those that find nothing to change."
    yield table(
        ["Seeds", "Moves a second", "Full re-evaluations a second"],
        [[len(runs), spread(column(runs, "moves")), spread(column(runs, "rescores"))]],
        texts=0,
    )
