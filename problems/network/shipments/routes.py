"""Routes are drawn as walks that lean towards the target, so no list of them is ever made."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.rng import Rng
from problems.network.graph import Graph
from problems.network.tables import Tables


@dataclass(kw_only=True)
class Router:
    tables: Tables
    toll: float
    """Added to the length of each pipe, because each pipe used also costs contacts."""
    effort: Floats
    """By target and node: the least sum of lengths and tolls."""
    route: Ints
    """The lanes of the route last drawn."""

    @classmethod
    def of(cls, tables: Tables, graph: Graph) -> Self:
        lengths = graph.lengths.astype(float)
        toll = float(lengths.mean())
        # A small toll counts the legs of the quickest routes. Detours get as many again.
        reachable = np.isfinite(graph.travel)
        tolls = graph.shortest(lengths + 1e-4)[reachable] - graph.travel[reachable]
        legs = round(tolls.max() * 1e4)
        return cls(
            tables=tables,
            toll=toll,
            effort=np.ascontiguousarray(graph.shortest(lengths + toll).T),
            route=np.zeros(min(len(graph.nodes), 2 * legs + 1), np.int32),
        )

    def draw(self, source: int, target: int, slots: int, wander: float, rng: Rng) -> int:
        """Draw a route of at most `slots` without loops. Return its legs, or 0 at a dead end."""
        tables, node, legs = self.tables, source, 0
        while node != target:
            best, least = -1, np.inf
            for index in range(tables.first_exit[node], tables.first_exit[node + 1]):
                lane = tables.exits[index]
                way = tables.lanes[lane]
                if way.length + tables.travel[way.target, target] <= slots and self._is_new(
                    way.target, legs
                ):
                    effort = way.length + self.effort[target, way.target]
                    effort -= wander * self.toll * rng.uniform()
                    if effort < least:
                        best, least = lane, effort
            if best < 0 or legs == len(self.route):
                return 0
            self.route[legs] = best
            node, legs, slots = (
                tables.lanes[best].target,
                legs + 1,
                slots - tables.lanes[best].length,
            )
        return legs

    def quickest(self, source: int, target: int, rng: Rng) -> int:
        """Find a route that takes the fewest slots, and return its legs."""
        legs, wander = 0, 1.0
        while legs == 0:
            wander = min(2 * wander, 1e6)
            legs = self.draw(source, target, self.tables.travel[source, target], wander, rng)
        return legs

    def _is_new(self, node: int, legs: int) -> bool:
        visits = 0
        for leg in range(legs):
            visits += 1 if self.tables.lanes[self.route[leg]].source == node else 0
        return visits == 0
