"""Supply and demand by date, from a CSV file or a sheet."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from problems.core.errors import InputError, unknown_names
from problems.core.files.dates import Dates
from problems.core.files.ignored import warn_ignored
from problems.core.files.names import Cells, Names
from problems.core.files.tables import read_table
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.parts import MAX_HOURS, MAX_VOLUME

COLUMNS = ("date", "node", "product", "volume")
DAY = 24.0

_SAME_HOUR = 1e-6


class Entry(NamedTuple):
    """The volume of one period. The periods of one tank and series may not overlap."""

    place: str
    tank: TankKey
    start: float
    volume: float
    hours: float = DAY
    series: str = ""


class TankNames:
    """Finds the tank that a row names."""

    def __init__(self, tanks: Iterable[TankKey], products: Iterable[str]) -> None:
        self._tanks = dict.fromkeys(tanks)
        self._nodes, self._products = Names(node for node, _ in self._tanks), Names(products)

    def match(self, row: Cells) -> TankKey:
        node, product = self._nodes.match(row, "node"), self._products.match(row, "product")
        if (node, product) in self._tanks:
            return node, product
        faults = (
            *unknown_names(row.place, "node", [node], list(self._nodes)),
            *unknown_names(row.place, "product", [product], list(self._products)),
            f"{row.place}: {node} has no tank for {product}. Add one, or remove this row.",
        )
        raise InputError(faults[0])


def hours_after(start_time: datetime | None, time: datetime, place: str) -> float:
    """Return the hour of a time. Unless both have a zone, they are read from the same clock."""
    if start_time is None:
        raise InputError(f"{place}: has a date, but the system has no start_time. Add one.")
    if not (time.tzinfo and start_time.tzinfo):
        time, start_time = time.replace(tzinfo=None), start_time.replace(tzinfo=None)
    return (time - start_time).total_seconds() / 3600


def read_markets(path: Path, system: System) -> list[dict[str, Any]]:
    """Read a CSV file of daily volumes, as rows of supply or demand for the tanks of `system`."""
    rows = read_table(path, COLUMNS, (*system.nodes, *system.products))
    if not rows:
        warn_ignored(path, ["has no rows below its header."])
    dates = Dates(row.text("date") for row in rows)
    tanks, entries = TankNames(system.tank_by_key, system.products), []
    for row in rows:
        start = hours_after(system.start_time, dates.read(row.text("date"), row.place), row.place)
        entries.append(Entry(row.place, tanks.match(row), start, row.number("volume")))
    return [market for _, market in markets_of(entries)]


def markets_of(entries: Iterable[Entry]) -> list[tuple[str, dict[str, Any]]]:
    """Join consecutive periods into the data of markets, each with the place of its first row."""
    series, far, gaps = defaultdict(list), [], []
    for entry in entries:
        if not 0 <= entry.volume <= MAX_VOLUME:
            limits = f"and must be from 0 to {MAX_VOLUME:,.0f}"
            raise InputError(f"{entry.place}: 'volume' is {entry.volume:g}, {limits}.")
        if -MAX_HOURS <= entry.start <= 2 * MAX_HOURS:
            series[entry.tank, entry.series].append(entry)
        else:
            far.append(entry.place)
    markets: list[tuple[str, dict[str, Any]]] = []
    for ((node, product), _), periods in series.items():
        before = None
        for entry in sorted(periods, key=lambda entry: entry.start):
            gap = entry.start - before.start - before.hours if before else 0.0
            if before and gap < -_SAME_HOUR:
                raise InputError(
                    f"{entry.place}: {product} at {node} already has a volume for that time, in "
                    f"{before.place.rpartition(', ')[2]}. Add them up, or remove one."
                )
            gaps += [entry.place] * (gap > _SAME_HOUR)
            if not before or gap > _SAME_HOUR or entry.hours != before.hours:
                times = {"from_hour": entry.start, "hours_each": entry.hours}
                markets.append((entry.place, {"node": node, "product": product, **times}))
            markets[-1][1].setdefault("volumes", []).append(entry.volume)
            before = entry
    _warn(far, "is years from start_time, and is left out. Check its date.")
    _warn(gaps, "dates are missing before this one, and count as 0. Add their rows.")
    return markets


def _warn(places: list[str], cause: str) -> None:
    if places:
        more = f" The same holds for {len(places) - 1:,} more." * (len(places) > 1)
        warn_ignored(places[0], [cause + more])
