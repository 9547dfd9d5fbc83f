"""Which move to try next: by fixed weights, or by how well each has done (thesis 4.2.4)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Counts, Floats, Ints
from operators.rng import Rng

_TABLE_SIZE = 1024
# Without a floor, a move that fails early would never get the chance to prove itself later.
_LEAST_SHARE = 0.02


@dataclass
class MoveSelector:
    """Draws from a table in which each move has entries in proportion to its share."""

    weights: Floats
    adaptive: bool
    table: Ints
    tried: Counts
    improved: Counts
    only: int

    @classmethod
    def of(cls, weights: Floats, adaptive: bool) -> Self:
        offered = np.flatnonzero(weights)
        tried, improved = np.zeros((2, len(weights)), np.int64)
        only = int(offered[0]) if len(offered) == 1 else -1
        selector = cls(weights, adaptive, np.zeros(_TABLE_SIZE, np.int32), tried, improved, only)
        selector.update_weights()
        return selector

    def draw(self, rng: Rng) -> int:
        return self.only if self.only >= 0 else int(self.table[rng.below(_TABLE_SIZE)])

    def update_weights(self) -> None:
        """Fill the table afresh."""
        total, offered = 0.0, 0
        for move in range(len(self.weights)):
            total += self._merit(move)
            offered += 1 if self.weights[move] > 0 else 0
        floor = min(_LEAST_SHARE, 1 / offered) if self.adaptive else 0.0
        filled, reached = 0, 0.0
        for move in range(len(self.weights)):
            if self.weights[move] > 0:
                reached += floor + (1 - floor * offered) * self._merit(move) / total
                while filled < _TABLE_SIZE and filled < reached * _TABLE_SIZE:
                    self.table[filled] = move
                    filled += 1

    def _merit(self, move: int) -> float:
        """The success rate of equation 4.5 if adaptive, else the weight."""
        if self.adaptive and self.weights[move] > 0:
            return float((self.improved[move] + 1) / (self.tried[move] + 1))
        return float(self.weights[move])
