"""All tanks as they stand while a schedule is being written, from one event to the next."""

import heapq
from collections.abc import Mapping

import numpy as np

from problems.pipeline_system.instance import System, TankKey

_RESERVE_STEPS = 2
_SUPPLY, _DEMAND, _RELEASE = range(3)
INSTANT = 1e-7


class Stocks:
    """`gains` holds each tank's lost demand less its cut supply, so far."""

    def __init__(self, system: System) -> None:
        tanks, self._now = system.tanks, 0.0
        self._numbers = {tank.key: number for number, tank in enumerate(tanks)}
        self._delays = np.array([tank.settling_hours for tank in tanks])
        self._capacity, self._minimum, self._level, self._unsettled = np.array(
            [(x.capacity, x.minimum, x.initial, x.initial - x.initial_settled) for x in tanks],
            float,
        ).T
        self.gains, self._arriving = np.zeros(len(tanks)), np.zeros(len(tanks))
        self._rates = np.zeros((3, len(tanks)))
        self._changes = [(np.inf, 0, 0, 0.0)]
        for number, tank in enumerate(tanks):
            markets = system.supply_flows.get(tank.key, ()), system.demand_flows.get(tank.key, ())
            for kind, flows in enumerate((*markets, tank.releases)):
                for start, end, rate in flows:
                    self._changes += (start, kind, number, rate), (end, kind, number, -rate)
        heapq.heapify(self._changes)
        self._change_rates()

    def margins(self, hours: float) -> dict[TankKey, list[float]]:
        """Return the m³ that pipes may take from each tank in the next `hours`, and may bring."""
        # Demand must be met from this reserve until what arrives next has settled.
        reserve = self._rates[_DEMAND] * (self._delays + _RESERVE_STEPS * hours)
        stock = self._level - self._unsettled - self._minimum - reserve
        room = self._capacity - self._level - self._rates[_SUPPLY] * hours
        pairs = np.maximum([stock, room], 0).T.tolist()
        return dict(zip(self._numbers, pairs, strict=True))

    def advance(self, end: float, piped: Mapping[TankKey, float]) -> float:
        """Go on until `end`, or until one of a tank's own rates changes. Return that hour."""
        net = np.array([piped.get(key, 0.0) for key in self._numbers])
        arriving = np.maximum(net, 0)
        for number in np.flatnonzero(arriving != self._arriving).tolist():
            change = float(arriving[number] - self._arriving[number])
            settles = self._now + float(self._delays[number])
            heapq.heappush(self._changes, (settles, _RELEASE, number, change))
        self._arriving = arriving
        self._change_rates()
        end = min(end, self._changes[0][0])
        supply, demand, release = self._rates
        self._unsettled += (arriving - release) * (end - self._now)
        level = self._level + (net + supply - demand) * (end - self._now)
        self._level = np.minimum(np.maximum(level, self._minimum + self._unsettled), self._capacity)
        self.gains, self._now = self.gains + self._level - level, end
        self._change_rates()
        return end

    def _change_rates(self) -> None:
        while self._changes[0][0] <= self._now + INSTANT:
            _, kind, number, change = heapq.heappop(self._changes)
            self._rates[kind, number] += change
