from importlib.util import find_spec

import pytest

from benchmarks.suite.machine import PEERS
from experiments import baseline
from problems.core.errors import InputError
from problems.network.models.cpsat import solver
from problems.network.problem import NetworkProblem
from tests.problems.network.samples import crossing, tiny


@pytest.fixture
def ortools(monkeypatch):
    if find_spec("ortools") is None:
        if not (python := PEERS / "bin" / "python").exists():
            pytest.skip("needs the extra cpsat, or `make install-bench`")
        monkeypatch.setattr(solver, "find_spec", lambda name: True)
        start = solver.Child
        monkeypatch.setattr(solver, "Child", lambda script, **_: start(script, python=python))


@pytest.mark.usefixtures("ortools")
@pytest.mark.parametrize(("seed", "factor"), [(1, 1), (4, 1e-3)])
def test_cpsat_finds_the_optimum_but_claims_no_proof(seed, factor):
    problem = NetworkProblem(crossing(seed)).repriced({"interfaces": factor, "holding": factor})
    exact, result = baseline(problem, model="strengthened"), baseline(problem, solver="cpsat")
    assert (exact.status, result.status) == ("optimal", "stopped")
    assert result.cost == pytest.approx(exact.cost)
    assert "Other plans may cost less" in result.remark


@pytest.mark.usefixtures("ortools")
def test_a_model_without_a_plan_does_not_prove_infeasibility():
    trapped = tiny(interfaces={"cost": 1, "forbidden": [["A", "filler"]]})
    result = baseline(NetworkProblem(trapped), solver="cpsat")
    assert (result.status, result.cost) == ("stopped", None)
    assert "Try --solver highs" in result.remark


@pytest.mark.parametrize(
    ("name", "settings", "installed", "message"),
    [
        ("large", {}, None, r"pip install 'pipeline-islands\[cpsat\]'"),
        ("large", {"model": "abs"}, True, "a model of its own"),
        ("large", {"export": "model.lp"}, True, "a model of its own"),
        ("must-split", {}, True, "cannot keep the limits or due dates of tank"),
        ("stoppable", {}, True, "only networks with continuous flow"),
    ],
)
def test_refusals(configs, tmp_path, monkeypatch, name, settings, installed, message):
    monkeypatch.setattr(solver, "find_spec", lambda name: installed)
    with pytest.raises(InputError, match=message):
        baseline(configs / f"instances/{name}.toml", tmp_path / "out", solver="cpsat", **settings)
    assert not (tmp_path / "out").exists()
