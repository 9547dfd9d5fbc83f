"""The best solution and the best bound of a solve, and when each improved."""

import math
import time
from collections.abc import Callable
from typing import Generic, NamedTuple

from problems.core.milp.formulation import Solution
from problems.core.verdict import Verdict

_SECONDS_BETWEEN_BOUNDS = 0.25
# Solvers take a value within this of a whole number as whole, so their costs are no more exact.
_TOLERANCE = 1e-6


class BoundPoint(NamedTuple):
    """The best checked cost and the proven bound, each None until there is one."""

    seconds: float
    cost: float | None
    bound: float | None
    stage: str


class Record(Generic[Solution]):
    """Only solutions that the checker finds feasible are kept."""

    def __init__(
        self,
        check: Callable[[Solution], Verdict],
        listener: Callable[[BoundPoint], None] | None = None,
    ) -> None:
        self.solution: Solution | None = None
        self.verdict: Verdict | None = None
        self.seconds_to_best: float | None = None
        self.trace: list[BoundPoint] = []
        self.stage = "start"
        self.failure: str | None = None
        self.remark: str | None = None
        """How the solve ended, where its status alone would mislead."""
        self._check, self._listener = check, listener
        self._bound, self._began = -math.inf, time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def cost(self) -> float | None:
        return None if self.verdict is None else self.verdict.cost

    @property
    def closed(self) -> bool:
        """Whether the bound has met the cost, which is then optimal."""
        cost = self.cost
        return cost is not None and self._bound >= cost - _TOLERANCE - 1e-9 * abs(cost)

    @property
    def bound(self) -> float | None:
        if self.closed:
            return self.cost
        return self._bound if math.isfinite(self._bound) else None

    def offer(self, solution: Solution) -> None:
        verdict = self._check(solution)
        if verdict.feasible and (self.cost is None or verdict.cost < self.cost):
            self.solution, self.verdict, self.seconds_to_best = solution, verdict, self.seconds
            self.note()

    def prove(self, bound: float | None) -> None:
        if bound is None or not math.isfinite(bound) or round(bound, 6) <= self._bound:
            return
        self._bound = round(float(bound), 6)
        last = self.trace[-1] if self.trace else None
        pause = max(_SECONDS_BETWEEN_BOUNDS, self.seconds / 100)
        if last is None or last.stage != self.stage or self.seconds - last.seconds >= pause:
            self.note()

    def note(self) -> None:
        """Add the present standing to the trace."""
        self.trace.append(BoundPoint(round(self.seconds, 4), self.cost, self.bound, self.stage))
        if self._listener:
            self._listener(self.trace[-1])
