"""morgen's networks (.net) and scenarios (.ini), of Himpe, Grundel and Benner."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.core.files.numerals import marks_shown, plain_number, readings
from problems.core.files.tables import Row
from problems.core.files.text import read_text
from problems.gas.case import MOST_ELEMENTS, Case
from problems.gas.curves import MOST_CURVE_POINTS, Curve, as_steps
from problems.gas.formats.notes import Notes

_KINDS = {"P": "pipes", "S": "short_pipes", "C": "compressors", "V": "valves"}
_PIPE_KEYS = ("length_m", "diameter_m", "rise_m", "roughness_m")
_COLUMNS = ("kind", "from", "to", *_PIPE_KEYS)
_KNOWN = {key.lower(): key for key in ("T0", "Rs", "tH", "ut", "up", "uq", "cp", "vs")}
_MOST_LINES = MOST_ELEMENTS + 1000
_NOTES = (
    "morgen keeps its models outside these files: friction follows the rough-pipe law, "
    "and Z = 1 - p/390.",
    "Supplies and demands are the leaf nodes in ascending order, and change in steps.",
)


def read_morgen(network: Path, scenario: Path) -> Case:
    notes = Notes(_NOTES)
    branches = _read_branches(network, notes)
    settings = _Settings(scenario)
    every = [branch for own in branches.values() for branch in own]
    leaving, entering = (Counter(branch[end] for branch in every) for end in ("from", "to"))
    names = sorted(leaving | entering, key=int)
    nodes: dict[str, dict[str, Any]] = {name: {"name": name} for name in names}
    supplies = [nodes[name] for name in names if (leaving[name], entering[name]) == (1, 0)]
    demands = [nodes[name] for name in names if (leaving[name], entering[name]) == (0, 1)]
    settings.assign("up", supplies, "pressure_bar", "supplies")
    settings.assign("uq", demands, "demand_kg_s", "demands")
    settings.assign("cp", branches["compressors"], "discharge_bar", "compressors")
    if "vs" in settings.lines:
        settings.assign("vs", branches["valves"], "open", "valves")
    elif branches["valves"]:
        notes.append("The scenario has no valve settings (vs), so every valve is open.")
    if branches["compressors"]:
        notes.append("Compressors have no curves: their power assumes an efficiency of 80%.")
    gas = {
        "temperature_k": settings.number("T0") + 273.15,
        "gas_constant": settings.number("Rs"),
        "compressibility": "linear",
        "friction_law": "rough",
    }
    data = {"name": network.stem, "notes": notes, "gas": gas, "duration_s": settings.number("tH")}
    unread = (key for key, (_, text) in settings.lines.items() if text and key not in settings.read)
    notes.warn(scenario, "Ignored in the scenario", unread)
    data |= {"nodes": list(nodes.values()), **branches}
    return validate(Case, data, f"{network} with {scenario.name}")


def _lines(path: Path) -> list[tuple[str, str]]:
    """Return the place and the text of each line that is neither empty nor a comment."""
    text = read_text(path)
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: has more than the limit of {_MOST_LINES:,} lines.")
    if sum(map(text.count, ",;|\t")) > MOST_CURVE_POINTS:
        raise InputError(f"{path}: has more than the limit of {MOST_CURVE_POINTS:,} values.")
    lines = enumerate(text.split("\n"), 1)
    stripped = [(number, re.split("[#%]", line)[0].strip()) for number, line in lines]
    return [(f"{path}, line {number}", line) for number, line in stripped if line.strip(',;"\t ')]


def _number(text: str, place: str) -> float:
    if (value := plain_number(text)) is None:
        raise InputError(f"{place}: '{text.strip():.40}' is not a number. Write one like 0.6.")
    return value


def _read_branches(path: Path, notes: Notes) -> dict[str, list[dict[str, Any]]]:
    branches: dict[str, list[dict[str, Any]]] = {kind: [] for kind in _KINDS.values()}
    sized = []
    for row in _rows(path):
        kind, ends = row.text("kind").upper(), (row.integer("from"), row.integer("to"))
        if min(ends) < 0:
            raise InputError(f"{row.place}: a node is negative. Number the nodes from 1.")
        branch: dict[str, Any] = {"from": str(ends[0]), "to": str(ends[1])}
        if kind == "P":
            branch |= {key: row.number(key) for key in _PIPE_KEYS}
            if branch["roughness_m"] == 0:
                branch |= {"roughness_m": None, "friction_law": "smooth"}
        elif any(any(readings(row.cells.get(key, "")).values()) for key in _PIPE_KEYS):
            sized.append(f"{kind},{ends[0]},{ends[1]}")
        branches[_KINDS[kind]].append(branch)
    notes.warn(path, "Only a pipe has a length, diameter, height or roughness, and not", sized)
    if not any(branches.values()):
        raise InputError(f"{path}: has no rows. Give a morgen or GasLib network.")
    return branches


def _rows(path: Path) -> list[Row]:
    """Read the rows, which have no header, and skip any titles above the first."""
    rows: list[Row] = []
    marks = cache(lambda: marks_shown(cell for row in rows for cell in row.cells.values()))
    for place, line in _lines(path):
        delimiter = next((mark for mark in line[:6] if mark in ",;"), "\t")
        cells = [cell.strip(' "\t') for cell in line.rstrip(delimiter).split(delimiter)]
        if cells[0].upper() in _KINDS and len(cells) <= len(_COLUMNS):
            rows.append(Row(place, dict(zip(_COLUMNS, cells, strict=False)), delimiter, marks))
        elif rows or not _is_title(line):
            raise InputError(
                f"{place}: is not a morgen row. Write P,from,to,length,diameter,height "
                "difference,roughness, or S, C or V with from,to."
            )
    return rows


def _is_title(line: str) -> bool:
    """A mistyped row has a letter or none before its numbers, or has two nodes after a word."""
    return bool(re.match(r'"?[^\W\d]{2}', line)) and not re.search(
        r"[,;\t]\W*\d+\W*[,;\t]\W*\d", line
    )


class _Settings:
    """The `key = value` lines of a scenario."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[str, tuple[str, str]] = {}
        self.read = {"ut"}
        for place, line in _lines(path):
            if line.startswith(("[", ";")):
                continue
            key, equals, value = (part.strip() for part in line.partition("="))
            key = _KNOWN.get(key.lower(), key)
            if not equals or key in self.lines:
                raise InputError(f"{place}: should be a new 'key = value'. Correct or remove it.")
            self.lines[key] = place, value.strip("\"'")

    def table(self, key: str) -> list[list[float]]:
        """Return a setting's numbers, by time and then by node."""
        if key not in self.lines:
            raise InputError(f"{self.path}: the key '{key}' is missing. Add it.")
        self.read.add(key)
        place, text = self.lines[key]
        return [[_number(cell, place) for cell in row.split(";")] for row in text.split("|")]

    def number(self, key: str) -> float:
        self.table(key)
        place, text = self.lines[key]
        return _number(text, place)

    def assign(self, key: str, targets: list[dict[str, Any]], field: str, plural: str) -> None:
        """Give each of `targets` its column of a setting, as a curve."""
        if not targets:
            return
        rows, times = self.table(key), [time for row in self.table("ut") for time in row]
        place = self.lines[key][0]
        if len(rows) not in (1, len(times)):
            raise InputError(
                f"{place}: '{key}' has {len(rows)} times and 'ut' has {len(times)}. Match them."
            )
        if wrong := [len(row) for row in rows if len(row) != len(targets)]:
            raise InputError(
                f"{place}: '{key}' has {wrong[0]} values at one time, and the network has "
                f"{len(targets)} {plural}. Give one for each, with ';' between them."
            )
        if times != sorted(times):
            raise InputError(f"{self.lines['ut'][0]}: the times go backwards. Sort them.")
        for target, values in zip(targets, zip(*rows, strict=True), strict=True):
            steps = as_steps(list(zip(times, values, strict=False)))
            curve: Curve = steps if len(steps) > 1 else values[0]
            target[field] = curve
