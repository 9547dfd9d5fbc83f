"""Stoppable networks in which filler may push nothing."""

import random

from problems.network import Batch, Network


def puzzle(nodes, pipes, forbidden=(), horizon=12):
    """`pipes` maps two one-letter nodes to the fill, a letter a package. Each push costs 1."""
    named = [name for node in nodes.values() for name in node.get("initial", ())]
    products = sorted({*named, *"".join(pipes.values())})
    usual = {"reversible": True, "pump_cost": 1}
    return Network.model_validate(
        {
            "flow": "stoppable",
            "horizon": horizon,
            "products": products,
            "interfaces": {
                "cost": 0,
                "forbidden": [*map(tuple, forbidden), *((each, "filler") for each in products)],
            },
            "nodes": [{"name": name} | node for name, node in nodes.items()],
            "pipes": [
                {"from": a, "to": b, "length": len(fill), "fill": list(fill)} | usual
                for (a, b), fill in pipes.items()
            ],
        }
    )


def scrambled(seed, nodes=4, spare=8, goals=4, pushes=150, tight=False, horizon=60):
    """Walk at random, and ask for some packages where the walk left them. Return the walk too."""
    rng, names, letters = random.Random(seed), "STUVWXYZ"[:nodes], "abcdefghijklmnopqrstuvwxyz"
    ends = {rng.choice(names[:at]) + names[at] for at in range(1, nodes)}
    ends.add("".join(sorted(rng.sample(names, 2))))
    lengths = {pipe: rng.randint(1, 4) for pipe in sorted(ends)}
    packages = [*letters[:goals], *rng.choices("ABCD", k=spare + sum(lengths.values()) - goals)]
    rng.shuffle(packages)
    sort = {each: rng.randrange(4) for each in sorted(set(packages))}
    forbidden = [a + b for a in sort for b in sort if {sort[a], sort[b]} in ({0, 1}, {0, 2})]
    fills = {pipe: "".join(packages.pop() for _ in range(n)) for pipe, n in lengths.items()}
    stock = {name: [] for name in names}
    for package in packages:
        stock[rng.choice(names)].append(package)
    data = {name: {"initial": {x: held.count(x) for x in held}} for name, held in stock.items()}
    lines, plan, steps = dict(fills), [], dict.fromkeys(fills, 1)
    for _ in range(20 * pushes):
        pipe = rng.choice(list(lines))
        step = steps[pipe] = steps[pipe] * (-1 if rng.random() < 0.15 else 1)
        (inlet, outlet), line = pipe[::step], lines[pipe][::step]
        allowed = [each for each in stock[inlet] if line[0] + each not in forbidden]
        if allowed and len(plan) < pushes and not (tight and line[-1] in stock[outlet]):
            product = rng.choice(allowed)
            stock[inlet].remove(product)
            stock[outlet].append(line[-1])
            lines[pipe] = (product + line[:-1])[::step]
            plan.append(Batch(inlet, outlet, product, len(plan) + 1, 1))
    for name, held in stock.items():
        data[name]["final"] = {each: 1 for each in held if each.islower()}
        if tight:
            data[name]["capacity"] = {x: max(1, data[name]["initial"].get(x, 0)) for x in sort}
    return puzzle(data, fills, forbidden, horizon), plan
