"""The tanks in the hybrid's LP. Each part lays out what is fixed, and fills in a pattern's share.

Tanks may run short or spill, at a price, so that a pattern which breaks their limits still has a
score that says by how much.
"""

import numpy as np

from operators.arrays import Ints
from problems.single_line.hybrid.flows import Cells, Pumping, linear_in_zones
from problems.single_line.hybrid.linear_program import LinearProgram
from problems.single_line.hybrid.pattern import Pattern
from problems.single_line.schedule import IDLE
from problems.single_line.tables import Tables


class Depots:
    """Levels and markets (2.40, 2.41, 2.56, 2.57). A withdrawal is what the level lacks."""

    def __init__(self, lp: LinearProgram, tables: Tables, times: Ints) -> None:
        self.tables, hours = tables, tables.line.period_hours
        shape, each = (tables.products, tables.depots, tables.slots), tables.per_period
        lowest, highest = tables.minimum[..., None], tables.capacity[..., None]
        levels = lp.columns(shape, lowest, highest, tables.holding[..., None] * hours / each)
        initial = lp.columns((*shape[:2], 1), tables.initial[..., None], tables.initial[..., None])
        before = np.concatenate([initial, levels[..., :-1]], axis=2)
        last = np.arange(tables.slots) % each == each - 1
        first, rates = np.roll(last, 1), tables.market_rates[:, None]
        demand = tables.demand[..., tables.period_of]
        self._sold = lp.rows(shape, np.where(last, demand, -np.inf), demand)
        lp.put(self._sold, before[..., tables.period_of * each])
        lp.put(self._sold, levels, -1)
        closes = (tables.period_of + 1) * hours
        self._drawn = lp.rows(shape, highest=rates * (last * closes - first * (closes - hours)))
        lp.put(self._drawn, before)
        lp.put(self._drawn, levels, -1)
        lp.put(self._drawn, times[:, 1], -rates * ~last)
        lp.put(self._drawn, np.roll(times[:, 1], 1), rates * ~first)
        self._backlogs = []
        if tables.backlog.any():
            crest = lp.rows(shape, highest=highest)
            trough = lp.rows(shape, highest=rates * last * closes - lowest)
            lp.put(crest, before)
            lp.put(trough, levels, -1)
            lp.put(trough, times[:, 1], rates * last)
            self._backlogs = [crest, trough]
        spills, shortages = lp.columns(shape), lp.columns((*shape[:2], tables.line.periods))
        self._receive(lp, tuple(np.indices(shape).reshape(3, -1)), spills.ravel(), -1)
        lp.put(self._sold[..., last], shortages)
        lp.put(self._drawn[..., last], shortages)
        self.breaches = np.concatenate([spills.ravel(), shortages.ravel()])

    def fill(self, lp: LinearProgram, pattern: Pattern, cells: Cells) -> None:
        products = np.concatenate([self.tables.old_products, pattern.products])[cells.batches]
        lp.costs[cells.taken] = self.tables.pump_cost[products, cells.depots]
        self._receive(lp, (products, cells.depots, cells.slots), cells.taken, 1)

    def _receive(
        self, lp: LinearProgram, where: tuple[Ints, ...], columns: Ints, sign: int
    ) -> None:
        (products, depots, slots), each = where, self.tables.per_period
        period = (slots - slots % each) + np.arange(each)[:, None]
        lp.put(self._sold[products, depots, period], columns, sign * (period >= slots))
        lp.put(self._drawn[where], columns, sign)
        for rows in self._backlogs:
            lp.put(rows[where], columns, sign * self.tables.backlog[depots])


class Refinery:
    """Production, and the stock after each step (2.2 to 2.7, 2.42 to 2.51)."""

    def __init__(self, lp: LinearProgram, tables: Tables, pumping: Pumping) -> None:
        self.tables, self._volumes, hours = tables, pumping.volumes, tables.line.period_hours
        self._events = pumping.times.reshape(tables.line.periods, -1)
        shape = tables.products, tables.line.periods, 2 * tables.per_period + 1
        lowest, highest, initial, holding = np.array(
            [
                (tank.minimum, tank.capacity, tank.initial, tank.holding_cost)
                for tank in tables.refinery
            ]
        ).T[..., None, None]
        weight = holding * hours / (tables.per_period + 1)
        levels, made = lp.columns(shape, lowest, highest), lp.columns(shape, -np.inf)
        lp.costs[levels[..., :-1:2]] = weight
        lp.costs[levels[..., -3:-2]] += weight
        lp.costs[made[..., -1:]] = weight
        self._balance = lp.rows(shape, 0, 0)
        chain, chained = self._balance.reshape(shape[0], -1), levels.reshape(shape[0], -1)
        lp.put(chain, chained, -1)
        lp.put(chain[:, 1:], chained[:, :-1])
        lp.shift(chain[:, 0], initial.ravel())
        lp.put(self._balance, made)
        breaches = lp.columns((2, *shape))
        lp.put(self._balance, breaches, np.array([1, -1]).reshape(2, 1, 1, 1))
        self.breaches = breaches.ravel()
        if tables.surplus.any():
            runs, surplus = made[..., 1::2], tables.surplus[:, None, None]
            trough, crest = lp.rows(runs.shape, lowest), lp.rows(runs.shape, highest=highest)
            lp.put(trough, levels[..., 1::2])
            lp.put(trough, runs, -surplus)
            lp.put(crest, levels[..., :-1:2])
            lp.put(crest, runs, surplus)
        self._output = lp.rows(shape, 0, 0)
        lp.put(self._output, made, -1)
        self.making = lp.columns((*shape[:2], tables.production_runs, shape[2]))
        if tables.production_runs:
            self._lay_out_planned(lp)

    def _lay_out_planned(self, lp: LinearProgram) -> None:
        tables, hours = self.tables, self.tables.line.period_hours
        lp.put(self._output[:, :, None], self.making, tables.planned_rates[:, None, None, None])
        self._spare = lp.rows(self._output.shape, highest=0)
        lp.put(self._spare[:, :, None], self.making)
        lp.put(self._spare[..., :-1], self._events, -1)
        lp.put(self._spare[..., 1:], self._events)
        openings = np.arange(tables.line.periods) * hours
        lp.shift(self._spare[..., 0], openings)
        lp.shift(self._spare[..., -1], -openings - hours)
        self._durations = lp.rows(self.making.shape[:3])
        lp.put(self._durations[..., None], self.making)

    def fill(self, lp: LinearProgram, pattern: Pattern) -> None:
        slots = np.flatnonzero(pattern.products != IDLE)
        periods, places = np.divmod(slots, self.tables.per_period)
        lp.put(
            self._balance[pattern.products[slots], periods, 2 * places + 1],
            self._volumes[slots],
            -1,
        )
        if self.tables.production_runs:
            self._fill_planned(lp, pattern)
        else:
            self._fill_given(lp, pattern)

    def _fill_planned(self, lp: LinearProgram, pattern: Pattern) -> None:
        steps, producing = np.arange(self.making.shape[3]), pattern.producing[..., None] > 0
        first, last = pattern.steps[..., :1], pattern.steps[..., 1:]
        lp.highest[self.making[~(producing & (first <= steps) & (steps <= last))]] = 0
        full = self._spare[(producing & (first < steps) & (steps < last)).any(axis=2)]
        lp.row_lowest[full] = lp.row_highest[full]
        lp.row_lowest[self._durations] = pattern.producing * self.tables.shortest_production

    def _fill_given(self, lp: LinearProgram, pattern: Pattern) -> None:
        tables, rates = self.tables, self.tables.zone_rates.T
        slopes, constants = linear_in_zones(
            tables, rates, pattern.zones.reshape(self._events.shape)
        )
        lp.put(self._output[..., :-1], self._events, slopes)
        lp.put(self._output[..., 1:], self._events, -slopes)
        by_edge = np.pad((rates * np.diff(tables.edges)).cumsum(axis=1), ((0, 0), (1, 0)))
        by_period = by_edge[:, tables.first_zones, None]
        lp.shift(self._output, np.diff(np.dstack([by_period[:, :-1], constants, by_period[:, 1:]])))
