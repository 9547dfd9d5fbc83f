"""The baseline: a mixed-integer model for each step of a rolling horizon, and then a polish."""

from operators.arrays import Floats
from problems.core.milp.formulation import Formulation
from problems.core.milp.highs import Highs, Termination
from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import PROVING
from problems.core.milp.tracker import BoundTracker
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.instance import System
from problems.pipeline_system.models.days import bound_edges, usual_rates
from problems.pipeline_system.models.polish import polish
from problems.pipeline_system.models.relaxation import relaxation
from problems.pipeline_system.models.step import Step
from problems.pipeline_system.schedule import Run, Schedule

# The shares of the time by which each stage must have ended.
_BOUND_END, _STEPS_END = 0.12, 0.88
_BOUND_SECONDS = 5
_STEP_HOURS, _LONGEST_STEP_HOURS = 12.0, 48.0
_GROWTH = 1.5


class RollingHorizon(Formulation[Schedule]):
    """`model` is the relaxation, which alone gives the bound. It holds no runs."""

    fallback = "relaxation"

    def __init__(self, system: System) -> None:
        self.system = system
        self.model = relaxation(system, bound_edges(system, _BOUND_SECONDS))
        self._frozen_hours = system.previous.frozen_hours if system.previous else 0.0

    def set_start(self, solution: Schedule) -> None:
        """The steps build their own schedule, so a start only stands as the one to beat."""

    def solution(self) -> list[Run]:
        """Return the runs that are frozen."""
        runs = self.system.previous.schedule if self.system.previous else []
        return [part for run in runs if (part := run.within(0, self._frozen_hours))]

    def conduct(self, highs: Highs, tracker: BoundTracker[Schedule], until: float) -> Termination:
        tracker.offer(self.solution())
        tracker.stage, arrays = "bound", Matrices(self.model).arrays
        highs.solve(arrays, _BOUND_END * until, on_bound=tracker.prove, **PROVING)
        tracker.stage = "steps"
        tracker.offer(self._roll(highs, tracker, _STEPS_END * until))
        if tracker.solution and not highs.stop.is_set():
            tracker.stage = "polish"
            tracker.offer(polish(self.system, tracker.solution, until - tracker.seconds))
        return "stopped"

    def _roll(self, highs: Highs, tracker: BoundTracker[Schedule], until: float) -> list[Run]:
        system, runs, now = self.system, self.solution(), self._frozen_hours
        rates, overhead = usual_rates(system), 0.0
        while now < system.hours and (left := until - tracker.seconds) > 0:
            if highs.stop.is_set():
                break
            began, pace = tracker.seconds, left / (system.hours - now)
            hours = min(max(_STEP_HOURS, 3 * overhead / pace), _LONGEST_STEP_HOURS)
            edges = self._edges(now, hours)
            step = Step(system, runs, edges, rates)
            matrices = Matrices(step.model)
            overhead = tracker.seconds - began
            seconds = min(left, max(pace * (edges[1] - now) - overhead, 1.5 * overhead))
            found: list[list[Run]] = [[]]

            def read(
                values: Floats,
                step: Step = step,
                matrices: Matrices = matrices,
                found: list[list[Run]] = found,
            ) -> None:
                matrices.assign(values)
                found.append(step.runs())

            highs.solve(matrices.arrays, seconds, on_values=read, mip_rel_gap=1e-4, **PROVING)
            # The model compares the rates of neighbours only, and a chain may have none in common.
            for new in reversed(found):
                if check_schedule(system, longer := _joined(runs, new)).feasible:
                    runs = longer
                    break
            now = edges[1]
        return runs

    def _edges(self, now: float, hours: float) -> list[float]:
        """Return a step in which no closure begins or ends, and then ever longer periods."""
        end = min(now + hours, self.system.hours)
        spans = (span for x in self.system.pipes for y in x.closed for span in y.spans(now, end))
        edges = [now, min([end, *(hour for span in spans for hour in span if hour > now)])]
        while edges[-1] < self.system.hours:
            edges.append(min(edges[-1] + hours, self.system.hours))
            hours *= _GROWTH
        return edges


def _joined(runs: list[Run], new: list[Run]) -> list[Run]:
    """Append runs, and lengthen those that they continue at the same rate."""
    runs = list(runs)
    latest = {run[:3]: index for index, run in enumerate(runs)}
    for run in new:
        last = runs[latest[run[:3]]] if run[:3] in latest else None
        if last and abs(last.end - run.start) < 1e-9 and abs(last.rate - run.rate) < 1e-9:
            runs[latest[run[:3]]] = last._replace(end=run.end, volume=last.volume + run.volume)
        else:
            runs.append(run)
    return runs
