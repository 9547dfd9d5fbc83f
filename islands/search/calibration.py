"""Temperatures and a penalty for an encoding that states none, from a look at its moves."""

import math
from dataclasses import replace

import numpy as np

from islands.search.descent import Descent
from operators.arrays import Floats
from operators.compiler import run
from operators.encoding import Advice, Encoding
from operators.walker import TINY, Walker

_MOST_SAMPLES = 4000
# The shares of the worsening moves around a local optimum that are accepted when hot and cold.
_HOT_ACCEPTANCE, _COLD_ACCEPTANCE = 0.1, 0.001


def calibrated(advice: Advice, encoding: Encoding, walker: Walker) -> Advice:
    """Fill in what the advice leaves out. `walker` is used up."""
    cooling_moves = advice.cooling_moves or max(20 * advice.pace, 1)
    if advice.hot and advice.cold and advice.penalty:
        return replace(advice, cooling_moves=cooling_moves)
    changes = np.zeros(min(_MOST_SAMPLES, 20 + 10 * advice.pace))
    descent = Descent(neighbours=len(changes))
    run(_sample, walker, encoding, descent, changes, 2 * len(changes) + 2 * advice.pace)
    worse = changes[(changes > TINY) & np.isfinite(changes)]
    worse = worse if len(worse) else np.ones(1)
    hot = advice.hot or _temperature(worse, _HOT_ACCEPTANCE)
    return replace(
        advice,
        hot=hot,
        cold=advice.cold or min(_temperature(worse, _COLD_ACCEPTANCE), hot / 2),
        penalty=advice.penalty or 2 * float(np.median(worse)),
        cooling_moves=cooling_moves,
    )


def _sample(
    walker: Walker, encoding: Encoding, descent: Descent, changes: Floats, moves: int
) -> None:
    encoding.penalty = walker.penalty
    encoding.build(walker.rng, True)
    walker.rescore(encoding)
    descent.descend(walker, encoding, moves)
    for index in range(len(changes)):
        change = walker.propose(encoding)
        changes[index] = abs(walker.cost_change)
        walker.settle(encoding, change < -TINY)


def _temperature(worse: Floats, acceptance: float) -> float:
    """Find the temperature at which that share of the moves would be accepted."""
    low, high = math.log(worse.min() / 100), math.log(worse.max() * 100)
    for _ in range(40):
        middle = (low + high) / 2
        too_warm = np.exp(-worse / math.exp(middle)).mean() > acceptance
        low, high = (low, middle) if too_warm else (middle, high)
    return math.exp(low)
