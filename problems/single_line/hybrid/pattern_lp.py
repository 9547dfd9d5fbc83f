"""The LP that gives a pattern its best volumes and times."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from operators.arrays import Floats
from problems.single_line.hybrid.flows import Cells, Pumping, Stream
from problems.single_line.hybrid.linear_program import LinearProgram, Optimum
from problems.single_line.hybrid.pattern import Pattern, predecessors
from problems.single_line.hybrid.stocks import Depots, Refinery
from problems.single_line.schedule import IDLE, Schedule, production_spans
from problems.single_line.tables import Tables

# A breach must be dearer than any way of avoiding it, or the LP would choose it.
_BREACH_FACTOR = 20
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class PatternSolution:
    pattern: Pattern
    cost: float
    violation: float
    """The volume that tanks lack or spill, or that is pumped in forbidden hours."""
    optimum: Optimum
    cells: Cells
    excess: Floats
    """By cell: the volume that comes to the depot beyond the interface."""


class PatternLP:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        lp = self._lp = LinearProgram()
        self.pumping = Pumping(lp, tables)
        self.stream = Stream(lp, tables, self.pumping.volumes)
        self._depots = Depots(lp, tables, self.pumping.times)
        self._refinery = Refinery(lp, tables, self.pumping)
        parts = self.pumping.breach, self._depots.breaches, self._refinery.breaches
        self._breaches = np.concatenate(parts)
        self.breach_price = _BREACH_FACTOR * _dearest_unit(tables)
        lp.costs[self._breaches] = self.breach_price

    def solve(self, pattern: Pattern, basis: Any = None) -> PatternSolution | None:
        """Return None if no volumes and times fit the pattern, whatever the tanks hold."""
        pairs = predecessors(self.tables, pattern.products), pattern.products
        if not self.tables.allowed[pairs][pattern.products != IDLE].all():
            return None
        lp = self._lp.copy()
        self.pumping.fill(lp, pattern)
        cells = self.stream.fill(lp, pattern)
        self._depots.fill(lp, pattern, cells)
        self._refinery.fill(lp, pattern)
        if (optimum := lp.solve(basis)) is None:
            return None
        values, tolerance = optimum.values, self.tables.line.volume_tolerance
        breach = float(values[self._breaches].sum())
        # Whole multiples of a power of two add up exactly, so a search comes back to exactly 0.
        violation = round(breach * 2**20) / 2**20 if breach > _NEGLIGIBLE * tolerance else 0.0
        excess = values[cells.taken] + values[cells.passed] - lp.lowest[cells.passed]
        cost = round(optimum.objective - self.breach_price * breach, 7)
        return PatternSolution(pattern, cost, violation, optimum, cells, excess)

    def schedule(self, solved: PatternSolution) -> Schedule:
        tables, cells, values = self.tables, solved.cells, solved.optimum.values
        deliveries = np.zeros((tables.batches, tables.depots, tables.slots))
        deliveries[cells.batches, cells.depots, cells.slots] = values[cells.taken]
        times, hours = values[self.pumping.times], values[self._refinery.making]
        production = production_spans(tables, times, solved.pattern.steps[..., 0], hours)
        volumes = values[self.pumping.volumes]
        return Schedule(solved.pattern.products, times, volumes, deliveries, production)


def _dearest_unit(tables: Tables) -> float:
    """Return about the most that it can cost to deliver one more unit of volume."""
    line = tables.line
    holding = tables.holding.max() + max(tank.holding_cost for tank in tables.refinery)
    peak = tables.zone_costs.max() / line.pump.min_rate
    return float(tables.pump_cost.max() + holding * line.horizon + peak) or 1.0
