"""What is pumped, and when (thesis 2.2.4)."""

from itertools import pairwise, product

import pyomo.environ as pyo

from problems.core.milp.formulation import Expression, Model
from problems.single_line.tables import Tables


def add_sequence(model: Model, tables: Tables) -> Expression:
    """Choose each slot's product, and return the cost of interfaces (2.9, 2.13 to 2.18).

    The last product pumped flows from slot to slot, which carries it over idle slots and is
    tighter than the pairwise inequalities.
    """
    slots, products, add = range(tables.slots), range(tables.products), model.rules.add
    pairs = [pair for pair in product(products, products) if tables.allowed[pair]]
    model.holds = pyo.Var(slots, products, domain=pyo.Binary)
    model.follows = pyo.Var(slots, pairs, bounds=(0, 1))
    model.stays = pyo.Var(slots, products, bounds=(0, 1))
    last: list[Expression] = [int(each == tables.old_products[-1]) for each in products]
    for slot in slots:
        for each in products:
            leaving = sum(model.follows[slot, pair] for pair in pairs if pair[0] == each)
            add(leaving + model.stays[slot, each] == last[each])
            add(
                sum(model.follows[slot, pair] for pair in pairs if pair[1] == each)
                == model.holds[slot, each]
            )
        last = [model.holds[slot, each] + model.stays[slot, each] for each in products]
        if slot % tables.per_period:
            add(used(model, slot) <= used(model, slot - 1))

    def by_slot(table: Expression) -> Expression:
        return pyo.Expression(
            slots,
            rule=lambda _, slot: sum(table[pair] * model.follows[slot, pair] for pair in pairs),
        )

    model.interface, model.changeover = by_slot(tables.interface), by_slot(tables.changeover)
    model.interface_cost = by_slot(tables.interface_cost)
    return sum(model.interface_cost.values())


def used(model: Model, slot: int) -> Expression:
    return sum(model.holds[slot, :])


def add_times(model: Model, tables: Tables) -> Expression:
    """Place each event in its period, and return the cost of peak hours (2.8, 2.19 to 2.23).

    A time is the sum of the hours that have gone by in each zone. One set of binaries then serves
    both the peaks and the given production (2.42 to 2.47).
    """
    add, lengths = model.rules.add, tables.edges[1:] - tables.edges[:-1]
    zones = [tables.zones_of(period) for period in tables.period_of.repeat(2).tolist()]
    cells = [(event, zone) for event, own in enumerate(zones) for zone in own]
    model.gone = pyo.Var(cells, bounds=lambda _, event, zone: (0, lengths[zone]))
    model.past = pyo.Var(
        [cell for cell in cells if cell[1] != zones[cell[0]][-1]], domain=pyo.Binary
    )
    model.time = pyo.Var(range(2 * tables.slots), bounds=(0, tables.line.horizon))
    cost = 0
    for event, own in enumerate(zones):
        add(
            model.time[event] == tables.edges[own[0]] + sum(model.gone[event, zone] for zone in own)
        )
        for zone, following in pairwise(own):
            add(model.gone[event, zone] >= lengths[zone] * model.past[event, zone])
            add(model.gone[event, following] <= lengths[following] * model.past[event, zone])
        for zone in own if event % (2 * tables.per_period) else ():
            hours, pumping = model.gone[event, zone] - model.gone[event - 1, zone], event % 2
            add(hours == 0 if pumping and tables.zone_closed[zone] else hours >= 0)
            cost += pumping * tables.zone_costs[zone] * hours
            if zone != own[-1]:
                add(model.past[event, zone] >= model.past[event - 1, zone])
    return cost


def add_volumes(model: Model, tables: Tables) -> None:
    """Tie volumes to times (2.10 to 2.12, 2.48 and 2.49)."""
    line, pump, add = tables.line, tables.line.pump, model.rules.add
    slots, products = range(tables.slots), range(tables.products)
    model.pumped = pyo.Var(slots, products, bounds=(0, None))
    model.volume = pyo.Expression(slots, rule=lambda _, slot: sum(model.pumped[slot, :]))
    for slot in slots:
        hours = model.time[2 * slot + 1] - model.time[2 * slot]
        add(hours >= pump.min_hours * used(model, slot))
        add(hours <= line.longest_run * used(model, slot))
        add(model.volume[slot] >= pump.min_rate * hours)
        add(model.volume[slot] <= pump.max_rate * hours)
        add(model.volume[slot] >= model.interface[slot])
        for each in products:
            add(
                model.pumped[slot, each]
                <= pump.max_rate * line.longest_run * model.holds[slot, each]
            )
            add(
                model.pumped[slot, each] >= pump.min_rate * pump.min_hours * model.holds[slot, each]
            )
        if tables.changeover.any():
            _add_changeover(model, tables, slot)


def _add_changeover(model: Model, tables: Tables, slot: int) -> None:
    """A period's first run may follow any earlier slot, as those between can be idle."""
    ready = model.time[2 * slot] - model.changeover[slot]
    if slot % tables.per_period:
        model.rules.add(ready >= model.time[2 * slot - 1])
        return
    if tables.line.pump.rested_hours is not None:
        model.rules.add(ready >= -tables.line.pump.rested_hours)
    for earlier in range(slot):
        waived = tables.changeover.max() * (1 - used(model, earlier))
        model.rules.add(ready >= model.time[2 * earlier + 1] - waived)
