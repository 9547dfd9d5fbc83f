"""What the first release stored must open for ever. The samples are never to be made anew.

`format-1/values.json` holds what that release read from each sample. Later ones may add to it.
"""

import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet as pq
import pytest
from pydantic_core import to_jsonable_python

from experiments import check, gas, report_sweep, resume, resume_sweep
from experiments.cli.report import report
from experiments.store.inputs import Inputs
from experiments.sweeps.study import load_study
from islands.errors import SearchError
from problems.catalogue import load_problem
from problems.core.errors import InputError
from problems.core.files.documents import read_toml
from problems.flowshop.instance import read_taillard
from problems.gas import read_case
from problems.network import read_network, read_plan
from problems.qap.instance import read_qaplib
from problems.single_line.instance_file import read_line
from problems.single_line.plan_file import read_plan as read_line_plan

SAMPLES = Path(__file__).with_name("format-1")
COSTS = {"network": 103, "baseline": 103, "single-line": 39, "qap": 790, "flowshop": 35}


def read_config(path):
    return load_study(read_toml(path), path, Inputs(path.parent)).config


def solution_of(instance, problem):
    return lambda path: load_problem(SAMPLES / instance, problem=problem).read_solution(path)


READERS = {
    "inputs/network.toml": read_network,
    "inputs/network.xlsx": read_network,
    "inputs/plan.csv": read_plan,
    "inputs/plan.xlsx": read_plan,
    "inputs/line.toml": read_line,
    "inputs/qap.dat": read_qaplib,
    "inputs/flowshop.txt": read_taillard,
    "inputs/gas.toml": gas.load_controlled,
    "inputs/experiment.toml": read_config,
    "inputs/scenarios.toml": read_config,
    "results/single-line/plan.csv": read_line_plan,
    "results/qap/solution.sln": solution_of("inputs/qap.dat", "qap"),
    "results/flowshop/solution.txt": solution_of("inputs/flowshop.txt", "flowshop"),
    "results/gas-simulate/resolved-case.toml": read_case,
    "results/gas-control/resolved-case.toml": gas.load_controlled,
}


def plain(value):
    return to_jsonable_python(value, by_alias=True, fallback=lambda array: array.tolist())


def assert_keeps(now, then, place="", *, only_keys=False):
    """Assert that all of `then` is in `now`, which may have gained fields."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{place}.{key}"
            assert_keeps(now[key], then[key], f"{place}.{key}", only_keys=only_keys)
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=not only_keys)):
            assert_keeps(*pair, f"{place}[{index}]", only_keys=only_keys)
    elif not only_keys:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), place


def read_json(path):
    return json.loads(path.read_text("utf-8"))


@pytest.fixture
def copies(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "copies")


@pytest.mark.parametrize("name", READERS)
def test_a_file_gives_the_values_that_it_gave(name):
    assert_keeps(plain(READERS[name](SAMPLES / name)), read_json(SAMPLES / "values.json")[name])


@pytest.mark.parametrize("forms", [("toml", "csv"), ("xlsx", "xlsx")])
def test_a_plan_costs_what_it_did(forms):
    verdict = check(SAMPLES / f"inputs/network.{forms[0]}", SAMPLES / f"inputs/plan.{forms[1]}")
    assert verdict.feasible
    assert verdict.terms == {"interfaces": 20, "holding": 36, "pumping": 13, "tariffs": 20}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", COSTS)
def test_a_folder_of_results_is_reported_again(copies, kind):
    folder = copies / "results" / kind
    tables = {path: path.read_text() for path in folder.glob("*.csv")}
    report(folder)
    assert read_json(folder / "result.json")["cost"] == COSTS[kind]
    assert f">{COSTS[kind]}<" in (folder / "report.html").read_text("utf-8")
    assert tables == {path: path.read_text() for path in tables}


@pytest.mark.filterwarnings("ignore:.*New islands start")
def test_a_finished_solve_resumes_and_keeps_its_fields_and_its_workbook(copies):
    folder = copies / "results/network"
    before = read_json(folder / "result.json")
    assert resume(folder).cost == COSTS["network"]
    assert_keeps(read_json(folder / "result.json"), before, only_keys=True)
    assert check(copies / "inputs/continuous.xlsx", folder / "plan.xlsx").cost == COSTS["network"]


@pytest.mark.filterwarnings("ignore:The experiment began with")
def test_a_killed_experiment_is_reported_and_resumed(copies):
    """It has two runs in its tables, one waiting beside them, and one to do."""
    folder = copies / "results/experiment"
    before = pq.read_table(folder / "runs.parquet").to_pylist()
    assert report_sweep(folder).finished == 3
    runs = resume_sweep(folder, runtime="inline").runs().to_pylist()
    assert_keeps(runs[:2], before)
    assert [run["cost"] for run in runs] == [COSTS["network"]] * 4
    assert read_plan(folder / "best/continuous/plan.csv")[0].packages == 3


def test_a_sweep_of_scenarios_gives_the_figures_that_it_gave(copies):
    folder = copies / "results/scenarios"
    before = read_json(folder / "statistics.json")
    del before["verdict"]
    assert resume_sweep(folder, runtime="inline").finished == 2
    assert_keeps(read_json(folder / "statistics.json"), before)


@pytest.mark.parametrize("command", ["steady", "simulate", "identify", "control"])
def test_gas_results_keep_their_fields_and_columns(command, tmp_path):
    """Only users' own programs read these files, so what is written today must still suit them."""

    def outline(path):
        if path.suffix == ".parquet":
            schema = pq.read_schema(path)
            assert schema.metadata[b"format_version"] == b"1"
            return dict.fromkeys(f"{field.name}: {field.type}" for field in schema)
        if path.suffix == ".npz":
            with np.load(path) as arrays:
                assert arrays["format_version"] == 1
                return dict.fromkeys(f"{name}: {array.ndim}" for name, array in arrays.items())
        if path.suffix == ".csv":
            return dict.fromkeys(path.read_text().partition("\n")[0].split(","))
        return read_json(path) if path.suffix == ".json" else {}

    getattr(gas, command)(SAMPLES / "inputs/gas.toml", tmp_path)
    assert read_json(tmp_path / "result.json")["format_version"] == 1
    for sample in (SAMPLES / f"results/gas-{command}").iterdir():
        assert_keeps(outline(tmp_path / sample.name), outline(sample), sample.name, only_keys=True)


def make_newer(path):
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        for cell in (cell for sheet in book for cell in sheet["A"]):
            if cell.value == "format_version":
                cell.offset(column=1).value = 2
        book.remove(book["Nodes" if "Nodes" in book else "Plan"])
        book.save(path)
    elif path.suffix == ".parquet":
        pq.write_table(pq.read_table(path).replace_schema_metadata({"format_version": "2"}), path)
    elif path.suffix == ".npz":
        with np.load(io.BytesIO(path.read_bytes())) as arrays:
            header = json.loads(arrays["header"].tobytes()) | {"format_version": 3}
        np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    elif path.suffix == ".csv":
        path.write_text("format_version,something new\n2,5\n")
    elif path.suffix == ".sln":
        path.write_text("# format_version = 2\n" + path.read_text())
    else:
        text, count = re.subn(r'(format_version"? ?[=:] )1', r"\g<1>2", path.read_text("utf-8"))
        assert count
        path.write_text(text, "utf-8")


def in_folder(command, levels=1):
    return lambda path: command(path.parents[levels - 1])


@pytest.mark.parametrize(
    ("name", "read"),
    [
        *READERS.items(),
        ("results/network/result.json", in_folder(report)),
        ("results/network/result.json", in_folder(resume)),
        ("results/network/checkpoint.npz", in_folder(resume)),
        ("results/network/saved-inputs/origin.json", in_folder(report, 2)),
        ("results/network/saved-inputs/origin.json", in_folder(resume, 2)),
        ("results/experiment/experiment.json", in_folder(report)),
        ("results/experiment/runs.parquet", in_folder(report)),
        ("results/experiment/traces.parquet", in_folder(resume_sweep)),
        ("results/scenarios/pressures.parquet", in_folder(report)),
    ],
)
def test_a_newer_version_is_refused_and_left_as_it_is(copies, name, read):
    make_newer(copies / name)
    content = (copies / name).read_bytes()
    known = 2 if name.endswith(".npz") else 1
    message = f"has format version {known + 1}, and this release reads up to {known}. Upgrade"
    message = f"{Path(name).name}: {message}"
    with pytest.raises((InputError, SearchError), match=message):
        read(copies / name)
    assert (copies / name).read_bytes() == content


def test_no_sample_holds_an_absolute_path():
    for path in filter(Path.is_file, SAMPLES.rglob("*")):
        contents = [path.read_bytes()]
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                contents = [archive.read(name) for name in archive.namelist()]
        elif path.suffix == ".parquet":
            contents = [str(pq.read_table(path).to_pylist()).encode()]
        assert not re.search(rb"(?<!\w)/(tmp|work|home|root|Users)/", b"".join(contents)), path
