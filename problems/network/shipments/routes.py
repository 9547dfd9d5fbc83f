"""Routes are drawn as walks that lean towards the target, so no list of them is ever made."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.rng import Rng
from problems.network.arrays import NetworkArrays
from problems.network.graph import Graph


@dataclass(kw_only=True)
class Router:
    arrays: NetworkArrays
    leg_cost: float
    """Added to the length of each pipe, because each pipe used also costs contacts."""
    distance: Floats
    """By target and node: the least sum of lengths and leg costs."""
    route: Ints
    """The lanes of the route last drawn."""

    @classmethod
    def of(cls, arrays: NetworkArrays, graph: Graph) -> Self:
        lengths = graph.lengths.astype(float)
        leg_cost = float(lengths.mean())
        # A small leg cost counts the legs of the quickest routes. Detours get as many again.
        reachable = np.isfinite(graph.travel)
        extra = graph.shortest(lengths + 1e-4)[reachable] - graph.travel[reachable]
        legs = round(extra.max() * 1e4)
        return cls(
            arrays=arrays,
            leg_cost=leg_cost,
            distance=np.ascontiguousarray(graph.shortest(lengths + leg_cost).T),
            route=np.zeros(min(len(graph.nodes), 2 * legs + 1), np.int32),
        )

    def draw(self, source: int, target: int, slots: int, randomness: float, rng: Rng) -> int:
        """Draw a route of at most `slots` without loops. Return its legs, or 0 at a dead end."""
        arrays, node, legs = self.arrays, source, 0
        while node != target:
            best, least = -1, np.inf
            for index in range(arrays.first_exit[node], arrays.first_exit[node + 1]):
                lane = arrays.exits[index]
                way = arrays.lanes[lane]
                if way.length + arrays.travel[way.target, target] <= slots and self._is_new(
                    way.target, legs
                ):
                    distance = way.length + self.distance[target, way.target]
                    distance -= randomness * self.leg_cost * rng.uniform()
                    if distance < least:
                        best, least = lane, distance
            if best < 0 or legs == len(self.route):
                return 0
            self.route[legs] = best
            node, legs, slots = (
                arrays.lanes[best].target,
                legs + 1,
                slots - arrays.lanes[best].length,
            )
        return legs

    def quickest(self, source: int, target: int, rng: Rng) -> int:
        """Find a route that takes the fewest slots, and return its legs."""
        legs, randomness = 0, 1.0
        while legs == 0:
            randomness = min(2 * randomness, 1e6)
            legs = self.draw(source, target, self.arrays.travel[source, target], randomness, rng)
        return legs

    def _is_new(self, node: int, legs: int) -> bool:
        visits = 0
        for leg in range(legs):
            visits += 1 if self.arrays.lanes[self.route[leg]].source == node else 0
        return visits == 0
