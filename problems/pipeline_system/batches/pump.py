"""One pipe carrying out runs: its contents, its calendar and its costs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Ints, Records, records
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.table import NONE, BatchTable
from problems.pipeline_system.batches.traces import Traces
from problems.pipeline_system.schedule import HOUR_TOLERANCE, SHORT_HOURS

DROP = 1e-6
INSTANT = 1e-9


@dataclass(kw_only=True)
class Pump:
    """Writes a pipe's current trace.

    The cost includes what each flow adds to the holding cost of its tank if that never runs empty
    or full. All that a tank then adds is the cost of its troubles.
    """

    table: BatchTable
    traces: Traces
    line: Records
    """The contents are `line[head:tail + 1]`, from the `from` end."""
    last_flow: Ints
    head: int = 0
    tail: int = 0
    pipe: int = 0
    trace: int = 0
    stretch: int = 0
    side: int = 0
    now: float = 0.0
    stopped_at: float = 0.0
    batch_volume: float = 0.0

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        return cls(
            table=BatchTable.of(arrays),
            traces=Traces.of(arrays),
            line=records(2 * arrays.rows_a_pipe + 2, volume=float, row=np.int32, product=np.int32),
            last_flow=np.zeros((2, arrays.products), np.int32),
        )

    def begin(self, pipe: int) -> None:
        table, traces, arrays = self.table, self.traces, self.table.arrays
        data, trace = arrays.pipes[pipe], traces.current[pipe]
        self.pipe, self.trace, self.stretch, self.side = (
            pipe,
            trace,
            data.first_stretch,
            data.last_side,
        )
        self.now, self.stopped_at, self.batch_volume = 0.0, data.stopped_at, data.last_batch
        total = traces.totals[trace]
        total.cost, total.undersize, total.faults, total.short_runs = 0.0, 0.0, 0, 0
        total.runs, total.deliveries, total.placed, total.rows, total.leaders = 0, 0, 0, 0, 0
        for side in range(2):
            for product in range(arrays.products):
                traces.first_flow[trace, side, product] = self.last_flow[side, product] = NONE
        for index in range(table.used[pipe]):
            traces.forget(trace, index, arrays.hours)
        self.head = arrays.rows_a_pipe + 1
        self.tail = self.head + data.fills - 1
        for index in range(data.fills):
            fill, slug = arrays.fills[data.first_fill + index], self.line[self.head + index]
            slug.volume, slug.product = fill.volume, fill.product
            slug.row = table.first_row(pipe) + index
            batch = traces.batches[trace, index]
            batch.start, batch.end, batch.volume = 0.0, 0.0, fill.volume

    def inject(self, row: int, start: float, end: float, rate: float, volume: float) -> float:
        """Pump up to `volume` between two hours, and return what is left.

        An infinite volume passes on an arrival exactly. Any other waits out tariffs if its batch
        does, and stops before each pause at a round volume.
        """
        calendar, step = self.table.arrays.calendar, self.table.arrays.step
        is_free = volume < math.inf
        pauses = is_free and self.table.rows[row].pauses > 0
        start = max(start, self.now)
        while volume > DROP and start < end - INSTANT:
            while calendar[self.stretch].end <= start:
                self.stretch += 1
            at = self.stretch
            if calendar[at].closed or (pauses and calendar[at].price > 0):
                start = calendar[at].end
                continue
            done = start + volume / rate
            limit = min(end, done)
            while calendar[at].end < limit:
                if calendar[at + 1].closed or (pauses and calendar[at + 1].price > 0):
                    limit = calendar[at].end
                else:
                    at += 1
            stop = limit
            if is_free and limit < done - INSTANT:
                stop = start + math.floor(rate * (limit - start) / step + DROP) * step / rate
            if stop > start + INSTANT:
                self._run(row, start, stop, rate)
                volume -= rate * (stop - start)
            start = limit
        return volume

    def _run(self, row: int, start: float, end: float, rate: float) -> None:
        traces, arrays = self.traces, self.table.arrays
        total, data = traces.totals[self.trace], arrays.pipes[self.pipe]
        if total.runs == traces.most_runs or total.deliveries + len(self.line) // 2 >= (
            traces.flows.shape[1] - traces.most_runs
        ):
            total.faults, total.bad_batch = total.faults + 1, row
            return
        side, product = self.table.rows[row].side, self.table.rows[row].product
        volume = rate * (end - start)
        is_short = end - start < SHORT_HOURS
        self._meet(side, product)
        if side != self.side or start > self.stopped_at + HOUR_TOLERANCE:
            total.cost += data.start_cost
        total.cost += data.pump_cost * volume + rate * self._tariff(start, end)
        self.side, self.now, self.stopped_at = side, end, end
        self.batch_volume += volume
        batch = traces.batches[self.trace, row - self.table.first_row(self.pipe)]
        batch.start, batch.end, batch.volume = min(batch.start, start), end, batch.volume + volume
        self._note_flow(total.runs, start, end, -rate, product, side, row)
        total.runs, total.short_runs = total.runs + 1, total.short_runs + is_short
        self._push(row, start, end, rate)

    def _meet(self, side: int, product: int) -> None:
        """Price the contact with what stands at an end, and the batch that it may end."""
        arrays, total = self.table.arrays, self.traces.totals[self.trace]
        ahead = self.line[self.tail if side else self.head].product
        if side != self.side or ahead != product:
            lack = arrays.pipes[self.pipe].min_batch - self.batch_volume
            if lack > DROP:
                total.undersize += lack
                total.bad_batch = self.line[self.tail if self.side else self.head].row
            self.batch_volume = math.inf if ahead == product else 0.0
            contact = arrays.contacts[ahead * arrays.products + product]
            total.cost += contact.price
            if contact.forbidden:
                total.faults += 1
                total.bad_batch = self.line[self.tail if side else self.head].row

    def _tariff(self, start: float, end: float) -> float:
        calendar, at, cost = self.table.arrays.calendar, self.stretch, 0.0
        while start < end:
            until = min(end, calendar[at].end)
            cost += calendar[at].price * (until - start)
            start, at = until, at + 1
        return cost

    def _push(self, row: int, start: float, end: float, rate: float) -> None:
        traces, side, line = self.traces, self.side, self.line
        total, volume = traces.totals[self.trace], rate * (end - start)
        if line[self.tail if side else self.head].row != row:
            self.head, self.tail = self.head - 1 + side, self.tail + side
            slug = line[self.tail if side else self.head]
            slug.volume, slug.row, slug.product = 0.0, row, self.table.rows[row].product
        line[self.tail if side else self.head].volume += volume
        while volume > 0:
            slug = line[self.head if side else self.tail]
            part = volume if volume < slug.volume + DROP else slug.volume
            volume, slug.volume = volume - part, slug.volume - part
            until = start + part / rate if volume > 0 else end
            at = traces.most_runs + total.deliveries
            batch = traces.batches[self.trace, slug.row - self.table.first_row(self.pipe)]
            batch.first, batch.last = at if batch.last == NONE else batch.first, at
            self._note_flow(at, start, until, rate, slug.product, 1 - side, slug.row)
            total.deliveries += 1
            start = until
            if slug.volume < DROP:
                self.head, self.tail = self.head + side, self.tail - 1 + side

    def _note_flow(
        self, at: int, start: float, end: float, rate: float, product: int, side: int, row: int
    ) -> None:
        traces, arrays = self.traces, self.table.arrays
        flow = traces.flows[self.trace, at]
        flow.start, flow.end, flow.rate = start, end, rate
        flow.product, flow.side, flow.row, flow.next = product, side, row, NONE
        if self.last_flow[side, product] == NONE:
            traces.first_flow[self.trace, side, product] = at
        else:
            traces.flows[self.trace, self.last_flow[side, product]].next = at
        self.last_flow[side, product] = at
        holding = arrays.tanks[arrays.tank_at(2 * self.pipe + side, product)].holding_cost
        held = rate * (end - start) * (arrays.hours - (start + end) / 2)
        traces.totals[self.trace].cost += holding * held

    def price_changes(self) -> None:
        """Add the price of each m³ by which the runs differ from the previous schedule's."""
        arrays, total = self.table.arrays, self.traces.totals[self.trace]
        data, limit = arrays.pipes[self.pipe], min(arrays.change_hours, arrays.hours)
        first, end, volume = data.first_previous, data.first_previous + data.previous_runs, 0.0
        for at in range(first, end):
            old = arrays.previous[at]
            volume += old.rate * max(0.0, min(old.end, limit) - old.start)
        for index in range(total.runs):
            run = self.traces.flows[self.trace, index]
            volume -= run.rate * max(0.0, min(run.end, limit) - run.start)
            while first < end and arrays.previous[first].end <= run.start:
                first += 1
            at = first
            while at < end and arrays.previous[at].start < run.end:
                old, at = arrays.previous[at], at + 1
                if old.product == run.product and old.side == run.side:
                    shared = min(old.end, run.end, limit) - max(old.start, run.start)
                    volume -= 2 * min(old.rate, -run.rate) * max(0.0, shared)
        total.cost += arrays.change_cost * volume
