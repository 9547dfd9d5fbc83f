"""Which variants differ: Friedman's test, then Wilcoxon's on each pair, with Holm's correction."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from experiments.statistics.measures import ROUNDING
from operators.arrays import Floats

LEVEL = 0.05
MOST_PAIRED = 20
"""Only this many of the best variants are tested in pairs. Holm's correction counts all pairs."""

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


def rank_blocks(
    names: Sequence[str], blocks: Mapping[tuple[str, Any], Mapping[str, float]]
) -> Ranking:
    """Compare the costs by variant of each instance and seed that every variant has run."""
    whole = {key: block for key, block in blocks.items() if len(block) == len(names)}
    costs = np.array([[block[name] for name in names] for block in whole.values()])
    return rank(names, costs, [instance for instance, _ in whole])


def rank(names: Sequence[str], costs: Floats, instances: Sequence[str] = ()) -> Ranking:
    """Compare the columns of `costs`, whose rows are blocks. Infinite costs tie for last place.

    `instances` names that of each row. Differences count as shares of the range of an instance's
    costs, so that neither its unit nor an added constant matters.
    """
    if not costs.size:
        return Ranking(0, dict.fromkeys(names, math.nan))
    scores, noise, ranges = _comparable(costs, np.array(instances or [""] * len(costs)))
    ranks = stats.rankdata([_merged(*row) for row in zip(scores, noise, strict=True)], axis=1)
    order = np.argsort(ranks.mean(axis=0), kind="stable")
    tests = []
    for first, second in itertools.combinations(order[:MOST_PAIRED], 2):
        signs = np.sign(ranks[:, second] - ranks[:, first])
        sizes = abs(scores[:, second] - scores[:, first]) / ranges
        blur = np.maximum(noise[:, first], noise[:, second]) / ranges
        # Losing by an infeasible run outweighs any loss between feasible ones.
        lost = np.isinf(costs[:, [first, second]]).any(axis=1)
        sizes[lost], blur[lost] = 2, 0
        signed = signs[signs != 0] * stats.rankdata(_merged(sizes[signs != 0], blur[signs != 0]))
        tests.append(_signed_rank_test(names[first], names[second], signed, len(costs)))
    adjusted = holm([pair.p_value for pair in tests], math.comb(len(names), 2))
    return Ranking(
        len(costs),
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


def _comparable(costs: Floats, instances: NDArray[np.str_]) -> tuple[Floats, Floats, Floats]:
    """Return finite costs in the same order, the rounding error of each, and each row's range."""
    scores, noise, ranges = costs.astype(float), np.zeros(costs.shape), np.ones(len(costs))
    for instance in set(instances):
        rows = instances == instance
        own, feasible = scores[rows], np.isfinite(scores[rows])
        found = own[feasible] if feasible.any() else np.zeros(1)
        # A sum that cancels to nearly 0 has the error of a usual cost.
        noise[rows] = ROUNDING * np.where(feasible, np.maximum(abs(own), np.median(abs(found))), 0)
        scores[rows] = np.where(feasible, own, 2 * abs(found).max() + 1)
        ranges[rows] = np.ptp(found) or 1
    return scores, noise, ranges


def _friedman(ranks: Floats) -> tuple[float | None, float | None]:
    if ranks.shape[1] < 3:
        return None, None
    if not np.ptp(ranks):
        return 0.0, 1.0
    result = stats.friedmanchisquare(*ranks.T)
    return float(result.statistic), float(result.pvalue)


def _signed_rank_test(first: str, second: str, signed: Floats, blocks: int) -> Pair:
    """Wilcoxon's two-sided test. `signed` has no ranks for ties, which carry no evidence."""
    wins, ties = int((signed > 0).sum()), blocks - len(signed)
    effect = float(signed.sum() / abs(signed).sum()) if len(signed) else 0.0
    p_value = _exact_p(signed) if len(signed) <= _MOST_EXACT else stats.wilcoxon(signed).pvalue
    return Pair(first, second, wins, ties, len(signed) - wins, effect, float(p_value), 1.0)


def _exact_p(signed_ranks: Floats) -> float:
    """Count the signs that give as lopsided a sum. SciPy is slow or inexact if ranks are tied."""
    doubled = np.rint(2 * abs(signed_ranks)).astype(int)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1
    for size in doubled:
        chances = (chances + np.roll(chances, size)) / 2
    lesser = min(doubled[signed_ranks > 0].sum(), doubled[signed_ranks < 0].sum())
    return min(1.0, 2 * float(chances[: lesser + 1].sum()))


def _merged(values: Floats, noise: Floats) -> Floats:
    """Number the values in order, with one number for those that differ only by rounding."""
    order, numbers = np.argsort(values), np.zeros(len(values))
    blur = np.maximum(noise[order[:-1]], noise[order[1:]])
    numbers[order[1:]] = np.cumsum(np.diff(values[order]) > blur)
    return numbers
