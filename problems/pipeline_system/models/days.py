"""A linear programme over days, whose volumes seed a search."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from problems.core.errors import InputError
from problems.core.milp.matrices import Matrices
from problems.core.milp.worker import load, run_for
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.periods import Periods, Route
from problems.pipeline_system.models.relaxation import add_fill
from problems.pipeline_system.schedule import total_volume

# The time of a solve grows as the square of the periods, and a start needs only rough ones.
_MOST_PERIODS, _MOST_ROUTE_PERIODS = 16, 5000
_SAFETY_HOURS = 48
# Each day below the safety stock costs this share of the price of shortage.
_SAFETY_PRICE = 0.02
_TRACE, _INSISTENCE = 1e-6, 1e4
# A reversible pipe must be flushed at each turn, so it is used only where it is needed.
_TURNING_PRICE = 0.03
_SPEED_UP, _SLOWEST = 1.25, 0.3


def period_edges(system: System, most: float) -> list[float]:
    """Return the edges of at most `most` periods of whole days. The last may be short."""
    hours = 24.0 * math.ceil(system.hours / 24 / max(1, math.floor(most)))
    return [*(hours * period for period in range(math.ceil(system.hours / hours))), system.hours]


def daily_volumes(system: System) -> dict[Route, list[float]]:
    """Plan what to inject in each period of a day, or of several on a long horizon.

    The plan allows for transit times and keeps safety stocks, but ignores interfaces.

    Args:
        system: The pipeline system.

    Returns:
        The m³ by period, for each pipe, inlet and product that has any.
    """
    routes = len(system.pipes) * len(system.products)
    edges = period_edges(system, min(_MOST_PERIODS, _MOST_ROUTE_PERIODS / routes))
    plan = _realistic(system, edges, _usual_rates(system))
    for pipe in system.pipes:
        if not pipe.reversible:
            add_fill(plan, pipe, pipe.max_rate * system.hours)
    return _solved(plan)


def total_volumes(system: System) -> dict[Route, float]:
    """Return the m³ that each pipe, inlet and product carries, if the horizon is one period."""
    whole = Periods(system, [0, system.hours])
    for (name, _, _), (volume,) in whole.injected.items():
        if (pipe := system.pipe_by_name[name]).reversible:
            whole.costs.append(
                (3 * pipe.pump_cost + _TURNING_PRICE * system.costs.shortage) * volume
            )
    return {route: volume for route, (volume,) in _solved(whole).items()}


def _usual_rates(system: System) -> dict[str, float]:
    """Estimate how fast each pipe's contents move, standstill included."""
    totals = dict.fromkeys(system.pipe_by_name, 0.0)
    for (pipe, _, _), volume in total_volumes(system).items():
        totals[pipe] += _SPEED_UP * volume / system.hours
    return {
        x.name: min(x.max_rate, max(totals[x.name], _SLOWEST * x.max_rate)) for x in system.pipes
    }


def _realistic(system: System, edges: Sequence[float], rates: Mapping[str, float]) -> Periods:
    """Return the periods with transit at `rates`, safety stocks, and holding at mean levels."""
    periods = Periods(system, edges)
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


def _run(highs: Any, system: System) -> None:
    if not run_for(highs, math.inf):
        status = highs.modelStatusToString(highs.getModelStatus())
        raise InputError(
            f"{system.name}: HiGHS ended the linear programme of its volumes with the status "
            f"'{status}'. Its volumes or prices may differ too much in size, so bring the largest "
            "nearer to the others, or use `islands solve` with `--start greedy`."
        )


def _solved(periods: Periods) -> dict[Route, list[float]]:
    matrices = Matrices(periods.finish())
    arrays = matrices.arrays
    highs = load(
        arrays | {"costs": arrays["costs"] / arrays["unit"]},
        {"solve_relaxation": True, "solver": "ipm"},
    )
    _run(highs, periods.system)
    # The only integers say that a part of a fill has left. Where any has, all of it should.
    if len(whole := arrays["integer"].nonzero()[0].astype(np.int32)):
        is_out = np.array(highs.getSolution().col_value)[whole] > _TRACE
        reward = _INSISTENCE * abs(arrays["costs"]).max() / arrays["unit"]
        highs.changeColsCost(len(whole), whole, -reward * is_out)
        _run(highs, periods.system)
    values = dict(zip(map(id, matrices.variables), highs.getSolution().col_value, strict=True))
    volumes = {
        route: [max(0.0, round(values[id(volume)], 3)) for volume in injected]
        for route, injected in periods.injected.items()
    }
    return {route: each for route, each in volumes.items() if any(each)}
