"""The baseline's CP-SAT model, run in the peers' environment and timed by CP-SAT's own clock."""

import sys
from collections.abc import Iterator
from threading import Event

import numpy as np

from benchmarks.suite.figures import column, least, show, spread, table
from benchmarks.suite.machine import PEERS
from benchmarks.suite.networks import BEST_KNOWN, PEER_SECONDS, checked_cost, contested, offer
from benchmarks.suite.run import BenchmarkRun, Figures, note
from problems.network import Network
from problems.network.models.cpsat.solver import CpSat
from problems.network.plan import Plan

PYTHON = PEERS / "bin" / "python"
_TRACE_POINTS = 20


def measure(bench: BenchmarkRun) -> Figures:
    if not PYTHON.exists():
        raise SystemExit(f"{PYTHON} is missing. `make install-bench VENV={sys.prefix}` makes it.")
    seconds, runs = bench.pick(PEER_SECONDS, 1.5), {}
    for network in contested(bench):
        runs[network.name] = [
            run_once(bench, network, seconds, seed)
            for seed in bench.seeds(5 if network.name in BEST_KNOWN else 1)
        ]
    if all(run["status"] == "crashed" for each in runs.values() for run in each):
        raise SystemExit("CP-SAT crashed in every run.")
    return {"seconds": seconds, "runs": runs}


def run_once(bench: BenchmarkRun, network: Network, seconds: float, seed: int) -> Figures:
    target = BEST_KNOWN["large"] if network.name == "large" else None
    found, stop = [], Event()

    def keep(clock: float, plan: Plan) -> None:
        found.append((clock, plan))
        if target and (checked_cost(network, plan) or np.inf) <= target:
            stop.set()

    status = CpSat(network, seed, python=PYTHON).run(seconds, stop, keep)
    trace, plan = [], None
    for at in np.unique(np.linspace(len(found) - 1, 0, _TRACE_POINTS, dtype=int)) if found else ():
        clock, candidate = found[at]
        trace.append({"seconds": clock, "cost": checked_cost(network, candidate)})
        plan = plan if trace[-1]["cost"] is None else candidate
    cost = offer(bench, network, plan)
    note(f"{network.name}, seed {seed}: {show(cost)} ({status})")
    feasible = [point for point in trace if point["cost"] is not None]
    return {
        "seed": seed,
        "status": status,
        "cost": cost,
        "first_plan": least(column(feasible, "seconds")),
        "reached": least(each["seconds"] for each in feasible if target and each["cost"] <= target),
        "trace": trace,
    }


def describe(figures: Figures) -> Iterator[str]:
    yield "## CP-SAT on shipments"
    yield (
        f"Eight workers for {figures['seconds']} s, apart from the model and a greedy hint. "
        "'Optimal' holds only within the model, which keeps shipments whole."
    )
    yield table(
        ["Instance", "Endings", "Seeds", "Cost", "First plan, s"],
        (
            [
                name,
                ", ".join(sorted(set(column(runs, "status")))),
                len(runs),
                spread(column(runs, "cost")),
                spread(column(runs, "first_plan"), ".1f"),
            ]
            for name, runs in figures["runs"].items()
        ),
        texts=2,
    )
    times = (show(run["reached"], ".1f", "never") for run in figures["runs"]["large"])
    yield f"On `large` it stops at {BEST_KNOWN['large']:,}. Seconds, by seed: {', '.join(times)}."
