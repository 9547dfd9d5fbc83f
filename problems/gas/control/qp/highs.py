"""The nominal program as a Pyomo QP for HiGHS: a second back end, and a check on the first."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from problems.gas.control.qp.program import Program, Solution
from problems.gas.kernels.records import Floats

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


def solve_with_highs(program: Program, seconds: float = 60.0) -> Solution:
    if len(program.constants) > 1:
        raise ValueError("HiGHS takes no quadratic constraints, and so only one model.")
    model = build_model(program)
    results = SolverFactory("highs").solve(
        model, time_limit=seconds, raise_exception_on_nonoptimal_result=False, load_solutions=False
    )
    path, ending = np.zeros(program.gradients.shape[1:]), results.termination_condition
    if ending in _INFEASIBLE:
        return Solution("infeasible", np.inf, path, message="No inputs keep every hard row.")
    if ending != TerminationCondition.convergenceCriteriaSatisfied:
        return Solution("stalled", np.nan, path, message=f"HiGHS ended with {ending.name}.")
    results.solution_loader.load_vars()
    for place, variable in model.path.items():
        path[place] = variable.value or 0.0
    return Solution("solved", program.objective(path), path)


def build_model(program: Program) -> Any:
    states, width, stages = program.dynamics.shape
    soft = np.flatnonzero(np.isfinite(program.penalties)).tolist()
    model = pyo.ConcreteModel()
    model.path = pyo.Var(range(width), range(stages))
    model.excess = pyo.Var(soft, range(stages), domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()

    def times(factors: Floats, stage: int) -> Any:
        # A row of zeros must still be an expression, to be a constraint.
        columns = np.flatnonzero(factors).tolist() or [0]
        return sum(float(factors[column]) * model.path[column, stage] for column in columns)

    costs = [float(program.constants[0])]
    for stage in range(stages):
        for state in range(states):
            value = float(program.drift[state, stage - 1] if stage else program.start[state])
            if stage:
                value += times(program.dynamics[state, :, stage - 1], stage - 1)
            model.rules.add(model.path[state, stage] == value)
        for row, bound in enumerate(program.bounds[:, stage].tolist()):
            excess = model.excess[row, stage] if row in soft else 0.0
            model.rules.add(times(program.rows[row, :, stage], stage) - excess <= bound)
        costs.append(times(program.gradients[0, :, stage], stage))
        costs += [float(program.penalties[row]) * model.excess[row, stage] for row in soft]
        costs += [
            model.path[column, stage] * times(curvature / 2, stage)
            for column, curvature in enumerate(program.hessians[0, :, :, stage])
            if curvature.any()
        ]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs))
    return model
