"""Every bound of a small random network, beside its optimum. The benchmarks use this too."""

import random
import time
from functools import partial

import numpy as np

from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import PROVING
from problems.core.milp.tracker import BoundTracker
from problems.core.milp.worker import load
from problems.network import Network, check_plan
from problems.network.check import Playback
from problems.network.models import build
from problems.network.models.batches import BatchModel
from problems.network.models.floor import cost_floor
from problems.network.models.hubs.search import Search, suits
from problems.network.models.windows import open_windows, tight_windows
from tests.problems.network.samples import random_network


def small_network(seed):
    """Odd seeds use every rule. Even ones have two dear hubs between sources and depots."""
    rng = random.Random(seed)
    if seed % 2:
        return random_network(seed, horizon=rng.randint(7, 9), nodes=rng.randint(3, 5))[0]
    products = ["A", "B", "C"][: rng.randint(2, 3)]
    nodes = {
        name: {"name": name, "initial": dict.fromkeys(products, 0)}
        for name in ("S1", "S2", "H1", "H2", "D1", "D2")
    }
    for name, node in nodes.items():
        node["final"] = dict.fromkeys(products, 0)
        node["holding_cost"] = rng.choice({"S": [1, 10], "H": [10, 60], "D": [0, 0, 3]}[name[0]])
        node["capacity"] = rng.randint(1, 3) if name[0] == "H" else 20
    for _ in range(rng.randint(3, 4)):
        product, packages = rng.choice(products), rng.randint(1, 3)
        giver = nodes[rng.choice(["S1", "S2", "S1", "S2", "H1", "H2"])]
        giver["initial"][product] += packages
        giver["capacity"] = max(giver["capacity"], giver["initial"][product])
        nodes[rng.choice(["D1", "D2"])]["final"][product] += packages
    for depot in (nodes["D1"], nodes["D2"]) if seed % 4 else ():
        wanted = [product for product in products if depot["final"][product]]
        depot["due"] = [{"product": p, "level": 1, "slot": rng.randint(4, 7)} for p in wanted]
    pipes = [
        {"from": a, "to": b, "length": rng.randint(1, 2), "reversible": a[0] == b[0]}
        for a, b in map(str.split, ("S1 H1", "S2 H2", "H1 H2", "H1 D1", "H1 D2", "H2 D2"))
    ]
    data = {"horizon": rng.randint(7, 9), "products": products, "interfaces": {"cost": 100}}
    return Network.model_validate(data | {"nodes": list(nodes.values()), "pipes": pipes})


def least_cost(model):
    """Solve a model and leave its solution in it. The cost is None if it has none."""
    matrices = Matrices(model)
    highs = load(matrices.arrays, {"mip_rel_gap": 0.0, **PROVING})
    highs.run()
    if highs.getModelStatus().name == "kInfeasible":
        return None
    assert highs.getModelStatus().name == "kOptimal"
    matrices.assign(np.array(highs.getSolution().col_value))
    return highs.getInfo().objective_function_value


def best_plan(network):
    """The optimum of a slot model that shares no windows or cuts with the bounds."""
    formulation = BatchModel(network, open_windows(network))
    return None if least_cost(formulation.model) is None else formulation.solution()


def search_hubs(network, should_stop=lambda: False, plan=None):
    """Return the tracker after a search, and the highest bound that the search claimed."""
    tracker, claims = BoundTracker(partial(check_plan, network)), [0]
    prove, windows = tracker.prove, tight_windows(network)
    tracker.prove = lambda bound: (claims.append(bound), prove(bound))
    if plan is not None:
        tracker.offer(plan)
    if suits(network, windows):
        Search(network, windows, tracker, should_stop).run()
    return tracker, max(claims)


def all_bounds(network, seconds=float("inf")):
    """`seconds` of processor time are for the hubs."""
    strong, end = build(network, "strengthened"), time.process_time() + seconds
    return {
        "hubs": search_hubs(network, lambda: time.process_time() > end)[1],
        "floor": cost_floor(network),
        "outline": least_cost(strong.outline()),
        "whole": least_cost(strong.model),
    }


def traits(network, plan):
    """Name what a plan does that a bound could wrongly rule out."""
    carried = [batch[:3] for batch in plan]
    sent, received = {(a, p) for a, _, p in carried}, {(b, p) for _, b, p in carried}
    levels, passed = Playback(network, plan).levels, {a for a, _ in sent} & {b for b, _ in received}
    found = {
        "splits a batch": len(set(carried)) < len(carried),
        "supplies a tank by two pipes": len(received) < len(set(carried)),
        "uses a hub's stock": any(
            node in passed and min(tank) < tank[0] for (node, _), tank in levels.items()
        ),
        "sends stock there and back": any((b, a, p) in carried for a, b, p in carried),
    }
    return {trait for trait, holds in found.items() if holds}
