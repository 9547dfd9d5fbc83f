"""front.parquet, and the solutions that it names."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from experiments.results import Front
from experiments.store.folders import FRONT, FRONT_FOLDER
from experiments.store.provenance import solution_file
from experiments.store.tables import FORMAT_VERSION
from problems.core.problem import Problem
from problems.function.problem import FunctionProblem


def front_files(problem: Problem[Any], front: Front | None) -> dict[str, bytes]:
    """Return the files by their names. A function's points are columns, and have no files."""
    if front is None:
        return {}
    files, further = {}, {}
    if isinstance(problem, FunctionProblem):
        further = _variables(problem, front)
    else:
        for number, solution in enumerate(front.solutions, 1):
            [(name, content)] = solution_file(problem, solution).items()
            files[f"{FRONT_FOLDER}/{number:03}-{Path(name).name}"] = content
        further["total"] = pa.array([verdict.cost for verdict in front.verdicts], pa.float64())
        further["file"] = pa.array(files, pa.string())
    columns = dict(zip(front.objectives, map(pa.array, front.costs.T), strict=True))
    for name, column in further.items():
        unique = name
        while unique in columns:
            unique += "_"
        columns[unique] = column
    table, buffer = pa.table(columns), pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({"format_version": str(FORMAT_VERSION)}), buffer)
    return files | {FRONT: buffer.getvalue().to_pybytes()}


def _variables(problem: FunctionProblem, front: Front) -> dict[str, pa.Array]:
    space = problem.space
    points = [space.as_data(space.values(each, problem.name)) for each in front.solutions]
    rows = [list(point.values()) if isinstance(point, dict) else point for point in points]
    return {name: _column([row[place] for row in rows]) for place, name in enumerate(space.names)}


def _column(values: list[Any]) -> pa.Array:
    """The options of a choice may be of several types, but a column has one."""
    if len(set(map(type, values))) > 1:
        values = [value if isinstance(value, str) else json.dumps(value) for value in values]
    return pa.array(values)
