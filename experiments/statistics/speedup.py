"""The speed-up E: islands of N evaluations each reach the mean cost that takes one chain E × N."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from experiments.statistics.measures import CONFIDENCE, ROUNDING, quantiles
from operators.arrays import Floats

_RESAMPLES = 2000


class Speedup(NamedTuple):
    """E with its 95% interval. Beyond the measured chains a figure is 0 or infinite."""

    value: float
    low: float
    high: float
    shortest: float
    longest: float
    """The ends of the measured chains, as multiples of N."""

    def describe(self, figure: float) -> str:
        if figure < self.shortest:
            return f"under {self.shortest:.3g}"
        return f"over {self.longest:.3g}" if figure > self.longest else f"{figure:.1f}"

    def __str__(self) -> str:
        value, low, high = map(self.describe, (self.value, self.low, self.high))
        return f"{value} ({low} to {high})"


def speedup(costs: Sequence[float], chains: Mapping[float, Sequence[float]]) -> Speedup:
    """Interpolate the chain's mean cost against the logarithm of its evaluations.

    `costs` are the islands' final costs, one a seed. `chains` has those of one chain, by its
    evaluations as a multiple of N. A length with an infeasible run has no mean, and is left out.
    The interval is a percentile bootstrap of both sides, and is too narrow with under ten seeds.
    """
    lengths = sorted(length for length, own in chains.items() if np.isfinite(own).all())
    if len(lengths) < 2:
        raise ValueError("E needs chains of two lengths whose runs are all feasible.")
    rng = np.random.default_rng(0)
    samples = [costs, *(chains[length] for length in lengths)]
    resampled = [rng.choice(own, (_RESAMPLES, len(own))).mean(axis=1) for own in samples]
    means = np.column_stack([[np.mean(own) for own in samples], resampled]).T
    found = [_length_for(row[0], np.array(lengths), row[1:]) for row in means]
    low, high = quantiles(found[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Speedup(found[0], float(low), float(high), lengths[0], lengths[-1])


def _length_for(cost: float, lengths: Floats, means: Floats) -> float:
    """Return the least length that reaches a cost, on the nearest curve that never rises."""
    curve = isotonic_regression(means, increasing=False).x
    curve[np.isclose(curve, cost, rtol=ROUNDING, atol=0)] = cost
    if cost < curve[-1]:
        return math.inf
    after = int(np.argmax(curve <= cost))
    if after == 0:
        return float(lengths[0]) if cost == curve[0] else 0.0
    share = (curve[after] - cost) / (curve[after] - curve[after - 1])
    return float(lengths[after] * (lengths[after - 1] / lengths[after]) ** share)
