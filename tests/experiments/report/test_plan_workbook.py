import pytest

from experiments import baseline, check, solve
from experiments.cli import advance as advancing
from experiments.cli import batches as listing
from experiments.cli import instances
from experiments.report.plan import rebuild_plan_report
from problems.core.errors import InputError
from problems.network import read_network, read_plan, write_plan
from tests.conftest import ROOT

INPUTS = ROOT / "tests/stored/format-1/inputs"
BRIEF = {"evaluations": 100, "islands": 1, "runtime": "inline"}


def test_a_workbook_gets_its_plan_as_one_which_a_report_never_overwrites(tmp_path):
    out, network = tmp_path / "out", INPUTS / "continuous.xlsx"
    result = solve(network, out, **BRIEF)
    assert check(network, out / "plan.xlsx").cost == result.cost
    assert solve(network, start=out / "plan.xlsx", **BRIEF).cost <= result.cost
    edited = [batch._replace(first_slot=4) for batch in result.solution]
    write_plan(edited, out / "plan.xlsx")
    with pytest.warns(UserWarning, match="plan.xlsx: differs from plan.csv"):
        rebuild_plan_report(out)
    assert read_plan(out / "plan.xlsx") == edited
    solve(INPUTS / "continuous.toml", out, force=True, **BRIEF)
    assert not (out / "plan.xlsx").exists()


def test_any_network_gets_one_on_request_and_no_other_problem(tmp_path):
    result = baseline(INPUTS / "continuous.toml", tmp_path, workbook=True)
    assert read_plan(tmp_path / "plan.xlsx") == result.solution
    with pytest.raises(InputError, match="is not a network"):
        solve(INPUTS / "line.toml", tmp_path / "line", workbook=True, **BRIEF)


def test_the_commands_of_networks_read_and_write_workbooks(tmp_path):
    network, plan = INPUTS / "network.xlsx", INPUTS / "plan.xlsx"
    instances.convert(network, tmp_path / "network.toml")
    instances.convert(network, tmp_path / "plan.csv", plan)
    listing.batches(network, plan, tmp_path / "batches.xlsx")
    advancing.advance(network, plan, tmp_path / "later.xlsx", slot=3, rest=tmp_path / "rest.xlsx")
    assert check(tmp_path / "network.toml", tmp_path / "plan.csv") == check(network, plan)
    assert read_plan(tmp_path / "batches.xlsx") == read_plan(plan)
    assert read_network(tmp_path / "later.xlsx").horizon == 5
    assert check(tmp_path / "later.xlsx", tmp_path / "rest.xlsx").feasible
    for name, message in (("later.xlsx", "exists"), ("new.xls", "should end in .toml or .xlsx")):
        with pytest.raises(InputError, match=message):
            instances.template(tmp_path / name)
