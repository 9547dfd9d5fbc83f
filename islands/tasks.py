"""What a worker does with its islands for a fraction of a second."""

import copy
import itertools
import math
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from islands.algorithms.base import Algorithm, advance
from islands.epochs import Goal
from operators.arrays import Genes
from operators.compiler import discard, refresh, run
from operators.encoding import UNDEFINED, Encoding, Score, is_undefined_when_compiled
from operators.rng import Rng
from operators.tolerances import rounding_error

# Compiled code cannot be interrupted or read the clock, so it runs in calls of about 20 ms.
_PACES_A_CALL = 2
# Islands get equal turns, unless they are so slow or so many that Ctrl-C would have to wait.
_PATIENCE_SECONDS, _MOST_EQUAL_TURNS = 0.5, 12


def meets_target(island: Algorithm, target: float | None) -> bool:
    search = island.search
    if target is None or search.best_violation > 0:
        return False
    return search.best_cost <= target + rounding_error(abs(target), search.smallest_step, 1000)


def take_turns(
    encoding: Encoding,
    islands: Sequence[Algorithm],
    goals: Sequence[Goal],
    deadline: float,
    target: float | None,
) -> list[float]:
    """Advance the islands in turn until they reach their goals, the target, or the deadline.

    Return how long ago the best of each last improved.
    """
    improved = [time.perf_counter()] * len(islands)
    # Those that the last task did not get to go first.
    working = sorted(range(len(islands)), key=lambda index: islands[index].search.evaluations)
    patience = _PATIENCE_SECONDS if len(islands) <= _MOST_EQUAL_TURNS else 0.0
    while working := [at for at in working if not goals[at].is_reached_by(islands[at])]:
        for index in working:
            island, goal, search = islands[index], goals[index], islands[index].search
            before = search.best_violation, search.best_cost
            until = min(goal.evaluations, search.evaluations + _PACES_A_CALL * island.pace)
            run(advance, island, encoding, until, goal.iterations)
            if (search.best_violation, search.best_cost) != before:
                improved[index] = time.perf_counter()
            if time.perf_counter() > deadline + patience:
                break
        if time.perf_counter() > deadline or any(meets_target(each, target) for each in islands):
            break
    now = time.perf_counter()
    return [now - then for then in improved]


def warm_up(encoding: Encoding, generation: str, islands: Sequence[Algorithm]) -> None:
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
    islands: Sequence[Algorithm],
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
        trial.initialised, trial.greedy, search = 0, False, trial.search
        search.rng, search.evaluations, search.budget = Rng.seeded(0, stream), 0, 1
        search.best_cost = search.best_violation = math.inf
        run(advance, trial, encoding, 1, sys.maxsize)
        plain = plain_score(encoding, search.best) if afresh else None
        samples.append(Sample(search.best, (search.best_cost, search.best_violation), plain))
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
