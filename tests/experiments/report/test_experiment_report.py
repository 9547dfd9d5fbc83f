import json
import shutil

import pytest

from experiments import run_sweep

pytestmark = pytest.mark.xdist_group("browser")

NAME = "<script>document.title='x'</script><b>%{x}</b>"
CONFIG = f"""
name = {json.dumps(NAME)}
instances = ["small.toml"]
seeds = 2
budget = {{ evaluations = 3000 }}
search = {{ islands = 3, level_moves = 50 }}
sweep = {{ topology = ["ring", "mesh"] }}
baseline = {{ seconds = 600 }}

[controls]
{json.dumps(NAME)} = {{ topology = "master-slave" }}
broken = {{ moves = {json.dumps(NAME)} }}
"""


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent)"
    return browser.execute_script(script, selector)


def test_the_report_draws_offline_and_keeps_names_as_text(browser, configs, tmp_path):
    shutil.copy(configs / "instances/must-split.toml", tmp_path / "small.toml")
    (tmp_path / "study.toml").write_text(CONFIG)
    sweep = run_sweep(tmp_path / "study.toml", tmp_path / "out", runtime="inline")
    milp = sweep.runs().to_pylist()[0]
    assert (milp["variant"], milp["error"]) == ("MILP", None)
    assert milp["bound"] <= milp["cost"]

    browser.get((sweep.folder / "report.html").as_uri())
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert texts(browser, "section:has(.main-svg) h2") == [
        "Convergence on must-split",
        "Results by variant",
        "Time to target",
        "Effect of topology",
        "Migrants",
    ]
    assert browser.title == NAME
    for place in ("h1", "td", ".legendtext", ".ytick text"):
        assert NAME in texts(browser, place)
    assert "MILP bound" in texts(browser, ".legendtext")
    assert "broken (2 of 2 infeasible)" in texts(browser, ".ytick text")
    assert len(texts(browser, ".heatmaplayer image")) == 3
    assert texts(browser, "b") == []
