import json

import pytest
import tomli_w

from experiments.solving import solve
from problems.single_line.figures import exhibits
from problems.single_line.plan_file import write_plan
from tests.problems.single_line.samples import INSTANCES, PUBLISHED, tiny, tiny_data, tiny_plan


def test_check_shows_the_true_holding_cost_beside_the_estimate(islands, tmp_path):
    write_plan(PUBLISHED, tmp_path / "plan.csv")
    done = islands("check", INSTANCES / "single-line-period1.toml", tmp_path / "plan.csv")
    assert done.returncode == 0
    assert "Cost 33,103.34: feasible" in done.stdout
    assert "D5: 4,010.62 by the model's estimate, 4,161.92 in truth" in done.stdout


def test_example_3_is_refused_with_its_cause(islands, tmp_path):
    done = islands("baseline", INSTANCES / "single-line-example3.toml", "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "need 1,665 delivered, but the pipe can carry at most 1,125" in done.stderr


def test_a_solve_writes_the_plan_its_tables_and_the_report(tmp_path):
    path, out = tmp_path / "tiny.toml", tmp_path / "out"
    path.write_text(tomli_w.dumps(tiny_data() | {"kind": "single-line"}))
    solve(path, out, evaluations=40, runtime="inline")
    assert json.loads((out / "result.json").read_text())["true_cost"] == pytest.approx(39)
    assert (out / "withdrawals.csv").read_text().split("\n")[1].startswith("Near,B,10.0,")
    assert "The line over distance and time" in (out / "report.html").read_text()


def test_the_bands_of_the_report_follow_the_batches():
    new, old = exhibits(tiny(), tiny_plan())[0].figure.data[:2]
    assert (max(new.y), min(old.y), max(old.y)) == pytest.approx((11, 0, 30))
