"""Ranges of what each lane carries in all, and how to branch on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from operators.arrays import Ints
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.models.windows import Windows, stock_of


class Volumes(NamedTuple):
    """The plans in which each lane carries from `least` to `most` of each product."""

    least: Ints
    most: Ints


class Branching:
    """Divides sets of plans, and narrows each by the balances of the nodes."""

    def __init__(self, network: Network, windows: Windows) -> None:
        graph, self._windows = Graph(network), windows
        self._stocks = [stock_of(network, p + 1) for p in range(len(network.products))]
        nodes = np.arange(len(network.nodes))[:, None]
        self._signs = (graph.targets == nodes).astype(int) - (graph.sources == nodes)
        self._ends = graph.sources, graph.targets

    def root(self) -> Volumes | None:
        """Return the ranges that hold for all plans, or None if the balances rule out all."""
        most = np.zeros((len(self._windows), len(self._stocks) + 1), np.int32)
        for lane, windows in enumerate(self._windows):
            for product, window in windows.items():
                most[lane, product] = window.most_packages
        volumes = Volumes(np.zeros_like(most), most)
        products = range(1, most.shape[1])
        return volumes if all(self._narrow(volumes, product) for product in products) else None

    def divide(self, volumes: Volumes, lane: int, product: int, above: int) -> Iterator[Volumes]:
        """Yield the plans with a volume up to `above` and those with more, if there can be any."""
        lower = Volumes(volumes.least.copy(), volumes.most.copy())
        upper = Volumes(volumes.least.copy(), volumes.most.copy())
        lower.most[lane, product], upper.least[lane, product] = above, above + 1
        return (each for each in (lower, upper) if self._narrow(each, product))

    def _narrow(self, volumes: Volumes, product: int) -> bool:
        least, most = volumes.least[:, product], volumes.most[:, product]
        stock, (sources, targets) = self._stocks[product - 1], self._ends
        entering, leaving = self._signs > 0, self._signs < 0
        while True:
            # How far each node's closing level can rise from its lowest, and fall from its highest.
            room = stock.high - (stock.initial + entering @ least - leaving @ most)
            spare = stock.initial + entering @ most - leaving @ least - stock.low
            if min(room.min(), spare.min()) < 0 or (least > most).any():
                return False
            rise = np.minimum(room[targets], spare[sources])
            fall = np.minimum(spare[targets], room[sources])
            if (np.minimum(rise, fall) >= most - least).all():
                return True
            least[:], most[:] = np.maximum(least, most - fall), np.minimum(most, least + rise)
