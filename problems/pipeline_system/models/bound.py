"""A lower bound from relaxations: first of one period, which is quick, and then of several."""

import math
import time
from collections.abc import Callable
from threading import Event

from problems.core.milp.formulation import Model
from problems.core.milp.highs import Highs
from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import PROVING
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.days import period_edges
from problems.pipeline_system.models.relaxation import relaxation

# HiGHS gives no bound until it has solved the root, whose time grows as the square of its size.
_ROUTE_PERIODS_IN_A_SECOND = 300
_MOST_PERIODS = 62
_FIRST_SHARE, _LEAST_SECONDS, _WORTHWHILE_SECONDS = 0.15, 1.0, 2.0


def bound_model(system: System) -> Model:
    """Return the relaxation for another solver, or for a file."""
    return relaxation(system, _edges(system, 60))


def _edges(system: System, seconds: float) -> list[float]:
    periods = _ROUTE_PERIODS_IN_A_SECOND * math.sqrt(seconds) / len(system.pipes)
    return period_edges(system, min(periods / len(system.products), _MOST_PERIODS))


def prove(
    system: System,
    highs: Highs,
    seconds: float,
    on_bound: Callable[[float], None],
    *,
    is_first: bool = True,
) -> None:
    """Report bounds for about `seconds`. The first proof takes as long as a real bound needs."""
    deadline = time.perf_counter() + seconds
    if is_first:
        arrays = Matrices(relaxation(system, [0, system.hours])).arrays
        linear = arrays | {"integer": 0 * arrays["integer"]}
        highs.solve(linear, max(seconds, 5 * _LEAST_SECONDS), on_bound=on_bound)
        left = deadline - time.perf_counter()
        share = max(_FIRST_SHARE * left, _LEAST_SECONDS) if left > 2 * _WORTHWHILE_SECONDS else left
        highs.solve(arrays, share, on_bound=on_bound, **PROVING)
    if (left := deadline - time.perf_counter()) > _WORTHWHILE_SECONDS and not highs.stop.is_set():
        arrays = Matrices(relaxation(system, _edges(system, left))).arrays
        highs.solve(arrays, deadline - time.perf_counter(), on_bound=on_bound, **PROVING)


def lower_bound(system: System, seconds: float) -> float:
    """Return a cost that no schedule is below, unless it exploits the rules' tolerances.

    Args:
        system: The pipeline system.
        seconds: About how long the proof may take.
    """
    bounds = [0.0]
    with Highs(Event()) as highs:
        prove(system, highs, seconds, bounds.append)
    return max(bound for bound in bounds if math.isfinite(bound))
