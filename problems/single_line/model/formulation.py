"""The whole model, and the translation of its variables."""

from collections.abc import Sequence
from random import Random

import numpy as np
import pyomo.environ as pyo

from problems.core.errors import InputError
from problems.core.milp.formulation import Expression, Parts
from problems.single_line.instance import Line
from problems.single_line.model.pumping import add_sequence, add_times, add_volumes
from problems.single_line.model.scope import model_scope
from problems.single_line.model.stocks import add_depots, add_refinery
from problems.single_line.model.tracking import add_tracking
from problems.single_line.plan import Plan
from problems.single_line.schedule import IDLE, Schedule, from_plan, production_spans, to_plan
from problems.single_line.tables import Tables

# Beyond this many deliveries by product, a model would only use up the memory.
_MOST_DELIVERIES = 500_000


class LineFormulation(Parts[Plan]):
    neighbourhoods = ("slots", "depots")

    def __init__(self, line: Line) -> None:
        tables = self.tables = Tables(line)
        if not fits_one_model(line):
            raise InputError(f"{line.name}: is too large for one model. Use `islands solve`.")
        self.scope = model_scope(line)
        model = self.model = pyo.ConcreteModel()
        model.rules = pyo.ConstraintList()
        cost = add_sequence(model, tables) + add_times(model, tables)
        add_volumes(model, tables)
        add_tracking(model, tables)
        cost += add_depots(model, tables) + add_refinery(model, tables)
        model.cost = pyo.Objective(expr=cost)

    def solution(self) -> Plan:
        tables, model = self.tables, self.model
        holds = _values(model.holds, tables.slots, tables.products)
        times = _values(model.time, 2 * tables.slots).reshape(-1, 2)
        runs = tables.products, tables.line.periods, tables.production_runs
        hours = np.zeros((*runs, 2 * tables.per_period + 1))
        first_steps = np.zeros(runs, np.int32)
        if tables.production_runs:
            hours = _values(model.making, *hours.shape)
            begun = _values(model.begun, *runs, 2 * tables.per_period)
            first_steps = (begun < 0.5).sum(axis=3)
        schedule = Schedule(
            products=np.where(holds.max(axis=1) > 0.5, holds.argmax(axis=1), IDLE),
            times=times,
            volumes=_values(model.pumped, tables.slots, tables.products).sum(axis=1),
            deliveries=_values(model.taken, tables.batches, tables.depots, tables.slots),
            production=production_spans(tables, times, first_steps, hours),
        )
        return to_plan(tables, schedule)

    def set_start(self, solution: Plan) -> None:
        tables, model = self.tables, self.model
        schedule = from_plan(tables, solution)
        times, slack = schedule.times.ravel(), tables.line.time_tolerance
        for (slot, product), variable in model.holds.items():
            variable.value = int(schedule.products[slot] == product)
        for (event, zone), variable in model.past.items():
            variable.value = int(times[event] > tables.edges[zone + 1] - slack / 100)
        for tap, variable in model.open.items():
            variable.value = int(schedule.deliveries[tap] > tables.line.volume_tolerance / 100)
        for run in model.produces if tables.production_runs else ():
            start, end = schedule.production[run]
            model.produces[run].value = int(end > start)
            for step, time in enumerate(times.reshape(tables.line.periods, -1)[run[1]]):
                model.begun[run, step].value = int(time > start - slack / 100)
                model.ended[run, step].value = int(time > end - slack / 100)

    def held(self, kind: str, solution: Plan, share: float, rng: Random) -> Sequence[Expression]:
        """Free a window of slots with their batches, or a stretch of depots. Times stay free."""
        tables, model = self.tables, self.model
        slots = _window(tables.slots, share, rng) if kind == "slots" else range(0)
        depots = _window(tables.depots, share, rng) if kind == "depots" else range(0)
        products = [variable for (slot, _), variable in model.holds.items() if slot not in slots]
        return products + [
            variable
            for (batch, depot, slot), variable in model.open.items()
            if not (slot in slots or batch - tables.old in slots or depot in depots)
        ]


def _window(count: int, share: float, rng: Random) -> range:
    size = min(count, 1 + round(share * count))
    first = rng.randrange(count - size + 1)
    return range(first, first + size)


def fits_one_model(line: Line) -> bool:
    slots = line.periods * line.runs_a_period
    return slots * (slots + 1) // 2 * len(line.depots) * len(line.refinery) <= _MOST_DELIVERIES


def _values(variables: Expression, *shape: int) -> np.ndarray:
    values = np.zeros(shape)
    for index, variable in variables.items():
        values[index] = variable.value or 0.0
    return values
