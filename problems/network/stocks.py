"""Tank levels under single packages that come and go, for the encodings that edit slots."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints, Records, records
from problems.network.tables import Tables, outside


@dataclass(kw_only=True)
class Stocks:
    """Flows are booked first, and reach the levels only if they are kept."""

    tables: Tables
    watched: NDArray[np.bool_]
    level: Ints
    """By node, product and slot, for the tanks that are watched."""
    accounts: Records
    """By node and product: the `closing` level, and the packages `missed` in all slots."""
    inflow: Ints
    spans: Records
    """By node and product: the `first` and `last` slot with a booked flow, the `net` flow, and
    the change in packages `missed`."""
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
            accounts=records(tables.tanks.shape, closing=np.int32, missed=np.int64),
            inflow=np.zeros_like(tables.floor),
            spans=records(
                tables.tanks.shape, first=np.int32, last=np.int32, net=np.int32, missed=np.int64
            ),
            stirred=records(tables.tanks.size, node=np.int32, product=np.int32),
            idle_cost=tables.idle_cost(),
            closing_weight=tables.horizon // 2 + 1,
        )

    def holding_cost(self, node: int, product: int, slot: int, packages: int) -> float:
        slots_held = self.tables.horizon + 1 - slot
        return float(packages * slots_held * self.tables.tanks[node, product].holding)

    def book(self, node: int, product: int, slot: int, packages: int) -> None:
        self.holding += self.holding_cost(node, product, slot, packages)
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
        for slot in range(1, len(level) if self.watched[node, product] else 0):
            held += self.inflow[node, product, slot]
            level[slot] = held
            missed += outside(held, self.tables.floor[node, product, slot], tank.capacity)
        account = self.accounts[node, product]
        account.closing, account.missed = tank.initial + self.spans[node, product].net, missed
        return missed + self.closing_weight * outside(account.closing, tank.lowest, tank.highest)

    def closing_change(self, node: int, product: int, packages: int) -> int:
        """Return how many more packages would be amiss at the close, with that many added."""
        tank, was = self.tables.tanks[node, product], self.accounts[node, product].closing
        now = outside(was + packages, tank.lowest, tank.highest)
        return now - outside(was, tank.lowest, tank.highest)

    def violation_change(self) -> float:
        missed = 0.0
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span = self.spans[node, product]
            missed += self.closing_weight * self.closing_change(node, product, span.net)
            if self.watched[node, product]:
                span.missed = self._limits_change(node, product)
                missed += span.missed
        return missed

    def _limits_change(self, node: int, product: int) -> int:
        span, capacity = self.spans[node, product], self.tables.tanks[node, product].capacity
        level, floor = self.level[node, product], self.tables.floor[node, product]
        extra, missed = 0, 0
        for slot in range(span.first, span.last):
            extra += self.inflow[node, product, slot]
            missed += outside(level[slot] + extra, floor[slot], capacity)
            missed -= outside(level[slot], floor[slot], capacity)
        extra = span.net
        for slot in range(span.last, len(level) if extra else 0):
            missed += outside(level[slot] + extra, floor[slot], capacity)
            missed -= outside(level[slot], floor[slot], capacity)
        return missed

    def keep(self) -> None:
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span, level, extra = self.spans[node, product], self.level[node, product], 0
            if self.watched[node, product]:
                for slot in range(span.first, len(level) if span.net else span.last):
                    extra += self.inflow[node, product, slot]
                    level[slot] += extra
            self.accounts[node, product].closing += span.net
            self.accounts[node, product].missed += span.missed
        self.forget()

    def forget(self) -> None:
        for index in range(self.stirred_count):
            node, product = self.stirred[index].node, self.stirred[index].product
            span = self.spans[node, product]
            for slot in range(span.first, span.last + 1):
                self.inflow[node, product, slot] = 0
            span.first = span.last = span.net = span.missed = 0
        self.stirred_count, self.holding = 0, 0.0
