"""What a worker does with a few islands for a fraction of a second."""

import copy
import itertools
import math
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from islands.search.island import Island, advance
from operators.arrays import Genes
from operators.compiler import discard, held, refresh, run
from operators.encoding import UNDEFINED, Encoding, Score, is_undefined_when_compiled
from operators.rng import Rng
from operators.tolerances import rounding_error

# Compiled code cannot be interrupted or read the clock, so it runs in calls of about 20 ms.
_PACES_A_CALL = 2
# Islands get equal turns, unless steps are so slow that Ctrl-C would have to wait for them all.
_PATIENCE_SECONDS = 0.5


class Goal(NamedTuple):
    """Where an island's epoch ends: at so many rounds or evaluations in all."""

    rounds: int = sys.maxsize
    evaluations: int = sys.maxsize

    def is_reached_by(self, island: Island) -> bool:
        walker = island.walker
        return (
            island.rounds >= self.rounds or walker.evaluations >= self.evaluations or walker.spent()
        )


class Report(NamedTuple):
    """An island after a shift, and how long before the shift's end its best last improved."""

    island: Island
    best_age: float


def meets_target(island: Island, target: float | None) -> bool:
    walker = island.walker
    if target is None or walker.best_violation > 0:
        return False
    return walker.best_cost <= target + rounding_error(abs(target), walker.smallest_step, 1000)


def work_shift(
    encoding: Encoding,
    generation: str,
    crew: Sequence[tuple[Island, Goal]],
    seconds: float,
    target: float | None,
) -> list[Report]:
    """Advance the islands in turn until they reach their goals, the target, or the time."""
    refresh(generation)
    with held(encoding) as shared:
        return _take_turns(shared, crew, time.perf_counter() + seconds, target)


def _take_turns(
    encoding: Encoding, crew: Sequence[tuple[Island, Goal]], deadline: float, target: float | None
) -> list[Report]:
    improved = [time.perf_counter()] * len(crew)
    working = list(range(len(crew)))
    while working:
        for index in working:
            island, goal = crew[index]
            walker = island.walker
            before = walker.best_violation, walker.best_cost
            until = min(goal.evaluations, walker.evaluations + _PACES_A_CALL * island.pace)
            run(advance, island, encoding, until, goal.rounds)
            if (walker.best_violation, walker.best_cost) != before:
                improved[index] = time.perf_counter()
            if time.perf_counter() > deadline + _PATIENCE_SECONDS:
                break
        if time.perf_counter() > deadline or any(meets_target(each, target) for each, _ in crew):
            break
        working = [index for index in working if not crew[index][1].is_reached_by(crew[index][0])]
    now = time.perf_counter()
    return [Report(island, now - then) for (island, _), then in zip(crew, improved, strict=True)]


def warm_up(encoding: Encoding, generation: str, islands: Sequence[Island]) -> None:
    """Compile the searches, or load them from the cache, without taking a step."""
    refresh(generation)
    for island in islands:
        run(advance, island, encoding, 0, 0)


class Sample(NamedTuple):
    """A solution, with its score by a worker's search and, if asked for, as plain Python."""

    genes: Genes
    score: Score
    plain: Score | None


def sample_scores(
    encoding: Encoding,
    generation: str,
    islands: Sequence[Island],
    starts: Sequence[Genes | None],
    afresh: bool,
) -> list[Sample]:
    """Let a copy of each island score each start, or a random solution, with its own kernel."""
    refresh(generation)
    if afresh:
        discard(encoding)
    samples = []
    for island, (stream, start) in itertools.product(islands, enumerate(starts)):
        trial = copy.deepcopy(island)
        trial.starts = trial.starts[:0] if start is None else np.array([start])
        trial.born, trial.greedy, walker = 0, False, trial.walker
        walker.rng, walker.evaluations, walker.budget = Rng.seeded(0, stream), 0, 1
        walker.best_cost = walker.best_violation = math.inf
        run(advance, trial, encoding, 1, sys.maxsize)
        plain = plain_score(encoding, walker.best) if afresh else None
        samples.append(Sample(walker.best, (walker.best_cost, walker.best_violation), plain))
    return samples


def plain_score(encoding: Encoding, genes: Genes) -> Score:
    """Score a solution as plain Python, by the rules that searches apply."""
    try:
        encoding.load(genes)
        cost, violation = map(float, encoding.score())
    except Exception as error:
        if not is_undefined_when_compiled(encoding, error):
            raise
        cost = violation = math.nan
    return (cost, violation) if math.isfinite(cost + violation) else (0.0, UNDEFINED)
