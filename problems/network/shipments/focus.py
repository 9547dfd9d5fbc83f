"""The part of a network on which an island works while others work on the rest."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import squareform

from operators.arrays import Floats, Ints
from problems.network.graph import Graph


@dataclass(kw_only=True)
class Focus:
    """An arc of a circle of length 1, on which nodes that are near each other stand together."""

    positions: Floats
    first: float = 0.0
    share: float = 1.0

    @classmethod
    def of(cls, graph: Graph, targets: Ints) -> Self:
        """Arcs of one length hold about as many of the orders' `targets`."""
        apart = shortest_path(graph.matrix(graph.lengths.astype(float)), directed=False)
        apart = np.minimum(apart, graph.lengths.sum())
        order = leaves_list(linkage(squareform(apart), "average"))
        # Nodes without an order get a little room too, since moves may give them one.
        room = np.bincount(targets, minlength=len(order))[order] + 0.1
        positions = np.zeros(len(order))
        positions[order] = (room.cumsum() - room / 2) / room.sum()
        return cls(positions=positions)

    def covers(self, node: int) -> bool:
        return bool((self.positions[node] - self.first) % 1.0 < self.share)
