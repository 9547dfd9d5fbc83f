"""What is in every pipe and tank in every slot, with the running cost and violation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints
from problems.network.tables import FAR, Tables, outside


@dataclass(kw_only=True)
class Ledger:
    """Bookings are added with a sign of 1 and removed with -1, in any order."""

    tables: Tables
    count: Ints
    """By lane and slot: the launches. More than one is an overlap."""
    total: Ints
    """The sum of their product numbers."""
    shown: Ints
    """Their mean product number, which stands for them in contacts."""
    blocked: Ints
    """The legs in the opposite direction that a launch would meet."""
    watched: NDArray[np.bool_]
    """The tanks that can break a limit before they close. Only these keep `level`."""
    level: Ints
    closing: Ints
    idle_cost: float
    cost: float = 0.0
    violation: float = 0.0

    @classmethod
    def of(cls, tables: Tables) -> Self:
        count, total, shown, blocked = np.zeros(
            (4, len(tables.lanes), tables.horizon + 2), np.int32
        )
        return cls(
            tables=tables,
            count=count,
            total=total,
            shown=shown,
            blocked=blocked,
            watched=tables.can_break_early(),
            level=np.zeros_like(tables.floor),
            closing=np.zeros(tables.tanks.shape, np.int32),
            idle_cost=tables.idle_cost(),
        )

    def clear(self) -> None:
        tables = self.tables
        for lane in range(len(self.count)):
            for slot in range(tables.horizon + 2):
                self.count[lane, slot] = self.total[lane, slot] = 0
                self.shown[lane, slot] = self.blocked[lane, slot] = 0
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
        others = _sum(self.count, lane, start, end) - (packages if sign < 0 else 0)
        if others:
            self.violation += sign * others
            self._book_overlapping(lane, product, start, end, sign)
        else:
            self._book_alone(lane, product, start, end, sign)
        if way.opposite >= 0:
            self._book_meetings(lane, start, end, sign)

    def _book_alone(self, lane: int, product: int, start: int, end: int, sign: int) -> None:
        was, now = (0, product) if sign > 0 else (product, 0)
        for slot in range(start, end):
            self.count[lane, slot] += sign
            self.total[lane, slot] = self.shown[lane, slot] = now
        cost, forbidden = self.tables.contact_cost, self.tables.forbidden
        ahead, behind = self.shown[lane, start - 1], self.shown[lane, end]
        self.cost += cost[ahead, now] - cost[ahead, was]
        self.violation += forbidden[ahead, now] - forbidden[ahead, was]
        if end <= self.tables.horizon:
            self.cost += cost[now, behind] - cost[was, behind]
            self.violation += forbidden[now, behind] - forbidden[was, behind]

    def _book_overlapping(self, lane: int, product: int, start: int, end: int, sign: int) -> None:
        self._book_contacts(lane, start, end, -1)
        for slot in range(start, end):
            self.count[lane, slot] += sign
            self.total[lane, slot] += sign * product
            count, total = self.count[lane, slot], self.total[lane, slot]
            self.shown[lane, slot] = total if count <= 1 else total // count
        self._book_contacts(lane, start, end, 1)

    def _book_contacts(self, lane: int, start: int, end: int, sign: int) -> None:
        for slot in range(start, min(end, self.tables.horizon) + 1):
            first, then = self.shown[lane, slot - 1], self.shown[lane, slot]
            if first != then:
                self.cost += sign * self.tables.contact_cost[first, then]
                self.violation += sign * self.tables.forbidden[first, then]

    def _book_meetings(self, lane: int, start: int, end: int, sign: int) -> None:
        """Each of two legs that meet counts half for its packages in the other's way."""
        way = self.tables.lanes[lane]
        first, last = max(1, start - way.length + 1), min(self.tables.horizon, end + way.length - 2)
        meetings = _sum(self.blocked, lane, start, end)
        if meetings:
            meetings += _sum(self.count, way.opposite, first, last + 1)
            self.violation += sign * meetings / 2
        opposite = way.opposite
        for slot in range(first, last + 1):
            self.blocked[opposite, slot] += sign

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
        end, shown, forbidden = start + packages, self.shown[lane], self.tables.forbidden
        return bool(
            _sum(self.count, lane, start, end) + _sum(self.blocked, lane, start, end) > packages
            or forbidden[shown[start - 1], shown[start]]
            or (end <= self.tables.horizon and forbidden[shown[end - 1], shown[end]])
        )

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


def _sum(grid: Ints, lane: int, first: int, end: int) -> int:
    total = 0
    for slot in range(first, end):
        total += grid[lane, slot]
    return total
