"""Any other solver that Pyomo knows. It gets the whole model, and reports only at its end."""

import logging
import math
from typing import Any

from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory, TerminationCondition

from problems.core.errors import InputError, suggest
from problems.core.milp.formulation import Formulation, Solution
from problems.core.milp.highs import Ending
from problems.core.milp.record import Record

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
_ENDINGS: dict[object, Ending] = {
    TerminationCondition.optimal: "optimal",
    TerminationCondition.infeasible: "infeasible",
    TerminationCondition.error: "failed",
    TerminationCondition.solverFailure: "failed",
    TerminationCondition.internalSolverError: "failed",
    TerminationCondition.licensingProblems: "failed",
}


class OtherSolver:
    def __init__(self, name: str) -> None:
        known = sorted(each for each in SolverFactory if not each.startswith("_"))
        if name not in known:
            hint = suggest(name, dict.fromkeys([*_OPTIONS, *known]))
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

    def solve(
        self, formulation: Formulation[Solution], record: Record[Solution], until: float
    ) -> Ending:
        record.stage, arguments = "whole", self._limits(math.ceil(max(until - record.seconds, 1)))
        if record.solution is not None and self._takes_starts():
            formulation.set_start(record.solution)
            arguments["warmstart"] = True
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                results = self._solver.solve(formulation.model, load_solutions=False, **arguments)
                if len(results.solution):
                    formulation.model.solutions.load_from(results)
                    record.offer(formulation.solution())
            except (ApplicationError, PyomoException, RuntimeError, TypeError, ValueError) as error:
                record.failure = f"{self._name}: {error}"
                return "failed"
        ending = _ENDINGS.get(results.solver.termination_condition, "stopped")
        bound = results.problem.lower_bound
        # Some bounds are read from a log, rounded. One above a checked cost is plainly no bound.
        if ending in ("optimal", "stopped") and isinstance(bound, int | float):
            ceiling = math.inf if record.cost is None else record.cost * (1 + 1e-6)
            record.prove(bound if bound <= ceiling else None)
        return ending

    def _takes_starts(self) -> bool:
        return bool(getattr(self._solver, "warm_start_capable", lambda: False)())

    def _limits(self, seconds: int) -> dict[str, Any]:
        for family, (time_limit, gap) in _OPTIONS.items():
            if family in self._name:
                return {"options": {time_limit: seconds, gap: 0}}
        return {"timelimit": seconds}
