"""Edits that keep a line of batches consistent, and the look-ups that moves share."""

import math
from dataclasses import dataclass

from operators.arrays import Ints, Records
from operators.rng import Rng
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.table import NONE, SECONDS, THOUSAND, BatchTable
from problems.pipeline_system.batches.traces import Traces
from problems.pipeline_system.schedule import START_STEP_HOURS

LOOSE, STOP = 0.6, 0.15
"""The chances that a change of volume passes through a tank, and that it ends at one."""
GAP = 8
"""The seconds between the starts of batches that join, which leaves room to put others between."""
_START_STEP = round(START_STEP_HOURS * SECONDS)
_MOST_STEPS = 40


@dataclass(kw_only=True)
class Editor:
    """Look-ups read the traces, and so describe the solution as it was before the move."""

    table: BatchTable
    traces: Traces
    troubles: Records
    levels: Ints
    """Those of the guidance, which tell how long each trouble has lasted."""
    pairs: Ints

    def _index(self, row: int) -> tuple[int, int]:
        pipe = self.table.pipe_of(row)
        return self.traces.current[pipe], row - self.table.first_row(pipe)

    def start(self, row: int) -> float:
        trace, index = self._index(row)
        return float(self.traces.batches[trace, index].start)

    def end(self, row: int) -> float:
        trace, index = self._index(row)
        return float(self.traces.batches[trace, index].end)

    def arrival(self, row: int) -> float:
        """Return when a batch begins to leave its pipe, or the horizon if it never does."""
        trace, index = self._index(row)
        batch = self.traces.batches[trace, index]
        if batch.last == NONE:
            return self.table.arrays.hours
        return float(self.traces.flows[trace, batch.first].start)

    def injected(self, row: int) -> float:
        trace, index = self._index(row)
        return float(self.traces.batches[trace, index].volume)

    def placed(self, pipe: int) -> int:
        return int(self.traces.totals[self.traces.current[pipe]].placed)

    def in_place(self, pipe: int, place: int) -> int:
        """Return the batch that a pipe injects in that place, or NONE."""
        if 0 <= place < self.placed(pipe):
            return int(self.traces.order[self.traces.current[pipe], place])
        return NONE

    def neighbour(self, row: int, steps: int) -> int:
        trace, index = self._index(row)
        place = self.traces.batches[trace, index].place
        return NONE if place == NONE else self.in_place(self.table.pipe_of(row), place + steps)

    def is_alike(self, row: int, other: int) -> bool:
        one, two = self.table.rows[row], self.table.rows[other]
        return bool(one.product == two.product and one.side == two.side)

    def next_alike(self, row: int, direction: int) -> int:
        other = self.neighbour(row, direction)
        while other != NONE and not self.is_alike(row, other):
            other = self.neighbour(other, direction)
        return other

    def injection_hour(self, pipe: int, hour: float, rng: Rng) -> float:
        """Return when a batch must enter a pipe to arrive at `hour`, with the runs as they are."""
        trace, data = self.traces.current[pipe], self.table.arrays.pipes[pipe]
        left = data.volume
        for at in range(self.traces.totals[trace].runs - 1, -1, -1):
            run = self.traces.flows[trace, at]
            end = min(hour, run.end)
            if run.start < hour:
                if -run.rate * (end - run.start) >= left:
                    return float(end + left / run.rate)
                left += run.rate * (end - run.start)
        return float(max(0.0, hour - data.volume / data.max_rate * (1 + rng.uniform())))

    def outlet(self, node: int, rng: Rng) -> int:
        """Draw a lane that leaves a node, or NONE."""
        arrays, chosen, count = self.table.arrays, NONE, 0
        for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
            if arrays.is_allowed(arrays.lanes[at]):
                count += 1
                chosen = arrays.lanes[at] if rng.below(count) == 0 else chosen
        return int(chosen)

    def feeder(self, node: int, product: int, besides: int, rng: Rng) -> int:
        """Draw a lane into a node, most likely one that carries the product; or NONE."""
        arrays, chosen, total = self.table.arrays, NONE, 0.0
        for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
            lane = arrays.lanes[at] ^ 1
            if lane >> 1 != besides and arrays.is_allowed(lane):
                trace = self.traces.current[lane >> 1]
                carries = self.traces.first_flow[trace, 1 - (lane & 1), product] != NONE
                weight = arrays.pipes[lane >> 1].max_rate * (20.0 if carries else 2.0)
                weight += arrays.expected[lane, product]
                total += weight
                chosen = lane if rng.uniform() * total < weight else chosen
        return int(chosen)

    def passing(self, lane: int, product: int, hour: float, sign: int, lateness: float) -> int:
        """Return the batch that enters (-1) or leaves (1) a lane nearest to an hour, or NONE.

        An hour's distance counts `lateness` times for a batch that comes after it.
        """
        if lane == NONE:
            return NONE
        trace, best, least = self.traces.current[lane >> 1], NONE, math.inf
        at = self.traces.first_flow[trace, (lane & 1) ^ (sign > 0), product]
        while at != NONE:
            flow = self.traces.flows[trace, at]
            distance = max((flow.start - hour) * lateness, hour - flow.end)
            if flow.rate * sign > 0 and distance < least and self.table.rows[flow.row].volume > 0:
                best, least = flow.row, distance
            at = flow.next
        return int(best)

    def last_passing(self, lane: int, product: int, hour: float, sign: int) -> int:
        return self.passing(lane, product, hour, sign, 100.0)

    def add(self, lane: int, product: int, parent: int, volume: int) -> int:
        row = self.table.add(lane, product, parent, volume)
        trace, index = self._index(row)
        if self.table.saved[row].volume <= 0:
            self.traces.forget(trace, index, self.table.arrays.hours)
        return row

    def add_copy(self, row: int, parent: int) -> int:
        """Return a new batch like `row`, for `pour` to fill."""
        copy = self.add(self.table.lane_of(row), 0, parent, 1)
        self.table.rows[copy] = self.table.rows[row]
        self.table.rows[copy].parent, self.table.rows[copy].volume = parent, 1
        return copy

    def least_batch(self, lane: int) -> int:
        arrays = self.table.arrays
        return arrays.rounded_up(arrays.pipes[lane >> 1].min_batch)

    def round_rate(self, pipe: int, rate: float) -> float:
        """Return a round rate within a pipe's limits."""
        data = self.table.arrays.pipes[pipe]
        step = 10.0 if data.max_rate >= 100 else 1.0
        rate = max(step * math.floor(rate / step + 0.5), step, data.min_rate)
        return float(min(rate, data.max_rate))

    def set_rate(self, row: int, rate: float) -> None:
        rate = self.round_rate(self.table.pipe_of(row), rate)
        self.table.edit(row)
        self.table.rows[row].rate = int(THOUSAND * rate + 0.5)

    def set_start(self, row: int, hour: float) -> None:
        """Let a batch start on its own, at a tenth of an hour."""
        hour = min(max(hour, 0.0), self.table.arrays.hours)
        self.table.edit(row)
        self.table.rows[row].start = _START_STEP * int(hour * SECONDS / _START_STEP + 0.5)
        self.table.rows[row].joins = 0

    def note_starts(self, pipe: int) -> None:
        """Give the batches that join or wait the starts that they really have."""
        table, last = self.table, -GAP
        for place in range(self.placed(pipe)):
            row = self.in_place(pipe, place)
            batch = table.rows[row]
            if batch.parent == NONE and batch.volume > 0 and not table.is_saved[row]:
                last = max(int(self.start(row) * SECONDS + 0.001), last + GAP)
                if batch.start != last and (batch.joins or batch.start < last):
                    table.edit(row)
                    batch.start = last

    def resize(self, row: int, change: int, loose: bool, stop: float, rng: Rng) -> None:
        """Change a batch's volume, and that of the batches that bring it."""
        self.resize_above(row, self.resize_alone(row, change), loose, stop, rng)

    def resize_alone(self, row: int, change: int) -> int:
        """Return the change that was made."""
        table, volume = self.table, self.table.rows[row].volume
        if volume <= 0 or table.is_fill(row):
            return 0
        if volume + change <= 0:
            table.remove(row)
            return -int(volume)
        table.edit(row)
        table.rows[row].volume = min(volume + change, 10**9)
        return change

    def resize_above(self, row: int, change: int, loose: bool, stop: float, rng: Rng) -> None:
        """Pass a change upstream: to parents, and if `loose` to what fills a leader's tank."""
        table = self.table
        for _ in range(_MOST_STEPS):
            if change == 0 or (table.draws_from_tank(row) and rng.chance(stop)):
                return
            above, product, pipe = (
                table.rows[row].parent,
                table.rows[row].product,
                table.pipe_of(row),
            )
            if above == NONE and loose:
                lane = self.feeder(table.arrays.inlet[table.lane_of(row)], product, pipe, rng)
                loose = lane >> 1 < pipe
                above = self.last_passing(lane, product, self.start(row) + 12, 1)
            if above == NONE:
                return
            row, change = above, self.resize_alone(above, change)

    def pour(self, row: int, target: int, share: float) -> None:
        """Move a share of a batch into another, and likewise for all that follow it."""
        table, pairs, done, count = self.table, self.pairs, 0, 1
        pairs[0, 0], pairs[0, 1] = row, target
        while done < count and not table.failed:
            row, target, done = pairs[done, 0], pairs[done, 1], done + 1
            source, sink = table.rows[row], table.rows[target]
            volume = min(source.volume, table.arrays.rounded(source.volume * share))
            volume = source.volume if share >= 1 else volume
            table.edit(row)
            table.edit(target)
            source.volume -= volume
            sink.volume = min(volume + (0 if sink.volume == 1 else sink.volume), 10**9)
            for index in range(table.add_followers(row, 0)):
                follower = table.found[index]
                other = table.follower(target, table.lane_of(follower))
                if other == NONE and share >= 1:
                    table.edit(follower)
                    table.rows[follower].parent = target
                else:
                    other = self.add_copy(follower, target) if other == NONE else other
                    pairs[count, 0], pairs[count, 1], count = follower, other, count + 1
        for index in range(0 if table.failed else count):
            for side in range(2):
                if table.rows[pairs[index, side]].volume <= 0:
                    table.remove(pairs[index, side])


def sign(rng: Rng) -> int:
    return 2 * rng.below(2) - 1


def spread(rng: Rng, low: float, high: float) -> float:
    """Draw a size between two, evenly on a logarithmic scale."""
    return low * math.exp(rng.uniform() * math.log(max(high, low) / low))


def volume_change(arrays: SystemArrays, volume: int, rng: Rng) -> int:
    return arrays.rounded(spread(rng, arrays.step, max(0.7 * volume, 5.0 * arrays.step)))
