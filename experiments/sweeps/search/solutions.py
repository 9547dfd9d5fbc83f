"""Solutions as rows of a table, and the best of each instance as a file."""

import base64
import math
import re
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from experiments.statistics.measures import ROUNDING
from experiments.store.inputs import FOLDER, refuse_changes
from experiments.store.provenance import solution_file
from experiments.store.tables import RUNS, Columns, Store
from problems.core.errors import InputError
from problems.core.files.text import write_atomically
from problems.core.problem import Problem
from problems.custom.sources import recorder_of
from problems.function.problem import FunctionProblem

# A plug-in's file need not be text. Such a one is encoded, and has this added to its name.
_ENCODED = ".base64"


def solution_row(problem: Problem[Any], solution: Any) -> Columns:
    ((name, content),) = solution_file(problem, solution).items()
    name = Path(name).name
    try:
        return {"file": [name], "text": [content.decode()]}
    except UnicodeDecodeError:
        return {"file": [name + _ENCODED], "text": [base64.b64encode(content).decode()]}


def _file_of(row: Mapping[str, Any]) -> tuple[str, bytes]:
    if row["file"].endswith(_ENCODED):
        return row["file"].removesuffix(_ENCODED), base64.b64decode(row["text"])
    return row["file"], row["text"].encode()


def rescore(problem: Problem[Any], run: Mapping[str, Any]) -> None:
    """Refuse unless a run's solution scores as it did. `run` joins its rows of both tables."""
    if isinstance(problem, FunctionProblem):
        return  # A call may take hours, or be noisy. The digests of its files still count.
    name, content = _file_of(run)
    lead = f"the objective of {run['instance']} has changed: the solution of a run"
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, name).write_bytes(content)
        try:
            verdict = problem.check(problem.read_solution(Path(scratch, name)))
        except InputError as error:
            refuse_changes([f"{lead} can no longer be scored ({error})"])
    # A file that holds fractions may have rounded them.
    tolerance = 1e-6 if re.search(rb"\d\.\d", content) else 10 * ROUNDING
    if not math.isclose(verdict.cost, run["cost"], rel_tol=tolerance):
        refuse_changes([f"{lead} cost {run['cost']}, and now costs {verdict.cost}"])
    if recorder_of(problem) and verdict.feasible != run["feasible"]:
        refuse_changes([f"{lead} is now {'feasible' if verdict.feasible else 'infeasible'}"])


def best_folders(copies: Mapping[str, str]) -> dict[str, PurePosixPath]:
    """Name each instance's folder after its copy, whose suffix stays only to tell twins apart."""
    places = {file: PurePosixPath(copy).relative_to(FOLDER) for file, copy in copies.items()}
    uses = Counter(str(place.with_suffix("")).casefold() for place in places.values())
    folders = {}
    for file, place in places.items():
        bare = place.with_suffix("")
        folders[file] = "best" / (bare if uses[str(bare).casefold()] == 1 else place)
    return folders


def save_best(store: Store, folders: Mapping[str, PurePosixPath]) -> None:
    feasible = store.read(RUNS, ["run", "instance_file", "cost"], pc.field("feasible"))
    by_instance = feasible.sort_by("cost").group_by("instance_file", use_threads=False)
    best = by_instance.aggregate([("run", "first")]).to_pylist()
    files = {row["run_first"]: row["instance_file"] for row in best}
    wanted = pc.field("run").isin(pa.array(files, pa.int64()))
    for solution in store.read("solutions", where=wanted).to_pylist():
        name, content = _file_of(solution)
        path = store.folder / folders[files[solution["run"]]] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
