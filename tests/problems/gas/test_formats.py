import pytest

from problems.core.errors import InputError
from problems.gas import NetworkError, read_case
from problems.gas.formats.native import write_case
from problems.gas.history import simulate
from problems.gas.steady import solve_steady
from tests.problems.gas.samples import COMPILED

NET = """<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://gaslib.zib.de/Gas" xmlns:f="http://gaslib.zib.de/Framework">
<f:nodes>
<source id="in"><height unit="m" value="10"/><pressureMax unit="barg" value="59"/>
<gasTemperature unit="Celsius" value="10"/><normDensity unit="kg_per_m_cube" value="0.8"/>
<molarMass unit="kg_per_kmol" value="18"/><calorificValue unit="MJ_per_m_cube" value="36"/></source>
<innode id="mid"><height unit="km" value="0.11"/></innode><innode id="high"/><sink id="out"/>
</f:nodes>
<f:connections>
<pipe id="p" from="in" to="mid"><length unit="km" value="20"/><diameter unit="mm" value="500"/>
<roughness unit="mm" value="0.05"/><heatTransferCoefficient value="2"/></pipe>
<compressorStation id="c" from="mid" to="high"/>
<resistor id="r" from="high" to="out">
<dragFactor value="8"/><diameter unit="m" value="0.5"/></resistor>
</f:connections>
</network>"""
SCN = """<boundaryValue><scenario id="s">
<node type="exit" id="out"><flow bound="both" value="90" unit="1000m_cube_per_hour"/></node>
</scenario></boundaryValue>"""
MORGEN = "# rows\nP,10,2,5000,0.5,12,0.00001\nC,2,3,NaN,NaN,NaN,NaN\nS,3,11\nV,3,4\n"
INI = "T0 = 10\nRs = 520\ntH = 7200\ncp = 60\nup = 50|52\nuq = 1;2|3;2\nut = 0|3600\n"


def written(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / next(iter(files))


def test_gaslib_units_and_notes(tmp_path):
    case = read_case(written(tmp_path, {"a.net": NET, "a.scn": SCN}))
    (pipe,), (resistor,) = case.pipes, case.resistors
    assert (pipe.length_m, pipe.diameter_m, pipe.rise_m, pipe.roughness_m) == pytest.approx(
        (20000, 0.5, 100, 5e-5)
    )
    assert (resistor.loss_coefficient, resistor.diameter_m, resistor.loss_bar) == (8, 0.5, 0)
    assert case.nodes[0].pressure_bar == 60.01325
    assert case.demand_kg_s(case.nodes[3]) == pytest.approx(20)
    assert case.gas.temperature_k == pytest.approx(283.15)
    assert "Ignored: heatTransferCoefficient." in case.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<network ", '<!DOCTYPE n [<!ENTITY e "text">]><network ', "XML entities"),
        ('unit="km" value="20"', 'unit="miles" value="20"', "pipe 'p'.*unknown unit 'miles'"),
        ('value="20"', 'value="NaN"', "pipe 'p'.*Give a number"),
        ('to="mid"', 'to="midd"', "Did you mean 'mid'"),
        ("</network>", "", "not valid XML"),
    ],
)
def test_bad_gaslib_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(written(tmp_path, {"a.net": NET.replace(old, new), "a.scn": SCN}))


def test_morgen_leaves_take_their_steps_in_ascending_order(tmp_path):
    case = read_case(written(tmp_path, {"a.net": MORGEN, "a.ini": INI}))
    nodes = {node.name: node for node in case.nodes}
    assert nodes["10"].pressure_bar == ((0, 50), (3600, 50), (3600, 52))
    assert nodes["4"].demand_kg_s == ((0, 1), (3600, 1), (3600, 3))
    assert nodes["11"].demand_kg_s == case.compressors[0].discharge_bar / 30 == 2
    with pytest.raises(InputError, match=r"line 6.*2 demands"):
        read_case(written(tmp_path, {"a.net": MORGEN, "a.ini": INI.replace("1;2|", "1|")}))


def test_a_case_with_csv_curves_is_written_whole(configs, tmp_path):
    case = read_case(configs / "gas/regional-grid.toml")
    assert case.nodes[8].demand_kg_s[:2] == ((0, 24), (14400, 18))
    write_case(case, tmp_path / "case.toml")
    assert read_case(tmp_path / "case.toml") == case


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length_m = 80000", "length_m = -1", r"pipes\[1\].length_m"),
        ("length_m = 80000", "lenght_m = 1", "Did you mean 'length_m'"),
        ("pressure_bar = 50", "pressure_bar = nan", "from 0.1 to 300"),
        ("pressure_bar = 50", "pressure_bar = 50\ndemand_kg_s = 1", "Keep one"),
        ("[14400, 30]", "[94400, 30]", "Sort the points"),
        ("[14400, 30]", "[14400]", "should be a number"),
        ('to = "2"', 'to = "two"', "no node 'two'"),
        ('name = "3"', 'name = "2"', "named '2'"),
        ("normal_density = 0.7165", "", "Add gas.normal_density"),
        ("darcy_friction = 0.012", "", "has no friction"),
        ("pressure_bar = 50", 'pressure_bar = { csv = "none.csv" }', "no such file"),
    ],
)
def test_bad_cases_are_refused(configs, tmp_path, old, new, message):
    text = (configs / "gas/triangle.toml").read_text().replace(old, new)
    with pytest.raises(InputError, match=message):
        read_case(written(tmp_path, {"case.toml": text}))


@COMPILED
def test_every_gaslib_network_solves(shared):
    scenarios = sorted(shared.glob("data/gaslib/*/*.scn"))
    assert len(scenarios) == 7
    for scenario in scenarios:
        case = read_case(next(scenario.parent.glob("*.net")), scenario=scenario)
        state = solve_steady(case)
        assert abs(state.supply_kg_s.sum()) < 1e-6
        assert (state.pressure_bar >= [node.min_bar for node in case.nodes]).all()


@COMPILED
def test_every_morgen_network_runs(shared):
    scenarios = sorted(shared.glob("data/morgen/*/*.ini"))
    assert len(scenarios) == 11
    for scenario in scenarios:
        case = read_case(scenario.parent.with_suffix(".net"), scenario=scenario)
        if case.name == "Kiu94":
            with pytest.raises(NetworkError, match="node '14'"):
                solve_steady(case)
            case = case.changed({"1": {"pressure_bar": 55}})
        history = simulate(case)
        assert history.states[-1].time_s == case.duration_s
        assert abs(history.imbalance_kg) < 1e-7 * history.states[-1].delivered_kg
