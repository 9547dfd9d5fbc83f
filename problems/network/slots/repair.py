"""What each cell may hold, and the three-step repair operator (thesis 4.1.3)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints
from operators.rng import Rng
from problems.network.arrays import FAR, NetworkArrays


@dataclass(kw_only=True)
class Windows:
    """By lane and product: the first and last slot in which a launch can be of any use."""

    first: Ints
    last: Ints
    choices: Ints
    """By lane: the products that it can ever carry, filler first."""
    choice_count: Ints

    @classmethod
    def of(cls, arrays: NetworkArrays) -> Self:
        tanks, lanes = arrays.tanks, arrays.lanes
        keeps = tanks["highest"] > np.where(arrays.passable()[:, None], 0, tanks["initial"])
        keeps |= (tanks["highest"] > 0) & np.isin(np.arange(len(tanks)), lanes["source"])[:, None]
        first, last = np.zeros((2, len(lanes), arrays.products + 1), np.int32)
        for product in range(1, arrays.products + 1):
            from_stock = arrays.travel[tanks["initial"][:, product] > 0].min(axis=0, initial=FAR)
            to_rest = arrays.travel[:, keeps[:, product]].min(axis=1, initial=FAR)
            first[:, product] = 1 + from_stock[lanes["source"]]
            last[:, product] = arrays.horizon + 1 - lanes["length"] - to_rest[lanes["target"]]
        last[:, 0] = arrays.horizon
        useless = first > last
        choices = np.argsort(useless, axis=1, kind="stable").astype(np.int32)
        return cls(
            first=first, last=last, choices=choices, choice_count=(~useless).sum(1, np.int32)
        )

    def allowed(self, lane: int, slot: int, product: int) -> int:
        """Steps one and two: filler for a package that is too late, not in stock, or not wanted."""
        in_time = (self.first[lane, product] <= slot) & (slot <= self.last[lane, product])
        return product if in_time else 0

    def draw(self, lane: int, rng: Rng) -> int:
        return int(self.choices[lane, rng.below(self.choice_count[lane])])


def repair(cells: Ints, windows: Windows) -> None:
    horizon = cells.shape[1] - 2
    idle = horizon
    for lane in range(len(cells)):
        for slot in range(1, horizon + 1):
            cells[lane, slot] = windows.allowed(lane, slot, cells[lane, slot])
            idle = min(idle, slot - 1) if cells[lane, slot] else idle
    # Step three: a plan that begins by doing nothing is brought forward.
    for lane in range(len(cells) if idle else 0):
        for slot in range(1, horizon + 1):
            cells[lane, slot] = cells[lane, slot + idle] if slot + idle <= horizon else 0
