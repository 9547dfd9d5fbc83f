"""CP-SAT on a shipment model. This side writes its job, and checks the plans that come back."""

import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

from benchmarks.suite.figures import column, least, show, spread, table
from benchmarks.suite.hints import first_fit
from benchmarks.suite.machine import PEERS
from benchmarks.suite.networks import BEST_KNOWN, PEER_SECONDS, checked_cost, contested, offer
from benchmarks.suite.run import BenchmarkRun, Figures, note
from problems.network import Batch, Network
from problems.network.graph import Graph
from problems.network.instance import FILLER
from problems.network.transport import solve_transport

PYTHON = PEERS / "bin" / "python"
_MOST_ROUTES, _EXTRA_LEGS = 3, 1
_TRACE_POINTS = 20


def measure(bench: BenchmarkRun) -> Figures:
    if not PYTHON.exists():
        raise SystemExit(f"{PYTHON} is missing. `make install-bench VENV={sys.prefix}` makes it.")
    seconds, runs = bench.pick(PEER_SECONDS, 1.5), {}
    for network in contested(bench):
        target = BEST_KNOWN["large"] if network.name == "large" else None
        job = write_job(network) | {"seconds": seconds, "target": target}
        runs[network.name] = [
            run_once(bench, network, job | {"seed": seed})
            for seed in bench.seeds(5 if network.name in BEST_KNOWN else 1)
        ]
    if all(run["status"] == "crashed" for each in runs.values() for run in each):
        raise SystemExit("CP-SAT crashed in every run.")
    return {"seconds": seconds, "runs": runs}


def write_job(network: Network) -> Figures:
    """The transportation LP fixes the shipments.

    As in all the contested networks, stock must start at sources and end in tanks that are free.
    """
    graph, contents = Graph(network), (*network.products, FILLER)
    tanks = {(tank.node, tank.product): tank for tank in network.tanks}
    shipments = []
    for order in solve_transport(network, graph).orders:
        tank = tanks[network.nodes[order.source].name, network.products[order.product]]
        routes = _routes(graph, order.source, order.target, network.last_slot - order.packages)
        fields = {"product": tank.product, "packages": order.packages, "routes": routes}
        shipments.append(fields | {"holding_cost": round(tank.holding_cost)})
    lanes = [
        {
            "source": source,
            "target": target,
            "length": pipe.length,
            "opposite": graph.lanes[target, source] if pipe.reversible else None,
            "tanks": {
                name: (tanks[target, name].capacity, round(tanks[target, name].holding_cost))
                for name in network.products
            },
        }
        for source, target, pipe in network.lanes
    ]
    return {
        "horizon": network.horizon,
        "lanes": lanes,
        "shipments": shipments,
        "contacts": [
            (*pair, round(network.interfaces.price(*pair)))
            for pair in product(contents, contents)
            if not network.interfaces.forbids(*pair)
        ],
        # Package i of a shipment, from 0, is held for departure + i - 1 slots.
        "fixed_cost": sum(
            each["holding_cost"] * each["packages"] * (each["packages"] - 3) // 2
            for each in shipments
        ),
    }


def _routes(graph: Graph, source: int, target: int, longest: int) -> list[list[int]]:
    """Return the lanes of the quickest route, and of the next few that are not far round."""
    ends = graph.sources, graph.targets
    lanes = {pair: at for at, pair in enumerate(zip(*ends, strict=True))}
    lengths = csr_array((graph.lengths.astype(float), ends), shape=graph.travel.shape)
    routes = []
    found = yen(lengths, source, target, _MOST_ROUTES, return_predecessors=True)
    for slots, before in zip(*found, strict=True):
        route, node = [], target
        while node != source:
            route.insert(0, lanes[before[node], node])
            node = before[node]
        if not routes or (slots <= longest and len(route) <= len(routes[0]) + _EXTRA_LEGS):
            routes.append(route)
    return routes


def run_once(bench: BenchmarkRun, network: Network, job: Figures) -> Figures:
    job = job | {"hints": first_fit(job)}
    # With -I, the folder of the model stays off its import path.
    command = [PYTHON, "-I", Path(__file__).with_name("cpsat_model.py")]
    process = subprocess.run(command, input=json.dumps(job), stdout=subprocess.PIPE, text=True)
    lines = [json.loads(line) for line in process.stdout.splitlines() if line.endswith("}")]
    found = [line for line in lines if "plan" in line]
    trace, plan = [], None
    for at in np.unique(np.linspace(len(found) - 1, 0, _TRACE_POINTS, dtype=int)) if found else ():
        candidate = [Batch(*batch) for batch in found[at].pop("plan")]
        trace.append(found[at] | {"cost": checked_cost(network, candidate)})
        plan = plan if trace[-1]["cost"] is None else candidate
    cost, target = offer(bench, network, plan), job["target"]
    status = "crashed" if process.returncode else lines[-1]["status"]
    note(f"{network.name}, seed {job['seed']}: {show(cost)} ({status})")
    feasible = [point for point in trace if point["cost"] is not None]
    return {
        "seed": job["seed"],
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
