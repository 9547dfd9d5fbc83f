"""The baseline: the cheapest constant set points that keep the pressure limits of the forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from problems.gas.case import Case
from problems.gas.control.levers import Levers
from problems.gas.control.reality import real_network
from problems.gas.control.settings import Actual, ControlSettings
from problems.gas.elements import LEAST_BAR, MOST_BAR
from problems.gas.kernels.records import Floats
from problems.gas.simulation import Simulation, network_of
from problems.gas.state import NetworkError

_MWH_A_BAR = 1e5
_LOOKS = 24
# The run itself takes other steps than a trial, and differs from it by less than this.
_SPARE_BAR = 0.01
_GENERATIONS, _MEMBERS_A_LEVER = 40, 8
_HIGHEST_RATIO = 2.5

SetPoints = dict[str, dict[str, Any]]


def cheapest_constants(case: Case, settings: ControlSettings) -> SetPoints:
    """Return curves that lead from the start to constant values, under the case's own keys.

    Each trial is a whole simulation, in which stations run their cheapest number of units.
    """
    from scipy.optimize import differential_evolution

    levers, start = Levers(case, settings), Simulation(case)
    pressures, keys = start.state.pressure_bar, [key for _, key in levers.inputs]
    first = network_of(start).inputs[levers.set_at]
    least, most = levers.least.copy(), levers.most.copy()
    most[levers.ratios] = most[levers.ratios].clip(max=_HIGHEST_RATIO)
    bars = np.append(np.ones(len(settings.supplies)), pressures[levers.suctions])
    for lever, (index, node) in enumerate(
        zip(levers.compressors, levers.discharges, strict=True), levers.ratios.start
    ):
        if case.compressors[index].discharge_bar:
            highest = levers.ceilings.get(node, min(most[lever] * bars[lever], MOST_BAR))
            least[lever] = max(min(pressures.min(), highest) / 2, LEAST_BAR)
            keys[lever], most[lever], bars[lever] = "discharge_bar", max(highest, LEAST_BAR), 1.0

    def curves(values: Floats) -> SetPoints:
        seconds = np.abs(values - first) * bars / settings.rate_bar_s
        return {
            name: {keys[at]: [[0.0, first[at]], [seconds[at], values[at]]]}
            for at, (name, _) in enumerate(levers.inputs)
        }

    trials = _forecasts(case, settings) if settings.robust else [start]
    found = differential_evolution(
        lambda values: _cost(trials, curves(values), levers),
        list(zip(least, most, strict=True)),
        popsize=_MEMBERS_A_LEVER,
        maxiter=_GENERATIONS,
        tol=3e-4,
        polish=False,
        rng=settings.seed,
    )
    return curves(found.x)


def _forecasts(case: Case, settings: ControlSettings) -> list[Simulation]:
    spread = settings.uncertainty
    actuals = [
        Actual(forecast_error=sign * spread.demand, friction_error=sign * spread.friction)
        for sign in (1, -1)
    ]
    return [real_network(case, actual) for actual in actuals]


def _cost(starts: Sequence[Simulation], set_points: SetPoints, levers: Levers) -> float:
    worst = 0.0
    for start in starts:
        simulation, duration_s = start.copy(), start.case.duration_s or 0.0
        network_of(simulation).nodes["minimum"] += _SPARE_BAR
        for name, values in set_points.items():
            simulation.set(name, **values)
        try:
            states = [simulation.advance(duration_s / _LOOKS) for _ in range(_LOOKS)]
        except NetworkError:
            return _MWH_A_BAR**2 * (2 - simulation.time_s / duration_s)
        highest = np.max([state.pressure_bar for state in states], axis=0)
        broken = sum(
            max(highest[node] + _SPARE_BAR - bar, 0) for node, bar in levers.ceilings.items()
        )
        broken += states[-1].shortfall_bar_hours.sum() ** 0.5
        worst = max(worst, states[-1].energy_mwh.sum() + _MWH_A_BAR * broken)
    return float(worst)
