"""Pipes that wait out a closure in the frozen stretch, and then go on where they had stopped."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from problems.pipeline_system.freezing import keep_possible
from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import HOUR_TOLERANCE, Run, Schedule
from problems.pipeline_system.state import runs_after, runs_before

# A frozen run should keep its time, so more pipes wait only if that saves this share of the volume.
_WORTH_MOVING = 0.1


class Pause(NamedTuple):
    """A time in which some pipes stand still, by which all their later runs are put off."""

    pipes: list[str]
    start: float
    end: float

    def applied(self, schedule: Schedule, horizon: float) -> list[Run]:
        waiting = [run for run in schedule if run.pipe in self.pipes]
        later = runs_after(runs_after(waiting, self.start), -self.end)
        runs = [run for run in schedule if run.pipe not in self.pipes]
        runs += runs_before(waiting, self.start) + runs_before(later, horizon)
        return [run for run in runs if run.end - run.start > 1e-6]


def postponed(system: System, schedule: Schedule, hours: float) -> tuple[list[Run], list[Pause]]:
    """Return the schedule with the pauses that let much more of its first `hours` be pumped.

    Taking out a run breaks the order of the batches after it, which on a line stops every pipe.
    """
    runs, pauses = list(schedule), list[Pause]()
    least_gain = _WORTH_MOVING * _volume(runs, hours)
    closures = [
        (start, end, pipe)
        for pipe in system.pipes
        for window in pipe.closed
        for start, end in window.spans(0, system.hours)
        if start < hours
    ]
    for start, end, pipe in sorted(closures, key=lambda closure: closure[:2]):
        inside = start + HOUR_TOLERANCE, min(end, hours) - HOUR_TOLERANCE
        if not any(run.pipe == pipe.name and run.within(*inside) for run in runs):
            continue
        most, best = _volume(keep_possible(system, runs, hours)[0], hours), None
        for pipes in _surroundings(system, pipe):
            moved = (pause := Pause(pipes, start, end)).applied(runs, system.hours)
            if _volume(moved, hours) > most + least_gain:
                volume = _volume(keep_possible(system, moved, hours)[0], hours)
                if volume > most + least_gain:
                    most, best = volume, pause
        if best:
            runs, pauses = best.applied(runs, system.hours), [*pauses, best]
    return runs, pauses


def _volume(schedule: Schedule, hours: float) -> float:
    return math.fsum(run.volume for run in runs_before(schedule, hours))


def _surroundings(system: System, pipe: Pipe) -> Iterator[list[str]]:
    """Yield the pipe, and then with it those that are ever further away."""
    near, before = [pipe], 0
    while len(near) > before:
        yield [each.name for each in near]
        nodes, before = {end for each in near for end in (each.source, each.target)}, len(near)
        near = [each for each in system.pipes if nodes & {each.source, each.target}]
