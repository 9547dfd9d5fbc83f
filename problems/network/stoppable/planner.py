"""The move that keeps the pushes up to some slot, and plans all later ones afresh."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints
from operators.encoding import copy_genes
from operators.rng import Rng
from problems.network.stoppable.beam import Beam
from problems.network.stoppable.board import Board
from problems.network.stoppable.lines import STOP, Lines


@dataclass(kw_only=True)
class Planner:
    lines: Lines
    board: Board
    beam: Beam
    position: Ints
    pushes: Ints
    """The plan in the making, in order."""
    last_slot: Ints
    """By place in a position: the slot of the latest push at a tank, or at a pipe's first cell."""
    is_waiting: Ints
    """By lane: whether it has a push in the present slot that is not yet in the plan."""
    count: int = 0

    @classmethod
    def of(cls, lines: Lines, board: Board, push_cost: float) -> Self:
        return cls(
            lines=lines,
            board=board,
            beam=Beam.of(lines, board, push_cost),
            position=board.opening.copy(),
            pushes=np.zeros(len(lines.pipes) * lines.arrays.horizon, np.int32),
            last_slot=np.zeros_like(board.opening),
            is_waiting=np.zeros(len(board.lanes), np.int32),
        )

    def replan(self, last: int, width: int, rng: Rng) -> None:
        """Edit the lines: keep the pushes up to slot `last`, and add those that a beam finds."""
        self.recall(last)
        self.extend(width, rng)
        self.schedule()

    def recall(self, last: int) -> None:
        """Begin with the pushes up to a slot, but for those without stock or in bad contact."""
        board, actions = self.board, self.lines.actions
        copy_genes(board.opening, self.position)
        self.count = 0
        for slot in range(1, last + 1):
            for lane in range(len(board.lanes)):
                way = board.lanes[lane]
                self.is_waiting[lane] = way.step * actions[way.pipe, slot] > 0
            # One push may supply another in the same slot.
            before = -1
            while before < self.count:
                before = self.count
                for lane in range(len(board.lanes)):
                    if self.is_waiting[lane]:
                        self._take(lane, abs(actions[board.lanes[lane].pipe, slot]) - 1)

    def _take(self, lane: int, product: int) -> None:
        board, touched = self.board, self.position[self.board.lanes[lane].inlet]
        if board.has_stock(self.position, lane, product):
            self.is_waiting[lane] = 0
            if not self.lines.arrays.forbidden[touched, product]:
                board.push(self.position, lane, product)
                self.pushes[self.count] = lane * board.kinds + product
                self.count += 1

    def extend(self, width: int, rng: Rng) -> None:
        """Add the pushes that a beam finds, as far as the horizon could hold them."""
        trail, end, added = self.beam.trail, self.beam.search(self.position, width, rng), 0
        step = end
        while step:
            step, added = trail[step].earlier, added + 1
        for index in range(self.count + added - 1, self.count - 1, -1):
            if index < len(self.pushes):
                self.pushes[index] = trail[end].push
            end = trail[end].earlier
        self.count = min(self.count + added, len(self.pushes))

    def schedule(self) -> None:
        """Give each push the first slot that keeps the order at its pipe and its two tanks.

        Pushes that hand on a package for which there is no room share a slot.
        """
        lines, board = self.lines, self.board
        for pipe in range(len(lines.pipes)):
            for slot in range(1, lines.arrays.horizon + 1):
                lines.edit(pipe, slot, STOP)
        for place in range(len(self.position)):
            self.position[place], self.last_slot[place] = board.opening[place], 0
        first, slot = 0, 1
        for index in range(self.count):
            lane, product = self.pushes[index] // board.kinds, self.pushes[index] % board.kinds
            way = board.lanes[lane]
            leaving = self.position[way.inlet + (way.length - 1) * way.step]
            inlet, outlet = way.source * board.kinds + product, way.target * board.kinds + leaving
            slot = max(slot, self.last_slot[board.first_cell[way.pipe]] + 1)
            slot = max(slot, self.last_slot[inlet] if product else 0)
            slot = max(slot, self.last_slot[outlet] if leaving else 0)
            overflow = board.push(self.position, lane, product)
            if not self._hands_on(index + 1, overflow):
                slot = self._book(first, index + 1, slot)
                self.last_slot[outlet] = slot
                first, slot = index + 1, 1

    def _hands_on(self, index: int, overflow: int) -> bool:
        if overflow == 0 or index == self.count:
            return False
        kinds, push = self.board.kinds, self.pushes[index]
        return bool(self.board.lanes[push // kinds].source * kinds + push % kinds == overflow)

    def _book(self, first: int, end: int, slot: int) -> int:
        """Put pushes in the first slot from `slot` on in which all their pipes are open."""
        lines, board, index = self.lines, self.board, first
        while index < end and slot <= lines.arrays.horizon:
            if lines.is_open[board.lanes[self.pushes[index] // board.kinds].pipe, slot]:
                index += 1
            else:
                index, slot = first, slot + 1
        for index in range(first, end):
            way = board.lanes[self.pushes[index] // board.kinds]
            product = self.pushes[index] % board.kinds
            self.last_slot[board.first_cell[way.pipe]] = slot
            self.last_slot[way.source * board.kinds + product] = slot
            if slot <= lines.arrays.horizon:
                lines.edit(way.pipe, slot, way.step * (product + 1))
        return slot
