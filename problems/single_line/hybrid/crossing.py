"""From an LP's optimum to a neighbouring pattern, across the limits that hold the optimum back.

The schedule lies on those limits, so it fits the new pattern too, give or take an interface.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from operators.arrays import Ints
from operators.rng import Rng
from problems.single_line.hybrid.pattern import Pattern, settle_arrivals, steps_at
from problems.single_line.hybrid.pattern_lp import PatternLP, PatternSolution
from problems.single_line.schedule import IDLE, step_edges

_LEAST_PRICE = 1e-9


def cross(
    program: PatternLP, solved: PatternSolution, rng: Rng, share: float, blind: bool = False
) -> Pattern:
    """Cross about that share of the limits which have a price, or of all that bind if `blind`."""
    least = -np.inf if blind else _LEAST_PRICE * program.breach_price
    pattern = replace(
        solved.pattern,
        zones=_cross_zones(program, solved, rng, share, least),
        arrivals=_cross_arrivals(program, solved, rng, share, least),
    )
    if program.tables.production_runs:
        pattern.steps = _cross_steps(program, solved, rng, share)
    return pattern


def _cross_zones(
    program: PatternLP, solved: PatternSolution, rng: Rng, share: float, least: float
) -> Ints:
    tables, columns = program.tables, program.pumping.times.ravel()
    times, prices = solved.optimum.values[columns], solved.optimum.reduced_costs[columns]
    zones, tolerance = solved.pattern.zones.copy(), tables.line.time_tolerance
    early, late = (
        times < tables.edges[zones] + tolerance,
        times > tables.edges[zones + 1] - tolerance,
    )
    targets = zones - early + late
    for event in np.flatnonzero((early | late) & (np.abs(prices) > least)):
        period = tables.period_of[event // 2]
        if targets[event] in tables.zones_of(period) and rng.chance(share):
            together = np.abs(times - times[event]) < tolerance
            zones[together & (tables.period_of.repeat(2) == period)] = targets[event]
    return zones


def _cross_arrivals(
    program: PatternLP, solved: PatternSolution, rng: Rng, share: float, least: float
) -> Ints:
    arrivals = solved.pattern.arrivals.copy()
    for depot, batch, slot in _shifts(program, solved, least):
        if rng.chance(share):
            row = arrivals[depot]
            row[:batch], row[batch:] = np.minimum(row[:batch], slot), np.maximum(row[batch:], slot)
            row[batch] = slot
    return settle_arrivals(program.tables, solved.pattern.products, arrivals)


def _shifts(
    program: PatternLP, solved: PatternSolution, least: float
) -> Iterator[tuple[int, int, int]]:
    """Yield each batch that reaches a depot just between two runs, with the other run."""
    tables, cells, costs = program.tables, solved.cells, solved.optimum.reduced_costs
    real = np.flatnonzero(solved.pattern.products != IDLE).tolist()
    later = dict(zip(real, [*real[1:], tables.slots], strict=False))
    earlier = {following: slot for slot, following in later.items()}
    bare = (solved.excess < tables.line.volume_tolerance).tolist()
    inner = cells.depots < tables.depots - 1
    priced = (np.where(inner, costs[cells.passed], costs[cells.taken]) > least).tolist()
    depots, batches, slots = cells.depots.tolist(), cells.batches.tolist(), cells.slots.tolist()
    for (depot, slot), group in groupby(range(len(bare)), lambda cell: (depots[cell], slots[cell])):
        staying, *arriving = group
        if arriving and bare[staying] and priced[staying] and slot in earlier:
            pulled = next((cell for cell in arriving if not bare[cell]), arriving[-1])
            yield depot, batches[pulled], earlier[slot]
        elif arriving and bare[arriving[-1]] and priced[arriving[-1]]:
            pushed = arriving[-1]
            while pushed > arriving[0] and bare[pushed - 1]:
                pushed -= 1
            yield depot, batches[pushed], later[slot]
        elif slot == real[-1]:
            front = batches[(arriving or [staying])[-1]]
            behind = [
                batch
                for batch in (*range(tables.old), *(tables.old + each for each in real))
                if batch > front
            ]
            price = solved.optimum.row_prices[program.stream.by_batch[depot, front]]
            if behind and abs(price) > _LEAST_PRICE * program.breach_price:
                yield depot, behind[0], slot


def _cross_steps(program: PatternLP, solved: PatternSolution, rng: Rng, share: float) -> Ints:
    """Move a start or an end of production that coincides with an event to its other side."""
    tables, schedule, steps = program.tables, program.schedule(solved), solved.pattern.steps
    edges, tolerance = step_edges(tables, schedule.times), tables.line.time_tolerance
    periods, moments = np.arange(tables.line.periods)[:, None, None], schedule.production.copy()
    early = moments < edges[periods, steps] + tolerance
    late = moments > edges[periods, steps + 1] - tolerance
    chosen = np.array([rng.chance(share) for _ in range(steps.size)]).reshape(steps.shape)
    moments += 2 * tolerance * np.where(early == late, [-1, 1], np.where(chosen == early, -1, 1))
    return steps_at(tables, schedule.times, moments)
