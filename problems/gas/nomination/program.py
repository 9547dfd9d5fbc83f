"""A linear program in the change of a point, whose rows may be soft or hold only in one mode."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, hstack

from problems.gas.kernels.records import Floats

# Among equally cheap steps the shortest is taken, which makes the steps those of Newton's method.
_STEP_COST = 1e-5
_MOST_NODES = 300


class Program:
    """The unknowns are the steps from `point`, which stays from `least` to `most`."""

    def __init__(self, point: Floats, least: Floats, most: Floats) -> None:
        self.point, self.costs = point, np.zeros(len(point))
        self._down, self._up = least - point, most - point
        self._rows = 0
        self._entries: list[tuple[Any, Any, Any]] = []
        self._sides: list[Floats] = []
        self._binary_costs: list[float] = []

    def bound(self, columns: Any, ranges: Floats) -> None:
        """Narrow the ranges of some unknowns."""
        least, most = ranges - self.point[columns]
        self._down[columns] = np.maximum(self._down[columns], least)
        self._up[columns] = np.minimum(self._up[columns], most)

    def limit_steps(self, reach: Floats) -> None:
        self._down, self._up = self._down.clip(-reach), self._up.clip(max=reach)

    def add_rows(
        self, rows: Any, columns: Any, factors: Any, least: Any, most: Any, price: Any = 0.0
    ) -> None:
        """Keep sums of steps in ranges. `rows` count from 0. With a `price`, they may be missed."""
        sides = np.array(np.broadcast_arrays(np.atleast_1d(least), most, price), float)
        rows, columns, factors = map(np.ravel, np.broadcast_arrays(rows, columns, factors))
        self._entries.append((rows + self._rows, columns, factors))
        self._sides.append(sides)
        self._rows += sides.shape[1]

    def add_choice(self, costs: list[float]) -> list[int]:
        """Add binaries of which just one is set, and return their columns."""
        first = len(self.point) + len(self._binary_costs)
        columns = list(range(first, first + len(costs)))
        self._binary_costs += costs
        self.add_rows(0, columns, 1.0, 1.0, 1.0)
        return columns

    def require(
        self, columns: ArrayLike, factors: ArrayLike, margin: float, price: float, when: int | None
    ) -> None:
        """Keep margin + factors · steps at 0 or more, always or `when` a binary is set."""
        at, by = np.asarray(columns), np.asarray(factors, float)
        if when is not None:
            worst = min(margin + np.minimum(by * self._down[at], by * self._up[at]).sum(), 0.0)
            at, by, margin = np.append(at, when), np.append(by, worst), margin - worst
        self.add_rows(0, at, by, -margin, np.inf, price)

    def solve(self, seconds: float) -> tuple[Floats, float] | None:
        """Return the steps followed by the binaries, and the price of what is missed."""
        size, binaries = len(self.point), len(self._binary_costs)
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        least, most, prices = np.hstack(self._sides)
        matrix = coo_array((factors, (rows, columns)), shape=(self._rows, size + binaries)).tocsc()
        under, over = (np.flatnonzero((prices > 0) & np.isfinite(side)) for side in (least, most))
        soft, signs = np.append(under, over), np.repeat([1.0, -1.0], [len(under), len(over)])
        slacks = coo_array((signs, (soft, np.arange(len(soft)))), shape=(self._rows, len(soft)))
        costs = self.costs + _STEP_COST, self._binary_costs, _STEP_COST - self.costs, prices[soft]
        forth, back = (
            np.clip([self._down, self._up], 0, None),
            np.clip([-self._up, -self._down], 0, None),
        )
        if binaries:
            # Steps that are not split let presolve merge most of the network.
            costs = self.costs, *costs[1:]
            forth, back = np.array([self._down, self._up]), np.zeros((2, size))
        lower = forth[0], np.zeros(binaries), back[0], np.zeros(len(soft))
        upper = forth[1], np.ones(binaries), back[1], soft + np.inf
        found = milp(
            np.concatenate(costs),
            constraints=LinearConstraint(hstack([matrix, -matrix[:, :size], slacks]), least, most),
            bounds=Bounds(np.concatenate(lower), np.concatenate(upper)),
            integrality=np.repeat([0, 1, 0], [size, binaries, size + len(soft)]),
            options={"time_limit": seconds, "node_limit": _MOST_NODES, "mip_rel_gap": 0.01},
        ).x
        if found is None:
            return None
        steps, backward, missed = np.split(found, [size + binaries, 2 * size + binaries])
        steps[:size] -= backward
        return steps, float(missed @ prices[soft])
