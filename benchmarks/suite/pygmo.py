"""pygmo's archipelago on the slot matrix of `large`, with an objective compiled by Numba."""

import time
from collections.abc import Iterator

import numba
import numpy as np
import pygmo

from benchmarks.suite.figures import column, show, spread, table
from benchmarks.suite.networks import shipped
from benchmarks.suite.run import BenchmarkRun, Figures
from problems.network import Batch, Network, check_plan
from problems.network.graph import Graph
from problems.network.instance import FILLER

_PENALTY = 10_000.0
_HOT, _COLD = 10_000.0, 500.0
_POPULATION = 20
_EPOCHS = 10
_ALGORITHMS = ("simulated_annealing", "sga")


@numba.njit(cache=True)
def _objective(genes, lanes, prices, tanks):
    """Return the cost plus the penalty for head-on meetings and levels out of limits."""
    horizon, products = len(genes) // len(lanes), len(prices) - 1
    inflow = np.zeros((len(tanks), horizon + 2), np.int32)
    cost, violation = 0.0, 0
    for lane in range(len(lanes)):
        source, target, length, opposite = lanes[lane]
        previous = 0
        for slot in range(1, horizon + 1):
            product = min(int(genes[lane * horizon + slot - 1]), products)
            if slot + length > horizon + 1:
                product = 0
            cost += prices[previous, product]
            previous = product
            if product:
                inflow[source * products + product - 1, slot] -= 1
                inflow[target * products + product - 1, slot + length] += 1
                if opposite > lane:
                    for other in range(max(0, slot - length), slot + length - 1):
                        if other + length <= horizon and genes[opposite * horizon + other] >= 1:
                            violation += 1
    for tank in range(len(tanks)):
        level, capacity, holding_cost, final = tanks[tank]
        held = 0
        for slot in range(1, horizon + 2):
            level += inflow[tank, slot]
            held += level
            violation += max(0, -level) + max(0, level - capacity)
        cost += holding_cost * (held - level)
        violation += abs(level - final) * horizon // 2
    return cost + _PENALTY * violation


class SlotMatrix:
    """A pygmo problem. Its annealer takes only real variables, which are rounded down."""

    def __init__(self, network: Network, whole: bool) -> None:
        graph, contents = Graph(network), (FILLER, *network.products)
        self.size, self.whole = len(network.lanes) * network.horizon, whole
        self.top = len(network.products) + (not whole)
        self.lanes = np.column_stack([graph.sources, graph.targets, graph.lengths, graph.opposites])
        self.prices = np.array(
            [[network.interfaces.price(first, then) for then in contents] for first in contents]
        )
        self.tanks = np.array(
            [
                [each.initial, each.capacity, each.holding_cost, each.final]
                for each in network.tanks
            ],
            np.int64,
        )

    def fitness(self, genes: np.ndarray) -> tuple[float]:
        return (_objective(genes, self.lanes, self.prices, self.tanks),)

    def get_bounds(self) -> tuple[list[int], list[int]]:
        return [0] * self.size, [self.top] * self.size

    def get_nix(self) -> int:
        return self.size * self.whole


def to_plan(network: Network, genes: np.ndarray) -> list[Batch]:
    rows = np.minimum(genes.astype(int), len(network.products)).reshape(-1, network.horizon)
    return [
        Batch(lane.source, lane.target, network.products[product - 1], slot, 1)
        for lane, row in zip(network.lanes, rows, strict=True)
        for slot, product in enumerate(row[: network.last_slot - lane.pipe.length], 1)
        if product
    ]


def measure(bench: BenchmarkRun) -> Figures:
    network, figures = shipped("large"), {}
    brief, long = bench.pick((50_000, 1_200_000), (5_000, 10_000))
    pygmo.mp_island.init_pool(2)
    for name in _ALGORITHMS:
        # This run starts the processes and loads the compiled objective.
        _evolve(network, name, seed=0, islands=2, epochs=2, evaluations=2_000)
        figures[name] = {
            "one_island": [
                _evolve(network, name, seed, islands=1, epochs=1, evaluations=brief)
                for seed in bench.seeds()
            ],
            "two_islands": _evolve(network, name, 1, islands=2, epochs=_EPOCHS, evaluations=long),
        }
    pygmo.mp_island.shutdown_pool()
    return figures


def _evolve(
    network: Network, name: str, seed: int, *, islands: int, epochs: int, evaluations: int
) -> Figures:
    """Give each island about that many evaluations, with migration between epochs."""
    problem = SlotMatrix(network, whole=name == "sga")
    archipelago = pygmo.archipelago(
        n=islands,
        t=pygmo.ring(),
        udi=pygmo.mp_island(),
        algo=pygmo.null_algorithm(),
        prob=problem,
        pop_size=_POPULATION,
        seed=seed,
    )
    temperatures, share = np.geomspace(_HOT, _COLD, epochs + 1), evaluations // epochs
    began = time.perf_counter()
    for epoch in range(epochs):
        for number, island in enumerate(archipelago):
            stream = (seed * epochs + epoch) * islands + number
            if problem.whole:
                search = pygmo.sga(gen=share // _POPULATION, m=2 / problem.size, seed=stream)
            else:
                # The annealer starts afresh at each call, so each epoch gets its own stretch.
                hot, cold = temperatures[epoch : epoch + 2]
                sweeps = max(1, share // problem.size)
                search = pygmo.simulated_annealing(hot, cold, sweeps, 1, 1, seed=stream)
            island.set_algorithm(pygmo.algorithm(search))
        archipelago.evolve()
        archipelago.wait_check()
    seconds = time.perf_counter() - began
    populations = [island.get_population() for island in archipelago]
    best = min(populations, key=lambda population: population.champion_f[0])
    verdict = check_plan(network, to_plan(network, best.champion_x))
    return {
        "seconds": seconds,
        "rate": sum(each.problem.get_fevals() - _POPULATION for each in populations) / seconds,
        "cost": verdict.cost if verdict.feasible else None,
        "broken_rules": len(verdict.broken),
    }


def describe(figures: Figures) -> Iterator[str]:
    yield "## pygmo on the slot matrix of `large`"
    yield table(
        [
            "Algorithm",
            "Seeds",
            "Evaluations a second, one island",
            "One run of two islands, s",
            "Its feasible plan",
            "Rules that its best breaks",
        ],
        (
            [
                f"`{name}`",
                len(runs["one_island"]),
                spread(column(runs["one_island"], "rate")),
                show(runs["two_islands"]["seconds"], ".1f"),
                show(runs["two_islands"]["cost"]),
                runs["two_islands"]["broken_rules"],
            ]
            for name, runs in figures.items()
        ),
    )
