import shutil

import pytest

from experiments.report.experiment import convergence, migrants, outcomes
from tests.experiments.plain import PLUGIN


@pytest.fixture
def config(tmp_path, configs):
    """Write a config on a small network. `top` goes above the tables, and `tables` below."""
    shutil.copy(configs / "instances/small-splitter.toml", tmp_path / "small.toml")

    def write(tables="", top="seeds = 2", budget="evaluations = 600"):
        path = tmp_path / "study.toml"
        instances = "" if "instances" in top else 'instances = ["small.toml"]'
        path.write_text(f"{instances}\n{top}\n[budget]\n{budget}\n{tables}")
        return path

    return write


@pytest.fixture
def few_charts(monkeypatch):
    """Charts are slow, and have their own test."""
    for module in (convergence, migrants):
        monkeypatch.setattr(module, "sections", lambda *_: [])
    for name in ("distributions", "times_to_target", "effects"):
        monkeypatch.setattr(outcomes, name, lambda *_: [])


@pytest.fixture
def plain_config(config, tmp_path, few_charts):
    """Configs on a plug-in in plain Python."""
    (tmp_path / "small.txt").write_text("12")

    def write(tables="", top="seeds = 2", budget="evaluations = 150"):
        return config(tables, f"instances = ['small.txt']\nproblem = '{PLUGIN}'\n{top}", budget)

    return write
