"""Where batches begin and end in each lane or pipe, so that a move finds one in a single draw."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints
from operators.rng import Rng

_ABSENT = -1


@dataclass(kw_only=True)
class Edges:
    """An edge is a slot that differs from the one before, or either end of the horizon."""

    horizon: int
    slots: Ints
    """By lane: its edges, in no order."""
    count: Ints
    place: Ints
    """By lane and slot: where it stands in `slots`."""

    @classmethod
    def of(cls, lanes: int, horizon: int) -> Self:
        slots, place = np.zeros((2, lanes, horizon + 2), np.int32)
        return cls(horizon=horizon, slots=slots, count=np.zeros(lanes, np.int32), place=place)

    def find(self, cells: Ints, lane: int) -> None:
        self.count[lane] = 0
        for slot in range(1, self.horizon + 2):
            self.place[lane, slot] = _ABSENT
            self.revise(cells, lane, slot)

    def revise(self, cells: Ints, lane: int, slot: int) -> None:
        is_edge = cells[lane, slot] != cells[lane, slot - 1] or slot == 1 or slot > self.horizon
        place = self.place[lane, slot]
        if is_edge and place == _ABSENT:
            self.slots[lane, self.count[lane]] = slot
            self.place[lane, slot] = self.count[lane]
            self.count[lane] += 1
        elif place != _ABSENT and not is_edge:
            self.count[lane] -= 1
            last = self.slots[lane, self.count[lane]]
            self.slots[lane, place], self.place[lane, last] = last, place
            self.place[lane, slot] = _ABSENT

    def draw(self, lane: int, rng: Rng) -> int:
        """Return a slot on either side of an edge, or one time in eight any slot."""
        bits = rng.below(1 << 30)
        share, manner = bits >> 4, bits & 15
        edge = self.slots[lane, share * int(self.count[lane]) >> 26]
        beside = min(max(edge - manner % 2, 1), self.horizon)
        return 1 + (share * self.horizon >> 26) if manner < 2 else int(beside)
