"""How the genetic algorithm picks parents (thesis 4.3.2)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.population import Population
from operators.rng import Rng

METHODS = ("rank-best", "rank-uniform", "rank-worst", "roulette", "tournament")
"""The position of a rank method is its p in equation 4.10."""
_ROULETTE, _TOURNAMENT = METHODS.index("roulette"), METHODS.index("tournament")


@dataclass
class Selection:
    method: int
    tournament_size: int
    order: Ints
    """The members, best first."""
    wheel: Floats
    """The fitness summed along `order`."""

    @classmethod
    def of(cls, method: str, members: int, tournament_size: int) -> Self:
        return cls(
            METHODS.index(method),
            tournament_size,
            np.arange(members, dtype=np.int32),
            np.zeros(members),
        )

    def prepare(self, population: Population, penalty: float) -> None:
        population.rank(self.order, penalty)
        size, total = population.size(), 0.0
        # Equation 4.9 needs costs above zero. Others are shifted, to a median of twice the best.
        lowest = population.value(self.order[0], penalty)
        median = population.value(self.order[size // 2], penalty)
        shift = 0.0 if lowest > 0 else (median - lowest or abs(lowest) or 1.0) - lowest
        for rank in range(size):
            if self.method == _ROULETTE:
                total += 1 / (population.value(self.order[rank], penalty) + shift)
            else:
                total += 2 - self.method - 2 * rank * (1 - self.method) / (size - 1)
            self.wheel[rank] = total

    def pick(self, rng: Rng) -> int:
        low, high = 0, len(self.order) - 1
        if self.method == _TOURNAMENT:
            for _ in range(self.tournament_size):
                high = min(high, rng.below(len(self.order)))
            return int(self.order[high])
        spin = rng.uniform() * self.wheel[high]
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if spin < self.wheel[middle] else (middle + 1, high)
        return int(self.order[low])
