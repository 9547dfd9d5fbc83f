"""Settings for nominations, against optima that are worked by hand or found by brute force."""

import json
import math

import numpy as np
import pytest

from experiments import gas
from problems.core.errors import InputError
from problems.gas import NetworkError, Station, read_case
from problems.gas.nomination.terms import Nomination
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import COMPILED, bars, flows, link, network, pipe, resistance
from tests.problems.gas.test_formats import NET, SCN, written
from tests.problems.gas.test_formulas import GAS, MACHINE

pytestmark = COMPILED
approx = pytest.approx


def nominate(case, **terms):
    return gas.nominate(case, nomination=Nomination.model_validate(terms))


def line(flow=60, least=50, **station):
    compressor = link("b", "c", name="station", ratio=1.02, **station)
    pipes = [pipe("a", "b"), pipe("c", "d")]
    case = network({"a": 50}, {"d": flow}, pipes=pipes, compressors=[compressor])
    return case.changed({"d": {"min_bar": least}})


def test_a_station_lifts_no_more_than_the_limit_needs():
    case = line()
    loss = resistance(case.pipes[0]) * 60**2
    power = (
        Station(case, "station").run(60, math.sqrt(2500 - loss), math.sqrt(2500 + loss)).power_mw
    )
    found = nominate(case, price_per_mwh=80)
    assert found.feasible
    assert found.best.cost == approx(80 * power, rel=1e-3)


def test_a_free_entry_pressure_spares_the_station():
    case = line().changed({"a": {"max_bar": 70}})
    found = nominate(case, supplies={"a": {}})
    assert (found.feasible, found.best.cost, found.evaluations) == (True, 0, 1)


def test_the_limit_in_the_way_is_named():
    case = line(max_ratio=1.05)
    loss = resistance(case.pipes[0]) * 60**2
    found = nominate(case)
    assert not found.feasible
    ((place, limit, by, _),) = found.best.broken
    assert (place, limit) == ("d", "min_bar")
    assert by == approx(50 - math.sqrt(1.05**2 * (2500 - loss) - loss), abs=0.01)


def test_the_cheap_supply_is_drawn_as_far_as_pressures_allow():
    case = network({"a": 50}, {"c": 100}, pipes=[pipe("a", "c"), pipe("b", "c", 5)])
    case = case.changed({"a": {"max_bar": 50}, "c": {"min_bar": 45}})
    found = nominate(case, supplies={"a": {"price_per_t": 1}, "b": {"price_per_t": 3}})
    cheap = math.sqrt((50**2 - 45**2) / resistance(case.pipes[0]))
    assert found.feasible
    assert found.best.cost == approx(3.6 * (cheap + 3 * (100 - cheap)), rel=1e-3)


def test_demand_is_cut_only_as_far_as_it_must_be():
    case = network({"a": 50}, {"b": 100}, pipes=[pipe("a", "b")]).changed({"b": {"min_bar": 45}})
    found = nominate(case, interruptible={"b": 10})
    carried = math.sqrt((50**2 - 45**2) / resistance(case.pipes[0]))
    assert found.best.terms["interruption"] == approx(36 * (100 - carried), rel=2e-3)


def test_regulators_side_by_side_keep_their_nominated_shares():
    links = {"regulators": [link("a", "c", outlet_bar=9), link("b", "d", outlet_bar=9)]}
    case = network({"a": 50}, {"b": -30, "d": 40}, short_pipes=[link("c", "d")], **links)
    found = nominate(case.changed({"d": {"max_bar": 20}}), supplies={"a": {"max_kg_s": 10}})
    assert found.feasible
    assert flows(found.best.case, found.best.state)["b-d"] == approx(30, abs=1e-3)


def test_a_regulator_is_bypassed_for_gas_that_flows_back():
    case = network({"a": 50}, {"b": -5}, regulators=[link("a", "b", name="r", outlet_bar=9)])
    assert not nominate(case).feasible
    found = nominate(case, branches={"r": {"bypass": True}})
    assert found.feasible
    assert [valve.name for valve in found.best.case.valves] == ["r"]


def test_units_and_ratio_match_brute_force():
    compressor = link("a", "b", name="c", ratio=1.2, machine="m", units=3)
    keys = {"gas": GAS, "compressors": [compressor], "machines": [MACHINE]}
    case = network({"a": 50}, {"d": 120}, pipes=[pipe("b", "d", 20)], **keys)
    case = case.changed({"d": {"min_bar": 55}})
    powers = []
    for units in (1, 2, 3):
        for ratio in np.arange(1.1, 1.3, 0.005).tolist():
            try:
                state = solve_steady(case.changed({"c": {"ratio": ratio, "running": units}}))
            except NetworkError:
                continue
            if state.mode == [3] and bars(case, state)["d"] >= 55:
                powers.append(state.power_mw[0])
    found = nominate(case)
    assert found.feasible
    assert found.best.state.mode == [3]
    assert 0.97 * min(powers) < found.best.cost <= min(powers)


def test_islands_keep_the_one_station_that_is_cheapest():
    """Of two stations in series the first is the more efficient, and the valves are no matter."""
    stations = [
        link("b", "c", ratio=1.1, efficiency=0.9),
        link("c", "e", ratio=1.1, efficiency=0.4),
    ]
    valves = [link("d", f"stub {number}") for number in range(3)]
    pipes = [pipe("a", "b"), pipe("e", "d")]
    case = network({"a": 50}, {"d": 60}, pipes=pipes, compressors=stations, valves=valves)
    found = gas.nominate(case.changed({"d": {"min_bar": 50}}), evaluations=60)
    assert found.feasible
    assert found.best.state.power_mw[1] == approx(0, abs=1e-3)


def test_the_saved_case_gives_the_saved_state(configs, tmp_path):
    found = gas.nominate(configs / "gas/nomination.toml", tmp_path / "out")
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (result["feasible"], result["cost"]) == (True, found.best.cost)
    again = solve_steady(read_case(tmp_path / "out/resolved-case.toml"))
    assert again.pressure_bar == approx(found.best.state.pressure_bar)
    assert "station,compressor,active" in (tmp_path / "out/settings.csv").read_text()


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"supplies": {"aa": {}}}, "has no 'aa'"),
        ({"interruptible": {"b": 1}}, "no demand to cut"),
        ({"branches": {"station": {"min_drop_bar": 1}}}, "only a regulator"),
        ({"branches": {"station": {"machines": {"m": 1}}}}, "has no 'm'"),
    ],
)
def test_terms_that_do_not_fit_are_refused(terms, message):
    with pytest.raises(InputError, match=message):
        nominate(line(), **terms)


def compressor_file():
    """H = 1e-6 n² − 20 Q² kJ/kg, between the parabolas of Q/n = 5e-5 and 1.5e-4."""
    curves = {
        "n_isoline": [0, 0, 1e-6, 0, 0, 0, -20, 0, 0],
        "eta_ad_isoline": [0.8] + [0] * 8,
        "surgeline": [0, 0, 380],
        "chokeline": [0, 0, 220 / 9],
    }
    terms = "".join(
        f'<{curve}_coeff_{number} value="{value}"/>'
        for curve, values in curves.items()
        for number, value in enumerate(values, 1)
    )
    return f"""<compressorStations><compressorStation id="c"><compressors>
<turboCompressor id="t"><speedMin value="3000"/><speedMax value="9000"/>{terms}</turboCompressor>
</compressors><configurations><configuration><stage><compressor id="t"/></stage></configuration>
</configurations></compressorStation></compressorStations>"""


def test_gaslib_gives_machines_limits_and_station_losses(tmp_path):
    station = 'to="high"><pressureLossIn unit="bar" value="1"/></compressorStation>'
    net = NET.replace('to="high"/>', station)
    net = net.replace('"out"/>', '"out"><pressureMin unit="bar" value="70"/></sink>')
    path = written(tmp_path, {"a.net": net, "a.scn": SCN, "a.cs": compressor_file()})
    (machine,) = gas.load_nominated(path)[0].machines
    assert machine.flow_m3_s == approx((0.15, 1.35), rel=3e-3)
    assert machine.head == approx((1e-3, 0, -2e4, 0), abs=1e-2, rel=1e-6)
    best = gas.nominate(path).best
    found = bars(best.case, best.state)
    assert (best.broken, best.state.mode.tolist()) == ([], [3])
    assert (found["mid"] - found["c in"], found["out"]) == approx((1, 70), abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('Station id="c"', 'Station id="cc"', "no station 'cc'"),
        ('"380"', '"1"', "no flow between its surge and choke"),
        ('"9000"', '"900"', "speedMin < speedMax"),
    ],
)
def test_bad_compressor_data_is_refused(tmp_path, old, new, message):
    files = {"a.net": NET, "a.scn": SCN, "a.cs": compressor_file().replace(old, new)}
    with pytest.raises(InputError, match=message):
        gas.load_nominated(written(tmp_path, files))


@pytest.mark.filterwarnings("ignore:.*Configurations in series")
@pytest.mark.parametrize("size", [11, 24, 40, 134])
def test_gaslib_nominations_are_carried(shared, size):
    scenario = min(shared.glob(f"data/gaslib/GasLib-{size}/*.scn"))
    case, terms = gas.load_nominated(next(scenario.parent.glob("*.net")), scenario=scenario)
    found = gas.nominate(case, nomination=terms)
    assert found.feasible
    for node, bar in zip(case.nodes, solve_steady(found.best.case).pressure_bar, strict=True):
        assert (node.min_bar or 0) <= bar <= (node.max_bar or math.inf)
