"""The line in the hybrid's LP. Each part lays out what is fixed, and fills in a pattern's share."""

from typing import NamedTuple

import numpy as np

from operators.arrays import Floats, Ints
from problems.single_line.hybrid.linear_program import LinearProgram
from problems.single_line.hybrid.pattern import Pattern, mixed_volumes, predecessors
from problems.single_line.schedule import IDLE
from problems.single_line.tables import Tables


class Pumping:
    """Times, volumes and peak hours (2.8 to 2.23)."""

    def __init__(self, lp: LinearProgram, tables: Tables) -> None:
        self.tables, pump, slots = tables, tables.line.pump, (tables.slots,)
        self.times, self.volumes = lp.columns((*slots, 2)), lp.columns(slots)
        self.breach = lp.columns((1,))
        self._lengths, self._pauses = lp.rows(slots), lp.rows((tables.slots - 1,), 0)
        self._changeovers = lp.rows(slots if tables.changeover.any() else (0,))
        self._closed = lp.rows((1,), highest=0)
        lp.put(self._lengths[:, None], self.times, [-1, 1])
        lp.put(self._pauses, self.times[1:, 0])
        lp.put(self._pauses, self.times[:-1, 1], -1)
        lp.put(self._closed, self.breach, -1 / pump.max_rate)
        for rate, rows in (
            (pump.min_rate, lp.rows(slots, lowest=0)),
            (pump.max_rate, lp.rows(slots, highest=0)),
        ):
            lp.put(rows, self.volumes)
            lp.put(rows[:, None], self.times, [rate, -rate])

    def fill(self, lp: LinearProgram, pattern: Pattern) -> None:
        tables, zones = self.tables, pattern.zones.reshape(-1, 2)
        real, pairs = (
            pattern.products != IDLE,
            (predecessors(tables, pattern.products), pattern.products),
        )
        lp.lowest[self.times], lp.highest[self.times] = (
            tables.edges[zones],
            tables.edges[zones + 1],
        )
        lp.row_lowest[self._lengths] = real * tables.line.pump.min_hours
        lp.row_highest[self._lengths] = real * tables.line.longest_run
        lp.lowest[self.volumes] = real * tables.interface[pairs]
        signs = np.outer(real, [-1, 1])
        slopes, constants = linear_in_zones(tables, tables.zone_costs, zones)
        lp.costs[self.times] = signs * slopes
        lp.offset += (signs * constants).sum() + tables.interface_cost[pairs] @ real
        slopes, constants = linear_in_zones(tables, tables.zone_closed, zones)
        lp.put(self._closed, self.times, signs * slopes)
        lp.shift(self._closed, (signs * constants).sum())
        if len(self._changeovers) and len(slots := np.flatnonzero(real)):
            rows = self._changeovers[slots]
            lp.put(rows, self.times[slots, 0])
            lp.put(rows[1:], self.times[slots[:-1], 1], -1)
            lp.row_lowest[rows] = tables.changeover[pairs][slots]
            lp.row_lowest[rows[0]] = tables.earliest(pattern.products[slots[0]])


def linear_in_zones(tables: Tables, rates: Floats, zones: Ints) -> tuple[Floats, Floats]:
    """Return the slope and the constant of what has accrued at `rates` by a time in each zone."""
    accrued = rates * np.diff(tables.edges)
    before = accrued.cumsum(axis=-1) - accrued
    return rates[..., zones], (before - rates * tables.edges[:-1])[..., zones]


class Cells(NamedTuple):
    """Each time that a batch is in front of a depot during a slot, in order by depot."""

    depots: Ints
    batches: Ints
    slots: Ints
    taken: Ints
    passed: Ints


class Stream:
    """What each depot takes, and what it lets pass (in place of 2.24 to 2.39).

    What comes to a depot is what the one before let pass, both by slot and by batch. As batches
    come in order, these sums fix where every batch is, and the LP needs no positions.
    """

    def __init__(self, lp: LinearProgram, tables: Tables, volumes: Ints) -> None:
        self.tables, shape = tables, (tables.depots, tables.batches + tables.slots)
        self._taken, self._passed = lp.columns(shape, highest=0), lp.columns(shape, highest=0)
        self._by_slot = lp.rows((tables.depots, tables.slots), 0, 0)
        self.by_batch = lp.rows(tables.contents.shape, highest=tables.contents)
        lp.put(self._by_slot[0], volumes, -1)
        lp.put(self.by_batch[0, tables.old :], volumes, -1)

    def fill(self, lp: LinearProgram, pattern: Pattern) -> Cells:
        tables, arrivals, slot_numbers = self.tables, pattern.arrivals, np.arange(self.tables.slots)
        departures = np.hstack([arrivals[:, 1:], np.full((tables.depots, 1), tables.slots)])
        real = np.concatenate([np.ones(tables.old, bool), pattern.products != IDLE])
        upstream = real & (np.arange(tables.batches) >= tables.fronts[:, None])
        there = (arrivals[..., None] <= slot_numbers) & (slot_numbers <= departures[..., None])
        there &= upstream[..., None] & real[tables.old :]
        depots, batches, slots = np.array(np.nonzero(there), np.int32)
        # Cells form a staircase, so that this sum numbers them and changes little with a move.
        taken, passed = self._taken[depots, batches + slots], self._passed[depots, batches + slots]
        lp.highest[taken] = np.inf
        for rows, index in ((self._by_slot, slots), (self.by_batch, batches)):
            lp.put(rows[depots, index], np.array([taken, passed]))
        inner = depots < tables.depots - 1
        lp.highest[passed[inner]] = np.inf
        for rows, index in ((self._by_slot, slots), (self.by_batch, batches)):
            lp.put(rows[depots[inner] + 1, index[inner]], passed[inner], -1)
        gone = departures < tables.slots
        lp.row_lowest[self.by_batch[gone]] = tables.contents[gone]
        first = np.diff(depots * tables.batches + batches, prepend=-1) != 0
        lp.lowest[passed] = first * mixed_volumes(tables, pattern.products)[depots, batches]
        return Cells(depots, batches, slots, taken, passed)
