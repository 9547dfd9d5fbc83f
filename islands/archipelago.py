"""The island model: epochs of search on the runtime's workers, with migration between them."""

import copy
import math
import time
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.algorithms.base import Algorithm, advance
from islands.epochs import Goal, epoch_rule
from islands.migration import Migration
from islands.pending import PendingTasks
from islands.runtime.base import Done, Runtime, Shared
from islands.settings import SearchSettings
from islands.stopping import Budget, Status
from islands.tasks import advance_islands, meets_target, warm_up
from operators.arrays import Genes
from operators.compiler import is_ready
from operators.encoding import UNDEFINED, Encoding
from operators.rng import Rng
from operators.tolerances import rounding_error

# Tasks are short at first, for a fine trace and an early measure of the pace.
_SHORTEST_TASK, _LONGEST_TASK = 0.1, 0.4
_MOST_ISLANDS_A_TASK = 12
_PACES_A_SECOND = 100
# Cooling aims to end a little early, so that a slow last task does not leave it warm.
_TIME_MARGIN = 0.98
# A run with both limits follows its evaluations, until the clock can be shown to end it first.
_SHARE_BEFORE_FORECAST = 0.1
_SECONDS_FOR_LAST_WORKER = 120


@dataclass
class Archipelago:
    """The whole state of a run. Workers hold none of it between tasks."""

    encoding: Encoding
    settings: SearchSettings
    budget: Budget
    islands: list[Algorithm]
    goals: list[Goal]
    migration: Migration
    generation: str
    """Names the reading of the user's code and globals that all workers must compile."""
    calibration_calls: int = 0
    seconds: float = 0.0
    seconds_to_best: float = 0.0
    evaluations_to_best: int | None = None
    """In a counted run it is noted between epochs, and is None until then."""
    record: tuple[float, float] = (math.inf, math.inf)
    """The violation and cost of the best solution so far."""
    tasks_by_node: Counter[str] = field(default_factory=Counter)
    node_events: list[dict[str, Any]] = field(default_factory=list)
    may_grow: bool = False
    """Whether each worker that joins gets an island."""
    copied_evaluations: int = 0
    """Those that added islands count as their own, but that their originals made."""

    def evaluations(self) -> int:
        return sum(island.search.evaluations for island in self.islands) - self.copied_evaluations

    def note_events(self, runtime: Runtime) -> None:
        events, runtime.events = runtime.events, ()
        moment = round(self.seconds, 1)
        self.node_events += [{"seconds": moment, "node": x, "event": what} for x, what in events]

    def has_solution(self) -> bool:
        """Tell whether a solution with a finite score has been found."""
        return any(island.search.best_violation < UNDEFINED for island in self.islands)

    def best(self) -> Genes:
        searches = (island.search for island in self.islands)
        return min(searches, key=lambda each: (each.best_violation, each.best_cost)).best

    def one_of_each_algorithm(self) -> list[Algorithm]:
        return list({type(island): island for island in self.islands}.values())

    def copy_of_state(self) -> dict[str, Any]:
        """Return the fields that searching changes."""
        kept = vars(self).keys() - {"encoding", "settings", "budget", "generation"}
        return copy.deepcopy({name: getattr(self, name) for name in kept})

    def needs_compiling(self) -> bool:
        islands = [] if self.is_finished() else self.one_of_each_algorithm()
        return not all(is_ready(advance, island, self.encoding, 0, 0) for island in islands)

    def is_finished(self) -> bool:
        return self._is_over(all(map(self._is_waiting, range(len(self.islands)))))

    def warm_up(self, runtime: Runtime) -> Shared[Encoding]:
        """Get every worker ready, so that compiling is not counted as search."""
        shared, count = Shared(self.encoding), 0 if self.is_finished() else runtime.workers
        arguments = shared, self.generation, self.one_of_each_algorithm()
        runtime.on_workers(count, _SECONDS_FOR_LAST_WORKER, warm_up, *arguments)
        runtime.prepare_newcomers(warm_up, *arguments)
        return shared

    def search(self, runtime: Runtime, shared: Shared[Encoding]) -> Generator[None, None, None]:
        """Spend the budget, pausing often so that the caller can look, save, or stop.

        The workers are busy during a pause. Islands that are away count as they were when they
        left, so the state at any pause can be saved and taken up again.
        """
        started, pending = time.perf_counter() - self.seconds, PendingTasks()
        ready = deque(index for index in range(len(self.islands)) if not self._is_waiting(index))
        try:
            self._dispatch(ready, pending, runtime, shared)
            # A run that is over does not wait for workers that have fallen silent.
            while pending.tasks and not (pending.are_all_late() and self._is_over(False)):
                finished = runtime.collect(0.1)
                self.seconds = time.perf_counter() - started
                for done in finished:
                    if indices := pending.finish(done.tag):
                        ready += self._receive(indices, done)
                self._dispatch(ready, pending, runtime, shared)
                yield
        finally:
            runtime.abandon()

    def _dispatch(
        self, ready: deque[int], pending: PendingTasks, runtime: Runtime, shared: Shared[Encoding]
    ) -> None:
        """Give each free worker some ready islands, or else a task that another is late with."""
        is_between_epochs = not ready and not pending.tasks
        if self._is_over(is_between_epochs):
            return
        if is_between_epochs:
            runtime.ask_for(len(self.islands))
            ready += self._begin_epoch(range(len(self.islands)))
        while self.may_grow and len(self.islands) < runtime.workers:
            ready.append(self._add_island())
        # Busy workers may be on silent nodes, and the search would end if no task were out.
        while (free := max(runtime.workers - pending.busy_workers, int(not pending.tasks))) > 0:
            size = min(math.ceil(len(ready) / free), _MOST_ISLANDS_A_TASK)
            task = pending.add([ready.popleft() for _ in range(size)]) if size else pending.late()
            if task is None:
                return
            self._send(task, pending.start(task), runtime, shared)

    def _add_island(self) -> int:
        """Copy the best island of the algorithm whose turn it is, and return the new index."""
        index, kinds = len(self.islands), len(self.settings.mix) or 1
        alike = self.islands[index % kinds :: kinds]
        best = min(alike, key=lambda each: (each.search.best_violation, each.search.best_cost))
        search = (island := copy.deepcopy(best)).search
        search.rng, search.rescorings = Rng.seeded(self.migration.rng.below(2**30), index), 0
        search.selector.tried[:] = search.selector.improved[:] = 0
        self.copied_evaluations += search.evaluations
        self.islands.append(island)
        self.goals.append(epoch_rule(self.settings, self.budget).next_goal(island))
        self.settings = self.settings.model_copy(update={"islands": index + 1})
        return index

    def _is_waiting(self, index: int) -> bool:
        return self.goals[index].is_reached_by(self.islands[index])

    def _is_over(self, is_between_epochs: bool) -> bool:
        """A counted run ends only between epochs, so that its result does not depend on timing."""
        if self.record[0] == math.inf:
            return False
        budget, evaluations = self.budget, self.evaluations()
        may_end = is_between_epochs or not budget.is_counted
        may_apply_rules = may_end or self.settings.asynchronous
        if self.evaluations_to_best is None and may_apply_rules:
            self.evaluations_to_best = evaluations
        since = self.seconds - self.seconds_to_best, evaluations - (self.evaluations_to_best or 0)
        status = Status(self.seconds, evaluations, self.record[1], self.record[0] == 0, *since)
        return (
            budget.is_out_of_time(status)
            or (may_end and (self._is_on_target() or all(x.search.spent() for x in self.islands)))
            or (may_apply_rules and budget.has_rule_met_by(status))
        )

    def _is_on_target(self) -> bool:
        return any(meets_target(island, self.budget.target) for island in self.islands)

    def _begin_epoch(self, indices: Sequence[int]) -> list[int]:
        """Migrate to those of the islands that have budget left, set their goals, return them."""
        going = [index for index in indices if not self.islands[index].search.spent()]
        if going:
            self.migration.exchange(self.islands, going)
        rule = epoch_rule(self.settings, self.budget)
        for index in going:
            self.goals[index] = rule.next_goal(self.islands[index])
        return going

    def _send(
        self, task: int, indices: list[int], runtime: Runtime, shared: Shared[Encoding]
    ) -> None:
        budget, seconds = self.budget, min(max(self.seconds, _SHORTEST_TASK), _LONGEST_TASK)
        if budget.seconds is not None:
            seconds = min(seconds, budget.seconds - self.seconds)
            if not budget.is_counted or self.seconds > _SHARE_BEFORE_FORECAST * budget.seconds:
                for index in indices:
                    self._forecast(self.islands[index], budget.seconds, runtime.workers)
        arriving = self.migration.arriving
        orders = [(self.islands[at], self.goals[at], arriving.get(at, ())) for at in indices]
        target = None if budget.is_counted else budget.target
        arguments = shared, self.generation, self.settings, orders, seconds, target
        runtime.submit(task, advance_islands, *arguments)

    def _forecast(self, island: Algorithm, seconds: float, workers: int) -> None:
        """Tell an island how many evaluations the time is likely to allow."""
        made = island.search.evaluations
        rate = island.pace * _PACES_A_SECOND * min(1, workers / len(self.islands))
        if made > island.pace:
            rate = made / self.seconds
        likely = made + rate * max(0.0, _TIME_MARGIN * seconds - self.seconds)
        island.horizon = min(likely, float(island.search.budget))

    def _receive(self, indices: list[int], done: Done) -> list[int]:
        """Take islands back from a worker, and return those that can go on at once."""
        self.tasks_by_node[done.node] += 1
        rule = epoch_rule(self.settings, self.budget)
        for index, (island, best_age, accepted) in zip(indices, done.result(), strict=True):
            if index in self.migration.arriving:
                self.migration.note_landing(index, accepted)
            self.islands[index] = island
            self.goals[index] = rule.after_task(island, self.goals[index])
            violation, cost = island.search.best_violation, island.search.best_cost
            margin = rounding_error(abs(cost), island.search.smallest_step, 1000)
            if (violation, cost + margin) < self.record:
                self.record, self.evaluations_to_best = (violation, cost), None
                self.seconds_to_best = max(0.0, self.seconds - best_age)
        waiting = [index for index in indices if self._is_waiting(index)]
        going = [index for index in indices if index not in waiting]
        if self.settings.asynchronous and not self._is_on_target():
            going += self._begin_epoch(waiting)
        return going
