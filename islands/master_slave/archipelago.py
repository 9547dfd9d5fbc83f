"""Islands that take their steps in the driver, and wait for the calls that those need.

A step is taken on a copy of its island. If it comes to a point whose scores are not known, a
worker gets the point and the copy is dropped; later the step is taken again, and gets further.
So any algorithm works unchanged, and takes the same steps however many workers there are.
"""

import math
import pickle
import time
import warnings
from collections.abc import Generator, Iterable
from dataclasses import dataclass, field
from struct import pack
from typing import Any

import numpy as np

from islands.algorithms.base import advance
from islands.archipelago import Archipelago
from islands.epochs import Goal, epoch_rule
from islands.master_slave.calls import Call
from islands.master_slave.confirmation import SHARE_OF_CALLS, Estimate, confirm
from islands.master_slave.evaluator import Evaluator, NotYetError
from islands.master_slave.pool import Pool
from islands.runtime.base import Runtime, Shared
from islands.runtime.inline import InlineRuntime
from islands.runtime.opening import StandbyRuntime
from islands.tasks import warm_up
from operators.arrays import Genes
from operators.compiler import run
from operators.encoding import UNDEFINED, Encoding
from operators.errors import CallbackError
from operators.reals import RealVector

_SECONDS_BETWEEN_PAUSES = 0.2
_SECONDS_A_TURN = 0.01
# Islands that find no new point in so many tries have nothing left to find.
_MOST_FRUITLESS_TRIES = 3000
_FEWEST_TO_CONFIRM = 5
# Ray takes about a millisecond for each call, and several seconds to start.
_CALL_SECONDS_WORTH_RAY, _SECONDS_WORTH_RAY = 0.003, 20


@dataclass
class MasterSlave(Archipelago):
    """Its evaluations are the calls that were made, and its best solution is the best of those."""

    encoding: RealVector
    evaluator: Evaluator = field(init=False)
    estimate: Estimate | None = None
    """What repeats showed of the best point, if the function is noisy."""
    fruitless_tries: int = 0
    count_at_epoch: int = 0
    most_calls_out: int = 0
    _awaited: dict[int, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.evaluator = Evaluator(self.encoding.objective)
        levels = self.encoding.levels
        self._points = math.prod(levels.tolist()) if levels.all() else math.inf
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
            evaluator.pause_at = time.perf_counter() + _SECONDS_BETWEEN_PAUSES
            for _ in self._work():
                self.seconds = time.perf_counter() - started
                self._note_record()
                yield
                if isinstance(runtime, StandbyRuntime) and self._would_gain_from_ray():
                    self._employ(runtime := runtime.start_ray(evaluator.objective))
                    started = time.perf_counter() - self.seconds
                evaluator.pause_at = time.perf_counter() + _SECONDS_BETWEEN_PAUSES
        finally:
            self.seconds = time.perf_counter() - started
            self._note_record()
            if evaluator.pool:
                evaluator.pool.runtime.abandon()
        self._warn()

    def _employ(self, runtime: Runtime) -> None:
        evaluator, is_local = self.evaluator, isinstance(runtime, InlineRuntime)
        evaluator.pool = (
            None if is_local else Pool(evaluator.objective, runtime, self.tasks_by_node)
        )
        self.tasks_by_node.update(["local"] * is_local)
        self.encoding.connect(evaluator.score, None if is_local else evaluator.foresee)

    def _work(self) -> Generator[None, None, None]:
        everyone = range(len(self.islands))
        while not self._is_over(is_between_epochs := all(map(self._is_waiting, everyone))):
            if is_between_epochs:
                self._begin_epoch(everyone)
            self._take_turns()
            if all(map(self._is_waiting, everyone)):
                self._refund()
            yield
        if not self.budget.is_counted or self.seconds >= (self.budget.seconds or math.inf):
            self.evaluator.use_all()
        if self._is_noisy and not self.estimate and self.has_solution():
            yield from self._confirm()

    def _take_turns(self) -> None:
        """Advance the islands until all have reached their goals, or it is time to pause."""
        evaluator = self.evaluator
        if self.budget.seconds and not self.budget.is_counted and self.seconds > 0:
            for island in self.islands:
                made = max(1, island.search.evaluations)
                island.horizon = made * max(1.0, self.budget.seconds / self.seconds)
        while working := [x for x in range(len(self.islands)) if not self._is_waiting(x)]:
            # The island that is furthest behind goes first, as a pause may come after one call.
            working.sort(key=lambda index: self.islands[index].search.evaluations)
            has_moved = [self._take_turn(index) for index in working]
            self.most_calls_out = max(
                self.most_calls_out, len(evaluator.pool.out) if evaluator.pool else 0
            )
            evaluator.collect(0 if any(has_moved) else _SECONDS_BETWEEN_PAUSES)
            if time.perf_counter() > evaluator.pause_at:
                break
        rule = epoch_rule(self.settings, self.budget)
        self.goals = list(map(rule.after_task, self.islands, self.goals))

    def _take_turn(self, index: int) -> bool:
        """Advance an island by a step, or by many if calls are quick, and tell whether it moved."""
        evaluator, goal = self.evaluator, self.goals[index]
        if evaluator.pool and self._awaited.get(index) in evaluator.pool.out:
            return False
        island = pickle.loads(pickle.dumps(self.islands[index]))
        quick_calls = int(_SECONDS_A_TURN / evaluator.mean_seconds())
        length = 1 if evaluator.pool else max(1, quick_calls)
        until = min(goal.evaluations, island.search.evaluations + length)
        try:
            run(advance, island, self.encoding, until, goal.iterations)
        except CallbackError as error:
            cause = error.__cause__ or error
            if not isinstance(cause, NotYetError):
                raise cause from cause.__cause__
            self._awaited[index] = cause.point
            return False
        self.islands[index] = island
        return True

    def _refund(self) -> None:
        """Give the islands back the evaluations that took no call. That is done between epochs."""
        count, searches = self.evaluator.count(), [island.search for island in self.islands]
        surplus = 0 if self.evaluator.is_full else max(0, super().evaluations() - count)
        is_fruitless = count == self.count_at_epoch
        self.fruitless_tries = (self.fruitless_tries + surplus) * is_fruitless
        self.count_at_epoch, turn = count, self.fruitless_tries
        while surplus:
            search = searches[turn % len(searches)]
            share = min(search.evaluations, max(1, surplus // len(searches)))
            search.evaluations, surplus, turn = (
                search.evaluations - share,
                surplus - share,
                turn + 1,
            )
        for index, island in enumerate(self.islands):
            self.goals[index] = Goal(iterations=island.iterations)
        if not self._is_noisy:
            self.evaluator.forget_if_full()

    def _is_over(self, is_between_epochs: bool) -> bool:
        is_spent = all(island.search.spent() for island in self.islands)
        is_exhausted = self.count_at_epoch >= self._points
        is_exhausted |= self.fruitless_tries > _MOST_FRUITLESS_TRIES
        if is_spent or (is_exhausted and is_between_epochs):
            return True
        if self.seconds >= (self.budget.seconds or math.inf) and self.evaluator.known:
            return True
        return super()._is_over(is_between_epochs)

    def _is_on_target(self) -> bool:
        target = self.budget.target
        return target is not None and self.evaluator.best[:2] <= (0, target)

    def _note_record(self) -> None:
        if self.evaluator.best[:2] < self.record:
            self.record, self.evaluations_to_best = self.evaluator.best[:2], None
            self.seconds_to_best = self.seconds

    def _confirm(self) -> Generator[None, None, None]:
        evaluator = self.evaluator
        searched = super().evaluations()
        calls = max(_FEWEST_TO_CONFIRM, int(searched * SHARE_OF_CALLS / (1 - SHARE_OF_CALLS)))
        if total := self.budget.evaluations:
            is_spent = all(island.search.spent() for island in self.islands)
            calls = total - searched if is_spent else min(calls, total - searched)
        if calls > 0:
            steps = confirm(evaluator, calls)
            try:
                while True:
                    next(steps)
                    evaluator.collect(_SECONDS_BETWEEN_PAUSES)
                    yield
            except StopIteration as end:
                self.estimate = end.value

    def _would_gain_from_ray(self) -> bool:
        evaluator, budget = self.evaluator, self.budget
        each = evaluator.mean_seconds()
        left = ((budget.evaluations or math.inf) - self.evaluations()) * each
        left = min(left, (budget.seconds or math.inf) - self.seconds)
        # A first call may be slow only because it imports or compiles.
        is_known = evaluator.calls_timed > 2 or evaluator.call_seconds > _SECONDS_WORTH_RAY
        return is_known and each > _CALL_SECONDS_WORTH_RAY and left > _SECONDS_WORTH_RAY

    def _warn(self) -> None:
        evaluator = self.evaluator
        if evaluator.failures:
            warnings.warn(
                f"{evaluator.failures:,} calls failed, and count as infeasible. "
                f"The first: {evaluator.first_failure}",
                stacklevel=2,
            )
        workers = evaluator.pool.runtime.workers if evaluator.pool else 0
        if 0 < 2 * self.most_calls_out <= workers:
            warnings.warn(
                f"At most {self.most_calls_out} of the {workers} workers had a call at a time. "
                "Raise population or islands to keep more of them busy.",
                stacklevel=2,
            )

    def as_data(self) -> dict[str, Any]:
        """Return what a checkpoint holds besides the islands."""
        own = {name: getattr(self, name) for name in ("fruitless_tries", "count_at_epoch")}
        estimate = self.estimate and self.estimate._asdict() | {"point": self.estimate.point.hex()}
        return self.evaluator.as_data() | own | {"estimate": estimate}

    def restore(self, data: dict[str, Any], calls: Iterable[Call]) -> None:
        self.evaluator.restore(data, calls)
        self.fruitless_tries, self.count_at_epoch = data["fruitless_tries"], data["count_at_epoch"]
        if saved := data["estimate"]:
            self.estimate = Estimate(**saved | {"point": bytes.fromhex(saved["point"])})
