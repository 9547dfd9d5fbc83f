import numpy as np
import pytest

from problems.core.errors import InputError
from problems.gas import Mode, Simulation, Station, read_case
from problems.gas.kernels.compressors import efficiency_at, head_at
from problems.gas.machine_data import machine_data
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import COMPILED, SCHEMES

FLOW = 75 * 0.73


@pytest.fixture
def case(configs):
    return read_case(configs / "gas/station.toml")


@pytest.fixture
def station(case):
    return Station(case, "station")


def test_table_6_5(station):
    one, two, three, four = station.modes(FLOW, 38, 65)
    assert [duty.mode for duty in (one, two, three, four)] == [1, 3, 3, 2]
    assert station.run(FLOW, 38, 65) == three
    assert [two.speed_rpm, three.speed_rpm] == pytest.approx([13589, 12390], abs=1)
    assert [two.efficiency, three.efficiency] == pytest.approx([0.7296, 0.7630], abs=1e-4)
    assert two.power_mw / three.power_mw == pytest.approx(1.0459, abs=2e-4)


def test_the_stated_limits_on_normal_flow(station):
    assert station.flow_limits(38, units=1)[0] / 0.73 == pytest.approx(17.0748, abs=1e-3)
    assert station.flow_limits(72, units=1)[1] / 0.73 == pytest.approx(104.7113, abs=1e-2)
    assert station.run(FLOW, 37, 65, units=3).mode == Mode.SUCTION_OUT_OF_RANGE
    assert station.run(FLOW, 50, 50).mode == Mode.IDLE


def test_modes_agree_with_the_limits_and_the_cheapest_count_is_found(station):
    random = np.random.default_rng(1)
    for flow, suction, ratio in random.uniform([5, 38, 1.05], [200, 72, 2.2], (120, 3)):
        duties = station.modes(flow, suction, suction * ratio)
        for duty in duties:
            least, most = station.flow_limits(suction, units=duty.units)
            low, high = station.discharge_limits(flow, suction, units=duty.units)
            inside = least <= flow <= most and low <= suction * ratio <= high
            assert inside == (duty.mode == Mode.VALID)
            assert 1e6 * duty.power_mw >= flow * duty.head_j_kg / 0.7751
        if valid := [duty for duty in duties if duty.mode == Mode.VALID]:
            assert station.run(flow, suction, suction * ratio) == min(
                valid, key=lambda x: x.power_mw
            )


def test_curves_are_fitted_to_measured_points(case):
    machine = machine_data(case, case.compressors[0])
    points = [
        [
            reduced * speed,
            speed,
            head_at(machine, reduced * speed, speed),
            100 * efficiency_at(machine, reduced),
        ]
        for speed in (9000, 12000)
        for reduced in np.linspace(machine.surge, machine.stonewall, 5).tolist()
    ]
    limits = case.machines[0].model_dump(exclude={"head", "efficiency_percent"})
    fitted = case.changed(machines=[limits | {"points": points}])
    assert machine_data(fitted, fitted.compressors[0]) == pytest.approx(machine, rel=1e-6)
    with pytest.raises(InputError, match="four or more"):
        case.changed(machines=[limits | {"points": points[:3]}])


def test_coefficients_in_descending_powers_are_refused(case):
    machine = case.machines[0].model_dump()
    with pytest.raises(InputError, match="ascending powers"):
        case.changed(machines=[machine | {"head": machine["head"][::-1]}])


@COMPILED
@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_station_at_full_speed_falls_short_of_its_set_point(case, station, scheme):
    case = case.changed({"load": {"demand_m3_s": 33}}, solver={"scheme": scheme})
    simulation = Simulation(case)
    simulation.set("station", discharge_bar=95, running=1)
    state = simulation.advance(10 * 86400)
    _, suction, discharge, _ = state.pressure_bar
    assert state.limited[0]
    assert discharge == pytest.approx(
        station.discharge_limits(state.inflow_kg_s[-1], suction, units=1)[1]
    )
    steady = solve_steady(case.changed({"station": {"discharge_bar": 95, "running": 1}}))
    assert steady.pressure_bar[2] == pytest.approx(discharge, abs=0.01)


@COMPILED
def test_a_simulation_runs_and_bills_the_cheapest_count(case, station):
    case = case.changed(
        {
            "load": {"demand_m3_s": 75},
            "source": {"pressure_bar": 50},
            "station": {"discharge_bar": 70},
        }
    )
    state = Simulation(case).advance(7200)
    duty = station.run(FLOW, state.pressure_bar[1], 70)
    assert (state.units[0], state.mode[0]) == (duty.units, Mode.VALID)
    assert state.energy_mwh[0] == pytest.approx(2 * duty.power_mw)
