"""Better times and volumes for a schedule's runs, from linear programmes."""

import math
import time
from typing import Any

import numpy as np

from problems.core.milp.worker import load
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.timing import Timing
from problems.pipeline_system.schedule import SHORT_HOURS, START_STEP_HOURS, Run, Schedule

_COUNTED_ROUNDS, _MOST_ROUNDS = 4, 40
_LEAST_GAIN = 1e-6
_GROUPS = 8
_WHOLE = 1e-4


def polish(system: System, schedule: Schedule, seconds: float | None) -> Schedule:
    """Move the starts and ends of a schedule's runs, at their rates, to lower its cost.

    Round volumes and starts stay round where they can. No run is added, and none
    becomes shorter than an hour, unless it vanishes.

    Args:
        system: The pipeline system.
        schedule: Its runs. An infeasible schedule is returned as it is.
        seconds: The time limit, or None for a fixed amount of work that repeats exactly.

    Returns:
        A schedule that the checker finds feasible and cheaper, or else `schedule`.
    """
    began = time.perf_counter()
    verdict = check_schedule(system, schedule)
    check_seconds = time.perf_counter() - began
    if not (schedule and verdict.feasible):
        return schedule
    deadline = math.inf if seconds is None else began + seconds - 1.5 * check_seconds
    cost, failures, build_seconds = verdict.cost, 0, 5 * check_seconds
    for turn in range(_COUNTED_ROUNDS if seconds is None else _MOST_ROUNDS):
        began = time.perf_counter()
        if failures == 2 or not schedule or began + 1.5 * build_seconds > deadline:
            break
        solver = _Solver(Timing(system, schedule, turn), deadline)
        build_seconds, failures = time.perf_counter() - began, failures + 1
        if (better := solver.schedule()) is not None:
            verdict = check_schedule(system, better)
            if verdict.feasible and verdict.cost < cost * (1 - _LEAST_GAIN):
                schedule, cost, failures = better, verdict.cost, 0
    return schedule


class _Solver:
    """Solves the programme, and then fixes volumes at round figures, the earliest first."""

    def __init__(self, timing: Timing, deadline: float) -> None:
        self.timing, self.deadline = timing, deadline
        self.highs = load(timing.arrays(), {"solver": "simplex"})
        self.values: Any = None
        self.cost = 0.0
        self.units: dict[int, int] = {}

    def schedule(self) -> list[Run] | None:
        if not self._solve(math.inf):
            return None
        self._avoid_short_runs()
        step, units = self.timing.system.volume_step, self.units
        for run, _, _, column in sorted(self.timing.runs, key=lambda each: each[0].start):
            if fits := [unit for unit in (step, 1) if _is_whole(run.volume, unit)]:
                units[column] = fits[0]
        size = 0
        while uneven := [x for x, unit in units.items() if not _is_whole(self.values[x], unit)]:
            size = max(size, math.ceil(len(uneven) / _GROUPS))
            allowance = abs(self.cost) / len(uneven) / 4
            if not self._round({column: units[column] for column in uneven[:size]}, allowance):
                return None
        self._round_starts()
        runs = []
        for run, *columns in self.timing.runs:
            start, end, change = (float(self.values[column]) for column in columns)
            volume = run.volume + change
            volume = float(round(volume)) if columns[2] in units else round(volume, 6)
            start, end = max(0.0, round(run.start + start, 8)), round(run.end + end, 8)
            if volume > _WHOLE and start < end:
                runs.append(run._replace(start=start, end=end, volume=volume))
        return runs

    def _avoid_short_runs(self) -> None:
        """Drop or lengthen each short run, where that costs a small part of the gain."""
        step, allowance = self.timing.system.volume_step, abs(self.cost) / _GROUPS
        for run, _, _, column in self.timing.runs:
            least, volume = run.rate * SHORT_HOURS, run.volume + self.values[column]
            if _WHOLE < volume < least - _WHOLE:
                tries = sorted((0, step * math.ceil(least / step)), key=lambda x: abs(x - volume))
                most = self.cost + allowance
                if not any(self._fix({column: x - run.volume}, most) for x in tries):
                    self._fix({column: 0}, math.inf)

    def _round_starts(self) -> None:
        """Move starts that were round to a round time again, where that costs little."""
        columns = [x for run, x, _, _ in self.timing.runs if _is_whole(run.start, START_STEP_HOURS)]
        allowance = abs(self.cost) / max(len(columns), 1)
        for column in columns:
            if not _is_whole(change := self.values[column], START_STEP_HOURS):
                below = START_STEP_HOURS * math.floor(change / START_STEP_HOURS)
                tries = sorted((below, below + START_STEP_HOURS), key=lambda x: abs(x - change))
                any(self._fix({column: x}, self.cost + allowance) for x in tries)

    def _round(self, units: dict[int, int], allowance: float) -> bool:
        """Round the columns together if that costs little, and else by halves."""
        nearest = {x: unit * round(self.values[x] / unit) for x, unit in units.items()}
        if time.perf_counter() > self.deadline:
            return False
        if self._fix(nearest, self.cost + allowance * len(units)):
            return True
        items = list(units.items())
        if len(items) > 1:
            half = len(items) // 2
            return all(self._round(dict(x), allowance) for x in (items[:half], items[half:]))
        ((column, unit),) = items
        other = nearest[column] + math.copysign(unit, self.values[column] - nearest[column])
        tries = (other, self.cost + allowance), (nearest[column], math.inf), (other, math.inf)
        if not any(self._fix({column: x}, most) for x, most in (*tries, (0, math.inf))):
            del self.units[column]  # Its neighbours leave it no round figure.
        return True

    def _fix(self, values: dict[int, Any], most: float) -> bool:
        columns, fixed = np.array(list(values), np.int32), np.array(list(values.values()), float)
        limits = [(self.timing.lowest[column], self.timing.highest[column]) for column in values]
        lowest, highest = np.array(limits).T.copy()
        if (fixed < lowest - _WHOLE).any() or (fixed > highest + _WHOLE).any():
            return False
        self.highs.changeColsBounds(len(columns), columns, fixed, fixed)
        if self._solve(most):
            return True
        self.highs.changeColsBounds(len(columns), columns, lowest, highest)
        return False

    def _solve(self, most: float) -> bool:
        if (left := self.deadline - time.perf_counter()) <= 0:
            return False
        # HiGHS counts its time over all the solves of a model.
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
        self.highs.run()
        cost = self.highs.getInfo().objective_function_value
        if self.highs.getModelStatus().name != "kOptimal" or cost > most:
            return False
        self.cost, self.values = cost, self.highs.getSolution().col_value
        return True


def _is_whole(figure: float, unit: float) -> bool:
    return abs(figure - unit * round(figure / unit)) <= _WHOLE
