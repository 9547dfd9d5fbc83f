"""Runs the sweeps of one hub, and keeps its cheap schedules as a decision diagram."""

import math
from collections.abc import Callable

import numpy as np

from operators.arrays import Floats, Records
from operators.compiler import is_ready, run
from problems.network.models.hubs.hub import Decomposition, Hub
from problems.network.models.hubs.outlook import unit
from problems.network.models.hubs.sweep import Sweep, advance, arc_table
from problems.network.models.hubs.volumes import Volumes

# These hold a sweep to about a gigabyte. Memory that is not reached is never taken.
_MOST_STATES = 1 << 22
_MOST_ARCS = 1 << 25

Diagram = list[tuple[Records, Floats]]
"""For each slot from 1: its arcs in the order of their parents, and the least cost after each."""


class TooLarge(Exception):
    """The schedules within a budget do not fit in memory."""


class Scheduler:
    """`heed` is called every few milliseconds, and may raise an exception to stop the work."""

    def __init__(self, parts: Decomposition, hub: Hub, heed: Callable[[], None]) -> None:
        self._hub, self._heed, self._sweep = hub, heed, Sweep.of(hub, _MOST_STATES)
        self._lanes, targets = hub.ports.lane, parts.graph.targets
        self._shared = parts.shared[self._lanes, None]
        self._alongside = targets[self._lanes, None] == targets

    @property
    def effort(self) -> int:
        """The number of steps between states that the last sweep tried."""
        return self._sweep.effort

    @property
    def is_compiled(self) -> bool:
        return is_ready(advance, self._sweep)

    def cheapest(self, volumes: Volumes, budget: float) -> float:
        """Return the cost of the cheapest schedule; infinite if none is below `budget`."""
        self._run(volumes, budget, arc_table(0))
        layer = self._sweep.layer
        return float(layer.costs[layer.side, : layer.count].min(initial=math.inf))

    def diagram(self, volumes: Volumes, budget: float) -> Diagram:
        """Return a diagram with a path for each schedule below `budget`; empty if there is none."""
        sweep = self._sweep
        self._run(volumes, budget, arc_table(_MOST_ARCS))
        table, sweep.arcs = np.asarray(sweep.arcs), arc_table(0)
        diagram: Diagram = []
        after = np.zeros(sweep.layer.count)
        for slot in range(sweep.slot - 1, 0, -1) if len(after) else ():
            arcs = table[sweep.first_arcs[slot] : sweep.first_arcs[slot + 1]]
            arcs = arcs[arcs["child"] < len(after)]
            arcs = arcs[after[arcs["child"]] < math.inf]
            rest = after[arcs["child"]]
            diagram.append((arcs.view(np.recarray), rest))
            after = np.full(arcs["parent"][-1] + 1, math.inf)
            np.minimum.at(after, arcs["parent"], arcs["cost"] + rest)
        return diagram[::-1]

    def _run(self, volumes: Volumes, budget: float, arcs: Records) -> None:
        sweep, layer = self._sweep, self._sweep.layer
        table = np.asarray(sweep.outlook.volumes)
        least, most = volumes.least[self._lanes], volumes.most[self._lanes]
        table["least"], table["most"] = least, most
        # Stock may go round between hubs. Counting it would set apart states that are alike.
        table["counted"] = np.where(self._shared, least, most)
        table["others"] = self._alongside @ volumes.most - most
        levels = enumerate(self._hub.tanks["initial"].tolist())
        layer.side, layer.count, layer.costs[0, 0] = 0, 1, 0
        layer.states[0, 0] = [0] * len(least) + [sum(level * unit(p) for p, level in levels)]
        sweep.budget, sweep.arcs, sweep.overflowed = budget, arcs, False
        sweep.slot = sweep.parent = sweep.parents = sweep.arc_count = sweep.effort = 0
        while not run(advance, sweep):
            self._heed()
        if sweep.overflowed:
            raise TooLarge
