"""Two Ray workers against one, and the share of their time that is not search."""

from collections.abc import Iterator

from benchmarks.suite.figures import column, spread, table
from benchmarks.suite.networks import shipped_file
from benchmarks.suite.run import BenchmarkRun, Figures
from benchmarks.suite.timer import Timer
from experiments import solve
from islands import open_runtime
from islands.runtime.base import Runtime

_INSTANCE = shipped_file("regional")


def measure(bench: BenchmarkRun) -> Figures:
    seconds = bench.pick(5.0, 0.2)
    with open_runtime("ray", workers=1) as runtime:
        one = [_search(runtime, seconds, seed) for seed in bench.seeds()]
    with open_runtime("ray", workers=2) as runtime:
        two = [_search(runtime, seconds, seed) for seed in bench.seeds()]
        jobs = [(seconds / 10, seed) for seed in bench.seeds()]
        ceiling = [_apart(runtime, [job, job]) / _apart(runtime, [job]) for job in jobs]
    return {"seconds": seconds, "one": one, "two": two, "ceiling": ceiling}


def _search(runtime: Runtime, seconds: float, seed: int) -> Figures:
    timer = Timer(runtime)
    result = solve(_INSTANCE, seconds=seconds, seed=seed, runtime=timer, watcher=timer)
    return {
        "rate": result.evaluations / result.search_seconds,
        "overhead": 1 - timer.worker_seconds() / (runtime.workers * result.search_seconds),
        "calls": len(timer.readings) / result.search_seconds,
    }


def _apart(runtime: Runtime, jobs: list[tuple[float, int]]) -> float:
    """Return the total rate of runs that share the machine and nothing else."""
    return sum(done.result() for done in runtime.map(_inline_rate, jobs))


def _inline_rate(job: tuple[float, int]) -> float:
    seconds, seed = job
    result = solve(_INSTANCE, seconds=seconds, seed=seed, runtime="inline")
    return result.evaluations / result.search_seconds


def describe(figures: Figures) -> Iterator[str]:
    yield "## Two workers against one"
    yield (
        f"Default settings on `regional` for {figures['seconds']} s. Overhead is the workers' time "
        "outside the search: calls, migration, checking, and waiting for each other."
    )
    yield table(
        ["Workers", "Seeds", "Evaluations a second", "Calls a second", "Overhead"],
        (
            [
                workers,
                len(figures[workers]),
                spread(column(figures[workers], "rate")),
                spread(column(figures[workers], "calls")),
                spread(column(figures[workers], "overhead"), ".1%"),
            ]
            for workers in ("one", "two")
        ),
    )
    yield (
        f"Two unconnected processes do {spread(figures['ceiling'], '.2f')} times the work of one, "
        "which is all that this machine allows."
    )
