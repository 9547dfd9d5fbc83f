"""From a pipe's batches to its runs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Records, records
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.pump import DROP, Pump
from problems.pipeline_system.batches.table import NONE, SECONDS, THOUSAND
from problems.pipeline_system.schedule import HOUR_TOLERANCE, START_STEP_HOURS

# A follower that joins the batch before it starts at most so many hours before its parent arrives.
_EARLIEST_JOIN = 12.0


@dataclass(kw_only=True)
class Dispatcher:
    """Injects batches in the order in which they are due. One that finds the pipe busy waits.

    A follower at a node without a tank cannot wait, so it cuts short the batch before it.
    """

    pump: Pump
    queue: Records
    arrival: Records
    """The flows that deliver the parent of the follower in hand."""

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        pump = Pump.of(arrays)
        return cls(
            pump=pump,
            queue=records(arrays.rows_a_pipe, due=float, row=np.int32, is_urgent=np.int32),
            arrival=records(pump.traces.flows.shape[1], start=float, end=float, rate=float),
        )

    def dispatch(self, pipe: int) -> None:
        """Write a pipe's current trace, given those of the pipes before it."""
        pump, table, traces = self.pump, self.pump.table, self.pump.traces
        pump.begin(pipe)
        count, urgent, hours = self._line_up(pipe), 0, table.arrays.hours
        traces.totals[pump.trace].placed = count
        for place in range(count):
            while urgent < count and (urgent <= place or not self.queue[urgent].is_urgent):
                urgent += 1
            deadline = self.queue[urgent].due if urgent < count else hours
            row, due = self.queue[place].row, self.queue[place].due
            batch = table.rows[row]
            if batch.parent == NONE:
                rate = self._allowed(batch.rate / THOUSAND)
                pump.inject(row, 0.0 if batch.joins else due, deadline, rate, float(batch.volume))
            elif self.queue[place].is_urgent:
                self._pass_on(row)
            else:
                self._follow(row, deadline)
            result = traces.batches[pump.trace, row - table.first_row(pipe)]
            result.place, traces.order[pump.trace, place] = place, row
            if result.volume == 0:
                result.start = result.end = min(hours, max(pump.now, due))
        if table.arrays.change_cost > 0:
            pump.price_changes()

    def _line_up(self, pipe: int) -> int:
        """Fill the queue. A follower whose parent does not arrive is left out."""
        table, queue, count = self.pump.table, self.queue, 0
        total, first = self.pump.traces.totals[self.pump.trace], table.first_row(pipe)
        for row in range(first + table.arrays.pipes[pipe].fills, first + table.used[pipe]):
            batch = table.rows[row]
            if batch.volume <= 0:
                continue
            total.rows += 1
            if batch.parent == NONE:
                total.leaders += 1
                due = batch.start / SECONDS
            elif self._find_arrival(row, 1) > 0:
                due = self.arrival[0].start
            else:
                continue
            at, count = count, count + 1
            while at > 0 and queue[at - 1].due > due:
                queue[at] = queue[at - 1]
                at -= 1
            queue[at].due, queue[at].row = due, row
            queue[at].is_urgent = batch.parent != NONE and not table.draws_from_tank(row)
        return count

    def _find_arrival(self, row: int, most: int) -> int:
        """Fill `arrival` for a follower, and return the number of its flows."""
        table, traces, parent = self.pump.table, self.pump.traces, self.pump.table.rows[row].parent
        pipe, inlet = table.pipe_of(parent), table.arrays.inlet
        trace, count = traces.current[pipe], 0
        side = 1 if inlet[2 * pipe + 1] == inlet[2 * self.pump.pipe + table.rows[row].side] else 0
        delivered = traces.batches[trace, parent - table.first_row(pipe)]
        for at in range(delivered.first, delivered.last + 1):
            flow = traces.flows[trace, at]
            if flow.row == parent and flow.side == side:
                part, count = self.arrival[count], count + 1
                part.start, part.end, part.rate = flow.start, flow.end, flow.rate
                if count == most:
                    break
        return count

    def _allowed(self, rate: float) -> float:
        data = self.pump.table.arrays.pipes[self.pump.pipe]
        return float(min(max(rate, data.min_rate, DROP), data.max_rate))

    def _pass_on(self, row: int) -> None:
        """The followers of one arrival share it by their volumes, as far as their rates allow."""
        table, total, least, most = self.pump.table, 0.0, 0.0, 0.0
        inlet, batch = table.arrays.inlet, table.rows[row]
        for index in range(table.add_followers(batch.parent, 0)):
            other = table.found[index]
            if inlet[table.lane_of(other)] == inlet[table.lane_of(row)]:
                data = table.arrays.pipes[table.pipe_of(other)]
                total += table.rows[other].volume
                least += data.min_rate * (other != row)
                most += data.max_rate * (other != row)
        for index in range(self._find_arrival(row, NONE)):
            part = self.arrival[index]
            share = part.rate * (batch.volume / total)
            rate = self._allowed(min(max(share, part.rate - most), part.rate - least))
            self.pump.inject(row, part.start, part.end, rate, math.inf)

    def _follow(self, row: int, deadline: float) -> None:
        """Pump at one rate while the parent arrives, and stand still when that does.

        Times within the arrival are counted in its own hours of flow.
        """
        pump, batch, count = self.pump, self.pump.table.rows[row], self._find_arrival(row, NONE)
        due, hours, arrived, elapsed = self.arrival[0].start, 0.0, 0.0, 0.0
        for index in range(count):
            part = self.arrival[index]
            hours += part.end - part.start
            arrived += part.rate * (part.end - part.start)
            elapsed += max(0.0, min(pump.now, part.end) - part.start)
        elapsed += min(0.0, pump.now - due) + max(0.0, pump.now - self.arrival[count - 1].end)
        volume = self._due_volume(row, arrived)
        rate = self._allowed(volume * THOUSAND / max(hours * batch.stretch, DROP))
        wait = batch.lag / THOUSAND * (hours - volume / rate)
        if elapsed > wait or (batch.joins and elapsed > -_EARLIEST_JOIN):
            rate = self._allowed(volume / max(wait + volume / rate - elapsed, DROP))
            wait = elapsed
        start, end, wait = due + min(wait, 0.0), due, max(wait, 0.0)
        for index in range(count):
            part = self.arrival[index]
            if part.start > end + HOUR_TOLERANCE:
                skipped = min(wait, end - start)
                begin = self._round_start(start + skipped)
                volume = pump.inject(row, begin, min(end, deadline), rate, volume)
                start, wait = part.start, wait - skipped
            end = part.end
        pump.inject(row, self._round_start(start + wait), deadline, rate, volume)

    def _round_start(self, hour: float) -> float:
        """A pump that has stopped starts again at a round time."""
        if hour <= self.pump.now + HOUR_TOLERANCE:
            return self.pump.now
        return math.ceil(hour / START_STEP_HOURS - DROP) * START_STEP_HOURS

    def _due_volume(self, row: int, arrived: float) -> float:
        """If only a part of the parent arrives, the same part of the follower is pumped."""
        table, traces, batch = self.pump.table, self.pump.traces, self.pump.table.rows[row]
        pipe, step = table.pipe_of(batch.parent), table.arrays.step
        injected = traces.batches[traces.current[pipe], batch.parent - table.first_row(pipe)].volume
        whole = max(injected, table.rows[batch.parent].volume)
        if arrived > whole - 0.001:
            return float(batch.volume)
        return float(math.floor(batch.volume * arrived / whole / step + DROP) * step)
