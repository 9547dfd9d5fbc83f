"""How much of each product each pipe must carry in the long run, and in what order."""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array
from scipy.sparse.csgraph import floyd_warshall

from problems.pipeline_system.batches.arrays import Routing, SystemArrays
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import total_volume

_BUSIEST = 0.85
_MOST_PERMUTED = 6


def steady_routing(system: System) -> Routing:
    """Solve a flow problem that meets demand from supply, and from stock only where it must.

    Stock covers little in the long run, and a search cuts a batch more easily than it adds one.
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
        # A reversible pipe is mostly a spare one, and must be flushed at each turn.
        costs[column] = (pipe.pump_cost / unit + 0.01) * (1 + 2 * pipe.reversible) + pipe.reversible
    stock_price, room = 2 * costs.sum() / len(system.products), np.zeros(limits.shape[0])
    for key, at in row.items():
        tank, lack, stock = (
            system.tank_by_key.get(key),
            len(routes) + 2 * at,
            len(routes) + 2 * at + 1,
        )
        equal[at, lack] = equal[at, stock] = 1
        costs[lack], costs[stock] = 3 * stock_price, stock_price
        most[stock] = max(0.0, tank.initial - tank.closing_target) if tank else 0.0
        needs[at] = total_volume(system.demand_flows.get(key, ())) - total_volume(
            system.supply_flows.get(key, ())
        )
    limits[: len(places)], room[: len(places)] = -equal, -needs
    room[len(places) :] = [_BUSIEST * system.hours * pipe.max_rate for pipe in system.pipes]
    volumes = linprog(costs, limits, room, bounds=np.column_stack([0 * costs, most])).x
    return {(x.name, end, name): float(volumes[at]) for at, (x, end, name) in enumerate(routes)}


def product_cycle(arrays: SystemArrays, lane: int) -> tuple[list[int], list[int]]:
    """Return the spacers after a lane's fill, and then a cheap cycle through its products.

    Where two may not meet, products that the inlet has in tanks go between them.
    """
    count, data = arrays.products, arrays.pipes[lane >> 1]
    stocked = np.array([arrays.has_tank(lane, product) for product in range(count)])
    wanted = [x for x in range(count) if stocked[x] and arrays.expected[lane, x] > 1]
    if not wanted:
        return [], []
    prices = arrays.contacts.price.reshape(count, count) + 1.0
    prices += 10 * prices.max() * (arrays.expected[lane] <= 1)
    prices *= stocked * (arrays.contacts.forbidden.reshape(count, count) == 0)
    distance, before = floyd_warshall(prices, return_predecessors=True)
    first = int(arrays.fills[data.first_fill + (lane & 1) * (data.fills - 1)].product)
    wanted = [x for x in wanted if distance[first, x] < math.inf]

    def length(tour: Sequence[int]) -> float:
        return float(sum(distance[pair] for pair in pairwise([*tour, tour[0]])))

    def path(start: int, end: int) -> list[int]:
        """From `start` up to, but without, `end`."""
        previous = int(before[start, end])
        return [] if previous < 0 else [*path(start, previous), previous]

    if not wanted:
        return [], []
    tours = permutations(wanted[:_MOST_PERMUTED])
    tour = list(min(tours, key=lambda x: length(x) + 0.3 * distance[first, x[0]]))
    for product in wanted[_MOST_PERMUTED:]:
        tour = min(
            ([*tour[:at], product, *tour[at:]] for at in range(1, len(tour) + 1)), key=length
        )
    cycle = [x for pair in pairwise([*tour, tour[0]]) for x in path(*pair) or pair[:1]]
    return path(first, tour[0])[1:], cycle
