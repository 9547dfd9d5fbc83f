"""Seeded synthetic networks: refineries and depots along a line or a ring of hubs."""

import random
from collections import Counter
from itertools import pairwise, permutations
from typing import Any

from problems.core.errors import InputError
from problems.network.graph import Graph
from problems.network.instance import Network
from problems.network.transport import solve_transport

MOST_HUBS = 200
_HUBS_A_REGION = 8


def generate_network(
    seed: int,
    hubs: int = 4,
    products: int = 5,
    slack: float = 1.25,
    *,
    ring: bool | None = None,
    priced_pairs: float = 0.3,
) -> Network:
    """Build a network whose horizon is `slack` times what its busiest pipe needs.

    Each stretch of eight hubs has refineries for its own depots, so the horizon does not grow
    with the hubs. A tight horizon may leave no feasible plan. `ring` joins the last hub to the
    first, as is the default from four hubs on. `priced_pairs` is the chance that an ordered pair
    of products has an interface price of its own.
    """
    if not (1 <= hubs <= MOST_HUBS and 1 <= products <= 20 and 1 <= slack <= 10):
        raise InputError(
            f"generate: needs 1 to {MOST_HUBS} hubs, 1 to 20 products, and a slack of 1 to 10."
        )
    if ring and hubs < 3:
        raise InputError(f"generate: a ring needs at least 3 hubs, not {hubs}. Raise --hubs.")
    if not 0 <= priced_pairs <= 1:
        raise InputError(f"generate: --priced-pairs is {priced_pairs}. Give a share from 0 to 1.")
    rng = random.Random(seed if seed >= 0 else str(seed))  # Random drops a number's sign.
    names = [f"P{number}" for number in range(1, products + 1)]
    trunk = [f"H{number}" for number in range(1, hubs + 1)]
    empty = dict.fromkeys(names, 0)
    nodes: list[dict[str, Any]] = [
        {
            "name": hub,
            "capacity": rng.choice([0, 6, 10, 10, 14]),
            "holding_cost": 100,
            "final": empty,
        }
        for hub in trunk
    ]
    spans = pairwise(trunk + trunk[:1] * (hubs > 3 if ring is None else ring))
    pipes = [_pipe(rng, *ends) | {"reversible": True} for ends in spans]
    for first in range(0, hubs, _HUBS_A_REGION):
        region = trunk[first : first + _HUBS_A_REGION]
        demand = _add_depots(rng, region, names, nodes, pipes)
        _add_refineries(rng, region, demand, nodes, pipes)
    data = {
        "name": f"generated-{hubs}-{seed}",
        "horizon": 5000,
        "products": names,
        "interfaces": _interfaces(rng, names, priced_pairs),
        "nodes": nodes,
        "pipes": pipes,
    }
    needed = _slots_needed(Network.model_validate(data))
    return Network.model_validate(data | {"horizon": round(slack * needed)})


def _pipe(rng: random.Random, source: str, target: str) -> dict[str, Any]:
    return {"from": source, "to": target, "length": rng.randint(2, 7)}


def _next_name(nodes: list[dict[str, Any]], letter: str) -> str:
    return f"{letter}{1 + sum(node['name'][0] == letter for node in nodes)}"


def _add_depots(
    rng: random.Random,
    region: list[str],
    products: list[str],
    nodes: list[dict[str, Any]],
    pipes: list[dict[str, Any]],
) -> Counter[str]:
    demand: Counter[str] = Counter()
    for index, hub in enumerate(region):
        for _ in range(rng.randint(2, 3)):
            name = _next_name(nodes, "D")
            final = {product: rng.randint(3, 14) * (rng.random() < 0.8) for product in products}
            demand.update(final)
            nodes.append({"name": name, "final": final})
            pipes.append(_pipe(rng, hub, name))
            if index and rng.random() < 0.2:
                pipes.append(_pipe(rng, region[index - 1], name))
    return demand


def _add_refineries(
    rng: random.Random,
    region: list[str],
    demand: Counter[str],
    nodes: list[dict[str, Any]],
    pipes: list[dict[str, Any]],
) -> None:
    sites = rng.sample(region, max(1, round(0.6 * len(region))))
    stocks: list[Counter[str]] = [Counter() for _ in sites]
    for product, packages in demand.items():
        part = round(packages * rng.uniform(0.3, 0.7)) if rng.random() < 0.6 else 0
        for share in (packages - part, part):
            min(stocks, key=Counter.total)[product] += share
    for hub, stock in zip(sites, stocks, strict=True):
        name, final = _next_name(nodes, "S"), dict.fromkeys(demand, 0)
        nodes.append({"name": name, "holding_cost": 10, "initial": dict(+stock), "final": final})
        pipes.append(_pipe(rng, name, hub))


def _interfaces(rng: random.Random, products: list[str], priced_pairs: float) -> dict[str, Any]:
    sequences = list(permutations(products, 2))
    return {
        "cost": 5000,
        "pairs": [
            {"first": first, "then": then, "cost": 500 * rng.randint(3, 14)}
            for first, then in sequences
            if rng.random() < priced_pairs
        ],
        "forbidden": [sequence for sequence in sequences if rng.random() < 0.08],
    }


def _slots_needed(network: Network) -> int:
    """Return the load of the busiest pipe on the quickest routes, plus the longest of those."""
    graph = Graph(network)
    load: Counter[frozenset[int]] = Counter()
    longest = 1.0
    for _, node, target, packages in solve_transport(network, graph).orders:
        longest = max(longest, graph.travel[node, target])
        while node != target:
            exits = graph.sources == node
            onward = graph.targets[exits]
            after = int(onward[(graph.lengths[exits] + graph.travel[onward, target]).argmin()])
            load[frozenset((node, after))] += packages
            node = after
    return max(load.values(), default=0) + int(longest)
