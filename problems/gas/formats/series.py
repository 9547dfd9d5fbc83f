"""Curves from CSV files, against a `time_s`, `time_min` or `time_h` column."""

from collections.abc import Sequence
from pathlib import Path

from problems.core.errors import InputError, suggest
from problems.core.files.names import Names
from problems.core.files.tables import MAX_ROWS, Column, Row, read_table
from problems.gas.curves import MOST_CURVE_POINTS, Points

_SECONDS_IN = {"time_s": 1.0, "time_min": 60.0, "time_h": 3600.0}
_DEMANDS = ("demand_kg_s", "demand_m3_s")


def read_curves(path: Path, columns: Sequence[str]) -> dict[str, Points]:
    """Read a curve from each of some columns."""
    rows = _timed_rows(path, columns, columns)
    times = _times(rows)
    return {column: _points(times, rows, column) for column in columns}


def read_demands(path: Path, nodes: Sequence[str]) -> dict[str, dict[str, Points]]:
    """Read rows of time, `node`, and `demand_kg_s` or `demand_m3_s`, as keys for each node."""
    rows, names = _timed_rows(path, ["node", _DEMANDS], nodes), Names(nodes)
    key, *others = (key for key in _DEMANDS if key in rows[0].cells)
    if others:
        raise InputError(f"{path}: has both {key} and {others[0]}. Remove one of the columns.")
    by_node: dict[str, list[Row]] = {node: [] for node in nodes}
    for row in rows:
        if (node := names.match(row, "node")) not in by_node:
            raise InputError(f"{row.place}: there is no node '{node}'. {suggest(node, nodes)}")
        by_node[node].append(row)
    return {node: {key: _points(_times(own), own, key)} for node, own in by_node.items() if own}


def _timed_rows(path: Path, columns: Sequence[Column], names: Sequence[str]) -> list[Row]:
    most_rows = min(MAX_ROWS, MOST_CURVE_POINTS // len(columns))
    rows = read_table(path, [tuple(_SECONDS_IN), *columns], names, most_rows)
    if not rows:
        raise InputError(f"{path}: has a header and no rows. Add the curve's points.")
    return rows


def _times(rows: list[Row]) -> list[float]:
    column = next(column for column in _SECONDS_IN if column in rows[0].cells)
    times = [row.number(column) * _SECONDS_IN[column] for row in rows]
    for row, earlier, time in zip(rows, [0, *times], times, strict=False):
        if time < earlier:
            raise InputError(f"{row.place}: the time goes backwards. Sort the rows, from time 0.")
    return times


def _points(times: list[float], rows: list[Row], column: str) -> Points:
    return tuple(zip(times, (row.number(column) for row in rows), strict=True))
