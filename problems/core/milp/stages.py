"""A solve by HiGHS: a heuristic, a first bound, a first solution, better ones, then the whole.

Left alone with a strong model, HiGHS can spend minutes at the root without any solution. The
stages before the last therefore give it easier models, where the formulation offers them.
"""

from collections.abc import Callable
from itertools import cycle
from random import Random
from typing import Any, Generic

from operators.arrays import Floats
from problems.core.milp.formulation import Formulation, Model, Parts, Solution
from problems.core.milp.highs import Highs, Termination
from problems.core.milp.matrices import Matrices
from problems.core.milp.tracker import BoundTracker

_OUTLINE_SHARE = 0.2
# The shares of the time by which each stage must have ended.
_SEARCH_END = 0.7
_EARLY_PROOF_END = 0.5
_PARTS_END = 0.85
# A model this small is often proven optimal sooner than its parts would stop gaining.
_MOST_EARLY_PROOF_COLUMNS = 2000

_FIRST_SHARE = 0.08
_MOST_FIRST_COLUMNS = 1000
_GROWTH, _SHRINKAGE = 1.15, 0.75
_PATIENT_AIMS = 40
# Many quick parts gain far more than a few thorough ones. A large model needs time just to be read.
_PART_SECONDS = 0.3
_PART_SECONDS_A_COLUMN = 1e-5
_MOST_AIMS = 10
QUICK: dict[str, Any] = {
    "mip_max_nodes": 30,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
}
# HiGHS's own searches at the root can take all the time, and the parts do their job better.
PROVING: dict[str, Any] = {
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}


class Stages(Generic[Solution]):
    """Times are read on the tracker's clock. Making this object is set-up."""

    def __init__(self, formulation: Formulation[Solution], source: str = "formulation") -> None:
        self._formulation, self.matrices = formulation, Matrices(formulation.model, source)

    def solve(self, highs: Highs, tracker: BoundTracker[Solution], until: float) -> Termination:
        tracker.calibrate(self.matrices.arrays)
        if (conducted := self._formulation.conduct(highs, tracker, until)) is not None:
            return conducted
        is_small = len(self.matrices.variables) <= _MOST_EARLY_PROOF_COLUMNS
        self._formulation.search(highs, tracker, _SEARCH_END * until, brief=is_small)
        if not highs.stop.is_set() and (outline := self._formulation.outline()) is not None:
            end = min(until, tracker.seconds + _OUTLINE_SHARE * until)
            status = prove_outline(outline, highs, tracker, end)
            if status == "infeasible":
                return status
            tracker.calibrate(self.matrices.arrays)
        if tracker.solution is None:
            status = self._draft(highs, tracker, until)
            if status == "infeasible" and self._formulation.has_exact_draft:
                return status
        if tracker.solution is None or tracker.closed or highs.stop.is_set():
            return self.branch(highs, tracker, until)
        if tracker.seconds >= _PARTS_END * until:
            return self.branch(highs, tracker, until, **PROVING)
        if (parts := self._formulation.parts()) is None:
            return self.branch(highs, tracker, until)
        if is_small:
            self.branch(highs, tracker, _EARLY_PROOF_END * until, **PROVING)
        if not (tracker.closed or highs.stop.is_set()):
            improve(parts, highs, tracker, _PARTS_END * until)
        return self.branch(highs, tracker, until, **PROVING)

    def branch(
        self, highs: Highs, tracker: BoundTracker[Solution], until: float, **options: Any
    ) -> Termination:
        """Hand the whole model to HiGHS."""
        tracker.calibrate(self.matrices.arrays)
        if tracker.closed:
            return "optimal"
        if highs.stop.is_set() or tracker.seconds >= until:
            return "stopped"
        tracker.stage, start = "whole", None
        if tracker.solution is not None:
            self._formulation.set_start(tracker.solution)
            start = self.matrices.start()
        return highs.solve(
            self.matrices.arrays,
            until - tracker.seconds,
            start=start,
            on_bound=tracker.prove,
            on_values=_reader(self._formulation, self.matrices, tracker),
            **options,
        )

    def _draft(self, highs: Highs, tracker: BoundTracker[Solution], until: float) -> Termination:
        if highs.stop.is_set() or (draft := self._formulation.draft()) is None:
            return "stopped"
        tracker.stage, matrices = "draft", Matrices(draft.model, "draft()")
        return highs.solve(
            matrices.arrays,
            until - tracker.seconds,
            on_values=_reader(draft, matrices, tracker),
            # HiGHS heeds its own limit on solutions only after the root, which can take minutes.
            enough=lambda: tracker.solution is not None,
        )


def prove_outline(
    outline: Model, highs: Highs, tracker: BoundTracker[Any], until: float
) -> Termination:
    tracker.stage, arrays = "outline", Matrices(outline, "outline()").arrays
    tracker.calibrate(arrays)
    status = highs.solve(arrays, until - tracker.seconds, on_bound=tracker.prove)
    tracker.note()
    return status


def improve(
    parts: Parts[Solution], highs: Highs, tracker: BoundTracker[Solution], until: float
) -> None:
    """Fix and optimise, until the wait for a gain is as long as all the time before it.

    Parts of a kind grow while they solve quickly, and shrink when they do not. Once a part is
    the whole model and is solved, nothing is left to gain.
    """
    tracker.stage, matrices, rng = "parts", Matrices(parts.model, "parts()"), Random(highs.seed)
    first = min(_FIRST_SHARE, _MOST_FIRST_COLUMNS / len(matrices.variables))
    shares, began = dict.fromkeys(parts.neighbourhoods, first), tracker.seconds
    aim = max(_PART_SECONDS, _PART_SECONDS_A_COLUMN * len(matrices.variables))
    for kind in cycle(parts.neighbourhoods):
        gained = max(began, tracker.seconds_to_best or 0)
        end = min(until, gained + max(_PATIENT_AIMS * aim, gained))
        if (
            tracker.solution is None
            or tracker.closed
            or tracker.seconds >= end
            or highs.stop.is_set()
        ):
            return
        parts.set_start(tracker.solution)
        held = list(parts.held(kind, tracker.solution, shares[kind], rng))
        status = highs.solve(
            matrices.holding(held),
            min(_MOST_AIMS * aim, until - tracker.seconds),
            start=matrices.start(),
            on_values=_reader(parts, matrices, tracker),
            **QUICK,
        )
        if status == "optimal" and not held:
            return
        shares[kind] = min(1, shares[kind] * (_GROWTH if highs.effort < aim else _SHRINKAGE))


def _reader(
    formulation: Formulation[Solution], matrices: Matrices, tracker: BoundTracker[Solution]
) -> Callable[[Floats], None]:
    def offer(values: Floats) -> None:
        matrices.assign(values)
        tracker.offer(formulation.solution())

    return offer
