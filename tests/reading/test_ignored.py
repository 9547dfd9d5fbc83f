"""What a reader accepts is honoured, or else is named in a warning or in a case's notes."""

import warnings

import pytest

from experiments.gas import control, load_controlled
from problems import InputError
from problems.gas import Case
from problems.gas.control.consistency import unused_settings
from tests.reading.readers import READERS, read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FLOW = '<flow bound="both" value="90.5" unit="1000m_cube_per_hour"/>'
SECOND_SOURCE = """<source id="rich" x="0" y="1"><pressureMax unit="bar" value="80"/>
<gasTemperature value="283"/><normDensity value="0.8"/><molarMass value="18"/>
<calorificValue value="48"/></source></f:nodes>"""


def edited(samples, name, old, new):
    assert old in READERS[name].sample
    return read(samples, name, READERS[name].sample.replace(old, new, 1).encode())


@pytest.mark.parametrize("name", READERS)
def test_a_clean_file_gets_no_warning(samples, name):
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        read(samples, name)
    assert not caught


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("gaslib.scn", "</scenario>", '</scenario><scenario id="cold"/>', "first scen.*'cold'"),
        ("gaslib.scn", "<flow ", "<flwo ", "No flow or power.*'Köln'"),
        ("gaslib.scn", FLOW, FLOW + '<power bound="both" value="1"/>', "power is ignored.*'Köln'"),
        ("gaslib.scn", '"both"', '"lower" value="99"/><flow bound="upper"', "above the upper"),
        ("gaslib.net", "</network>", "<storages/></network>", "beside the nodes.*'storages'"),
        ("gaslib.net", "<innode", "<storage", "unknown kind.*'mid'"),
        ("morgen.net", "S,3,11,NaN", "S,3,11,250", "Only a pipe.*'S,3,11'"),
        ("morgen.ini", "tH =", "Z = 0.9\ntH =", "Ignored.*'Z'"),
        ("morgen.net", "C,2,3", "S,2,3", "Ignored.*'cp'"),
        ("gas.toml", "1e-5", '1e-5, friction_law = "smooth"', "roughness_m.*smooth.*'high-Köln'"),
        ("gas.toml", "roughness_m = 1e-5", "darcy_friction = 0.01, efficiency = 0.9", "efficiency"),
        ("gas.toml", "units = 2", "efficiency = 0.7", "efficiency has no effect with a machine"),
        ("gas.toml", "units = 2", "units = 2, running = 3", "running is cut down to units: 'c'"),
        ("gas.toml", "1.1,", "[[0, 1], [9, 1.3]], max_ratio = 1.2,", "ratio is cut down"),
        ("gas.toml", ', machine = "m", units = 2', "", "until a compressor names it: 'm'"),
        ("gas.toml", '"high" }', '"high", x = 1, y = 2 }', "x and y.*'inlet', 'Köln'"),
        ("gas.toml", '"points.csv"', '"points.csv", column = "a"', "points.column"),
        ("series.csv", "Köln\n0,24.5", "Köln,Bonn\n0,24.5,3", "not read: 'Bonn'"),
        ("demands.csv", "s\n0,Köln,20.5", "s,pressure_bar\n0,Köln,20.5,4", "'pressure_bar'"),
        ("plan.csv", "s\nCádiz,San Roque,jet,1,1", "s,Last\nCádiz,San Roque,jet,1,1,4", "'Last'"),
        ("scenarios.toml", "peak = [0.25], ", "", "peak_hours has no effect without sweep.peak"),
        ("scenarios.toml", "wary = {}", "wary = { horizon = 9 }", "controllers.wary.horizon"),
        ("scenarios.toml", "wary = {}", 'wary = { loop = "open" }', "wary: control.horizon.*open"),
    ],
)
def test_what_is_ignored_is_named(samples, name, old, new, words):
    with pytest.warns(UserWarning, match=words):
        edited(samples, name, old, new)


def test_of_two_time_columns_the_unread_one_is_named(samples):
    with pytest.warns(UserWarning, match="not read: 'time_h'"):
        case = read(samples, "series.csv", "time_h,time_s,Köln\n0,0,1\n5,60,2\n".encode())
    assert case.nodes[2].demand_kg_s == ((0, 1), (60, 2))


def test_remarks_and_empty_columns_pass_in_silence(samples):
    case = read(samples, "series.csv", "time_s,Köln,Notes,spare\n0,1,cold,\n".encode())
    assert case.nodes[2].demand_kg_s == ((0, 1),)


@pytest.mark.parametrize(
    ("name", "old", "new", "note"),
    [
        ("gaslib.net", 'id="p"', 'id="p" open="0"', "Ignored attributes: open."),
        ("gaslib.scn", '"both"', '"upper"', "at the only one, at 'Köln'."),
        (
            "gaslib.scn",
            "</scenario>",
            '<node type="entry" id="in"><flow bound="both" value="20"/></node></scenario>',
            "'in' supplies 25.14 m³/s in place of its 20.",
        ),
    ],
)
def test_an_import_notes_what_it_changed(samples, name, old, new, note):
    assert note in " ".join(edited(samples, name, old, new).notes)


@pytest.mark.parametrize(
    "power",
    [
        '<power bound="both" value="900" unit="MW"/>',
        '<power bound="lower" value="8e5" unit="kW"/><power bound="upper" value="1e9" unit="W"/>',
    ],
)
def test_a_power_is_a_flow_of_the_calorific_value(samples, power):
    assert edited(samples, "gaslib.scn", FLOW, power).nodes[3].demand_m3_s == pytest.approx(25)


def test_a_power_without_a_unit_is_refused(samples):
    with pytest.raises(InputError, match="'Köln': power has no unit"):
        edited(samples, "gaslib.scn", FLOW, '<power bound="both" value="9"/>')


def two_sources(samples, first, second):
    text = READERS["gaslib.net"].sample.replace("</f:nodes>", SECOND_SOURCE)
    (samples / "gaslib.net").write_bytes(text.encode())
    nomination = f"""<boundaryValue><scenario>
    <node type="exit" id="Köln"><power bound="both" value="1560" unit="MW"/></node>
    <node type="entry" id="in">{first}</node><node type="entry" id="rich">{second}</node>
    </scenario></boundaryValue>"""
    return read(samples, "gaslib.scn", nomination.encode()).nodes


def test_a_source_gives_its_own_gas_and_an_exit_takes_the_mixture(samples):
    powers = (f'<power bound="both" value="{mw}" unit="MW"/>' for mw in (30 * 36, 10 * 48))
    held, _, _, exit_node, rich = two_sources(samples, *powers)
    assert held.pressure_bar == 60.01325
    assert (rich.demand_m3_s, exit_node.demand_m3_s) == pytest.approx((-10, 1560 / 39))


@pytest.mark.parametrize("flow", ["", '<flow bound="both" value="10"/>'])
def test_a_nominated_pressure_is_held(samples, flow):
    pinned = flow + '<pressure bound="both" value="55" unit="bar"/>'
    nodes = two_sources(samples, '<flow bound="both" value="30"/>', pinned)
    assert (nodes[0].demand_m3_s, nodes[-1].pressure_bar) == (-30, 55)


@pytest.mark.parametrize(("tag", "group"), [("<sink", "f:nodes"), ("<resistor", "f:connections")])
def test_a_group_may_come_in_parts(samples, tag, group):
    whole = read(samples, "gaslib.net")
    assert edited(samples, "gaslib.net", tag, f"</{group}><{group}>{tag}") == whole


def test_a_changed_case_warns_only_of_what_is_new(samples):
    with pytest.warns(UserWarning, match="limit_speed has no effect without a machine"):
        case = read(samples, "gas.toml").changed(
            {"c": {"machine": None, "limit_speed": False}}, machines=[]
        )
    assert case.changed(duration_s=60).duration_s == 60
    constant = {"high-Köln": {"darcy_friction": 0.01}}
    for key, value in ("friction_law", "rumer"), ("viscosity_pa_s", 1e-4):
        with pytest.warns(UserWarning, match=f"gas.{key} has no effect"):
            case.changed(constant, gas={key: value})
    with pytest.warns(UserWarning, match="limit_speed"):
        Case(**case.model_dump())


@pytest.mark.parametrize(
    ("keys", "unused"),
    [
        ({}, ""),
        ({"mode": "fixed", "units": {"c": 1}, "backend": "highs"}, ""),
        ({"mode": "hybrid", "seed": 2, "start_mwh": 1, "search": {"islands": 1}}, ""),
        ({"mode": "constant", "seed": 2, "rate_bar_s": 1}, ""),
        ({"mode": "constant", "backend": "highs", "margin_bar": 1}, "margin_bar backend"),
        ({"mode": "fixed", "start_mwh": 1, "seed": 2}, "start_mwh seed"),
        ({"units": {"c": 1}, "search": {"islands": 1}}, "units search"),
        ({"loop": "open", "horizon": 3, "measure_demand": False}, "horizon measure_demand"),
        (
            {"uncertainty": {"demand": 0.2}, "reference_bar": {"high": 5}},
            "uncertainty reference_bar",
        ),
        (
            {
                "actual.outages": [
                    {"station": "c", "start_s": s, "duration_s": 9} for s in (0, 7200)
                ]
            },
            "actual.outages[2]",
        ),
    ],
)
def test_a_control_setting_without_effect_is_named(samples, keys, unused):
    changes = {f"control.{key}": value for key, value in keys.items()}
    sentences = unused_settings(*load_controlled(samples / "gas.toml", changes=changes))
    assert [each.split()[0] for each in sentences] == [f"control.{key}" for key in unused.split()]


def test_control_warns_before_it_runs(samples):
    changes = {"machines": [], "c.machine": None, "control.mode": "hybrid"}
    case, settings = load_controlled(samples / "gas.toml", changes=changes)
    with pytest.raises(UserWarning, match=r"control\.mode.*no station has a machine"):
        control(case, settings=settings)


def test_an_empty_table_clears_that_of_the_file(samples):
    changes = {"control.actual": {}, "control.uncertainty": {"friction": 0.3}}
    _, settings = load_controlled(samples / "control.toml", changes=changes)
    assert (settings.actual.forecast_error, settings.uncertainty.demand) == (0, 0.1)


@pytest.mark.parametrize("name", ["qap.dat", "shop.txt"])
@pytest.mark.parametrize("tail", ["7\n", "the same again"])
def test_numbers_after_an_instance_are_refused(samples, name, tail):
    text = READERS[name].sample
    with pytest.raises(InputError, match="but it has more"):
        read(samples, name, (text + tail.replace("the same again", text)).encode())
