"""The shipments of a plan, booked in a ledger, with a journal that can undo a move."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records
from operators.rng import Rng
from problems.network.arrays import FAR, NetworkArrays
from problems.network.shipments.focus import Focus
from problems.network.shipments.ledger import Ledger

NONE = -1


@dataclass(kw_only=True)
class ShipmentTable:
    """A move lifts shipments, changes them, and places them again.

    `ship` is the number of a shipment, and so of its row.
    Rows from `capacity` up hold the shipments as they were before the move. A shipment with no
    packages is gone, and one that is lifted and waits in `queue` still needs a route and slots.
    """

    arrays: NetworkArrays
    ledger: Ledger
    rows: Records
    legs: Records
    """By shipment and leg: `lane` and `start`."""
    links: Records
    """By leg number, which is shipment × most legs + leg: the chain of the legs in one lane."""
    first_link: Ints
    touched: Ints
    queue: Ints
    focus: Focus
    capacity: int
    most_legs: int
    size: int = 0
    touches: int = 0
    queued: int = 0
    size_before: int = 0
    cost_before: float = 0.0
    violation_before: float = 0.0

    @classmethod
    def of(cls, arrays: NetworkArrays, capacity: int, most_legs: int, focus: Focus) -> Self:
        numbers = dict.fromkeys(("product", "packages", "source", "target", "legs"), np.int32)
        return cls(
            arrays=arrays,
            ledger=Ledger.of(arrays),
            rows=records(2 * capacity, **numbers, placed=np.bool_, touched=np.bool_),
            legs=records((2 * capacity, most_legs), lane=np.int32, start=np.int32),
            links=records(
                capacity * most_legs, ship=np.int32, leg=np.int32, ahead=np.int32, behind=np.int32
            ),
            first_link=np.zeros(len(arrays.lanes), np.int32),
            touched=np.zeros(capacity, np.int32),
            queue=np.zeros(capacity, np.int32),
            focus=focus,
            capacity=capacity,
            most_legs=most_legs,
        )

    def rebook(self) -> None:
        """Book every shipment into an empty ledger."""
        self.ledger.clear()
        for lane in range(len(self.first_link)):
            self.first_link[lane] = NONE
        for ship in range(self.size):
            self.rows[ship].touched = False
            self._book(ship, 1)
            self._link(ship)
        self._close_journal()

    def draw(self, rng: Rng) -> int:
        """Draw a shipment: one whose target is in focus, unless there are hardly any."""
        ship = rng.below(self.size)
        for _ in range(self.size if self.focus.share < 1 else 0):
            if self.focus.covers(self.rows[ship].target):
                break
            ship = rng.below(self.size)
        return ship

    def arrival(self, ship: int, leg: int) -> int:
        way = self.legs[ship, leg]
        return int(way.start + self.arrays.lanes[way.lane].length)

    def runs_in(self, ship: int, leg: int, lane: int) -> bool:
        """Tell whether a link still holds. The chains are brought up to date only by `keep`."""
        row = self.rows[ship]
        return bool(row.placed and leg < row.legs and self.legs[ship, leg].lane == lane)

    def lift(self, ship: int) -> None:
        """Take a shipment out of the ledger, so that it may be changed."""
        if not self.rows[ship].touched:
            self._copy(ship, self.capacity + ship)
            self.rows[ship].touched = True
            self.touched[self.touches] = ship
            self.touches += 1
        if self.rows[ship].placed:
            self._book(ship, -1)

    def place(self, ship: int) -> None:
        self._book(ship, 1)

    def enqueue(self, ship: int) -> None:
        """Lift a shipment to be inserted afresh."""
        self.lift(ship)
        for place in range(self.queued):
            if self.queue[place] == ship:
                return
        self.queue[self.queued] = ship
        self.queued += 1

    def add(self, product: int, source: int, target: int, packages: int, near: int) -> int:
        """Make a lifted shipment with no route, to go at about slot `near`. NONE if full."""
        if self.size == self.capacity:
            return NONE
        ship, row = self.size, self.rows[self.size]
        self.size += 1
        row.packages = row.legs = 0
        row.placed = row.touched = False
        self.lift(ship)
        row.product, row.source, row.target, row.packages = product, source, target, packages
        self.legs[ship, 0].start = near
        return ship

    def undo(self) -> None:
        for index in range(self.touches):
            ship = self.touched[index]
            if self.rows[ship].placed and self._is_as_before(ship):
                self.rows[ship].touched = False
            else:
                self.lift(ship)
        for index in range(self.touches):
            ship = self.touched[index]
            if self.rows[ship].touched:
                self._copy(self.capacity + ship, ship)
                self.rows[ship].touched = False
                if ship < self.size_before:
                    self._book(ship, 1)
        self.size = self.size_before
        self.ledger.cost, self.ledger.violation = self.cost_before, self.violation_before
        self._close_journal()

    def keep(self) -> None:
        for index in range(self.touches):
            ship = self.touched[index]
            self._unlink(ship, self.capacity + ship)
            self.rows[ship].touched = False
            if self.rows[ship].placed:
                self._link(ship)
        for index in range(self.touches):
            self._merge_adjacent(self.touched[index])
        for index in range(self.touches):
            if not self.rows[self.touched[index]].placed:
                self._compact()
                break
        self._close_journal()

    def _close_journal(self) -> None:
        self.touches = self.queued = 0
        self.size_before = self.size
        self.cost_before, self.violation_before = self.ledger.cost, self.ledger.violation

    def _book(self, ship: int, sign: int) -> None:
        row, ledger, tanks, arrival = self.rows[ship], self.ledger, self.ledger.tanks, FAR
        product, packages, node = row.product, row.packages, row.source
        for leg in range(row.legs):
            lane, start = self.legs[ship, leg].lane, self.legs[ship, leg].start
            if arrival != start:
                ledger.violation += tanks.book_stay(node, product, arrival, start, packages, sign)
            ledger.book_leg(lane, product, start, packages, sign)
            node, arrival = self.arrays.lanes[lane].target, start + self.arrays.lanes[lane].length
        ledger.violation += tanks.book_stay(node, product, arrival, FAR, packages, sign)
        row.placed = sign > 0

    def _copy(self, ship: int, to: int) -> None:
        self.rows[to] = self.rows[ship]
        for leg in range(self.rows[ship].legs):
            self.legs[to, leg] = self.legs[ship, leg]

    def follows(self, ship: int, other: int, lag: int) -> bool:
        """Tell whether a shipment of the same product takes the other's route `lag` slots later."""
        row, twin = self.rows[ship], self.rows[other]
        if row.legs != twin.legs or row.product != twin.product:
            return False
        for leg in range(row.legs):
            own, theirs = self.legs[ship, leg], self.legs[other, leg]
            if own.lane != theirs.lane or own.start != theirs.start + lag:
                return False
        return True

    def _is_as_before(self, ship: int) -> bool:
        old = self.capacity + ship
        return self.rows[ship].packages == self.rows[old].packages and self.follows(ship, old, 0)

    def _merge_adjacent(self, ship: int) -> None:
        """Absorb a shipment into one that it travels nose to tail with, at no change in score."""
        row = self.rows[ship]
        link = self.first_link[self.legs[ship, row.legs - 1].lane] if row.placed else NONE
        while link != NONE:
            other = self.links[link].ship
            ahead = self.follows(other, ship, row.packages)
            behind = self.follows(ship, other, self.rows[other].packages)
            # Meetings are counted by pairs of legs, so conflicting shipments stay apart.
            if (ahead or behind) and not (self.has_conflict(ship) or self.has_conflict(other)):
                self._book(ship, -1)
                self._unlink(ship, ship)
                self._book(other, -1)
                for leg in range(row.legs if ahead else 0):
                    self.legs[other, leg].start -= row.packages
                self.rows[other].packages += row.packages
                self._book(other, 1)
                return
            link = self.links[link].behind

    def has_conflict(self, ship: int) -> bool:
        for leg in range(self.rows[ship].legs):
            way = self.legs[ship, leg]
            if self.ledger.has_conflict(way.lane, way.start, self.rows[ship].packages):
                return True
        return False

    def _compact(self) -> None:
        for ship in range(self.size - 1, -1, -1):
            if not self.rows[ship].placed:
                self.size -= 1
                if ship < self.size:
                    self._unlink(self.size, self.size)
                    self._copy(self.size, ship)
                    self._link(ship)

    def _link(self, ship: int) -> None:
        for leg in range(self.rows[ship].legs):
            number, lane = ship * self.most_legs + leg, self.legs[ship, leg].lane
            link, first = self.links[number], self.first_link[lane]
            link.ship, link.leg, link.ahead, link.behind = ship, leg, NONE, first
            if first != NONE:
                self.links[first].ahead = number
            self.first_link[lane] = number

    def _unlink(self, ship: int, as_in_row: int) -> None:
        for leg in range(self.rows[as_in_row].legs):
            link = self.links[ship * self.most_legs + leg]
            if link.ahead == NONE:
                self.first_link[self.legs[as_in_row, leg].lane] = link.behind
            else:
                self.links[link.ahead].behind = link.behind
            if link.behind != NONE:
                self.links[link.behind].ahead = link.ahead
