import csv
import json

import pyarrow.parquet as pq
import pytest

from experiments import gas
from problems.core.errors import InputError
from tests.problems.gas.samples import COMPILED, SCHEMES, network, pipe

pytestmark = COMPILED


def rows(folder):
    with (folder / "nodes.csv").open() as file:
        return list(csv.DictReader(file))


def result(folder):
    return json.loads((folder / "result.json").read_text())


def test_steady_writes_time_zero_and_is_not_overwritten(islands, invoke, configs, tmp_path):
    line = ("gas", "steady", configs / "gas/triangle.toml", "--out", "out")
    assert invoke(*line).returncode == 0
    table = rows(tmp_path / "out")
    assert list(table[0])[:3] == ["time_s", "node", "pressure_bar"]
    assert [float(row["pressure_bar"]) for row in table] == pytest.approx(
        [50, 49.104, 49.015], abs=1e-3
    )
    again = islands(*line)
    assert again.returncode == 2
    assert "--force" in again.stderr


def test_a_demand_too_great_ends_with_its_node_and_time(invoke, configs, tmp_path):
    (tmp_path / "peak.csv").write_text("time_h;node;demand_kg_s\n0;3;30\n2;3;30\n2,5;3;400\n")
    case = configs / "gas/triangle.toml"
    done = invoke(
        "gas",
        "simulate",
        case,
        "--demands",
        "peak.csv",
        "--set",
        "1.pressure_bar=45",
        "--out",
        "out",
    )
    failure, table = result(tmp_path / "out")["failure"], rows(tmp_path / "out")
    assert done.returncode == 1
    assert f"gave out at node '3' at {failure['time_s']:,.0f} s" in done.stderr
    assert float(table[-1]["time_s"]) == pytest.approx(failure["time_s"])
    assert float(table[0]["pressure_bar"]) == 45
    assert all(float(row["pressure_bar"]) >= 1 for row in table)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_example_runs(configs, scheme):
    for name in ("single-pipe", "pressure-ranges", "station", "triangle", "regional-grid"):
        history = gas.simulate(
            gas.load(configs / f"gas/{name}.toml", changes={"solver.scheme": scheme})
        )
        assert history.failure is None
        assert abs(history.imbalance_kg) < 1e-6 * history.states[-1].delivered_kg


def test_the_results_of_a_station(configs, tmp_path):
    history = gas.simulate(configs / "gas/regional-grid.toml", tmp_path)
    stations, fields = pq.read_table(tmp_path / "stations.parquet").to_pydict(), result(tmp_path)
    assert stations["energy_mwh"][-1] == fields["energy_mwh"]
    assert sum(stations["fuel_kg_s"][1:]) * 300 == pytest.approx(fields["fuel_kg"], rel=0.01)
    assert pq.read_table(tmp_path / "nodes.parquet").num_rows == len(rows(tmp_path)) == 289 * 11
    assert "Envelope of station" in (tmp_path / "report.html").read_text()
    assert gas.load(tmp_path / "resolved-case.toml") == history.case


def test_no_steady_state_leaves_no_old_pressures(tmp_path):
    case = network({"a": 50}, {"b": 10}, pipes=[pipe("a", "b")])
    gas.steady(case, tmp_path)
    gas.steady(case.changed({"b": {"demand_kg_s": 900}}), tmp_path, force=True)
    assert rows(tmp_path) == []
    assert result(tmp_path)["feasible"] is False


def test_names_stay_text(tmp_path):
    name = "=<img src=x>"
    gas.simulate(network({"a": 50}, {name: 10}, pipes=[pipe("a", name)]), tmp_path)
    assert name not in (tmp_path / "report.html").read_text()
    assert rows(tmp_path)[1]["node"] == f"'{name}"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"4.pressure_bar": 3}, "nothing is named '4'"),
        ({"solver.scheme": "euler"}, "crank-nicolson"),
        ({"output_step_s": 0.01}, "output times"),
        ({"solver.cell_m": 0.1}, "intervals"),
    ],
)
def test_bad_settings_are_refused(configs, settings, message):
    with pytest.raises(InputError, match=message):
        gas.simulate(gas.load(configs / "gas/triangle.toml", changes=settings))
