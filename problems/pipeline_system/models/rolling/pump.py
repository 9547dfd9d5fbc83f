"""One pipe as it works through the slots of a plan."""

import math
from collections import deque
from itertools import takewhile

from operators.arrays import Floats
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.lines import Line
from problems.pipeline_system.models.periods import open_hours
from problems.pipeline_system.models.rolling.slots import TRACE, Lane, Slot
from problems.pipeline_system.models.rolling.stocks import INSTANT
from problems.pipeline_system.schedule import Flow, Run, total_volume

# A pipe runs faster than it must, because it may have to wait for another later in the period.
_HASTE = 1.5
_SLOWEST, _SHORT = 0.05, 0.1


class Pump:
    def __init__(self, system: System, lane: Lane) -> None:
        self.lane, self.pipe, self._rules = lane, lane.pipe, system.interfaces
        self.slowest = max(lane.pipe.min_rate, _SLOWEST * lane.pipe.max_rate)
        self.held = {slot: slot.volume or 0.0 for slot in lane.fill}
        """The contents, from the outlet."""
        self.runs: list[Run] = []
        line = Line.after(system, lane.pipe)
        self._last, self._batch = (line.inlet, lane.fill[-1].product), line.batch_volume
        self._number = -1
        """The slot that it injected last."""

    def aim(self, flows: Floats, start: float, end: float) -> None:
        """Begin a period, with the plan's m³ of each slot in this one and in each later one."""
        volumes = zip(self.lane.slots, flows.sum(1).tolist(), strict=True)
        self.owed: dict[Slot, float] = {slot: volume for slot, volume in volumes if volume > TRACE}
        self.queue, self.behind = deque(self.owed), float(flows[:, 0].sum())
        self.hours, self._wished = open_hours(self.pipe, start, end), 0.0
        self.moved = [dict.fromkeys(slots, 0.0) for slots in (self.lane.slots, self.lane.stream)]

    @property
    def leaving(self) -> Slot:
        return next(iter(self.held))

    @property
    def places(self) -> tuple[TankKey, TankKey]:
        """What it would now draw on, and what it would deliver to."""
        slot = self.queue[0]
        assert slot.inlet
        return (slot.inlet, slot.product), (self.pipe.other_end(slot.inlet), self.leaving.product)

    @property
    def ahead(self) -> tuple[float, float]:
        """The m³ until the slot changes at the inlet, and at the outlet."""
        is_alone = self.leaving is self.queue[0]
        return self.owed[self.queue[0]], math.inf if is_alone else self.held[self.leaving]

    @property
    def falls_short(self) -> bool:
        """Whether it is about to begin a batch that is planned below `min_batch`."""
        product = self.queue[0].product
        batch = takewhile(lambda slot: slot.product == product, self.queue)
        planned = sum(self.owed[slot] for slot in batch)
        return product != self._last[1] and planned < self.pipe.min_batch - _SHORT

    def keep_rules(self) -> None:
        """Where the plan does not, finish a short batch or put in a spacer, or else stop."""
        if not self.queue or self.places[0] == self._last:
            return
        lack, last = self.pipe.min_batch - self._batch, self._last[1]
        if lack <= _SHORT and not self._rules.forbids(last, self.queue[0].product):
            return
        slots = self.lane.slots[max(self._number, 0) : self.lane.slots.index(self.queue[0])]
        slots = [slot for slot in slots if not slot.parent and slot.volume is None]
        if lack > _SHORT:
            slots = [slot for slot in slots if (slot.inlet, slot.product) == self._last][:1]
        else:
            slots = [
                x for x in slots if x.product != last and not self._rules.forbids(last, x.product)
            ]
            lack = self.pipe.min_batch or self.pipe.max_rate
        if slots:
            self.queue.appendleft(slots[-1])
            self.owed[slots[-1]] = lack
        else:
            self.queue.clear()

    def wish(self, now: float) -> float | None:
        """Return a rate that meets the period's target, or None while the pipe is closed."""
        pipe, behind = self.pipe, self.behind
        left = [Flow(max(a, now), b, price) for a, b, price in self.hours if b > now + INSTANT]
        if not left or left[0].start > now + INSTANT:
            return None
        if behind < TRACE:
            return 0.0
        hours = sum(end - start for start, end, _ in left)
        free = sum(end - start for start, end, price in left if not price)
        tariffs = total_volume(left) * max(behind / hours, pipe.min_rate)
        if tariffs > pipe.start_cost and behind < pipe.max_rate * free:
            if left[0].rate:
                return 0.0
            hours = free
        # It keeps a rate that is fast enough, so that runs are long.
        if self._wished < min(behind / hours, pipe.max_rate):
            self._wished = min(max(_HASTE * behind / hours, self.slowest), pipe.max_rate)
        return self._wished

    def inject(self, start: float, end: float, rate: float) -> None:
        slot, leaving, volume = self.queue[0], self.leaving, rate * (end - start)
        if (source := self.places[0]) != self._last:
            self._batch = 0.0 if slot.product != self._last[1] else math.inf
        self._last, self._number = source, self.lane.slots.index(slot)
        self._batch += volume
        self.behind -= volume
        self.owed[slot] -= volume
        self.moved[0][slot] += volume
        self.moved[1][leaving] += volume
        self.held[slot] = self.held.get(slot, 0.0) + volume
        self.held[leaving] -= volume
        if self.held[leaving] < TRACE:
            del self.held[leaving]
        run = Run(self.pipe.name, *source, start, end, volume)
        for old in self.runs[-1:]:
            if (old[:3], old.end) == (run[:3], start) and abs(old.rate - rate) < 1e-6:
                run = run._replace(start=self.runs.pop().start, volume=old.volume + volume)
        if end > start:
            self.runs.append(run)
