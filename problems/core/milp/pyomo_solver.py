"""Any other solver that Pyomo knows. It gets the whole model, and reports only at its end."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.environ import Objective, SolverFactory, TerminationCondition

from problems.core.errors import InputError, suggest
from problems.core.milp.formulation import Formulation, Model, Solution
from problems.core.milp.highs import Termination
from problems.core.milp.matrices import Matrices
from problems.core.milp.tracker import BoundTracker

# Each family's own names for the time limit, which Pyomo's does not always reach, and for the gap.
_OPTIONS = {
    "cbc": ("sec", "ratio"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}
_TERMINATIONS: dict[object, Termination] = {
    TerminationCondition.optimal: "optimal",
    TerminationCondition.infeasible: "infeasible",
    TerminationCondition.error: "failed",
    TerminationCondition.solverFailure: "failed",
    TerminationCondition.internalSolverError: "failed",
    TerminationCondition.licensingProblems: "failed",
    TerminationCondition.unbounded: "failed",
    TerminationCondition.infeasibleOrUnbounded: "failed",
}
# CBC takes a step that its time limit cut short for an infeasible one. It then says "infeasible",
# or "optimal" if it has a solution. So a proof counts only within this share of the limit.
_TRUSTED_SHARE = 0.95
# Bounds other than the optimum may be read from a log, rounded to six digits.
_LOG_ROUNDING = 1e-5


class PyomoSolver:
    def __init__(self, name: str) -> None:
        known = sorted(each for each in SolverFactory if not each.startswith("_"))
        if name not in known:
            hint = suggest(name, dict.fromkeys([*_OPTIONS, "cpsat", *known]))
            raise InputError(f"solver: Pyomo knows no solver '{name}'. {hint}")
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                self._solver = SolverFactory(name)
                available = bool(self._solver.available(exception_flag=False))
            except (ApplicationError, AttributeError, ImportError, RuntimeError, TypeError):
                available = False
        if not available:
            raise InputError(
                f"solver: '{name}' is not installed, or has no licence. Install it, or use highs."
            )
        self._name = name
        self._options = next((_OPTIONS[each] for each in _OPTIONS if each in name), None)
        self.takes_starts = bool(getattr(self._solver, "warm_start_capable", lambda: False)())

    def solve(
        self,
        formulation: Formulation[Solution],
        matrices: Matrices,
        tracker: BoundTracker[Solution],
        until: float,
        stop: Event,
    ) -> Termination:
        tracker.stage, seconds = "whole", math.ceil(max(until - tracker.seconds, 1))
        tracker.calibrate(matrices.arrays)
        unit, offset = matrices.arrays["unit"], matrices.arrays["offset"]
        arguments: dict[str, Any] = {"timelimit": seconds}
        if self._options:
            arguments = {"options": dict(zip(self._options, (seconds, 0), strict=True))}
        if tracker.solution is not None and self.takes_starts:
            formulation.set_start(tracker.solution)
            arguments["warmstart"] = True
        model, trusted_until = formulation.model, tracker.seconds + _TRUSTED_SHARE * seconds
        with LoggingIntercept(module="pyomo", level=logging.WARNING), _scaled(model, unit, offset):
            try:
                results = self._solver.solve(model, load_solutions=False, **arguments)
                is_late = tracker.seconds >= trusted_until or stop.is_set()
                if len(results.solution):
                    model.solutions.load_from(results)
            except (ApplicationError, PyomoException, RuntimeError, TypeError, ValueError) as error:
                tracker.failure = f"{self._name}: {error}"
                return "failed"
        condition, bound = results.solver.termination_condition, results.problem.lower_bound
        if len(results.solution) and condition != TerminationCondition.intermediateNonInteger:
            tracker.offer(formulation.solution())
        status = _TERMINATIONS.get(condition, "stopped")
        if status == "failed":
            tracker.failure = f"{self._name} ended with the status '{condition}'"
        elif status != "stopped" and is_late:
            return "stopped"
        elif status != "infeasible" and not self._options:
            tracker.remark = f"{self._name} keeps its own default gap, so it proves no bound."
        elif status != "infeasible" and isinstance(bound, int | float):
            rounding = _LOG_ROUNDING * abs(bound) if status == "stopped" else 0
            tracker.prove((bound - rounding) * unit + offset)
        return status


@contextmanager
def _scaled(model: Model, unit: float, offset: float) -> Iterator[None]:
    (objective,) = model.component_data_objects(Objective, active=True)
    original = objective.expr
    objective.set_value((original - offset) / unit)
    try:
        yield
    finally:
        objective.set_value(original)
