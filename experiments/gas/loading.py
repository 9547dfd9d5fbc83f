"""A case from its file, with the changes that a command line asks for."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from problems.errors import InputError, suggest
from problems.gas.case import Case
from problems.gas.curves import read_demands
from problems.gas.formats import read_case


def load(
    path: Path | str,
    *,
    scenario: Path | str | None = None,
    demands: Path | str | None = None,
    ratio: float | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Case:
    """Read a case, and change it.

    `demands` is a CSV file of curves, and `ratio` is given to every compressor. `settings` come
    last, with keys such as `duration_s`, `solver.cell_m` or `NAME.pressure_bar`.
    """
    case = read_case(path, scenario)
    elements: dict[str, dict[str, Any]] = {}
    keys: dict[str, Any] = {}
    nodes = set(case.node_names)
    for node, curve in (read_demands(Path(demands)) if demands else {}).items():
        if node not in nodes:
            raise InputError(
                f"{demands}: there is no node '{node}'. {suggest(node, case.node_names)}"
            )
        elements[node] = dict(curve)
    if ratio is not None:
        if not case.compressors:
            raise InputError(f"{path}: has no compressor to give a ratio. Leave it out.")
        elements |= {name: {"ratio": ratio} for name in case.compressor_names}
    if elements:
        case, elements = case.changed(elements), {}
    for place, value in (settings or {}).items():
        name, dot, key = place.rpartition(".")
        if not dot:
            keys[key] = value
        elif name in ("gas", "solver") and name not in nodes:
            keys.setdefault(name, {})[key] = value
        else:
            elements.setdefault(name, {})[key] = value
    return case.changed(elements, **keys) if settings else case


def parse_settings(assignments: Sequence[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` texts, whose values are TOML or else bare words."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {assignment}: should be like --set inlet.pressure_bar=70.")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            settings[key] = text
    return settings
