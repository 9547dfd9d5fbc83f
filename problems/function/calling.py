"""Calls a user's function and constraints, and reads what they return."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np

from operators.arrays import Floats
from operators.compiler.numba_internals import COMPILE_ERRORS
from operators.encoding import UNDEFINED
from operators.objective import CallRules, Objective
from problems.function.space import Space

Function = Callable[..., Any]


@dataclass(frozen=True)
class UserObjective(Objective):
    """`signs` has a 1 for each result that is minimised, and a -1 for each that is maximised."""

    function: Function
    space: Space
    constraints: tuple[Function, ...]
    signs: tuple[float, ...]
    rules: CallRules
    runs_natively: bool = False

    def __post_init__(self) -> None:
        own = {"objectives": len(self.signs), "is_constrained": bool(self.constraints)}
        vars(self).update(own, variables=self.space.variables)

    def __call__(self, values: Floats) -> Sequence[float]:
        results, violation = self._results(self.function, values), 0.0
        if len(results) != self.objectives:
            raise ValueError(
                f"it returned {len(results)} numbers, but objectives is {self.objectives}."
            )
        for constraint in self.constraints:
            violation += sum(x for x in self._results(constraint, values) if not x <= 0)
        if not (math.isfinite(sum(results)) and violation < UNDEFINED):
            return [*[0.0] * self.objectives, UNDEFINED]
        return [*map(float.__mul__, self.signs, results), violation]

    def _results(self, function: Function, values: Floats) -> Sequence[float]:
        """Each function gets a solution of its own, which it may change."""
        solution = self.space.solution(values)
        result = function(**solution) if self.space.is_named else function(solution)
        if isinstance(result, float):
            return (result,)
        try:
            numbers = np.ravel(result)
            if numbers.dtype.kind in "iufO":
                return [float(number) for number in numbers]
        except (TypeError, ValueError):
            pass
        name = getattr(function, "__name__", "it")
        cure = " A constraint is a number that is at most 0 when kept."
        cure *= function is not self.function
        raise TypeError(f"{name} returned {result!r:.60}, which is not a number.{cure}")

    def show(self, values: Floats) -> str:
        return f"{self.space.as_data(values)!s:.400}"

    def native_address(self) -> int:
        if not (self.runs_natively and self.space.holds_floats):
            return 0
        native = _native(self.function, self.constraints, self.signs, len(self.variables))
        return native.address if native else 0


@cache
def _native(
    function: Function, constraints: tuple[Function, ...], signs: tuple[float, ...], size: int
) -> Any:
    """Wrap Numba functions as `Objective.native_address` asks, or return None for any others."""
    if not all(map(numba.extending.is_jitted, (function, *constraints))):
        return None
    violation_of, count = numba.njit(lambda values: 0.0), len(signs)
    for constraint in constraints:
        violation_of = _with_constraint(violation_of, constraint)

    def fill(address: Any) -> int:
        record = numba.carray(address, size + count + 1)
        try:
            results = np.asarray(function(record[:size].copy())).ravel()
            violation = violation_of(record[:size])
        except Exception:
            return 1
        if len(results) != count or not (math.isfinite(results.sum()) and violation < UNDEFINED):
            return 1
        for place in range(count):
            record[size + place] = signs[place] * results[place]
        record[size + count] = violation
        return 0

    try:
        return numba.cfunc("int64(CPointer(float64))")(fill)
    except COMPILE_ERRORS:
        return None


def _with_constraint(others: Function, constraint: Function) -> Any:
    def violation_of(values: Floats) -> float:
        total: float = others(values)
        for excess in np.asarray(constraint(values.copy())).ravel():
            total += 0.0 if excess <= 0 else excess
        return total

    return numba.njit(violation_of)
