"""A network as the arrays that its compiled encodings read.

Products are numbered from 1, and 0 is filler. Slots keep their own numbers, from 1.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Floats, Ints, Records, records
from problems.network.graph import Graph
from problems.network.instance import FILLER, Network
from problems.network.nodes import UNLIMITED
from problems.network.plan import Plan
from problems.network.transport import solve_transport

FAR = 10**8
"""The travel time to a node that is out of reach."""

# A forbidden contact saves up to two others, so it must weigh more than one stray package.
_FORBIDDEN_WEIGHT = 3


@dataclass(kw_only=True)
class NetworkArrays:
    """Compiled code reads the fields. The methods are for setting up."""

    horizon: int
    products: int
    lanes: Records
    """`source`, `target`, `length`, and the `opposite` lane of a reversible pipe, or -1."""
    exits: Ints
    """The lanes, ordered by the node that they leave."""
    first_exit: Ints
    travel: Ints
    contact_cost: Floats
    forbidden: Floats
    tanks: Records
    """By node and product: `initial`, `capacity`, `holding`, `lowest` and `highest` at closing."""
    floor: Ints
    """By node, product and slot: the least level that the tank's limits allow."""
    ceiling: Ints

    @classmethod
    def of(cls, network: Network, graph: Graph) -> Self:
        contents, rules = (FILLER, *network.products), network.interfaces
        lanes = records(
            len(network.lanes), source=np.int32, target=np.int32, length=np.int32, opposite=np.int32
        )
        lanes["source"], lanes["target"] = graph.sources, graph.targets
        lanes["length"], lanes["opposite"] = graph.lengths, graph.opposites
        exits = np.argsort(graph.sources, kind="stable").astype(np.int32)
        first_exit = np.searchsorted(graph.sources[exits], np.arange(len(network.nodes) + 1))
        tanks, floor, ceiling = _tanks(network)
        return cls(
            horizon=network.horizon,
            products=len(network.products),
            lanes=lanes,
            exits=exits,
            first_exit=first_exit.astype(np.int32),
            travel=np.minimum(graph.travel, FAR).astype(np.int32),
            contact_cost=np.array([[rules.price(a, b) for b in contents] for a in contents], float),
            forbidden=_FORBIDDEN_WEIGHT
            * np.array([[rules.forbids(a, b) for b in contents] for a in contents], float),
            tanks=tanks,
            floor=floor,
            ceiling=ceiling,
        )

    def passable(self) -> NDArray[np.bool_]:
        """Tell for each node whether it has both a way in and a way out."""
        nodes = np.arange(len(self.tanks))
        return np.isin(nodes, self.lanes["source"]) & np.isin(nodes, self.lanes["target"])

    def typical_cost(self, pumping: float = 0.0) -> float:
        """Return the size of a typical step in cost, for temperatures. It is 1 if all is free."""
        contacts = self.contact_cost[self.contact_cost > 0]
        holding = self.tanks["holding"][self.tanks["holding"] > 0]
        # About ten packages held for ten slots, for networks in which contacts cost little.
        by_holding = 100 * float(np.quantile(holding, 0.25)) if len(holding) else 0.0
        return max(float(contacts.mean()) if len(contacts) else 0.0, by_holding, pumping) or 1.0

    def fine_cost(self, pumping: float = 0.0) -> float:
        """Return the step that the cold end must resolve: a contact, a small delay, or pumping."""
        contacts, holding = self.contact_cost, self.tanks["holding"]
        if contacts.any():
            return float(contacts[contacts > 0].mean())
        return 30 * float(holding[holding > 0].min()) if holding.any() else pumping or 1.0


def _tanks(network: Network) -> tuple[Records, Ints, Ints]:
    shape = len(network.nodes), 1 + len(network.products)
    whole = dict.fromkeys(("initial", "capacity", "lowest", "highest"), np.int32)
    tanks = records(shape, holding=float, **whole)
    floor = np.zeros((*shape, network.last_slot + 1), np.int32)
    ceiling = np.full_like(floor, UNLIMITED)
    for index, tank in enumerate(network.tanks):
        node, product = divmod(index, len(network.products))
        closing = tank.closing_range(network.last_slot)
        tanks[node, 1 + product] = (tank.holding_cost, tank.initial, tank.capacity, *closing)
        for limit in tank.limits():
            slots = node, 1 + product, slice(limit.first, limit.last + 1)
            floor[slots] = np.maximum(floor[slots], limit.lowest)
            ceiling[slots] = np.minimum(ceiling[slots], limit.highest)
    return tanks, floor, ceiling


def order_table(network: Network, graph: Graph) -> Records:
    """Return the transportation problem's orders: `product`, `source`, `target` and `packages`."""
    found = solve_transport(network, graph).orders
    fields = dict.fromkeys(("product", "source", "target", "packages"), np.int32)
    orders = records(len(found), **fields)
    orders[:] = [order._replace(product=order.product + 1) for order in found]
    return orders


def launches(network: Network, plan: Plan) -> list[tuple[int, int, int]]:
    """Return the slot, lane and product of each package that a plan can launch, in time order."""
    lanes = {lane[:2]: number for number, lane in enumerate(network.lanes)}
    products = {name: number for number, name in enumerate(network.products, 1)}
    found = []
    for batch in plan:
        if batch[:2] in lanes and batch.product in products:
            lane = lanes[batch[:2]]
            end = network.last_slot - network.lanes[lane].pipe.length + 1
            slots = range(max(1, batch.first_slot), min(batch.first_slot + batch.packages, end))
            found += [(slot, lane, products[batch.product]) for slot in slots]
    return sorted(found)
