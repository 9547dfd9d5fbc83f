"""The shipments that a transportation problem asks for, with their routes and prices."""

from itertools import product as pairs
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import yen

from operators.arrays import Counts
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.rules import NO_PRODUCT, Contacts
from problems.network.nodes import UNLIMITED, Tank
from problems.network.plan import Batch, Plan, joined
from problems.network.transport import solve_transport

_MOST_ROUTES, _EXTRA_LEGS = 3, 1
# The tolerances of a solver are absolute, so it gets costs of one size whatever their unit.
_PENALTY_IN_UNITS = 10_000

Route = tuple[int, ...]
"""Lanes, in the order of travel."""
Itinerary = tuple[tuple[int, int], ...]
"""The lane and the first slot of each leg."""
Timetable = dict[int, Itinerary]
"""By the number of the shipment."""


class Shipment(NamedTuple):
    """Products count from 1, as 0 is filler."""

    product: int
    source: int
    target: int
    packages: int
    routes: tuple[Route, ...]


class Shipping:
    """What all timetables of a network share.

    `penalty` is above all that moving a package can cost. It is the price of a forbidden contact,
    and of a package beyond a tank's limit for a slot. `late_price` is that of each slot by which a
    shipment passes the horizon. It starts low enough for a search to pass through late timetables.
    """

    def __init__(self, network: Network) -> None:
        graph, contacts = Graph(network), Contacts(network)
        self.network = network
        self.sources: list[int] = graph.sources.tolist()
        self.targets: list[int] = graph.targets.tolist()
        self.lengths: list[int] = graph.lengths.tolist()
        self.opposites: list[int] = graph.opposites.tolist()
        self.shipments = []
        for product, source, target, packages in solve_transport(network, graph).orders:
            routes = _routes(graph, source, target, network.last_slot - packages)
            self.shipments.append(Shipment(product + 1, source, target, packages, routes))
        contents = list(pairs(range(len(contacts.names)), repeat=2))
        legs = max((len(route) for each in self.shipments for route in each.routes), default=0)
        dearest = max(contacts.price(*pair) for pair in contents)
        holding = network.horizon * max(tank.holding_cost for tank in network.tanks)
        self.penalty = (2 * legs * dearest + holding) or 1.0
        self.prices = {
            pair: self.penalty if contacts.forbids(*pair) else contacts.price(*pair)
            for pair in contents
        }
        self.late_price = (1.5 * dearest + holding / 4) or 1.0
        self.unit = self.penalty / _PENALTY_IN_UNITS
        self.idle_cost = network.horizon * sum(t.holding_cost * t.initial for t in network.tanks)
        """The cost of moving nothing."""
        self.limits = self._limits_at_risk()
        """By node and product, the lowest and highest change of level after each slot from 1."""

    def tank(self, node: int, product: int) -> Tank:
        return self.network.tanks[node * len(self.network.products) + product - 1]

    def pipe(self, lane: int) -> int:
        """Return a number that is the same for both directions of a pipe."""
        return max(lane, self.opposites[lane])

    def holding_costs(self, shipment: Shipment, lane: int) -> tuple[float, float]:
        """Return the price of holding a package at the source of a lane, and at its target."""
        source, target = self.sources[lane], self.targets[lane]
        return (
            self.tank(source, shipment.product).holding_cost,
            self.tank(target, shipment.product).holding_cost,
        )

    def longest_wait(self, shipment: Shipment, lane: int) -> int:
        """Return how long a shipment can wait for a lane, in a tank that is otherwise empty."""
        room = self.tank(self.sources[lane], shipment.product).capacity
        return UNLIMITED if shipment.packages <= room else room

    def saving(self, first: int, then: int) -> float:
        """Return what two batches save by touching, and so having no filler between them."""
        prices = self.prices
        return prices[first, NO_PRODUCT] + prices[NO_PRODUCT, then] - prices[first, then]

    def slots_late(self, shipment: Shipment, itinerary: Itinerary) -> int:
        """Return by how many slots the last package arrives after the end."""
        lane, slot = itinerary[-1]
        return max(0, slot + shipment.packages - 1 + self.lengths[lane] - self.network.last_slot)

    def deadline(self, timetable: Timetable) -> int:
        """Return the last slot for arrivals, which is after the end while any shipment is late."""
        late = (self.slots_late(self.shipments[n], each) for n, each in timetable.items())
        return self.network.last_slot + max(late, default=0)

    def is_late(self, timetable: Timetable) -> bool:
        return self.deadline(timetable) > self.network.last_slot

    def level_changes(self, shipment: Shipment, itinerary: Itinerary) -> dict[int, Counts]:
        """Return what a shipment adds to the level after each slot, at the nodes in `limits`."""
        never, changes = self.network.last_slot + 1, {}
        nodes = [shipment.source, *(self.targets[lane] for lane, _ in itinerary)]
        arrivals = [never, *(slot + self.lengths[lane] for lane, slot in itinerary)]
        departures = [*(slot for _, slot in itinerary), never]
        for node, *slots in zip(nodes, arrivals, departures, strict=True):
            if slots[0] != slots[1] and (node, shipment.product) in self.limits:
                came, left = (np.arange(2 - slot, never + 1 - slot) for slot in slots)
                changes[node] = came.clip(0, shipment.packages) - left.clip(0, shipment.packages)
        return changes

    def plan(self, timetable: Timetable) -> Plan:
        lanes, names = self.network.lanes, self.network.products
        return joined(
            Batch(*lanes[lane][:2], names[shipment.product - 1], slot, shipment.packages)
            for number, shipment in enumerate(self.shipments)
            for lane, slot in timetable[number]
        )

    def _limits_at_risk(self) -> dict[tuple[int, int], tuple[Counts, Counts]]:
        """Leave out the tanks that keep their limits however the shipments are timed."""
        gains, losses = np.zeros((2, len(self.network.nodes), len(self.network.products) + 1), int)
        for product, source, _, packages, routes in self.shipments:
            losses[source, product] += packages
            gains[list({self.targets[at] for route in routes for at in route}), product] += packages
        limits = {}
        for node, product in np.argwhere(gains + losses).tolist():
            tank = self.tank(node, product)
            ranges = [tank.range_in(slot) for slot in range(1, self.network.last_slot + 1)]
            low, high = np.array(ranges).T - tank.initial
            if low.max() > -losses[node, product] or high.min() < gains[node, product]:
                limits[node, product] = low, high
        return limits


def _routes(graph: Graph, source: int, target: int, longest: int) -> tuple[Route, ...]:
    """Return the quickest route, and the next few that are neither too slow nor far round."""
    lanes = {ends: lane for lane, ends in enumerate(zip(graph.sources, graph.targets, strict=True))}
    lengths = graph.matrix(graph.lengths.astype(float))
    routes: list[Route] = []
    found = yen(lengths, source, target, _MOST_ROUTES, return_predecessors=True)
    for slots, before in zip(*found, strict=True):
        route: Route = ()
        node = target
        while node != source:
            route, node = (lanes[before[node], node], *route), before[node]
        if not routes or (slots <= longest and len(route) <= len(routes[0]) + _EXTRA_LEGS):
            routes.append(route)
    return tuple(routes)
