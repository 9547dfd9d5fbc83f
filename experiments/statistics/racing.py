"""A race: variants are compared at a few planned looks, and those shown to be dearer are dropped.

Each pair has a paired t interval for its mean relative difference in cost. The error rate is
divided among the looks, so it holds whenever the race stops. At each look it is divided among
the pairs that are still racing, as in Holm's method.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from experiments.statistics.measures import MARGIN, relative_excess
from experiments.statistics.ranking import LEVEL
from operators.arrays import Floats

MOST_VARIANTS = 500

_GROWTH = 1.4
_MOST_STEPS = 10**6
_USUAL_LOOKS = 5
_FEWEST_BLOCKS = 5
# Fewer blocks too often hold none of a variant's rare bad runs.
_FEWEST_FOR_EQUALITY = 12


class Difference(NamedTuple):
    """By what share one variant is dearer than another, at the last look that had both."""

    steps: int
    mean: float
    low: float
    high: float

    @property
    def has_interval(self) -> bool:
        return self.low > -1 or self.high < 1


class Race:
    """Blocks come in `steps` steps of `width`, such as a seed on each of `width` instances.

    `unit` is the word for a step. Variants that differ by less than `margin` count as equal.
    """

    def __init__(
        self,
        names: Sequence[str],
        steps: int,
        width: int = 1,
        margin: float = MARGIN,
        unit: str = "seed",
    ) -> None:
        self.names, self.width, self.margin, self.unit = list(names), width, margin, unit
        self.looks = plan_looks(len(names), steps, width)
        self.steps = 0
        """How many steps the last look saw."""
        self.beaten_by: dict[str, str] = {}
        self.is_settled = False
        self._alive = np.arange(len(names))
        table = np.zeros((4, len(names), len(names)))
        self._means, self._deviations, self._reaches, self._steps = table

    @property
    def survivors(self) -> list[str]:
        return [self.names[index] for index in self._alive]

    @property
    def next_look(self) -> int | None:
        """After how many steps the race looks again, if it has not ended."""
        return None if self.is_settled else next((x for x in self.looks if x > self.steps), None)

    def run(self, costs: Floats) -> Self:
        """Take every look that the costs allow. A run that has not been made has NaN."""
        while self.next_look:
            if np.isnan(costs[: self.next_look * self.width, :, self._alive]).any():
                break
            self.look(costs)
        return self

    def look(self, costs: Floats) -> None:
        """Judge the survivors. `costs` is by block, run within the block, and variant."""
        assert self.next_look
        self.steps = self.next_look
        blocks, alive = self.steps * self.width, self._alive
        own, pairs = costs[:blocks, :, alive], np.ix_(alive, alive)
        excess = relative_excess(own[..., :, None], own[..., None, :]).mean(axis=1)
        self._means[pairs], self._steps[pairs] = excess.mean(axis=0), self.steps
        self._deviations[pairs] = excess.std(axis=0, ddof=blocks > 1)
        self._reaches[pairs], kept, self.is_settled = self._judge(blocks, len(self.looks))
        winners = alive[(self._means - self._reaches)[pairs].argmax(axis=1)]
        for loser, winner in zip(alive[~kept], winners[~kept], strict=True):
            self.beaten_by[self.names[loser]] = self.names[winner]
        self._alive = alive[kept]

    def _judge(self, blocks: int, looks: int) -> tuple[Floats, NDArray[np.bool_], bool]:
        """Return half the width of each interval, who stays, and whether that settles the race."""
        pairs, count = np.ix_(self._alive, self._alive), len(self._alive)
        reaches = np.full((count, count), math.inf)
        if blocks >= fewest_blocks(len(self.names)):
            quantile = _quantile(LEVEL / (count * (count - 1) * looks), blocks)
            reaches = quantile * self._deviations[pairs] / math.sqrt(blocks)
        lows = self._means[pairs] - reaches
        kept = np.asarray((lows <= 0).all(axis=1))
        if not kept.any():  # Relative differences need not be transitive.
            kept = ~kept
        is_close = lows[np.ix_(kept, kept)].min() >= -self.margin
        return reaches, kept, bool(kept.sum() == 1 or (is_close and blocks >= _FEWEST_FOR_EQUALITY))

    def difference(self, name: str, other: str) -> Difference:
        pair = self.names.index(name), self.names.index(other)
        mean, reach = float(self._means[pair]), float(self._reaches[pair])
        low, high = max(mean - reach, -1.0), min(mean + reach, 1.0)
        return Difference(int(self._steps[pair]), mean, low, high)

    def steps_of(self, name: str) -> int:
        return self.difference(name, name).steps

    def standings(self) -> list[str]:
        """Return the survivors and then the others, each by their excess over the leader."""
        alive = self._alive
        leader = alive[self._means[np.ix_(alive, alive)].sum(axis=1).argmin()]
        excess = dict(zip(self.names, self._means[:, leader], strict=True))
        first = self.names[leader]
        return sorted(self.names, key=lambda x: (x in self.beaten_by, x != first, excess[x]))

    def steps_needed(self) -> int:
        """Return the steps that would settle the race if means and deviations stayed the same."""
        steps = self.steps + 1
        while steps < _MOST_STEPS:  # No number settles variants that beat each other in a circle.
            looks = len(plan_looks(len(self.names), steps, self.width))
            if self._judge(steps * self.width, looks)[2]:
                return steps
            steps = math.ceil(1.05 * steps)
        return _MOST_STEPS


def fewest_blocks(variants: int) -> int:
    """Return the blocks at the first look.

    If costs take just two values, one of two equal variants wins n blocks by the same amount with
    a chance of up to 4 ** -n, and a t interval then has no width.
    """
    tests = variants * (variants - 1) * _USUAL_LOOKS
    return max(_FEWEST_BLOCKS, math.ceil(math.log(tests / LEVEL, 4)))


def plan_looks(variants: int, steps: int, width: int) -> list[int]:
    """Return the steps after which to look. They grow apart, as each look widens all intervals."""
    looks, step = [], math.ceil(fewest_blocks(variants) / width)
    while step * _GROWTH**0.5 < steps:
        looks.append(step)
        step = math.ceil(step * _GROWTH)
    return [*looks, steps]


@cache
def _quantile(tail: float, blocks: int) -> float:
    return float(stats.t.isf(tail, blocks - 1))
