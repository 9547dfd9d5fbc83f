"""The slot matrix, and the change in cost and violation of editing some of its cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints, Records, records, unsigned_range
from operators.encoding import NO_MOVE, Score
from problems.network.tables import Tables, outside


@dataclass(kw_only=True)
class Matrix:
    """Edits change the cells at once. Tank levels follow only if the edits are kept."""

    tables: Tables
    cells: Ints
    """By lane and slot, with a column of filler at each end."""
    watched: NDArray[np.bool_]
    level: Ints
    """By node, product and slot. A tank that is not watched keeps only its closing level."""
    inflow: Ints
    """The changes in flow that the open edits make."""
    spans: Records
    """By node and product: the `first` and `last` slot with a change in flow, and the `net`."""
    edits: Records
    stirred: Records
    row: Ints
    """Scratch space for the moves."""
    idle_cost: float
    closing_weight: float
    """A package missing at the close counts as one out of limits for half of the slots."""
    edit_count: int = 0
    stirred_count: int = 0
    cost_change: float = 0.0
    violation_change: float = 0.0

    @classmethod
    def of(cls, tables: Tables) -> Self:
        lanes = len(tables.lanes)
        return cls(
            tables=tables,
            cells=np.zeros((lanes, tables.horizon + 2), np.int32),
            watched=tables.can_break_early(),
            level=np.zeros_like(tables.floor),
            inflow=np.zeros_like(tables.floor),
            spans=records(tables.tanks.shape, first=np.int32, last=np.int32, net=np.int32),
            edits=records(2 * tables.horizon + 16, lane=np.int32, slot=np.int32, was=np.int32),
            stirred=records(tables.tanks.size, node=np.int32, product=np.int32),
            idle_cost=tables.idle_cost(),
            closing_weight=tables.horizon // 2 + 1,
            row=np.zeros(tables.horizon + 2, np.int32),
        )

    def score(self) -> Score:
        """Score the cells from scratch, and work out the tank levels."""
        tables = self.tables
        self.cost_change, self.violation_change = self.idle_cost, 0.0
        for lane in range(len(self.cells)):
            for slot in range(1, tables.horizon + 1):
                product = self.cells[lane, slot]
                if product != self.cells[lane, slot - 1]:
                    self._book_contact(self.cells[lane, slot - 1], product, 1)
                if product:
                    self._book_package(lane, slot, product, 1)
                    self.violation_change += self.meetings(lane, slot) / 2
        for node in range(len(tables.tanks)):
            for product in range(1, tables.products + 1):
                self._score_tank(node, product)
        score = self.cost_change, self.violation_change
        self._close()
        return score

    def _score_tank(self, node: int, product: int) -> None:
        tank, end = self.tables.tanks[node, product], self.tables.horizon + 2
        closing, level, missed = tank.initial + self.spans[node, product].net, tank.initial, 0
        if self.watched[node, product]:
            for slot in unsigned_range(1, end):
                level += self.inflow[node, product, slot]
                self.level[node, product, slot] = level
                missed += outside(level, self.tables.floor[node, product, slot], tank.capacity)
        self.level[node, product, end - 1] = closing
        missed_at_end = outside(closing, tank.lowest, tank.highest)
        self.violation_change += missed + self.closing_weight * missed_at_end

    def edit(self, lane: int, slot: int, product: int) -> None:
        was = self.cells[lane, slot]
        if was == product:
            return
        entry = self.edits[self.edit_count]
        entry.lane, entry.slot, entry.was = lane, slot, was
        self.edit_count += 1
        self.cells[lane, slot] = product

        ahead, behind = self.cells[lane, slot - 1], self.cells[lane, slot + 1]
        self._book_contact(ahead, was, -1)
        self._book_contact(ahead, product, 1)
        if slot < self.tables.horizon:
            self._book_contact(was, behind, -1)
            self._book_contact(product, behind, 1)
        if was:
            self._book_package(lane, slot, was, -1)
        if product:
            self._book_package(lane, slot, product, 1)
        if was == 0 or product == 0:
            self.violation_change += self.meetings(lane, slot) * (1 if product else -1)

    def _book_contact(self, first: int, then: int, sign: int) -> None:
        self.cost_change += sign * self.tables.contact_cost[first, then]
        self.violation_change += sign * self.tables.forbidden[first, then]

    def _book_package(self, lane: int, slot: int, product: int, sign: int) -> None:
        way = self.tables.lanes[lane]
        self._book_flow(way.source, product, slot, -sign)
        self._book_flow(way.target, product, slot + way.length, sign)

    def _book_flow(self, node: int, product: int, slot: int, packages: int) -> None:
        slots_held = self.tables.horizon + 1 - slot
        self.cost_change += packages * slots_held * self.tables.tanks[node, product].holding
        span = self.spans[node, product]
        if span.first == 0:
            entry = self.stirred[self.stirred_count]
            entry.node, entry.product = node, product
            self.stirred_count += 1
            span.first = span.last = slot
        span.net += packages
        if self.watched[node, product]:
            span.first, span.last = min(span.first, slot), max(span.last, slot)
            self.inflow[node, product, slot] += packages

    def meetings(self, lane: int, slot: int) -> int:
        """Count the opposite launches that a launch in this slot meets."""
        way, met = self.tables.lanes[lane], 0
        if way.opposite >= 0:
            end = min(slot + way.length, self.tables.horizon + 1)
            for other in unsigned_range(max(1, slot - way.length + 1), end):
                met += 1 if self.cells[way.opposite, other] else 0
        return met

    def change(self) -> Score:
        """Return what the open edits do to the score."""
        if self.edit_count == 0:
            return NO_MOVE
        missed = 0.0
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            tank, was = self.tables.tanks[node, product], self.level[node, product, -1]
            now = was + self.spans[node, product].net
            at_end = outside(now, tank.lowest, tank.highest) - outside(
                was, tank.lowest, tank.highest
            )
            missed += self.closing_weight * at_end
            if self.watched[node, product]:
                missed += self._limits_change(node, product)
        return self.cost_change, self.violation_change + missed

    def _limits_change(self, node: int, product: int) -> int:
        span, capacity = self.spans[node, product], self.tables.tanks[node, product].capacity
        level, floor = self.level[node, product], self.tables.floor[node, product]
        extra, missed = 0, 0
        for slot in unsigned_range(span.first, span.last):
            extra += self.inflow[node, product, slot]
            missed += outside(level[slot] + extra, floor[slot], capacity)
            missed -= outside(level[slot], floor[slot], capacity)
        extra = span.net
        for slot in unsigned_range(span.last, len(level) if extra else 0):
            missed += outside(level[slot] + extra, floor[slot], capacity)
            missed -= outside(level[slot], floor[slot], capacity)
        return missed

    def keep(self) -> None:
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span, level, extra = self.spans[node, product], self.level[node, product], 0
            if self.watched[node, product]:
                for slot in unsigned_range(span.first, len(level) if span.net else span.last):
                    extra += self.inflow[node, product, slot]
                    level[slot] += extra
            else:
                level[-1] += span.net
        self._close()

    def undo(self) -> None:
        for index in range(self.edit_count - 1, -1, -1):
            entry = self.edits[index]
            self.cells[entry.lane, entry.slot] = entry.was
        self._close()

    def _close(self) -> None:
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span = self.spans[node, product]
            for slot in unsigned_range(span.first, span.last + 1):
                self.inflow[node, product, slot] = 0
            span.first = span.last = span.net = 0
        self.edit_count = self.stirred_count = 0
        self.cost_change = self.violation_change = 0.0
