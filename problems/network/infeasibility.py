"""Reasons why a network can have no plan, found before any search.

Each is a proof. A network with none of them may still be too crowded to plan.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from problems.network.graph import Graph
from problems.network.instance import FILLER, Network
from problems.network.nodes import UNLIMITED, Limit
from problems.network.transport import solve_transport

_MOST_CAUSES = 10


def infeasibility_causes(network: Network) -> list[str]:
    """Return the causes that the simplest failing test finds, each with its cure."""
    tests = [_contradictions, _imbalances]
    if network.flow == "continuous":
        tests += [_distances, _narrow_pipes, _blocked_products, _unmatched_stock]
    for test in tests:
        if causes := list(test(network)):
            more = [f"... and {len(causes) - _MOST_CAUSES} more."] * (len(causes) > _MOST_CAUSES)
            return causes[:_MOST_CAUSES] + more
    return []


def _contradictions(network: Network) -> Iterator[str]:
    for tank in network.tanks:
        limits, last = list(tank.limits()), network.last_slot
        if tank.final is not None:
            limits.append(Limit("final level", last, last, tank.final, tank.final))
        for high in (limit for limit in limits if limit.highest < UNLIMITED):
            for low in (limit for limit in limits if limit.lowest > high.highest):
                if max(low.first, high.first) <= min(low.last, high.last, last):
                    yield (
                        f"{tank}: the {low.name} of {low.lowest} is above the {high.name} of "
                        f"{high.highest}. Change one of them."
                    )


def _imbalances(network: Network) -> Iterator[str]:
    in_pipes = Counter(product for pipe in network.pipes for product in pipe.fill or ())
    # A pipe that stops may keep packages at the end.
    line_room = sum(pipe.length for pipe in network.pipes) * (network.flow == "stoppable")
    for number, product in enumerate(network.products):
        tanks = network.tanks[number :: len(network.products)]
        stock = sum(tank.initial for tank in tanks) + in_pipes[product]
        ranges = [tank.closing_range(network.last_slot) for tank in tanks]
        demand, room = (sum(ends) for ends in zip(*ranges, strict=True))
        if demand > stock:
            yield (
                f"{product}: the demand is {demand} packages, but the stock is only {stock}. "
                "Add stock, or lower the final levels."
            )
        if stock > room + line_room:
            yield (
                f"{product}: the stock is {stock} packages, but the closing levels leave room "
                f"for only {room + line_room}. Lower the stock, or leave a final level free."
            )


def _needs(network: Network, index: int) -> Iterator[tuple[int, int]]:
    """Yield each slot by which a tank must have received packages, and how many."""
    tank, last = network.tanks[index], network.last_slot
    for slot, level in ((last, tank.closing_range(last)[0]), *tank.due, (1, tank.minimum)):
        if level > tank.initial:
            yield slot, level - tank.initial


def _distances(network: Network) -> Iterator[str]:
    graph, products = Graph(network), len(network.products)
    stock = np.array([tank.initial for tank in network.tanks]).reshape(-1, products)
    for index, tank in enumerate(network.tanks):
        node, product = divmod(index, products)
        holders = [other for other in np.flatnonzero(stock[:, product]) if other != node]
        nearest = graph.travel[holders, node].min(initial=np.inf)
        for slot, packages in _needs(network, index):
            need = f"{tank}: needs {packages} more by slot {slot}"
            if np.isinf(nearest):
                yield f"{need}, but is out of reach of every node with stock. Add a pipe or stock."
                break
            if nearest >= slot:
                yield (
                    f"{need}, but is too far: the first package can arrive in slot "
                    f"{nearest + 1:.0f}. Lengthen the horizon, or move the date."
                )
                break


def _narrow_pipes(network: Network) -> Iterator[str]:
    graph, products, last = Graph(network), len(network.products), network.last_slot
    stocked = sorted(
        {index // products for index, tank in enumerate(network.tanks) if tank.initial}
    )
    first_launch = 1 + graph.travel[stocked].min(axis=0, initial=np.inf)[graph.sources]
    for node, name in enumerate(graph.nodes):
        own = range(node * products, (node + 1) * products)
        needs = [list(_needs(network, index)) for index in own]
        inward, outward = graph.targets == node, graph.sources == node
        for slot in sorted({slot for need in needs for slot, _ in need}):
            needed = sum(max((n for by, n in need if by <= slot), default=0) for need in needs)
            most = np.maximum(0, slot + 1 - graph.lengths - first_launch)[inward].sum()
            if needed > most:
                yield (
                    f"{name}: needs {needed} packages by slot {slot}, but is too far for that: its "
                    f"pipes can bring at most {most:.0f}. "
                    "Lengthen the horizon, or lower the demand."
                )
        tanks = [network.tanks[index] for index in own]
        surplus = sum(max(0, tank.initial - tank.closing_range(last)[1]) for tank in tanks)
        most = np.maximum(0, last - graph.lengths)[outward].sum()
        if surplus > most:
            yield (
                f"{name}: must send out {surplus} packages, but its pipes can take at most "
                f"{most}. Lengthen the horizon, or raise its final levels."
            )
        overflow = sum(max(0, tank.initial - tank.capacity) for tank in tanks)
        if overflow > outward.sum():
            yield (
                f"{name}: starts with {overflow} packages more than its tanks hold. "
                "Lower the initial stock, or raise the capacity."
            )


def _blocked_products(network: Network) -> Iterator[str]:
    """Find products that no sequence allows into a pipe, which always starts with filler."""
    reached = [FILLER]
    for first in reached:
        reached += [
            then
            for then in network.products
            if then not in reached and not network.interfaces.forbids(first, then)
        ]
    for index, tank in enumerate(network.tanks):
        if tank.product not in reached and any(_needs(network, index)):
            yield (
                f"{tank}: needs deliveries, but interfaces.forbidden lets {tank.product} follow "
                "nothing that can be in a pipe. Allow one sequence."
            )


def _unmatched_stock(network: Network) -> Iterator[str]:
    for tank, packages in solve_transport(network, Graph(network)).unmet:
        surplus = tank.initial > tank.closing_range(network.last_slot)[1]
        lack = "have nowhere to go" if surplus else "cannot be supplied"
        yield (
            f"{tank}: {packages} packages {lack}, because too few nodes with "
            f"{'room' if surplus else 'stock'} are within reach in time. "
            "Add a pipe, move stock, or lengthen the horizon."
        )
