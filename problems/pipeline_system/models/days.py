"""A linear programme over days, whose volumes seed a search, and the lower bound."""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import pairwise
from threading import Event

import numpy as np

from problems.core.milp.highs import Highs
from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import PROVING
from problems.core.milp.worker import load
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.periods import Periods, Route, State
from problems.pipeline_system.models.relaxation import add_fill, relaxation
from problems.pipeline_system.schedule import total_volume

_MOST_PERIODS = 62
_MOST_ROUTE_PERIODS = 12_000
# Building cannot be interrupted, so a bound's model is kept to what takes a part of its time.
_ROUTE_PERIODS_A_SECOND = 600
_SAFETY_HOURS = 48
# Each day below the safety stock costs this share of the price of shortage.
_SAFETY_PRICE = 0.02
_TRACE, _INSISTENCE = 1e-6, 1e4
_SPEED_UP, _SLOWEST = 1.25, 0.3


def period_hours(system: System, size: float = _MOST_ROUTE_PERIODS) -> float:
    """Return the length of a period: a day, or several on a long horizon or a large system."""
    periods = max(1, min(_MOST_PERIODS, size // (len(system.pipes) * len(system.products))))
    return 24.0 * math.ceil(system.hours / 24 / periods)


def period_edges(system: System, size: float = _MOST_ROUTE_PERIODS) -> list[float]:
    hours = period_hours(system, size)
    return [*(hours * period for period in range(math.ceil(system.hours / hours))), system.hours]


def daily_volumes(system: System) -> dict[Route, list[float]]:
    """Plan what to inject in each period of `period_hours(system)`, the last of which may be short.

    The plan allows for transit times and keeps safety stocks, but ignores interfaces.

    Args:
        system: The pipeline system.

    Returns:
        The m³ by period, for each pipe, inlet and product that has any.
    """
    edges = period_edges(system)
    plan = realistic(system, edges, State.initial(system), usual_rates(system))
    for pipe in system.pipes:
        if not pipe.reversible:
            add_fill(plan, pipe, pipe.max_rate * system.hours)
    return _solved(plan)


def usual_rates(system: System) -> dict[str, float]:
    """Estimate how fast each pipe's contents move, standstill included."""
    totals = dict.fromkeys(system.pipe_by_name, 0.0)
    whole = Periods(system, [0, system.hours], State.initial(system))
    for (pipe, _, _), (volume,) in _solved(whole).items():
        totals[pipe] += _SPEED_UP * volume / system.hours
    return {
        x.name: min(x.max_rate, max(totals[x.name], _SLOWEST * x.max_rate)) for x in system.pipes
    }


def realistic(
    system: System, edges: Sequence[float], state: State, rates: Mapping[str, float]
) -> Periods:
    """Return the periods with transit at `rates`, safety stocks, and holding at mean levels."""
    periods = Periods(system, edges, state)
    for pipe in system.pipes:
        if not pipe.reversible:
            head_start = (pipe.max_rate - rates[pipe.name]) * (edges[1] - edges[0])
            periods.add_transit(pipe, rates[pipe.name], head_start)
    for tank in system.tanks:
        hourly = total_volume(system.demand_flows.get(tank.key, ())) / system.hours
        room = (tank.capacity - tank.minimum) / 2
        safety = tank.minimum + min(hourly * (_SAFETY_HOURS + tank.settling_hours), room)
        price = _SAFETY_PRICE * tank.prices(system.costs).shortage / 24
        levels = pairwise(periods.levels[tank.key])
        for (before, level), (start, end) in zip(levels, periods.spans, strict=True):
            periods.costs.append(tank.holding_cost * (end - start) / 2 * (before + level))
            if hourly and end < system.hours:
                periods.require(level + periods.variable(cost=price * (end - start)) >= safety)
    return periods


def _solved(periods: Periods) -> dict[Route, list[float]]:
    matrices = Matrices(periods.finish())
    arrays = matrices.arrays
    highs = load(arrays | {"costs": arrays["costs"] / arrays["unit"]}, {})
    whole = arrays["integer"].nonzero()[0].astype(np.int32)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    # The only integers say that a part of a fill has left. Where any has, all of it should.
    if len(whole):
        relaxed = np.array(highs.getSolution().col_value)
        is_out = (relaxed[whole] > _TRACE).astype(float)
        highs.changeColsCost(
            len(whole), whole, -_INSISTENCE * abs(arrays["costs"]).max() / arrays["unit"] * is_out
        )
        highs.run()
    values = dict(zip(map(id, matrices.variables), highs.getSolution().col_value, strict=True))
    volumes = {
        route: [max(0.0, round(values[id(volume)], 3)) for volume in injected]
        for route, injected in periods.injected.items()
    }
    return {route: each for route, each in volumes.items() if any(each)}


def bound_edges(system: System, seconds: float) -> list[float]:
    return period_edges(system, min(_MOST_ROUTE_PERIODS, _ROUTE_PERIODS_A_SECOND * seconds))


def lower_bound(system: System, seconds: float) -> float:
    """Return a cost that no schedule is below, unless it exploits the rules' tolerances.

    Args:
        system: The pipeline system.
        seconds: About how long the proof may take.
    """
    deadline, bounds = time.perf_counter() + seconds, [0.0]
    arrays = Matrices(relaxation(system, bound_edges(system, seconds))).arrays
    with Highs(Event()) as highs:
        left = max(deadline - time.perf_counter(), seconds / 2)
        highs.solve(arrays, left, on_bound=bounds.append, **PROVING)
    return max(bound for bound in bounds if math.isfinite(bound))
