"""Runs docs/writing-a-problem.md as a reader would, in a folder outside the checkout."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from experiments import solve

pytestmark = pytest.mark.xdist_group("ray")

PAGE = (Path(__file__).parents[3] / "docs/writing-a-problem.md").read_text()
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def folder(tmp_path):
    for language, text in BLOCKS:
        if language in ("python", "text", "json"):
            name = "goods.json" if language == "json" else text.split()[1]
            (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.manual
def test_the_commands_give_what_the_page_says(folder, command):
    programs, printed = {"islands": command, "python": sys.executable}, ""
    for line in "".join(text for language, text in BLOCKS if language == "sh").splitlines():
        program, *arguments = line.split()
        done = subprocess.run([programs[program], *arguments], cwd=folder, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        printed += done.stdout.decode()
    tour, packing = (
        json.loads((folder / "results" / name / "result.json").read_text())
        for name in ("tour", "packing")
    )
    assert (tour["cost"], sorted(tour["permutation"])) == (140, [*range(1, 9)])
    assert (packing["cost"], packing["values"]) == (-36, [1, 2, 0])
    assert "conforms" in printed
    assert "140.0 [" in printed


def test_an_edit_takes_effect_on_workers_that_ran_the_old_code(folder, ray_runtime):
    def length():
        problem = f"{folder / 'tour.py'}:load"
        return solve(folder / "towns.txt", problem=problem, evaluations=20_000, runtime=ray_runtime)

    assert length().cost == 140
    (folder / "tour.py").write_text((folder / "tour.py").read_text().replace("+=", "-="))
    assert length().cost < -300
