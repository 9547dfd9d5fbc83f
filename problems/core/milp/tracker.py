"""The best solution and the best bound of a solve, and when each improved."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from problems.core.milp.highs import Termination
from problems.core.verdict import Verdict

Solution = TypeVar("Solution")

_SECONDS_BETWEEN_BOUNDS = 0.25
# Solvers take a value within this of a whole number as whole, so their costs are no more exact.
_TOLERANCE = 1e-6
_ROUNDING_ERROR = 1e-14


class BoundPoint(NamedTuple):
    """The best checked cost and the proven bound, each None until there is one."""

    seconds: float
    cost: float | None
    bound: float | None
    stage: str


class BoundTracker(Generic[Solution]):
    """Only solutions that the checker finds feasible are kept.

    `scope` is that of the formulation whose bounds are recorded.
    """

    def __init__(
        self,
        check: Callable[[Solution], Verdict],
        listener: Callable[[BoundPoint], None] | None = None,
        scope: str | None = None,
    ) -> None:
        self.solution: Solution | None = None
        self.verdict: Verdict | None = None
        self.seconds_to_best: float | None = None
        self.trace: list[BoundPoint] = []
        self.stage = "start"
        self.failure: str | None = None
        self.remark: str | None = None
        """How the solve ended, where its status alone would mislead."""
        self._check, self._listener, self._scope = check, listener, scope
        self._unit, self._offset, self._rejection = 0.0, 0.0, ""
        self._bound, self._began = -math.inf, time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def cost(self) -> float | None:
        return None if self.verdict is None else self.verdict.cost

    @property
    def closed(self) -> bool:
        """Whether the bound has reached the cost, so that the model holds nothing better."""
        return self.cost is not None and self._bound >= self.cost - self._slack(0)

    @property
    def refuted(self) -> bool:
        """Whether a checked solution costs less than the bound, and so is not in the model."""
        return self.cost is not None and self._bound > self.cost + self._slack(_TOLERANCE)

    @property
    def bound(self) -> float | None:
        if self.refuted or not math.isfinite(self._bound):
            return None
        return self.cost if self.closed else self._bound

    def calibrate(self, arrays: Mapping[str, Any]) -> None:
        """Fit the tolerances to a model's unit of cost and to its constant."""
        self._unit, self._offset = arrays["unit"], arrays["offset"]

    def _slack(self, share: float) -> float:
        cost = self.cost or 0.0
        variable = abs(cost - self._offset)
        return _TOLERANCE * self._unit + _ROUNDING_ERROR * abs(cost) + share * variable

    def offer(self, solution: Solution) -> None:
        verdict = self._check(solution)
        if not verdict.feasible:
            self._rejection = verdict.broken[0]
        elif self.cost is None or verdict.cost < self.cost:
            self.solution, self.verdict, self.seconds_to_best = solution, verdict, self.seconds
            self.note()

    def prove(self, bound: float | None) -> None:
        if bound is None or not math.isfinite(bound):
            return
        if self._unit:
            bound = round(float(bound), -math.floor(math.log10(_TOLERANCE * self._unit)))
        if bound <= self._bound:
            return
        self._bound = float(bound)
        last = self.trace[-1] if self.trace else None
        pause = max(_SECONDS_BETWEEN_BOUNDS, self.seconds / 100)
        if last is None or last.stage != self.stage or self.seconds - last.seconds >= pause:
            self.note()

    def note(self) -> None:
        """Add the present standing to the trace."""
        self.trace.append(BoundPoint(round(self.seconds, 4), self.cost, self.bound, self.stage))
        if self._listener:
            self._listener(self.trace[-1])

    def conclude(self, status: Termination) -> Termination:
        """Return as much of a solver's claim as the checker bears out, and set the remark."""
        if self.cost is not None and status == "infeasible":
            self._bound = math.inf
        if self.refuted:
            return self._withdraw_bound()
        # The solver's own cost of its solution differs from the checker's by its tolerances.
        slack = self._slack(_TOLERANCE if status == "optimal" else 0)
        if self.cost is not None and self._bound >= self.cost - slack:
            self._bound = self.cost
        if self.closed:
            status = "optimal"
        elif status == "optimal":
            rejected = f"rejects its solution. {self._rejection}"
            cause = rejected if self._rejection else "does not confirm its cost."
            self.remark = self.remark or f"The model is solved, but the checker {cause}"
            return "stopped"
        if self._scope and status == "optimal":
            self.remark = f"Proven optimal among {self._scope}. Others may cost less."
        elif self._scope and status == "infeasible":
            self.remark = f"Proven infeasible for {self._scope}. Others may be feasible."
        return status

    def _withdraw_bound(self) -> Termination:
        self.trace = [point._replace(bound=None) for point in self.trace]
        claim = "no solution" if self._bound == math.inf else f"nothing below {self._bound:.10g}"
        if self._scope:
            self.remark = (
                f"The model has {claim}, but holds only {self._scope}. "
                "The best plan is not one of them, so there is no bound."
            )
            return "stopped"
        self.failure = (
            f"the model has {claim}, but the checker accepts a solution at {self.cost:.10g}. "
            "Either they disagree, or the model's numbers differ too much in size"
        )
        return "failed"
