"""The network by numbers: which lanes join which nodes, and how far apart nodes are."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from operators.arrays import Floats
from problems.network.instance import Network


class Graph:
    """Nodes and lanes are numbered in the order of `network.nodes` and `network.lanes`."""

    def __init__(self, network: Network) -> None:
        self.nodes = {node.name: number for number, node in enumerate(network.nodes)}
        self.lanes = {lane[:2]: number for number, lane in enumerate(network.lanes)}
        self.sources = np.array([self.nodes[lane.source] for lane in network.lanes], np.int32)
        self.targets = np.array([self.nodes[lane.target] for lane in network.lanes], np.int32)
        self.lengths = np.array([lane.pipe.length for lane in network.lanes], np.int32)
        self.opposites = np.array(
            [
                self.lanes[lane.target, lane.source] if lane.pipe.reversible else -1
                for lane in network.lanes
            ],
            np.int32,
        )

    def matrix(self, weights: Floats, usable: NDArray[np.bool_] | None = None) -> csr_array:
        """Return the weight of each lane, or of each usable one, by its source and target."""
        kept = slice(None) if usable is None else usable
        ends = self.sources[kept], self.targets[kept]
        return csr_array((weights[kept], ends), shape=(len(self.nodes),) * 2)

    def shortest(self, weights: Floats) -> Floats:
        """Return the least total weight from each node to each other; infinite if out of reach."""
        return np.ascontiguousarray(shortest_path(self.matrix(weights)), np.float64)

    @cached_property
    def travel(self) -> Floats:
        """The fewest slots that a package needs from each node to each other."""
        return self.shortest(self.lengths.astype(np.float64))
