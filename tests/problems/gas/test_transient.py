import math
import pickle

import numpy as np
import pytest

from problems.core.errors import InputError
from problems.gas import NetworkError, Simulation, linearise, read_case
from problems.gas.history import simulate
from problems.gas.linear import grid_pressures
from problems.gas.simulation import grid_of
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import COMPILED, SCHEMES, bars, link, network, pipe, random_network

pytestmark = COMPILED
every = pytest.mark.parametrize("scheme", SCHEMES)
both = pytest.mark.parametrize("scheme", ["crank-nicolson", "characteristics"])
EXPLICIT = SCHEMES[2:]


@pytest.fixture
def triangle(configs):
    return read_case(configs / "gas/triangle.toml")


@pytest.fixture
def station(configs):
    return read_case(configs / "gas/station.toml").changed({"load": {"demand_m3_s": 30}})


@every
def test_yamal_matches_its_reference(shared, scheme):
    history = simulate(
        read_case(shared / "cases/gas/yamal.toml").changed(solver={"scheme": scheme})
    )
    path = shared / "cases/gas/yamal.reference.csv"
    times, reference = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 2)).T
    ours = np.interp(times, history.series("time_s"), history.pressure_bar("outlet"))
    assert ours == pytest.approx(reference, abs=0.04)


@pytest.mark.parametrize(("scheme", "step"), list(zip(SCHEMES, (600, 30, 30, 20, 20), strict=True)))
def test_each_scheme_is_of_second_order(triangle, scheme, step):
    gas = {"compressibility": "ideal", "gas_constant": (1e4 / 30) ** 2 / 278}
    grids = [{"scheme": scheme, "step_s": step / fine, "cell_m": 1e4 / fine} for fine in (2, 4, 8)]
    runs = [
        simulate(triangle.changed(gas=gas, solver=grid)).series("pressure_bar") for grid in grids
    ]
    coarse, fine = np.abs(np.diff(runs, axis=0)).max(axis=(1, 2))
    # MacCormack comes to its order only once a step is short beside the time of friction.
    assert math.log2(coarse / fine) == pytest.approx(
        2, abs=0.35 if scheme == "maccormack" else 0.15
    )


@every
def test_a_steady_state_holds(scheme):
    pipes = [pipe("a", "b", rise_m=800), pipe("c", "b", 33, rise_m=500), pipe("b", "d", 0.05)]
    pipes += [pipe("b", "dead end", rise_m=-300, roughness_m=1e-5)]
    case = network({"a": 60, "c": 50}, {"d": 70}, scheme, pipes=pipes)
    pressures = simulate(case).series("pressure_bar")
    assert np.abs(pressures - solve_steady(case).pressure_bar).max() < 1e-6


@every
def test_the_reported_flows_conserve_mass(triangle, scheme):
    history = simulate(triangle.changed(solver={"scheme": scheme}, output_step_s=120))
    times, pack = history.series("time_s"), history.series("line_pack_kg")
    net = history.series("supply_kg_s").sum(axis=1)
    gained = np.cumsum(np.diff(times) * (net[1:] + net[:-1]) / 2)
    through = history.states[-1].delivered_kg
    assert through == pytest.approx(0.7165 * (60 * 86400 + 20 * 14400), rel=1e-6)
    assert np.abs(gained - (pack[1:] - pack[0])).max() < 1e-5 * through
    assert abs(history.imbalance_kg) < 1e-9 * through
    packing = (history.series("inflow_kg_s") - history.series("outflow_kg_s")).sum(axis=1)
    assert packing == pytest.approx(net, abs=1e-4)


@pytest.mark.parametrize("scheme", EXPLICIT)
def test_a_wave_has_the_speed_and_height_of_acoustics(scheme):
    sound, smooth = math.sqrt(500 * 280), pipe("a", "b", 10, darcy_friction=1e-6)
    case = network({"a": 50}, {"b": [[0, 0], [0, 20]]}, scheme, pipes=[smooth])
    simulation = Simulation(case.changed(output_step_s=10))
    before = simulation.advance(0.9 * 1e4 / sound)
    assert 50 - before.pressure_bar[1] == pytest.approx(20 * sound / (math.pi * 0.09e5), rel=0.02)
    assert before.supply_kg_s[0] == pytest.approx(0, abs=1e-6)
    # Below a Courant number of 1, a front trails ripples.
    ripple = 0.01 if scheme == "characteristics" else 0.06
    assert simulation.advance(0.2 * 1e4 / sound).supply_kg_s[0] == pytest.approx(40, rel=ripple)


def test_large_steps_stay_accurate(triangle):
    fine = simulate(triangle.changed(output_step_s=3600, solver={"step_s": 30}))
    large = simulate(triangle.changed(output_step_s=3600, solver={"step_s": 1800}))
    assert large.steps < 60
    assert large.series("pressure_bar") == pytest.approx(fine.series("pressure_bar"), abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_the_schemes_agree_on_random_networks(seed):
    pair = SCHEMES[0], SCHEMES[1 + seed % 4]
    implicit, waves = (simulate(random_network(seed, scheme)) for scheme in pair)
    for history in (implicit, waves):
        assert history.failure is None
        assert abs(history.imbalance_kg) < 1e-4 * history.states[-1].line_pack_kg
    gaps = np.abs(implicit.series("pressure_bar") - waves.series("pressure_bar"))
    assert np.median(gaps) < 0.02


@every
def test_flow_reverses_and_settles_with_its_new_friction(scheme):
    rough = pipe("a", "b", 20, roughness_m=1e-6)
    case = network({"a": 50}, {"b": [[0, 5], [1800, -40]]}, scheme, pipes=[rough])
    settled = solve_steady(case.changed({"b": {"demand_kg_s": -40}}))
    assert simulate(case).states[-1].pressure_bar == pytest.approx(settled.pressure_bar, abs=1e-4)


@every
def test_a_shut_valve_drains_its_part_until_pressure_gives_out(scheme):
    valve = link("a", "b", open=[[0, True], [1000, False]])
    history = simulate(
        network({"a": 50}, {"c": 20}, scheme, valves=[valve], pipes=[pipe("b", "c", 10)])
    )
    failure, pack = history.failure, history.series("line_pack_kg")
    assert (failure.cause, failure.place) == ("gave out", "c")
    assert 1000 + 0.85 * pack[0] / 20 < failure.time_s < 1000 + pack[0] / 20
    assert history.states[-1].time_s == failure.time_s
    assert 1 <= history.series("pressure_bar").min() < 3
    assert all(np.isfinite(field).all() for state in history.states for field in state)


@pytest.mark.parametrize("step", [None, 600])
def test_crank_nicolson_does_not_ring_after_a_valve_shuts(step):
    valve = link("b", "c", open=[[0, True], [600, False]])
    case = network(
        {"a": 50, "d": 45}, {}, pipes=[pipe("a", "b", 20), pipe("c", "d", 20)], valves=[valve]
    )
    history = simulate(case.changed(solver={"step_s": step}))
    assert np.abs(history.series("supply_kg_s")[-10:]).max() < 0.01


@pytest.mark.parametrize("grid", [{"cell_m": 5000, "step_s": 162}, {"step_s": 1618}])
@pytest.mark.parametrize("scheme", EXPLICIT)
def test_an_unstable_step_is_refused(triangle, grid, scheme):
    with pytest.raises(InputError, match="unstable"):
        Simulation(triangle.changed(solver={"scheme": scheme} | grid))


def test_the_step_of_the_thesis_gives_its_twenty_intervals(configs):
    solver = {"scheme": "characteristics", "cell_m": 5000, "step_s": 16.18}
    case = read_case(configs / "gas/single-pipe.toml").changed(solver=solver, output_step_s=1618)
    assert grid_of(Simulation(case)).intervals == [20]


@both
def test_setting_inputs_equals_scheduling_them(station, scheme):
    station = station.changed(solver={"scheme": scheme}, duration_s=3600)
    simulation = Simulation(station)
    simulation.advance(1200)
    simulation.set("station", discharge_bar=52)
    simulation.set("load", demand_m3_s=[[1200, 30], [2400, 34]])
    for _ in range(4):
        state = simulation.advance(600)
    changes = {"station": {"discharge_bar": {"steps": [[0, 50], [1200, 52]]}}}
    changes["load"] = {"demand_m3_s": [[1200, 30], [2400, 34]]}
    scheduled = simulate(station.changed(changes)).states[-1]
    assert state.pressure_bar == pytest.approx(scheduled.pressure_bar, abs=1e-6)
    assert state.energy_mwh == pytest.approx(scheduled.energy_mwh)


@both
def test_outages_unit_counts_and_friction(station, scheme):
    simulation = Simulation(station.changed(solver={"scheme": scheme}))
    simulation.set("station", running=3)
    assert simulation.advance(600).units == [3]
    simulation.set("station", running=None, units=0)
    state = simulation.advance(2 * 86400)
    assert state.power_mw == [0]
    assert state.pressure_bar[2] == pytest.approx(state.pressure_bar[1], abs=1e-4)
    simulation.set("station", units=4)
    simulation.set_friction(1.2)
    rougher = Simulation(station, friction=1.2).state
    assert simulation.advance(86400).pressure_bar == pytest.approx(rougher.pressure_bar, abs=0.005)


def test_copies_are_independent(station):
    simulation = Simulation(station)
    clone, sent = simulation.copy(), pickle.loads(pickle.dumps(simulation))
    clone.set("station", discharge_bar=55)
    assert bars(station, clone.advance(7200))["discharge"] == pytest.approx(55)
    assert simulation.time_s == 0
    assert (simulation.advance(600).pressure_bar == sent.advance(600).pressure_bar).all()


def test_a_simulation_goes_on_after_a_failure_is_mended():
    simulation = Simulation(network({"a": 50}, {"b": 10}, pipes=[pipe("a", "b")]))
    simulation.set("b", demand_kg_s=400)
    with pytest.raises(NetworkError, match="node 'b'"):
        simulation.advance(86400)
    simulation.set("b", demand_kg_s=0)
    assert simulation.advance(20000).pressure_bar == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("statoin", {"ratio": 1}, "Did you mean 'station'"),
        ("station", {"ratio": 1.2}, "no 'ratio'"),
        ("station", {"discharge_bar": math.nan}, "from 0.1 to 300"),
        ("station", {"running": 1.5}, "whole number"),
    ],
)
def test_bad_settings_are_refused(station, name, values, message):
    with pytest.raises(InputError, match=message):
        Simulation(station).set(name, **values)


def test_the_linear_model_predicts_small_changes(station):
    simulation = Simulation(station.changed(solver={"cell_m": 10000}))
    model = linearise(simulation, 600, [("station", "discharge_bar"), ("load", "demand_m3_s")])
    assert model.inputs == pytest.approx([50, 30])
    assert np.abs(np.linalg.eigvals(model.a)).max() < 1
    state, change = model.state, np.array([0.05, 0.5])
    simulation.set("station", discharge_bar=50.05)
    simulation.set("load", demand_m3_s=30.5)
    for _ in range(12):
        flow, _ = model.outputs + model.c @ (state - model.state) + model.d @ change
        state = model.next_state + model.a @ (state - model.state) + model.b @ change
        true = simulation.advance(600)
    moved = np.abs(grid_pressures(simulation) - model.state).max()
    assert np.abs(state - grid_pressures(simulation)).max() < 0.03 * moved
    assert flow == pytest.approx(true.inflow_kg_s[-1], abs=0.01)


def test_an_interruption_keeps_the_states_so_far(triangle):
    def interrupt(time_s):
        if time_s >= 1800:
            raise KeyboardInterrupt

    history = simulate(triangle, progress=interrupt)
    assert history.interrupted
    assert history.series("time_s").tolist() == [0, 600, 1200, 1800]
