"""The files of TSPLIB (Reinelt, 1991): lines of `KEY : value`, and then sections of numbers."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path

import numpy as np

from operators.arrays import Counts, Floats
from problems.core.errors import InputError, suggest
from problems.core.files.numerals import plain_number
from problems.core.files.text import read_text
from problems.tsp.instance import Towns
from problems.tsp.metrics import EXPLICIT, WEIGHT_TYPES

MAX_TOWNS, MAX_TOWNS_OF_A_MATRIX = 200_000, 5000
MAX_NUMBER = 10**9
"""Up to this, the length of every tour is exact as a float."""

# Which triangle each format lists, row by row, and how far from the diagonal it starts.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_COORDINATES, _DISPLAY, _WEIGHTS = (
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
    "EDGE_WEIGHT_SECTION",
)
_TOUR = "TOUR_SECTION"
_NOTES = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_KEYS = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")
_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z_]*)\s*[:=]?\s*(.*)")


class _File:
    """The values of the keys, and the lines of each section, all with their line numbers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, list[tuple[int, str]]] = {}
        section, has_ended = None, False
        for line, text in enumerate(read_text(path).split("\n"), 1):
            if not text.strip() or text.lstrip().startswith("#"):
                continue
            found = _KEYWORD.match(text)
            key, rest = (found[1].upper(), found[2].strip()) if found else ("", text)
            if has_ended and key != "EOF":
                raise self.error(line, "follows EOF. A file holds one instance or tour.")
            if key in self.values.keys() | self.sections.keys():
                raise self.error(line, f"{key} is given twice. Remove one.")
            if key == "EOF":
                has_ended = True
            elif key.endswith("_SECTION"):
                section = self.sections[key] = [(line, rest)] * bool(rest)
            elif key in _KEYS:
                self.values[key], section = (line, rest), None
            elif section is not None and key not in _NOTES:
                section.append((line, text))
            elif not key:
                raise self.error(line, f"is in no section. Put {_COORDINATES} or the like above.")
            elif key not in _NOTES:
                warnings.warn(f"{path}, line {line}: {key[:40]} is ignored.", stacklevel=2)

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {text}")

    def missing(self, name: str) -> InputError:
        return InputError(f"{self.path}: has no {name}. Add it, as TSPLIB's format demands.")

    def choice(self, key: str, choices: Collection[str], default: str = "") -> str:
        if key not in self.values and not default:
            raise self.missing(key)
        line, text = self.values.get(key, (0, default))
        if (word := text.upper().partition(" ")[0]) not in choices:
            raise self.error(
                line, f"{key} {text[:40]!r} is not supported. {suggest(word, choices)}"
            )
        return word

    def dimension(self, most: int) -> int:
        if "DIMENSION" not in self.values:
            raise self.missing("DIMENSION")
        line, text = self.values["DIMENSION"]
        size = plain_number(text) or 0.0
        if not (size.is_integer() and 1 <= size <= most):
            raise self.error(line, f"DIMENSION must be from 1 to {most:,}, not {text[:40]!r}.")
        return int(size)

    def rows(self, section: str) -> list[tuple[int, Floats]]:
        if section not in self.sections:
            raise self.missing(section)
        return [
            (line, np.array([self._number(line, word) for word in text.split()]))
            for line, text in self.sections[section]
        ]

    def whole_numbers(self, section: str) -> Counts:
        rows = self.rows(section)
        for line, row in rows:
            for number in row[row != np.round(row)]:
                raise self.error(line, f"{number:.15g} is not a whole number. Use a smaller unit.")
        return np.concatenate([np.zeros(0), *(row for _, row in rows)]).astype(np.int64)

    def _number(self, line: int, word: str) -> float:
        number = plain_number(word)
        if number is None:
            raise self.error(line, f"{word[:40]!r} is not a number such as 12 or 1.5. Mend it.")
        if abs(number) > MAX_NUMBER:
            raise self.error(line, f"{word} is beyond ±{MAX_NUMBER:,}. Use a larger unit.")
        return number


def read_tsplib(path: Path) -> Towns:
    file = _File(path)
    file.choice("TYPE", ("TSP", "ATSP"), "TSP")
    for section in sorted(file.sections.keys() - {_COORDINATES, _DISPLAY, _WEIGHTS}):
        raise InputError(f"{path}: {section[:40]} is not supported. Remove it to solve the rest.")
    kind = file.choice("EDGE_WEIGHT_TYPE", WEIGHT_TYPES)
    metric, axes = WEIGHT_TYPES[kind], 3 if kind.endswith("3D") else 2
    if metric != EXPLICIT:
        if _WEIGHTS in file.sections:
            raise InputError(f"{path}: has an {_WEIGHTS}, so set EDGE_WEIGHT_TYPE to EXPLICIT.")
        size = file.dimension(MAX_TOWNS)
        return Towns(size, metric, _points(file, _COORDINATES, size, axes), np.zeros((0, 0), int))
    size = file.dimension(MAX_TOWNS_OF_A_MATRIX)
    drawn = [section for section in (_DISPLAY, _COORDINATES) if section in file.sections]
    points = _points(file, drawn[0], size, axes) if drawn else np.zeros((0, 3))
    return Towns(size, metric, points, _matrix(file, size))


def _points(file: _File, section: str, size: int, axes: int) -> Floats:
    points = np.full((size, 3), np.nan)
    for line, row in file.rows(section):
        if len(row) != 1 + axes:
            raise file.error(line, f"must hold a town's number and {axes} coordinates.")
        if not (row[0].is_integer() and 1 <= row[0] <= size):
            raise file.error(line, f"towns count from 1 to DIMENSION, {size}, not {row[0]:.15g}.")
        if not np.isnan(points[town := int(row[0]) - 1, 0]):
            raise file.error(line, f"town {town + 1} is listed twice. Remove or renumber one.")
        points[town] = [*row[1:], 0][:3]
    for town in np.flatnonzero(np.isnan(points[:, 0])).tolist():
        raise InputError(
            f"{file.path}: {section} lacks town {town + 1}. Add it, or mend DIMENSION."
        )
    return points


def _matrix(file: _File, size: int) -> Counts:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    numbers, matrix = file.whole_numbers(_WEIGHTS), np.zeros((size, size), np.int64)
    if layout in _TRIANGLES:
        triangle, offset = _TRIANGLES[layout]
        rows, columns = triangle(size, offset)
    else:
        rows, columns = np.divmod(np.arange(size * size), size)
    if len(numbers) != len(rows):
        raise InputError(
            f"{file.path}: {layout} of {size:,} towns takes {len(rows):,} numbers, but {_WEIGHTS} "
            f"has {len(numbers):,}. Check DIMENSION and EDGE_WEIGHT_FORMAT."
        )
    matrix[columns, rows] = numbers
    matrix[rows, columns] = numbers
    np.fill_diagonal(matrix, 0)
    return matrix


def is_tour_file(path: Path) -> bool:
    return _TOUR in read_text(path).upper()


def read_tour(path: Path, size: int) -> list[int]:
    """Return the towns of a .tour file, counted from 0."""
    towns = _File(path).whole_numbers(_TOUR).tolist()
    while towns[-1:] == [-1]:
        towns.pop()
    if -1 in towns:
        raise InputError(f"{path}: holds several tours. Keep one.")
    if len(towns) != size:
        raise InputError(
            f"{path}: lists {len(towns):,} towns, but the instance has {size:,}. "
            "Check that it belongs to this instance."
        )
    first = 0 if 0 in towns and size not in towns else 1
    for town in sorted(set(range(first, first + size)) - set(towns)):
        raise InputError(f"{path}: leaves out town {town}. List each town once.")
    return [town - first for town in towns]


def tour_text(order: list[int], length: float) -> str:
    towns = "".join(f"{town + 1}\n" for town in order)
    heading = f"COMMENT : Length {length}\nTYPE : TOUR\nDIMENSION : {len(order)}\n"
    return f"NAME : solution\n{heading}{_TOUR}\n{towns}-1\nEOF\n"
