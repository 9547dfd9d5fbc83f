"""Tank levels under single packages that come and go, for the encodings that edit slots."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints, Records, records, unsigned_range
from problems.network.tables import Tables, outside


@dataclass(kw_only=True)
class Stocks:
    """Flows are booked first, and reach the levels only if they are kept."""

    tables: Tables
    watched: NDArray[np.bool_]
    level: Ints
    """By node, product and slot. A tank that is not watched keeps only its closing level."""
    inflow: Ints
    spans: Records
    """By node and product: the `first` and `last` slot with a booked flow, and the `net` flow."""
    stirred: Records
    idle_cost: float
    closing_weight: float
    """A package missing at the close counts as one out of limits for half of the slots."""
    stirred_count: int = 0
    holding: float = 0.0
    """What the booked flows add to the cost."""

    @classmethod
    def of(cls, tables: Tables) -> Self:
        return cls(
            tables=tables,
            watched=tables.can_break_early(),
            level=np.zeros_like(tables.floor),
            inflow=np.zeros_like(tables.floor),
            spans=records(tables.tanks.shape, first=np.int32, last=np.int32, net=np.int32),
            stirred=records(tables.tanks.size, node=np.int32, product=np.int32),
            idle_cost=tables.idle_cost(),
            closing_weight=tables.horizon // 2 + 1,
        )

    def book(self, node: int, product: int, slot: int, packages: int) -> None:
        slots_held = self.tables.horizon + 1 - slot
        self.holding += packages * slots_held * self.tables.tanks[node, product].holding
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

    def restart(self) -> tuple[float, float]:
        """Take the booked flows as the only ones. Return the holding cost and the violation."""
        missed = 0.0
        for node in range(len(self.level)):
            for product in range(1, self.tables.products + 1):
                missed += self._restart_tank(node, product)
        holding = self.idle_cost + self.holding
        self.forget()
        return holding, missed

    def _restart_tank(self, node: int, product: int) -> float:
        tank, level = self.tables.tanks[node, product], self.level[node, product]
        held, missed = tank.initial, 0
        for slot in unsigned_range(1, len(level) if self.watched[node, product] else 0):
            held += self.inflow[node, product, slot]
            level[slot] = held
            missed += outside(held, self.tables.floor[node, product, slot], tank.capacity)
        level[-1] = tank.initial + self.spans[node, product].net
        return missed + self.closing_weight * outside(level[-1], tank.lowest, tank.highest)

    def violation_change(self) -> float:
        missed = 0.0
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            tank, was = self.tables.tanks[node, product], self.level[node, product, -1]
            now = was + self.spans[node, product].net
            missed += self.closing_weight * outside(now, tank.lowest, tank.highest)
            missed -= self.closing_weight * outside(was, tank.lowest, tank.highest)
            if self.watched[node, product]:
                missed += self._limits_change(node, product)
        return missed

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
        self.forget()

    def forget(self) -> None:
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span = self.spans[node, product]
            for slot in unsigned_range(span.first, span.last + 1):
                self.inflow[node, product, slot] = 0
            span.first = span.last = span.net = 0
        self.stirred_count, self.holding = 0, 0.0
