"""What is in every pipe and tank in every slot, with the running cost and violation."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Records, records
from operators.spans import Rows, padded_rows, span_add, span_sum
from problems.network.arrays import NetworkArrays
from problems.network.tank_ledger import TankLedger


@dataclass(kw_only=True)
class Ledger:
    """Bookings are added with a sign of 1 and removed with -1, in any order."""

    arrays: NetworkArrays
    count: Rows
    """By lane and slot: the launches. More than one is an overlap."""
    load: Rows
    """The launches, and the legs in the opposite direction that a launch would meet."""
    boundaries: Records
    """By lane and slot: the sum of the products `leaving` just before it, and `entering` in it."""
    tanks: TankLedger
    cost: float = 0.0
    violation: float = 0.0

    @classmethod
    def of(cls, arrays: NetworkArrays) -> Self:
        lanes, slots = len(arrays.lanes), arrays.horizon + 2
        sides = dict.fromkeys(("leaving", "entering"), np.int32)
        return cls(
            arrays=arrays,
            count=padded_rows(lanes, slots),
            load=padded_rows(lanes, slots),
            boundaries=records((lanes, slots), **sides),
            tanks=TankLedger.of(arrays, closing_weight=1),
        )

    def clear(self) -> None:
        arrays = self.arrays
        for lane in range(len(self.count)):
            for slot in range(arrays.horizon + 2):
                self.count[lane, slot] = self.load[lane, slot] = 0
                self.boundaries[lane, slot].leaving = self.boundaries[lane, slot].entering = 0
        self.cost, self.violation = self.tanks.restart()

    def book_leg(self, lane: int, product: int, start: int, packages: int, sign: int) -> None:
        arrays, way = self.arrays, self.arrays.lanes[lane]
        leaving = arrays.tanks[way.source, product].holding
        entering = arrays.tanks[way.target, product].holding
        slots_left = arrays.horizon + 1 - start - (packages - 1) / 2
        self.cost += sign * packages * ((entering - leaving) * slots_left - entering * way.length)

        end = start + packages
        in_the_way = span_sum(self.load, lane, start, end) - (packages if sign < 0 else 0)
        if in_the_way:
            self.violation += sign * self._collisions(lane, start, end, in_the_way, sign)
        span_add(self.count, lane, start, end, sign)
        span_add(self.load, lane, start, end, sign)
        if way.opposite >= 0:
            first, last = self._zone(way.length, start, end)
            span_add(self.load, way.opposite, first, last, sign)
        self._book_boundary(lane, start, 0, sign * product)
        if end <= arrays.horizon:
            self._book_boundary(lane, end, sign * product, 0)

    def _zone(self, length: int, start: int, end: int) -> tuple[int, int]:
        """Return the slots in which a launch from the other end would meet a leg."""
        return max(1, start - length + 1), min(self.arrays.horizon + 1, end + length - 1)

    def _collisions(self, lane: int, start: int, end: int, in_the_way: int, sign: int) -> float:
        """Each of two legs that meet counts half for its packages in the other's way."""
        way = self.arrays.lanes[lane]
        if way.opposite < 0:
            return float(in_the_way)
        overlaps = span_sum(self.count, lane, start, end) - (end - start if sign < 0 else 0)
        first, last = self._zone(way.length, start, end)
        return (in_the_way + overlaps + span_sum(self.count, way.opposite, first, last)) / 2

    def _book_boundary(self, lane: int, slot: int, leaving: int, entering: int) -> None:
        boundary, arrays = self.boundaries[lane, slot], self.arrays
        was = self.contact(lane, slot)
        boundary.leaving += leaving
        boundary.entering += entering
        now = self.contact(lane, slot)
        self.cost += arrays.contact_cost[now] - arrays.contact_cost[was]
        self.violation += arrays.forbidden[now] - arrays.forbidden[was]

    def contact(self, lane: int, slot: int) -> tuple[int, int]:
        """Return the products that meet as a slot begins. For overlapping legs, any will do."""
        boundary, last = self.boundaries[lane, slot], self.arrays.products
        return min(boundary.leaving, last), min(boundary.entering, last)

    def has_conflict(self, lane: int, start: int, packages: int) -> bool:
        """Tell whether a booked leg overlaps another, meets one, or has a forbidden contact."""
        end, forbidden = start + packages, self.arrays.forbidden
        broken = forbidden[self.contact(lane, start)] + forbidden[self.contact(lane, end)]
        return bool(broken + span_sum(self.load, lane, start, end) > packages)
