import csv
import math

import numpy as np
import pytest

from problems.core.errors import InputError
from problems.gas import NetworkError, read_case
from problems.gas.kernels.friction import LAWS, darcy_factor
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import (
    COMPILED,
    assert_steady,
    bars,
    flows,
    link,
    network,
    pipe,
    random_network,
    resistance,
)

pytestmark = COMPILED


@pytest.mark.parametrize(("rise", "outlet"), [(1000, 41.817), (0, 46.710), (-1000, 52.200)])
def test_the_inclined_pipe_of_the_thesis(configs, rise, outlet):
    case = read_case(configs / "gas/single-pipe.toml").changed({"inlet-outlet": {"rise_m": rise}})
    assert solve_steady(case).pressure_bar[1] == pytest.approx(outlet, abs=0.005)


def test_the_triangle(configs):
    state = solve_steady(read_case(configs / "gas/triangle.toml"))
    assert state.pressure_bar == pytest.approx([50, 49.104, 49.015], abs=0.001)


def test_gaslib40_matches_its_reference(shared):
    case = read_case(shared / "cases/gas/gaslib40.toml")
    with (shared / "cases/gas/gaslib40.reference.csv").open() as file:
        reference = {row["node"]: float(row["pressure_bar"]) for row in csv.DictReader(file)}
    assert bars(case, solve_steady(case)) == pytest.approx(reference, abs=1e-4)


def test_a_compressor_that_drives_gas_round_a_loop_empties_its_suction():
    pipes = [pipe("a", "b"), pipe("c", "a", 1)]
    case = network({"a": 50}, {}, pipes=pipes, compressors=[link("b", "c", discharge_bar=70)])
    with pytest.raises(NetworkError, match=r"node 'b'.*round a loop"):
        solve_steady(case)


def test_a_dead_end_fills_to_its_highest_inlet():
    regulators = [link("a", "c", outlet_bar=30), link("b", "c", outlet_bar=35)]
    case = network(
        {"a": 50},
        {"b": 20},
        pipes=[pipe("a", "b")],
        regulators=regulators,
        check_valves=[link("c", "b")],
    )
    assert bars(case, solve_steady(case))["c"] == pytest.approx(35)


# In network 13 a compressor drives gas round a loop, and there is no steady state.
# Networks 16 and 216 shut gas into dead ends.
@pytest.mark.parametrize("seed", [*range(12), 16, 216])
def test_random_networks_obey_every_law(seed):
    case = random_network(seed)
    assert_steady(case, solve_steady(case))


def test_a_loop_without_flow():
    case = network({"a": 50}, {}, pipes=[pipe("a", "b"), pipe("b", "c"), pipe("c", "a")])
    state = solve_steady(case)
    assert state.pressure_bar == pytest.approx(50)
    assert state.inflow_kg_s == pytest.approx(0, abs=1e-4)
    assert state.line_pack_kg == pytest.approx(150e3 * math.pi * 0.09 * 50e5 / (500 * 280))


def test_flow_runs_backwards_between_two_fixed_pressures():
    case = network({"a": 40, "b": 50}, {}, pipes=[pipe("a", "b")])
    flow = math.sqrt(900 / resistance(case.pipes[0]))
    assert solve_steady(case).supply_kg_s == pytest.approx([-flow, flow])


@pytest.mark.parametrize(
    ("first", "second", "shares"),
    [
        ({"ratio": 1.3}, {"ratio": 1.3}, [15, 15]),
        ({"discharge_bar": 60}, {"discharge_bar": 60}, [15, 15]),
        ({"discharge_bar": 55}, {"discharge_bar": 60}, [0, 30]),
        ({"ratio": 1.5}, {"discharge_bar": 60}, [30, 0]),
    ],
)
def test_parallel_compressors(first, second, shares):
    case = network(
        {"a": 50},
        {"d": 30},
        pipes=[pipe("a", "b"), pipe("c", "d")],
        compressors=[link("b", "c", **first), link("b", "c", **second)],
    )
    assert solve_steady(case).inflow_kg_s[2:] == pytest.approx(shares, abs=1e-4)


def test_a_ring_of_short_pipes_shares_its_flow():
    ring = [link("a", "b"), link("b", "c"), link("a", "d"), link("d", "c")]
    case = network({"a": 50}, {"c": 10}, short_pipes=ring)
    assert flows(case, solve_steady(case))["a-b"] == pytest.approx(5, abs=1e-4)


def test_power_without_curves():
    case = network({"a": 40}, {"b": 20}, compressors=[link("a", "b", ratio=1.5, efficiency=0.75)])
    head = 1.3 / 0.3 * 500 * 280 * (1.5 ** (0.3 / 1.3) - 1)
    assert solve_steady(case).power_mw == pytest.approx([20 * head / 0.75 / 1e6])


def test_a_greatest_ratio_limits_the_discharge():
    compressor = link("a", "b", discharge_bar=90, max_ratio=1.5)
    state = solve_steady(network({"a": 40}, {"b": 20}, compressors=[compressor]))
    assert state.pressure_bar[1] == pytest.approx(60)
    assert state.limited[0]


@pytest.mark.parametrize("law", LAWS[1:])
def test_friction_is_that_of_the_solved_flow(law):
    roughness = 1e-5 if law in ("rough", "aga", "colebrook") else None
    rough = pipe("a", "b", roughness_m=roughness, friction_law=law)
    state = solve_steady(network({"a": 50, "b": 49}, {}, pipes=[rough]))
    reynolds = 4 * state.inflow_kg_s[0] / (math.pi * 0.6 * 1.1e-5)
    darcy = darcy_factor(LAWS.index(law), reynolds, 1e-5 / 0.6, 1.0)
    constant = network({"a": 50, "b": 49}, {}, pipes=[pipe("a", "b", darcy_friction=darcy)])
    assert solve_steady(constant).inflow_kg_s == pytest.approx(state.inflow_kg_s)


def test_too_much_demand_names_the_node_and_what_can_be_carried():
    case = network({"a": 50}, {"c": 1}, pipes=[pipe("a", "b"), pipe("b", "c")])
    most = np.sqrt((2500 - 1) / (2 * resistance(case.pipes[0])))
    with pytest.raises(NetworkError, match=r"gave out at node 'c'.* (50\.0|49\.9)%"):
        solve_steady(case.changed({"c": {"demand_kg_s": 2 * most}}))


@pytest.mark.parametrize(
    ("loads", "keys", "message"),
    [
        ({"b": 5}, {"check_valves": [link("b", "a")]}, "node 'b'.*at any demand"),
        ({"b": -5}, {"check_valves": [link("a", "b")]}, "passed 350 bar at node 'b'"),
        ({}, {"valves": [link("a", "b")], "compressors": [link("a", "b", ratio=1.2)]}, "no bound"),
    ],
)
def test_impossible_networks_say_why(loads, keys, message):
    with pytest.raises(NetworkError, match=message):
        solve_steady(network({"a": 50}, loads, **keys))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"valves": [link("b", "x", open=False)]},
        {"compressors": [link("x", "b", discharge_bar=60)]},
    ],
)
def test_a_part_without_a_fixed_pressure_is_named(keys):
    case = network({"a": 50}, {"y": -1}, pipes=[pipe("a", "b"), pipe("x", "y")], **keys)
    with pytest.raises(InputError, match="nodes 'x', 'y' has no fixed pressure"):
        solve_steady(case)
