"""Races, families and scaling studies, from a config to its findings."""

import json
from collections import Counter

import pytest

from experiments import preview_sweep, report_sweep, resume_sweep, run_sweep
from experiments.sweeps.search import work
from experiments.sweeps.study import Outcome
from problems.network import read_network
from problems.network.generator import generate_network
from tests.experiments.sweeps.helpers import Stopper, untimed

RACE = """
[search]
islands = 1
[sweep]
chains = [1, 2, 3]
[race]
"""
FAMILY = "[generate]\nseeds = [3, 4, 5, 6, 7, 8, 9, 10]\nhubs = 1\nproducts = 2"


@pytest.fixture
def costs(monkeypatch, few_charts):
    """Give runs the cost that a function of the run says, in place of a search."""

    def install(cost_of):
        def search(run, start_file):
            cost = cost_of(run)
            row = {"feasible": True, "cost": cost, "search_seconds": 1.0, "settings": "{}"}
            return Outcome(row | {"evaluations": run.budget.evaluations})

        monkeypatch.setattr(work, "search", search)
        monkeypatch.setattr(work, "warm_up", lambda run: None)

    return install


def test_a_race_drops_variants_ends_early_and_resumes_alike(plain_config, tmp_path):
    path = plain_config(
        """
        [variants]
        cold = { islands = 1 }
        twin = { islands = 1 }
        broken = { moves = "none" }
        [race]
        """,
        "seeds = 30",
        "evaluations = 20",
    )
    whole = run_sweep(path, tmp_path / "whole", runtime="inline")
    assert Counter(whole.runs()["variant"].to_pylist()) == {"cold": 14, "twin": 14, "broken": 5}
    assert (whole.finished, whole.total, preview_sweep(path).total) == (33, 33, 90)
    assert whole.findings.verdict[0] == (
        "At equal evaluations, 'cold' and 'twin' are equal within 0.5% after 14 seeds. "
        "'broken' was dropped as dearer."
    )
    stopped = run_sweep(path, tmp_path / "cut", runtime="inline", watcher=Stopper(4))
    assert "no finding yet: it first looks after 5 seeds" in stopped.findings.verdict[0]
    stopped = resume_sweep(stopped.folder, runtime="inline", watcher=Stopper(17))
    assert (stopped.finished, stopped.total) == (17, 65)
    resumed = resume_sweep(stopped.folder, runtime="inline")
    assert untimed(resumed.folder) == untimed(whole.folder)
    assert resumed.findings.data["race"] == whole.findings.data["race"]
    assert resume_sweep(resumed.folder, runtime="no runtime is opened").total == 33


def test_a_race_that_runs_out_says_how_many_seeds_it_lacks(config, costs, tmp_path):
    costs(lambda run: [100, (99, 103)[run.seed % 2], 150][run.settings.chains - 1])
    sweep = run_sweep(config(RACE, "seeds = 6"), tmp_path / "out", runtime="inline")
    race = json.loads((sweep.folder / "statistics.json").read_text())["race"]
    assert (race["settled"], race["beaten_by"]) == (False, {"chains=3": "chains=1"})
    needed = race["steps_needed"]
    assert (
        f"about {needed} seeds would settle it, which is {needed - 6} more"
        in (sweep.findings.verdict[-1])
    )
    assert "dropped: dearer than &#39;chains=1&#39;" in (sweep.folder / "report.html").read_text()


def test_a_race_on_several_instances_takes_each_seed_on_all(config, costs, tmp_path):
    (tmp_path / "other.toml").write_bytes((tmp_path / "small.toml").read_bytes())
    costs(lambda run: run.seed * (100 + run.settings.chains))
    path = config(RACE, "instances = ['small.toml', 'other.toml']")
    sweep = run_sweep(path, tmp_path / "out", runtime="inline")
    assert sweep.finished == sweep.total == 3 * 2 * 3
    assert "'chains=1' wins the race after 3 seeds" in sweep.findings.verdict[0]


def test_a_race_over_a_family_adds_instances(config, costs, tmp_path):
    costs(lambda run: run.seed * (100 + run.settings.chains))
    path = config(RACE + FAMILY, "instances = []\nseeds = 2")
    stopped = run_sweep(path, tmp_path / "out", runtime="inline", watcher=Stopper(7))
    sweep = resume_sweep(stopped.folder, runtime="inline")
    runs = sweep.runs().to_pydict()
    assert Counter(runs["instance"]) == {f"generated-1-{seed}": 6 for seed in range(3, 8)}
    assert "family, 'chains=1' wins the race after 5 instances" in sweep.findings.verdict[0]
    kept = read_network(sweep.folder / "inputs/network-4.toml")
    assert kept == generate_network(4, hubs=1, products=2)
    assert report_sweep(sweep.folder).findings.verdict == sweep.findings.verdict


def test_a_scaling_study_finds_the_speedup_that_the_costs_were_given(config, costs, tmp_path):
    def cost_of(run):
        """A ring is as good as one chain, and a mesh is better. Others gain nothing."""
        worth = {"ring": 1, "mesh": 3, "none": 1 / run.settings.islands}[run.settings.topology]
        return 1e4 / (worth * run.budget.evaluations)

    costs(cost_of)
    tables = "[sweep]\ntopology = ['ring', 'none', 'mesh']\n[scaling]\nislands = [4, 2]"
    stopped = run_sweep(config(tables), tmp_path / "out", runtime="inline", watcher=Stopper(2))
    assert "no speed-up to give" in stopped.findings.verdict[0]
    sweep = resume_sweep(stopped.folder, runtime="inline")
    first = sweep.runs().slice(0, 5).to_pydict()
    assert first["islands"] == [1, 1, 1, 2, 4]
    assert first["evaluations"] == [600, 1200, 2400, 1200, 2400]
    assert [row["value"] for row in sweep.findings.data["speedups"]] == [2, 4, 1, 1, None, None]
    assert "over 4 (over 4 to over 4) for 'topology=mesh'" in sweep.findings.verdict[0]
    assert "Add a longer one" in sweep.findings.verdict[1]
    (chart,) = sweep.findings.charts
    assert [list(line.y) for line in chart.figure.data] == [[1, 4], [2, 4], [1, 1], [4, 4]]
