"""The island model: epochs of search on the runtime's workers, with migration between them."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import Any

from islands import pacing
from islands.algorithms.base import Algorithm, advance
from islands.dispatcher import Dispatcher
from islands.epochs import ByClock, Goal, epoch_rule
from islands.migration import Migration
from islands.residents import History, Order, Report, Residents, Terms
from islands.runtime.base import Runtime, Shared
from islands.runtime.inline import InlineRuntime
from islands.settings import SearchSettings
from islands.stopping import Budget, Status
from islands.tasks import meets_target, warm_up
from operators.arrays import Genes
from operators.compiler import is_ready
from operators.encoding import UNDEFINED, Encoding
from operators.rng import Rng
from operators.tolerances import rounding_error

_SECONDS_BETWEEN_PAUSES = 0.5
_SECONDS_FOR_LAST_WORKER = 120


@dataclass
class Archipelago:
    """The state of a run. During a search the islands live on workers, and are followed here."""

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
    histories: dict[int, History] = field(default_factory=dict)
    """How to rebuild those islands of which only the outline is up to date here."""

    @property
    def is_whole(self) -> bool:
        return not self.histories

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

        The workers are busy during a pause. The state can be saved whenever it `is_whole`,
        and the islands are fetched at the end, also if the caller closes the search.
        """
        # Topologies and emigrants stay with the driver, so a user's need not be fit to travel.
        names = {key: str(getattr(self.settings, key)) for key in ("topology", "emigrants")}
        residents = Residents(self.settings.model_copy(update=names), self.generation)
        dispatcher = Dispatcher(runtime, shared, Shared(residents), self.islands, self.histories)
        dispatcher.ready.update(filterfalse(self._is_waiting, range(len(self.islands))))
        clock, snapshot_due = runtime.clock(self.seconds), 0.0
        try:
            with suppress(GeneratorExit):
                is_going = self._dispatch(dispatcher, wants_snapshots=True)
                while is_going or not dispatcher.pending.are_all_late():
                    self._collect(dispatcher, clock)
                    if self.seconds >= snapshot_due and self.is_whole:
                        snapshot_due = pacing.next_snapshot(self.seconds, len(self.islands))
                    is_going = self._dispatch(dispatcher, self.seconds >= snapshot_due)
                    yield
            self._fetch(dispatcher, clock)
        finally:
            runtime.abandon()

    def _dispatch(self, dispatcher: Dispatcher, wants_snapshots: bool) -> bool:
        """Keep the workers busy, and tell whether the run goes on."""
        runtime, budget, count = dispatcher.runtime, self.budget, len(self.islands)
        is_between_epochs = not dispatcher.has_work()
        if self._is_over(is_between_epochs):
            return False
        if is_between_epochs:
            runtime.ask_for(count)
            dispatcher.ready.update(self._begin_epoch(range(count)))
        while self.may_grow and len(self.islands) < runtime.workers and self.is_whole:
            dispatcher.ready.add(self._add_island())
        seconds = pacing.task_seconds(self.seconds, runtime.workers)
        left = ((budget.seconds or math.inf) - self.seconds) / runtime.clock_rate
        wants_snapshots |= left <= seconds or isinstance(runtime, InlineRuntime)
        if wants_snapshots := wants_snapshots or (self.may_grow and count < runtime.workers):
            dispatcher.recall()

        def order_for(index: int) -> Order:
            horizon = pacing.horizon(self.islands[index], budget, self.seconds, share)
            return Order(self.goals[index], horizon, self.migration.arriving.get(index, ()))

        share = runtime.workers / runtime.clock_rate / len(self.islands)
        target = None if budget.is_counted else budget.target
        is_by_clock = isinstance(epoch_rule(self.settings, budget), ByClock)
        ends_epoch = is_by_clock or self.settings.asynchronous
        terms = Terms(min(seconds, left), target, self.record, wants_snapshots, ends_epoch)
        dispatcher.dispatch(order_for, terms)
        return True

    def _fetch(self, dispatcher: Dispatcher, clock: Callable[[], float]) -> None:
        """Get a snapshot of every island, but do not wait for workers that have fallen silent."""
        terms = Terms(0.0, None, self.record, wants_snapshots=True, ends_epoch=False)
        while not self.is_whole:
            dispatcher.ready.clear()
            dispatcher.recall()
            dispatcher.dispatch(lambda at: Order(Goal(0, 0), self.islands[at].horizon), terms)
            if dispatcher.is_stuck():
                return
            self._collect(dispatcher, clock)

    def _collect(self, dispatcher: Dispatcher, clock: Callable[[], float]) -> None:
        finished = dispatcher.runtime.collect(_SECONDS_BETWEEN_PAUSES)
        self.seconds = clock()
        for done in finished:
            if reports := list(dispatcher.receive(done)):
                self.tasks_by_node[done.node] += 1
                dispatcher.ready.update(self._receive(reports))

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

    def _receive(self, reports: list[tuple[int, Order, Report]]) -> list[int]:
        """Note what islands have done, and return those that can go on at once."""
        rule, going, waiting = epoch_rule(self.settings, self.budget), [], []
        for index, order, (_, best_age, accepted) in reports:
            if order.migrants:
                self.migration.note_landing(index, accepted)
            island = self.islands[index]
            self.goals[index] = rule.after_task(island, self.goals[index])
            violation, cost = island.search.best_violation, island.search.best_cost
            margin = rounding_error(abs(cost), island.search.smallest_step, 1000)
            if (violation, cost + margin) < self.record:
                self.record, self.evaluations_to_best = (violation, cost), None
                self.seconds_to_best = max(0.0, self.seconds - best_age)
            if self._is_waiting(index):
                waiting.append(index)
            else:
                going.append(index)
        if self.settings.asynchronous and not self._is_on_target():
            going += self._begin_epoch(waiting)
        return going
