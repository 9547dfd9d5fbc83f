"""Finds a front of a cost's terms with a search for one cost, by changing the prices.

The first stage searches at the true prices. Each later one favours an objective by discounting the
others, and starts from the plan that is cheapest at those prices. All feed one archive.
"""

import sys
import tempfile
import warnings
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from experiments.fronts.terms import Terms
from islands.archipelago import Archipelago
from islands.calibration import advise
from islands.launch import GIVEN_START, launch
from islands.runtime.base import Runtime, Shared
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.encoding import UNDEFINED, Encoding
from problems.core.problem import Problem
from problems.core.verdict import Verdict

_FIRST_SHARE, _STAGES, _DEEPEST = 0.5, 8, 256.0
_PENALTY_DEPTH = 0.6
_PLANS_A_STAGE = 4
_POLISHING_SHARE = 0.05
_SEEDS_APART = 2**64
_FOLLOWED = ("seconds", "seconds_to_best", "evaluations_to_best", "record", "goals")


class Plan(NamedTuple):
    """A solution as it is read back from its file, so that a resumed run has the very same."""

    file: bytes
    solution: Any
    verdict: Verdict


@dataclass(kw_only=True)
class Repricing(Archipelago):
    """Its islands are those of the first stage. A resumed run begins any later stage again."""

    problem: Problem[Any]
    terms: Terms
    given: SearchSettings
    """The settings before any was derived from the prices."""
    seed: int
    stage: int = 0
    archive: list[Plan] = field(default_factory=list)
    later_evaluations: int = 0
    """Those of the later stages that have ended."""
    _stage_evaluations: int = 0

    @classmethod
    def of(
        cls, first: Archipelago, problem: Problem[Any], given: SearchSettings, seed: int
    ) -> Self:
        for island in first.islands:
            island.search.budget = max(1, int(_FIRST_SHARE * island.search.budget))
            island.horizon = float(island.search.budget)
        terms = Terms.read(given.objectives or "", problem)
        return cls(**vars(first), problem=problem, terms=terms, given=given, seed=seed)

    def evaluations(self) -> int:
        return super().evaluations() + self.later_evaluations + self._stage_evaluations

    def is_finished(self) -> bool:
        return self.stage > _STAGES

    def search(self, runtime: Runtime, shared: Shared[Encoding]) -> Generator[None, None, None]:
        if self.stage == 0:
            yield from self._search_first(runtime, shared)
        while not self.is_finished():
            yield from self._search_later(runtime)
            yield

    def _search_first(
        self, runtime: Runtime, shared: Shared[Encoding]
    ) -> Generator[None, None, None]:
        seconds = self.budget.seconds and _FIRST_SHARE * self.budget.seconds
        first = Archipelago(**{x.name: getattr(self, x.name) for x in fields(Archipelago)})
        first.budget = self.budget.model_copy(update={"seconds": seconds})

        def follow() -> None:
            vars(self).update({name: getattr(first, name) for name in _FOLLOWED})

        try:
            with closing(first.search(runtime, shared)) as steps:
                for _ in steps:
                    follow()
                    yield
        finally:
            follow()
        self._end_stage(first, self.problem)

    def _search_later(self, runtime: Runtime) -> Generator[None, None, None]:
        clock, budget = runtime.clock(self.seconds), self._next_budget()
        if budget is None:
            self.stage += 1
            return
        factors = self._next_prices()
        problem = self.problem.repriced(factors)
        stage = self._launch(problem, factors, budget)
        with closing(stage.search(runtime, Shared(stage.encoding))) as steps:
            for _ in steps:
                self.seconds = clock()
                self._stage_evaluations = stage.evaluations()
                yield
        self._end_stage(stage, problem)
        self.later_evaluations += stage.evaluations()
        self.seconds, self._stage_evaluations = clock(), 0

    def _next_budget(self) -> Budget | None:
        """Share what is left among the stages that are left. It may be too little for one."""
        stages, whole = 1 + _STAGES - self.stage, self.budget
        evaluations = whole.evaluations and (whole.evaluations - self.evaluations()) // stages
        seconds = whole.seconds and (whole.seconds - self.seconds) / stages
        if (whole.evaluations and (evaluations or 0) < len(self.islands)) or (
            whole.seconds and (seconds or 0) <= 0
        ):
            return None
        return Budget(evaluations=evaluations, seconds=seconds)

    def _next_prices(self) -> dict[str, float]:
        """Favour the objectives in turn, ever more. One that has reached 0 needs no favour."""
        verdicts = [plan.verdict for plan in self.archive if plan.verdict.feasible]
        if not verdicts or self.stage == _STAGES:
            return {}
        costs = self.terms.costs(verdicts)
        cheapest = costs[np.argmin([verdict.cost for verdict in verdicts])]
        open_ones = np.flatnonzero(cheapest > 1e-3 * cheapest.sum())
        if not len(open_ones):
            return {}
        turn, place = divmod(self.stage - 1, len(open_ones))
        turns = -(-(_STAGES - 1) // len(open_ones))
        depth = (turn + 1) / turns
        if len(open_ones) < len(cheapest):
            # A term that the cheapest plan avoids is so dear that a small discount changes nothing.
            depth = _PENALTY_DEPTH + (1 - _PENALTY_DEPTH) * depth
        return self.terms.discounts(open_ones[place], _DEEPEST**-depth)

    def _launch(
        self, problem: Problem[Any], factors: Mapping[str, float], budget: Budget
    ) -> Archipelago:
        def standing(plan: Plan) -> tuple[int, float]:
            terms = plan.verdict.terms
            return len(plan.verdict.broken), sum(factors.get(x, 1) * terms[x] for x in terms)

        encoding = problem.encoding(self.settings.encoding or problem.encodings[0])
        start = problem.encode(encoding, min(self.archive, key=standing).solution)
        # A second cooling would begin hot, and melt the start.
        advice = replace(advise(encoding, budget)[0], cooling_moves=sys.maxsize)
        settings = self.given.model_copy(update={"start": GIVEN_START})
        seed = self.seed + self.stage * _SEEDS_APART
        stage = launch(encoding, advice, settings, budget, seed, np.array([start], np.int32))
        stage.tasks_by_node, stage.node_events = self.tasks_by_node, self.node_events
        return stage

    def _end_stage(self, stage: Archipelago, problem: Problem[Any]) -> None:
        searches = [x.search for x in stage.islands if x.search.best_violation < UNDEFINED]
        searches.sort(key=lambda search: (search.best_violation, search.best_cost))
        found = [problem.decode(stage.encoding, x.best) for x in searches[:_PLANS_A_STAGE]]
        if found and problem.check(found[0]).feasible:
            seconds = None if self.budget.is_counted else _POLISHING_SHARE * stage.seconds
            found[0] = problem.polish(found[0], seconds)
        self.archive = [*self.archive, *map(self.as_plan, found)]
        self.stage += 1

    def as_plan(self, solution: Any) -> Plan:
        return self._saved_by(partial(self.problem.write_solution, solution))

    def _saved_by(self, write: Callable[[Path], object]) -> Plan:
        with tempfile.TemporaryDirectory() as scratch:
            write(path := Path(scratch, self.problem.solution_file))
            with warnings.catch_warnings(action="ignore"):  # They would name a scratch file.
                solution = self.problem.read_solution(path)
            return Plan(path.read_bytes(), solution, self.problem.check(solution))

    def as_data(self) -> dict[str, Any]:
        """Return what a checkpoint holds besides the islands."""
        files = [plan.file.decode("latin-1") for plan in self.archive]
        own = () if self.given.mix else self.given.varieties()[0].settings
        return {
            "stage": self.stage,
            "evaluations": self.later_evaluations,
            "archive": files,
            "derived": [key for key, value in own if value is None],
        }

    def restore(self, data: Mapping[str, Any]) -> None:
        self.stage, self.later_evaluations = data["stage"], data["evaluations"]
        self.given = self.given.model_copy(update=dict.fromkeys(data["derived"]))
        files = (text.encode("latin-1") for text in data["archive"])
        self.archive = [self._saved_by(partial(Path.write_bytes, data=file)) for file in files]
