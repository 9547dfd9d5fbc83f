"""A first guess at each pipe's cycle: its direction, its order of products and its length."""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.table import NONE

_MOST_PERMUTED = 6
_SHORTEST_CYCLE, _LONGEST_CYCLE = 2 * 24.0, 14 * 24.0
# A pipe follows its feeder if a tank between them holds less than this share of a cycle's volume.
_TIGHT = 0.6
# In a cycle, a tank that is small for its demand turns over so many times.
_TURNOVERS = 1.05


def cycle_hours(arrays: SystemArrays) -> float:
    """Take the hours of demand that the depots' tanks hold; a third of them hold less."""
    hours = []
    for tank in arrays.tanks[arrays.tanks.exists > 0]:
        demand, start, at = 0.0, 0.0, tank.first_market
        while start < arrays.hours:
            market = arrays.markets[at]
            demand, start, at = demand + market.demand * (market.end - start), market.end, at + 1
        if demand > 0:
            hours.append((tank.capacity - tank.minimum) / demand * arrays.hours)
    usual = _TURNOVERS * float(np.quantile(hours, 1 / 3)) if hours else arrays.hours
    return min(max(usual, _SHORTEST_CYCLE), _LONGEST_CYCLE)


def lane_above(arrays: SystemArrays, lane: int) -> int:
    """Return a lane that brings all that `lane` carries, or NONE."""
    node, carried = arrays.inlet[lane], arrays.expected[lane]
    for other in arrays.lanes[arrays.first_lane[node] : arrays.first_lane[node + 1]] ^ 1:
        brings_all = (arrays.expected[other] + 1 >= 0.9 * carried).all()
        if other >> 1 < lane >> 1 and brings_all and carried.sum() > 1:
            return int(other)
    return NONE


def is_tight(arrays: SystemArrays, lane: int, hours: float) -> bool:
    """Tell whether a tank at a lane's inlet is too small to pump cycles of `hours` from."""
    tanks, volumes = (
        arrays.tanks[arrays.tank_at(lane, 0) :][: arrays.products],
        arrays.expected[lane],
    )
    is_small = tanks["capacity"] - tanks["minimum"] < _TIGHT * volumes * hours / arrays.hours
    return bool(is_small[volumes > 1].any())


def main_lane(arrays: SystemArrays, pipe: int) -> int:
    return 2 * pipe + int(arrays.expected[2 * pipe + 1].sum() > arrays.expected[2 * pipe].sum())


def shuttle(arrays: SystemArrays, lane: int) -> list[tuple[int, int, float]]:
    """Return the lanes, products and flushes of a cycle that serves both directions, if needed.

    Each end sends its products, and pushes them through with one that both ends can store.
    """
    lanes, best = (lane, lane ^ 1), list[tuple[int, int, float]]()
    if not all(product_cycle(arrays, each)[1] for each in lanes):
        return []
    for pusher in sorted(range(arrays.products), key=lambda x: x != arrays.fill_at(lane)):
        cycles = [product_cycle(arrays, each, pusher)[1] for each in lanes]
        if all(pusher in cycle for cycle in cycles):
            turns = []
            for each, cycle in zip(lanes, cycles, strict=True):
                at = cycle.index(pusher)
                turns += [(each, product, 0.0) for product in cycle[at + 1 :] + cycle[:at]]
                turns.append((each, pusher, float(arrays.pipes[lane >> 1].volume)))
            best = turns if not best or len(turns) < len(best) else best
    return best


def product_cycle(arrays: SystemArrays, lane: int, also: int = NONE) -> tuple[list[int], list[int]]:
    """Return the spacers after a lane's fill, and then a cheap cycle through its products.

    Where two may not meet, products that the inlet has in tanks go between them.
    """
    count = arrays.products
    stocked = np.array([arrays.has_tank(lane, product) for product in range(count)])
    wanted = [x for x in range(count) if stocked[x] and (arrays.expected[lane, x] > 1 or x == also)]
    if not wanted:
        return [], []
    prices = arrays.contacts.price.reshape(count, count) + 1.0
    prices += 10 * prices.max() * (arrays.expected[lane] <= 1)
    prices *= stocked * (arrays.contacts.forbidden.reshape(count, count) == 0)
    distance, before = floyd_warshall(prices, return_predecessors=True)
    first = arrays.fill_at(lane)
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
