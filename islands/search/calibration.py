"""What an encoding's advice leaves out, from a look at the moves around a local optimum."""

import math
import time
from dataclasses import replace

import numpy as np

from islands.search.descent import Descent
from operators.arrays import Floats
from operators.compiler import run
from operators.encoding import Advice, Encoding
from operators.walker import TINY, Walker

_PACE_SECONDS = 0.01
_PLAIN_PACE = 10
_FEWEST_SAMPLES, _MOST_SAMPLES = 30, 20_000
# When hot, this share of the worsening moves is accepted. Where a few heavy moves settle the
# outline of a solution, that is too cold for them, so the mean worsening sets a floor.
_HOT_ACCEPTANCE, _HOT_SHARE_OF_MEAN = 0.1, 0.3
# When cold, this many are accepted in as many tries as there are loci.
_COLD_ACCEPTANCES = 0.02
_COOLING_MOVES_A_PAIR = 2000


def calibrated(advice: Advice, encoding: Encoding, walker: Walker, timed: bool) -> Advice:
    """Fill in the advice. The clock is read only for a `timed` run. `walker` is used up."""
    loci = max(1, encoding.loci())
    pace = int(advice.pace or (_timed_pace(encoding, walker) if timed else _guessed_pace(encoding)))
    cooling_moves = advice.cooling_moves or _COOLING_MOVES_A_PAIR * loci**2
    advice = replace(advice, pace=max(1, pace), cooling_moves=cooling_moves)
    if advice.hot and advice.cold and advice.penalty:
        return advice
    changes = np.zeros((min(max(5 * pace, _FEWEST_SAMPLES), _MOST_SAMPLES), 2))
    run(_sample, walker, encoding, Descent(neighbours=len(changes)), changes, 20 * pace)
    worse, breaches = (_sizes(column) for column in changes.T)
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


def _timed_pace(encoding: Encoding, walker: Walker) -> int:
    def seconds_for(moves: int) -> float:
        began = time.perf_counter()
        run(_sample, walker, encoding, Descent(neighbours=2**62), np.zeros((0, 2)), moves)
        return time.perf_counter() - began

    seconds_for(0)  # This one compiles, and builds a solution.
    moves = 1
    # The quicker of two tries counts, as either may have waited for another process.
    while (seconds := min(seconds_for(moves), seconds_for(moves))) < _PACE_SECONDS:
        moves *= 3
    return int(moves * _PACE_SECONDS / seconds)


def _sample(
    walker: Walker, encoding: Encoding, descent: Descent, changes: Floats, moves: int
) -> None:
    """Descend for `moves` moves at most, and then note changes in cost and in violation."""
    if walker.cost == math.inf:
        encoding.penalty = walker.penalty
        encoding.build(walker.rng, True)
        walker.rescore(encoding)
    descent.descend(walker, encoding, walker.evaluations + moves)
    for index in range(len(changes)):
        change = walker.propose(encoding)
        changes[index, 0], changes[index, 1] = walker.cost_change, walker.violation_change
        walker.settle(encoding, change < -TINY)


def _sizes(changes: Floats) -> Floats:
    sizes = np.abs(changes[np.isfinite(changes)])
    sizes = sizes[sizes > TINY]
    return sizes if len(sizes) else np.ones(1)


def _temperature(worse: Floats, acceptance: float) -> float:
    """Find the temperature at which that share of the moves would be accepted."""
    low, high = math.log(worse.min() / 100), math.log(worse.max() * 100)
    for _ in range(30):
        middle = (low + high) / 2
        too_warm = np.exp(-worse / math.exp(middle)).mean() > acceptance
        low, high = (low, middle) if too_warm else (middle, high)
    return math.exp(low)
