"""The island model for a Python function, whose calls are the only work that workers get."""

import math
import sys
import time
import warnings
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field
from struct import pack
from typing import Any

import numpy as np

from islands.archipelago import Archipelago
from islands.epochs import Goal, epoch_rule
from islands.master_slave.calls import Call
from islands.master_slave.confirmation import SHARE_OF_CALLS, Estimate, confirm
from islands.master_slave.evaluator import Evaluator
from islands.master_slave.pool import Pool
from islands.master_slave.refunds import refund, unused_points
from islands.master_slave.turns import Turns
from islands.runtime.base import Runtime, Shared
from islands.runtime.inline import InlineRuntime
from islands.runtime.opening import StandbyRuntime, is_ray_running
from islands.tasks import warm_up
from operators.arrays import Genes
from operators.encoding import UNDEFINED, Encoding
from operators.reals import RealVector

_SECONDS_BETWEEN_PAUSES = 0.2
_FEWEST_TO_CONFIRM = 5
# Ray takes about a millisecond for each call, and several seconds to start.
_CALL_SECONDS_WORTH_RAY, _SECONDS_WORTH_RAY, _SECONDS_WORTH_WORKERS = 0.003, 30, 5


@dataclass
class MasterSlave(Archipelago):
    """Its evaluations are the calls that were made, and its best solution is the best of those."""

    encoding: RealVector
    evaluator: Evaluator = field(init=False)
    estimate: Estimate | None = None
    """What repeats showed of the best point, if the function is noisy."""
    is_exhausted: bool = False
    """Whether no point is left to try."""
    count_at_epoch: int = 0

    def __post_init__(self) -> None:
        self.evaluator = Evaluator(self.encoding.objective)
        if self._is_noisy and self.budget.evaluations:
            for island in self.islands:
                island.search.budget -= int(SHARE_OF_CALLS * island.search.budget)
                island.horizon = float(island.search.budget)

    @property
    def _is_noisy(self) -> bool:
        return self.encoding.objective.rules.noisy

    def evaluations(self) -> int:
        is_exact = not self.evaluator.is_full or self.estimate
        return self.evaluator.count() if is_exact else super().evaluations()

    def has_solution(self) -> bool:
        return self.evaluator.best[0] < UNDEFINED

    def best(self) -> Genes:
        record = self.evaluator.best[2]
        if self.estimate:
            record = self.estimate.point + pack("2d", self.estimate.cost, self.estimate.violation)
        return np.frombuffer(record, np.int32).copy()

    def is_finished(self) -> bool:
        return self.estimate is not None if self._is_noisy else super().is_finished()

    def warm_up(self, runtime: Runtime) -> Shared[Encoding]:
        if not self.is_finished():
            warm_up(self.encoding, self.generation, self.one_of_each_algorithm())
        return Shared(self.encoding)

    def search(self, runtime: Runtime, shared: Shared[Encoding]) -> Generator[None, None, None]:
        evaluator, started = self.evaluator, time.perf_counter() - self.seconds
        self._employ(runtime)
        try:
            self._plan_pause()
            for _ in self._work():
                self.seconds = time.perf_counter() - started
                self._note_record()
                yield
                if isinstance(runtime, StandbyRuntime) and self._would_gain_from_ray():
                    self._employ(runtime := runtime.start_ray(evaluator.objective))
                    started = time.perf_counter() - self.seconds
                self._plan_pause()
        finally:
            self.seconds = time.perf_counter() - started
            self._note_record()
            if evaluator.pool:
                evaluator.pool.runtime.abandon()
        self._warn()

    def _plan_pause(self) -> None:
        left = (self.budget.seconds or math.inf) - self.seconds
        seconds = left if 0 < left < _SECONDS_BETWEEN_PAUSES else _SECONDS_BETWEEN_PAUSES
        self.evaluator.pause_after(seconds)

    def _employ(self, runtime: Runtime) -> None:
        evaluator, is_local = self.evaluator, isinstance(runtime, InlineRuntime)
        evaluator.pool = (
            None if is_local else Pool(evaluator.objective, runtime, self.tasks_by_node)
        )
        self.tasks_by_node.update(["local"] * is_local)
        self.encoding.connect(evaluator.score, None if is_local else evaluator.foresee)

    def _work(self) -> Generator[None, None, None]:
        everyone, turns = range(len(self.islands)), Turns(self.encoding, self.evaluator)
        while True:
            if is_between_epochs := all(map(self._is_waiting, everyone)):
                yield from self._settle_epoch()
            if self._is_over(is_between_epochs):
                break
            if is_between_epochs:
                self.count_at_epoch = self.evaluator.count()
                self._begin_epoch(everyone)
                self.migration.land_here(self.islands)
            self._forecast_all()
            turns.take(self.islands, self.goals)
            rule = epoch_rule(self.settings, self.budget)
            self.goals = list(map(rule.after_task, self.islands, self.goals))
            yield
        if not self.budget.is_counted or self._is_out_of_time():
            self.evaluator.use_all()
        if self._is_noisy and not self.estimate and self.has_solution():
            self.estimate = yield from confirm(self.evaluator, self._calls_to_confirm())

    def _forecast_all(self) -> None:
        if self.budget.seconds and not self.budget.is_counted and self.seconds > 0:
            for island in self.islands:
                made = max(1, island.search.evaluations)
                island.horizon = made * max(1.0, self.budget.seconds / self.seconds)

    def _unpaid(self) -> int:
        """Return how many of the islands' evaluations took no call."""
        return 0 if self.evaluator.is_full else super().evaluations() - self.evaluator.count()

    def _settle_epoch(self) -> Generator[None, None, None]:
        """Refund what took no call. Between epochs that does not depend on the workers' timing.

        Islands that tried only known points might do so for ever, so new ones are drawn for them.
        """
        evaluator = self.evaluator
        self.is_exhausted |= evaluator.remembered() >= self.encoding.points
        if (
            self._unpaid() > 0
            and evaluator.count() == self.count_at_epoch
            and not self.is_exhausted
        ):
            wanted = min(self._unpaid(), self.islands[0].pace)
            points = unused_points(evaluator, self.encoding, wanted)
            yield from evaluator.use_together(points)
            self.is_exhausted = not points
            self._note_record()
        refund([island.search for island in self.islands], self._unpaid(), evaluator.count())
        self.goals = [Goal(iterations=island.iterations) for island in self.islands]
        if not self._is_noisy:
            evaluator.forget_if_full()

    def _is_out_of_time(self) -> bool:
        return self.seconds >= (self.budget.seconds or math.inf) and bool(self.evaluator.known)

    def _is_over(self, is_between_epochs: bool) -> bool:
        if self.is_exhausted or self._is_out_of_time():
            return True
        is_settled = not is_between_epochs or self._unpaid() <= 0
        return is_settled and super()._is_over(is_between_epochs)

    def _is_on_target(self) -> bool:
        target = self.budget.target
        return target is not None and self.evaluator.best[:2] <= (0, target)

    def _note_record(self) -> None:
        if self.evaluator.best[:2] < self.record:
            self.record, self.evaluations_to_best = self.evaluator.best[:2], None
            self.seconds_to_best = self.seconds

    def _calls_to_confirm(self) -> int:
        searched = super().evaluations()
        calls = max(_FEWEST_TO_CONFIRM, int(searched * SHARE_OF_CALLS / (1 - SHARE_OF_CALLS)))
        left = (self.budget.evaluations or sys.maxsize) - searched
        return left if all(island.search.spent() for island in self.islands) else min(calls, left)

    def _would_gain_from_ray(self) -> bool:
        evaluator, budget = self.evaluator, self.budget
        each = evaluator.mean_seconds()
        left = ((budget.evaluations or math.inf) - self.evaluations()) * each
        left = min(left, (budget.seconds or math.inf) - self.seconds)
        # A first call may be slow only because it imports or compiles.
        is_known = evaluator.calls_timed > 2 or evaluator.call_seconds > _SECONDS_WORTH_RAY
        worth = _SECONDS_WORTH_WORKERS if is_ray_running() else _SECONDS_WORTH_RAY
        return is_known and each > _CALL_SECONDS_WORTH_RAY and left > worth

    def _warn(self) -> None:
        evaluator = self.evaluator
        if evaluator.failures:
            warnings.warn(
                f"{evaluator.failures:,} calls failed, and count as infeasible. "
                f"The first: {evaluator.first_failure}",
                stacklevel=2,
            )
        if (pool := evaluator.pool) and 0 < 2 * pool.most_out <= pool.runtime.workers:
            warnings.warn(
                f"At most {pool.most_out} of the {pool.runtime.workers} workers were busy at once. "
                "Raise population or islands to keep more of them busy.",
                stacklevel=2,
            )

    def as_data(self) -> dict[str, Any]:
        """Return what a checkpoint holds besides the islands."""
        own = {name: getattr(self, name) for name in ("is_exhausted", "count_at_epoch")}
        estimate = self.estimate and self.estimate._asdict() | {"point": self.estimate.point.hex()}
        return self.evaluator.as_data() | own | {"estimate": estimate}

    def restore(self, data: dict[str, Any], calls: Iterable[Call]) -> None:
        self.evaluator.restore(data, calls)
        self.is_exhausted, self.count_at_epoch = data["is_exhausted"], data["count_at_epoch"]
        if saved := data["estimate"]:
            self.estimate = Estimate(**saved | {"point": bytes.fromhex(saved["point"])})
