"""The TOML case file, whose curves and measured points may lie in CSV files beside it."""

from pathlib import Path
from typing import Any

import tomli_w

from problems.errors import InputError
from problems.files.documents import Document, read_toml, validate
from problems.files.tables import read_table
from problems.files.text import write_atomically
from problems.gas.case import LINK_KINDS, Case
from problems.gas.curves import as_steps, read_curve
from problems.gas.machines import MEASURED_COLUMNS


class _Reference(Document):
    csv: str
    column: str | None = None
    steps: bool = False


def read_native(path: Path) -> Case:
    data = read_toml(path)
    if data.get("kind", "gas") != "gas":
        raise InputError(f"{path}: its kind is {data['kind']!r:.40}. Give a case of kind 'gas'.")
    return build_case(data, path)


def build_case(data: dict[str, Any], path: Path) -> Case:
    """Check the tables of a case that stands in the file `path`, reading the CSV files it names."""
    data = {key: value for key, value in data.items() if key != "control"}  # The controller's.
    for kind in ("nodes", *LINK_KINDS, "machines"):
        tables = data.get(kind)
        for number, table in enumerate(tables if isinstance(tables, list) else [], 1):
            for key, value in table.items() if isinstance(table, dict) else ():
                if isinstance(value, dict) and "csv" in value:
                    reference = validate(_Reference, value, f"{path}: {kind}[{number}].{key}")
                    table[key] = _follow(reference, key, path.parent)
    return validate(Case, {"name": path.stem} | data, path)


def _follow(reference: _Reference, key: str, folder: Path) -> Any:
    if "\0" in reference.csv:
        raise InputError(f"{reference.csv!r}: is not a file name. Correct it.")
    source = folder / reference.csv.replace("\\", "/")
    if key == "points":
        rows = read_table(source, MEASURED_COLUMNS)
        return [[row.number(column) for column in MEASURED_COLUMNS] for row in rows]
    points = read_curve(source, reference.column or key)
    return as_steps(points) if reference.steps else points


def write_case(case: Case, path: Path) -> None:
    """Write a case as one self-contained TOML file."""
    data = case.model_dump(mode="json", exclude_defaults=True)
    write_atomically(path, tomli_w.dumps({"format_version": 1, "kind": "gas"} | data))
