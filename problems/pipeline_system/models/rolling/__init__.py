"""The baseline: a bound, a rolling horizon of linear programmes, and a polish."""

from random import Random

from problems.core.milp.formulation import Formulation
from problems.core.milp.highs import Highs, Termination
from problems.core.milp.tracker import BoundTracker
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.bound import bound_model, prove
from problems.pipeline_system.models.polish import polish
from problems.pipeline_system.models.rolling.windows import Clock, roll
from problems.pipeline_system.open_part import OpenPart
from problems.pipeline_system.schedule import Run, Schedule

# The shares of the time by which each stage must have ended.
_BOUND_END, _ROLLING_END = 0.07, 0.93
_CYCLE_HOURS = 144, 120, 96, 168, 72, 192
# Attempts differ much, so where there is time for several, the best of them beats one long one.
_SECONDS_A_PIPE_DAY = 0.08


class RollingHorizon(Formulation[Schedule]):
    """`model` is the relaxation, which alone gives the bound. It holds no runs."""

    fallback = "relaxation"

    def __init__(self, system: System) -> None:
        self.system, self._open, self.model = system, OpenPart.of(system), bound_model(system)

    def set_start(self, solution: Schedule) -> None:
        """It builds its own schedule, so a start only stands as the one to beat."""

    def solution(self) -> list[Run]:
        """Return the runs that are frozen."""
        return self._open.frozen

    def conduct(self, highs: Highs, tracker: BoundTracker[Schedule], until: float) -> Termination:
        tracker.offer(self.solution())
        if self.system.previous:
            tracker.offer(self.system.previous.schedule)
        tracker.stage = "bound"
        prove(self.system, highs, _BOUND_END * until, tracker.prove)
        clock, rng = Clock(lambda: tracker.seconds, highs.stop.is_set), Random(highs.seed)
        tracker.stage, rest, end = "rolling", self._open.system, _ROLLING_END * until
        ample, took = _SECONDS_A_PIPE_DAY * len(rest.pipes) * rest.hours / 24, 0.0
        for turn, hours in enumerate(_CYCLE_HOURS):
            if tracker.closed or (left := end - (began := tracker.seconds)) < took / 2:
                break
            attempts = min(max(left // ample, 1), len(_CYCLE_HOURS) - turn)
            runs = roll(rest, hours, clock, (began + left / attempts, until), rng)
            tracker.offer(self._open.whole(runs))
            took = tracker.seconds - began
        if tracker.solution and not highs.stop.is_set():
            tracker.stage = "polish"
            tracker.offer(polish(self.system, tracker.solution, until - tracker.seconds))
        if not tracker.closed:
            tracker.stage = "bound"
            prove(self.system, highs, until - tracker.seconds, tracker.prove, is_first=False)
        return "stopped"
