"""Our own mixed-integer baseline. Each run gets one thread, so two instances run at once."""

from collections.abc import Iterator
from itertools import repeat

from benchmarks.suite.figures import show, table
from benchmarks.suite.networks import PEER_SECONDS, contested, offer
from benchmarks.suite.run import BenchmarkRun, Figures, fresh_processes, note
from experiments import baseline
from islands.runtime.base import usable_cores
from problems.network import Network, NetworkProblem
from problems.network.plan import Plan


def measure(bench: BenchmarkRun) -> Figures:
    seconds, runs = bench.pick(PEER_SECONDS, 1), {}
    # No target sets HiGHS against us on `large`, and docs/baseline.md has that result.
    networks = [network for network in contested(bench) if network.name != "large"]
    with fresh_processes(min(2, usable_cores())) as pool:
        results = pool.map(_solve, networks, repeat(seconds))
        for network, (plan, run) in zip(networks, results, strict=True):
            runs[network.name] = run | {"cost": offer(bench, network, plan)}
            note(f"{network.name}: {show(runs[network.name]['cost'])} ({run['status']})")
    return {"seconds": seconds, "runs": runs}


def _solve(network: Network, seconds: float) -> tuple[Plan | None, Figures]:
    result = baseline(NetworkProblem(network), seconds=seconds)
    return result.solution, result.as_data()


def describe(figures: Figures) -> Iterator[str]:
    yield "## HiGHS"
    yield f"`islands baseline`, once, on one thread for {figures['seconds']} s apart from set-up."
    yield table(
        ["Instance", "Ending", "Cost", "Found after, s", "Proven bound"],
        (
            [
                name,
                run["status"],
                show(run["cost"]),
                show(run["seconds_to_best"], ".1f"),
                show(run["bound"]),
            ]
            for name, run in figures["runs"].items()
        ),
        texts=2,
    )
