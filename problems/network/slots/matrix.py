"""The slot matrix, and the change in cost and violation of editing some of its cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records
from operators.encoding import NO_MOVE, Score
from problems.network.arrays import NetworkArrays
from problems.network.edges import Edges
from problems.network.tank_ledger import TankLedger

_ROUNDING = 1e-9
"""As a share of a typical cost."""


@dataclass(kw_only=True)
class Matrix:
    """Edits change the cells at once. Tank levels are worked out only for edits that may stay."""

    arrays: NetworkArrays
    cells: Ints
    """By lane and slot, with a column of filler at each end."""
    tanks: TankLedger
    edges: Edges
    edits: Records
    flows: Records
    """The packages that the open edits launch (1) or withdraw (-1)."""
    scratch: Ints
    """Two rows for the moves to work in."""
    rounding: float
    edit_count: int = 0
    flow_count: int = 0
    cost_change: float = 0.0
    violation_change: float = 0.0

    @classmethod
    def of(cls, arrays: NetworkArrays) -> Self:
        lanes, most_edits = len(arrays.lanes), arrays.horizon + 16
        return cls(
            arrays=arrays,
            cells=np.zeros((lanes, arrays.horizon + 2), np.int32),
            tanks=TankLedger.of(arrays, closing_weight=arrays.horizon // 2 + 1),
            edges=Edges.of(lanes, arrays.horizon),
            edits=records(most_edits, lane=np.int32, slot=np.int32, was=np.int32),
            flows=records(
                2 * most_edits, lane=np.int32, slot=np.int32, product=np.int32, sign=np.int32
            ),
            scratch=np.zeros((2, arrays.horizon + 2), np.int32),
            rounding=_ROUNDING * arrays.typical_cost(),
        )

    def score(self) -> Score:
        """Score the cells from scratch, and work out the tank levels."""
        arrays = self.arrays
        self.tanks.forget()
        self._close()
        for lane in range(len(self.cells)):
            for slot in range(1, arrays.horizon + 1):
                product = self.cells[lane, slot]
                if product != self.cells[lane, slot - 1]:
                    self._book_contact(self.cells[lane, slot - 1], product, 1)
                if product:
                    self._book_package(lane, slot, product, 1)
                    self.violation_change += self.meetings(lane, slot) / 2
            self.edges.find(self.cells, lane)
        holding, missed = self.tanks.restart()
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
        if slot < self.arrays.horizon:
            self._book_contact(was, behind, -1)
            self._book_contact(product, behind, 1)
        self._note_flow(lane, slot, was, -1)
        self._note_flow(lane, slot, product, 1)
        if self.arrays.lanes[lane].opposite >= 0 and (was == 0 or product == 0):
            self.violation_change += self.meetings(lane, slot) * (1 if product else -1)

    def _note_flow(self, lane: int, slot: int, product: int, sign: int) -> None:
        """Filler is written down too, and then over, which is quicker than a branch."""
        flow, way = self.flows[self.flow_count], self.arrays.lanes[lane]
        flow.lane, flow.slot, flow.product, flow.sign = lane, slot, product, sign
        self.flow_count += product > 0
        self.tanks.preview(way.source, product, -sign * (product > 0))
        self.tanks.preview(way.target, product, sign * (product > 0))

    def _book_contact(self, first: int, then: int, sign: int) -> None:
        self.cost_change += sign * self.arrays.contact_cost[first, then]
        self.violation_change += sign * self.arrays.forbidden[first, then]

    def _book_package(self, lane: int, slot: int, product: int, sign: int) -> None:
        way = self.arrays.lanes[lane]
        self.tanks.book(way.source, product, slot, -sign)
        self.tanks.book(way.target, product, slot + way.length, sign)

    def meetings(self, lane: int, slot: int) -> int:
        """Count the opposite launches that a launch in this slot meets."""
        way, met = self.arrays.lanes[lane], 0
        if way.opposite >= 0:
            end = min(slot + way.length, self.arrays.horizon + 1)
            for other in range(max(1, slot - way.length + 1), end):
                met += 1 if self.cells[way.opposite, other] else 0
        return met

    def change(self, penalty: float, allowance: float) -> Score:
        """Return what the open edits do to the score, or NO_MOVE if that is past the allowance."""
        if self.edit_count == 0 or self._least_rise(penalty) > allowance + self.rounding:
            return NO_MOVE
        for index in range(self.flow_count):
            flow = self.flows[index]
            self._book_package(flow.lane, flow.slot, flow.product, flow.sign)
        missed = self.tanks.violation_change()
        return self.cost_change + self.tanks.holding, self.violation_change + missed

    def _least_rise(self, penalty: float) -> float:
        """Bound the change in value, as if each tank touched stayed within limits until it closed.

        This takes no loop over slots, and rules out most moves.
        """
        tanks, cost, amiss, relief = self.tanks, self.cost_change, 0, 0
        for index in range(self.flow_count):
            flow = self.flows[index]
            way, product = self.arrays.lanes[flow.lane], flow.product
            cost += tanks.holding_cost(way.source, product, flow.slot, -flow.sign)
            cost += tanks.holding_cost(way.target, product, flow.slot + way.length, flow.sign)
            amiss += tanks.end_preview(way.source, product) + tanks.end_preview(way.target, product)
            relief += tanks.accounts[way.source, product].missed
            relief += tanks.accounts[way.target, product].missed
        return cost + penalty * (self.violation_change + tanks.closing_weight * amiss - relief)

    def keep(self) -> None:
        for index in range(self.edit_count):
            entry = self.edits[index]
            self.edges.revise(self.cells, entry.lane, entry.slot)
            self.edges.revise(self.cells, entry.lane, entry.slot + 1)
        self.tanks.keep()
        self._close()

    def undo(self) -> None:
        for index in range(self.edit_count - 1, -1, -1):
            entry = self.edits[index]
            self.cells[entry.lane, entry.slot] = entry.was
        self.tanks.forget()
        self._close()

    def _close(self) -> None:
        self.edit_count = self.flow_count = 0
        self.cost_change = self.violation_change = 0.0
