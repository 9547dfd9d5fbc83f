"""Small gas cases, and a plain check of a steady state."""

import math

import numpy as np
import pytest

from problems.core.files.documents import validate
from problems.gas import Case
from problems.gas.curves import first_value
from problems.gas.kernels import records

COMPILED = pytest.mark.xdist_group("gas")
SCHEMES = records.SCHEMES
GAS = {"temperature_k": 280, "gas_constant": 500}


def pipe(start, end, km=50, **keys):
    friction = {} if {"roughness_m", "friction_law"} & set(keys) else {"darcy_friction": 0.012}
    return link(start, end, **({"length_m": km * 1e3, "diameter_m": 0.6} | friction | keys))


def link(start, end, **keys):
    return {"from": start, "to": end, **keys}


def network(sources, loads, scheme="crank-nicolson", **keys):
    """Build a case from pressures and demands by node. Junctions follow from the branches."""
    branches = [each for value in keys.values() if isinstance(value, list) for each in value]
    names = dict.fromkeys(each[end] for each in branches for end in ("from", "to") if end in each)
    nodes = [
        {"name": name, "pressure_bar": sources.get(name), "demand_kg_s": loads.get(name)}
        for name in names
    ]
    data = {"gas": GAS, "nodes": nodes, "duration_s": 14400, "solver": {"scheme": scheme}}
    return validate(Case, data | keys, "sample")


def bars(case, state):
    return dict(zip(case.node_names, state.pressure_bar, strict=True))


def flows(case, state):
    return dict(zip(case.branch_names, state.inflow_kg_s, strict=True))


def resistance(each):
    """Return bar² per (kg/s)² of a level pipe of the sample gas (6.7)."""
    area = math.pi / 4 * each.diameter_m**2
    return each.darcy_friction * each.length_m * 500 * 280 / (each.diameter_m * area**2) / 1e10


def random_network(seed, scheme="crank-nicolson"):
    """Return a looped network with every kind of link, changing demands and a valve that shuts."""
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 25))
    keys = {kind: [] for kind in ("pipes", "valves", "check_valves", "regulators", "compressors")}
    pairs = [(int(random.integers(node)), node) for node in range(1, count)]
    pairs += [random.choice(count, 2, replace=False).tolist() for _ in range(count // 3)]
    for index, (start, end) in enumerate(pairs):
        start, end, middle = f"n{start}", f"n{end}", f"m{index}"
        shuts = [[0, 1], [3000, 0], [9000, 1]] if index >= count else 1
        choices = [
            ("valves", {"open": shuts}),
            ("check_valves", {}),
            ("regulators", {"outlet_bar": random.uniform(45, 70)}),
            ("compressors", {"ratio": random.uniform(1, 1.2)}),
            ("compressors", {"discharge_bar": random.uniform(55, 75)}),
        ]
        if (choice := random.integers(12)) < len(choices):
            keys[choices[choice][0]].append(link(start, middle, **choices[choice][1]))
            start = middle
        size = {"km": 10 ** random.uniform(-1.5, 2), "diameter_m": random.uniform(0.4, 1)}
        keys["pipes"].append(pipe(start, end, **size))
    loads = {
        f"n{node}": [[0, first], [5000, first], [5000, second], [10000, third]]
        for node in range(2, count)
        for first, second, third in [(random.uniform(0, 8, 3) * (random.random(3) < 0.7)).tolist()]
    }
    return network({"n0": 60} | ({"n1": 58} if seed % 2 else {}), loads, scheme, **keys)


def assert_steady(case, state):
    """Check every balance, pipe and link of a level network against its definition."""
    bar, flow = bars(case, state), state.inflow_kg_s
    surplus = dict(zip(case.node_names, state.supply_kg_s, strict=True))
    for node in case.nodes:
        if node.pressure_bar is None:
            assert surplus[node.name] == -first_value(case.demand_kg_s(node))
    for branch, carried in zip((*case.pipes, *case.links), flow, strict=True):
        surplus[branch.start] -= carried
        surplus[branch.end] += carried
        inlet, outlet, kind = bar[branch.start], bar[branch.end], type(branch).__name__
        if kind == "Pipe":
            loss = resistance(branch) * carried * abs(carried)
            assert inlet**2 - outlet**2 == pytest.approx(loss, abs=1e-6)
            continue
        aim = inlet
        if kind == "Regulator":
            aim = min(inlet, branch.outlet_bar)
        if kind == "Compressor":
            aim = inlet * branch.ratio if branch.ratio else max(inlet, branch.discharge_bar)
        if kind == "Valve" or carried > 1e-6:
            assert outlet == pytest.approx(aim, abs=1e-3)
        else:
            assert carried > -1e-6
            assert outlet > aim - 1e-3
    assert max(map(abs, surplus.values())) < 1e-6
