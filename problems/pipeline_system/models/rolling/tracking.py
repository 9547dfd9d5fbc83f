"""Runs that follow a plan's volumes from event to event, and wait where they would break a rule."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from operators.arrays import Floats
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.models.rolling.pump import Pump
from problems.pipeline_system.models.rolling.rates import Limits, nearest_rates, net_rates
from problems.pipeline_system.models.rolling.slots import TRACE, Lane, Slot
from problems.pipeline_system.models.rolling.stocks import INSTANT, Stocks
from problems.pipeline_system.schedule import Run

_STEPS_A_PERIOD = 16
_TOUCHING = 0.01


class Tracking:
    def __init__(self, system: System, lanes: Sequence[Lane]) -> None:
        self.pumps, self._stocks = [Pump(system, lane) for lane in lanes], Stocks(system)
        self._pump_of = {slot: pump for pump in self.pumps for slot in pump.lane.stream}

    @property
    def runs(self) -> list[Run]:
        return [run for pump in self.pumps for run in pump.runs if run.volume > TRACE / 10]

    def follow(
        self, flows: Sequence[Floats], now: float, until: float
    ) -> tuple[list[Floats], Floats]:
        """Carry out a period, given each lane's m³ by slot for it and for each later one.

        Returns:
            What passed each lane's inlet and outlet, by slot, and each tank's lost demand less
            its cut supply.
        """
        for pump, volumes in zip(self.pumps, flows, strict=True):
            pump.aim(volumes, now, until)
        marks = sorted({until, *(hour for x in self.pumps for y in x.hours for hour in y[:2])})
        step, gains = (until - now) / _STEPS_A_PERIOD, self._stocks.gains
        rates, net, before = dict[Pump, float](), dict[TankKey, float](), None
        while now < until - INSTANT:
            wishes, margins = self._wishes(now), self._stocks.margins(step)
            limits = _limits(wishes, margins, net, step)
            if (situation := (wishes, [pump.places for pump in wishes], limits)) != before:
                rates, before = nearest_rates(wishes, limits), situation
                net = net_rates(rates)
            hours = [
                volume / rate
                for pump, rate in rates.items()
                for volume in (*pump.ahead, pump.behind)
                if volume >= TRACE
            ]
            hours += [margins[key][x > 0] / abs(x) for key, x in net.items() if abs(x) > TRACE]
            end = min(marks[bisect_right(marks, now + INSTANT)], now + min([step, *hours]))
            end = self._stocks.advance(end, net)
            for pump, rate in rates.items():
                pump.inject(now, end, rate)
            now = end
        moved = [np.array(list(each.values())) for pump in self.pumps for each in pump.moved]
        return moved, self._stocks.gains - gains

    def _is_done(self, pump: Pump, slot: Slot) -> bool:
        """A slot that passes another on takes what comes, until all of that has come."""
        if not slot.parent:
            return pump.owed[slot] < TRACE
        feeder = self._pump_of[slot.parent]
        return slot.parent not in feeder.held and slot.parent not in feeder.queue

    def _wishes(self, now: float) -> dict[Pump, float]:
        """Return the rate that each pump wishes, if it may run."""
        wishes, branches = {}, defaultdict(list)
        for pump in self.pumps:
            while pump.queue and self._is_done(pump, pump.queue[0]):
                pump.queue.popleft()
            pump.keep_rules()
            if not pump.queue or (wish := pump.wish(now)) is None:
                continue
            if not (parent := pump.queue[0].parent):
                wishes[pump] = wish
            elif self._pump_of[parent].leaving is parent:
                branches[parent].append((pump, wish))
        for parent, ready in branches.items():
            # A short batch would block a branch for good, so another takes its share.
            if len(ready) > 1 and (short := [x for x in ready if x[0].falls_short]):
                ready.remove(smallest := min(short, key=lambda x: x[0].ahead[0]))
                smallest[0].queue.popleft()
            # A branch that has had its share takes more only if the others cannot take the rest.
            others = sum(
                pump.pipe.max_rate
                for pump in self.pumps
                for slot in pump.queue
                if slot.parent is parent and pump.owed[slot] >= TRACE
            )
            is_needed = others < self._pump_of[parent].slowest
            wishes |= {x: wish for x, wish in ready if is_needed or x.ahead[0] >= TRACE}
        return wishes


def _limits(
    pumps: Iterable[Pump],
    margins: Mapping[TankKey, Sequence[float]],
    net: Mapping[TankKey, float],
    step: float,
) -> Limits:
    """Pipes stop at a tank's limit, and start again only once they can run for a while."""
    limits: dict[TankKey, list[float]] = {}
    for pump in pumps:
        for side, (key, volume) in enumerate(zip(pump.places, pump.ahead, strict=True)):
            if key not in margins:
                limits[key] = [0, 0]
                continue
            free = limits.setdefault(key, [-math.inf, math.inf])
            goes_on = net.get(key, 0) * (2 * side - 1) > TRACE
            need = 0 if goes_on else min(volume, pump.pipe.max_rate * step) / 2
            for each in (0, 1):
                if margins[key][each] < max(_TOUCHING, need * (each == side)):
                    free[each] = 0
    return limits
