"""Each physical formula against a value worked by hand. The kernels run as plain Python."""

import math
from types import SimpleNamespace as Record

import numpy as np
import pytest

from problems.gas import Mode, Station
from problems.gas.assembly import assemble
from problems.gas.curves import as_curve, sample
from problems.gas.formats import gaslib_xml as xml
from problems.gas.grid import choose_grid
from problems.gas.kernels import boundaries, compressors, records, stepping, waves
from problems.gas.kernels.friction import LAWS, darcy_factor, refresh_pipe
from problems.gas.machine_data import MachineData, machine_data
from problems.gas.stations import fuel_per_mwh
from problems.gas.steady import capacity, profile
from tests.problems.gas.samples import link, network, pipe

approx = pytest.approx

# A kilogram fills 1/p m³, and the head is 200,000 (√ratio − 1) J/kg. With x = 10,000 Q/S, from 1
# at surge to 2 at stonewall, H = (5 − x) S² / 10,000 and the efficiency is 0.9 − x / 10.
GAS = {"temperature_k": 250, "gas_constant": 400, "polytropic_exponent": 2}
MACHINE = {
    "name": "m",
    "speed_rpm": [5000, 10000],
    "flow_m3_s": [0.5, 2],
    "suction_bar": [20, 60],
    "head": [5e-4, -1, 0, 0],
    "efficiency_percent": [90, -1e5, 0, 0],
}


def station_case(gas=(), **keys):
    compressor = link("a", "b", **{"name": "c", "ratio": 1.2, "machine": "m", "units": 3} | keys)
    machines = [MACHINE] if compressor["machine"] else []
    return network({"a": 50}, {}, gas=GAS | dict(gas), compressors=[compressor], machines=machines)


def discharge_for(head):
    return 50 * (1 + head / 2e5) ** 2


def arrays_of(case):
    """The network with records whose fields are attributes, as they are in compiled code."""
    plain = assemble(case)
    return plain._make(each.view(np.recarray) if each.dtype.names else each for each in plain)


@pytest.mark.parametrize(
    ("law", "reynolds", "roughness", "efficiency", "transmission"),
    [
        ("rough", 1e7, 3.7e-5, 0.9, 20),
        ("smooth", 20 * 10**5.15, 0, 1, 20),  # 4 × 5.15 − 0.6
        ("smooth", 16 * 10**4.15, 0, 0.9, 14.4),
        ("aga", 20 * 10**5.15, 3.7e-4, 1, 16),
        ("aga", 20 * 10**5.15, 3.7e-6, 0.95, 19),
        ("panhandle", 1e6, 0, 0.9, 16.95115),  # 6.87 × 2.741574 × 0.9
        ("rumer", 1e6, 0, 1, 18.34949),  # 4 log(1e6 / 25.86)
        ("colebrook", 1.255 * 20 / 4e-6, 3.7 * 6e-6, 1, 20),  # −4 log(6e-6 + 4e-6)
        ("panhandle", 0, 0, 1, 12.58661),  # As at 4,000: 6.87 × 1.832113
    ],
)
def test_friction_laws(law, reynolds, roughness, efficiency, transmission):
    darcy = darcy_factor(LAWS.index(law), reynolds, roughness, efficiency)
    assert darcy == approx(4 / transmission**2, rel=1e-5)


CLOCK = Record(viscosity=1e-5, scheme=records.CHARACTERISTICS, is_real=False)


def pipe_record(**fields):
    plain = {"law": 0, "inertia": 0, "first": 0, "intervals": 2, "rise": 0, "trim": 1}
    plain["fittings"] = 0
    sizes = {"length": 2e4, "diameter": 0.5, "area": 0.2, "sound_squared": 1e5}
    return Record(**plain | sizes | {"darcy": 0.01, "friction_scale": 1} | fields)


@pytest.mark.parametrize(
    ("climb", "decay", "share"), [(0, 1, 1), (1, 0.5, 0.721348), (-1, 2, 1.442695)]
)
def test_the_resistance_of_a_level_or_inclined_cell(climb, decay, share):
    """f c² L / (D A²) is 0.05 bar²/(kg/s)². A climb of 2gh/c² = ln 2 halves p²."""
    cells = [Record(resistance=0.2), Record()]
    rise = climb * math.log(2) * 1e5 / 9.80665
    change = refresh_pipe(pipe_record(rise=rise, friction_scale=2), cells, CLOCK)
    assert (cells[1].resistance, cells[1].decay) == approx((0.1 * share, decay))
    assert change == approx(2 / share - 1, rel=1e-5)


@pytest.mark.parametrize("inertia", [0, 1])
def test_reynolds_number_is_that_of_the_mean_flow(inertia):
    fields = {"law": LAWS.index("panhandle"), "roughness": 0, "efficiency": 0.9, "inertia": inertia}
    record = pipe_record(inflow=3, outflow=-5, **fields)  # 4 × 0.5 / (0.2 × 1e-5) = 1e6
    refresh_pipe(record, [Record(flow=3, resistance=1), Record(flow=-5)], CLOCK)
    assert record.darcy == approx(4 / 16.95115**2, rel=1e-5)


def test_friction_and_gravity_along_a_characteristic():
    record = pipe_record(inertia=1, rise=8e5 * math.atanh(0.01) / 9.80665, trim=1.1)
    refresh_pipe(record, [], CLOCK)
    assert (record.drag, record.lift) == approx((1.1 * 0.05 / 8, 0.01))


@pytest.mark.parametrize("sign", [1, -1])
def test_two_waves_meet(sign):
    """At 50 bar and 10 kg/s, Zq = 1 and drag q|q|/p = 0.5. Gravity takes 0.02 × 50."""
    push, onward, back = 1 + sign * 1.5, [0], [0]
    record = Record(impedance=0.1, drag=0.25, viscous=0, lift=0.02)
    assert waves._meet(record, CLOCK, [50 + push], [50 - push], onward, back, 1) == 0
    assert (*onward, *back) == approx((50 - push + 2 * sign, 50 + push - 2 * sign))


@pytest.mark.parametrize(("compressibility", "z"), [("ideal", 1), ("linear", 0.9)])
def test_wave_speed_and_line_pack(compressibility, z):
    gas = {"temperature_k": 320, "gas_constant": 500, "compressibility": compressibility}
    case = network({"a": 39}, {}, gas=gas, pipes=[pipe("a", "b", 8, diameter_m=1)])
    arrays = arrays_of(case)
    assert stepping.settle.__wrapped__(arrays) == records.SOLVED
    assert arrays.pipes.sound_squared == approx([z * 400**2])
    assert capacity(arrays.pipes) == approx([1250 * math.pi / z])


def test_characteristics_cross_one_cell_a_step():
    solver = {"scheme": "characteristics", "cell_m": 2000}
    case = network({"a": 50}, {}, pipes=[pipe("a", "b", 8), pipe("b", "c", 1)], solver=solver)
    steady = assemble(case)
    steady.pipes["sound_squared"] = 400**2
    grid = choose_grid(case, steady)
    assert (grid.step_s, grid.intervals[0], grid.inertia.tolist()) == (5, 4, [True, False])


@pytest.mark.parametrize(("climb", "middle"), [(0, 2200), (1, 2100), (-1, 2300)])
def test_the_pressure_profile(climb, middle):
    """A climb of ln 4 puts (1 − 1/2) / (1 − 1/4) of the fall of p² into the first half."""
    rise = climb * math.log(2) * 1e5 / 9.80665
    pipes = {"rise": rise, "sound_squared": 1e5, "start": 0, "end": 1}
    assert profile(pipes, np.array([2500, 1900]), 0.5) == approx(middle)


@pytest.mark.parametrize(
    ("gas", "volume", "z"),
    [
        ({}, 1 / 39, 1),
        ({"compressibility": "linear"}, 0.9 / 39, 0.9),
        ({"suction_volume": "normal", "normal_density": 0.8}, 1.25 / 39, 1),
    ],
)
def test_suction_volume_and_polytropic_head(gas, volume, z):
    case = station_case(gas)
    machine = machine_data(case, case.compressors[0])
    assert compressors.suction_volume(machine, 39) == approx(volume)
    assert compressors.head_for_ratio(machine, 39, 1.44) == approx(40_000 * z)
    assert compressors.ratio_for_head(machine, 39, 40_000 * z) == approx(1.44)


def test_the_cubics_are_level_below_surge_and_fade_past_stonewall():
    cubics = MachineData(100, -3, -2, -1, 0.1, 0.2, 0.03, 0.004, surge=1, stonewall=3)
    heads = [compressors.head_at(cubics, flow, 10) for flow in (5, 20, 60)]
    assert heads == approx([9400, 7800, 4600 * 0.5 ** (42 * 3 / 46)])
    efficiencies = [compressors.efficiency_at(cubics, reduced) for reduced in (0, 2, 9)]
    assert efficiencies == approx([0.334, 0.652, 1.078])


@pytest.mark.parametrize(
    ("flow", "head", "mode", "speed", "efficiency", "watts"),
    [
        (120, 22_400, Mode.VALID, 8000, 0.75, 120 * 22_400 / 0.75),
        # Recycling fills the flow up to surge, which is 0.8 m³/s a unit at 8,000 rpm.
        (60, 25_600, Mode.DISCHARGE_OUT_OF_RANGE, 8000, 0.8, 80 * 25_600 / 0.8),
        (20, 10_000, Mode.FLOW_OUT_OF_RANGE, 5000, 0.8, 50 * 10_000 / 0.8),
        # The least head at 1.2 m³/s is that of stonewall, and the excess is throttled away.
        (120, 5000, Mode.DISCHARGE_OUT_OF_RANGE, 6000, 0.7, 120 * 10_800 / 0.7),
        (240, 43_200, Mode.FLOW_OUT_OF_RANGE, 12_000, 0.7, 240 * 43_200 / 0.7),
    ],
)
def test_speed_efficiency_and_power_of_two_units(flow, head, mode, speed, efficiency, watts):
    found = Station(station_case(), "c").run(flow, 50, discharge_for(head), units=2)
    assert found == approx((2, mode, watts / 1e6, speed, efficiency, flow / 100, head))


def test_the_envelope():
    station = Station(station_case(), "c")
    assert station.flow_limits(50, units=2) == approx((50, 200))
    for flow, heads in (120, (10_800, 38_000)), (75, (8750, 22_500)):
        limits = station.discharge_limits(flow, 50, units=2)
        assert limits == approx([discharge_for(head) for head in heads])
    corners = np.column_stack(station.envelope())[::30]
    assert corners == approx(np.array([[0.5, 10_000], [1, 40_000], [2, 30_000], [1, 7500]]))
    modes = [station.run(60, bar, 1.2 * bar).mode for bar in (19, 21, 59, 61)]
    assert [mode == Mode.SUCTION_OUT_OF_RANGE for mode in modes] == [True, False, False, True]


@pytest.mark.parametrize(("flow", "units"), [(60, 1), (90, 2), (135, 3)])
def test_the_cheapest_count_runs_nearest_to_surge(flow, units):
    assert Station(station_case(), "c").run(flow, 50, discharge_for(22_400)).units == units


def test_power_and_fuel_without_curves():
    keys = {"machine": None, "efficiency": 0.8, "driver_efficiency": 0.3}
    case = station_case({"heating_value_mj_kg": 40}, **keys)
    assert Station(case, "c").run(20, 50, 72).power_mw == approx(1)
    assert Station(case, "c").run(0, 50, 72).mode == Mode.IDLE
    assert fuel_per_mwh(case) == approx([300])


def test_energy_is_the_trapezoid_of_power():
    arrays = arrays_of(station_case(machine=None))
    arrays.points.pressure, arrays.links.flow, arrays.links.power = [50, 72], 20, 3e6
    arrays.links.usable = 1
    boundaries.tally_stations(arrays.links, arrays.machines, arrays.points, 10, 0.5)
    assert (arrays.links.energy[0], arrays.links.outside[0]) == approx((2e7, 0))


def test_mass_totals_and_shortfall_are_trapezoids():
    nodes = [Record(lowest=99, minimum=40, shortfall=0) for _ in range(2)]
    points = [
        Record(fixed=0, demand=demand, pressure=now, old_pressure=before)
        for demand, now, before in ((6, 37, 39), (-8, 41, 42))
    ]
    clock = Record(supplied=0, delivered=0, inflow=2, outflow=4)
    boundaries.tally_nodes(nodes, points, clock, 10, 0.5)
    assert (clock.supplied, clock.delivered) == (50, 50)
    assert [(node.lowest, node.shortfall) for node in nodes] == [(37, 20), (41, 0)]


@pytest.mark.parametrize(
    ("units", "unit", "value", "converted"),
    [
        *(
            (xml.METRES, unit, value, 2)
            for unit, value in (("km", 0.002), ("cm", 200), ("mm", 2e3))
        ),
        (xml.BAR, "barg", 2, 3.01325),
        (xml.BAR, "Pa", 2e5, 2),
        (xml.FLOW, "m_cube_per_hour", 7200, 2),
        (xml.FLOW, "1000m_cube_per_hour", 7.2, 2),
        (xml.KELVIN, "Celsius", 10, 283.15),
        (xml.KELVIN, "Fahrenheit", 50, 283.15),
        (xml.MEGAWATTS, "GW", 2, 2000),
        (xml.MEGAWATTS, "mW", 2e9, 2),
    ],
)
def test_gaslib_units(units, unit, value, converted):
    element = xml.Element("node", id="n")
    element.append(xml.Element("x", unit=unit, value=str(value)))
    assert xml.Item(element, "file").quantity("x", units) == approx(converted)


def test_curves_are_read_just_before_a_jump():
    times = np.array([0, 5, 10, 11, 99])
    assert sample(((0, 2), (10, 4), (10, 7)), times) == approx([2, 3, 4, 7, 7], abs=1e-5)
    assert sample(as_curve({"steps": [[0, 2], [10, 4]]}, 0, 9), times).tolist() == [2, 2, 2, 4, 4]
