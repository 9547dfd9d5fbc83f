"""A fixed cycle of products for each pipe, as lines are often run, and its batches."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Genes, Ints, Records, records
from operators.encoding import copy_genes
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.editor import GAP, Editor
from problems.pipeline_system.batches.lanes import (
    cycle_hours,
    is_tight,
    lane_above,
    main_lane,
    product_cycle,
    shuttle,
)
from problems.pipeline_system.batches.table import NONE

_SPARE_TURNS = 3


@dataclass(kw_only=True)
class Cycles:
    """Each pipe either leads with a cycle of its own, or follows."""

    plans: Records
    """By pipe: its cycle's `hours`, `rate` and number of `turns`, and the `phase` at hour 0.

    If it `follows`, its `lane` instead passes on a share of each batch of the lane `above`.
    """
    turns: Records
    """By pipe, the batches of a cycle.

    Those of one product and lane share its expected volume by `weight`, and add their `flush`. The
    idle hours of a cycle are shared by `rest`, and come after a batch.
    """
    spacers: Ints
    """By pipe: the products that may go between its fill and its cycle, and then NONE."""
    is_laid: Ints

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        lanes = [main_lane(arrays, pipe) for pipe in range(len(arrays.pipes))]
        found = [product_cycle(arrays, lane) for lane in lanes]
        cycles = [
            shuttle(arrays, lane) or [(lane, product, 0.0) for product in products]
            for lane, (_, products) in zip(lanes, found, strict=True)
        ]
        whole, width, hours = np.int32, max(map(len, cycles)) + _SPARE_TURNS, cycle_hours(arrays)
        counts = dict.fromkeys(("lane", "above", "follows", "turns"), whole)
        plans = records(len(lanes), **counts, hours=float, rate=float, phase=float)
        turns = records(
            (len(lanes), width), lane=whole, product=whole, flush=float, weight=float, rest=float
        )
        spacers = np.full((len(lanes), arrays.products + 1), NONE, whole)
        for pipe, (lane, cycle) in enumerate(zip(lanes, cycles, strict=True)):
            above = lane_above(arrays, lane) if all(x[0] == lane for x in cycle) else NONE
            follows = above != NONE and is_tight(arrays, lane, hours)
            rate = 0.8 * arrays.pipes[pipe].max_rate
            plans[pipe] = lane, above, follows, len(cycle), hours, rate, 0.0
            turns[pipe, : len(cycle)] = [(*each, 1.0, 1.0) for each in cycle]
            spacers[pipe, : len(found[pipe][0])] = found[pipe][0]
        return cls(plans=plans, turns=turns, spacers=spacers, is_laid=np.zeros(len(lanes), whole))

    def gene_count(self) -> int:
        return (self.plans.nbytes + self.turns.nbytes) // 4

    def save(self, genes: Genes) -> None:
        copy_genes(words(self.plans), genes)
        copy_genes(words(self.turns), genes[self.plans.nbytes // 4 :])

    def load(self, genes: Genes) -> None:
        copy_genes(genes[: self.plans.nbytes // 4], words(self.plans))
        copy_genes(genes[self.plans.nbytes // 4 : self.gene_count()], words(self.turns))

    def lay(self, editor: Editor, changed: int) -> None:
        """Replace the batches of a pipe and of those that follow it; or of all, for NONE."""
        table, is_laid = editor.table, self.is_laid
        for pipe in range(len(self.plans)):
            plan = self.plans[pipe]
            is_laid[pipe] = changed in (pipe, NONE) or (plan.follows and is_laid[plan.above >> 1])
            if is_laid[pipe]:
                table.clear_pipe(pipe)
                if plan.follows:
                    _follow(editor, plan.lane, plan.above)
                elif plan.turns > 0:
                    self._lead(editor, pipe)

    def share(self, pipe: int, turn: int) -> float:
        own, weights = self.turns[pipe, turn], 0.0
        for index in range(self.plans[pipe].turns):
            other = self.turns[pipe, index]
            weights += other.weight * (other.lane == own.lane and other.product == own.product)
        return float(own.weight / weights)

    def _volume(self, editor: Editor, pipe: int, turn: int) -> float:
        arrays, own = editor.table.arrays, self.turns[pipe, turn]
        volume = arrays.expected[own.lane, own.product] * self.plans[pipe].hours / arrays.hours
        return float(max(volume * self.share(pipe, turn) + own.flush, editor.least_batch(own.lane)))

    def _lead(self, editor: Editor, pipe: int) -> None:
        table, arrays, plan = editor.table, editor.table.arrays, self.plans[pipe]
        total = rests = 0.0
        for turn in range(plan.turns):
            total += self._volume(editor, pipe, turn)
            rests += self.turns[pipe, turn].rest
        rate = editor.round_rate(pipe, max(plan.rate, total / plan.hours))
        idle = max(0.0, plan.hours - total / rate)
        now, turn, joins, is_first = -plan.phase * plan.hours, 0, False, True
        while now < arrays.hours and table.has_room(pipe):
            own, volume = self.turns[pipe, turn], self._volume(editor, pipe, turn)
            end = now + volume / rate
            if end > 0:
                earliest = self._lead_in(editor, own.lane, own.product) if is_first else 0
                if now < 0:
                    goes_on = arrays.fill_at(own.lane) == own.product
                    volume = max(end * rate, 0 if goes_on else editor.least_batch(own.lane))
                row = editor.add(own.lane, own.product, NONE, arrays.rounded_up(volume))
                editor.set_rate(row, rate)
                editor.set_start(row, now)
                batch = table.rows[row]
                batch.start, batch.joins = max(batch.start, earliest), joins and not is_first
                batch.pauses, is_first = 0, False
            now = max(end + idle * own.rest / max(rests, 1e-9), now + 0.2)
            turn, joins = (turn + 1) % plan.turns, own.rest == 0

    def _lead_in(self, editor: Editor, lane: int, product: int) -> int:
        """Add the spacers if a product may not follow the fill. Return a second after them."""
        arrays, spacers, count = editor.table.arrays, self.spacers[lane >> 1], 0
        while spacers[count] != NONE and arrays.forbids(arrays.fill_at(lane), product):
            row = editor.add(lane, spacers[count], NONE, editor.least_batch(lane))
            editor.table.rows[row].start, count = count, count + 1
        return GAP * count


def words(table: Records) -> Genes:
    """Return the memory of a table, as genes hold it."""
    return table.reshape(table.size).view(np.int32)


def _follow(editor: Editor, lane: int, above: int) -> None:
    """Pass on a share of each batch of the lane above, in the order in which they arrive."""
    table, arrays, first = editor.table, editor.table.arrays, editor.table.first_row(above >> 1)
    data, ahead = arrays.pipes[above >> 1], arrays.fill_at(lane)
    for index in range(table.used[above >> 1]):
        is_fill = index < data.fills
        at = data.fills - 1 - index if is_fill and above & 1 == 0 else index
        batch = table.rows[first + at]
        volume = arrays.fills[data.first_fill + at].volume if is_fill else batch.volume
        carried = arrays.expected[lane, batch.product]
        passes = carried > 1 or (is_fill and not arrays.has_tank(lane, batch.product))
        fits = (is_fill or batch.side == above & 1) and not arrays.forbids(ahead, batch.product)
        if volume > 0 and passes and fits and table.has_room(lane >> 1):
            share = carried / max(carried, arrays.expected[above, batch.product], 1.0)
            least = editor.least_batch(lane) if batch.product != ahead else arrays.step
            editor.add(lane, batch.product, first + at, max(least, arrays.rounded(volume * share)))
            ahead = batch.product
