"""Solutions as rows of a table, and the best of each instance as a file."""

import base64
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from experiments.sweeps.inputs import FOLDER
from experiments.sweeps.store import RUNS, Columns, Store
from problems.core.files.text import write_atomically
from problems.core.problem import Problem

# A plug-in's file need not be text. Such a one is encoded, and has this added to its name.
_ENCODED = ".base64"


def solution_row(problem: Problem[Any], solution: Any) -> Columns:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, problem.solution_file)
        problem.write_solution(solution, path)
        content = path.read_bytes()
    try:
        return {"file": [path.name], "text": [content.decode()]}
    except UnicodeDecodeError:
        return {"file": [path.name + _ENCODED], "text": [base64.b64encode(content).decode()]}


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
        name, content = solution["file"], solution["text"]
        if name.endswith(_ENCODED):
            name, content = name.removesuffix(_ENCODED), base64.b64decode(content)
        path = store.folder / folders[files[solution["run"]]] / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
