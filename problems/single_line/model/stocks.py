"""Production, and the tanks of the refinery and the depots (thesis 2.2.3, 2.2.7 to 2.2.9)."""

import numpy as np
import pyomo.environ as pyo

from problems.core.milp.formulation import Expression, Model
from problems.single_line.model.tracking import delivered
from problems.single_line.tables import Tables


def add_depots(model: Model, tables: Tables) -> Expression:
    """Return the cost of pumping to the depots and of holding there (2.40, 2.41, 2.56, 2.57)."""
    cells = list(np.ndindex(tables.products, tables.depots, tables.slots))
    model.level = pyo.Var(
        cells, bounds=lambda _, *cell: (tables.minimum[cell[:2]], tables.capacity[cell[:2]])
    )
    model.sold = pyo.Var(cells, bounds=(0, None))
    return sum(
        _add_depot_tank(model, tables, *tank) for tank in np.ndindex(tables.products, tables.depots)
    )


def _add_depot_tank(model: Model, tables: Tables, product: int, depot: int) -> Expression:
    add, hours, tank = model.rules.add, tables.line.period_hours, (product, depot)
    rate, backlog = tables.market_rates[depot], tables.backlog[depot]
    before, cost = tables.initial[tank], 0
    for period in range(tables.line.periods):
        slots, since = tables.slots_of(period), period * hours
        add(sum(model.sold[tank, slot] for slot in slots) == tables.demand[tank][period])
        for slot in slots:
            arrived, level = delivered(model, tables, product, depot, slot), model.level[tank, slot]
            end = model.time[2 * slot + 1]
            until = (period + 1) * hours if slot == slots[-1] else end
            add(level == before + arrived - model.sold[tank, slot])
            add(model.sold[tank, slot] <= rate * (until - since))
            if backlog and not isinstance(arrived, int):
                # The delivery may come at either end of the run, faster than the market draws.
                add(before + backlog * arrived <= tables.capacity[tank])
                add(level - backlog * arrived + rate * (until - end) >= tables.minimum[tank])
            cost += (
                tables.pump_cost[tank] * arrived + tables.holding[tank] * hours / len(slots) * level
            )
            before, since = level, until
    return cost


def add_refinery(model: Model, tables: Tables) -> Expression:
    """Return the cost of holding at the refinery (2.2, 2.50 and 2.51).

    Each period opens with the true closing stock of the one before, which the thesis's do not.
    """
    _add_planned_production(model, tables)
    hours, cost = tables.line.period_hours, 0
    model.stock = pyo.Var(
        range(tables.products),
        range(tables.line.periods),
        range(2 * tables.per_period + 1),
        bounds=lambda _, each, *__: (tables.refinery[each].minimum, tables.refinery[each].capacity),
    )
    for product, tank in enumerate(tables.refinery):
        before, surplus = tank.initial, tables.surplus[product]
        for period in range(tables.line.periods):
            made, levels = (
                _made(model, tables, product, period),
                list(model.stock[product, period, :]),
            )
            for step, level in enumerate(levels):
                sent = (
                    model.pumped[period * tables.per_period + step // 2, product] if step % 2 else 0
                )
                model.rules.add(level == before + made[step] - sent)
                if step % 2 and surplus:
                    # Production may start or stop within the run, and is faster than the pump.
                    model.rules.add(level - surplus * made[step] >= tank.minimum)
                    model.rules.add(before + surplus * made[step] <= tank.capacity)
                before = level
            samples = sum(levels[:-1:2]) + levels[-3] + made[-1]
            cost += tank.holding_cost * hours / (tables.per_period + 1) * samples
    return cost


def _made(model: Model, tables: Tables, product: int, period: int) -> list[Expression]:
    """Return what is made in each step of a period: up to each event, and then to the close."""
    if tables.production_runs:
        rate, runs = tables.planned_rates[product], range(tables.production_runs)
        steps = range(2 * tables.per_period + 1)
        return [
            rate * sum(model.making[product, period, run, step] for run in runs) for step in steps
        ]
    zones, rates = tables.zones_of(period), tables.zone_rates[:, product]
    events = range(2 * period * tables.per_period, 2 * (period + 1) * tables.per_period)
    by_then = [
        0,
        *(sum(rates[zone] * model.gone[event, zone] for zone in zones) for event in events),
    ]
    by_then.append(
        sum(rates[zone] * (tables.edges[zone + 1] - tables.edges[zone]) for zone in zones)
    )
    return [by_then[step + 1] - by_then[step] for step in range(len(by_then) - 1)]


def _add_planned_production(model: Model, tables: Tables) -> None:
    """Share each run's hours among the steps, and fill every step inside it (2.3 to 2.7, 3.1)."""
    if (planned := tables.line.planned_production) is None:
        return
    add, hours, steps = model.rules.add, tables.line.period_hours, 2 * tables.per_period + 1
    runs = list(np.ndindex(tables.products, tables.line.periods, tables.production_runs))
    model.making = pyo.Var(runs, range(steps), bounds=(0, hours))
    model.produces = pyo.Var(runs, domain=pyo.Binary)
    model.begun = pyo.Var(runs, range(steps - 1), domain=pyo.Binary)
    model.ended = pyo.Var(runs, range(steps - 1), domain=pyo.Binary)
    for run in runs:
        product, period, index = run
        events = [model.time[period * (steps - 1) + step] for step in range(steps - 1)]
        times = [period * hours, *events, (period + 1) * hours]
        begun, ended = ([0, *flags[(*run, slice(None))], 1] for flags in (model.begun, model.ended))
        total = sum(model.making[run, step] for step in range(steps))
        add(total >= planned.min_hours * model.produces[run])
        add(total <= hours * model.produces[run])
        for step in range(steps):
            length, own = times[step + 1] - times[step], model.making[run, step]
            add(
                sum(model.making[product, period, each, step] for each in range(index + 1))
                <= length
            )
            add(own <= hours * (begun[step + 1] - ended[step]))
            add(own >= length - hours * (1 - begun[step] + ended[step + 1]))
            add(begun[step] <= begun[step + 1])
            add(ended[step] <= ended[step + 1])
            if step:
                add(ended[step] <= begun[step])
                if index:
                    add(begun[step] <= model.ended[product, period, index - 1, step - 1])
