"""The level of one tank through the horizon, given what the pipes bring and take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Tank
from problems.pipeline_system.schedule import VOLUME_TOLERANCE, Flow

_TOUCHING, _NOISE = 1e-7, 1e-5


class Point(NamedTuple):
    """A tank at one moment. All its figures change linearly from one point to the next."""

    hour: float
    level: float
    settled: float
    lost: float
    """The demand that has been lost so far."""
    cut: float
    """The supply that has been cut so far."""


@dataclass(frozen=True)
class History:
    """A node that has no tank for a product has the history of one without capacity."""

    system: System
    tank: Tank
    piped: Sequence[Flow]
    """What the pipes bring, and, with negative rates, what they take."""
    points: list[Point]

    @property
    def last(self) -> Point:
        return self.points[len(self.points) - 1]

    @property
    def closing_gap(self) -> float:
        return max(0.0, self.tank.closing_target - self.last.level)

    def terms(self) -> dict[str, float]:
        prices = self.tank.prices(self.system.costs)
        area = sum((a.level + b.level) / 2 * (b.hour - a.hour) for a, b in pairwise(self.points))
        return {
            "holding": self.tank.holding_cost * area,
            "shortage": prices.shortage * _unless_noise(self.last.lost),
            "curtailment": prices.curtailment * _unless_noise(self.last.cut),
            "closing": prices.closing * _unless_noise(self.closing_gap),
        }

    def broken(self) -> Iterator[str]:
        """Yield the first time that it passes each of its limits, and the worst excess."""
        tank, exists = self.tank, self.tank.key in self.system.tank_by_key
        above = [point.level - tank.capacity for point in self.points]
        below = [tank.minimum - point.settled for point in self.points]
        for excesses, fault, fault_without_tank in (
            (above, f"above its capacity of {tank.capacity:,.0f}", "arrive and do not leave"),
            (below, f"below its minimum of {tank.minimum:,.0f}", "leave that have not arrived"),
        ):
            if (worst := max(excesses)) <= VOLUME_TOLERANCE:
                continue
            when = self.system.moment(self._first_hour_above(excesses))
            if exists:
                settled = " settled" * (excesses is below and tank.settling_hours > 0)
                yield f"Tank of {tank}, {when}: its{settled} stock goes {worst:,.0f} m³ {fault}."
            else:
                fault = f"{worst:,.0f} m³ {fault_without_tank} at the same rate"
                yield f"{tank.node} has no tank for {tank.product}, {when}: {fault}."

    def _first_hour_above(self, excesses: list[float]) -> float:
        index = next(at for at, excess in enumerate(excesses) if excess > VOLUME_TOLERANCE)
        before, after = self.points[max(index - 1, 0)].hour, self.points[index].hour
        room = max(0.0, -excesses[max(index - 1, 0)])
        return before + (after - before) * room / (room + excesses[index])


def _unless_noise(volume: float) -> float:
    return volume if volume > _NOISE else 0.0


def history(system: System, tank: Tank, piped: Sequence[Flow]) -> History:
    """Follow a tank. An empty one loses demand and a full one cuts supply; pipes go on."""
    points = [now := Point(0.0, tank.initial, tank.initial_settled, 0.0, 0.0)]
    delayed = [Flow(a + tank.settling_hours, b + tank.settling_hours, rate) for a, b, rate in piped]
    markets = system.supply_flows.get(tank.key, ()), system.demand_flows.get(tank.key, ())
    for end, rates in stretches(system.hours, piped, delayed, tank.releases, *markets):
        net, earlier_net, release, supply, demand = rates
        available = min(net, 0.0) + max(earlier_net, 0.0) + release
        while now.hour < end:
            now = _next_point(tank, now, end, net, available, supply, demand)
            points.append(now)
    return History(system, tank, piped, points)


def _next_point(
    tank: Tank, now: Point, end: float, net: float, available: float, supply: float, demand: float
) -> Point:
    """Go on at constant rates until `end`, or until the tank runs empty or full."""
    stock, room = now.settled - tank.minimum, tank.capacity - now.level
    lost = min(max(demand - supply - available, 0.0), demand) if stock <= _TOUCHING else 0.0
    cut = min(max(supply + net - demand, 0.0), supply) if room <= _TOUCHING else 0.0
    trade = (supply - cut) - (demand - lost)
    hours = end - now.hour
    for distance, speed in ((stock, -available - trade), (room, net + trade)):
        if distance > _TOUCHING and speed * hours > distance:
            hours = distance / speed
            end = now.hour + hours
    return Point(
        end,
        now.level + (net + trade) * hours,
        now.settled + (available + trade) * hours,
        now.lost + lost * hours,
        now.cut + cut * hours,
    )


def stretches(hours: float, *groups: Sequence[Flow]) -> Iterator[tuple[float, list[float]]]:
    """Yield the end of each stretch in which no rate changes, and each group's total rate in it."""
    changes: dict[float, list[float]] = defaultdict(lambda: [0.0] * len(groups))
    for index, flows in enumerate(groups):
        for start, end, rate in flows:
            changes[max(start, 0.0)][index] += rate
            changes[max(end, 0.0)][index] -= rate
    rates = [0.0] * len(groups)
    for start, end in pairwise(sorted({0.0, hours, *(x for x in changes if x < hours)})):
        rates = [rate + change for rate, change in zip(rates, changes[start], strict=True)]
        yield end, rates
