"""Values that change with time: a number, or points joined by straight lines."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.files.tables import Row, read_table

Points = tuple[tuple[float, float], ...]
Curve = float | Points

LONGEST_S = 1e9
_SECONDS_IN = {"time_s": 1.0, "time_min": 60.0, "time_h": 3600.0}
_FORMS = "should be a number, [[seconds, value], ...] or { steps = [[seconds, value], ...] }."


def as_curve(given: Any, least: float, most: float, *, whole: bool = False) -> Curve:
    """Check a curve. Two points at one time make a jump; `whole` values only ever jump."""
    stepped = whole
    if isinstance(given, Mapping) and set(given) == {"steps"}:
        given, stepped = given["steps"], True
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        return _value(given, least, most, whole)
    if not given or any(not isinstance(pair, list | tuple) or len(pair) != 2 for pair in given):
        raise ValueError(_FORMS)
    points = [(_time(time), _value(value, least, most, whole)) for time, value in given]
    for (earlier, _), (later, _) in pairwise(points):
        if later < earlier:
            raise ValueError(f"the time {later:g} s follows {earlier:g} s. Sort the points.")
    return as_steps(points) if stepped else tuple(points)


def _time(time: Any) -> float:
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) <= LONGEST_S:
        raise ValueError(f"a time should be from 0 to {LONGEST_S:g} seconds, not {time!r:.40}.")
    return float(time)


def _value(value: Any, least: float, most: float, whole: bool) -> float:
    if not isinstance(value, float | int | Real) or (isinstance(value, bool) and not whole):
        raise ValueError(f"{_FORMS[:-1]}, not {value!r:.40}.")
    if not least <= value <= most:  # type: ignore[operator]
        raise ValueError(f"should be from {least:g} to {most:g}, not {value!r:.40}.")
    if whole and value != math.floor(value):
        raise ValueError(f"should be a whole number, not {value}.")
    return float(value)


def as_steps(points: Sequence[tuple[float, float]]) -> Points:
    """Return the curve that holds each value until the next point."""
    steps = [points[0]]
    for time, value in points[1:]:
        if value != steps[-1][1]:
            steps += [(time, steps[-1][1]), (time, value)]
    return tuple(steps)


def first_value(curve: Curve) -> float:
    """Return the value at time 0, before any jump there."""
    return curve[0][1] if isinstance(curve, tuple) else curve


def scaled(curve: Curve, factor: float) -> Curve:
    if isinstance(curve, tuple):
        return tuple((time, value * factor) for time, value in curve)
    return curve * factor


def read_curve(path: Path, column: str) -> Points:
    """Read one column of a CSV file against its `time_s`, `time_min` or `time_h` column."""
    rows, time_column = _timed_rows(path, [column])
    return _points(rows, time_column, column)


def read_demands(path: Path) -> dict[str, dict[str, Points]]:
    """Read rows of time, `node`, and `demand_kg_s` or `demand_m3_s`, as keys for each node."""
    rows, time_column = _timed_rows(path, ["node"])
    keys = [key for key in ("demand_kg_s", "demand_m3_s") if key in rows[0].cells]
    if len(keys) != 1:
        raise InputError(f"{path}: needs exactly one of the columns demand_kg_s and demand_m3_s.")
    by_node: dict[str, list[Row]] = {}
    for row in rows:
        by_node.setdefault(row.text("node"), []).append(row)
    return {node: {keys[0]: _points(own, time_column, keys[0])} for node, own in by_node.items()}


def _timed_rows(path: Path, columns: list[str]) -> tuple[list[Row], str]:
    refusals = []
    for time_column in _SECONDS_IN:
        try:
            rows = read_table(path, [time_column, *columns])
        except InputError as error:
            refusals.append(error)
            continue
        if not rows:
            raise InputError(f"{path}: has a header and no rows. Add the curve's points.")
        return rows, time_column
    # The refusal that says most is one from a reading that found its time column.
    raise min(refusals, key=lambda error: " time_" in str(error).partition("The table needs")[0])


def _points(rows: list[Row], time_column: str, column: str) -> Points:
    points: list[tuple[float, float]] = []
    for row in rows:
        time = row.number(time_column) * _SECONDS_IN[time_column]
        if time < (points[-1][0] if points else 0):
            raise InputError(f"{row.place}: the time goes backwards. Sort the rows, from time 0.")
        points.append((time, row.number(column)))
    return tuple(points)
