"""Which variants differ: Friedman's test, then Wilcoxon's on each pair, with Holm's correction."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from operators.arrays import Floats

LEVEL = 0.05
MOST_PAIRED = 20
"""Only this many of the best variants are tested in pairs. Holm's correction counts all pairs."""

# Sums of costs in another order differ in their last bits, and that must not break a tie.
_DIGITS = 11
_MOST_EXACT = 100


class Pair(NamedTuple):
    """Two variants, with the one of the better mean rank first."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    effect: float
    """The rank-biserial correlation: 1 if the first always wins, −1 if it always loses."""
    p_value: float
    holm_p_value: float


@dataclass(frozen=True)
class Ranking:
    blocks: int
    """How many pairs of instance and seed all variants have run."""
    mean_ranks: Mapping[str, float]
    """Best first."""
    statistic: float | None = None
    p_value: float | None = None
    """Of Friedman's test, which needs three variants."""
    pairs: Sequence[Pair] = ()

    def is_significant(self, pair: Pair) -> bool:
        return pair.holm_p_value < LEVEL and (self.p_value is None or self.p_value < LEVEL)

    def beats(self, winner: str, loser: str) -> bool:
        return any(
            self.is_significant(pair)
            and (pair[:2] if pair.effect > 0 else (pair.second, pair.first)) == (winner, loser)
            for pair in self.pairs
        )

    def blocks_needed(self) -> int:
        """Return the fewest blocks with which a variant that won them all would be significant."""
        pairs = max(1, math.comb(len(self.mean_ranks), 2))
        return math.floor(math.log2(2 * pairs / LEVEL)) + 1


def rank(names: Sequence[str], gaps: Floats) -> Ranking:
    """Compare the columns of `gaps`, whose rows are blocks. Infinite gaps tie for last place."""
    if not gaps.size:
        return Ranking(0, dict.fromkeys(names, math.nan))
    scores = _finite(gaps)
    ranks = stats.rankdata(scores, axis=1)
    order = np.argsort(ranks.mean(axis=0), kind="stable")
    tests = [
        _signed_ranks(names[first], names[second], scores[:, second] - scores[:, first])
        for first, second in itertools.combinations(order[:MOST_PAIRED], 2)
    ]
    adjusted = holm([pair.p_value for pair in tests], math.comb(len(names), 2))
    return Ranking(
        len(gaps),
        {names[column]: float(ranks[:, column].mean()) for column in order},
        *_friedman(ranks),
        [pair._replace(holm_p_value=value) for pair, value in zip(tests, adjusted, strict=True)],
    )


def holm(p_values: Sequence[float], tests: int) -> list[float]:
    """Adjust for `tests` tests in all. Those that were not made count as having p = 1."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for position, index in enumerate(np.argsort(p_values, kind="stable")):
        highest = max(highest, (tests - position) * p_values[index])
        adjusted[index] = min(1.0, highest)
    return adjusted


def _finite(gaps: Floats) -> Floats:
    """Score an infeasible run so that losing by it outweighs any loss between feasible runs."""
    feasible = np.isfinite(gaps)
    worst = 2 * gaps[feasible].max() - gaps[feasible].min() + 1 if feasible.any() else 1.0
    return np.where(feasible, gaps, worst).round(_DIGITS)


def _friedman(ranks: Floats) -> tuple[float | None, float | None]:
    if ranks.shape[1] < 3:
        return None, None
    if not np.ptp(ranks):
        return 0.0, 1.0
    result = stats.friedmanchisquare(*ranks.T)
    return float(result.statistic), float(result.pvalue)


def _signed_ranks(first: str, second: str, leads: Floats) -> Pair:
    """Wilcoxon's two-sided test, in which ties between the two carry no evidence."""
    decided = leads[leads != 0]
    decided = np.sign(decided) * _merged(abs(decided))
    wins, ties = int((decided > 0).sum()), len(leads) - len(decided)
    signed = np.sign(decided) * stats.rankdata(abs(decided))
    effect = float(signed.sum() / abs(signed).sum()) if len(signed) else 0.0
    p_value = _exact_p(signed) if len(signed) <= _MOST_EXACT else stats.wilcoxon(signed).pvalue
    return Pair(first, second, wins, ties, len(decided) - wins, effect, float(p_value), 1.0)


def _exact_p(signed_ranks: Floats) -> float:
    """Count the signs that give as lopsided a sum. SciPy is slow or inexact if ranks are tied."""
    doubled = np.rint(2 * abs(signed_ranks)).astype(int)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1
    for size in doubled:
        chances = (chances + np.roll(chances, size)) / 2
    lesser = min(doubled[signed_ranks > 0].sum(), doubled[signed_ranks < 0].sum())
    return min(1.0, 2 * float(chances[: lesser + 1].sum()))


def _merged(sizes: Floats) -> Floats:
    """Number the sizes in order, with one number for those that differ only by rounding."""
    order, numbers = np.argsort(sizes), np.empty(len(sizes))
    numbers[order] = np.cumsum(np.diff(sizes[order], prepend=-1.0) > 2.5 * 10.0**-_DIGITS)
    return numbers
