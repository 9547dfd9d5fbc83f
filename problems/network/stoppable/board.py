"""A stoppable network as a puzzle: where the packages are, and how far that is from the goal.

A position is one row of numbers: the level of each tank, by node and product, and then the product
in each cell of each pipe. A push is one injection, and is numbered by its lane and product.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records
from problems.network.arrays import FAR
from problems.network.nodes import UNLIMITED
from problems.network.stoppable.lines import Lines


@dataclass(kw_only=True)
class Board:
    kinds: int
    """The number of products, with filler."""
    opening: Ints
    """The position before the first slot."""
    lanes: Records
    """`pipe`, `source`, `target`, `length`, the `inlet` cell, and the `step` to the next cell."""
    first_cell: Ints
    tanks: Records
    """The `floor` and `ceiling` that hold in every slot; the `lowest` and `highest` at closing."""
    goals: Ints
    """The nodes with a limit on their closing level, ordered by product."""
    first_goal: Ints
    places: Records
    """For each node, all nodes and cells, nearest first: the `place` and its `pushes` away."""
    farthest: int
    """The pushes that are counted for a package that no place can supply."""

    @classmethod
    def of(cls, lines: Lines) -> Self:
        arrays, pipes = lines.arrays, lines.pipes
        nodes, kinds = arrays.tanks.shape
        first_cell = nodes * kinds + np.cumsum([0, *pipes["length"]], dtype=np.int32)
        ways = []
        for at, pipe in enumerate(pipes):
            ways.append((at, pipe.source, pipe.target, pipe.length, first_cell[at], 1))
            if pipe.reversible:
                ways.append((at, pipe.target, pipe.source, pipe.length, first_cell[at + 1] - 1, -1))
        names = "pipe", "source", "target", "length", "inlet", "step"
        lanes = records(len(ways), **dict.fromkeys(names, np.int32))
        lanes[:] = ways
        names_of_limits = "floor", "ceiling", "lowest", "highest"
        tanks = records(nodes * kinds, **dict.fromkeys(names_of_limits, np.int32))
        tanks["floor"] = arrays.floor[..., 1:].min(axis=2).ravel()
        tanks["ceiling"] = arrays.ceiling[..., 1:].max(axis=2).ravel()
        for name in ("lowest", "highest"):
            tanks[name] = arrays.tanks[name].ravel()
        limited = (arrays.tanks["lowest"] > 0) | (arrays.tanks["highest"] < UNLIMITED)
        limited[:, 0] = False
        products, goals = np.nonzero(limited.T)
        fills = [fill[:length] for fill, length in zip(lines.fill, pipes["length"], strict=True)]
        places = _places(lanes, nodes, kinds, int(first_cell[-1]))
        return cls(
            kinds=kinds,
            opening=np.concatenate([arrays.tanks["initial"].ravel(), *fills]),
            lanes=lanes,
            first_cell=first_cell,
            tanks=tanks,
            goals=goals.astype(np.int32),
            first_goal=np.searchsorted(products, np.arange(kinds + 1)).astype(np.int32),
            places=places,
            farthest=1 + int(places["pushes"][places["pushes"] < FAR].max()),
        )

    def distance(self, position: Ints, product: int) -> int:
        """Count the pushes that would bring each tank of a product to its closing level.

        Each tank is served alone, from the nearest packages that are spare or in a pipe, and no
        push serves two packages. A package too many takes one push.
        """
        pushes = 0
        for goal in range(self.first_goal[product], self.first_goal[product + 1]):
            node = self.goals[goal]
            tank = node * self.kinds + product
            pushes += max(0, position[tank] - self.tanks[tank].highest)
            lacking = self.tanks[tank].lowest - position[tank]
            for rank in range(self.places.shape[1]):
                if lacking <= 0:
                    break
                near = self.places[node, rank]
                if near.place >= len(self.tanks):
                    spare = 1 if position[near.place] == product else 0
                else:
                    other = near.place + product
                    spare = min(lacking, max(0, position[other] - self.tanks[other].lowest))
                pushes += spare * min(near.pushes, self.farthest)
                lacking -= spare
            pushes += max(0, lacking) * self.farthest
        return int(pushes)

    def has_stock(self, position: Ints, lane: int, product: int) -> bool:
        tank = self.lanes[lane].source * self.kinds + product
        return bool(product == 0 or position[tank] > self.tanks[tank].floor)

    def push(self, position: Ints, lane: int, product: int) -> int:
        """Inject a package. Return the tank that this fills beyond its capacity, or else 0."""
        way = self.lanes[lane]
        if product:
            position[way.source * self.kinds + product] -= 1
        for depth in range(way.length):
            cell = way.inlet + depth * way.step
            position[cell], product = product, position[cell]
        if product == 0:
            return 0
        tank = way.target * self.kinds + product
        position[tank] += 1
        return int(tank) if position[tank] > self.tanks[tank].ceiling else 0


def _places(lanes: Records, nodes: int, kinds: int, size: int) -> Records:
    """A package needs one push to enter a pipe, and then one for each cell to leave it."""
    between = np.full((nodes, nodes), FAR)
    np.fill_diagonal(between, 0)
    np.minimum.at(between, (lanes["source"], lanes["target"]), lanes["length"] + 1)
    for via in range(nodes):
        between = np.minimum(between, between[:, via, None] + between[via])
    pushes = np.full((size, nodes), FAR)
    pushes[: nodes * kinds : kinds] = between
    for way in lanes:
        depths = np.arange(way.length)
        cells = way.inlet + depths * way.step
        onward = (way.length - depths)[:, None] + between[way.target]
        pushes[cells] = np.minimum(pushes[cells], onward)
    listed = np.r_[0 : nodes * kinds : kinds, nodes * kinds : size]
    places = records((nodes, len(listed)), place=np.int32, pushes=np.int32)
    places["place"] = listed[np.argsort(pushes[listed].T, axis=1, kind="stable")]
    places["pushes"] = np.sort(pushes[listed].T, axis=1)
    return places
