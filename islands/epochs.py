"""When an island's epoch ends, and it is time to migrate."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

from islands.algorithms.base import Algorithm
from islands.settings import SearchSettings
from islands.stopping import Budget

USUAL_INTERVAL = 10


class Goal(NamedTuple):
    """The end of an island's epoch: so many iterations or evaluations in all."""

    iterations: int = sys.maxsize
    evaluations: int = sys.maxsize

    def is_reached_by(self, island: Algorithm) -> bool:
        search = island.search
        is_done = island.iterations >= self.iterations or search.evaluations >= self.evaluations
        return is_done or search.spent()


@dataclass
class ByIterations:
    interval: int

    def next_goal(self, island: Algorithm) -> Goal:
        return Goal(iterations=island.iterations + self.interval)

    def after_task(self, island: Algorithm, goal: Goal) -> Goal:
        return goal


class ByEvaluations(ByIterations):
    """For a mix, since the iterations of different algorithms differ in length."""

    def next_goal(self, island: Algorithm) -> Goal:
        return Goal(evaluations=island.search.evaluations + self.interval * island.pace)


class ByClock(ByIterations):
    """Each task is an epoch. All tasks take the same time, so no worker waits."""

    def next_goal(self, island: Algorithm) -> Goal:
        return Goal()

    def after_task(self, island: Algorithm, goal: Goal) -> Goal:
        return Goal(iterations=island.iterations)


def epoch_rule(settings: SearchSettings, budget: Budget) -> ByIterations:
    by_clock = settings.migration_interval is None and not budget.is_counted
    rule = ByClock if by_clock else ByEvaluations if settings.mix else ByIterations
    return rule(settings.migration_interval or USUAL_INTERVAL)
