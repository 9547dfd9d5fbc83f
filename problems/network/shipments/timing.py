"""The cheapest launch slots along one route, by dynamic programming over the slots.

Times here are departures: the slot in which a shipment that never waited would have had to
leave its source. Waiting at a hub makes the next leg's departure later.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from problems.network.shipments.ledger import Ledger, moved
from problems.network.tables import Tables, outside


@dataclass(kw_only=True)
class Timer:
    tables: Tables
    ledger: Ledger
    costs: Floats
    """By leg and departure, from `earliest`: the least cost of the route up to that leg."""
    joining: Floats
    """By the product ahead: the cost of following it, less that of the filler displaced."""
    parting: Floats
    steps: Floats
    starts: Ints
    """The launch slots last found."""
    product: int = 0
    packages: int = 0
    penalty: float = 0.0
    tilt: float = 0.0
    """A cost for each slot of delay, drawn at random so that the same choice is not always made."""

    @classmethod
    def of(cls, ledger: Ledger, most_legs: int) -> Self:
        tables = ledger.tables
        joining, parting = np.zeros((2, tables.products + 1))
        return cls(
            tables=tables,
            ledger=ledger,
            costs=np.zeros((most_legs, tables.horizon + 2)),
            joining=joining,
            parting=parting,
            steps=np.zeros(tables.horizon + 2),
            starts=np.zeros(most_legs, np.int32),
        )

    def begin(self, product: int, packages: int, penalty: float, tilt: float) -> None:
        self.product, self.packages, self.penalty, self.tilt = product, packages, penalty, tilt
        cost, forbidden = self.tables.contact_cost, self.tables.forbidden
        for other in range(len(cost)):
            self.joining[other] = cost[other, product] - cost[other, 0]
            self.joining[other] += penalty * (forbidden[other, product] - forbidden[other, 0])
            self.parting[other] = cost[product, other] - cost[0, other]
            self.parting[other] += penalty * (forbidden[product, other] - forbidden[0, other])

    def schedule(self, route: Ints, legs: int, centre: int, reach: int) -> float:
        """Fill `starts` for a departure within `reach` of `centre`. Return the estimated cost."""
        lanes, length = self.tables.lanes, 0
        for leg in range(legs):
            length += lanes[route[leg]].length
        latest = self.tables.horizon + 2 - self.packages - length
        if latest < 1:
            return np.inf
        latest = min(latest, max(centre, 1) + reach)
        earliest = max(1, min(centre, latest) - reach)
        width, offset = latest - earliest + 1, 0
        for leg in range(legs):
            way = lanes[route[leg]]
            self._price_leg(leg, route[leg], earliest + offset, width)
            if leg == 0:
                self._price_tank(0, way.source, earliest, width, -1)
            else:
                self._add_earlier_legs(
                    leg, self.ledger.longest_wait(way.source, self.product, self.packages), width
                )
            offset += way.length
        self._price_tank(legs - 1, lanes[route[legs - 1]].target, earliest + length, width, 1)

        chosen = _least(self.costs[legs - 1], 0, width - 1)
        estimate = float(self.costs[legs - 1, chosen])
        for leg in range(legs - 1, -1, -1):
            way = lanes[route[leg]]
            offset -= way.length
            self.starts[leg] = earliest + chosen + offset
            if leg > 0:
                soonest = max(
                    0, chosen - self.ledger.longest_wait(way.source, self.product, self.packages)
                )
                chosen = _least(self.costs[leg - 1], soonest, chosen)
        return estimate

    def _price_leg(self, leg: int, lane: int, first: int, width: int) -> None:
        ledger, way, packages = self.ledger, self.tables.lanes[lane], self.packages
        leaving = self.tables.tanks[way.source, self.product].holding
        entering = self.tables.tanks[way.target, self.product].holding
        slope = packages * (leaving - entering) + (self.tilt if leg == 0 else 0.0)
        base = slope * (first - self.tables.horizon - 1 + (packages - 1) / 2)
        base -= packages * entering * way.length

        count, blocked = ledger.count[lane, first:], ledger.blocked[lane, first:]
        ahead, behind = ledger.shown[lane, first - 1 :], ledger.shown[lane, first + packages :]
        tail_count, tail_blocked = count[packages - 1 :], blocked[packages - 1 :]
        costs, joining, parting, penalty = self.costs[leg], self.joining, self.parting, self.penalty
        busy = 0
        for step in range(packages - 1):
            busy += count[step] + blocked[step]
        for step in range(width):
            busy += tail_count[step] + tail_blocked[step]
            cost = base + slope * step + penalty * busy
            cost += joining[ahead[step]] if count[step] == 0 else 0.0
            cost += parting[behind[step]] if tail_count[step] == 0 else 0.0
            costs[step] = cost
            busy -= count[step] + blocked[step]
        # No contact follows the last slot.
        if first + width + packages - 2 == self.tables.horizon and tail_count[width - 1] == 0:
            costs[width - 1] -= parting[0]

    def _add_earlier_legs(self, leg: int, wait: int, width: int) -> None:
        earlier, costs = self.costs[leg - 1], self.costs[leg]
        best, least = 0, np.inf
        for step in range(width):
            if earlier[step] <= least:
                best, least = step, earlier[step]
            elif step - best > wait:
                best = _least(earlier, step - wait, step)
                least = earlier[best]
            costs[step] += least

    def _price_tank(self, leg: int, node: int, first: int, width: int, sign: int) -> None:
        """Add the change in a source's (-1) or target's (1) broken limits, for each time."""
        product, packages, steps = self.product, self.packages, self.steps
        if not self.ledger.watched[node, product]:
            return
        capacity = self.tables.tanks[node, product].capacity
        for step in range(width):
            steps[step] = 0
        for slot in range(first, self.tables.horizon + 2):
            level, floor = (
                self.ledger.level[node, product, slot],
                self.tables.floor[node, product, slot],
            )
            before, after = (
                outside(level, floor, capacity),
                outside(level + sign * packages, floor, capacity),
            )
            if before or after:
                # Up to step `complete` the whole batch has passed by this slot; later, a part.
                complete = min(slot - first - packages + 1, width - 1)
                if complete >= 0:
                    steps[complete] += after - before
                for step in range(max(complete + 1, 0), min(slot - first + 1, width)):
                    part = sign * moved(slot, first + step, packages)
                    change = outside(level + part, floor, capacity) - before
                    self.costs[leg, step] += self.penalty * change
        missed = 0.0
        for step in range(width - 1, -1, -1):
            missed += steps[step]
            self.costs[leg, step] += self.penalty * missed


def _least(costs: Floats, first: int, last: int) -> int:
    """Return the position of the least cost, the latest of equals."""
    best, least = first, np.inf
    for step in range(first, last + 1):
        if costs[step] <= least:
            best, least = step, costs[step]
    return best
