"""Where to try a move in a sequence. In a good one, nearly every uniform draw is refused."""

import math
from dataclasses import dataclass

from operators.rng import Rng

_SHORTEST_REACH_BITS = 2
_JITTER = 4
_SHARE_AROUND_BEST = 0.5
_MOVES_REMEMBERED = 64


def near_place(place: int, size: int, rng: Rng) -> int:
    """Draw another place, round the ends if need be. Short steps are as likely as long ones."""
    scales = 1
    while size >> (scales + _SHORTEST_REACH_BITS):
        scales += 1
    step = 1 + rng.below((size - 1) >> rng.below(scales))
    return _wrapped(place + step if rng.below(2) else place - step, size)


def _wrapped(place: int, size: int) -> int:
    return place + size if place < 0 else place - size if place >= size else place


@dataclass
class PlacePairs:
    """Draws half of its pairs around the best long move of late, as good moves lie together."""

    size: int
    first: int = 0
    second: int = 0
    change: float = math.inf
    moves: int = 0

    def forget(self) -> None:
        self.change, self.moves = math.inf, 0

    def draw(self, rng: Rng) -> tuple[int, int]:
        if self.change < math.inf and rng.chance(_SHARE_AROUND_BEST):
            first = _wrapped(self.first + rng.between(-_JITTER, _JITTER), self.size)
            return first, _wrapped(self.second + rng.between(-_JITTER, _JITTER), self.size)
        first = rng.below(self.size)
        return first, near_place(first, self.size, rng)

    def note(self, first: int, second: int, change: float) -> None:
        """Hear by how much the move between two places would change the penalised cost."""
        self.moves += 1
        if self.moves > _MOVES_REMEMBERED:
            self.forget()
        if change < self.change and 2 * _JITTER < abs(first - second) < self.size - 2 * _JITTER:
            self.first, self.second, self.change = first, second, change
