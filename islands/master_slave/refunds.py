"""Keeps a budget in calls, although islands count every point that they try."""

import itertools
from collections.abc import Sequence

import numpy as np

from islands.master_slave.evaluator import Evaluator
from operators.reals import RealVector
from operators.rng import Rng
from operators.search_state import SearchState

_MOST_DRAWS = 50_000


def refund(searches: Sequence[SearchState], evaluations: int, first: int) -> None:
    """Give the islands evaluations back, evenly. Any remainder begins with island `first`."""
    for turn in itertools.count(first):
        if evaluations <= 0:
            return
        search = searches[turn % len(searches)]
        share = min(search.evaluations, max(1, evaluations // len(searches)))
        search.evaluations -= share
        evaluations -= share


def unused_points(evaluator: Evaluator, encoding: RealVector, wanted: int) -> list[bytes]:
    """Draw points that no island has used: near the best at first, and later anywhere."""
    rng, size, found = Rng.seeded(evaluator.count()), encoding.size, dict[bytes, None]()
    best = np.frombuffer(evaluator.best[2], count=size)
    for draw in range(_MOST_DRAWS):
        values = best.copy()
        for variable in {rng.below(size) for _ in range(min(1 + draw // (4 * wanted), 4 * size))}:
            values[variable] = encoding.value_at(variable, rng.uniform())
        if (point := values.tobytes()) not in evaluator.known or point in evaluator.unused:
            found[point] = None
        if len(found) == wanted:
            break
    return list(found)
