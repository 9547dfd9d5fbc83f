"""Lower bounds that need no solver."""

from collections import defaultdict

import numpy as np

from problems.network.instance import FILLER, Lane, Network


def cost_floor(network: Network) -> float:
    return holding_floor(network) + interface_floor(network)


def holding_floor(network: Network) -> float:
    """Let each node send its dearest stock away first, through all its lanes in every slot."""
    slots, count, total = np.arange(1, network.horizon + 1), len(network.products), 0.0
    for number, node in enumerate(network.nodes):
        gone = slots * sum(lane.source == node.name for lane in network.lanes)
        tanks = network.tanks[number * count : (number + 1) * count]
        for tank in sorted(tanks, key=lambda tank: -tank.holding_cost):
            sent = np.minimum(gone, max(0, tank.initial - tank.minimum))
            total += tank.holding_cost * float((tank.initial - sent).sum())
            gone = gone - sent
    return total


def interface_floor(network: Network) -> float:
    """Charge a batch for each product that must enter a node, or must leave one."""
    if network.flow != "continuous":
        return 0.0
    entering, leaving = defaultdict(list), defaultdict(list)
    for tank in network.tanks:
        low, high = tank.closing_range(network.last_slot)
        if max([low, *(level for _, level in tank.due)]) > tank.initial:
            entering[tank.node].append(tank.product)
        if high < tank.initial:
            leaving[tank.node].append(tank.product)
    contents = (FILLER, *network.products)
    entry = {
        then: min(network.interfaces.price(first, then) for first in contents if first != then)
        for then in contents
    }

    def least(products: list[str], lanes: list[Lane]) -> float:
        returns_to_filler = all(lane.pipe.length > 1 for lane in lanes)
        return sum(entry[product] for product in products) + entry[FILLER] * returns_to_filler

    total = 0.0
    for node, products in entering.items():
        total += least(products, [lane for lane in network.lanes if lane.target == node])
    for node, products in leaving.items():
        lanes = [lane for lane in network.lanes if lane.source == node]
        # No lane may be charged twice.
        if not any(lane.target in entering for lane in lanes):
            total += least(products, lanes)
    return total
