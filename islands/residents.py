"""The worker's side of a search: it keeps its islands, and answers orders with outlines."""

import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from islands.algorithms.base import Algorithm, advance
from islands.algorithms.nsga2 import Nsga2
from islands.epochs import Goal
from islands.landing import Migrant, land
from islands.outlines import Members, Outline
from islands.settings import SearchSettings
from islands.tasks import take_turns
from operators.compiler import held, refresh, run
from operators.encoding import Encoding


class Order(NamedTuple):
    """What an island does in one task: it lands the migrants, and goes towards the goal."""

    goal: Goal
    horizon: float
    migrants: Sequence[Migrant] = ()


class History(NamedTuple):
    """A snapshot of an island, and the orders that lead from there to its present state."""

    snapshot: Algorithm
    orders: list[Order]


class Terms(NamedTuple):
    """What holds for all islands of a task."""

    seconds: float
    target: float | None
    record: tuple[float, float]
    """A solution that is worse than this is of no interest."""
    wants_snapshots: bool
    ends_epoch: bool
    """Whether migration may follow even if an island has not reached its goal."""


class Report(NamedTuple):
    state: Algorithm | Outline
    best_age: float = 0.0
    """How long before the task's end the island's best last improved."""
    accepted: Sequence[int] = ()
    """The origins of the migrants that it kept."""


class Answer(NamedTuple):
    reports: list[Report]
    stamp: int
    """Names the states in which the islands stay. A task that two workers did has two."""
    seconds: float


@dataclass
class Residents:
    """The islands on one worker, by their index, each with the stamp of its last task."""

    settings: SearchSettings
    generation: str
    islands: dict[int, tuple[int, Algorithm]] = field(default_factory=dict)

    def serve(
        self, encoding: Encoding, task: list[tuple[int, int | History, Order]], terms: Terms
    ) -> Answer | None:
        """Each island is given by its stamp or its history. Return None if one is not here."""
        refresh(self.generation)
        histories = [self._find(index, source) for index, source, _ in task]
        if len(found := [each for each in histories if each]) < len(task):
            return None
        islands, orders = [each.snapshot for each in found], [order for _, _, order in task]
        with held(encoding, *islands) as shared:
            for history in found:
                self._replay(shared, history)
            began, before = time.perf_counter(), list(map(_best_score, islands))
            accepted = [self._begin(*each) for each in zip(islands, orders, strict=True)]
            goals = [order.goal for order in orders]
            ages = take_turns(shared, islands, goals, began + terms.seconds, terms.target)
        stamp, leader = uuid.uuid4().int, min(islands, key=_best_score)
        self.islands.update((at, (stamp, x)) for (at, _, _), x in zip(task, islands, strict=True))
        states = [
            self._state(island, goal, terms, island is leader and _best_score(island) != score)
            for island, goal, score in zip(islands, goals, before, strict=True)
        ]
        reports = list(map(Report, states, ages, accepted))
        return Answer(reports, stamp, time.perf_counter() - began)

    def _find(self, index: int, source: int | History) -> History | None:
        if isinstance(source, History):
            return source
        stamp, island = self.islands.get(index, (None, None))
        return History(island, []) if island and stamp == source else None

    def _replay(self, encoding: Encoding, history: History) -> None:
        island = history.snapshot
        for order in history.orders:
            self._begin(island, order)
            while not order.goal.is_reached_by(island):
                run(advance, island, encoding, order.goal.evaluations, order.goal.iterations)

    def _begin(self, island: Algorithm, order: Order) -> list[int]:
        island.horizon = order.horizon
        return land(island, order.migrants, self.settings) if order.migrants else []

    def _state(
        self, island: Algorithm, goal: Goal, terms: Terms, has_new_best: bool
    ) -> Algorithm | Outline:
        # Any member of a front may emigrate, and its ranking says which.
        if terms.wants_snapshots or island.search.spent() or isinstance(island, Nsga2):
            return island
        may_migrate = terms.ends_epoch or goal.is_reached_by(island)
        members = Members.of(island, self.settings) if may_migrate else None
        return Outline.of(island, members, has_new_best and _best_score(island) <= terms.record)


def _best_score(island: Algorithm) -> tuple[float, float]:
    return island.search.best_violation, island.search.best_cost
