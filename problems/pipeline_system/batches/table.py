"""The table of batches, which is the solution, and the edits that can be undone.

Each pipe has a block of rows, and the first ones stand for its fill. A batch either has its own
start and rate, or follows a parent: a batch in a pipe further upstream, a part of which it passes
on while that arrives. A change to a parent's timing thus carries down the whole line.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Genes, Ints, Records, records
from problems.pipeline_system.batches.arrays import SystemArrays

NONE = -1
SECONDS = 3600
THOUSAND = 1000
FIELDS = (
    "volume",  # In m³; 0 in a row that is free.
    "side",  # The end at which it is injected.
    "product",
    "parent",
    "pauses",  # Whether it waits while a tariff applies.
    "joins",  # Whether it starts as soon as the batch before it ends.
    "start",  # In seconds. It also orders the batches that join.
    "rate",  # In thousandths of a m³ an hour.
    "stretch",  # A follower's duration, in thousandths of its parent's arrival.
    "lag",  # 0 if a follower starts with that arrival, and 1000 if it ends with it.
)
_WIDTH = len(FIELDS)


@dataclass(kw_only=True)
class BatchTable:
    arrays: SystemArrays
    rows: Records
    used: Ints
    """For each pipe, the rows of its block beyond which all are free."""
    edited: Ints
    """For each pipe, whether its runs must be worked out again."""
    saved: Records
    is_saved: Ints
    saved_rows: Ints
    saved_count: int = 0
    found: Ints
    failed: bool = False
    """Whether the move in hand has turned out to be impossible."""

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        pipes = len(arrays.pipes)
        size, fields = pipes * arrays.rows_a_pipe, dict.fromkeys(FIELDS, np.int32)
        return cls(
            arrays=arrays,
            rows=records(size, **fields),
            used=np.zeros(pipes, np.int32),
            edited=np.zeros(pipes, np.int32),
            saved=records(size, **fields),
            is_saved=np.zeros(size, np.int32),
            saved_rows=np.zeros(size, np.int32),
            found=np.zeros(2 * size, np.int32),
        )

    def pipe_of(self, row: int) -> int:
        return int(np.uint32(row) // np.uint32(self.arrays.rows_a_pipe))

    def lane_of(self, row: int) -> int:
        return int(2 * self.pipe_of(row) + self.rows[row].side)

    def first_row(self, pipe: int) -> int:
        return pipe * self.arrays.rows_a_pipe

    def is_fill(self, row: int) -> bool:
        pipe = self.pipe_of(row)
        return bool(row - self.first_row(pipe) < self.arrays.pipes[pipe].fills)

    def leads(self, row: int) -> bool:
        """Tell whether a row, which may be NONE, has its own start and rate."""
        return row != NONE and bool(self.rows[row].parent == NONE)

    def draws_from_tank(self, row: int) -> bool:
        return self.arrays.has_tank(self.lane_of(row), self.rows[row].product)

    def follower(self, row: int, lane: int) -> int:
        """Return the batch that follows `row` in a lane, or NONE."""
        first = self.first_row(lane >> 1)
        for other in range(first, first + self.used[lane >> 1]):
            batch = self.rows[other]
            if batch.parent == row and batch.volume > 0 and batch.side == lane & 1:
                return other
        return NONE

    def add_followers(self, row: int, count: int) -> int:
        """List the followers of a batch in `found` from `count` on, and return the new count."""
        arrays, pipe = self.arrays, self.pipe_of(row)
        for side in range(2):
            node = arrays.inlet[2 * pipe + side]
            for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
                lane = arrays.lanes[at]
                if lane >> 1 > pipe:
                    first = self.first_row(lane >> 1)
                    for other in range(first, first + self.used[lane >> 1]):
                        batch = self.rows[other]
                        if batch.parent == row and batch.volume > 0 and batch.side == lane & 1:
                            self.found[count] = other
                            count += 1
        return count

    def family(self, row: int) -> int:
        """List a batch and all that descend from it in `found`, and return how many they are."""
        self.found[0] = row
        done, count = 0, 1
        while done < count:
            count = self.add_followers(self.found[done], count)
            done += 1
        return count

    def edit(self, row: int) -> None:
        """Call this before changing a row."""
        if not self.is_saved[row]:
            self.is_saved[row] = 1
            self.saved[row] = self.rows[row]
            self.saved_rows[self.saved_count] = row
            self.saved_count += 1

    def add(self, lane: int, product: int, parent: int, volume: int) -> int:
        """Return a new batch. If its pipe has no free row, the move fails."""
        arrays, pipe = self.arrays, lane >> 1
        row, end = self.first_row(pipe) + arrays.pipes[pipe].fills, self.first_row(pipe + 1)
        while row < end - 1 and self.rows[row].volume > 0:
            row += 1
        self.failed = self.failed or self.rows[row].volume > 0
        self.used[pipe] = max(self.used[pipe], row - self.first_row(pipe) + 1)
        self.edit(row)
        batch = self.rows[row]
        batch.volume, batch.side, batch.product = max(volume, 1), lane & 1, product
        batch.parent, batch.pauses, batch.joins = parent, int(parent == NONE), 0
        batch.start, batch.rate = 0, int(THOUSAND * arrays.pipes[pipe].max_rate)
        batch.stretch, batch.lag = THOUSAND, 0
        return int(row)

    def has_room(self, pipe: int) -> bool:
        """Tell whether a pipe that is being filled from its first row on has a free one."""
        return bool(self.rows[self.first_row(pipe + 1) - 1].volume <= 0)

    def clear_pipe(self, pipe: int) -> None:
        """Free a pipe's batches, but not those that follow them."""
        first = self.first_row(pipe)
        for row in range(first + self.arrays.pipes[pipe].fills, first + self.used[pipe]):
            self.edit(row)
            self.rows[row].volume = 0

    def remove(self, row: int) -> None:
        """Free a batch and all that descend from it."""
        for index in range(self.family(row)):
            self.edit(self.found[index])
            self.rows[self.found[index]].volume = 0

    def mark_edited_pipes(self) -> None:
        """Batches that share an arrival at a node without a tank depend on each other."""
        arrays = self.arrays
        for index in range(self.saved_count):
            row = self.saved_rows[index]
            pipe = self.pipe_of(row)
            self.edited[pipe] = 1
            for batch in (self.rows[row], self.saved[row]):
                if batch.volume > 0 and not arrays.has_tank(2 * pipe + batch.side, batch.product):
                    node = arrays.inlet[2 * pipe + batch.side]
                    for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
                        if arrays.is_allowed(arrays.lanes[at]):
                            self.edited[arrays.lanes[at] >> 1] = 1

    def is_resized(self, pipe: int) -> bool:
        """Tell whether the move in hand has changed the volume of one of a pipe's batches."""
        for index in range(self.saved_count):
            row = self.saved_rows[index]
            if self.rows[row].volume != self.saved[row].volume and self.pipe_of(row) == pipe:
                return True
        return False

    def settle(self, keep: bool) -> None:
        for index in range(self.saved_count):
            row = self.saved_rows[index]
            self.is_saved[row] = 0
            if not keep:
                self.rows[row] = self.saved[row]
        self.saved_count, self.failed = 0, False

    def clear(self) -> None:
        """Leave only the fills."""
        arrays = self.arrays
        for row in range(len(self.rows)):
            self.rows[row].volume = 0
        for pipe in range(len(arrays.pipes)):
            self.used[pipe] = arrays.pipes[pipe].fills
            for index in range(self.used[pipe]):
                batch = self.rows[self.first_row(pipe) + index]
                batch.volume, batch.side, batch.parent = 1, 0, NONE
                batch.product = arrays.fills[arrays.pipes[pipe].first_fill + index].product

    def gene_count(self) -> int:
        return _WIDTH * len(self.rows)

    def read_row(self, genes: Genes, source: int, row: int) -> None:
        batch, at = self.rows[row], _WIDTH * source
        batch.volume, batch.side, batch.product = genes[at], genes[at + 1], genes[at + 2]
        batch.parent, batch.pauses, batch.joins = genes[at + 3], genes[at + 4], genes[at + 5]
        batch.start, batch.rate = genes[at + 6], genes[at + 7]
        batch.stretch, batch.lag = genes[at + 8], genes[at + 9]

    def agrees(self, genes: Genes, row: int) -> bool:
        batch, at = self.rows[row], _WIDTH * row
        if batch.volume <= 0:
            return bool(genes[at] <= 0)
        is_alike = batch.volume == genes[at] and batch.product == genes[at + 2]
        return bool(is_alike and batch.parent == genes[at + 3] and batch.start == genes[at + 6])

    def load(self, genes: Genes) -> None:
        self.clear()
        for row in range(len(self.rows)):
            if volume_in(genes, row) > 0:
                pipe = self.pipe_of(row)
                self.used[pipe] = row - self.first_row(pipe) + 1
                self.read_row(genes, row, row)

    def save(self, genes: Genes) -> None:
        for at in range(self.gene_count()):
            genes[at] = 0
        for pipe in range(len(self.used)):
            first = self.first_row(pipe)
            for row in range(first + self.arrays.pipes[pipe].fills, first + self.used[pipe]):
                batch, at = self.rows[row], _WIDTH * row
                if batch.volume > 0:
                    genes[at], genes[at + 1], genes[at + 2] = (
                        batch.volume,
                        batch.side,
                        batch.product,
                    )
                    genes[at + 3], genes[at + 4] = batch.parent, batch.pauses
                    genes[at + 5], genes[at + 6], genes[at + 7] = (
                        batch.joins,
                        batch.start,
                        batch.rate,
                    )
                    genes[at + 8], genes[at + 9] = batch.stretch, batch.lag


def volume_in(genes: Genes, row: int) -> int:
    return int(genes[_WIDTH * row])


def parent_in(genes: Genes, row: int) -> int:
    return int(genes[_WIDTH * row + 3])
