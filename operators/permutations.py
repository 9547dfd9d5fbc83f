"""Moves on permutations (after thesis 4.2.2), and an encoding that needs only their cost."""

from dataclasses import dataclass, field
from typing import ClassVar

from operators.arrays import Genes
from operators.encoding import NO_MOVE, Advice, Score
from operators.rng import Rng
from operators.scored import UNKNOWN, Scored

SWAP, INSERT, REVERSE = range(3)


def randomise(order: Genes, rng: Rng) -> None:
    """Draw a permutation that does not depend on the one that was there."""
    for place in range(len(order)):
        order[place] = place
    rng.shuffle(order)


def two_places(size: int, rng: Rng) -> tuple[int, int]:
    """Draw two different places, of at least two."""
    first, second = rng.below(size), rng.below(size - 1)
    return first, second + (1 if second >= first else 0)


def place_of(order: Genes, item: int) -> int:
    place = 0
    while order[place] != item:
        place += 1
    return place


def swap(order: Genes, first: int, second: int) -> None:
    order[first], order[second] = order[second], order[first]


def insert(order: Genes, source: int, target: int) -> None:
    """Take the item at `source` out, and put it back so that it stands at `target`."""
    item = order[source]
    for place in range(source, target):
        order[place] = order[place + 1]
    for place in range(source, target, -1):
        order[place] = order[place - 1]
    order[target] = item


def reverse(order: Genes, first: int, last: int) -> None:
    """Turn round the stretch from `first` to `last`, both included."""
    for step in range((last - first + 1) // 2):
        swap(order, first + step, last - step)


@dataclass(kw_only=True)
class Permutation(Scored):
    """An order of the numbers 0 to `size` - 1. A subclass adds its data and `cost(order)`.

    It may also say what a move would change, given the order before the move. Once it does so
    for some moves, only those are used by default.
    """

    moves: ClassVar[tuple[str, ...]] = ("swap", "insert", "reverse")

    _move: int = field(init=False, repr=False, default=0)
    _first: int = field(init=False, repr=False, default=0)
    _second: int = field(init=False, repr=False, default=0)

    def swap_change(self, order: Genes, first: int, second: int, /) -> float:
        """The change in cost if the items at two places, `first` < `second`, traded places."""
        return UNKNOWN

    def insert_change(self, order: Genes, source: int, target: int, /) -> float:
        """The change in cost if the item at `source` were moved so as to stand at `target`."""
        return UNKNOWN

    def reverse_change(self, order: Genes, first: int, last: int, /) -> float:
        """The change in cost if places `first` < `last`, and all between, were turned round."""
        return UNKNOWN

    def build(self, rng: Rng, greedy: bool) -> None:
        randomise(self.genes, rng)

    def try_move(self, move: int, rng: Rng) -> Score:
        return self._try_anywhere(move, rng)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        """Swap the donor's item into its place, as partially mapped crossover does."""
        return self._try(SWAP, place_of(self.genes, donor[locus]), locus)

    def advice(self) -> Advice:
        slow = [
            move
            for move in Permutation.moves
            if getattr(type(self), f"{move}_change") is getattr(Permutation, f"{move}_change")
        ]
        return Advice(weights={} if len(slow) == len(self.moves) else dict.fromkeys(slow, 0))

    def _try_anywhere(self, move: int, rng: Rng) -> Score:
        if self.size < 2:
            return NO_MOVE
        first, second = two_places(self.size, rng)
        return self._try(move, first, second)

    def _try(self, move: int, first: int, second: int) -> Score:
        if first == second:
            return NO_MOVE
        if move != INSERT:
            first, second = min(first, second), max(first, second)
        self._move, self._first, self._second = move, first, second
        if move == SWAP:
            return self._weigh(float(self.swap_change(self.genes, first, second)))
        if move == INSERT:
            return self._weigh(float(self.insert_change(self.genes, first, second)))
        return self._weigh(float(self.reverse_change(self.genes, first, second)))

    def _make(self) -> None:
        if self._move == SWAP:
            swap(self.genes, self._first, self._second)
        elif self._move == INSERT:
            insert(self.genes, self._first, self._second)
        else:
            reverse(self.genes, self._first, self._second)

    def _unmake(self) -> None:
        if self._move == INSERT:
            insert(self.genes, self._second, self._first)
        else:
            self._make()
