"""The encoding of stoppable networks as the searches see it. Genes run slot by slot."""

from collections import Counter
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from operators.arrays import Genes, Ints, Records
from operators.encoding import Advice, Score
from operators.rng import Rng
from problems.network.arrays import order_table
from problems.network.encoding import PlanEncoding
from problems.network.graph import Graph
from problems.network.grids import clear, load_by_slot, save_by_slot, shuffle_turns
from problems.network.instance import FILLER, Network
from problems.network.plan import Batch, Plan, joined
from problems.network.stoppable import building, moves
from problems.network.stoppable.lines import Lines
from problems.network.stoppable.moves import WEIGHTS


@dataclass(kw_only=True)
class Pumping(PlanEncoding):
    moves: ClassVar[tuple[str, ...]] = tuple(WEIGHTS)

    lines: Lines
    orders: Records
    turns: Ints
    pipe_of_lane: Ints
    route: Ints

    def build(self, rng: Rng, greedy: bool) -> None:
        """The greedy plan sends one product after another, which saves contacts."""
        clear(self.lines.actions)
        if not greedy:
            building.fill_at_random(self.lines, rng)
            return
        shuffle_turns(self.turns, rng)
        products = self.lines.arrays.products
        first = rng.below(products)
        for step in range(products):
            for turn in self.turns:
                if self.orders[turn].product == 1 + (first + step) % products:
                    building.send(self.lines, self.orders[turn], self.pipe_of_lane, self.route, rng)

    def score(self) -> Score:
        return self.lines.score()

    def try_move(self, move: int, rng: Rng) -> Score:
        moves.make(self.lines, move, rng)
        return self.lines.change()

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        pipes = len(self.lines.pipes)
        self.lines.edit(locus % pipes, locus // pipes + 1, donor[locus])
        return self.lines.change()

    def keep(self) -> None:
        self.lines.keep()

    def undo(self) -> None:
        self.lines.undo()

    def repair(self, rng: Rng) -> None:
        building.repair(self.lines)

    def load(self, genes: Genes) -> None:
        load_by_slot(genes, self.lines.actions)

    def save(self, genes: Genes) -> None:
        save_by_slot(self.lines.actions, genes)

    def to_plan(self, network: Network, genes: Genes) -> Plan:
        contents, batches = (FILLER, *network.products), []
        for pipe, row in zip(network.pipes, genes.reshape(network.horizon, -1).T, strict=True):
            for slot in np.flatnonzero(row).tolist():
                inlet, outlet = (pipe.source, pipe.target)[:: np.sign(row[slot])]
                batches.append(Batch(inlet, outlet, contents[abs(row[slot]) - 1], slot + 1, 1))
        return joined(batches)

    def from_plan(self, network: Network, plan: Plan) -> Genes:
        genes = np.zeros((network.horizon, len(network.pipes)), np.int32)
        contents = {name: number for number, name in enumerate((FILLER, *network.products), 1)}
        ways = {
            lane[:2]: (pipe, 1 if lane.source == lane.pipe.source else -1)
            for lane, pipe in zip(network.lanes, self.pipe_of_lane, strict=True)
        }
        for batch in plan:
            if batch[:2] in ways and batch.product in contents:
                pipe, sign = ways[batch[:2]]
                first, end = (max(0, batch.first_slot - 1 + each) for each in (0, batch.packages))
                genes[first:end, pipe] = sign * contents[batch.product]
        return genes.ravel()

    def advice(self) -> Advice:
        lines = self.lines
        scale = lines.typical_cost()
        prices = np.append(lines.pumping, lines.tariff)
        return Advice(
            hot=0.6 * scale,
            cold=0.04 * lines.arrays.fine_cost(float(min(prices[prices > 0], default=0))),
            penalty=64 * scale / lines.tanks.closing_weight,
            hot_penalty=20 * scale / lines.tanks.closing_weight,
            pace=600_000 // (20 + lines.arrays.horizon),
            cooling_moves=200 * len(self.genes) ** 2,
            weights=WEIGHTS,
        )


def _with_pipes_emptied(network: Network) -> Network:
    """Count each pipe's fill as stock at its `to` end, to see what has to be sent where."""
    stocks = {node.name: Counter(node.initial) for node in network.nodes}
    for pipe in network.pipes:
        stocks[pipe.target].update(product for product in pipe.fill or () if product != FILLER)
    nodes = [node.model_copy(update={"initial": dict(stocks[node.name])}) for node in network.nodes]
    return Network.model_validate(network.model_dump() | {"nodes": nodes})


def create(network: Network) -> Pumping:
    graph = Graph(network)
    orders = order_table(_with_pipes_emptied(network), graph)
    pipe_of_lane = [at for at, pipe in enumerate(network.pipes) for _ in range(1 + pipe.reversible)]
    return Pumping(
        genes=np.zeros(network.horizon * len(network.pipes), np.int32),
        lines=Lines.of(network, graph),
        orders=orders,
        turns=np.zeros(len(orders), np.int32),
        pipe_of_lane=np.array(pipe_of_lane, np.int32),
        route=np.zeros(len(network.nodes), np.int32),
    )
