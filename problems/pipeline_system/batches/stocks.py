"""Where a tank runs empty or full under the pipes' traces."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Records, records
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.pump import DROP, INSTANT
from problems.pipeline_system.batches.table import NONE
from problems.pipeline_system.batches.traces import Traces

_EARLY_HOURS = 400.0


@dataclass(kw_only=True)
class Stocks:
    """A level is held within its limits, and the volume that this takes is the tank's trouble.

    Lost demand and cut supply account for some of it. The rest is the pipes' doing, and breaks a
    rule: `overdrawn` and `spilt`. `early` is the lost demand, counted less the later it is lost.
    Each tank has two rows of `troubles`: as it is, and as tried.
    """

    troubles: Records
    times: Floats
    changes: Floats
    """When the pipes' net rate changes, and by how much. Two lists take turns in merging."""
    merged: int = 0

    @classmethod
    def of(cls, arrays: SystemArrays, traces: Traces) -> Self:
        events = 2 * traces.flows.shape[1] * int(np.diff(arrays.first_lane).max()) + 1
        names = "holding early lost overdrawn cut spilt gap first_low last_low first_high last_high"
        return cls(
            troubles=records((len(arrays.tanks), 2), **dict.fromkeys(names.split(), float)),
            times=np.zeros((2, events)),
            changes=np.zeros((2, events)),
        )

    def follow(self, arrays: SystemArrays, traces: Traces, number: int) -> None:
        """Write the tried troubles of a tank."""
        count = self._gather(arrays, traces, number)
        tank, trouble, hours = arrays.tanks[number], self.troubles[number, 1], arrays.hours
        trouble.holding = trouble.lost = trouble.overdrawn = trouble.cut = trouble.spilt = 0.0
        trouble.early = 0.0
        trouble.first_low, trouble.first_high = hours, hours
        trouble.last_low, trouble.last_high = 0.0, 0.0
        times, changes, delay = (
            self.times[self.merged],
            self.changes[self.merged],
            tank.settling_hours,
        )
        level, settled, low, high = tank.initial, tank.initial_settled, tank.minimum, tank.capacity
        at, late, period = 0, 0 if delay > 0 else count, tank.first_market
        now = net = late_net = 0.0
        while now < hours:
            market = arrays.markets[period]
            change_at, settles_at = times[at], times[late] + delay
            until = min(change_at, settles_at, market.end)
            rise = net + market.supply - market.demand
            gain = (
                rise + market.release + (max(late_net, 0.0) - max(net, 0.0) if delay > 0 else 0.0)
            )
            level, settled = level + rise * (until - now), settled + gain * (until - now)
            if settled < low - DROP:
                lack, fall = low - settled, max(-gain, INSTANT)
                lost = lack * min(1.0, market.demand / fall)
                trouble.lost, trouble.overdrawn = (
                    trouble.lost + lost,
                    trouble.overdrawn + lack - lost,
                )
                trouble.holding += lack * (hours - until + min(until - now, lack / fall) / 2)
                trouble.early += lost * max(0.0, 1 - until / _EARLY_HOURS)
                trouble.first_low, trouble.last_low = min(trouble.first_low, until), until
                level, settled = level + lack, low
            if level > high + DROP:
                excess, rise = level - high, max(rise, INSTANT)
                cut = excess * min(1.0, market.supply / rise)
                trouble.cut, trouble.spilt = trouble.cut + cut, trouble.spilt + excess - cut
                trouble.holding -= excess * (hours - until + min(until - now, excess / rise) / 2)
                trouble.first_high, trouble.last_high = min(trouble.first_high, until), until
                level, settled = high, settled - excess
            now = until
            net += changes[at] if change_at <= now else 0.0
            late_net += changes[late] if settles_at <= now else 0.0
            at, late = at + (change_at <= now), late + (settles_at <= now)
            period += market.end <= now
        trouble.holding *= tank.holding_cost
        trouble.gap = max(0.0, tank.closing_target - level)
        trouble.overdrawn, trouble.spilt = exact(trouble.overdrawn), exact(trouble.spilt)

    def _gather(self, arrays: SystemArrays, traces: Traces, tank: int) -> int:
        """Merge the changes of rate of all pipes at a tank, and return how many there are."""
        node, product, count = tank // arrays.products, tank % arrays.products, 0
        self.merged, self.times[0, 0] = 0, math.inf
        for index in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
            lane = arrays.lanes[index]
            trace = traces.current[lane >> 1]
            at = traces.first_flow[trace, lane & 1, product]
            if at != NONE:
                count = self._merge(traces.flows[trace], at)
        return count

    def _merge(self, flows: Records, at: int) -> int:
        old_times, old_changes = self.times[self.merged], self.changes[self.merged]
        self.merged = 1 - self.merged
        times, changes = self.times[self.merged], self.changes[self.merged]
        old, count, ends, last = 0, 0, False, -1.0
        while True:
            time, change = math.inf, 0.0
            if at != NONE:
                flow = flows[at]
                time, change = (flow.end, -flow.rate) if ends else (flow.start, flow.rate)
            if old_times[old] < time:
                time, change, old = old_times[old], old_changes[old], old + 1
            elif at == NONE:
                times[count] = math.inf
                return count
            else:
                at, ends = flows[at].next if ends else at, not ends
            if time <= last + INSTANT:
                changes[count - 1] += change
            else:
                times[count], changes[count], last = time, change, time
                count += 1


def exact(violation: float) -> float:
    """Round a violation down to about a litre, so that noise is none, and sums have no error."""
    return math.floor(violation * 1024) / 1024 if violation > 0 else 0.0
