"""What an encoding's advice leaves out, from a look at the moves around a local optimum."""

import copy
import math
import sys
import time
from dataclasses import replace

import numpy as np

from islands.stopping import Budget
from operators.arrays import Floats
from operators.compiler import run
from operators.descent import Descent
from operators.encoding import UNDEFINED, Advice, Encoding
from operators.move_selector import MoveSelector
from operators.rng import Rng
from operators.search_state import SearchState
from operators.tolerances import rounding_error, violation_unit

_PACE_SECONDS = 0.01
_PLAIN_PACE, _INCREMENTAL_SPEEDUP = 10, 20
_SHARE_OF_BUDGET, _FEWEST_EVALUATIONS = 0.2, 40
_FEWEST_SAMPLES, _MOST_SAMPLES = 30, 20_000
# When hot, this share of the worsening moves is accepted. Where a few heavy moves settle the
# outline of a solution, that is too cold for them, so share times mean worsening sets a floor.
_HOT_ACCEPTANCE, _FLOOR_FACTOR = 0.1, 3
# When cold, this many are accepted in as many tries as there are loci.
_COLD_ACCEPTANCES = 0.02
_COOLING_MOVES_A_PAIR = 2000


def advise(encoding: Encoding, budget: Budget) -> tuple[Advice, int]:
    """Return the encoding's advice with nothing left out, and the evaluations that this took.

    It does not depend on the seed, nor on the clock if the run is counted and its moves are quick.
    """
    advice, counted = encoding.advice(), budget.evaluations or sys.maxsize
    weights = np.array([advice.weights.get(name, 1) for name in encoding.moves], float)
    most = max(int(_SHARE_OF_BUDGET * counted), min(counted // 2 + 1, _FEWEST_EVALUATIONS))
    search = SearchState.of(encoding, advice, MoveSelector.of(weights, False), Rng.seeded(0), most)
    pace, timing = advice.pace or _guessed_pace(encoding, advice), 0
    if budget.time_limit:
        seconds, timed = _SHARE_OF_BUDGET * budget.time_limit, search
        if budget.is_counted:
            timed = replace(copy.deepcopy(search), budget=3)
        rate = pace / _PACE_SECONDS if advice.pace else _timed_rate(encoding, timed, seconds)
        timing = timed.evaluations * budget.is_counted
        if not budget.is_counted or rate * _PACE_SECONDS < 1:
            pace = round(rate * _PACE_SECONDS)
            search.budget = min(most, search.evaluations + int(rate * seconds))
    advice = _calibrated(advice, encoding, search, pace)
    return advice, timing + search.evaluations + search.rescorings


def _calibrated(advice: Advice, encoding: Encoding, search: SearchState, pace: int) -> Advice:
    loci = max(1, encoding.loci())
    cooling_moves = advice.cooling_moves or _COOLING_MOVES_A_PAIR * loci**2
    advice = replace(advice, pace=max(1, pace), cooling_moves=cooling_moves)
    if advice.hot and advice.cold and advice.penalty:
        return advice
    left = search.budget - search.evaluations
    count = max(1, min(max(5 * pace, _FEWEST_SAMPLES), _MOST_SAMPLES, (left + 1) // 2))
    changes, moves = np.zeros((count, 2)), min(20 * pace, left - count)
    run(_sample, search, encoding, Descent(neighbours=count), changes, moves)
    worse = _sizes(changes[:, 0], search.cost, abs(search.cost) or search.cost_moved or 1.0)
    breaches = _sizes(changes[:, 1], 0.0, violation_unit(search.violation_tolerance))
    when_hot, when_cold = advice.acceptance or (_HOT_ACCEPTANCE, _COLD_ACCEPTANCES / max(loci, 10))
    hot = advice.hot or max(
        _temperature(worse, when_hot),
        _FLOOR_FACTOR * when_hot * float(worse.mean()),
        2 * (advice.cold or 0),
    )
    return replace(
        advice,
        hot=hot,
        cold=advice.cold or min(_temperature(worse, when_cold), hot / 2),
        penalty=advice.penalty or 2 * float(np.median(worse) / np.median(breaches)),
    )


def _guessed_pace(encoding: Encoding, advice: Advice) -> int:
    """Guess low: short steps cost a little speed, but long ones leave Ctrl-C waiting."""
    if not encoding.compiled:
        return _PLAIN_PACE
    speedup = _INCREMENTAL_SPEEDUP if advice.incremental else 1
    return min(max(speedup * 500_000 // len(encoding.genes), 50), 20_000)


def _timed_rate(encoding: Encoding, search: SearchState, limit: float) -> float:
    """Measure the moves in a second."""

    def seconds_for(moves: int) -> float:
        began = time.perf_counter()
        run(_sample, search, encoding, Descent(neighbours=2**62), np.zeros((0, 2)), moves)
        return time.perf_counter() - began

    seconds_for(0)  # This one compiles, and builds a solution.
    moves = 1
    while (seconds := seconds_for(moves)) < limit and not search.spent():
        # The quicker of two tries counts, as either may have waited for another process.
        if (seconds := min(seconds, seconds_for(moves))) >= _PACE_SECONDS:
            break
        moves *= 3
    return moves / seconds


def _sample(
    search: SearchState, encoding: Encoding, descent: Descent, changes: Floats, moves: int
) -> None:
    """Descend for `moves` moves at most, and then note changes in cost and in violation."""
    until, greedy = search.evaluations + moves, search.evaluations == 0
    while greedy or (search.violation >= UNDEFINED and search.evaluations < until):
        encoding.penalty = search.penalty
        encoding.build(search.rng, greedy)
        search.rescore(encoding)
        search.evaluations, search.rescorings = search.evaluations + 1, search.rescorings - 1
        greedy = False
    descent.descend(search, encoding, until)
    for index in range(len(changes)):
        change = search.propose(encoding)
        changes[index, 0], changes[index, 1] = search.cost_change, search.violation_change
        search.settle(encoding, search.improves(change))


def _sizes(changes: Floats, level: float, otherwise: float) -> Floats:
    """Return the sizes of the changes that are more than the rounding of a number at `level`."""
    sizes = np.abs(changes)
    sizes = sizes[(rounding_error(abs(level), 0.0) < sizes) & (sizes < UNDEFINED / 2)]
    return sizes[sizes > 1e-9 * np.median(sizes)] if len(sizes) else np.array([otherwise])


def _temperature(worse: Floats, acceptance: float) -> float:
    """Find the temperature at which that share of the moves would be accepted."""
    low, high = math.log(worse.min() / 100), math.log(worse.max() * 100)
    for _ in range(30):
        middle = (low + high) / 2
        too_warm = np.exp(-worse / math.exp(middle)).mean() > acceptance
        low, high = (low, middle) if too_warm else (middle, high)
    return math.exp(low)
