"""Measures of one run, or of the runs of one variant."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from operators.arrays import Floats

CONFIDENCE = 0.95
MARGIN = 0.005
"""The share of the cost within which variants count as equal, unless a config gives its own."""
ROUNDING = 1e-14
"""The share by which two sums of the same costs, in another order, may differ."""

_RESAMPLES = 5000
_DRAWS_AT_ONCE = 10**6


class Curve(NamedTuple):
    """The feasible incumbents of a run, in order of time."""

    seconds: Floats
    evaluations: Floats
    costs: Floats

    def costs_at(self, moments: ArrayLike, axis: str = "seconds") -> Floats:
        """Return the best cost found by each moment, which is infinite before the first."""
        best = np.minimum.accumulate(np.concatenate([[math.inf], self.costs]))
        return np.asarray(best[np.searchsorted(getattr(self, axis), moments, side="right")])


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """Return the percentile bootstrap interval of the median. The same values give the same."""
    ordered, rng = np.sort(values), np.random.default_rng(0)
    rows = max(1, min(_RESAMPLES, _DRAWS_AT_ONCE // len(ordered)))
    medians = np.concatenate(
        [
            np.median(rng.choice(ordered, (rows, len(ordered))), axis=1)
            for _ in range(math.ceil(_RESAMPLES / rows))
        ]
    )
    low, high = quantiles(medians, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)


def quantiles(values: ArrayLike, shares: Sequence[float]) -> Floats:
    """Return quantiles down the first axis, without interpolation, which infinity would spoil."""
    return np.asarray(np.quantile(np.asarray(values), shares, axis=0, method="inverted_cdf"))


def is_same_cost(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=ROUNDING)


def gap_to_best(cost: float, best: float, worst: float) -> float:
    """Return the excess as a share of the best known cost or, if that is 0, of the worst."""
    return math.inf if math.isinf(cost) else (cost - best) / (abs(best) or abs(worst) or 1.0)


def relative_excess(costs: Floats, others: Floats) -> Floats:
    """Return each difference as a share of the larger cost, from −1 to 1. Infeasible loses by 1."""
    with np.errstate(invalid="ignore"):
        shares = (costs - others) / np.maximum(abs(costs), abs(others))
    shares = np.where(np.isnan(shares), 1.0 * (costs > others) - (costs < others), shares)
    return np.where(abs(shares) > ROUNDING, shares.clip(-1, 1), 0.0)


def gap_to_bound(cost: float, bound: float) -> float:
    """Return the share of the cost that a better solution could at most save."""
    if cost <= bound:
        return 0.0
    return (cost - bound) / abs(cost) if cost and math.isfinite(cost) else math.inf


def time_to_target(curve: Curve, target: float) -> float:
    """Return the seconds until the cost was at the target or below; infinite if it never was."""
    reached = curve.seconds[curve.costs <= target + ROUNDING * abs(target)]
    return float(reached[0]) if len(reached) else math.inf


def primal_integral(curve: Curve, best: float, horizon: float) -> float:
    """Integrate Berthold's primal gap, which is 1 until there is a feasible solution."""
    starts = np.concatenate([[0.0], curve.seconds[curve.seconds < horizon]])
    gaps = [_primal_gap(cost, best) for cost in curve.costs_at(starts)]
    return float(np.dot(gaps, np.diff(starts, append=horizon)))


def _primal_gap(cost: float, best: float) -> float:
    if math.isinf(cost) or cost * best < 0:
        return 1.0
    return 0.0 if cost == best else abs(cost - best) / max(abs(cost), abs(best))
