"""The commands, files and code in the pages on networks, run as a reader would."""

import re
import shlex
import shutil
import tomllib

import pytest

from problems.network import Network, check_plan, read_plan
from tests.conftest import ROOT

pytestmark = pytest.mark.xdist_group("shipments")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert found
    return found


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_configs(configs, tmp_path, monkeypatch):
    shutil.copytree(configs, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["networks.md", "algorithms.md"])
def test_the_commands_succeed(islands, page):
    for line in "".join(blocks(page, "sh")).splitlines():
        _, *words = shlex.split(line)
        run = islands(*words, *(["--runtime", "inline"] if words[0] == "solve" else []))
        assert run.returncode == 0, (line, run.stdout, run.stderr)


def test_the_example_plan_suits_the_example_network(tmp_path):
    network = Network.model_validate(tomllib.loads(blocks("networks.md", "toml")[0]))
    (tmp_path / "plan.csv").write_text(blocks("file-formats.md", "csv")[0])
    assert check_plan(network, read_plan("plan.csv")).feasible


def test_the_python_examples_run(capsys):
    for code in blocks("python-api.md", "python"):
        exec(code, {})
    assert capsys.readouterr().out.startswith("91630.0 True")


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
