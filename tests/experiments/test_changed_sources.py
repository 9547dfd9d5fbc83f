"""No table, trace or report may hold the costs of two objectives."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from experiments import SweepWatcher, resume, resume_sweep, run_sweep, solve
from experiments.report.plan import rebuild_plan_report
from experiments.sweeps.search.study import SearchStudy
from problems import InputError
from tests.experiments.test_resuming import At, interrupt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PLUGIN = """
import importlib, os
from dataclasses import dataclass
from pathlib import Path
import numpy as np
from operators import IntegerVector
{imports}

@dataclass(kw_only=True)
class Near(IntegerVector):
    compiled = False
    fee: float
    def cost(self, values):
        return self.fee + {later} + abs(values[0] - 3)

def load(path):
    return Near(size=int(path.read_text()), high=9, fee=float({fee}))
"""
FILES = {
    "size.txt": "1",
    "fee.txt": "100",
    "fees/a.txt": "100",
    "beside.py": "FEE = 100",
    "library/far/__init__.py": "from .inner import FEE",
    "library/far/inner.py": "FEE = 100",
    "library/own-1.dist-info/METADATA": "Name: own\nVersion: 1\n",
    "library/own-1.dist-info/entry_points.txt": "[islands.problems]\nown = own_plugin:load\n",
}
# How the plug-in comes by its fee of 100, and the file that holds it.
WAYS = {
    "own file": ({}, "near.py"),
    "entry point": ({"problem": "own"}, "library/own_plugin.py"),
    "neighbour": ({"imports": "from beside import FEE", "fee": "FEE"}, "beside.py"),
    "package": ({"imports": "from far import FEE", "fee": "FEE"}, "library/far/inner.py"),
    "import by name": ({"fee": "importlib.import_module('beside').FEE"}, "beside.py"),
    "second file": ({"fee": "np.loadtxt(path.with_name('fee.txt'))"}, "fee.txt"),
    "working folder": ({"fee": "Path('fee.txt').read_text()"}, "fee.txt"),
    "folder": (
        {"fee": "sum(int(x.read_text()) for x in path.with_name('fees').iterdir())"},
        "fees/a.txt",
    ),
    "when scoring": ({"fee": "0", "later": "int(Path('fee.txt').read_text())"}, "fee.txt"),
}
SOLVE = {"evaluations": 200, "runtime": "inline", "islands": 2, "level_moves": 20}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "library")
    monkeypatch.setattr(SearchStudy, "conclude", lambda *_: None)
    yield tmp_path
    for name in ("far", "far.inner"):
        sys.modules.pop(name, None)


def write_plugin(imports="", fee="100", later="0", problem="near.py:load"):
    for name in ("near.py", "library/own_plugin.py"):
        Path(name).write_text(PLUGIN.format(imports=imports, fee=fee, later=later))
    return problem


def edit(path):
    Path(path).write_text(Path(path).read_text().replace("100", "500"))


class AfterOne(SweepWatcher):
    def __init__(self, deed):
        self.deed = deed

    def advance(self, finished, total):
        if finished == 1:
            self.deed()


def begin(deed=interrupt, **way):
    Path("sweep.toml").write_text(
        f"instances = ['size.txt']\nproblem = '{write_plugin(**way)}'\nseeds = 3\n"
        "budget.evaluations = 100\nsearch.islands = 1"
    )
    return run_sweep("sweep.toml", "out", runtime="inline", watcher=AfterOne(deed))


def finish(folder="out"):
    return resume_sweep(folder, runtime="inline").runs()["cost"].to_pylist()


def stop_a_solve(**way):
    watcher = At(interrupt)
    stopped = solve(
        "size.txt",
        "out",
        problem=write_plugin(**way),
        watcher=watcher,
        migration_interval=1,
        **SOLVE,
    )
    assert stopped.interrupted


@pytest.mark.parametrize("name", WAYS)
def test_a_sweep_names_an_edit_and_goes_on_from_anywhere_once_it_is_undone(name, home, monkeypatch):
    way, file = WAYS[name]
    assert begin(**way).finished == 1
    before = (home / file).read_text()
    edit(file)
    with pytest.raises(InputError, match=f"began, {home / file} has changed"):
        finish()
    (home / file).write_text(before)
    monkeypatch.chdir("library")
    assert finish("../out") == [100] * 3
    assert Path.cwd() == home / "library"


@pytest.mark.parametrize(
    ("deed", "words"),
    [
        (lambda: Path("fees/b.txt").write_text("0"), "b.txt is new"),
        (lambda: Path("fees/a.txt").unlink(), "a.txt is gone"),
        (lambda: Path("size.txt").write_text("2"), "size.txt has changed"),
        (lambda: Path("out/inputs/size.txt").write_text("2"), "inputs/size.txt has changed"),
    ],
)
def test_other_changes_of_data_are_named(deed, words):
    begin(**WAYS["folder"][0])
    deed()
    with pytest.raises(InputError, match=words):
        finish()


def test_an_instance_that_stands_alone_is_taken_from_its_copy():
    begin()
    Path("size.txt").write_text("damaged")
    assert finish() == [100] * 3


def test_what_a_plug_in_writes_for_itself_is_no_change():
    log = "open('log.txt', 'a').write('x') and len(Path('log.txt').read_text()) and 100"
    with pytest.warns(ResourceWarning):
        begin(fee=log)
    assert finish() == [100] * 3


def test_saved_solutions_are_scored_again_for_what_no_file_shows(monkeypatch):
    monkeypatch.setenv("FEE", "1e-12")
    begin(fee="os.environ['FEE']")
    monkeypatch.setenv("FEE", "2e-12")
    with pytest.raises(InputError, match="cost 1e-12, and now costs 2e-12"):
        finish()


def test_a_sweep_of_the_first_release_finds_its_second_file_and_notices_an_edit(monkeypatch):
    begin(**WAYS["second file"][0])
    manifest = json.loads(Path("out/experiment.json").read_text())
    del manifest["digests"], manifest["sources"]
    Path("out/experiment.json").write_text(json.dumps(manifest))
    edit("fee.txt")
    with pytest.raises(InputError, match="objective of size has changed"):
        finish()
    Path("fee.txt").write_text("100")
    monkeypatch.chdir("library")
    assert finish("../out") == [100] * 3


@pytest.mark.parametrize("name", ["own file", "neighbour", "second file"])
def test_a_running_sweep_keeps_to_what_it_has_in_memory(name):
    way, file = WAYS[name]
    assert begin(lambda: edit(file), **way).runs()["cost"].to_pylist() == [100] * 3


@pytest.mark.parametrize("name", ["package", "when scoring"])
def test_a_running_sweep_stops_at_an_edit_that_a_run_could_read(name):
    way, file = WAYS[name]
    with pytest.raises(InputError, match=f"{file} has changed"):
        begin(lambda: edit(file), **way)
    Path(file).write_text(FILES[file])
    assert finish() == [100] * 3


def test_a_running_sweep_stops_when_its_objective_drifts(monkeypatch):
    with pytest.raises(InputError, match=r"cost 100\.0, and now costs 101\.0"):
        begin(lambda: monkeypatch.setenv("EXTRA", "1"), later="int(os.getenv('EXTRA', 0))")


@pytest.mark.parametrize("name", ["own file", "package", "folder", "when scoring"])
def test_a_solve_names_an_edit_once_and_forgets_its_old_costs(name):
    way, file = WAYS[name]
    stop_a_solve(**way)
    edit(file)
    sys.modules.pop("far", None), sys.modules.pop("far.inner", None)
    with pytest.warns(UserWarning, match=f"{file} has changed. New islands"):
        resume("out", watcher=At(interrupt))
    result = resume("out")
    assert min(point.cost for point in result.trace) == result.cost == 500


@pytest.mark.parametrize("name", ["second file", "working folder", "when scoring"])
def test_a_solve_resumes_and_is_reported_from_anywhere(name, monkeypatch):
    stop_a_solve(**WAYS[name][0])
    monkeypatch.chdir("library")
    assert resume("../out").cost == 100
    assert "Convergence" in rebuild_plan_report("../out").read_text()


def test_files_that_have_only_moved_are_no_change():
    stop_a_solve(**WAYS["second file"][0])
    for name in ("near.py", "size.txt", "fee.txt"):
        shutil.move(name, "fees")
    resume("out", instance="fees/size.txt", problem="fees/near.py:load", watcher=At(interrupt))
    assert resume("out").cost == 100


@pytest.mark.parametrize("cause", ["fee.txt", "the objective or solution.txt"])
def test_a_report_draws_no_convergence_of_another_objective(cause, monkeypatch):
    problem = write_plugin(fee="os.getenv('FEE') or Path('fee.txt').read_text()")
    solve("size.txt", "out", problem=problem, **SOLVE)
    edit("fee.txt") if cause == "fee.txt" else monkeypatch.setenv("FEE", "500")
    with pytest.warns(UserWarning, match=f"{cause} has changed"):
        page = rebuild_plan_report("out").read_text()
    assert (">500<" in page, "Convergence" in page) == (True, False)
