"""The slot matrix, and the change in cost and violation of editing some of its cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records, unsigned_range
from operators.encoding import NO_MOVE, Score
from problems.network.stocks import Stocks
from problems.network.tables import Tables


@dataclass(kw_only=True)
class Matrix:
    """Edits change the cells at once. Tank levels follow only if the edits are kept."""

    tables: Tables
    cells: Ints
    """By lane and slot, with a column of filler at each end."""
    stocks: Stocks
    edits: Records
    row: Ints
    """Scratch space for the moves."""
    edit_count: int = 0
    cost_change: float = 0.0
    violation_change: float = 0.0

    @classmethod
    def of(cls, tables: Tables) -> Self:
        lanes = len(tables.lanes)
        return cls(
            tables=tables,
            cells=np.zeros((lanes, tables.horizon + 2), np.int32),
            stocks=Stocks.of(tables),
            edits=records(tables.horizon + 16, lane=np.int32, slot=np.int32, was=np.int32),
            row=np.zeros(tables.horizon + 2, np.int32),
        )

    def score(self) -> Score:
        """Score the cells from scratch, and work out the tank levels."""
        tables = self.tables
        for lane in range(len(self.cells)):
            for slot in range(1, tables.horizon + 1):
                product = self.cells[lane, slot]
                if product != self.cells[lane, slot - 1]:
                    self._book_contact(self.cells[lane, slot - 1], product, 1)
                if product:
                    self._book_package(lane, slot, product, 1)
                    self.violation_change += self.meetings(lane, slot) / 2
        holding, missed = self.stocks.restart()
        score = self.cost_change + holding, self.violation_change + missed
        self._close()
        return score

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
        self.stocks.book(way.source, product, slot, -sign)
        self.stocks.book(way.target, product, slot + way.length, sign)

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
        missed = self.stocks.violation_change()
        return self.cost_change + self.stocks.holding, self.violation_change + missed

    def keep(self) -> None:
        self.stocks.keep()
        self._close()

    def undo(self) -> None:
        for index in range(self.edit_count - 1, -1, -1):
            entry = self.edits[index]
            self.cells[entry.lane, entry.slot] = entry.was
        self.stocks.forget()
        self._close()

    def _close(self) -> None:
        self.edit_count = 0
        self.cost_change = self.violation_change = 0.0
