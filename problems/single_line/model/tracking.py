"""Where batches are, and what depots can take from them (thesis 2.2.5 and 2.2.6)."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from problems.core.milp.formulation import Expression, Model
from problems.single_line.tables import Tables


def add_tracking(model: Model, tables: Tables) -> None:
    """Follow the volume and the head of each batch after each slot (2.24 to 2.27, 2.37)."""
    add, length = model.rules.add, tables.line.volume
    present = [
        (batch, slot) for slot in range(tables.slots) for batch in range(tables.old + slot + 1)
    ]
    taps = [
        (batch, depot, slot)
        for batch, slot in present
        for depot in range(tables.depots)
        if _can_meet(tables, batch, depot, slot)
    ]
    model.left = pyo.Var(present, bounds=(0, length))
    model.head = pyo.Var(present, bounds=(0, length))
    model.open = pyo.Var(taps, domain=pyo.Binary)
    model.taken = pyo.Var(taps, bounds=(0, None))
    for batch, slot in present:
        depots = [depot for depot in range(tables.depots) if (batch, depot, slot) in model.taken]
        taken = sum(model.taken[batch, depot, slot] for depot in depots)
        add(model.left[batch, slot] == _volume_before(model, tables, batch, slot) - taken)
        behind = model.head[batch + 1, slot] if batch < tables.old + slot else 0
        add(model.head[batch, slot] == behind + model.left[batch, slot])
        _add_reach(model, tables, batch, slot, depots)
    for slot in range(tables.slots):
        add(model.head[0, slot] == length)
    _add_products(model, tables)


def _can_meet(tables: Tables, batch: int, depot: int, slot: int) -> bool:
    """Rule out a depot that the batch has passed, or that the pump cannot have brought it to."""
    line, position = tables.line, tables.positions[depot]
    head, tail, since = 0.0, 0.0, 0
    if batch < tables.old:
        head, tail = tables.old_heads[batch], tables.old_heads[batch] - tables.old_volumes[batch]
    else:
        since = tables.period_of[batch - tables.old]
    hours = (tables.period_of[slot] - since + 1) * line.period_hours
    return bool(tail < position <= head + line.pump.max_rate * hours)


def _volume_before(model: Model, tables: Tables, batch: int, slot: int) -> Expression:
    if batch == tables.old + slot:
        return model.volume[slot]
    return model.left[batch, slot - 1] if slot else tables.old_volumes[batch]


def _add_reach(model: Model, tables: Tables, batch: int, slot: int, depots: Sequence[int]) -> None:
    """A depot takes only what passes it, and only the last takes an interface (2.28 to 2.39).

    As printed, 2.38 and 2.39 bind even when nothing is taken, so that no interface could ever
    leave the line before the last slot. Here they bind only for a depot that takes something.
    """
    add, line = model.rules.add, tables.line
    most = line.pump.max_rate * line.longest_run
    if batch < tables.old:
        interface = widest = tables.old_interfaces[batch]
        most = min(most, tables.old_volumes[batch])
    else:
        interface, widest = model.interface[batch - tables.old], tables.interface.max()
    if slot and (batch + 1, slot - 1) in model.head:
        tail = model.head[batch + 1, slot - 1]
    else:
        tail = tables.old_heads[batch + 1] if batch + 1 < tables.old else 0
    so_far = 0
    for depot in depots:
        position, is_open = tables.positions[depot], model.open[batch, depot, slot]
        so_far = so_far + model.taken[batch, depot, slot]
        add(model.taken[batch, depot, slot] <= most * is_open)
        if depot == tables.depots - 1:
            add(model.head[batch, slot] >= position * is_open)
            continue
        shut = 1 - is_open
        add(model.head[batch, slot] >= position * is_open + interface - widest * shut)
        add(so_far <= _volume_before(model, tables, batch, slot) - interface + widest * shut)
        if batch < tables.old + slot:
            add(so_far + tail <= position + (line.volume - position) * shut)


def _add_products(model: Model, tables: Tables) -> None:
    """Split what is taken from new batches by product (2.52 to 2.55)."""
    add, products = model.rules.add, range(tables.products)
    taps = [tap for tap in model.taken if tap[0] >= tables.old]
    model.taken_as = pyo.Var(taps, products, bounds=(0, None))
    for tap in taps:
        add(sum(model.taken_as[tap, each] for each in products) == model.taken[tap])
    for slot, each in np.ndindex(tables.slots, tables.products):
        parts = [model.taken_as[tap, each] for tap in taps if tap[0] == tables.old + slot]
        if parts:
            add(sum(parts) <= model.pumped[slot, each])


def delivered(model: Model, tables: Tables, product: int, depot: int, slot: int) -> Expression:
    return sum(
        model.taken[batch, depot, slot]
        if batch < tables.old
        else model.taken_as[batch, depot, slot, product]
        for batch in range(tables.old + slot + 1)
        if (batch, depot, slot) in model.taken
        and (batch >= tables.old or tables.old_products[batch] == product)
    )
