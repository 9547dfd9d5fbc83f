"""The transportation problem under a plan: how much of each product goes from where to where."""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from operators.arrays import Counts, Floats
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.nodes import Tank


class Order(NamedTuple):
    """Packages to move. Products and nodes are numbered from 0."""

    product: int
    source: int
    target: int
    packages: int


class Transport(NamedTuple):
    """The cheapest orders, and the tanks that no orders can satisfy, with the packages missed."""

    orders: list[Order]
    unmet: list[tuple[Tank, int]]


def solve_transport(network: Network, graph: Graph) -> Transport:
    """Meet every closing level and due date by the shortest routes, as if pipes were never busy."""
    transport = Transport([], [])
    for product in range(len(network.products)):
        tanks = network.tanks[product :: len(network.products)]
        pairs = _pairs(tanks, graph.travel, network.last_slot)
        rules = list(_rules(tanks, pairs, graph.travel, network.last_slot))
        amounts, missed = _solve(graph.travel[pairs[:, 0], pairs[:, 1]], rules)
        transport.orders.extend(
            Order(product, int(pairs[index, 0]), int(pairs[index, 1]), int(amounts[index]))
            for index in np.flatnonzero(amounts)
        )
        transport.unmet.extend(
            {rules[index].tank: int(missed[index]) for index in np.flatnonzero(missed)}.items()
        )
    return transport


class _Rule(NamedTuple):
    """What the `inward` pairs carry, less what the `outward` ones do, is at least `least`."""

    tank: Tank
    inward: Sequence[int]
    outward: Sequence[int]
    least: int


def _pairs(tanks: Sequence[Tank], travel: Floats, last_slot: int) -> Counts:
    gives = np.array([tank.initial > 0 or bool(tank.due) for tank in tanks])
    takes = np.array([tank.closing_range(last_slot)[1] > 0 for tank in tanks])
    return np.argwhere((gives[:, None] & (takes | gives)) & (travel > 0) & (travel < last_slot))


def _rules(tanks: Sequence[Tank], pairs: Counts, travel: Floats, last_slot: int) -> list[_Rule]:
    rules = []
    for node, tank in enumerate(tanks):
        inward, outward = (np.flatnonzero(pairs[:, end] == node).tolist() for end in (1, 0))
        low, high = tank.closing_range(last_slot)
        rules.append(_Rule(tank, inward, outward, low - tank.initial))
        rules.append(_Rule(tank, outward, inward, tank.initial - high))
        for slot, level in tank.due:
            in_time = [pair for pair in inward if travel[pairs[pair, 0], node] < slot]
            rules.append(_Rule(tank, in_time, [], level - tank.initial))
    return rules


def _solve(slots: Floats, rules: Sequence[_Rule]) -> tuple[Floats, Floats]:
    """Return the packages for each pair, and the packages by which each rule is missed."""
    if all(rule.least <= 0 for rule in rules):
        return np.zeros(len(slots)), np.zeros(len(rules))
    # The 1 makes a direct order cheaper than the same way in two; a miss costs more than any cure.
    # Stock cannot be conjured, so missing a rule on what leaves a tank costs more still.
    miss = (slots.max(initial=0) + 1) * len(rules)
    misses = [miss * (1 + (rule.least <= 0)) for rule in rules]
    # HiGHS is called directly, because importing SciPy's wrapper would delay each run by 0.3 s.
    highs, count = highspy.Highs(), len(slots) + len(rules)
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.full(count, np.inf))
    highs.changeColsCost(count, columns, np.concatenate([slots + 1, misses]))
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    for missed, rule in enumerate(rules, len(slots)):
        terms = np.array([*rule.outward, *rule.inward, missed], np.int32)
        signs = np.where(np.arange(len(terms)) < len(rule.outward), -1.0, 1.0)
        highs.addRow(rule.least, np.inf, len(terms), terms, signs)
    highs.run()
    values = np.round(highs.getSolution().col_value)
    return values[: len(slots)], values[len(slots) :]
