"""The levels of the tanks, and by how much they break their limits, for every encoding.

Shipments book whole batches at once, with `book_stay`. The encodings that edit slots `book` single
packages, which reach the levels only if they are kept.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Ints, Records, records
from problems.network.arrays import FAR, NetworkArrays


@dataclass(kw_only=True)
class TankLedger:
    arrays: NetworkArrays
    watched: NDArray[np.bool_]
    """The tanks whose closing level alone may not show a broken limit. Only they keep `level`."""
    level: Ints
    """By node, product and slot."""
    accounts: Records
    """By node and product: the `closing` level, and the packages `missed` in all slots. Of the
    booked packages: the `first` and `last` slot, the `net` flow, and the `change` in `missed`."""
    inflow: Ints
    changed: Records
    """The tanks with booked packages."""
    idle_cost: float
    """The holding cost of a plan that moves nothing."""
    closing_weight: float
    """A package amiss at the close counts as one out of limits for this many slots."""
    changed_count: int = 0
    holding: float = 0.0
    """What the booked packages add to the cost."""

    @classmethod
    def of(cls, arrays: NetworkArrays, closing_weight: float) -> Self:
        tanks, floor, ceiling = arrays.tanks, arrays.floor[..., 1:], arrays.ceiling[..., 1:]
        watched = arrays.passable()[:, None] | (np.ptp(floor, 2) + np.ptp(ceiling, 2) > 0)
        watched |= (tanks["initial"] < floor[..., 0]) | (tanks["initial"] > ceiling[..., 0])
        watched[:, 0] = False
        counts = dict.fromkeys(("closing", "first", "last", "net"), np.int32)
        return cls(
            arrays=arrays,
            watched=np.asarray(watched),
            level=np.zeros_like(arrays.floor),
            accounts=records(tanks.shape, **counts, missed=np.int64, change=np.int64),
            inflow=np.zeros_like(arrays.floor),
            changed=records(tanks.size, node=np.int32, product=np.int32),
            idle_cost=float((tanks["holding"] * tanks["initial"]).sum() * arrays.horizon),
            closing_weight=closing_weight,
        )

    def restart(self) -> tuple[float, float]:
        """Take the booked packages as the only ones. Return the holding cost and the violation."""
        missed = 0.0
        for node in range(len(self.level)):
            for product in range(1, self.arrays.products + 1):
                missed += self._restart_tank(node, product)
        holding = self.idle_cost + self.holding
        self.forget()
        return holding, missed

    def _restart_tank(self, node: int, product: int) -> float:
        tank, level = self.arrays.tanks[node, product], self.level[node, product]
        held, missed = tank.initial, 0
        for slot in range(1, len(level) if self.watched[node, product] else 0):
            held += self.inflow[node, product, slot]
            level[slot] = held
            missed += self.excess(node, product, slot, 0)
        account = self.accounts[node, product]
        account.closing, account.missed = tank.initial + account.net, missed
        return missed + self.closing_weight * _outside(account.closing, tank.lowest, tank.highest)

    def excess(self, node: int, product: int, slot: int, added: int) -> int:
        """Return by how much a watched tank would be out of its limits, with packages added."""
        at = node, product, slot
        return _outside(self.level[at] + added, self.arrays.floor[at], self.arrays.ceiling[at])

    def closing_change(self, node: int, product: int, added: int) -> int:
        """Return how many more packages would be amiss at the close, with that many added."""
        tank, was = self.arrays.tanks[node, product], self.accounts[node, product].closing
        now = _outside(was + added, tank.lowest, tank.highest)
        return now - _outside(was, tank.lowest, tank.highest)

    def excess_between(self, node: int, product: int, first: int, end: int) -> int:
        missed = 0
        if self.accounts[node, product].missed:
            for slot in range(first, min(end, self.level.shape[2])):
                missed += self.excess(node, product, slot, 0)
        return missed

    def longest_wait(self, node: int, product: int, packages: int) -> int:
        """A batch larger than the room in a tank can wait only as many slots as there is room."""
        tank = self.arrays.tanks[node, product]
        room = max(0, tank.capacity - min(tank.initial, self.accounts[node, product].closing))
        return FAR if room >= packages else int(room)

    def book_stay(
        self, node: int, product: int, arrival: int, departure: int, packages: int, sign: int
    ) -> float:
        """Book a batch in from `arrival` and out from `departure`, of which one may be FAR.

        Return the change in violation.
        """
        account, amiss, missed = self.accounts[node, product], 0, 0
        if arrival == FAR or departure == FAR:
            added = sign * packages if departure == FAR else -sign * packages
            amiss = self.closing_change(node, product, added)
            account.closing += added
        if self.watched[node, product]:
            end = min(max(arrival, departure) + packages - 1, self.level.shape[2])
            for slot in range(min(arrival, departure), end):
                added = sign * (moved(slot, arrival, packages) - moved(slot, departure, packages))
                missed += self.excess(node, product, slot, added)
                missed -= self.excess(node, product, slot, 0)
                self.level[node, product, slot] += added
            account.missed += missed
        return self.closing_weight * amiss + missed

    def holding_cost(self, node: int, product: int, slot: int, packages: int) -> float:
        slots_held = self.arrays.horizon + 1 - slot
        return float(packages * slots_held * self.arrays.tanks[node, product].holding)

    def preview(self, node: int, product: int, packages: int) -> None:
        """Note packages for `end_preview`, which must follow before any are booked."""
        self.accounts[node, product].net += packages

    def end_preview(self, node: int, product: int) -> int:
        """Forget a tank's noted packages, and return their `closing_change`."""
        account = self.accounts[node, product]
        net, account.net = account.net, 0
        return self.closing_change(node, product, net)

    def book(self, node: int, product: int, slot: int, packages: int) -> None:
        self.holding += self.holding_cost(node, product, slot, packages)
        account = self.accounts[node, product]
        if account.first == 0:
            entry = self.changed[self.changed_count]
            entry.node, entry.product = node, product
            self.changed_count += 1
            account.first = account.last = slot
        account.net += packages
        if self.watched[node, product]:
            account.first, account.last = min(account.first, slot), max(account.last, slot)
            self.inflow[node, product, slot] += packages

    def violation_change(self) -> float:
        missed = 0.0
        for index in range(self.changed_count):
            node, product = self.changed[index].node, self.changed[index].product
            account = self.accounts[node, product]
            missed += self.closing_weight * self.closing_change(node, product, account.net)
            if self.watched[node, product]:
                account.change = self._limits_change(node, product)
                missed += account.change
        return missed

    def _limits_change(self, node: int, product: int) -> int:
        account, added, missed = self.accounts[node, product], 0, 0
        for slot in range(account.first, account.last):
            added += self.inflow[node, product, slot]
            missed += self.excess(node, product, slot, added)
        added, end = account.net, self.level.shape[2] if account.net else account.last
        for slot in range(account.last, end):
            missed += self.excess(node, product, slot, added)
        return missed - self.excess_between(node, product, account.first, end)

    def keep(self) -> None:
        for index in range(self.changed_count):
            node, product = self.changed[index].node, self.changed[index].product
            account, level, added = self.accounts[node, product], self.level[node, product], 0
            if self.watched[node, product]:
                for slot in range(account.first, len(level) if account.net else account.last):
                    added += self.inflow[node, product, slot]
                    level[slot] += added
            account.closing += account.net
            account.missed += account.change
        self.forget()

    def forget(self) -> None:
        for index in range(self.changed_count):
            node, product = self.changed[index].node, self.changed[index].product
            account = self.accounts[node, product]
            for slot in range(account.first, account.last + 1):
                self.inflow[node, product, slot] = 0
            account.first = account.last = account.net = account.change = 0
        self.changed_count, self.holding = 0, 0.0


def moved(slot: int, start: int, packages: int) -> int:
    """Return how many packages of a batch that begins at `start` have passed after `slot`."""
    return min(max(slot - start + 1, 0), packages)


def _outside(level: int, lowest: int, highest: int) -> int:
    return max(lowest - level, 0) + max(level - highest, 0)
