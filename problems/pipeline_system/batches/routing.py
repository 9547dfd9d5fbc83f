"""How much of each product each pipe must carry in the long run."""

import math

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array

from problems.pipeline_system.batches.arrays import Routing
from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import total_volume

_BUSIEST = 0.85
_LONG_RUN_HOURS = 100


def steady_routing(system: System) -> Routing:
    """Solve a flow problem that meets demand from supply, and from stock only where it must.

    Stock covers little in the long run, and a search cuts a batch more easily than it adds one.
    Reversible pipes come last of all, and carry nothing that would not even fill them.
    """
    routes = [(x, end, name) for x in system.pipes for end in x.inlets for name in system.products]
    places = [(node, product) for node in system.nodes for product in system.products]
    row = {key: number for number, key in enumerate(places)}
    count, unit = len(routes) + 2 * len(places), max(x.pump_cost for x in system.pipes) or 1.0
    limits = dok_array((len(places) + len(system.pipes), count))
    equal = dok_array((len(places), count))
    costs, most, needs = np.zeros(count), np.full(count, math.inf), np.zeros(len(places))
    capacity_row = {pipe.name: len(places) + at for at, pipe in enumerate(system.pipes)}
    for column, (pipe, end, product) in enumerate(routes):
        equal[row[end, product], column], equal[row[pipe.other_end(end), product], column] = -1, 1
        limits[capacity_row[pipe.name], column] = 1
        costs[column] = pipe.pump_cost / unit + 0.01
    stock_price, room = 2 * costs.sum() / len(system.products), np.zeros(limits.shape[0])
    for column, (pipe, _, product) in enumerate(routes):
        costs[column] += pipe.reversible * stock_price * (1 + _flushing(system, pipe, product))
    lack_price = 3 * stock_price + costs.sum()
    for key, at in row.items():
        tank, lack, stock = (
            system.tank_by_key.get(key),
            len(routes) + 2 * at,
            len(routes) + 2 * at + 1,
        )
        equal[at, lack] = equal[at, stock] = 1
        costs[lack], costs[stock] = lack_price, stock_price
        most[stock] = max(0.0, tank.initial - tank.closing_target) if tank else 0.0
        needs[at] = total_volume(system.demand_flows.get(key, ())) - total_volume(
            system.supply_flows.get(key, ())
        )
    limits[: len(places)], room[: len(places)] = -equal, -needs
    room[len(places) :] = [_BUSIEST * system.hours * pipe.max_rate for pipe in system.pipes]
    volumes = linprog(costs, limits, room, bounds=np.column_stack([0 * costs, most])).x
    return {
        (pipe.name, end, name): float(volume) * (volume > pipe.reversible * pipe.volume)
        for (pipe, end, name), volume in zip(routes, volumes.tolist(), strict=False)
    }


def _flushing(system: System, pipe: Pipe, product: str) -> float:
    """A pipe is flushed at each turn, which comes more often between small tanks."""
    tanks = [system.tank_by_key.get((end, product)) for end in pipe.inlets]
    room = min(tank.capacity - tank.minimum if tank else 0.0 for tank in tanks)
    return 1 / (1 + room / (_LONG_RUN_HOURS * pipe.max_rate))
