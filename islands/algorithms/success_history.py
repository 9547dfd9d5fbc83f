"""How differential evolution adapts its two parameters: SHADE (Tanabe and Fukunaga, 2013)."""

import math
from dataclasses import dataclass, field

import numpy as np

from operators.arrays import Floats
from operators.rng import Rng

_MEMORY, _SPREAD = 5, 0.1


@dataclass
class SuccessHistory:
    """The scale factors F and crossover rates CR that have lately made better trials."""

    factors: Floats = field(default_factory=lambda: np.zeros(_MEMORY))
    rates: Floats = field(default_factory=lambda: np.zeros(_MEMORY))
    slot: int = 0

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        for slot in range(_MEMORY):
            self.factors[slot], self.rates[slot] = 0.5, 0.2 + 0.7 * slot / (_MEMORY - 1)

    def draw(self, rng: Rng) -> tuple[float, float]:
        slot, factor = rng.below(_MEMORY), 0.0
        while factor <= 0:
            factor = self.factors[slot] + _SPREAD * math.tan(math.pi * (rng.uniform() - 0.5))
        return min(factor, 1.0), min(max(self.rates[slot] + _SPREAD * rng.normal(), 0.0), 1.0)

    def learn(self, factors: Floats, rates: Floats, gains: Floats) -> None:
        """Remember the Lehmer means of a batch's values, weighted by what each gained."""
        factor = _lehmer_mean(factors, gains)
        if factor > 0:
            slot = self.slot
            self.factors[slot] = (self.factors[slot] + factor) / 2
            self.rates[slot] = (self.rates[slot] + _lehmer_mean(rates, gains)) / 2
            self.slot = (slot + 1) % _MEMORY


def _lehmer_mean(values: Floats, weights: Floats) -> float:
    squares = total = 0.0
    for at in range(len(values)):
        squares += weights[at] * values[at] * values[at]
        total += weights[at] * values[at]
    return squares / total if 0 < total < math.inf else 0.0
