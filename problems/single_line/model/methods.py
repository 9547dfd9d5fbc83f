"""The ways to solve the model: periods together or in turn, or with ever more batches (3.2)."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from threading import Event

from operators.arrays import Floats
from problems.core.milp.formulation import Formulation
from problems.core.milp.highs import Highs, Termination
from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import Stages, improve
from problems.core.milp.tracker import BoundTracker
from problems.core.verdict import format_cost
from problems.single_line.check import check_plan
from problems.single_line.estimate import most_batches
from problems.single_line.instance import MAX_RUNS, Line
from problems.single_line.model.formulation import LineFormulation, fits_one_model
from problems.single_line.model.scope import model_scope
from problems.single_line.next_period import NextPeriod
from problems.single_line.plan import Plan

_LEAST_SAVING = 1e-6
# The shares of the time by which these stages must have ended.
_DRAFTS_END, _PARTS_END = 0.6, 0.75


class Together(LineFormulation):
    """Left alone with several periods, HiGHS can go for minutes without any plan."""

    def conduct(self, highs: Highs, tracker: BoundTracker[Plan], until: float) -> Termination:
        if self.tables.line.periods > 1:
            _draft(self.tables.line, highs, tracker, _DRAFTS_END * until)
            improve(self, highs, tracker, _PARTS_END * until)
        return Stages(self).branch(highs, tracker, until)


def _draft(line: Line, highs: Highs, tracker: BoundTracker[Plan], until: float) -> None:
    """Look for any plan at all, with as few batches as will do."""
    closed = tuple(peak for peak in line.peaks if peak.forbidden)
    for batches in range(1, line.runs_a_period + 1):
        if tracker.solution is not None or tracker.seconds >= until or highs.stop.is_set():
            return
        tracker.stage = "draft"
        draft = LineFormulation(line.model_copy(update={"batches": batches, "peaks": closed}))
        matrices, found = Matrices(draft.model), list[Floats]()
        costless = matrices.arrays | {"costs": 0 * matrices.arrays["costs"]}
        seconds = (until - tracker.seconds) / (1 if batches == line.runs_a_period else 2)
        highs.solve(costless, seconds, on_values=found.append)
        if found:
            matrices.assign(found[-1])
            tracker.offer(draft.solution())


class InTurn(LineFormulation):
    """Each period is solved as if it were the last. That proves no bound for the whole."""

    fallback = "together"

    def conduct(self, highs: Highs, tracker: BoundTracker[Plan], until: float) -> Termination:
        line, plan = self.tables.line, Plan()
        if tracker.solution is not None:
            warnings.warn(
                "start: in-turn cannot start from it. It is kept unless a better plan is found.",
                stacklevel=2,
            )
        for period in range(line.periods):
            tracker.stage, next_period = f"period {period + 1}", NextPeriod(line, plan, period)
            tracker.note()
            seconds = (until - tracker.seconds) / (line.periods - period)
            status, own = _solve(next_period.line, highs, seconds)
            if own.solution is None:
                # Only the first period opens as it does in every plan.
                if status != "infeasible" or period == 0:
                    return status
                tracker.remark = (
                    f"Period {period + 1} alone is infeasible, from the state in which it "
                    "opens. The periods together, or more `batches`, may have a plan."
                )
                return "stopped"
            plan = next_period.appended(own.solution)
        tracker.offer(plan)
        tracker.remark = "The periods were planned one after another. Together they may cost less."
        return "stopped"


class BatchSearch(LineFormulation):
    """Add a batch to each period for as long as that lowers the cost. It proves no bound."""

    fallback = "together"

    def conduct(self, highs: Highs, tracker: BoundTracker[Plan], until: float) -> Termination:
        line, outcomes = self.tables.line, []
        before = math.inf
        for batches in range(line.runs_a_period, MAX_RUNS // line.periods + 1):
            wider = line.model_copy(update={"batches": batches})
            if highs.stop.is_set() or tracker.seconds >= until or not fits_one_model(wider):
                break
            tracker.stage, start = f"{batches} batches", tracker.solution
            if start is not None and most_batches(line, start) > batches:
                start = None
            status, own = _solve(wider, highs, (until - tracker.seconds) / 2, start)
            outcomes.append(f"  {batches}: {_outcome(status, own)}")
            if own.solution is not None:
                tracker.offer(own.solution)
            if own.cost is not None and own.cost < before * (1 - _LEAST_SAVING):
                before = own.cost
            elif status != "infeasible":
                break
        tracker.remark = "\n".join(["By the number of batches a period:", *outcomes])
        return "failed" if highs.failure else "stopped"


def _outcome(status: Termination, tracker: BoundTracker[Plan]) -> str:
    if tracker.cost is None:
        return "nothing found" if status == "stopped" else status
    return f"{format_cost(tracker.cost)}, {'optimal' if status == 'optimal' else 'not proven'}"


def _solve(
    line: Line, highs: Highs, seconds: float, start: Plan | None = None
) -> tuple[Termination, BoundTracker[Plan]]:
    tracker: BoundTracker[Plan] = BoundTracker(partial(check_plan, line), scope=model_scope(line))
    if start is not None:
        tracker.offer(start)
    return tracker.conclude(Stages(LineFormulation(line)).branch(highs, tracker, seconds)), tracker


def lower_bound(line: Line, seconds: float) -> float:
    with Highs(Event()) as highs:
        bound = _solve(line, highs, seconds)[1].bound
    warnings.warn(f"{line.name}: the bound holds only for {model_scope(line)}.", stacklevel=2)
    return max(bound or 0.0, 0.0)


METHODS: dict[str, Callable[[Line], Formulation[Plan]]] = {
    "together": Together,
    "in-turn": InTurn,
    "batch-search": BatchSearch,
}
