"""Solves a program by the compiled interior-point method, and explains a failure."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from problems.gas.control.qp.interior import iterate
from problems.gas.control.qp.program import Program, Solution
from problems.gas.control.qp.riccati import Recursion
from problems.gas.control.qp.workspace import Costs, Point, Rows

_LEAST_BREACH = 1e-6


def solve(program: Program, tolerance: float = 1e-8, warm: Solution | None = None) -> Solution:
    """Solve to a relative tolerance (7.56), from the solution of a similar program if given."""
    if warm is not None and warm.path.shape != program.gradients.shape[1:]:
        raise ValueError("The warm start is of a program of another size.")
    solution = _attempt(program, tolerance, warm, caution=0.0)
    if solution.status != "solved":
        solution = _least_breach(program) or _attempt(program, tolerance, None, caution=1.0)
    return solution


def _attempt(program: Program, tolerance: float, warm: Solution | None, caution: float) -> Solution:
    return set_up(program, warm)(tolerance, caution)


def set_up(program: Program, warm: Solution | None = None) -> Callable[[float, float], Solution]:
    """Lay out the arrays, and return a call that solves once, given a tolerance and a caution."""
    states, width, stages = program.dynamics.shape
    order = np.argsort(np.isfinite(program.penalties), kind="stable")
    rows = _rows(program, order)
    point = Point(*np.zeros((4, width, stages)), np.empty((width, width, stages)))  # type: ignore[call-arg]
    if warm is not None and np.isfinite(warm.objective):
        point.path[:] = warm.path
        if warm.prices is not None and warm.prices.shape == program.bounds.shape:
            rows.price[: len(order)] = warm.prices[order]
    point.path[:states, 0] = program.start
    recursion = Recursion(
        dynamics=np.ascontiguousarray(program.dynamics.transpose(2, 0, 1)),
        factors=np.empty((stages, width - states, width)),
        block=np.empty((width, width)),
        product=np.empty((states, width)),
        vector=np.empty(width),
        carried=np.empty(width),
    )
    costs = _costs(program)

    def run(tolerance: float, caution: float) -> Solution:
        converged, iterations, objective = iterate(
            recursion, rows, costs, point, program.drift, float(tolerance), caution
        )
        if not (converged and np.isfinite(point.path.sum() + objective)):
            message = f"Stalled after {iterations} iterations. Is the cost convex and bounded?"
            return Solution("stalled", np.nan, point.path, None, iterations, message)
        prices = np.empty_like(program.bounds)
        prices[order] = rows.price[: len(order)]
        return Solution("solved", objective, point.path, prices, iterations)

    return run


def _rows(program: Program, order: np.ndarray) -> Rows:
    count, stages = program.bounds.shape
    matrix, penalties = program.rows[order], program.penalties[np.isfinite(program.penalties)]
    return Rows(
        matrix,
        matrix.any(axis=2),
        program.bounds[order],
        penalties.astype(float),
        *np.empty((3, count, stages)),
        *np.zeros((6, count + len(penalties), stages)),
    )


def _costs(program: Program) -> Costs:
    models = len(program.constants)
    slopes, responses = np.empty((2, *program.gradients.shape))
    used: Any = program.hessians.any(axis=(0, 3))
    values, share, room, aim, share_step, room_step = np.zeros((6, models))
    return Costs(
        program.hessians, used, program.gradients, slopes, responses,
        program.constants, values, share, room, aim, share_step, room_step,
        np.empty((models, models + 2)),
    )  # fmt: skip


def _least_breach(program: Program) -> Solution | None:
    """Minimise the excess of the hard rows alone. Return a solution if some excess remains."""
    hard = np.flatnonzero(np.isinf(program.penalties))
    relaxed = replace(
        program,
        hessians=np.zeros_like(program.hessians[:1]),
        gradients=np.zeros_like(program.gradients[:1]),
        constants=np.zeros(1),
        rows=program.rows[hard],
        bounds=program.bounds[hard],
        penalties=np.ones(len(hard)),
    )
    nearest = _attempt(relaxed, _LEAST_BREACH / 2, None, caution=0.5)
    if nearest.status != "solved" or nearest.objective <= _LEAST_BREACH:
        return None
    excess = relaxed.excess(nearest.path)
    row, stage = np.unravel_index(excess.argmax(), excess.shape)
    message = (
        f"No inputs keep every hard row. At best they are broken by {nearest.objective:.4g} in "
        f"all, and most at row {hard[row]} of stage {stage}, by {excess.max():.4g}."
    )
    return Solution("infeasible", np.inf, nearest.path, None, nearest.iterations, message)
