"""The linear programme of a schedule's times, at its rates and with its events in their order.

Each column is a change from the schedule, so all zeros is feasible. The rows are built as arrays,
because the programme is built again for each round of a polish.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from problems.pipeline_system.check import simulate
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.levels import History
from problems.pipeline_system.lines import Line
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import HOUR_TOLERANCE, Flow, Run, Schedule

Terms = list[tuple[int, float]]
_FIXED = 0
"""The column that is always zero."""
_TRACE, _INSTANT = 0.001, 1e-5
# For each m³, so that a run keeps its volume unless a change gains something.
_RELUCTANCE = 0.01
_PIPED, _DELAYED, _RELEASED, _SUPPLY, _DEMAND = range(5)


class Moment(NamedTuple):
    hour: float
    column: int


class Event(NamedTuple):
    """A change in one of a tank's rates."""

    hour: float
    column: int
    kind: int
    change: float


class Timing:
    """`runs` holds each run with the columns of its start, its end and its volume.

    Events at one moment can be put in either order, and `turn` chooses which.
    """

    def __init__(self, system: System, schedule: Schedule, turn: int) -> None:
        self.system, self.side = system, 1 if turn % 2 else -1
        self.costs, self.lowest, self.highest = [0.0], [0.0], [0.0]
        self.rows: list[tuple[Terms, float, float]] = []
        self.runs: list[tuple[Run, int, int, int]] = []
        self._events: dict[TankKey, list[Event]] = defaultdict(list)
        simulation = simulate(system, schedule)
        for line in simulation.lines.values():
            self._add_line(line)
        for key, history in simulation.tanks.items():
            if key in system.tank_by_key:
                self._add_tank(history)
            else:
                for first, then in pairwise(sorted(self._events[key])):
                    self._order(first, then, is_tied=then.hour - first.hour < HOUR_TOLERANCE)

    def arrays(self) -> dict[str, Any]:
        terms, lowest, highest = zip(*self.rows, strict=True)
        rows = np.repeat(np.arange(len(terms)), [len(each) for each in terms])
        columns, entries = np.array([term for each in terms for term in each]).T
        matrix = csc_array((entries, (rows, columns.astype(int))), (len(terms), len(self.costs)))
        lists = {"costs": self.costs, "lowest": self.lowest, "highest": self.highest}
        lists |= {"row_lowest": list(lowest), "row_highest": list(highest)}
        return {name: np.array(values, float) for name, values in lists.items()} | {
            "offset": 0.0,
            "starts": matrix.indptr,
            "rows": matrix.indices,
            "entries": matrix.data,
            "integer": np.zeros(len(self.costs), np.int32),
        }

    def _column(self, cost: float = 0, lowest: float = -np.inf, highest: float = np.inf) -> int:
        self.costs.append(cost)
        self.lowest.append(min(lowest, 0))
        self.highest.append(max(highest, 0))
        return len(self.costs) - 1

    def _row(self, terms: Terms, lowest: float = 0, highest: float = 0) -> None:
        self.rows.append((terms, min(lowest, 0), max(highest, 0)))

    def _order(self, first: Moment | Event, then: Moment | Event, is_tied: bool = False) -> None:
        if first.column != then.column:
            limits = (0, 0) if is_tied else (first.hour - then.hour, np.inf)
            self._row([(then.column, 1), (first.column, -1)], *limits)

    def _add_line(self, line: Line) -> None:
        pipe, runs = line.pipe, [step.run for step in line.steps]
        was_running = pipe.last_run and pipe.last_run.running
        before = Moment(0 if was_running else -1, _FIXED)
        timed = []
        for run in runs:
            start, end = (Moment(hour, self._column()) for hour in (run.start, run.end))
            self._order(before, start, is_tied=run.start - before.hour <= HOUR_TOLERANCE)
            self._price(pipe, run, start, -1)
            self._price(pipe, run, end, 1)
            volume = self._column(pipe.pump_cost, -run.volume)
            self._row([(end.column, run.rate), (start.column, -run.rate), (volume, -1)])
            size = self._column(_RELUCTANCE, 0)
            for sign in (1, -1):
                self._row([(size, 1), (volume, sign)], 0, np.inf)
            self._flow((run.source, run.product), start, end, -run.rate)
            self.runs.append((run, start.column, end.column, volume))
            timed.append((run, start, end, volume))
            before = end
        for _, group in groupby(timed, key=lambda each: (each[0].source, each[0].product)):
            batch = list(group)
            spare = sum(run.volume for run, *_ in batch) - max(pipe.min_batch, 1)
            self._row([(volume, 1) for *_, volume in batch], -spare, np.inf)
        self._add_deliveries(pipe, timed)

    def _price(self, pipe: Pipe, run: Run, moment: Moment, sign: int) -> None:
        """Keep a run's start (`sign` -1) or end (1) where an hour of it has the same price."""
        hour, column, previous = *moment, self.system.previous
        first, last = max(0.0, hour - 24), min(self.system.hours, hour + 24)
        for window in pipe.closed:
            for start, end in window.spans(first, last):
                first, last = (end, last) if start + end < 2 * hour else (first, start)
                if start + end >= 2 * hour:
                    break
        prices = [
            Flow(*x, each.cost * run.rate) for each in pipe.tariffs for x in each.spans(first, last)
        ]
        if previous:
            if hour < previous.frozen_hours - _INSTANT:
                first = last = hour
            first = max(first, previous.frozen_hours)
            until = self.system.hours if previous.to_hour is None else previous.to_hour
            prices.append(Flow(0, until, previous.change_cost * run.rate))
            prices += [
                Flow(x.start, min(x.end, until), -2 * previous.change_cost * min(x.rate, run.rate))
                for x in previous.schedule
                if x[:3] == run[:3] and x.start < until
            ]
        edges = sorted([first, last, *(edge for price in prices for edge in price[:2])])
        below, above = bisect_left(edges, hour - _INSTANT), bisect_right(edges, hour + _INSTANT)
        first, last = max([first, *edges[:below]]), min([last, *edges[above:]])
        self.lowest[column], self.highest[column] = min(first - hour, 0), max(last - hour, 0)
        left, right = (
            sign * sum(price for start, end, price in prices if start <= probe < end)
            for probe in (hour - 2 * _INSTANT, hour + 2 * _INSTANT)
        )
        self.costs[column] += right if right < left and self.side > 0 else left
        if right > left:
            self._row([(self._column(right - left, 0), 1), (column, -1)], 0, np.inf)

    def _add_deliveries(self, pipe: Pipe, timed: list[tuple[Run, Moment, Moment, int]]) -> None:
        """An interface stands at the net volume pumped so far, less the mark that it was given."""
        products, marks, depth = [pipe.fill[0].product], [], 0.0
        for part, following in pairwise(pipe.fill):
            depth += part.volume
            if following.product != part.product:
                products.append(following.product)
                marks.append((-depth, _FIXED))
        pumped, column = 0.0, _FIXED
        for index, (run, start, end, volume) in enumerate(timed):
            sign = 1 if run.source == pipe.source else -1
            near, far = (0, -1) if sign > 0 else (-1, 0)
            if products[near] != run.product:
                products.insert(0 if sign > 0 else len(products), run.product)
                mark = pumped - pipe.volume * (sign < 0), column
                marks.insert(0 if sign > 0 else len(marks), mark)
            node, now = pipe.other_end(run.source), start
            turns = index + 1 < len(timed) and timed[index + 1][0].source != run.source
            reach = run.volume + _TRACE * (1 if turns else self.side)
            while marks:
                left = sign * (marks[far][0] - pumped) + pipe.volume * (sign > 0)
                terms: Terms = [(marks[far][1], sign), (column, -sign)]
                if left > reach:
                    self._row([*terms, (volume, -1)], run.volume - left, np.inf)
                    break
                leaves = Moment(min(run.start + max(left, 0) / run.rate, run.end), self._column())
                self._row([*terms, (start.column, run.rate), (leaves.column, -run.rate)])
                self._flow((node, products.pop(far)), now, leaves, run.rate)
                marks.pop(far)
                now = leaves
            self._flow((node, products[far]), now, end, run.rate)
            before, column, pumped = column, self._column(), pumped + sign * run.volume
            self._row([(before, 1), (volume, sign), (column, -1)])

    def _flow(self, key: TankKey, start: Moment, end: Moment, rate: float) -> None:
        is_tank = key in self.system.tank_by_key
        self._order(start, end, is_tied=not is_tank and end.hour - start.hour < _INSTANT)
        self._events[key] += [Event(*start, _PIPED, rate), Event(*end, _PIPED, -rate)]

    def _tank_events(self, history: History) -> list[Event]:
        system, tank = self.system, history.tank
        piped = self._events[tank.key]
        events = piped + [
            Event(hour + tank.settling_hours, column, _DELAYED, change)
            for hour, column, _, change in piped
        ]
        released = [
            Flow(x.from_hour, x.to_hour, x.volume / (x.to_hour - x.from_hour))
            for x in tank.unsettled
        ]
        markets = system.supply_flows.get(tank.key, ()), system.demand_flows.get(tank.key, ())
        for kind, flows in zip((_RELEASED, _SUPPLY, _DEMAND), (released, *markets), strict=True):
            for start, end, rate in flows:
                events += [Event(start, _FIXED, kind, rate), Event(end, _FIXED, kind, -rate)]
        events.append(Event(system.hours, _FIXED, _PIPED, 0))
        return sorted(
            events, key=lambda x: (round(x.hour, 5), self.side * bool(x.column), x.column)
        )

    def _add_tank(self, history: History) -> None:
        """Follow the level and the settled stock from one turning point to the next."""
        system, tank = self.system, history.tank
        prices, events = tank.prices(system.costs), self._tank_events(history)
        hours, *figures = np.array(history.points).T
        at = [event.hour for event in events]
        level, settled, lost, cut = (np.interp(at, hours, each).tolist() for each in figures)
        rates, slopes = [0.0] * 5, (0.0, 0.0)
        # What the level and the settled stock have gained, up to the event in hand.
        gains: tuple[Terms, Terms] = ([], [])
        was_empty = was_full = False
        for index, (event, then) in enumerate(pairwise([*events, events[len(events) - 1]])):
            is_last = event.column == _FIXED and event.kind == _PIPED
            rates[event.kind] += event.change
            self._order(event, then)
            if event.column == then.column and then.hour - event.hour < _INSTANT and not is_last:
                continue
            net, earlier, release, supply, demand = rates
            before = slopes
            slopes = (
                net + supply - demand,
                min(net, 0) + max(earlier, 0) + release + supply - demand,
            )
            has_peak = is_last or (before[0] > 1e-6 and slopes[0] <= 1e-6)
            has_trough = is_last or (before[1] < -1e-6 and slopes[1] >= -1e-6)
            if has_peak or was_full:
                room = tank.capacity - level[index]
                gain = self._column(0, 0 if was_full else -np.inf, 0 if was_full else room)
                self._row([*gains[0], (gain, -1)])
                gains[0][:] = [(gain, 1)]
            if has_trough or was_empty:
                stock = settled[index] - tank.minimum
                gain = self._column(0, 0 if was_empty else -stock, 0 if was_empty else np.inf)
                self._row([*gains[1], (gain, -1)])
                gains[1][:] = [(gain, 1)]
            if is_last:
                gap = self._column(prices.closing, -history.closing_gap)
                surplus = max(0.0, level[index] - tank.closing_target)
                self._row([*gains[0], (gap, 1)], -surplus, np.inf)
                break
            holding = tank.holding_cost * (system.hours - event.hour)
            self.costs[event.column] += holding * (before[0] - slopes[0])
            for terms, slope in zip(gains, slopes, strict=True):
                terms += [(then.column, slope), (event.column, -slope)]
            losses = lost[index + 1] - lost[index], cut[index + 1] - cut[index]
            was_empty, was_full = (volume > 1e-6 for volume in losses)
            for volume, price, sign in zip(
                losses, (prices.shortage, prices.curtailment), (1, -1), strict=True
            ):
                if volume > 1e-6:
                    change = self._column(price + sign * holding, -volume)
                    rate = demand if sign > 0 else supply
                    longer = [(then.column, rate), (event.column, -rate), (change, -1)]
                    self._row(longer, volume - rate * (then.hour - event.hour), np.inf)
                    for terms in gains:
                        terms.append((change, sign))
        for first, then in pairwise(events[index:]):
            self._order(first, then)
