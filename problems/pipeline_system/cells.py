"""Figures and times as they stand in the tables for people."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from problems.pipeline_system.instance import System


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def with_times_as_text(self) -> "Table":
        rows = [
            [x.isoformat(" ", "minutes") if isinstance(x, datetime) else x for x in row]
            for row in self.rows
        ]
        return Table(self.header, rows)


def tidy(value: float | None, digits: int = 2) -> float | str:
    """Round a figure, to an integer if it is whole. None is an empty cell."""
    if value is None:
        return ""
    rounded = round(float(value), digits)
    return int(rounded) if rounded.is_integer() else rounded


def clock_columns(system: System, *names: str) -> tuple[str, ...]:
    """Return the headings of the cells that `clock_times` gives."""
    return names if system.start_time else ()


def clock_times(system: System, *hours: float | None) -> list[datetime | str]:
    """Return the times on the clock of `start_time`, or no cells if there is none."""
    times = (None if hour is None else system.time_at(hour) for hour in hours)
    return [x.replace(tzinfo=None) if x else "" for x in times] if system.start_time else []
