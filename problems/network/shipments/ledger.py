"""What is in every pipe and tank in every slot, with the running cost and violation."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Records, records
from operators.spans import Rows, padded_rows, span_add, span_sum
from problems.network.tables import Tables
from problems.network.tank_ledger import TankLedger


@dataclass(kw_only=True)
class Ledger:
    """Bookings are added with a sign of 1 and removed with -1, in any order."""

    tables: Tables
    count: Rows
    """By lane and slot: the launches. More than one is an overlap."""
    load: Rows
    """The launches, and the legs in the opposite direction that a launch would meet."""
    joints: Records
    """By lane and slot: the sum of the products `leaving` just before it, and `entering` in it."""
    tanks: TankLedger
    cost: float = 0.0
    violation: float = 0.0

    @classmethod
    def of(cls, tables: Tables) -> Self:
        lanes, slots = len(tables.lanes), tables.horizon + 2
        sides = dict.fromkeys(("leaving", "entering"), np.int32)
        return cls(
            tables=tables,
            count=padded_rows(lanes, slots),
            load=padded_rows(lanes, slots),
            joints=records((lanes, slots), **sides),
            tanks=TankLedger.of(tables, closing_weight=1),
        )

    def clear(self) -> None:
        tables = self.tables
        for lane in range(len(self.count)):
            for slot in range(tables.horizon + 2):
                self.count[lane, slot] = self.load[lane, slot] = 0
                self.joints[lane, slot].leaving = self.joints[lane, slot].entering = 0
        self.cost, self.violation = self.tanks.restart()

    def book_leg(self, lane: int, product: int, start: int, packages: int, sign: int) -> None:
        tables, way = self.tables, self.tables.lanes[lane]
        leaving = tables.tanks[way.source, product].holding
        entering = tables.tanks[way.target, product].holding
        slots_left = tables.horizon + 1 - start - (packages - 1) / 2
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
        self._book_joint(lane, start, 0, sign * product)
        if end <= tables.horizon:
            self._book_joint(lane, end, sign * product, 0)

    def _zone(self, length: int, start: int, end: int) -> tuple[int, int]:
        """Return the slots in which a launch from the other end would meet a leg."""
        return max(1, start - length + 1), min(self.tables.horizon + 1, end + length - 1)

    def _collisions(self, lane: int, start: int, end: int, in_the_way: int, sign: int) -> float:
        """Each of two legs that meet counts half for its packages in the other's way."""
        way = self.tables.lanes[lane]
        if way.opposite < 0:
            return float(in_the_way)
        overlaps = span_sum(self.count, lane, start, end) - (end - start if sign < 0 else 0)
        first, last = self._zone(way.length, start, end)
        return (in_the_way + overlaps + span_sum(self.count, way.opposite, first, last)) / 2

    def _book_joint(self, lane: int, slot: int, leaving: int, entering: int) -> None:
        joint, tables = self.joints[lane, slot], self.tables
        was = self.contact(lane, slot)
        joint.leaving += leaving
        joint.entering += entering
        now = self.contact(lane, slot)
        self.cost += tables.contact_cost[now] - tables.contact_cost[was]
        self.violation += tables.forbidden[now] - tables.forbidden[was]

    def contact(self, lane: int, slot: int) -> tuple[int, int]:
        """Return the products that meet as a slot begins. For overlapping legs, any will do."""
        joint, last = self.joints[lane, slot], self.tables.products
        return min(joint.leaving, last), min(joint.entering, last)

    def is_crowded(self, lane: int, start: int, packages: int) -> bool:
        """Tell whether a booked leg overlaps another, meets one, or has a forbidden contact."""
        end, forbidden = start + packages, self.tables.forbidden
        broken = forbidden[self.contact(lane, start)] + forbidden[self.contact(lane, end)]
        return bool(broken + span_sum(self.load, lane, start, end) > packages)
