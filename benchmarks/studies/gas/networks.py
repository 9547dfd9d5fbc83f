"""Generated networks of any size."""

import numpy as np

from problems.gas import Case

_DAY = ((0, 1.0), (21600, 0.7), (43200, 1.3), (86400, 1.0))


def transmission(pipe_count: int, seed: int = 0) -> Case:
    """Return a random tree of 5 km pipes on a square lattice, with loops and a few sources."""
    random = np.random.default_rng(seed)
    count = round(pipe_count / 1.15)
    width = int(count**0.5)
    tree, spare = [], []
    for node in range(1, count):
        earlier = [node - 1] * (node % width > 0) + [node - width] * (node >= width)
        random.shuffle(earlier)
        tree.append((earlier[0], node))
        spare += [(other, node) for other in earlier[1:]]
    loops = random.permutation(spare)[: pipe_count - len(tree)].tolist()
    sources = {0, *random.choice(count, count // 50).tolist()}
    nodes = [
        {"name": str(node), "pressure_bar": 70}
        if node in sources
        else {"name": str(node), "demand_kg_s": [[time, load * share] for time, share in _DAY]}
        for node, load in enumerate(random.uniform(0.1, 0.6, count).tolist())
    ]
    pipe = {"length_m": 5000, "diameter_m": 0.5, "roughness_m": 5e-5}
    pipes = [pipe | {"from": str(start), "to": str(end)} for start, end in tree + loops]
    gas = {"temperature_k": 283, "gas_constant": 500, "friction_law": "rough"}
    data = {"name": f"lattice-{pipe_count}", "gas": gas, "nodes": nodes, "pipes": pipes}
    return Case.model_validate(data | {"duration_s": 21600, "output_step_s": 3600})
