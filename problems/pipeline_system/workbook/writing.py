"""A system to its workbook."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from problems.core.errors import InputError
from problems.core.files.workbooks import FORMAT_VERSION
from problems.core.files.workbooks.layout import Layout, write_sheets
from problems.pipeline_system.dated import DAY, hours_after
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.parts import Pipe, Settling, Window
from problems.pipeline_system.workbook import layout

MAX_ROWS = 60_000
"""A larger workbook could not be read back."""

_Entries = Iterator[tuple[Layout, dict[str, object]]]


def write_system_workbook(system: System, path: Path) -> None:
    rows = [(sheet, [*map(cells.get, sheet.columns)]) for sheet, cells in _entries(system)]
    if len(rows) > MAX_ROWS:
        raise InputError(f"{path}: would pass the limit of {MAX_ROWS:,} rows. Write a .toml file.")
    write_sheets(path, layout.LAYOUTS, rows, (*layout.NAME_COLUMNS, "series"))


def _entries(system: System) -> _Entries:
    """Yield each row with its sheet."""
    yield from _settings(system)
    for product in system.products:
        yield layout.PRODUCTS, {"product": product}
    for tank in system.tanks:
        yield layout.TANKS, tank.model_dump(exclude_defaults=True)
        for part in tank.unsettled:
            yield layout.UNSETTLED, dict(tank) | _window(system, part)
    for pipe in system.pipes:
        yield from _pipe_entries(system, pipe)
    yield from _market_entries(system)
    for pair in system.interfaces.pairs:
        yield layout.INTERFACES, dict(pair)
    for first, then in system.interfaces.forbidden:
        yield layout.INTERFACES, {"first": first, "then": then, "forbidden": True}
    for run in system.previous.runs if system.previous else ():
        times = {"start": _time(system, run.start_h), "end": _time(system, run.end_h)}
        yield layout.PREVIOUS, run.model_dump() | times


def _settings(system: System) -> _Entries:
    values = dict(system) | dict(system.costs)
    values |= {"interface_cost": system.interfaces.cost, "format_version": FORMAT_VERSION}
    if previous := system.previous:
        until = None if previous.to_hour is None else _time(system, previous.to_hour)
        values |= dict(previous) | {"change_until": until}
    for key, note in layout.SETTING_NOTES.items():
        yield layout.SETTINGS, {"setting": key, "value": values.get(key), "notes": note}


def _pipe_entries(system: System, pipe: Pipe) -> _Entries:
    cells = pipe.model_dump(exclude_defaults=True)
    last = {f"last_{key}": value for key, value in cells.get("last_run", {}).items()}
    yield layout.PIPES, cells | last
    for part in pipe.fill:
        yield layout.LINE_FILL, {"pipe": pipe.name, **dict(part)}
    for sheet, windows in ((layout.TARIFFS, pipe.tariffs), (layout.CLOSED, pipe.closed)):
        for window in windows:
            yield sheet, {"pipe": pipe.name, **_window(system, window)}


def _market_entries(system: System) -> _Entries:
    for sheet, markets in ((layout.SUPPLY, system.supply), (layout.DEMAND, system.demand)):
        seen = Counter[TankKey]()
        for market in markets:
            seen[key := (market.node, market.product)] += 1
            cells: dict[str, object] = {"node": market.node, "product": market.product}
            cells["hours"] = None if market.hours_each == DAY else market.hours_each
            cells["series"] = str(seen[key]) if seen[key] > 1 else None
            for period, volume in enumerate(market.volumes):
                start = market.from_hour + period * market.hours_each
                yield sheet, cells | {"date": _time(system, start), "volume": volume}


def _window(system: System, window: Window | Settling) -> dict[str, object]:
    times = {"start": _time(system, window.from_hour), "end": _time(system, window.to_hour)}
    return dict(window) | times


def _time(system: System, hour: float) -> datetime | float:
    """Return the date and time, unless whole minutes would change the hour."""
    if not (start := system.start_time):
        return hour
    time = (start + timedelta(hours=hour, seconds=30)).replace(second=0, microsecond=0, tzinfo=None)
    return time if hours_after(start, time, "") == hour else hour
