"""The linear programme of the slots' volumes by period, which stays in HiGHS between solves.

When a period ends, one slot stands at each end of each pipe. Once those are chosen, exact plug flow
is linear: a period moves only the slots from the one that stood there before to its own. A flow
becomes a column when it is first allowed.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from operators.arrays import Floats
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load, run_for
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.rolling.balances import Balances
from problems.pipeline_system.models.rolling.slots import Lane, Slot

# Each solve takes few pivots from the last, so set-up and clean-up would take most of its time.
_OPTIONS = {
    "solver": "simplex",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
_SHORT_BATCH_PRICE, _INSISTENCE = 10, 3


class End(NamedTuple):
    """The inlet or the outlet of a lane. Its tables have a row for each slot, and a column for
    each period and for the time after the horizon. They hold the programme's column, or -1."""

    lane: Lane
    slots: list[Slot]
    is_inlet: bool
    columns: Any
    passing: Any
    """For what is injected just as the slot's twin arrives."""


class Solved(NamedTuple):
    cost: float
    """Without the prices of the slots themselves."""
    volumes: Floats
    """What each slot injects in all."""
    flows: list[Floats]
    """For each end, the m³ in the shape of its tables."""
    losses: Floats
    """The lost demand and the cut supply, by tank and period."""


class Volumes:
    """`ends` are each lane's inlet and then its outlet. The first `past` periods are fixed."""

    def __init__(self, system: System, lanes: Sequence[Lane], edges: Sequence[float]) -> None:
        self.system, self.lanes, self.edges, self.past = system, lanes, edges, 0
        self.slots = [slot for lane in lanes for slot in lane.slots]
        self._balances = balances = Balances(system, lanes, edges)
        self.dearest, self.short_price = balances.dearest, _SHORT_BATCH_PRICE * balances.dearest
        matrices = Matrices(balances.finish())
        rows = {id(rule): row for row, rule in enumerate(matrices.constraints)}
        self._rows = {key: rows[id(rule)] for key, rule in balances.rules.items()}
        self._least, self._rest = (
            np.array(matrices.columns(each), np.int32) for each in (balances.least, balances.rest)
        )
        self._losses = np.array([list(map(matrices.columns, x)) for x in balances.losses])
        self._waiting = [np.array(matrices.columns(x), np.int32) for x in balances.waiting]
        self._costs = matrices.arrays["costs"]
        self._is_open = np.zeros(len(self._costs), bool)
        self._highs = load(matrices.arrays, _OPTIONS)
        self.ends = [
            End(lane, slots, is_inlet, *np.full((2, len(slots), len(edges)), -1))
            for lane in lanes
            for slots, is_inlet in ((lane.slots, True), (lane.stream, False))
        ]
        outlets = {x: (2 * at + 1, n) for at, y in enumerate(lanes) for n, x in enumerate(y.stream)}
        pairs = defaultdict(list)
        for at, lane in enumerate(lanes):
            for number, slot in enumerate(lane.slots):
                if slot.twin:
                    pairs[2 * at, outlets[slot.twin][0]].append((number, outlets[slot.twin][1]))
        self._twins = [(*ends, *np.array(numbers).T) for ends, numbers in pairs.items()]

    def allow(self, standing: Sequence[Any]) -> None:
        """For each end, let the slots of these numbers stand there when the periods end."""
        allowed, tables = [], []
        for end, marks in zip(self.ends, standing, strict=True):
            rows = np.arange(len(end.slots))[:, None]
            is_open = (rows >= np.append(0, marks)) & (rows <= np.append(marks, len(end.slots)))
            is_open[:, : self.past] = False
            allowed.append(self._columns(end, is_open, stops=True))
            tables.append(is_open)
        for inlet, outlet, numbers, twins in self._twins:
            is_open = np.zeros_like(tables[inlet])
            is_open[numbers, :-1] = (tables[inlet][numbers] & tables[outlet][twins])[:, :-1]
            allowed.append(self._columns(self.ends[inlet], is_open, stops=False))
        was_open, self._is_open = self._is_open, np.zeros_like(self._is_open)
        self._is_open[np.concatenate(allowed)] = True
        changed = np.flatnonzero(was_open != self._is_open)
        self._bound(changed, 0, np.where(self._is_open[changed], np.inf, 0))

    def price(self, least: Floats, prices: Floats) -> None:
        """Ask for `least` m³ in each slot, and charge `prices` for each m³."""
        self._bound(self._least, 0, least)
        self._highs.changeColsCost(len(least), self._least, prices - self.short_price * (least > 0))
        self._highs.changeColsCost(len(least), self._rest, prices)

    def fix(self, flows: Sequence[Floats], gains: Floats) -> None:
        """Fix the next period: each end's flows, and each tank's lost demand less cut supply."""
        period, self.past = self.past, self.past + 1
        for end, volumes in zip(self.ends, flows, strict=True):
            is_open = np.zeros(end.columns.shape, bool)
            is_open[:, period] = (volumes > 0) | (end.columns[:, period] >= 0)
            columns, fixed = self._columns(end, is_open, stops=True), volumes[is_open[:, period]]
            self._is_open[columns] = False
            self._bound(columns, fixed, fixed)
        losses = np.maximum([gains, -gains], 0).T.ravel()
        self._bound(self._losses[:, period].ravel(), losses, losses)

    def tilt(self, prices: Floats) -> None:
        """Add a price by lane and period to what is injected. No solution's `cost` counts it."""
        for end, extra in zip(self.ends[::2], prices, strict=True):
            for table in (end.columns[:, :-1], end.passing[:, :-1]):
                columns = table[table >= 0].astype(np.int32)
                costs = self._costs[columns] + extra[np.nonzero(table >= 0)[1]]
                self._highs.changeColsCost(len(columns), columns, costs)

    def insist(self) -> None:
        """Make it dear for a pipe to count on another's timing in the next period."""
        columns = self._waiting[self.past]
        self._costs[columns] = _INSISTENCE * self.dearest
        self._highs.changeColsCost(len(columns), columns, self._costs[columns])

    def solve(self, seconds: float) -> Solved | None:
        """Return the optimum, if it is found in time."""
        if not run_for(self._highs, seconds):
            return None
        values = np.r_[self._highs.getSolution().col_value, 0.0]
        flows = [values[end.columns] + values[end.passing] for end in self.ends]
        for inlet, outlet, numbers, twins in self._twins:
            np.add.at(flows[outlet], twins, values[self.ends[inlet].passing[numbers]])
        volumes = values[self._least] + values[self._rest]
        return Solved(
            float((self._costs * values[:-1]).sum()), volumes, flows, values[self._losses].sum(2)
        )

    def _bound(self, columns: Any, least: Any, most: Any) -> None:
        least, most = (np.zeros(len(columns)) + side for side in (least, most))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), least, most)

    def _columns(self, end: End, is_wanted: Any, *, stops: bool) -> Any:
        """Return the columns of some flows at an end, and add those that are new."""
        table, entries, costs = end.columns if stops else end.passing, [], list[float]()
        for number, period in np.argwhere(is_wanted & (table < 0)).tolist():
            slot, table[number, period] = end.slots[number], len(self._costs) + len(costs)
            entries.append(self._balances.entries(slot, end.is_inlet, period, stops))
            if slot.twin and not stops:
                entries[-1] |= self._balances.entries(slot.twin, False, period, stops)
            costs.append(end.lane.pipe.pump_cost * (end.is_inlet and period < len(self.edges) - 1))
        if count := len(costs):
            starts = np.cumsum([0, *map(len, entries)], dtype=np.int32)
            rows = np.array([self._rows[key] for each in entries for key in each], np.int32)
            values = np.array([value for each in entries for value in each.values()], float)
            zeros, prices = np.zeros(count), np.array(costs, float)
            self._highs.addCols(count, prices, zeros, zeros, len(rows), starts, rows, values)
            self._costs, self._is_open = np.r_[self._costs, prices], np.r_[self._is_open, zeros > 0]
        return table[is_wanted]
