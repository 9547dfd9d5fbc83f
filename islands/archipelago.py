"""The island model: epochs of search on the runtime's workers, with migration between them."""

import copy
import math
import time
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.migration import Migration
from islands.roster import Roster
from islands.runtime.base import Done, Resident, Runtime
from islands.search.island import Island, advance
from islands.settings import Budget, SearchSettings
from islands.shifts import Goal, meets_target, warm_up, work_shift
from operators.arrays import Genes
from operators.compiler import is_ready
from operators.encoding import UNDEFINED, Encoding
from operators.tolerances import rounding_error

USUAL_INTERVAL = 10

# Shifts are short at first, for a fine trace and an early measure of the pace.
_SHORTEST_SHIFT, _LONGEST_SHIFT = 0.1, 0.4
_LARGEST_CREW = 12
_PACES_A_SECOND = 100
# Cooling aims to end a little early, so that a slow last shift does not leave it warm.
_TIME_MARGIN = 0.98
_SECONDS_FOR_LAST_WORKER = 120


@dataclass
class Archipelago:
    """The whole state of a run. Workers hold none of it between shifts."""

    encoding: Encoding
    settings: SearchSettings
    budget: Budget
    islands: list[Island]
    goals: list[Goal]
    migration: Migration
    generation: str
    """Names the reading of the user's code and globals that all workers must compile."""
    calibration_calls: int = 0
    seconds: float = 0.0
    seconds_to_best: float = 0.0
    record: tuple[float, float] = (math.inf, math.inf)
    """The violation and cost of the best solution so far."""
    shifts_by_node: Counter[str] = field(default_factory=Counter)

    def evaluations(self) -> int:
        return sum(island.walker.evaluations for island in self.islands)

    def has_solution(self) -> bool:
        """Tell whether a solution with a finite score has been found."""
        return any(island.walker.best_violation < UNDEFINED for island in self.islands)

    def best(self) -> Genes:
        walkers = (island.walker for island in self.islands)
        return min(walkers, key=lambda walker: (walker.best_violation, walker.best_cost)).best

    def copy_of_state(self) -> dict[str, Any]:
        """Return the fields that searching changes."""
        kept = vars(self).keys() - {"encoding", "settings", "budget", "generation"}
        return copy.deepcopy({name: getattr(self, name) for name in kept})

    def needs_compiling(self) -> bool:
        if self.is_finished():
            return False
        return not all(is_ready(advance, each, self.encoding, 0, 0) for each in self.kinds())

    def is_finished(self) -> bool:
        return self._is_over(all(map(self._is_resting, range(len(self.islands)))))

    def warm_up(self, runtime: Runtime) -> Resident[Encoding]:
        """Get every worker ready, so that compiling is not counted as search."""
        resident, count = Resident(self.encoding), 0 if self.is_finished() else runtime.workers
        arguments = resident, self.generation, self.kinds()
        runtime.on_workers(count, _SECONDS_FOR_LAST_WORKER, warm_up, *arguments)
        return resident

    def search(self, runtime: Runtime, resident: Resident[Encoding]) -> Generator[None, None, None]:
        """Spend the budget, pausing often so that the caller can look, save, or stop.

        The workers are busy during a pause. Islands that are away count as they were when they
        left, so the state at any pause can be saved and taken up again.
        """
        started, roster = time.perf_counter() - self.seconds, Roster()
        ready = deque(index for index in range(len(self.islands)) if not self._is_resting(index))
        try:
            self._dispatch(ready, roster, runtime, resident)
            while roster.away and not self._has_waited_enough(roster):
                finished = runtime.collect(0.1)
                self.seconds = time.perf_counter() - started
                for done in finished:
                    if crew := roster.check_in(done.tag):
                        ready += self._receive(crew, done)
                self._dispatch(ready, roster, runtime, resident)
                yield
        finally:
            runtime.abandon()

    def _dispatch(
        self, ready: deque[int], roster: Roster, runtime: Runtime, resident: Resident[Encoding]
    ) -> None:
        """Give each free worker some ready islands, or else a shift that another is late with."""
        if self._is_over(all_resting=not ready and not roster.away):
            return
        if not ready and not roster.away:
            ready += self._begin_epoch(range(len(self.islands)))
        while (free := runtime.workers - roster.calls) > 0:
            size = min(math.ceil(len(ready) / free), _LARGEST_CREW)
            shift = roster.open([ready.popleft() for _ in range(size)]) if size else roster.late()
            if shift is None:
                return
            self._send(shift, roster.check_out(shift), runtime, resident)

    def _has_waited_enough(self, roster: Roster) -> bool:
        """A timed run that is over does not wait for workers that have fallen silent."""
        return roster.are_all_late() and self._is_over(all_resting=False)

    def kinds(self) -> list[Island]:
        return list({type(island): island for island in self.islands}.values())

    def _is_resting(self, index: int) -> bool:
        return self.goals[index].is_reached_by(self.islands[index])

    def _is_over(self, all_resting: bool) -> bool:
        budget = self.budget
        on_target = any(meets_target(island, budget.target) for island in self.islands)
        if budget.seconds is not None:
            return on_target or (self.seconds >= budget.seconds and self.record[0] < math.inf)
        # A counted run ends only between epochs, so its result does not depend on timing.
        return all_resting and (on_target or all(each.walker.spent() for each in self.islands))

    def _begin_epoch(self, indices: Sequence[int]) -> list[int]:
        """Migrate to those of the islands that have budget left, set their goals, return them."""
        going = [index for index in indices if not self.islands[index].walker.spent()]
        if going:
            self.migration.exchange(self.islands, going)
        for index in going:
            self.goals[index] = next_goal(self.islands[index], self.settings)
        return going

    def _send(
        self, shift: int, crew: list[int], runtime: Runtime, resident: Resident[Encoding]
    ) -> None:
        seconds, target = min(max(self.seconds, _SHORTEST_SHIFT), _LONGEST_SHIFT), None
        if self.budget.seconds is not None:
            seconds, target = min(seconds, self.budget.seconds - self.seconds), self.budget.target
            for index in crew:
                self._forecast(self.islands[index], self.budget.seconds, runtime.workers)
        by_clock = self._migrates_by_clock()
        orders = [(self.islands[at], Goal() if by_clock else self.goals[at]) for at in crew]
        runtime.submit(shift, work_shift, resident, self.generation, orders, seconds, target)

    def _migrates_by_clock(self) -> bool:
        """With no interval, each shift of a timed run is an epoch, so that no worker waits."""
        return self.settings.migration_interval is None and self.budget.seconds is not None

    def _forecast(self, island: Island, seconds: float, workers: int) -> None:
        """Tell an island how many evaluations the time is likely to allow."""
        made = island.walker.evaluations
        rate = island.pace * _PACES_A_SECOND * min(1, workers / len(self.islands))
        if made > island.pace:
            rate = made / self.seconds
        island.horizon = made + rate * max(0.0, _TIME_MARGIN * seconds - self.seconds)

    def _receive(self, crew: list[int], done: Done) -> list[int]:
        """Take islands back from a worker, and return those that can go on at once."""
        self.shifts_by_node[done.node] += 1
        for index, (island, best_age) in zip(crew, done.result(), strict=True):
            self.islands[index] = island
            if self._migrates_by_clock():
                self.goals[index] = Goal(rounds=island.rounds)
            score = island.walker.best_violation, island.walker.best_cost
            margin = rounding_error(abs(score[1]), island.walker.smallest_step, 1000)
            if (score[0], score[1] + margin) < self.record:
                self.record, self.seconds_to_best = score, max(0.0, self.seconds - best_age)
        resting = [index for index in crew if self._is_resting(index)]
        going = [index for index in crew if index not in resting]
        on_target = any(meets_target(island, self.budget.target) for island in self.islands)
        if self.settings.asynchronous and not on_target:
            going += self._begin_epoch(resting)
        return going


def next_goal(island: Island, settings: SearchSettings) -> Goal:
    """Rounds of different algorithms differ in length, so a mix is timed in evaluations."""
    interval = settings.migration_interval or USUAL_INTERVAL
    if settings.mix:
        return Goal(evaluations=island.walker.evaluations + interval * island.pace)
    return Goal(rounds=island.rounds + interval)
