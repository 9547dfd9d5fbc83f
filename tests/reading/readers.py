"""Every reader with a small sample. Each reads its file, and puts the result to a first use."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from experiments.gas.loading import load
from experiments.gas.mpc.loading import load_controlled
from experiments.report.plan import _Record
from experiments.store.inputs import Inputs
from experiments.store.manifest import read_manifest
from experiments.store.provenance import read_provenance
from experiments.sweeps.study import load_study, reload_study
from problems.catalogue import load_problem
from problems.core.files.documents import read_json, read_toml, validate
from problems.gas import read_case
from problems.gas.control.consistency import periods_of
from problems.network import check_plan, read_network
from problems.network.timetable import timetable
from problems.single_line.instance_file import read_line

NETWORK = """format_version = 1
name = "coast"
flow = "stoppable"
horizon = 6
products = ["gasóleo", "jet"]
slot_hours = 1.5
start_time = 2027-01-04T06:00:00

[interfaces]
cost = 1250.5
pairs = [{ first = "jet", then = "gasóleo", cost = 7 }]
forbidden = [["gasóleo", "jet"]]

[[nodes]]
name = "Cádiz"
holding_cost = { jet = 0.5 }
initial = { "gasóleo" = 4, jet = 2 }

[[nodes]]
name = "San Roque"
capacity = 1500
final = { "gasóleo" = 2 }
due = [{ product = "jet", level = 1, slot = 6 }]

[[pipes]]
from = "Cádiz"
to = "San Roque"
length = 1
reversible = true
fill = ["jet"]
tariffs = [{ first_slot = 1, last_slot = 2, cost = 3 }]
closed = [[6, 6]]
"""
PLAN = """from,to,product,first_slot,packages
Cádiz,San Roque,jet,1,1
Cádiz,San Roque,gasóleo,2,3
"""
LINE = """kind = "single-line"
name = "valley"
period_hours = 10
pump = { min_rate = 100, max_rate = 500, min_hours = 1 }
peaks = [{ start = 2, end = 3, cost = 5 }]
interfaces = { volume = 1.5, cost = 2, pairs = [{ first = "A", then = "B", cost = 3 }] }
fill = [{ product = "A", volume = 2000 }]
production = [{ product = "B", rate = 10, start = 0, end = 4 }]

[refinery]
A = { capacity = 5000, initial = 1000 }
B = { capacity = 5000, initial = 3000, holding_cost = 0.25 }

[[depots]]
name = "León"
position = 2000
market_rate = 400
tanks = { A = { capacity = 4000, initial = 100, demand = [1200], pump_cost = 1 } }
"""
LINE_PLAN = """action,period,batch,product,volume,start_h,end_h,depot,during
pump,1,2,B,1250.5,0.5,4.125,,
deliver,,1,A,1250.5,,,León,2
read,1,,,,7.5,,,
"""
GAS = """name = "grid"
duration_s = 7200
gas = { temperature_k = 278, gas_constant = 392, normal_density = 0.73 }
solver = { cell_m = 5000, step_s = 60 }
nodes = [
  { name = "inlet", pressure_bar = { steps = [[0, 50], [60, 52.5]] }, min_bar = 9, max_bar = 80 },
  { name = "high" },
  { name = "Köln", demand_kg_s = { csv = "series.csv", column = "Köln" }, min_bar = 30 },
]
pipes = [{ from = "high", to = "Köln", length_m = 80000, diameter_m = 0.6, roughness_m = 1e-5 }]
compressors = [{ name = "c", from = "inlet", to = "high", ratio = 1.1, machine = "m", units = 2 }]

[[machines]]
name = "m"
speed_rpm = [9000, 15500]
flow_m3_s = [0.4, 1.2]
points = { csv = "points.csv" }
"""
CONTROL = """
[control]
objective = "tracking"
period_s = 600
horizon = 4
supplies = ["inlet"]
reference_bar = { "Köln" = [[0, 46], [3600, 47.5]] }
robust = true
uncertainty = { demand = 0.1 }
actual = { forecast_error = 0.1, outages = [{ station = "c", start_s = 0, duration_s = 60 }] }
"""
SERIES = "time_h,Köln\n0,24.5\n1.5,1018.25\n2,3.125\n"
DEMANDS = "time_min,node,demand_kg_s\n0,Köln,20.5\n0,high,1\n90,Köln,1030.25\n"
POINTS = """flow_m3_s,speed_rpm,head_j_kg,efficiency_percent
0.4,9000,40000,75.5
0.5,9000,38000,80
0.6,9000,35000,79.25
0.7,9000,31000,74
"""
GASLIB = """<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://gaslib.zib.de/Gas" xmlns:f="http://gaslib.zib.de/Framework">
<f:nodes>
<source id="in" x="1.5" y="0"><height unit="m" value="10"/><pressureMax unit="barg" value="59"/>
<gasTemperature unit="Celsius" value="10"/><normDensity unit="kg_per_m_cube" value="0.8"/>
<molarMass unit="kg_per_kmol" value="18"/><calorificValue unit="MJ_per_m_cube" value="36"/></source>
<innode id="mid" x="2" y="0"/><innode id="low" x="3" y="0"/><sink id="Köln" x="4" y="1"/>
</f:nodes>
<f:connections>
<pipe id="p" from="in" to="mid"><length unit="km" value="20"/><diameter unit="mm" value="500"/>
<roughness unit="mm" value="0.05"/></pipe>
<controlValve id="c" from="mid" to="low"><pressureOutMax unit="bar" value="40"/></controlValve>
<resistor id="r" from="low" to="Köln">
<dragFactor value="8"/><diameter unit="m" value="0.5"/></resistor>
</f:connections>
</network>
"""
NOMINATION = """<?xml version="1.0" encoding="UTF-8"?>
<boundaryValue><scenario id="s">
<node type="exit" id="Köln"><flow bound="both" value="90.5" unit="1000m_cube_per_hour"/>
<pressure bound="lower" value="20" unit="bar"/></node>
</scenario></boundaryValue>
"""
MORGEN = """# type,from,to,length,diameter,height,roughness
P,10,2,5000,0.5,12,0.00001
C,2,3,NaN,NaN,NaN,NaN
S,3,11,NaN,NaN,NaN,NaN
V,3,4,NaN,NaN,NaN,NaN
"""
MORGEN_INI = "T0 = 10.5\nRs = 520\ntH = 7200\ncp = 60\nup = 50|52\nuq = 1;2|3;2\nut = 0|3600\n"
TOWNS = """NAME : three
TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : GEO
NODE_COORD_SECTION
1 40.25 -3.42
2 41.23 2.11
3 36.32 -6.18
EOF
"""
DISTANCES = """DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : UPPER_ROW
EDGE_WEIGHT_SECTION
505 490
890
"""
SEARCH = """name = "trial"
instances = ["network.toml"]
seeds = 2
budget = { evaluations = 100 }
best_known = { coast = 10.5 }
search = { islands = 2 }
sampling = { samples = 3 }
sweep = { topology = ["ring", "mesh"], cooling = { low = 0.5, high = 0.9, log = true } }
variants = { a = { algorithm = "maga", lattice = 3 }, b = { mix = [{ algorithm = "tabu" }, {}] } }
"""
SCENARIOS = """kind = "gas-scenarios"
name = "storms"
case = "control.toml"
seeds = 2
peak_hours = 0.5
controllers = { wary = {}, warier = { uncertainty = { friction = 0.05 } } }
sweep = { horizon = [2, 4], peak = [0.25], outage_hours = [0, 1] }
"""
MANIFEST = """{"format_version": 1, "runs": 2, "outputs": ["runs.parquet"],
"config": {"name": "León", "instances": ["a.toml"], "seeds": [1, 2], "budget": {"seconds": 0.5}},
"inputs": {"a.toml": "network.toml"}, "versions": {"python": "3.11"}}
"""
ORIGIN = """{"format_version": 1, "instance": "network.toml", "problem": null,
"outputs": ["plan.csv", "León.toml"]}
"""
RESULT = """{"format_version": 1, "bound": 10.5, "evaluations": 100, "interrupted": false,
"trace": [{"seconds": 0.5, "evaluations": 10, "cost": 20.5, "feasible": true}]}
"""


def _checked(instance, kind=None):
    def read(path):
        problem = load_problem(path.with_name(instance), kind)
        solution = problem.read_solution(path)
        if instance == "network.toml":
            timetable(problem.network, solution)
        return solution, problem.check(solution)

    return read


def _network(path):
    network = read_network(path)
    return network, check_plan(network, []).cost, network.time_after(network.last_slot)


def _permutations(kind):
    def read(path):
        problem = load_problem(path, kind)
        order = list(range(problem.size))
        return [problem.check(order[at:] + order[:at]).cost for at in range(min(3, len(order)))]

    return read


def _controlled(path):
    case, settings = load_controlled(path)
    return case, settings, periods_of(case, settings)


def _study(path):
    study = load_study(read_toml(path), path, Inputs(path.parent))
    return study.config, study.schemas()


def _beside(name):
    return lambda path: read_case(path.with_name(name))


class Reader(NamedTuple):
    sample: str
    read: Callable[[Path], object]


READERS = {
    "network.toml": Reader(NETWORK, _network),
    "plan.csv": Reader(PLAN, _checked("network.toml")),
    "line.toml": Reader(LINE, read_line),
    "line-plan.csv": Reader(LINE_PLAN, _checked("line.toml")),
    "gas.toml": Reader(GAS, read_case),
    "control.toml": Reader(GAS + CONTROL, _controlled),
    "series.csv": Reader(SERIES, _beside("gas.toml")),
    "points.csv": Reader(POINTS, _beside("gas.toml")),
    "demands.csv": Reader(DEMANDS, lambda path: load(path.with_name("gas.toml"), demands=path)),
    "gaslib.net": Reader(GASLIB, read_case),
    "gaslib.scn": Reader(NOMINATION, _beside("gaslib.net")),
    "morgen.net": Reader(MORGEN, read_case),
    "morgen.ini": Reader(MORGEN_INI, _beside("morgen.net")),
    "qap.dat": Reader("3\n\n0 1 2\n1 0 3\n2 3 0\n\n0 5 6\n5 0 7\n6 7 0\n", _permutations("qap")),
    "qap.sln": Reader("3 68\n3 2 1\n", _checked("qap.dat", "qap")),
    "towns.tsp": Reader(TOWNS, _permutations("tsp")),
    "matrix.tsp": Reader(DISTANCES, _permutations("tsp")),
    "towns.tour": Reader("TYPE : TOUR\nTOUR_SECTION\n3\n1\n2\n-1\n", _checked("towns.tsp", "tsp")),
    "shop.txt": Reader("jobs, machines\n3 2\ntimes\n5 2 7\n1 9 4\n", _permutations("flowshop")),
    "search.toml": Reader(SEARCH, _study),
    "scenarios.toml": Reader(SCENARIOS, _study),
    "experiment.json": Reader(
        MANIFEST, lambda path: reload_study(path.parent, read_manifest(path.parent)).config
    ),
    "saved-inputs/origin.json": Reader(
        ORIGIN, lambda path: read_provenance(path.parents[1]).load(path.parents[1]).name
    ),
    "result.json": Reader(RESULT, lambda path: validate(_Record, read_json(path), path)),
}


def write_samples(folder):
    for name, reader in READERS.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(reader.sample.encode())


def read(folder, name, content=None):
    """Read a sample, or other bytes in its place."""
    if content is not None:
        (folder / name).write_bytes(content)
    return READERS[name].read(folder / name)
