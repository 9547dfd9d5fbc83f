"""The network cut into hubs, whose costs add up to that of a plan.

A node that only sends or only receives is a terminal. Its holding cost is linear in the launches,
so the hub at the other end of each lane bears it. Two hubs each pay half for the lane between them.
"""

from dataclasses import dataclass

import numpy as np

from operators.arrays import Floats, Ints, Records, records
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.hubs.tours import Tours, bit
from problems.network.models.hubs.volumes import Volumes
from problems.network.models.windows import Mask, Windows
from problems.network.nodes import Tank

NO_PORT = -1


@dataclass(kw_only=True)
class Hub:
    """A node and its lanes, which are its ports, with the inward ones first.

    Slots are those in which packages pass the hub: an inward port counts arrivals. They go on to
    `horizon + 2`, when the filler after the last arrival has come.
    """

    horizon: int
    tours: Tours
    ports: Records
    """The `lane`, its `length`, its `sign` (1 if inward), the slots by which a launch is `early`,
    the hub's `share` of its contacts, whether the last can be `free`, and the `opposite` port."""
    windows: Records
    """By port and product: the `first` and `last` slot."""
    launch_cost: Floats
    """By port, content and slot: what a package adds to the terminal's holding cost."""
    launches_cost: Floats
    """By port, slot and number: the least that so many packages can add from that slot on."""
    tanks: Records
    """By product: the `initial` level, the `holding` cost, and the `total` in the network."""
    limits: Records
    """By product and slot: the `low` and `high` level."""
    shortfall: Ints
    """By port, product and slot: what all lanes together must have brought to its terminal."""


def find_hubs(graph: Graph, windows: Windows) -> tuple[Mask, Mask]:
    """Return whether each node is a hub, and whether each lane is shared by two."""
    live, nodes = np.array([bool(each) for each in windows], bool), np.arange(len(graph.nodes))
    is_hub = np.isin(nodes, graph.sources[live]) & np.isin(nodes, graph.targets[live])
    # A lane between two terminals needs a hub too.
    is_hub[graph.sources[live & ~is_hub[graph.targets]]] = True
    return is_hub, live & is_hub[graph.sources] & is_hub[graph.targets]


class Decomposition:
    """The hubs of a network, and what is known of their costs without a schedule."""

    def __init__(self, network: Network, windows: Windows) -> None:
        self.network, self.windows, self.graph = network, windows, Graph(network)
        self.tours = Tours.of(network)
        self._live = np.array([bool(products) for products in windows], bool)
        is_hub, self.shared = find_hubs(self.graph, windows)
        self.hubs = [self._hub(node) for node in np.flatnonzero(is_hub).tolist()]
        self._terminals = [
            (tank, product, self.graph.sources == node)
            for node in np.flatnonzero(~is_hub).tolist()
            for product, tank in enumerate(self._tanks(node), 1)
            if tank.holding_cost and tank.initial
        ]

    def idle_cost(self, volumes: Volumes) -> float:
        """Return the least that no hub bears: holding the stock that never leaves a terminal."""
        total = 0.0
        for tank, product, leaving in self._terminals:
            kept = tank.initial - int(volumes.most[leaving, product].sum())
            low = min(tank.initial, tank.closing_range(self.network.last_slot)[0])
            total += tank.holding_cost * self.network.horizon * max(kept, low)
        return total

    def floors(self, volumes: Volumes) -> Floats:
        """Return the least that each hub's lanes can cost, each taken alone."""
        bits = np.array([bit(content) for content in range(volumes.least.shape[1])])
        needed, allowed = (volumes.least > 0) @ bits, (volumes.most > 0) @ bits
        packages = np.minimum(volumes.least.sum(axis=1), self.network.last_slot)
        floors = []
        for hub in self.hubs:
            ports = np.asarray(hub.ports)
            lanes = ports["lane"]
            contacts = self.tours.cheapest[ports["free"], allowed[lanes], needed[lanes], 0]
            holding = hub.launches_cost[np.arange(len(lanes)), 1, packages[lanes]]
            floors.append(ports["share"] @ contacts + holding.sum())
        return np.array(floors)

    def _tanks(self, node: int) -> tuple[Tank, ...]:
        count = len(self.network.products)
        return self.network.tanks[node * count : (node + 1) * count]

    def _hub(self, node: int) -> Hub:
        network, ports = self.network, self._ports(node)
        contents, slots = len(network.products) + 1, network.horizon + 4
        hub = Hub(
            horizon=network.horizon,
            tours=self.tours,
            ports=ports,
            windows=records((len(ports), contents), first=np.int32, last=np.int32),
            launch_cost=np.full((len(ports), contents, slots), np.inf),
            launches_cost=np.full((len(ports), slots, slots), np.inf),
            tanks=records(contents, initial=np.int64, holding=np.float64, total=np.int64),
            limits=records((contents, slots), low=np.int32, high=np.int32),
            shortfall=np.zeros((len(ports), contents, slots), np.int32),
        )
        for product, tank in enumerate(self._tanks(node), 1):
            total = sum(each.initial for each in network.tanks[product - 1 :: contents - 1])
            hub.tanks[product] = tank.initial, tank.holding_cost, total
            hub.limits[product, 1:] = [tank.range_in(slot) for slot in range(1, slots)]
            hub.limits[product, network.last_slot :] = tank.closing_range(network.last_slot)
        for port in range(len(ports)):
            self._add_launches(hub, port)
        hub.launch_cost[:, 0] = hub.launches_cost[:, :, 0] = 0
        lowest = hub.launch_cost[:, 1:].min(axis=1)
        for slot in reversed(range(slots - 1)):
            later = hub.launches_cost[:, slot + 1]
            now = lowest[:, slot, None] + later[:, :-1]
            hub.launches_cost[:, slot, 1:] = np.minimum(now, later[:, 1:])
        return hub

    def _ports(self, node: int) -> Records:
        graph = self.graph
        inward = np.flatnonzero(self._live & (graph.targets == node)).tolist()
        lanes = inward + np.flatnonzero(self._live & (graph.sources == node)).tolist()
        whole = dict.fromkeys(("lane", "length", "sign", "early", "free", "opposite"), np.int64)
        ports = records(len(lanes), **whole, share=np.float64)
        ports.lane, ports.length = lanes, graph.lengths[lanes]
        ports.sign = np.where(np.isin(lanes, inward), 1, -1)
        ports.early, ports.free = ports.length * (ports.sign > 0), ports.length == 1
        ports.opposite = [lanes.index(x) if x in lanes else NO_PORT for x in graph.opposites[lanes]]
        ports.share = np.where(self.shared[lanes], 0.5, 1)
        return ports

    def _add_launches(self, hub: Hub, port: int) -> None:
        lane, length, early = (hub.ports[port][name] for name in ("lane", "length", "early"))
        far = self._tanks(self.graph.sources[lane] if early else self.graph.targets[lane])
        for product, window in self.windows[lane].items():
            launches, tank = np.array(window.slots), far[product - 1]
            hub.windows[port, product] = launches[0] + early, launches[-1] + early
            held = launches - 1 if early else self.network.last_slot - launches - length
            rate = 0 if self.shared[lane] else tank.holding_cost
            hub.launch_cost[port, product, launches + early] = rate * held
            for slot, level in () if early or self.shared[lane] else tank.due:
                since = hub.shortfall[port, product, max(0, slot - length) :]
                np.maximum(since, level - tank.initial, out=since)
