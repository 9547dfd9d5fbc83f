"""Small networks for tests: one to solve by hand, and random ones that use every rule."""

import random

from problems.network import Batch, Network, check_plan
from problems.network.check import Playback


def tiny(**changes):
    """Two packages from S to D. Best: launch in slot 1, for 2 contacts and 1 slot of holding."""
    data = {
        "horizon": 6,
        "products": ["A", "B"],
        "interfaces": {"cost": 100},
        "nodes": [
            {"name": "S", "initial": {"A": 2}, "holding_cost": 1},
            {"name": "D", "final": {"A": 2}},
        ],
        "pipes": [{"from": "S", "to": "D", "length": 2}],
    }
    return Network.model_validate(data | changes)


def crossing(seed):
    """Two products that pass each other in a reversible pipe, and a third that shares their way."""
    rng = random.Random(seed)
    a, b, c = (rng.randint(1, 3) for _ in range(3))
    none = {"A": 0, "B": 0, "C": 0}
    nodes = [
        {"name": "W", "initial": {"A": a, "C": c}, "final": none | {"B": b}},
        {"name": "H", "final": none, "capacity": rng.choice([0, 1, 5])},
        {"name": "E", "initial": {"B": b}, "final": {"A": a, "B": 0, "C": c}},
    ]
    pairs = [{"first": "A", "then": "C", "cost": rng.choice([20, 150])}]
    return Network.model_validate(
        {
            "horizon": 12,
            "products": list(none),
            "interfaces": {"cost": 100, "pairs": pairs, "forbidden": [["C", "A"]] * (seed % 2)},
            "nodes": [node | {"holding_cost": rng.randint(0, 9)} for node in nodes],
            "pipes": [
                {"from": "W", "to": "H", "length": rng.randint(1, 2), "reversible": True},
                {"from": "H", "to": "E", "length": 2, "reversible": True},
            ],
        }
    )


def random_network(seed, horizon=None, nodes=None):
    """A meshed network, built around a plan that is returned with it and is feasible."""

    rng = random.Random(seed)
    names = [f"N{number}" for number in range(nodes or rng.randint(3, 6))]
    products = ["A", "B", "C"][: rng.randint(1, 3)]
    data = {
        "horizon": horizon or rng.randint(12, 24),
        "products": products,
        "interfaces": {"cost": 500},
        "nodes": [{"name": name} for name in names],
        "pipes": _random_pipes(rng, names),
    }
    bare = Network.model_validate(data)
    plan = _random_journeys(rng, bare)
    played = Playback(bare, plan)
    data["nodes"] = [_node_around(rng, name, products, played.levels) for name in names]
    data["interfaces"] |= _rules_around(rng, bare, played.launches)
    return Network.model_validate(data), plan


def _random_pipes(rng, names):
    ends = {(rng.choice(names[:index]), names[index]) for index in range(1, len(names))}
    ends |= {tuple(sorted(rng.sample(names, 2), key=names.index)) for _ in range(2)}
    return [
        {"from": a, "to": b, "length": rng.randint(1, 3), "reversible": rng.random() < 0.35}
        for a, b in sorted(ends)
    ]


def _random_journeys(rng, network):
    plan = []
    for _ in range(rng.randint(3, 7)):
        product, packages = rng.choice(network.products), rng.randint(1, 4)
        visited, slot, legs = [rng.choice(network.lanes).source], rng.randint(1, 6), []
        for _ in range(rng.randint(1, 3)):
            lanes = [
                x for x in network.lanes if x.source == visited[-1] and x.target not in visited
            ]
            if lanes:
                lane = rng.choice(lanes)
                legs.append(Batch(lane.source, lane.target, product, slot, packages))
                slot += lane.pipe.length + rng.choice([0, 0, 1, 3])
                visited.append(lane.target)

        if not any(rule.startswith("Pipe") for rule in check_plan(network, plan + legs).broken):
            plan += legs
    return plan


def _node_around(rng, name, products, levels):
    node = {"name": name, "initial": {}, "final": {}, "capacity": {}, "minimum": {}, "due": []}
    for product in products:
        minimum = rng.choice([0, 0, 0, 1])
        initial = minimum - min(levels[name, product]) + rng.choice([0, 0, 0, 2])
        tank = [initial + level for level in levels[name, product]]
        node["initial"][product], node["minimum"][product] = initial, minimum
        if rng.random() < 0.6:
            node["capacity"][product] = max(tank[1:]) + rng.choice([0, 1, 5])
        if rng.random() < 0.75:
            node["final"][product] = tank[-1]
        if rng.random() < 0.2:
            slot = rng.randrange(1, len(tank))
            node["due"].append({"product": product, "slot": slot, "level": tank[slot]})
    node["holding_cost"] = rng.choice([0, 2, {product: rng.randint(0, 9) for product in products}])
    return node


def _rules_around(rng, network, launches):
    contents = [*network.products, "filler"]
    used = {
        (lane.get(slot - 1, "filler"), lane.get(slot, "filler"))
        for lane in launches.values()
        for slot in range(1, network.horizon + 1)
    }
    pairs = [(a, b) for a in contents for b in contents if a != b]
    return {
        "pairs": [
            {"first": a, "then": b, "cost": rng.randint(1, 9) * 100}
            for a, b in pairs
            if rng.random() < 0.3
        ],
        "forbidden": [pair for pair in pairs if pair not in used and rng.random() < 0.3],
    }


def mutated(rng, network, plan):
    """The plan with a few batches moved, resized, recoloured, dropped or added."""
    plan = list(plan)
    for _ in range(rng.randint(1, 3)):
        lane, product = rng.choice(network.lanes), rng.choice([*network.products, "filler"])
        fresh = Batch(lane.source, lane.target, product, rng.randint(1, network.horizon), 1)
        batch = plan.pop(rng.randrange(len(plan))) if plan else fresh
        plan += rng.choice(
            [
                [],
                [batch, fresh],
                [batch._replace(first_slot=batch.first_slot + rng.choice([-2, -1, 1, 2]))],
                [batch._replace(packages=max(0, batch.packages + rng.choice([-1, 1])))],
                [batch._replace(product=product)],
            ]
        )
    return plan


def random_stoppable(seed, horizon=None, nodes=None, products=None):
    """A network with line fill, reversals, tariffs and outages, and a feasible plan for it."""
    rng = random.Random(seed)
    names = [f"N{number}" for number in range(nodes or rng.randint(2, 5))]
    products = ["A", "B", "C"][: products or rng.randint(1, 3)]
    horizon, contents = horizon or rng.randint(8, 16), [*products, "filler"]
    pipes, plan = _random_pipes(rng, names), []
    for pipe in pipes:
        outage, peak = rng.randint(1, horizon + 3), rng.randint(1, horizon)
        pipe["fill"] = rng.choices(contents, k=pipe["length"])
        pipe["pump_cost"] = rng.choice([10, {each: rng.randint(0, 30) for each in contents}])
        pipe["tariffs"] = [{"first_slot": peak, "last_slot": peak + 2, "cost": 40}]
        pipe["closed"] = [[outage, outage]]
        ends, product = [pipe["from"], pipe["to"]], rng.choice(contents)
        for slot in range(1, horizon + 1):
            product = product if rng.random() < 0.7 else rng.choice(contents)
            ends = ends[::-1] if pipe["reversible"] and rng.random() < 0.25 else ends
            if slot != outage and rng.random() < 0.4:
                plan.append(Batch(*ends, product, slot, 1))
    data = {"flow": "stoppable", "horizon": horizon, "products": products, "pipes": pipes}
    data |= {"interfaces": {"cost": 200}, "nodes": [{"name": name} for name in names]}
    levels = Playback(Network.model_validate(data), plan).levels
    data["nodes"] = [_node_around(rng, name, products, levels) for name in names]
    first, then = rng.sample(contents, 2)
    data["interfaces"]["pairs"] = [{"first": then, "then": first, "cost": 50}]
    strict = data | {"interfaces": data["interfaces"] | {"forbidden": [[first, then]]}}
    keeps_rule = check_plan(Network.model_validate(strict), plan).feasible
    return Network.model_validate(strict if keeps_rule else data), plan
