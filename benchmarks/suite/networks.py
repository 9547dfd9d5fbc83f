"""The networks of the comparison, and the best plan that anyone has found for each."""

from pathlib import Path

from benchmarks.suite.run import ROOT, BenchmarkRun
from problems.network import Network, check_plan, read_network, read_plan, write_network, write_plan
from problems.network.generator import generate_network
from problems.network.plan import Plan

BEST_KNOWN = {"large": 182_050, "regional": 380_050, "national": 2_416_470}
PEER_SECONDS = 60
_FIRST_SEED = 9001
# Hubs and products, from about the size of `large` to that of `national`.
_SIZES = ((2, 2), (2, 3), (2, 4), (3, 4), (3, 5), (4, 5), (5, 5), (6, 5), (7, 6), (8, 6))


def shipped_file(name: str) -> Path:
    return ROOT / "configs" / "instances" / f"{name}.toml"


def shipped(name: str) -> Network:
    return read_network(shipped_file(name))


def contested(bench: BenchmarkRun) -> list[Network]:
    """Return the networks on which the peers run: shipped ones, and then fresh ones."""
    fresh = [
        generate_network(seed, hubs=hubs, products=products)
        for seed, (hubs, products) in enumerate(bench.pick(_SIZES, _SIZES[:1]), _FIRST_SEED)
    ]
    return [*map(shipped, bench.pick(BEST_KNOWN, ["large"])), *fresh]


def cells(network: Network) -> int:
    return len(network.pipes) * network.horizon


def checked_cost(network: Network, plan: Plan | None) -> float | None:
    """Return the checker's cost of a plan, or None unless it is feasible."""
    verdict = None if plan is None else check_plan(network, plan)
    return verdict.cost if verdict and verdict.feasible else None


def offer(bench: BenchmarkRun, network: Network, plan: Plan | None) -> float | None:
    """Return the checked cost of a plan, and keep it beside its network if it is the best yet."""
    if (cost := checked_cost(network, plan)) is None:
        return None
    path = bench.out / "plans" / f"{network.name}.csv"
    record = checked_cost(network, read_plan(path)) if path.exists() else None
    if record is None or cost < record:
        path.parent.mkdir(exist_ok=True)
        write_network(network, path.with_suffix(".toml"))
        write_plan(plan, path)
    return cost
