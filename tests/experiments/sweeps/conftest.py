import shutil

import pytest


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
