"""When, and how much, each lane can carry of each product in any feasible plan.

Nothing here assumes that a plan is sensible: sending stock round a loop can save holding cost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from operators.arrays import Floats
from problems.network.graph import Graph
from problems.network.instance import Network

Mask = NDArray[np.bool_]


class Window(NamedTuple):
    slots: range
    most_packages: int
    longest_batch: int


Windows = list[dict[int, Window]]
"""For each lane, the products that it may carry. They count from 1, as 0 is filler."""


class Stock(NamedTuple):
    """One product's tanks, by node. Each closes between `low` and `high`."""

    initial: Floats
    minimum: Floats
    low: Floats
    high: Floats


def stock_of(network: Network, product: int) -> Stock:
    tanks = network.tanks[product - 1 :: len(network.products)]
    rows = [(tank.initial, tank.minimum, *tank.closing_range(network.last_slot)) for tank in tanks]
    return Stock(*np.array(rows, float).T)


def open_windows(network: Network) -> Windows:
    """Allow every launch that arrives in time (equation 2.76)."""
    products = range(1, len(network.products) + 1)
    spans = (range(1, network.last_slot - lane.pipe.length + 1) for lane in network.lanes)
    return [
        dict.fromkeys(products, Window(slots, len(slots), len(slots))) if slots else {}
        for slots in spans
    ]


def tight_windows(network: Network) -> Windows:
    """Allow only launches that stock can reach, and that can reach a tank to close in."""
    graph = Graph(network)
    windows: Windows = [{} for _ in network.lanes]
    detours = _detours(graph)
    for product in range(1, len(network.products) + 1):
        stock, usable = stock_of(network, product), np.ones(len(windows), bool)
        # Closing one lane can leave others without a use.
        while True:
            found = _windows(graph, stock, usable, detours, network.last_slot)
            if len(found) == usable.sum():
                break
            usable = np.isin(np.arange(len(windows)), list(found))
        for lane, window in found.items():
            windows[lane][product] = window
    return windows


def _lengths(graph: Graph, usable: Mask) -> csr_array:
    return graph.matrix(graph.lengths.astype(float), usable)


def _detours(graph: Graph) -> list[float]:
    """Return the fewest slots in which a package can come round to join its own batch again.

    It cannot come back through the same pipe, where it would meet that batch head-on.
    """
    lanes = np.arange(len(graph.lengths))
    return [
        graph.lengths[lane]
        + dijkstra(_lengths(graph, lanes != graph.opposites[lane]), indices=target)[source]
        for lane, source, target in zip(lanes, graph.sources, graph.targets, strict=True)
    ]


def _windows(
    graph: Graph, stock: Stock, usable: Mask, detours: list[float], last_slot: int
) -> dict[int, Window]:
    travel = dijkstra(_lengths(graph, usable))
    reaches, spare = np.isfinite(travel), np.maximum(0, stock.initial - stock.minimum)
    from_stock = travel[spare > 0].min(axis=0, initial=np.inf)
    to_room = travel[:, stock.high > stock.minimum].min(axis=1, initial=np.inf)
    found = {}
    for lane in np.flatnonzero(usable).tolist():
        source, target, length = graph.sources[lane], graph.targets[lane], graph.lengths[lane]
        first, last = 1 + from_stock[source], last_slot - length - to_room[target]
        if first > last:
            continue
        upstream, downstream = reaches[:, source], reaches[target]
        packages, span = spare[upstream].sum(), last - first + 1
        if reaches[target, source]:
            most = min(span, packages * np.ceil(span / (length + travel[target, source])))
        else:
            given = (stock.initial - stock.low)[upstream].sum()
            most = min(span, packages, given, (stock.high - stock.initial)[downstream].sum())
        if most > 0:
            longest = min(most, packages) if detours[lane] > packages else most
            found[lane] = Window(range(int(first), int(last) + 1), int(most), int(longest))
    return found
