"""Real gases, resistors, laminar flow and the mass that a jump delivers."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from problems.core.errors import InputError
from problems.gas import Simulation, linearise, read_case
from problems.gas.control.identification import identify, validate_model
from problems.gas.control.settings import Excitation
from problems.gas.elements import Gas
from problems.gas.history import simulate
from problems.gas.kernels import real_gas
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import COMPILED, GAS, SCHEMES, bars, flows, link, network, pipe

pytestmark = COMPILED
approx = pytest.approx
every = pytest.mark.parametrize("scheme", SCHEMES)

PAPAY = GAS | {"compressibility": "papay"}
AREA, GAS_RT = math.pi * 0.09, 500 * 280


def density(bar):
    return bar * 1e5 / (GAS_RT * real_gas.compressibility(Gas(**PAPAY).law(), bar))


@pytest.mark.parametrize(
    ("keys", "z"),
    [
        # At twice the critical pressure and 1.5 times the critical temperature.
        ({"compressibility": "aga", "critical_bar": 40, "critical_k": 200}, 0.803333),
        ({"compressibility": "papay", "critical_bar": 40, "critical_k": 200}, 0.828217),
        # 1 / (1 + 344,400 × 1,175.0 psi × 10^(1.785 × 0.6) / 540^3.825)
        ({"compressibility": "cnga"}, 0.855751),
    ],
)
def test_the_laws_of_compressibility(keys, z):
    law = Gas(temperature_k=300, gas_constant=478.4761, **keys).law()
    assert real_gas.compressibility(law, 80) == approx(z, abs=2e-5)
    for bar in (1, 80, 200):
        assert real_gas.pressure_at(law, real_gas.content_at(law, bar)) == approx(bar)
        rise = real_gas.content_at(law, bar + 1e-4) - real_gas.content_at(law, bar - 1e-4)
        assert real_gas.content_slope(law, bar) == approx(rise / 2e-4)


def test_a_law_that_fails_for_a_gas_is_refused():
    with pytest.raises(InputError, match="no sound Z"):
        network({"a": 50}, {}, pipes=[pipe("a", "b")], gas=PAPAY | {"critical_k": 400})


def test_cnga_matches_gas_steady_sim(shared):
    """The figures are those that GasSteadySim.jl publishes for its `full_cnga`."""
    case = read_case(shared / "cases/gas/gaslib40.toml").changed(gas={"compressibility": "cnga"})
    found = bars(case, solve_steady(case))
    assert [found[node] for node in ("2", "12", "40")] == approx(
        [62.586837, 68.214132, 28.053163], abs=1e-5
    )


@pytest.mark.parametrize(("rise", "error"), [(0, 1e-4), (900, 0.02)])
def test_a_real_gas_follows_the_equation_of_momentum(rise, error):
    def slope(_, bar):
        friction = 0.012 * 110**2 / (2 * 0.6 * AREA**2 * density(bar[0]))
        return [-(friction + density(bar[0]) * 9.80665 * rise / 5e4) / 1e5]

    exact = solve_ivp(slope, (0, 5e4), [80], rtol=1e-10, dense_output=True).sol
    case = network({"a": 80}, {"b": 110}, gas=PAPAY, pipes=[pipe("a", "b", rise_m=rise)])
    state = solve_steady(case)
    assert state.pressure_bar[1] == approx(exact(5e4)[0], abs=error)
    held = AREA * quad(lambda x: density(exact(x)[0]), 0, 5e4)[0]
    assert state.line_pack_kg == approx(held, rel=2e-5 + error / 10)


@every
def test_a_real_gas_follows_the_pressure_to_a_new_steady_state(scheme):
    source = {"a": [[0, 80], [600, 80], [7200, 50]]}
    case = network(source, {"b": 60}, scheme, gas=PAPAY, pipes=[pipe("a", "b", 30)])
    history = simulate(case.changed(duration_s=36000))
    after, last = solve_steady(case.changed({"a": {"pressure_bar": 50}})), history.states[-1]
    assert history.states[1].pressure_bar == approx(solve_steady(case).pressure_bar, abs=1e-5)
    assert last.pressure_bar == approx(after.pressure_bar, abs=1e-3)
    assert last.line_pack_kg == approx(after.line_pack_kg, rel=1e-4)
    assert abs(history.imbalance_kg) < 1e-7 * last.delivered_kg


def test_sound_in_a_real_gas_follows_the_slope_of_its_density():
    sound = math.sqrt(1e5 * 0.02 / (density(80.01) - density(79.99)))
    smooth = pipe("a", "b", 10, darcy_friction=1e-6)
    case = network({"a": 80}, {"b": [[0, 0], [0, 20]]}, "lax-wendroff", gas=PAPAY, pipes=[smooth])
    state = Simulation(case.changed(output_step_s=10)).advance(20)
    assert 80 - state.pressure_bar[1] == approx(20 * sound / AREA / 1e5, rel=0.01)


def test_finite_elements_carry_a_wave():
    smooth, crossing = pipe("a", "b", 10, darcy_friction=1e-6), 1e4 / math.sqrt(GAS_RT)
    solver = {"scheme": "finite-elements", "cell_m": 100, "step_s": 0.2}
    case = network({"a": 50}, {"b": [[0, 0], [5, 20]]}, pipes=[smooth], solver=solver)
    simulation = Simulation(case)
    assert simulation.advance(0.9 * crossing).supply_kg_s[0] == approx(0, abs=0.1)
    assert simulation.advance(0.5 * crossing).supply_kg_s[0] == approx(40, rel=0.02)


def test_finite_elements_have_galerkins_mass_matrix():
    """One element with a fixed start stores a third of its volume at its end, and not a half."""
    solver = {"scheme": "finite-elements", "cell_m": 1e5, "step_s": 0.01}
    case = network({"a": 50}, {"b": [[0, 0], [0, 20]]}, pipes=[pipe("a", "b")], solver=solver)
    fall = 50 - Simulation(case).advance(1).pressure_bar[1]
    assert fall == approx(20 / (AREA * 5e4 * 1e5 / GAS_RT / 3), rel=1e-3)


@every
def test_jumps_and_ramps_deliver_what_they_ask(scheme):
    loop = [pipe(*ends, 40, diameter_m=0.5) for ends in ("sa", "az", "zy", "ya")]
    demand = [[0, 0], [3600, 0], [7200, 30], [40000, 30], [40000, 0]]
    loads = {"a": demand, "b": [[0, 0], [100, 0], [100, 5], [5000, 0]]}
    case = network({"s": 60}, loads, scheme, pipes=loop, valves=[link("z", "b")], duration_s=60000)
    history = simulate(case)
    assert history.states[-1].delivered_kg == approx(1_038_000 + 12_250, abs=0.1)
    assert abs(history.imbalance_kg) < 0.1


def house(flow, scheme="crank-nicolson"):
    service = pipe("main", "house", 0.5, diameter_m=0.02, roughness_m=1e-5)
    gas = GAS | {"friction_law": "colebrook"}
    return network({"main": 1.5}, {"house": flow}, scheme, gas=gas, pipes=[service], duration_s=600)


def test_laminar_flow_follows_hagen_and_poiseuille():
    loss = 256 * 1.1e-5 * 500 * 1e-4 * GAS_RT / (math.pi * 0.02**4) / 1e10
    assert 1.5**2 - solve_steady(house(1e-4)).pressure_bar[1] ** 2 == approx(loss)


def test_friction_has_no_jump_between_laminar_and_turbulent_flow():
    reynolds = np.array([1999, 2001, 3000, 3999, 4001])
    demands = reynolds * math.pi / 4 * 0.02 * 1.1e-5
    losses = [1.5**2 - solve_steady(house(flow)).pressure_bar[1] ** 2 for flow in demands]
    assert (losses[1], losses[3]) == approx((losses[0], losses[4]), rel=5e-3)
    assert losses[2] == approx((losses[0] + losses[4]) / 2, rel=1e-3)


@every
@pytest.mark.parametrize("flow", [2e-4, 5e-4])
def test_slow_flow_settles(scheme, flow):
    last = simulate(house([[0, 0], [10, 0], [10, flow]], scheme)).states[-1]
    assert last.pressure_bar == approx(solve_steady(house(flow)).pressure_bar, abs=2e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_resistor_loses_against_the_flow(sign):
    def drop(**branches):
        return -np.diff(solve_steady(network({"a": 50}, {"b": sign * 40}, **branches)).pressure_bar)

    dynamic = 40**2 / (2 * 50e5 / GAS_RT * AREA**2) / 1e5
    fitting = {"loss_coefficient": 10, "diameter_m": 0.6}
    assert drop(resistors=[link("a", "b", **fitting)]) == approx(sign * 10 * dynamic, rel=1e-3)
    assert drop(resistors=[link("a", "b", loss_bar=2)]) == approx(sign * 2)
    longer = drop(pipes=[pipe("a", "b", 1.5)])  # 10 × 0.6 / 0.012 = 500 m
    assert drop(pipes=[pipe("a", "b", 1, loss_coefficient=10)]) == approx(longer)


@every
def test_a_fixed_loss_passes_gas_only_beyond_its_size(scheme):
    sources = {"a": 50, "d": [[0, 45], [3000, 49.5], [6000, 49.5], [9000, 55]]}
    branches = {"pipes": [pipe("a", "b", 5), pipe("c", "d", 5)]}
    case = network(sources, {}, scheme, resistors=[link("b", "c", loss_bar=2)], **branches)
    states = simulate(case).states
    drops = [bars(case, states[at])["b"] - bars(case, states[at])["c"] for at in (0, -1)]
    assert drops == approx([2, -2], abs=1e-4)
    assert flows(case, states[10])["b-c"] == approx(0, abs=1e-3)


def test_linear_models_know_real_gases_and_resistors():
    throttle = link("b", "c", loss_coefficient=900, diameter_m=0.6, loss_bar=1)
    pipes = [pipe("a", "b"), pipe("c", "d")]
    case = network({"a": 80}, {"d": 50}, gas=PAPAY, pipes=pipes, resistors=[throttle])
    assert (
        validate_model(identify(case, 600, Excitation()), Excitation()).fit_percent[1:].min() > 93
    )
    model = linearise(Simulation(case.changed(solver={"cell_m": 1e4})), 600, [("d", "demand_kg_s")])
    gain = np.linalg.solve(np.eye(len(model.a)) - model.a, model.b)[:4, 0]
    more, less = (solve_steady(case.changed({"d": {"demand_kg_s": q}})) for q in (50.5, 49.5))
    assert gain == approx(more.pressure_bar - less.pressure_bar, abs=1e-4)
    with pytest.raises(InputError, match="only crank-nicolson"):
        linearise(Simulation(case.changed(solver={"scheme": "finite-elements"})), 600, [])
