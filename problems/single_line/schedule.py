"""A solution of either model as arrays, and its translation to and from a plan."""

from dataclasses import dataclass

import numpy as np

from operators.arrays import Floats, Ints
from problems.single_line.plan import Delivery, Plan, ProductionRun, Reading, Run
from problems.single_line.tables import Tables

IDLE = -1
_NEGLIGIBLE = 1e-4


@dataclass
class Schedule:
    products: Ints
    """By slot, or IDLE. A period's idle slots are its last."""
    times: Floats
    """By slot: its start and its end."""
    volumes: Floats
    deliveries: Floats
    """By batch, depot and slot."""
    production: Floats
    """By product, period and production run: its start and its end."""


def to_plan(tables: Tables, schedule: Schedule) -> Plan:
    line = tables.line
    names = [line.products[each] for each in (*tables.old_products, *schedule.products)]
    real = np.concatenate([np.ones(tables.old, bool), schedule.products != IDLE])
    numbers = np.cumsum(real).tolist()
    runs, readings = [], []
    for slot, (start, end) in enumerate(np.maximum(schedule.times, 0).tolist()):
        period, batch = int(tables.period_of[slot]), tables.old + slot
        if not real[batch]:
            readings.append(Reading(period, end))
            continue
        taken = schedule.deliveries[:, :, slot] * real[:, None]
        deliveries = tuple(
            Delivery(
                numbers[source], names[source], line.depots[depot].name, float(taken[source, depot])
            )
            for depot, source in np.argwhere(
                taken.transpose() > _NEGLIGIBLE * line.volume_tolerance
            )
        )
        volume = float(schedule.volumes[slot])
        runs.append(Run(period, numbers[batch], names[batch], volume, start, end, deliveries))
    production = []
    for product, period, index in np.ndindex(*schedule.production.shape[:3]):
        start, end = np.maximum(schedule.production[product, period, index], 0).tolist()
        volume = float(tables.planned_rates[product]) * (end - start)
        if (
            volume > _NEGLIGIBLE * line.volume_tolerance
            and end - start > _NEGLIGIBLE * line.time_tolerance
        ):
            production.append(ProductionRun(period, line.products[product], volume, start, end))
    return Plan(runs, readings, production)


def from_plan(tables: Tables, plan: Plan) -> Schedule:
    """Leave out whatever the line has no name or no slot for."""
    line, names = tables.line, tables.line.products
    closes = (tables.period_of + 1) * line.period_hours
    schedule = Schedule(
        products=np.full(tables.slots, IDLE, np.int32),
        times=np.repeat(closes, 2).reshape(-1, 2),
        volumes=np.zeros(tables.slots),
        deliveries=np.zeros((tables.batches, tables.depots, tables.slots)),
        production=np.zeros((tables.products, line.periods, tables.production_runs, 2)),
    )
    batches = {number + 1: number for number in range(tables.old)}
    depots = {depot.name: index for index, depot in enumerate(line.depots)}
    for period in range(line.periods):
        runs = [run for run in plan.runs if run.period == period and run.product in names]
        slots = tables.slots_of(period)
        for slot, run in zip(slots, runs, strict=False):
            batches[run.batch] = tables.old + slot
            schedule.products[slot], schedule.volumes[slot] = names.index(run.product), run.volume
            schedule.times[slot] = run.start, run.end
            for batch, _, depot, volume in run.deliveries:
                if batch in batches and depot in depots:
                    schedule.deliveries[batches[batch], depots[depot], slot] += volume
        readings = sorted(time for its, time in plan.readings if its == period)
        for slot, time in zip(slots[len(runs) :], readings, strict=False):
            schedule.times[slot] = time
        schedule.production[:, period] = (period + 1) * line.period_hours
        for product, name in enumerate(names):
            own = [
                each for each in plan.production if (each.period, each.product) == (period, name)
            ]
            for index, span in enumerate(
                sorted((each.start, each.end) for each in own)[: tables.production_runs]
            ):
                schedule.production[product, period, index] = span
    return schedule


def step_edges(tables: Tables, times: Floats) -> Floats:
    """Return, by period, its opening, its events and its close. Steps lie between these."""
    openings = np.arange(tables.line.periods)[:, None] * tables.line.period_hours
    events = times.reshape(tables.line.periods, -1)
    return np.hstack([openings, events, openings + tables.line.period_hours])


def production_spans(tables: Tables, times: Floats, first_steps: Ints, hours: Floats) -> Floats:
    """Turn each production run's hours by step into its start and its end.

    Runs are put as late as their first steps allow, since stock costs least that way.
    """
    edges, spans = step_edges(tables, times), np.zeros((*first_steps.shape, 2))
    for run in np.ndindex(*first_steps.shape):
        product, period, index = run
        step = first_steps[run]
        start = edges[period, step + 1] - hours[product, period, index:, step].sum()
        spans[run] = start, start + hours[run].sum()
    return spans
