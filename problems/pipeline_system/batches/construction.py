"""A first table of batches: a fixed cycle of products, as lines are often run."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints
from operators.rng import Rng
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.editor import GAP, Editor, spread
from problems.pipeline_system.batches.routing import product_cycle
from problems.pipeline_system.batches.table import NONE

_SHORTEST_CYCLE, _LONGEST_CYCLE = 2 * 24.0, 14 * 24.0
# A pipe follows its feeder if a tank between them holds less than this share of a cycle's volume.
_TIGHT = 0.6
# In a cycle, a tank that is small for its demand turns over so many times.
_TURNOVERS = 1.1


@dataclass(kw_only=True)
class Cycles:
    """By lane: the spacers that follow its fill, and then its cycle. Each row ends with NONE."""

    spacers: Ints
    products: Ints
    hours: float

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        found = [product_cycle(arrays, lane) for lane in range(len(arrays.inlet))]
        width = 1 + max(len(part) for parts in found for part in parts)
        spacers, products = (
            np.array([part + [NONE] * (width - len(part)) for part in parts], np.int32)
            for parts in zip(*found, strict=True)
        )
        return cls(spacers=spacers, products=products, hours=_cycle_hours(arrays))

    def build(self, editor: Editor, rng: Rng, greedy: bool) -> None:
        """A random start has cycles of any length, and volumes that are only roughly right."""
        arrays = editor.table.arrays
        hours = self.hours * (spread(rng, 0.95, 1.05) if greedy else spread(rng, 0.5, 2.0))
        for pipe in range(len(arrays.pipes)):
            lane = 2 * pipe + (_load(arrays, 2 * pipe + 1) > _load(arrays, 2 * pipe))
            above = _lane_to_follow(arrays, lane, hours)
            if above != NONE:
                _follow(editor, lane, above)
            elif self.products[lane, 0] != NONE:
                self._lead(editor, lane, hours, 1.0 if greedy else 2.0, rng)

    def _lead(self, editor: Editor, lane: int, hours: float, noise: float, rng: Rng) -> None:
        table, arrays, cycle = editor.table, editor.table.arrays, self.products[lane]
        pace, at = _load(arrays, lane) / arrays.hours, 0
        rate, now = max(1.3 * pace, 0.8 * arrays.pipes[lane >> 1].max_rate), 0.0
        while self.spacers[lane, at] != NONE:
            row = editor.add(lane, self.spacers[lane, at], NONE, editor.least_batch(lane))
            table.rows[row].start, at = at, at + 1
        at = 0
        while now < arrays.hours and table.used[lane >> 1] < arrays.rows_a_pipe:
            turns = 0
            for product in cycle:
                turns += product == cycle[at]
            volume = arrays.expected[lane, cycle[at]] * hours / arrays.hours / turns
            volume = max(volume * spread(rng, 1 / noise, noise), editor.least_batch(lane))
            row = editor.add(lane, cycle[at], NONE, arrays.rounded_up(volume))
            editor.set_rate(row, rate)
            editor.set_start(row, now)
            if table.rows[row].start == 0 and self.spacers[lane, 0] != NONE:
                table.rows[row].start, table.rows[row].joins = GAP * len(cycle), 1
            now, at = now + max(volume / pace, 0.2), at + 1 if cycle[at + 1] != NONE else 0


def _load(arrays: SystemArrays, lane: int) -> float:
    total = 0.0
    for product in range(arrays.products):
        total += arrays.expected[lane, product]
    return total


def _cycle_hours(arrays: SystemArrays) -> float:
    """Take the hours of demand that the depots' tanks hold; a third of them hold less."""
    hours = []
    for tank in arrays.tanks[arrays.tanks.exists > 0]:
        demand, start, at = 0.0, 0.0, tank.first_market
        while start < arrays.hours:
            market = arrays.markets[at]
            demand, start, at = demand + market.demand * (market.end - start), market.end, at + 1
        if demand > 0:
            hours.append((tank.capacity - tank.minimum) / demand * arrays.hours)
    usual = _TURNOVERS * float(np.quantile(hours, 1 / 3)) if hours else arrays.hours
    return min(max(usual, _SHORTEST_CYCLE), _LONGEST_CYCLE)


def _lane_to_follow(arrays: SystemArrays, lane: int, hours: float) -> int:
    """Return a lane that brings all that `lane` carries, if the tanks between them are small."""
    node, above, is_tight = arrays.inlet[lane], NONE, False
    for product in range(arrays.products):
        tank, volume = arrays.tanks[arrays.tank_at(lane, product)], arrays.expected[lane, product]
        room = tank.capacity - tank.minimum
        is_tight = is_tight or (volume > 1 and room < _TIGHT * volume * hours / arrays.hours)
    for at in range(arrays.first_lane[node], arrays.first_lane[node + 1] if is_tight else 0):
        other = arrays.lanes[at] ^ 1
        brings_all = other >> 1 < lane >> 1
        for product in range(arrays.products):
            brings_all &= (
                arrays.expected[other, product] + 1 >= 0.9 * arrays.expected[lane, product]
            )
        above = other if brings_all else above
    return int(above)


def _follow(editor: Editor, lane: int, above: int) -> None:
    table, arrays, first = editor.table, editor.table.arrays, editor.table.first_row(above >> 1)
    data = arrays.pipes[above >> 1]
    for index in range(table.used[above >> 1]):
        batch = table.rows[first + index]
        volume = (
            arrays.fills[data.first_fill + index].volume if index < data.fills else batch.volume
        )
        carried = arrays.expected[lane, batch.product]
        if carried > 1 and table.used[lane >> 1] < arrays.rows_a_pipe:
            share = carried / max(carried, arrays.expected[above, batch.product])
            volume = max(editor.least_batch(lane), arrays.rounded(volume * share))
            editor.add(lane, batch.product, first + index, int(volume))
