"""Steps that islands take in the driver, while the calls that they need are made elsewhere.

A step is taken on a copy of its island. If it comes to a point whose scores are not known, a
worker gets the point and the copy is dropped; later the step is taken again, and gets further.
So any algorithm works unchanged, and takes the same steps however many workers there are.
"""

import time
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from islands.algorithms.base import Algorithm, advance
from islands.epochs import Goal
from islands.master_slave.evaluator import Evaluator, NotYetError
from operators.compiler import run
from operators.compiler.kernels import wants_compiling
from operators.encoding import Encoding
from operators.errors import CallbackError

State = TypeVar("State")

_SECONDS_A_TURN = 0.01


class Turns:
    def __init__(self, encoding: Encoding, evaluator: Evaluator) -> None:
        self._encoding, self._evaluator = encoding, evaluator
        self._awaited: dict[int, bytes] = {}

    def take(self, islands: list[Algorithm], goals: list[Goal]) -> None:
        """Advance the islands until all have reached their goals, or it is time to pause."""
        while working := [at for at, x in enumerate(islands) if not goals[at].is_reached_by(x)]:
            # The island that is furthest behind goes first, as a pause may come after one call.
            working.sort(key=lambda index: islands[index].search.evaluations)
            has_moved = False
            for index in working:
                if island := self._advanced(index, islands[index], goals[index]):
                    islands[index], has_moved = island, True
            self._evaluator.collect(may_wait=not has_moved)
            if time.perf_counter() > self._evaluator.pause_at:
                return

    def _advanced(self, index: int, island: Algorithm, goal: Goal) -> Algorithm | None:
        """Return the island after a step, or after many if calls are quick, unless it must wait."""
        pool = self._evaluator.pool
        if pool and self._awaited.get(index) in pool.out:
            return None
        # Plain Python is so slow that a pause would cut a long turn short each time it is taken.
        is_short = pool or not wants_compiling(island, self._encoding)
        length = 1 if is_short else max(1, int(_SECONDS_A_TURN / self._evaluator.mean_seconds()))
        until = min(goal.evaluations, island.search.evaluations + length)
        island = _copied(island, {})
        try:
            run(advance, island, self._encoding, until, goal.iterations)
        except CallbackError as error:
            cause = error.__cause__ or error
            if not isinstance(cause, NotYetError):
                raise cause from cause.__cause__
            self._awaited[index] = cause.point
            return None
        return island


def _copied(state: State, twins: dict[int, Any]) -> State:
    """Copy a dataclass of arrays, numbers and such dataclasses sooner than `deepcopy` would."""
    twin = twins[id(state)] = object.__new__(type(state))
    for name, value in vars(state).items():
        if isinstance(value, np.ndarray):
            value = value.copy()
        elif not isinstance(value, int | float) and is_dataclass(value):
            value = twins.get(id(value)) or _copied(value, twins)
        vars(twin)[name] = value
    return twin
