"""Runs a controller against the nonlinear simulator (figures 7.8 and 7.20)."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from problems.gas.case import Case
from problems.gas.control.baseline import SetPoints, cheapest_constants
from problems.gas.control.consistency import periods_of
from problems.gas.control.controller import Controller
from problems.gas.control.disturbances import disturbed_plant
from problems.gas.control.identification import NetworkModel, identify
from problems.gas.control.inputs import ControlInputs
from problems.gas.control.prediction import Measurement
from problems.gas.control.problem import ControlProblem
from problems.gas.control.schedules import Search
from problems.gas.control.settings import ControlSettings
from problems.gas.curves import sample
from problems.gas.history import History, history_of, most_outputs
from problems.gas.simulation import Simulation, network_of
from problems.gas.state import NetworkError, State


class Order(NamedTuple):
    """A set point for one period. A station also has its units, unless it picks them itself."""

    start_s: float
    end_s: float
    name: str
    key: str
    start_value: float
    end_value: float
    units: int | None


_Decide = Callable[[float, float, Measurement], list[Order]]


@dataclass(kw_only=True)
class ControlRun:
    """What a controller ordered, and what the network then did."""

    settings: ControlSettings
    history: History
    orders: list[Order] = field(default_factory=list)
    decision_seconds: list[float] = field(default_factory=list)
    programs: int = 0
    unsolved_programs: int = 0
    """The programs that had no solution, and in whose place the inputs were held."""


def run_control(
    case: Case,
    settings: ControlSettings,
    *,
    search: Search | None = None,
    prepared: NetworkModel | SetPoints | None = None,
    progress: Callable[[float], object] | None = None,
) -> ControlRun:
    """Control a case for its duration. A failure or Ctrl-C ends the run early, and is kept in it.

    Ctrl-C before the first period is raised, as there is nothing to keep.
    `prepared` is what `prepare` returned, for runs that differ only in what really happens.
    """
    controls, run = (
        ControlInputs(case, settings),
        ControlRun(settings=settings, history=History(case, [])),
    )
    try:
        plant, decide = _set_up(run, case, search, prepared)
    except NetworkError as error:
        run.history = History(case, [], failure=error.failure)
        return run
    states = [plant.state]
    try:
        for start_s, end_s, outputs in _periods(case, settings):
            began = time.perf_counter()
            run.orders += decide(start_s, end_s, _measure(plant, states[-1], controls))
            run.decision_seconds.append(time.perf_counter() - began)
            for seconds in outputs:
                states.append(plant.advance(seconds))
            if progress:
                progress(states[-1].time_s)
    except (NetworkError, KeyboardInterrupt) as ending:
        run.history = history_of(plant, states, ending)
    else:
        run.history = history_of(plant, states)
    return run


def _set_up(
    run: ControlRun, case: Case, search: Search | None, prepared: NetworkModel | SetPoints | None
) -> tuple[Simulation, _Decide]:
    settings, began = run.settings, time.perf_counter()
    prepared = prepared or prepare(case, settings)
    if isinstance(prepared, NetworkModel):
        plant = disturbed_plant(prepared.case, settings.actual)
        return plant, _predictive(
            run, Controller(ControlProblem(prepared, settings), search), plant
        )
    run.decision_seconds.append(time.perf_counter() - began)
    plant = disturbed_plant(case, settings.actual)
    return plant, _constant(prepared, plant)


def prepare(case: Case, settings: ControlSettings) -> NetworkModel | SetPoints:
    """Do the work that comes before the first period."""
    if settings.mode == "constant":
        return cheapest_constants(case, settings)
    return identify(case, settings.period_s, settings.identification)


def _periods(case: Case, settings: ControlSettings) -> Iterator[tuple[float, float, list[float]]]:
    """Yield each period's start and end, and the times between its outputs."""
    periods, period_s = periods_of(case, settings), settings.period_s
    wanted = math.ceil(period_s / case.output_step_s * (1 - 1e-9))
    outputs = min(wanted, most_outputs(case) // periods)
    for period in range(periods):
        start_s = period * period_s
        span = min(period_s, (case.duration_s or 0.0) - start_s)
        yield start_s, start_s + period_s, [span / outputs] * outputs


def _measure(plant: Simulation, state: State, controls: ControlInputs) -> Measurement:
    flows = state.inflow_kg_s[len(plant.case.pipes) + controls.links]
    available = network_of(plant).inputs[controls.available_at].astype(np.int64)
    return Measurement(state.pressure_bar, -state.supply_kg_s[controls.loads], flows, available)


def _predictive(run: ControlRun, controller: Controller, plant: Simulation) -> _Decide:
    def decide(start_s: float, end_s: float, measured: Measurement) -> list[Order]:
        plan, controls = controller.decide(measured), controller.problem.controls
        run.programs, run.unsolved_programs = (
            controller.planner.programs,
            controller.planner.unsolved,
        )
        units = [None] * controls.ratios.start + plan.units[0].tolist()
        values = zip(plan.starts[0].tolist(), plan.ends[0].tolist(), units, strict=True)
        orders = [
            Order(start_s, end_s, *named, *own)
            for named, own in zip(controls.inputs, values, strict=True)
        ]
        for order in orders:
            ramp = [[start_s, order.start_value], [end_s, order.end_value]]
            running = {} if order.units is None else {"running": order.units}
            plant.set(order.name, **{order.key: ramp}, **running)
        return orders

    return decide


def _constant(set_points: SetPoints, plant: Simulation) -> _Decide:
    for name, values in set_points.items():
        plant.set(name, **values)

    def decide(start_s: float, end_s: float, _: Measurement) -> list[Order]:
        orders = []
        for name, values in set_points.items():
            for key, curve in values.items():
                first, last = sample(tuple(curve), np.array([start_s, end_s])).tolist()
                orders.append(Order(start_s, end_s, name, key, first, last, None))
        return orders

    return decide
