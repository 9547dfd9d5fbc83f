"""What a solve says when it finds nothing feasible."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

from experiments import solve
from experiments.cli.main import app
from experiments.cli.remedies import remedies
from experiments.results import TracePoint
from problems.network import Batch
from problems.network.problem import NetworkProblem
from tests.problems.network.samples import tiny

TOO_SHORT = """
flow = "stoppable"
horizon = 3
products = ["A"]
interfaces = { cost = 1 }
nodes = [{ name = "S", initial = { A = 2 } }, { name = "D", final = { A = 2 } }]
pipes = [{ from = "S", to = "D", length = 2 }]
"""


@pytest.mark.xdist_group("stoppable")
def test_a_solve_names_the_shortfall_and_what_to_try(tmp_path):
    (tmp_path / "short.toml").write_text(TOO_SHORT)
    line = f"solve {tmp_path}/short.toml --out {tmp_path}/out --evaluations 2000 --runtime inline"
    said = " ".join(CliRunner().invoke(app, line.split()).output.split())
    assert "Tank A at D, slot 3: closes at 1, but must close at 2. What to try:" in said
    assert "A horizon longer than 3 slots, or other final levels: A at D is 1 short." in said
    assert "--encoding pushes" in said
    assert "islands baseline" in said


@pytest.mark.xdist_group("stoppable")
@pytest.mark.parametrize(("gain", "advice"), [(10, "Another --seed"), (90, "A longer search")])
def test_a_longer_search_is_advised_only_if_gains_came_late(tmp_path, gain, advice):
    result = solve(NetworkProblem(tiny(flow="stoppable")), evaluations=100, runtime="inline")
    result = replace(result, trace=[TracePoint(0, gain, 0, False)])
    first, second = remedies(result, tmp_path)
    assert first.startswith(advice)
    assert "--evaluations 1000" in first
    assert second.startswith("Looser limits")


def test_each_sort_of_broken_rule_of_a_network_has_its_remedy():
    due = [{"product": "A", "level": 2, "slot": 3}]
    nodes = [{"name": "S", "initial": {"A": 2}}, {"name": "D", "capacity": 2, "due": due}]
    network = tiny(nodes=nodes, interfaces={"cost": 1, "forbidden": [["A", "filler"]]})
    assert NetworkProblem(network).remedies([Batch("S", "D", "A", 1, 5)]) == [
        "Later or lower due levels: A at D is 1 short in slot 3.",
        "More capacity: A at D is 3 over.",
        "More stock, or a lower minimum: A at S is 3 short.",
        "Stock of a product that may go between those whose contact is forbidden.",
    ]
