"""True tank levels over time, and the withdrawals that the markets can make (thesis 3.1.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from problems.single_line.flow import Transfer
from problems.single_line.instance import Depot, DepotTank, Line, Tank

REFINERY = "the refinery"
NO_TANK = DepotTank(capacity=0, initial=0)
"""Stands for a product that a depot does not keep."""


@dataclass
class Stock:
    """One tank, with all that flows into it and out of it."""

    place: str
    product: str
    tank: Tank
    inflows: Sequence[Transfer]
    outflows: list[Transfer] = field(default_factory=list)

    def received(self, time: float) -> float:
        return sum(flow.by(time) for flow in self.inflows)

    def level(self, time: float) -> float:
        sent = sum(flow.by(time) for flow in self.outflows)
        return self.tank.initial + self.received(time) - sent

    def curve(self, horizon: float) -> list[tuple[float, float]]:
        """Return the times and levels between which the level is a straight line."""
        times = _corners([*self.inflows, *self.outflows], 0.0, horizon)
        return [(time, self.level(time)) for time in times]

    def holding_cost(self, horizon: float) -> float:
        pieces = pairwise(self.curve(horizon))
        area = sum((end - start) * (first + last) / 2 for (start, first), (end, last) in pieces)
        return self.tank.holding_cost * area

    def breaches(self, line: Line) -> Iterator[str]:
        curve, tank = self.curve(line.horizon), self.tank
        name = f"{self.product} at {self.place}"
        time, level = max(curve, key=lambda point: point[1])
        if level > tank.capacity + line.volume_tolerance:
            yield f"{name} rises to {level:.7g} at {time:.6g} h; its capacity is {tank.capacity:g}."
        time, level = min(curve, key=lambda point: point[1])
        if level < tank.minimum - line.volume_tolerance:
            yield f"{name} falls to {level:.7g} at {time:.6g} h; its minimum is {tank.minimum:g}."


def _corners(flows: Sequence[Transfer], start: float, end: float) -> list[float]:
    times = {time for flow in flows for time in (flow.start, flow.end) if start < time < end}
    return sorted(times | {start, end})


def serve_market(line: Line, depot: Depot, stock: Stock) -> list[str]:
    """Add the withdrawals to a depot's stock, and return the demands that stay unmet.

    The market draws as early as it can, and waits for arrivals while the tank is at its minimum.
    That keeps the level lowest at every moment, so if it fails, every other way fails too.
    """
    unmet = []
    for period in range(line.periods if stock.product in depot.tanks else 0):
        due = depot.tanks[stock.product].demand_in(period)
        opening = period * line.period_hours
        for start, end in pairwise(_corners(stock.inflows, opening, opening + line.period_hours)):
            due -= _withdraw(stock, depot.market_rate, due, start, end)
        if due > line.volume_tolerance:
            unmet.append(
                f"The market at {depot.name} lacks {due:.6g} of {stock.product} "
                f"in period {period + 1}."
            )
    return unmet


def _withdraw(stock: Stock, market_rate: float, due: float, start: float, end: float) -> float:
    """Draw up to `due` while the inflow is steady: at full rate, and then as fast as it comes."""
    inflow = (stock.received(end) - stock.received(start)) / (end - start)
    spare = max(0.0, stock.level(start) - stock.tank.minimum)
    dry = end if inflow >= market_rate else min(end, start + spare / (market_rate - inflow))
    drawn = 0.0
    for rate, first, last in ((market_rate, start, dry), (inflow, dry, end)):
        volume = min(due - drawn, rate * (last - first))
        if volume > 0:
            flow = Transfer(stock.place, stock.product, volume, first, first + volume / rate)
            stock.outflows.append(flow._replace(end=min(flow.end, last)))
            drawn += volume
    return drawn


def joined(flows: Sequence[Transfer], line: Line) -> list[Transfer]:
    """Join one tank's flows where they go on at the same rate, and drop rounding error."""
    kept: list[Transfer] = []
    for flow in flows:
        if kept and flow.start - kept[-1].end <= line.time_tolerance:
            both = kept[-1]._replace(volume=kept[-1].volume + flow.volume, end=flow.end)
            if abs(both.by(flow.start) - kept[-1].volume) <= line.volume_tolerance:
                kept[-1] = both
                continue
        if flow.volume > line.volume_tolerance:
            kept.append(flow)
    return kept
