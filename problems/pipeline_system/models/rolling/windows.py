"""A schedule for a few weeks at a time: plan them, carry out a period, and plan again."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np

from operators.arrays import Floats
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.days import total_volumes
from problems.pipeline_system.models.rolling.sequencing import OutOfTimeError, Sequencing
from problems.pipeline_system.models.rolling.slots import lay_out
from problems.pipeline_system.models.rolling.tracking import Tracking
from problems.pipeline_system.models.rolling.volumes import Volumes
from problems.pipeline_system.schedule import Run
from problems.pipeline_system.state import runs_after, state_at

_PERIOD_HOURS, _FEWEST_PERIODS = 24.0, 8
_FEWEST_DAYS, _MOST_DAYS, _LOOK_AHEAD_DAYS = 20, 35, 10
# The pipes × days of a window, for each second ** _SIZE_POWER that the whole month may take.
_SIZE, _SIZE_POWER = 80, 2 / 3
_SHARE_BEFORE_RUNNING = 0.35
_PATIENCE_A_PIPE = 8
_LATE_HOURS = 3


class Clock(NamedTuple):
    now: Callable[[], float]
    is_stopped: Callable[[], bool]


def roll(
    system: System, cycle_hours: float, clock: Clock, times: tuple[float, float], rng: Random
) -> list[Run]:
    """Return runs for as much of the horizon as there is time to plan.

    `times` are when it should have ended, and when no more may be solved.
    """
    end, until = times
    seconds = max(end - clock.now(), 0) * min(1, 24 * _MOST_DAYS / system.hours)
    days = round(_SIZE * seconds**_SIZE_POWER / len(system.pipes))
    days, runs, hour = min(max(days, _FEWEST_DAYS), _MOST_DAYS), list[Run](), 0.0
    while hour < system.hours and clock.now() < until and not clock.is_stopped():
        left = system.hours - hour
        is_last = left <= 24 * (days + _LOOK_AHEAD_DAYS / 2)
        ahead, hours = (left, left) if is_last else (24 * days, 24 * (days - _LOOK_AHEAD_DAYS))
        data = (state_at(system, runs, hour) if hour else system).model_dump(by_alias=True)
        window = System.model_validate(data | {"hours": ahead, "previous": None})
        aim = clock.now() + (end - clock.now()) * hours / left
        with suppress(OutOfTimeError):
            new = _Window(window, cycle_hours, clock, until, rng).runs(hours, aim)
            runs += runs_after(new, -hour)
        hour += hours
    return runs


class _Window:
    def __init__(
        self, system: System, cycle_hours: float, clock: Clock, until: float, rng: Random
    ) -> None:
        period = min(_PERIOD_HOURS, system.hours / _FEWEST_PERIODS)
        edges = [period * n for n in range(round(system.hours / period))] + [system.hours]
        lanes = lay_out(system, total_volumes(system), cycle_hours * period / _PERIOD_HOURS)
        self._model, self._tracking = Volumes(system, lanes, edges), Tracking(system, lanes)
        self._clock, self._patience = clock, _PATIENCE_A_PIPE * len(lanes)
        self._sequencing = Sequencing(
            self._model, lambda: 0 if clock.is_stopped() else until - clock.now(), rng
        )
        began = clock.now()
        self._plan, self._failures = self._sequencing.first(), 0
        # Carrying out all the periods takes about as long as the first plan.
        self._seconds = [(clock.now() - began) / len(edges)] * 2

    def runs(self, hours: float, aim: float) -> list[Run]:
        """Carry out the first `hours`, and spend spare time before `aim` on better plans."""
        clock, spans = self._clock, [x for x in pairwise(self._model.edges) if x[0] < hours]
        began = clock.now()
        for period, span in enumerate(spans):
            if clock.is_stopped():
                break
            share = _SHARE_BEFORE_RUNNING + (1 - _SHARE_BEFORE_RUNNING) * period / len(spans)
            latest = aim - fmean(self._seconds) * (len(spans) - period)
            with suppress(OutOfTimeError):
                self._improve(min(began + share * (aim - began), latest))
            before = clock.now()
            self._carry_out(period, span)
            if span[1] < hours:
                self._revise(has_time=before < latest + self._seconds[-1])
            self._seconds.append(clock.now() - before)
        return self._tracking.runs

    def _carry_out(self, period: int, span: tuple[float, float]) -> None:
        flows = self._plan.solved.flows
        moved, gains = self._tracking.follow([x[:, period:] for x in flows[::2]], *span)
        self._model.fix(moved, gains)
        for planned, volumes in zip(flows, moved, strict=True):
            carry_over(planned[:, period:], volumes)
        # The plan's cost is out of date, and one more trial is worth while.
        self._plan = self._plan._replace(cost=math.inf)
        self._failures = min(self._failures, self._patience - 1)

    def _revise(self, *, has_time: bool) -> None:
        pumps = self._tracking.pumps
        if is_late := any(pump.behind > _LATE_HOURS * pump.pipe.max_rate for pump in pumps):
            self._model.insist()
        if has_time or is_late or self._plan.is_short.any():
            with suppress(OutOfTimeError):
                self._plan = self._sequencing.revised(self._plan)

    def _improve(self, until: float) -> None:
        while self._failures < self._patience and self._clock.now() < until:
            plan, self._failures = self._sequencing.trial(self._plan), self._failures + 1
            if plan.cost < self._plan.cost - 1:
                self._plan, self._failures = plan, 0


def carry_over(planned: Floats, moved: Floats) -> None:
    """Put what has `moved` in the first period of `planned`, and the difference in later ones."""
    totals = np.maximum(planned.cumsum(1), moved[:, None])
    totals[:, 0] = moved
    planned[:] = np.diff(totals, prepend=0)
