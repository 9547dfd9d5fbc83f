"""What each pipe does under the table of batches: its runs, its deliveries and their costs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.table import NONE


@dataclass(kw_only=True)
class Traces:
    """Each pipe has two traces, so that a move is undone by going back to the other one."""

    current: Ints
    """For each pipe, the number of its trace."""
    totals: Records
    flows: Records
    """A trace's runs, with negative rates, and from `most_runs` on its deliveries."""
    first_flow: Ints
    """By trace, end and product: the start of a chain of `flows`, in order of time."""
    batches: Records
    """By trace and row of the pipe's block: when it is injected, and which flows deliver it."""
    order: Ints
    """By trace: the rows that are injected, in turn."""
    most_runs: int

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        count, rows, whole = 2 * len(arrays.pipes), arrays.rows_a_pipe, np.int32
        most_runs = 4 * rows + 2 * int(arrays.pipes.stretches.max())
        return cls(
            current=np.arange(0, count, 2, dtype=whole),
            totals=records(
                count,
                cost=float,
                undersize=float,
                faults=whole,
                bad_batch=whole,
                runs=whole,
                short_runs=whole,
                deliveries=whole,
                placed=whole,
                rows=whole,
                leaders=whole,
            ),
            flows=records(
                (count, 2 * most_runs + 2 * rows),
                start=float,
                end=float,
                rate=float,
                product=whole,
                side=whole,
                row=whole,
                next=whole,
            ),
            first_flow=np.full((count, 2, arrays.products), NONE, whole),
            batches=records(
                (count, rows),
                start=float,
                end=float,
                volume=float,
                first=whole,
                last=whole,
                place=whole,
            ),
            order=np.zeros((count, rows), whole),
            most_runs=most_runs,
        )

    def forget(self, trace: int, index: int, hours: float) -> None:
        """Note that a row of a pipe's block is neither injected nor delivered."""
        batch = self.batches[trace, index]
        batch.start, batch.end, batch.volume = hours, hours, 0.0
        batch.first, batch.last, batch.place = 0, NONE, NONE
