"""A linear program that is written in blocks of NumPy arrays, and solved from a given basis."""

from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array

from operators.arrays import Floats, Ints
from problems.core.milp.worker import load

# Steepest edge weights are lost with each new matrix, and cost more than they save in few pivots.
_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Optimum(NamedTuple):
    objective: float
    values: Floats
    reduced_costs: Floats
    row_prices: Floats
    basis: Any


class LinearProgram:
    def __init__(self) -> None:
        self.offset = 0.0
        self.costs, self.lowest, self.highest = np.zeros((3, 0))
        self.row_lowest, self.row_highest = np.zeros((2, 0))
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(
        self,
        shape: tuple[int, ...],
        lowest: ArrayLike = 0,
        highest: ArrayLike = np.inf,
        cost: ArrayLike = 0,
    ) -> Ints:
        """Add a block of columns, and return their numbers in that shape."""
        first = len(self.costs)
        self.costs = np.append(self.costs, np.broadcast_to(cost, shape))
        self.lowest = np.append(self.lowest, np.broadcast_to(lowest, shape))
        self.highest = np.append(self.highest, np.broadcast_to(highest, shape))
        return np.arange(first, len(self.costs), dtype=np.int32).reshape(shape)

    def rows(
        self, shape: tuple[int, ...], lowest: ArrayLike = -np.inf, highest: ArrayLike = np.inf
    ) -> Ints:
        first = len(self.row_lowest)
        self.row_lowest = np.append(self.row_lowest, np.broadcast_to(lowest, shape))
        self.row_highest = np.append(self.row_highest, np.broadcast_to(highest, shape))
        return np.arange(first, len(self.row_lowest), dtype=np.int32).reshape(shape)

    def put(self, rows: Ints, columns: Ints, values: ArrayLike = 1.0) -> None:
        """Add to the matrix. The three are broadcast against each other."""
        shape = np.broadcast(rows, columns, values).shape
        entry = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape)
        entry[0][...], entry[1][...], entry[2][...] = rows, columns, values
        self._entries.append((entry[0].ravel(), entry[1].ravel(), entry[2].ravel()))

    def shift(self, rows: Ints, constants: NDArray[Any]) -> None:
        """Add constant terms to distinct rows."""
        self.row_lowest[rows] -= constants
        self.row_highest[rows] -= constants

    def copy(self) -> Self:
        self._entries = [self._joined()] if len(self._entries) > 1 else self._entries
        twin = copy(self)
        vars(twin).update({name: copy(value) for name, value in vars(self).items()})
        return twin

    def _joined(self) -> tuple[Ints, Ints, Floats]:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        kept = values != 0
        return rows[kept], columns[kept], values[kept]

    def solve(self, basis: Any = None) -> Optimum | None:
        """Each solve has a HiGHS of its own, so it depends on nothing but the LP and `basis`."""
        rows, columns, values = self._joined()
        matrix = csc_array((values, (rows, columns)), (len(self.row_lowest), len(self.costs)))
        entries = {"starts": matrix.indptr, "rows": matrix.indices, "entries": matrix.data}
        continuous = {"integer": np.zeros(len(self.costs), np.int32)}
        highs = load(vars(self) | entries | continuous, _OPTIONS)
        if basis is not None:
            highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            return None
        found = highs.getSolution()
        values, reduced, prices = map(np.array, (found.col_value, found.col_dual, found.row_dual))
        return Optimum(highs.getObjectiveValue(), values, reduced, prices, highs.getBasis())
