"""What an encoding's advice leaves out, from a look at the moves around a local optimum."""

import math
import time
from dataclasses import replace

import numpy as np

from islands.search.descent import Descent
from operators.arrays import Floats
from operators.compiler import run
from operators.encoding import UNDEFINED, Advice, Encoding
from operators.tolerances import rounding_error, violation_unit
from operators.walker import Walker

_PACE_SECONDS = 0.01
_PLAIN_PACE = 10
_FEWEST_SAMPLES, _MOST_SAMPLES = 30, 20_000
# When hot, this share of the worsening moves is accepted. Where a few heavy moves settle the
# outline of a solution, that is too cold for them, so the mean worsening sets a floor.
_HOT_ACCEPTANCE, _HOT_SHARE_OF_MEAN = 0.1, 0.3
# When cold, this many are accepted in as many tries as there are loci.
_COLD_ACCEPTANCES = 0.02
_COOLING_MOVES_A_PAIR = 2000


def calibrated(advice: Advice, encoding: Encoding, walker: Walker, seconds: float | None) -> Advice:
    """Fill in the advice, within the walker's budget and about `seconds`, if those are given.

    The clock is read only if they are. `walker` is used up.
    """
    loci = max(1, encoding.loci())
    pace = advice.pace or _guessed_pace(encoding)
    if seconds is not None:
        rate = pace / _PACE_SECONDS if advice.pace else _timed_rate(encoding, walker, seconds)
        pace = int(rate * _PACE_SECONDS + 0.5)
        walker.budget = min(walker.budget, walker.evaluations + int(rate * seconds))
    cooling_moves = advice.cooling_moves or _COOLING_MOVES_A_PAIR * loci**2
    advice = replace(advice, pace=max(1, pace), cooling_moves=cooling_moves)
    if advice.hot and advice.cold and advice.penalty:
        return advice
    left = walker.budget - walker.evaluations
    count = max(1, min(max(5 * pace, _FEWEST_SAMPLES), _MOST_SAMPLES, (left + 1) // 2))
    changes, moves = np.zeros((count, 2)), min(20 * pace, left - count)
    run(_sample, walker, encoding, Descent(neighbours=count), changes, moves)
    worse = _sizes(changes[:, 0], walker.cost, abs(walker.cost) or walker.cost_moved or 1.0)
    breaches = _sizes(changes[:, 1], 0.0, violation_unit(walker.violation_tolerance))
    hot = advice.hot or max(
        _temperature(worse, _HOT_ACCEPTANCE),
        _HOT_SHARE_OF_MEAN * float(worse.mean()),
        2 * (advice.cold or 0),
    )
    cold = _temperature(worse, _COLD_ACCEPTANCES / max(loci, 10))
    return replace(
        advice,
        hot=hot,
        cold=advice.cold or min(cold, hot / 2),
        penalty=advice.penalty or 2 * float(np.median(worse) / np.median(breaches)),
    )


def _guessed_pace(encoding: Encoding) -> int:
    """Guess low: short steps cost a little speed, but long ones leave Ctrl-C waiting."""
    if not encoding.compiled:
        return _PLAIN_PACE
    return min(max(500_000 // len(encoding.genes), 50), 20_000)


def _timed_rate(encoding: Encoding, walker: Walker, limit: float) -> float:
    """Measure the moves in a second."""

    def seconds_for(moves: int) -> float:
        began = time.perf_counter()
        run(_sample, walker, encoding, Descent(neighbours=2**62), np.zeros((0, 2)), moves)
        return time.perf_counter() - began

    seconds_for(0)  # This one compiles, and builds a solution.
    moves = 1
    while (seconds := seconds_for(moves)) < limit and not walker.spent():
        # The quicker of two tries counts, as either may have waited for another process.
        if (seconds := min(seconds, seconds_for(moves))) >= _PACE_SECONDS:
            break
        moves *= 3
    return moves / seconds


def _sample(
    walker: Walker, encoding: Encoding, descent: Descent, changes: Floats, moves: int
) -> None:
    """Descend for `moves` moves at most, and then note changes in cost and in violation."""
    until, greedy = walker.evaluations + moves, walker.evaluations == 0
    while greedy or (walker.is_undefined() and walker.evaluations < until):
        encoding.penalty = walker.penalty
        encoding.build(walker.rng, greedy)
        walker.rescore(encoding)
        walker.count()
        greedy = False
    descent.descend(walker, encoding, until)
    for index in range(len(changes)):
        change = walker.propose(encoding)
        changes[index, 0], changes[index, 1] = walker.cost_change, walker.violation_change
        walker.settle(encoding, walker.improves(change))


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
