"""The state in which a part of a schedule leaves a pipeline system, as a system of its own."""

import math
import warnings
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any

from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.pipeline_system.check import Simulation, simulate
from problems.pipeline_system.instance import Previous, PreviousRun, System
from problems.pipeline_system.levels import History, stretches
from problems.pipeline_system.lines import Line
from problems.pipeline_system.parts import Market, Tank, Window
from problems.pipeline_system.schedule import HOUR_TOLERANCE, Run, Schedule

Data = dict[str, Any]
"""A table of a system's file, which has yet to be validated."""

_NOISE = 1e-9


def state_at(system: System, schedule: Schedule, hour: float) -> System:
    """Return the system that is left when a schedule has been carried out up to an hour.

    Nothing is lost by the cut: `runs_after(schedule, hour)` costs on the result what it adds to
    the whole schedule, term by term, and keeps or breaks the same rules. A level that is past a
    limit of its tank is set to that limit.

    Args:
        system: The pipeline system.
        schedule: Its runs. Those that span `hour` are cut there.
        hour: What becomes hour 0. It must leave an hour or more of the horizon.
    """
    if not 0 <= hour <= system.hours - 1:
        raise InputError(
            f"{system.name}: cannot go on from hour {hour:g}. "
            f"Choose from 0 to {system.hours - 1:g}, an hour before the horizon ends."
        )
    return rebuilt(state_data(system, schedule, hour), system.name)


def runs_before(schedule: Schedule, hour: float) -> list[Run]:
    """Return the part of `schedule` up to `hour`."""
    return [part for run in schedule if (part := run.within(-math.inf, hour))]


def runs_after(schedule: Schedule, hour: float) -> list[Run]:
    """Return the part of `schedule` from `hour` on, with its times counted from there."""
    parts = (part for run in schedule if (part := run.within(hour, math.inf)))
    return [part._replace(start=part.start - hour, end=part.end - hour) for part in parts]


def simulate_until(system: System, schedule: Schedule, hour: float) -> Simulation:
    return simulate(system.model_copy(update={"hours": hour}), runs_before(schedule, hour))


def state_data(system: System, schedule: Schedule, hour: float) -> Data:
    past = simulate_until(system, schedule, hour)
    return system.model_dump(exclude={"pipes", "tanks", "supply", "demand", "previous"}) | {
        "hours": system.hours - hour,
        "start_time": system.start_time and system.start_time + timedelta(hours=hour),
        "pipes": [_pipe(line, hour) for line in past.lines.values()],
        "tanks": [_tank(past.tanks[key], hour) for key in system.tank_by_key],
        "supply": list(markets_after(system.supply, hour)),
        "demand": list(markets_after(system.demand, hour)),
        "previous": system.previous and _previous(system.previous, hour),
    }


def rebuilt(data: Data, source: str) -> System:
    """Validate a system that comes from another, without repeating that one's warnings."""
    with warnings.catch_warnings(action="ignore"):
        return validate(System, data, source)


def run_data(schedule: Schedule) -> list[Data]:
    return [dict(zip(PreviousRun.model_fields, run, strict=True)) for run in schedule]


def _pipe(line: Line, hour: float) -> Data:
    pipe = line.pipe
    last_run = {
        "from": line.inlet,
        "batch": line.batch_volume if line.batch_volume < pipe.min_batch else None,
        "running": line.stopped_at >= hour - HOUR_TOLERANCE,
    }
    is_at_rest = last_run == {"from": pipe.source, "batch": None, "running": False}
    return pipe.model_dump() | {
        "fill": [{"product": slug.product, "volume": slug.volume} for slug in line.slugs],
        "tariffs": list(_windows_after(pipe.tariffs, hour)),
        "closed": list(_windows_after(pipe.closed, hour)),
        "last_run": None if is_at_rest else last_run,
    }


def _windows_after(windows: Iterable[Window], hour: float) -> Iterator[Data]:
    """A window that repeats starts with its first turn that is not over."""
    for window in windows:
        shift = hour
        if window.every and window.to_hour <= hour:
            shift -= window.every * ((hour - window.to_hour) // window.every + 1)
        start, end = window.from_hour - shift, window.to_hour - shift
        while window.every and end - start > window.every:  # Rounding can make its turns overlap.
            end -= math.ulp(abs(start) + abs(end))
        if end > 0 or window.every:
            yield window.model_dump() | {"from_hour": start, "to_hour": end}


def markets_after(markets: Iterable[Market], hour: float) -> Iterator[Data]:
    for market in markets:
        past = max(0, math.floor((hour - market.from_hour) / market.hours_each))
        if volumes := market.volumes[past:]:
            start = market.from_hour + past * market.hours_each - hour
            yield market.model_dump() | {"from_hour": start, "volumes": volumes}


def _tank(history: History, hour: float) -> Data:
    tank = history.tank
    unsettled = [
        {"from_hour": max(start, 0.0), "to_hour": end, "volume": rate * (end - max(start, 0.0))}
        for start, end, rate in _releases(history, hour)
        if end > _NOISE and end - start > _NOISE and rate > _NOISE
    ]
    level = history.last.level + max(0.0, tank.minimum - history.last.settled)
    return tank.model_dump() | stock(tank, level, unsettled)


def stock(tank: Tank, level: float, unsettled: list[Data]) -> Data:
    """Return the keys of a tank that holds `level`, or as near to it as its limits allow."""
    level = min(max(level, tank.minimum), tank.capacity)
    room, total = level - tank.minimum, sum(part["volume"] for part in unsettled)
    if total > room:
        unsettled = [part | {"volume": part["volume"] * room / total} for part in unsettled if room]
    return {"initial": level, "unsettled": unsettled}


def _releases(history: History, hour: float) -> Iterator[tuple[float, float, float]]:
    """Yield when, counted from `hour`, and how fast the stock that came before it settles."""
    for start, end, rate in history.tank.releases:
        yield start - hour, end - hour, rate
    start, delay = 0.0, history.tank.settling_hours
    for end, (net,) in stretches(hour, history.piped):
        yield start - hour + delay, end - hour + delay, net
        start = end


def _previous(previous: Previous, hour: float) -> Data:
    return previous.model_dump(exclude={"runs"}) | {
        "frozen_hours": max(0.0, previous.frozen_hours - hour),
        "to_hour": previous.to_hour and max(0.0, previous.to_hour - hour),
        "runs": run_data(runs_after(previous.schedule, hour)),
    }
