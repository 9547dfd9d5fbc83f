"""A schedule as lists of lots, which edits may leave in any state, and its way back into slots."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from operators.arrays import Floats
from operators.rng import Rng
from problems.single_line.schedule import IDLE, Schedule
from problems.single_line.tables import Tables


@dataclass(eq=False)
class Lot:
    product: int
    start: float
    hours: float
    rate: float
    shares: Floats
    """How much of each slot of the former schedule it stands for, so as to inherit deliveries."""
    edited: bool = False


class ScheduleEditor:
    def __init__(self, tables: Tables, former: Schedule) -> None:
        self.tables, self._former = tables, former
        self.production, self.readings = former.production.copy(), former.times[:, 1].copy()
        self.periods: list[list[Lot]] = [[] for _ in range(tables.line.periods)]
        shares = np.eye(tables.slots)
        for slot in np.flatnonzero(former.products != IDLE):
            start, end = former.times[slot]
            hours = max(end - start, tables.line.pump.min_hours)
            rate = np.clip(
                former.volumes[slot] / hours, tables.line.pump.min_rate, tables.line.pump.max_rate
            )
            lot = Lot(int(former.products[slot]), start, hours, rate, shares[slot])
            self.periods[tables.period_of[slot]].append(lot)

    def new_lot(self, product: int, start: float, hours: float = 0.0) -> Lot:
        pump, shares = self.tables.line.pump, np.zeros(self.tables.slots)
        return Lot(product, start, max(hours, pump.min_hours), pump.max_rate, shares, edited=True)

    def finish(self, rng: Rng) -> Schedule | None:
        """Make it keep the rules of pumping. Return None if its sequence cannot be mended."""
        tables = self.tables
        self._separate(rng)
        for period in range(len(self.periods)):
            self._thin(period, rng)
        stream = [tables.old_products[-1], *(lot.product for lots in self.periods for lot in lots)]
        if not all(tables.allowed[pair] for pair in pairwise(stream)):
            return None
        products = np.full(tables.slots, IDLE, np.int32)
        times, volumes = np.zeros((tables.slots, 2)), np.zeros(tables.slots)
        shares = np.zeros((tables.slots, tables.slots))
        for period, lots in enumerate(self.periods):
            self._space(period)
            slots, free = tables.slots_of(period), period * tables.line.period_hours
            for slot, lot in zip(slots, lots, strict=False):
                free, products[slot], shares[slot] = lot.start + lot.hours, lot.product, lot.shares
                times[slot], volumes[slot] = (lot.start, free), lot.hours * lot.rate
            idle = slots[len(lots) :]
            times[idle] = np.maximum(free, np.sort(self.readings[idle]))[:, None]
        deliveries = self._former.deliveries @ shares.T
        kept = shares * (products[:, None] == self._former.products)
        deliveries[tables.old :] = np.tensordot(kept, deliveries[tables.old :], 1)
        return Schedule(products, times, volumes, deliveries, self.production)

    def _separate(self, rng: Rng) -> None:
        """Put the least lot of a third product between two that must not touch."""
        allowed, last = self.tables.allowed, self.tables.old_products[-1]
        for lots in self.periods:
            for lot in list(lots):
                buffers = np.flatnonzero(allowed[last] & allowed[:, lot.product])
                if not allowed[last, lot.product] and len(buffers):
                    buffer = self.new_lot(int(buffers[rng.below(len(buffers))]), lot.start)
                    lots.insert(lots.index(lot), buffer)
                last = lot.product

    def _thin(self, period: int, rng: Rng) -> None:
        """Join, postpone or drop lots until the period has a slot for each."""
        lots = self.periods[period]
        while len(lots) > self.tables.per_period:
            pairs = [
                (first, then)
                for first, then in pairwise(lots)
                if first.product == then.product and not (first.edited and then.edited)
            ]
            if pairs:
                first, then = pairs[rng.below(len(pairs))]
                join(lots, first, then)
            elif period + 1 < len(self.periods) and rng.chance(0.5):
                self.periods[period + 1].insert(0, lots.pop())
            else:
                spare = [lot for lot in lots if not lot.edited] or lots
                lots.remove(spare[rng.below(len(spare))])

    def _space(self, period: int) -> None:
        """Shorten and shift the period's lots until they fit it, one after another."""
        line, lots = self.tables.line, self.periods[period]
        least, opening = line.pump.min_hours, period * line.period_hours
        waits = [
            0.0,
            *(
                self.tables.changeover[first.product, then.product]
                for first, then in pairwise(lots)
            ),
        ]
        extras = [min(max(lot.hours, least), line.longest_run) - least for lot in lots]
        room = max(0.0, line.period_hours - sum(waits) - least * len(lots))
        scale, free = room / sum(extras) if sum(extras) > room else 1.0, opening
        for lot, extra, wait in zip(lots, extras, waits, strict=False):
            lot.hours, lot.start = least + scale * extra, max(lot.start, free + wait)
            free = lot.start + lot.hours
        free = opening + line.period_hours
        for lot, wait in zip(reversed(lots), reversed(waits), strict=False):
            lot.start = min(lot.start, free - lot.hours)
            free = lot.start - wait


def join(lots: list[Lot], first: Lot, then: Lot) -> None:
    """Make two neighbours one lot, which stays where the longer was."""
    if then.hours > first.hours:
        first.start = then.start - first.hours
    first.hours, first.shares = first.hours + then.hours, first.shares + then.shares
    first.edited |= then.edited
    lots.remove(then)
