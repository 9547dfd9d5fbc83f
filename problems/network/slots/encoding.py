"""The slot encoding as the searches see it. Genes run slot by slot, as in thesis 4.3.1."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from operators.arrays import Genes, Ints, Records
from operators.encoding import Advice, Score
from operators.rng import Rng
from problems.network.arrays import NetworkArrays, launches, order_table
from problems.network.encoding import PlanEncoding
from problems.network.graph import Graph
from problems.network.grids import load_by_slot, save_by_slot
from problems.network.instance import Network
from problems.network.plan import Batch, Plan, joined
from problems.network.slots import moves
from problems.network.slots.building import fill_at_random, fill_by_first_fit
from problems.network.slots.matrix import Matrix
from problems.network.slots.repair import Windows, repair

_KINDS = ("swap", "change", "insert")
_SWAP, _CHANGE, _INSERT = range(len(_KINDS))
_MOVES = tuple(
    (kind, order) for kind in range(len(_KINDS)) for order in range(2 if kind == _SWAP else 1, 7)
)
_WEIGHTS = {"swap2": 24, "change1": 4, "change2": 8, "change3": 1, "insert1": 8, "insert4": 1}


@dataclass(kw_only=True)
class Slots(PlanEncoding):
    moves: ClassVar[tuple[str, ...]] = tuple(f"{_KINDS[kind]}{order}" for kind, order in _MOVES)

    matrix: Matrix
    windows: Windows
    orders: Records
    turns: Ints

    def build(self, rng: Rng, greedy: bool) -> None:
        if greedy:
            fill_by_first_fit(self.matrix, self.orders, self.turns, rng)
        else:
            fill_at_random(self.matrix.cells, self.windows, rng)

    def score(self) -> Score:
        return self.matrix.score()

    def try_move(self, move: int, rng: Rng) -> Score:
        kind, order = _MOVES[move]
        if kind == _SWAP:
            moves.swap(self.matrix, self.windows, order, rng)
        elif kind == _CHANGE:
            moves.change(self.matrix, self.windows, order, rng)
        else:
            moves.insert(self.matrix, self.windows, order, rng)
        return self.matrix.change(self.penalty, self.allowance)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        lanes = len(self.matrix.cells)
        self.matrix.edit(locus % lanes, locus // lanes + 1, donor[locus])
        return self.matrix.change(self.penalty, self.allowance)

    def keep(self) -> None:
        self.matrix.keep()

    def undo(self) -> None:
        self.matrix.undo()

    def repair(self, rng: Rng) -> None:
        repair(self.matrix.cells, self.windows)

    def load(self, genes: Genes) -> None:
        load_by_slot(genes, self.matrix.cells)

    def save(self, genes: Genes) -> None:
        save_by_slot(self.matrix.cells, genes)

    def to_plan(self, network: Network, genes: Genes) -> Plan:
        return joined(
            Batch(lane.source, lane.target, network.products[product - 1], slot, 1)
            for lane, row in zip(network.lanes, genes.reshape(network.horizon, -1).T, strict=True)
            for slot, product in enumerate(row.tolist(), 1)
            if product
        )

    def from_plan(self, network: Network, plan: Plan) -> Genes:
        genes = np.zeros((network.horizon, len(network.lanes)), np.int32)
        for slot, lane, product in launches(network, plan):
            genes[slot - 1, lane] = product
        return genes.ravel()

    def advice(self) -> Advice:
        scale = self.matrix.arrays.typical_cost()
        return Advice(
            hot=0.9 * scale,
            cold=0.15 * self.matrix.arrays.fine_cost(),
            penalty=16 * scale / self.matrix.tanks.closing_weight,
            hot_penalty=2 * scale / self.matrix.tanks.closing_weight,
            pace=50_000,
            cooling_moves=100 * len(self.genes) ** 2,
            weights={name: _WEIGHTS.get(name, 0) for name in self.moves},
        )


def create(network: Network) -> Slots:
    graph = Graph(network)
    arrays, orders = NetworkArrays.of(network, graph), order_table(network, graph)
    return Slots(
        genes=np.zeros(network.horizon * len(network.lanes), np.int32),
        matrix=Matrix.of(arrays),
        windows=Windows.of(arrays),
        orders=orders,
        turns=np.zeros(len(orders), np.int32),
    )
