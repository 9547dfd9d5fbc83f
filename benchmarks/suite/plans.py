"""Our search with default settings on two Ray workers: the time to reach a given cost."""

from collections.abc import Iterator

from benchmarks.suite.figures import column, least, median, show, spread, table
from benchmarks.suite.networks import BEST_KNOWN, cells, contested, offer
from benchmarks.suite.run import BenchmarkRun, Figures, note
from experiments import solve
from islands import open_runtime
from islands.runtime.base import Runtime
from problems.network import Network, NetworkProblem

# By instance: the seeds, and the seconds allowed.
_TO_BEST_KNOWN = {"large": (20, 10), "regional": (5, 60), "national": (5, 60)}
_SECONDS_TO_MATCH = 3
_ANY_COST = 1e18


def measure(bench: BenchmarkRun) -> Figures:
    cpsat, highs = bench.load("cpsat"), bench.load("highs")
    figures: Figures = {"best_known": {}, "peers": {}}
    if not (cpsat and highs):
        note("The parts cpsat and highs have not both run, so there is no result to match.")
    with open_runtime("ray", workers=2) as runtime:
        for network in contested(bench):
            if (name := network.name) in BEST_KNOWN:
                race = _race(bench, runtime, network, BEST_KNOWN[name], *_TO_BEST_KNOWN[name])
                figures["best_known"][name] = race
            if cpsat and highs and name in highs["runs"]:
                peers = {
                    "cpsat": least(column(cpsat["runs"][name], "cost")),
                    "highs": highs["runs"][name]["cost"],
                }
                target = least(peers.values())
                race = _race(bench, runtime, network, target, 10, _SECONDS_TO_MATCH)
                figures["peers"][name] = peers | race
    return figures


def _race(
    bench: BenchmarkRun,
    runtime: Runtime,
    network: Network,
    target: float | None,
    seeds: int,
    seconds: float,
) -> Figures:
    """With no target, the race is to a first feasible plan."""
    goal, seconds = _ANY_COST if target is None else target, bench.pick(seconds, 0.3)
    problem, runs = NetworkProblem(network), []
    for seed in bench.seeds(seeds):
        result = solve(problem, seconds=seconds, target=goal, seed=seed, runtime=runtime)
        runs.append(
            {
                "seed": seed,
                "cost": offer(bench, network, result.solution),
                "reached": least(
                    point.seconds for point in result.trace if point.feasible and point.cost <= goal
                ),
                "setup_seconds": result.setup_seconds,
                "search_seconds": result.search_seconds,
                "evaluations": result.evaluations,
            }
        )
    times = spread(column(runs, "reached"), ".2f", "never")
    note(f"{network.name}, seconds to {show(target, absent='a plan')}: {times}")
    return {"cells": cells(network), "target": target, "seconds": seconds, "runs": runs}


def describe(figures: Figures) -> Iterator[str]:
    ours = ["Seeds that reached it", "Search, s", "Set-up, s", "Our cheapest"]
    yield "## Time to the best known plan"
    yield "Default settings on an embedded Ray with two workers. A run ends at its target."
    yield table(
        ["Instance", "Best known", "Allowed, s", *ours],
        (
            [name, show(race["target"]), race["seconds"], *_outcome(race["runs"])]
            for name, race in figures["best_known"].items()
        ),
    )
    yield "## Time to the peers' result"
    yield (
        "The target is the cheapest plan of any run of either peer; if they have none, any "
        f"feasible plan. Our runs get {_SECONDS_TO_MATCH} s at most."
    )
    yield table(
        ["Instance", "Pipes × slots", "CP-SAT", "HiGHS", *ours],
        (
            [
                name,
                *(show(race[key]) for key in ("cells", "cpsat", "highs")),
                *_outcome(race["runs"]),
            ]
            for name, race in figures["peers"].items()
        ),
    )
    for name, race in figures["best_known"].items():
        cheapest = least(column(race["runs"], "cost"))
        if cheapest is not None and cheapest < race["target"]:
            yield f"A new best plan for `{name}` costs {cheapest:,.0f}."


def _outcome(runs: list[Figures]) -> list[str]:
    times = column(runs, "reached")
    return [
        f"{len(times) - times.count(None)} of {len(times)}",
        spread(times, ".2f", "never"),
        show(median(column(runs, "setup_seconds")), ".2f"),
        show(least(column(runs, "cost"))),
    ]
