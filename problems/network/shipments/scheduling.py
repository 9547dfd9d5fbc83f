"""The cheapest launch slots along one route, by dynamic programming over the slots.

Times here are departures: the slot in which a shipment that never waited would have had to
leave its source. Waiting at a hub makes the next leg's departure later.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.spans import span_sum
from problems.network.arrays import NetworkArrays
from problems.network.shipments.ledger import Ledger
from problems.network.tank_ledger import moved


@dataclass(kw_only=True)
class Scheduler:
    arrays: NetworkArrays
    ledger: Ledger
    costs: Floats
    """By leg and departure, from `earliest`: the least cost of the route up to that leg."""
    joining: Floats
    """By the product ahead: the cost of following it, less that of the filler displaced."""
    parting: Floats
    carried: Floats
    """By leg and departure: the least cost of the legs before it."""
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
        arrays = ledger.arrays
        joining, parting = np.zeros((2, arrays.products + 1))
        return cls(
            arrays=arrays,
            ledger=ledger,
            costs=np.zeros((most_legs, arrays.horizon + 2)),
            joining=joining,
            parting=parting,
            carried=np.zeros((most_legs + 1, arrays.horizon + 2)),
            steps=np.zeros(arrays.horizon + 2),
            starts=np.zeros(most_legs, np.int32),
        )

    def begin(self, product: int, packages: int, penalty: float, tilt: float) -> None:
        self.product, self.packages, self.penalty, self.tilt = product, packages, penalty, tilt
        cost, forbidden = self.arrays.contact_cost, self.arrays.forbidden
        for other in range(len(cost)):
            self.joining[other] = cost[other, product] - cost[other, 0]
            self.joining[other] += penalty * (forbidden[other, product] - forbidden[other, 0])
            self.parting[other] = cost[product, other] - cost[0, other]
            self.parting[other] += penalty * (forbidden[product, other] - forbidden[0, other])

    def schedule(self, route: Ints, legs: int, centre: int, reach: int) -> float:
        """Fill `starts` for a departure within `reach` of `centre`. Return the estimated cost."""
        lanes, length = self.arrays.lanes, 0
        for leg in range(legs):
            length += lanes[route[leg]].length
        latest = self.arrays.horizon + 2 - self.packages - length
        if latest < 1:
            return np.inf
        latest = min(latest, max(centre, 1) + reach)
        earliest = max(1, min(centre, latest) - reach)
        width, offset = latest - earliest + 1, 0
        for step in range(width):
            self.carried[0, step] = 0
        self._price_tank(self.carried[0], lanes[route[0]].source, earliest, width, -1)
        for leg in range(legs):
            way, wait = lanes[route[leg]], width
            self._price_leg(leg, route[leg], earliest + offset, width)
            offset += way.length
            if leg < legs - 1:
                wait = self.ledger.tanks.longest_wait(way.target, self.product, self.packages)
            else:
                self._price_tank(self.costs[leg], way.target, earliest + offset, width, 1)
            self._carry(leg, wait, width)
        chosen = width - 1
        for leg in range(legs - 1, -1, -1):
            least = self.carried[leg + 1, chosen]
            while chosen > 0 and self.costs[leg, chosen] != least:
                chosen -= 1
            offset -= lanes[route[leg]].length
            self.starts[leg] = earliest + chosen + offset
        return float(self.carried[legs, width - 1])

    def _price_leg(self, leg: int, lane: int, first: int, width: int) -> None:
        ledger, way, packages = self.ledger, self.arrays.lanes[lane], self.packages
        leaving = self.arrays.tanks[way.source, self.product].holding
        entering = self.arrays.tanks[way.target, self.product].holding
        slope = packages * (leaving - entering) + (self.tilt if leg == 0 else 0.0)
        holding = slope * (first - self.arrays.horizon - 1 + (packages - 1) / 2)
        holding -= packages * entering * way.length

        heads, tails = ledger.boundaries[lane, first:], ledger.boundaries[lane, first + packages :]
        load, costs, last = ledger.load[lane, first:], self.costs[leg], self.arrays.products
        busy, penalty = span_sum(ledger.load, lane, first, first + packages), self.penalty
        for step in range(width):
            contacts = self.joining[min(heads[step].leaving, last)]
            contacts += self.parting[min(tails[step].entering, last)]
            costs[step] = self.carried[leg, step] + contacts + (holding + penalty * busy)
            busy += load[step + packages] - load[step]
            holding += slope
        # No contact follows the last slot.
        if first + width + packages - 2 == self.arrays.horizon:
            costs[width - 1] -= self.parting[0]

    def _carry(self, leg: int, wait: int, width: int) -> None:
        """For each departure, note the least cost of those up to `wait` slots sooner."""
        costs, carried, least = self.costs[leg], self.carried[leg + 1], np.inf
        if wait >= width:
            for step in range(width):
                least = costs[step] if costs[step] < least else least
                carried[step] = least
            return
        for step in range(width):
            carried[step] = costs[step]
        for lag in range(1, wait + 1):
            for step in range(lag, width):
                sooner = costs[step - lag]
                carried[step] = sooner if sooner < carried[step] else carried[step]

    def _price_tank(self, costs: Floats, node: int, first: int, width: int, sign: int) -> None:
        """Add the change in a source's (-1) or target's (1) broken limits, for each time."""
        product, packages, steps, tanks = self.product, self.packages, self.steps, self.ledger.tanks
        if not tanks.watched[node, product]:
            return
        for step in range(width):
            steps[step] = 0
        for slot in range(first, self.arrays.horizon + 2):
            before = tanks.excess(node, product, slot, 0)
            after = tanks.excess(node, product, slot, sign * packages)
            if before or after:
                # Up to step `complete` the whole batch has passed by this slot; later, a part.
                complete = min(slot - first - packages + 1, width - 1)
                if complete >= 0:
                    steps[complete] += after - before
                for step in range(max(complete + 1, 0), min(slot - first + 1, width)):
                    part = sign * moved(slot, first + step, packages)
                    change = tanks.excess(node, product, slot, part) - before
                    costs[step] += self.penalty * change
        missed = 0.0
        for step in range(width - 1, -1, -1):
            missed += steps[step]
            costs[step] += self.penalty * missed
