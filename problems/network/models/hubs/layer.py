"""The states of a sweep in one slot."""

import math
from dataclasses import dataclass

from operators.arrays import Counts, Floats, Ints

EMPTY = -1
_MIXER = 0x2545F4914F6CDD1D


@dataclass(kw_only=True)
class Layer:
    """The states before one slot, each at its lowest cost so far, and a hash table of them."""

    states: Counts
    """By the slot's parity, the state's number and the word."""
    costs: Floats
    table: Ints
    side: int = 0
    count: int = 0
    size: int = 0

    def begin(self, side: int, expected: int) -> None:
        self.side, self.count, self.size = side, 0, 16
        while self.size < min(4 * expected, len(self.table)):
            self.size *= 2
        self._index()

    def place(self, state: Counts) -> int:
        """Return where the table has the state, or would have it."""
        code = 0
        for word in state:
            code = (code ^ word ^ (code >> 29)) * _MIXER
        place = (code >> 36) & (self.size - 1)
        while self.table[place] != EMPTY:
            differs = 0
            for word in range(len(state)):
                differs |= state[word] ^ self.states[self.side, self.table[place], word]
            if not differs:
                break
            place = (place + 1) & (self.size - 1)
        return place

    def add(self, state: Counts, place: int) -> int:
        number = self.table[place] = self.count
        for word in range(len(state)):
            self.states[self.side, number, word] = state[word]
        self.costs[self.side, number] = math.inf
        self.count += 1
        if 2 * self.count > self.size:
            self.size *= 2
            self._index()
        return number

    def _index(self) -> None:
        for place in range(self.size):
            self.table[place] = EMPTY
        for number in range(self.count):
            self.table[self.place(self.states[self.side, number])] = number
