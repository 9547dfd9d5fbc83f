"""What is in every pipe and tank in every slot, with the running cost and violation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints, Records, records
from operators.spans import Rows, padded_rows, span_add, span_sum
from problems.network.tables import FAR, Tables, outside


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
    watched: NDArray[np.bool_]
    """The tanks that can break a limit before they close. Only these keep `level`."""
    level: Ints
    closing: Ints
    idle_cost: float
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
            watched=tables.can_break_early(),
            level=np.zeros_like(tables.floor),
            closing=np.zeros(tables.tanks.shape, np.int32),
            idle_cost=tables.idle_cost(),
        )

    def clear(self) -> None:
        tables = self.tables
        for lane in range(len(self.count)):
            for slot in range(tables.horizon + 2):
                self.count[lane, slot] = self.load[lane, slot] = 0
                self.joints[lane, slot].leaving = self.joints[lane, slot].entering = 0
        missed = 0
        for node in range(len(tables.tanks)):
            for product in range(1, tables.products + 1):
                tank = tables.tanks[node, product]
                initial, capacity = tank.initial, tank.capacity
                self.closing[node, product] = initial
                missed += outside(initial, tank.lowest, tank.highest)
                if self.watched[node, product]:
                    level, floor = self.level[node, product, 1:], tables.floor[node, product, 1:]
                    for slot in range(len(level)):
                        level[slot] = initial
                        missed += outside(initial, floor[slot], capacity)
        self.cost, self.violation = self.idle_cost, missed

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

    def book_stay(
        self, node: int, product: int, arrival: int, departure: int, packages: int, sign: int
    ) -> None:
        """Book packages into a tank from `arrival` and out from `departure`. Either may be FAR."""
        tank = self.tables.tanks[node, product]
        if arrival == FAR or departure == FAR:
            was = self.closing[node, product]
            now = was + (sign * packages if departure == FAR else -sign * packages)
            self.closing[node, product] = now
            self.violation += outside(now, tank.lowest, tank.highest)
            self.violation -= outside(was, tank.lowest, tank.highest)
        if arrival == departure or not self.watched[node, product]:
            return
        first = min(arrival, departure)
        end = min(max(arrival, departure) + packages - 1, self.tables.horizon + 2)
        level, floor = (
            self.level[node, product, first:end],
            self.tables.floor[node, product, first:end],
        )
        capacity, missed = tank.capacity, 0
        for step in range(len(level)):
            held = moved(first + step, arrival, packages) - moved(first + step, departure, packages)
            was = level[step]
            level[step] = was + sign * held
            missed += outside(level[step], floor[step], capacity) - outside(
                was, floor[step], capacity
            )
        self.violation += missed

    def longest_wait(self, node: int, product: int, packages: int) -> int:
        """A batch larger than the room in a tank can wait only as many slots as there is room."""
        tank = self.tables.tanks[node, product]
        room = max(0, tank.capacity - min(tank.initial, self.closing[node, product]))
        return FAR if room >= packages else int(room)

    def is_crowded(self, lane: int, start: int, packages: int) -> bool:
        """Tell whether a booked leg overlaps another, meets one, or has a forbidden contact."""
        end, forbidden = start + packages, self.tables.forbidden
        broken = forbidden[self.contact(lane, start)] + forbidden[self.contact(lane, end)]
        return bool(broken + span_sum(self.load, lane, start, end) > packages)

    def breaks_limits(self, node: int, product: int, first: int, end: int) -> bool:
        missed, capacity = 0, self.tables.tanks[node, product].capacity
        if self.watched[node, product]:
            for slot in range(first, min(end, self.tables.horizon + 2)):
                floor = self.tables.floor[node, product, slot]
                missed += outside(self.level[node, product, slot], floor, capacity)
        return missed > 0


def moved(slot: int, start: int, packages: int) -> int:
    """Return how many packages of a batch that begins at `start` have passed after `slot`."""
    return min(max(slot - start + 1, 0), packages)
